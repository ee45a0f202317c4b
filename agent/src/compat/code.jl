# Lists a module's names and the session's methods, and reads the lowered code of a method.

"A number that changes when a module gets a new name. Since Julia 1.12, each one makes a new world."
names_stamp(mod::Module)::UInt = CAN_REBIND ? world() : length(own_names(mod))

"A module's own names, and on a Julia that can list them, those that it has from `using Other: name`."
function listed_names(mod::Module)::Vector{Symbol}
    found = own_names(mod)
    CAN_REBIND || return found
    used = used_modules(mod)
    for name in setdiff!(Base.invokelatest(Base.unsorted_names, mod; usings=true)::Vector{Symbol}, found)
        any(other -> is_exported(other::Module, name), used) || push!(found, name)
    end
    return found
end

"The methods of every function, also those that were deleted or replaced. The functions are those within `roots`."
function all_methods(roots::Vector{Module}=root_modules())::Vector{Method}
    found = Method[]
    action = method -> push!(found, method)
    @static if isdefined(Core, :methodtable)
        Base.visit(action, Core.methodtable)
    else
        # Before Julia 1.12, each function has a method table of its own, which is found only through its name.
        tables = Base.IdSet{Core.MethodTable}()
        seen = Base.IdSet{Module}()
        for mod in roots
            collect_method_tables!(tables, seen, mod)
        end
        for table in tables
            Base.visit(action, table)
        end
    end
    return found
end

function collect_method_tables!(tables::Base.IdSet, seen::Base.IdSet{Module}, mod::Module)::Nothing
    mod in seen && return
    push!(seen, mod)
    for name in own_names(mod)
        value = lookup(mod, name)
        value isa Module && parentmodule(value) === mod && collect_method_tables!(tables, seen, value)
        body = value isa Type ? Base.unwrap_unionall(value) : nothing
        body isa DataType && isdefined(body.name, :mt) && push!(tables, body.name.mt)
    end
    return
end

"Whether a method has been neither deleted nor replaced."
is_current(method::Method)::Bool = covering_method(method.sig) === method

"A method's lowered code. One that is only generated has none: getting it would run its generator."
lowered_code(method::Method)::Union{Core.CodeInfo,Nothing} =
    isdefined(method, :source) && method.source !== nothing ? Base.uncompressed_ir(method) : nothing

statements(method::Method)::Vector{Any} = statements(lowered_code(method))
statements(code::Core.CodeInfo)::Vector{Any} = code.code
statements(::Nothing)::Vector{Any} = Any[]

"A step of the inlining or the macro expansion that led to a statement."
struct Scope
    name::Symbol
    file::Symbol
    line::Int
end

"Where a statement comes from, outermost first. Empty if it continues the statement before it."
function scopes(code::Core.CodeInfo, index::Int)::Vector{Scope}
    hasfield(Core.CodeInfo, :debuginfo) &&
        return Scope[scope(node) for node in Base.IRShow.buildLineInfoNode(code.debuginfo, nothing, index)]
    # Before Julia 1.12, each statement has an index into a table of lines, whose entries point to their callers.
    found = Scope[]
    at = code.codelocs[index]
    while at > 0
        node = code.linetable[at]
        pushfirst!(found, scope(node))
        at = node.inlined_at
    end
    return found
end

function scope(node)::Scope
    owner = node.method
    owner isa Core.MethodInstance && (owner = owner.def)
    owner isa Method && (owner = owner.name)
    return Scope(owner isa Symbol ? owner : :none, Symbol(node.file), node.line)
end

"The expressions within a lowered one. Since Julia 1.6, a return and a branch have types of their own."
function operands(@nospecialize(part))::Vector{Any}
    part isa Expr && return part.args
    @static if isdefined(Core, :ReturnNode)
        part isa Core.ReturnNode && isdefined(part, :val) && return Any[part.val]
        part isa Core.GotoIfNot && return Any[part.cond]
    end
    return Any[]
end

"Whether a name means nothing in a module: it is not defined or declared, or two used modules disagree on it."
function is_missing(mod::Module, name::Symbol)::Bool
    @static if CAN_REBIND
        return Base.invokelatest(Base.binding_kind, mod, name) in (Base.PARTITION_KIND_GUARD, Base.PARTITION_KIND_FAILED)
    else
        Base.isbindingresolved(mod, name) && return false
        exporters = Module[used for used in used_modules(mod) if Base.isexported(used, name)]
        values = Any[value for value in (lookup(used, name) for used in exporters) if !(value isa Unbound)]
        return isempty(exporters) || any(value -> value !== values[1], values)
    end
end

"Whether reading a name would tie it to a used module's, after which the user could not define it."
is_unresolved(mod::Module, name::Symbol)::Bool = !CAN_REBIND && !Base.isbindingresolved(mod, name)

"The statement whose result `operand` stands for, as `%3` does for the third. Any other operand is returned as it is."
defining_statement(statements::Vector{Any}, @nospecialize(operand)) =
    is_ssa_value(operand) ? statements[operand.id] : operand

is_ssa_value(@nospecialize(operand))::Bool = operand isa Core.SSAValue
