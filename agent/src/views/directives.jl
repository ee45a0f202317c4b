# `precompile` statements. A package can hold one if it can name every type in it, and has loaded the method.

serve_report("precompileDirectives", Internals.log_compilations) do log
    directives = Any[]
    for (compilation, method) in users_compilations(log)
        # Code that was only inferred is inlined into, or cached along with, code that was compiled.
        (method === nothing || compilation.codegen == 0) && continue
        push!(directives, directive(compilation.signature, method))
    end
    return unique!(directive -> get(directive, "statement", directive["title"]), directives)
end

function directive(signature, method::Method)::Message
    roots = Module[Base.moduleroot(method.module)]
    each_data_type(type -> push!(roots, Base.moduleroot(type.name.module)), signature)
    filter!(root -> root !== Base && root !== Core, unique!(roots))
    names = String[String(nameof(root)) for root in roots]
    described = message("place", place(method), "packages", sort(names), "title", title(signature, method))
    code = type_code(signature)
    code === nothing && return merge!(described, message("obstacle", "unnameable"))
    described["statement"] = "precompile($code)"
    Main in roots && return merge!(described, message("obstacle", "main"))
    isempty(roots) && return described
    candidates = Module[roots; filter(mod -> Base.PkgId(mod).uuid !== nothing, Compat.root_modules())]
    holder = findfirst(candidate -> all(root -> can_import(candidate, root), roots), candidates)
    return merge!(described, holder === nothing ? message("obstacle", "unrelated") : message("holder", nameof(candidates[holder])))
end

can_import(package::Module, other::Module)::Bool =
    package === other || Base.identify_package(Base.PkgId(package), String(nameof(other))) == Base.PkgId(other)

"Julia code for a type or a type's parameter, with full names, or `nothing` if it has none."
function type_code(type, variables::Vector{TypeVar}=TypeVar[])::Union{String,Nothing}
    if Base.isvarargtype(type)
        return applied_code("Vararg", Any[Compat.vararg_element(type)], variables)
    elseif type isa DataType
        return data_type_code(type, variables)
    elseif type isa Union || type === Union{}
        return applied_code("Union", type === Union{} ? Any[] : Base.uniontypes(type), variables)
    elseif type isa UnionAll
        body = Base.unwrap_unionall(type)
        body isa DataType && type === body.name.wrapper && return name_code(body.name.module, body.name.name)
        parts = Any[type_code(type.body, TypeVar[variables; type.var]), type_code(type.var.lb, variables), type_code(type.var.ub, variables)]
        return nothing in parts ? nothing : "($(parts[1]) where $(parts[2])<:T$(length(variables) + 1)<:$(parts[3]))"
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

function data_type_code(type::DataType, variables::Vector{TypeVar})::Union{String,Nothing}
    if type <: Function && isdefined(type, :instance) && Compat.lookup(type.name.module, nameof(type.instance)) === type.instance
        name = name_code(type.name.module, nameof(type.instance))
        return name === nothing ? nothing : "typeof($name)"
    end
    Compat.is_replaced(type) && return nothing
    name = name_code(type.name.module, type.name.name)
    (name === nothing || isempty(type.parameters) && type !== Tuple{}) && return name
    return applied_code(name, collect(Any, type.parameters), variables)
end

function applied_code(name::String, parameters::Vector{Any}, variables::Vector{TypeVar})::Union{String,Nothing}
    parts = Any[type_code(parameter, variables) for parameter in parameters]
    return nothing in parts ? nothing : "$name{$(join(parts, ", "))}"
end

function name_code(mod::Module, name::Symbol)::Union{String,Nothing}
    path = module_path(mod)
    (Patch.find_module(collect(Any, path)) === mod && !(Compat.lookup(mod, name) isa Compat.Unbound)) || return nothing
    mod === Core && Base.isexported(Core, name) && Base.isidentifier(name) && return String(name)
    return join(String[identifier_code(part) for part in String[path; String(name)]], '.')
end

function identifier_code(name::String)::String
    Base.isoperator(Symbol(name)) && return ":($name)"
    return Base.isidentifier(name) && Meta.parse(name; raise=false) isa Symbol ? name : "var\"$name\""
end
