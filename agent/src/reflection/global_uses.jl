# Finds the lines on which loaded methods refer to a global. It reads lowered code, so it also finds the uses that only a
# macro's expansion has. Each method is read once, when its file is first searched.

"List the uses of the global `name` of the module `home`, in the files within `folders`."
function list_global_uses(::Client, request::Message)::Vector{Any}
    home = Names.find_module(request["home"])
    home === nothing && return Any[]
    name = Names.to_symbol(request["name"]::String)
    note_package_methods!()
    folders = String[joinpath(folder::String, "") for folder in request["folders"]::Vector{Any}]
    found = Any[]
    for (file, code) in FILE_CODE
        any(folder -> startswith(file, folder), folders) || continue
        while !isempty(code.unindexed)
            method = pop!(code.unindexed)
            index_uses!(code, method, method, Int(method.line), 1)
        end
        for use in vcat(get(Vector{GlobalUse}, code.uses, name), code.renamed_uses)
            (refers_to(use, home, name) && is_in_use(use.method)) || continue
            line = max(Patch.current_line(use.method, use.line), 1)
            push!(found, message("file", file, "line", line, "function", written_name(use.method)))
        end
    end
    return found
end

OPERATIONS["globalUses"] = list_global_uses

"Imports can change while a method stays, so this is decided at each search."
function refers_to(use::GlobalUse, home::Module, name::Symbol)::Bool
    something(Compat.owner(use.mod, use.name), use.mod) === something(Compat.owner(home, name), home) || return false
    return use.name === name || Names.resolve(use.mod, use.name) === Names.resolve(home, name)
end

"Whether a name comes from `import A: f as g`."
function is_renamed(mod::Module, name::Symbol)::Bool
    owner = something(Compat.owner(mod, name), mod)
    return owner !== mod && Names.resolve(owner, name) !== Names.resolve(mod, name)
end

"A closure that names its own type would otherwise be followed for ever."
const CLOSURE_DEPTH_LIMIT = 8

"""
Index the globals in the code of `part` as uses by `method`. `part` is that method, or a closure that a macro has put into
it on `line`.
"""
function index_uses!(code::FileCode, method::Method, part::Method, line::Int, depth::Int)::Nothing
    lowered = Compat.lowered_code(part)
    lowered === nothing && return
    statements = Compat.statements(lowered)
    seen = Set{Tuple{Module,Symbol,Int}}()
    globals = Tuple{Module,Symbol}[]
    for index in eachindex(statements)
        line = written_line(method, Compat.scopes(lowered, index), line)
        collect_globals!(empty!(globals), statements, statements[index])
        for (mod, name) in globals
            (mod, name, line) in seen && continue
            push!(seen, (mod, name, line))
            if is_source_name(name)
                uses = is_renamed(mod, name) ? code.renamed_uses : get!(Vector{GlobalUse}, code.uses, name)
                push!(uses, GlobalUse(mod, name, method, line))
            elseif depth < CLOSURE_DEPTH_LIMIT
                for closure in macro_closures(method, Names.resolve(mod, name))
                    closure === part || index_uses!(code, method, closure, line, depth + 1)
                end
            end
        end
    end
    return
end

"A macro is defined before it is used, so a line of the same file that is above the method is one of a macro's."
is_written_in(method::Method, file::Symbol, line::Int)::Bool = file === method.file && line >= method.line

"The line of a method's text to which a statement belongs. Within an expansion, that is the line of the macro call."
function written_line(method::Method, scopes::Vector{Compat.Scope}, previous::Int)::Int
    line = previous
    for scope in scopes
        is_written_in(method, scope.file, scope.line) && (line = scope.line)
    end
    return line
end

"The methods of a closure's type that Julia has placed in a macro's definition, as it does for `@async`."
function macro_closures(method::Method, @nospecialize(type))::Vector{Method}
    (type isa Type && type !== Union{} && type <: Function) || return Method[]
    closures = Compat.matching_methods(Tuple{type,Vararg{Any}})
    return filter!(closure -> !is_written_in(method, closure.file, Int(closure.line)), closures)
end

function collect_globals!(globals::Vector{Tuple{Module,Symbol}}, statements::Vector{Any}, @nospecialize(part))::Nothing
    if part isa GlobalRef
        push!(globals, (part.mod, part.name))
    elseif part isa Function && Base.issingletontype(typeof(part))
        # A macro has interpolated the function itself.
        push!(globals, (Compat.type_module(typeof(part)), nameof(part)))
    else
        member = module_member(statements, part)
        member === nothing || push!(globals, member)
        for inner in Compat.operands(part)
            collect_globals!(globals, statements, inner)
        end
    end
    return
end

"The functions through which lowered code reads `A.b`, and assigns it or any other global."
const GLOBAL_ACCESSORS = (:getproperty, :setproperty!, :getglobal, :setglobal!)

"The module and the name, if an expression calls one of `GLOBAL_ACCESSORS` on a module."
function module_member(statements::Vector{Any}, @nospecialize(part))::Union{Tuple{Module,Symbol},Nothing}
    (Meta.isexpr(part, :call) && length(part.args) >= 3) || return nothing
    callee = Compat.defining_statement(statements, part.args[1])
    member = part.args[3]
    (callee isa GlobalRef && callee.name in GLOBAL_ACCESSORS && member isa QuoteNode && member.value isa Symbol) || return nothing
    owner = constant_in(statements, part.args[2])
    return owner isa Module ? (owner, member.value) : nothing
end
