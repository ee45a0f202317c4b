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

"A method's lowered statements. One that is only generated has none: getting them would run its generator."
function statements(method::Method)::Vector{Any}
    (isdefined(method, :source) && method.source !== nothing) || return Any[]
    return Base.uncompressed_ir(method).code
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

"The statement whose result `operand` stands for, as `%3` does for the third. Any other operand is returned as it is."
defining_statement(statements::Vector{Any}, @nospecialize(operand)) =
    is_ssa_value(operand) ? statements[operand.id] : operand

is_ssa_value(@nospecialize(operand))::Bool = operand isa Core.SSAValue
