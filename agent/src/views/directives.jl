# Makes the report of `precompile` statements: one for each method that Julia compiled while it evaluated some code. A
# package can hold a statement only if it can name every type in it, and has loaded the method.

serve_report("precompileDirectives", Internals.log_compilations) do log
    directives = Any[]
    for (compilation, method) in user_compilations(log)
        # Code that was only inferred is inlined into, or cached along with, code that was compiled.
        (method === nothing || compilation.codegen == 0) && continue
        push!(directives, directive(compilation.signature, method))
    end
    return unique!(directive -> get(directive, "statement", directive["title"]), directives)
end

"The statement for one signature, with the package that can hold it as `holder`, or else the `obstacle` to that."
function directive(signature, method::Method)::Message
    roots = Module[Base.moduleroot(method.module)]
    each_data_type(type -> push!(roots, Base.moduleroot(Compat.type_module(type))), signature)
    filter!(root -> root !== Base && root !== Core, unique!(roots))
    names = String[String(nameof(root)) for root in roots]
    described = message("place", place(method), "packages", sort(names), "title", title(signature, method))
    code = type_code(signature)
    code === nothing && return merge!(described, message("obstacle", "unnameable"))
    described["statement"] = "precompile($code)"
    Main in roots && return merge!(described, message("obstacle", "main"))
    isempty(roots) && return described
    candidates = Module[roots; filter(Internals.is_package, Compat.root_modules())]
    holder = findfirst(candidate -> all(root -> Internals.can_import(candidate, root), roots), candidates)
    return merge!(described, holder === nothing ? message("obstacle", "unrelated") : message("holder", nameof(candidates[holder])))
end

"Julia code for a type or a type's parameter, with full names, or `nothing` if it has none."
function type_code(type, variables::Vector{TypeVar}=TypeVar[])::Union{String,Nothing}
    if Compat.is_vararg(type)
        return applied_code("Vararg", Any[Compat.vararg_element(type)], variables)
    elseif type isa DataType
        return data_type_code(type, variables)
    elseif type isa Union || type === Union{}
        return applied_code("Union", type === Union{} ? Any[] : Compat.union_members(type), variables)
    elseif type isa UnionAll
        return union_all_code(type, variables)
    elseif type isa TypeVar
        index = findlast(variable -> variable === type, variables)
        return index === nothing ? nothing : "T$index"
    elseif type isa Tuple
        parts = Any[type_code(item, variables) for item in type]
        return nothing in parts ? nothing : "($(join(parts, ", "))$(length(parts) == 1 ? "," : ""))"
    elseif type isa Union{Int,Bool,Symbol,Char,Float64,Nothing}
        return repr(type)
    elseif type isa JliveAgent.PlainInteger
        return "$(typeof(type))($type)"
    end
    return Base.issingletontype(typeof(type)) ? applied_suffix(type_code(typeof(type)), ".instance") : nothing
end

applied_suffix(code::Union{String,Nothing}, suffix::String)::Union{String,Nothing} = code === nothing ? nothing : code * suffix

"The variables are named `T1`, `T2` and so on, by their depth, since their own names can clash."
function union_all_code(type::UnionAll, variables::Vector{TypeVar})::Union{String,Nothing}
    innermost = Compat.unwrap_unionall(type)
    if innermost isa DataType && type === Compat.type_family(innermost)
        return name_code(Compat.type_module(innermost), Compat.type_name(innermost))
    end
    variable = Compat.where_variable(type)
    body = type_code(Compat.where_body(type), TypeVar[variables; variable])
    lower = type_code(Compat.lower_bound(variable), variables)
    upper = type_code(Compat.upper_bound(variable), variables)
    nothing in (body, lower, upper) && return nothing
    return "($body where $lower<:T$(length(variables) + 1)<:$upper)"
end

function data_type_code(type::DataType, variables::Vector{TypeVar})::Union{String,Nothing}
    mod = Compat.type_module(type)
    callee = type <: Function && Base.issingletontype(type) ? Compat.singleton_instance(type) : nothing
    if callee !== nothing && Names.resolve(mod, nameof(callee)) === callee
        name = name_code(mod, nameof(callee))
        return name === nothing ? nothing : "typeof($name)"
    end
    Compat.is_replaced(type) && return nothing
    name = name_code(mod, Compat.type_name(type))
    parameters = collect(Any, Compat.type_parameters(type))
    has_braces = !isempty(parameters) || type === Tuple{}
    return name !== nothing && has_braces ? applied_code(name, parameters, variables) : name
end

function applied_code(name::String, parameters::Vector{Any}, variables::Vector{TypeVar})::Union{String,Nothing}
    parts = Any[type_code(parameter, variables) for parameter in parameters]
    return nothing in parts ? nothing : "$name{$(join(parts, ", "))}"
end

function name_code(mod::Module, name::Symbol)::Union{String,Nothing}
    path = module_path(mod)
    (Names.is_reachable(mod) && Names.is_defined(mod, name)) || return nothing
    mod === Core && Base.isexported(Core, name) && Base.isidentifier(name) && return String(name)
    return join(String[identifier_code(part) for part in String[path; String(name)]], '.')
end

function identifier_code(name::String)::String
    Base.isoperator(Symbol(name)) && return ":($name)"
    return Base.isidentifier(name) && Meta.parse(name; raise=false) isa Symbol ? name : "var\"$name\""
end
