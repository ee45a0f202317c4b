# What the mirror holds about one name. `Binding` in src/mirror/table.rs describes the fields.

"The most methods that are described for one function."
const METHOD_LIMIT = 250

"Describe a name. With `brief`, leave out what takes time: methods, docs, layout and value."
function describe_binding(mod::Module, name::Symbol, @nospecialize(value), brief::Bool)::Message
    entry = message("name", name, "kind", binding_kind(mod, name, value))
    Base.isexported(mod, name) && (entry["exported"] = true)
    owner = something(Compat.owner(mod, name), mod)
    owner === mod || (entry["from"] = module_path(owner))
    value isa Type && describe_lineage!(entry, mod, name, Base.unwrap_unionall(value))
    if value isa Module
        entry["target"] = module_path(value)
    elseif brief || owner !== mod && is_described(owner) && Compat.lookup(owner, name) === value
        entry["brief"] = true
        return entry
    elseif value isa Union{Function,Type}
        describe_part!(describe_callable!, "list methods", entry, value)
    end
    entry["kind"] in ("variable", "constant") && describe_part!(describe_live_value!, "read live values", entry, value)
    docs = docstrings(value isa Module ? value : owner, value isa Module ? nameof(value) : name)
    # An alias such as `const ∑ = sum` has the docs of what it stands for.
    is_alias = value isa Function && (typeof(value).name.module !== owner || nameof(value) !== name)
    isempty(docs) && is_alias && (docs = docstrings(typeof(value).name.module, nameof(value)))
    isempty(docs) && haskey(entry, "original") && (docs = docstrings(home(value), Base.unwrap_unionall(value).name.name))
    isempty(docs) || (entry["docs"] = docs)
    return entry
end

"Add to an entry with `describe!(entry, value)`. If that fails, the rest of the entry is still worth having."
function describe_part!(describe!::Function, feature::String, entry::Message, value)::Nothing
    @nospecialize describe! value
    try
        describe!(entry, value)
    catch error
        Compat.note_if_missing!(feature, error)
    end
    return
end

describe_live_value!(entry::Message, @nospecialize(value))::Nothing = (entry["value"] = describe_value(value); nothing)

home(@nospecialize(type))::Module = Base.unwrap_unionall(type).name.module

type_path(type::DataType)::Vector{String} = push!(module_path(type.name.module), String(type.name.name))

function describe_lineage!(entry::Message, mod::Module, name::Symbol, @nospecialize(body))::Nothing
    body isa DataType || return
    if body.name.module !== mod || body.name.name !== name
        entry["original"] = type_path(body)
    elseif body !== Any
        entry["parent"] = type_path(supertype(body))
    end
    return
end

function binding_kind(mod::Module, name::Symbol, @nospecialize(value))::String
    value isa Module && return "module"
    Compat.is_constant(something(Compat.owner(mod, name), mod), name) || return "variable"
    value isa Type && return "type"
    value isa Function || return "constant"
    return startswith(String(name), '@') ? "macro" : "function"
end

describe_value(@nospecialize(value))::Message = message(
    "type", type_text(typeof(value)), "preview", preview(value), "size", size_text(value), "outdated", is_outdated(value),
    "fields", value isa Union{Module,Type,Array} ? Any[] : describe_fields(typeof(value)))

function describe_callable!(entry::Message, @nospecialize(value))::Nothing
    body = value isa Type ? Base.unwrap_unionall(value) : nothing
    body isa DataType && (entry["layout"] = describe_layout(value, body))
    value isa Type && !(body isa DataType) && (entry["layout"] = message("declaration", type_text(value)))
    (value isa Core.Builtin || value === Union{}) && return
    found = methods_of(value)
    entry["methodCount"] = length(found)
    # The newest are the user's own, so they are never the ones left out.
    kept = length(found) > METHOD_LIMIT ? vcat(found[1:METHOD_LIMIT÷2], found[end-METHOD_LIMIT÷2+1:end]) : found
    entry["methods"] = Any[describe_method(method) for method in kept]
    return
end

"The methods of a function, or the constructors of a type with any of its parameters, oldest first."
function methods_of(@nospecialize(value))::Vector{Method}
    callee = Core.Typeof(value)
    body = value isa UnionAll ? Base.unwrap_unionall(value) : nothing
    if body isa DataType && !isabstracttype(body)
        callee = Base.rewrap_unionall(Type{body}, value)
        callee = Union{callee,Type{value}}
    end
    found = Compat.matching_methods(Tuple{callee,Vararg{Any}})
    value isa Type && filter!(!is_catch_all, found)
    return oldest_first!(found)
end

oldest_first!(found::Vector{Method})::Vector{Method} =
    sort!(found; by=method -> (method.primary_world % UInt, method.line), alg=Base.Sort.MergeSort)

"Whether a method is one of Base's fallbacks for every type."
is_catch_all(method::Method)::Bool =
    Type{Compat.Unbound} <: Base.rewrap_unionall(Base.unwrap_unionall(method.sig).parameters[1], method.sig)

function describe_method(method::Method)::Message
    signature, variables = method.sig, String[]
    while signature isa UnionAll
        push!(variables, variable_text(signature.var))
        signature = signature.body
    end
    names, types = Compat.argument_names(method), (signature::DataType).parameters
    callee = types[1]
    while callee isa UnionAll
        push!(variables, variable_text(callee.var))
        callee = callee.body
    end
    first_shown = startswith(String(method.name), '@') ? 4 : 2
    arguments = String[argument_text(get(names, index, :_), types[index]) for index in first_shown:length(types)]
    return message("name", callee_text(method, callee), "arguments", arguments, "variables", variables,
        "keywords", String[String(name) for name in declared_keywords(method) if is_listed(name)],
        "module", join(module_path(method.module), '.'), "file", local_file(method.file),
        "line", max(Patch.current_line(method), 0))
end

"A method that only fills in optional arguments has `...` for its keywords. They are those of the method that it calls."
function declared_keywords(method::Method)::Vector{Symbol}
    names = try
        Compat.keyword_names(method)
    catch error
        Compat.note_if_missing!("list keyword arguments", error)
        Symbol[]
    end
    (length(names) == 1 && names[1] === Symbol("...") && !method.isva) || return names
    longer = Tuple{Base.unwrap_unionall(method.sig).parameters...,Any,Vararg{Any}}
    for other in Compat.matching_methods(Base.rewrap_unionall(longer, method.sig))
        other.line == method.line && other.file === method.file && other.nargs > method.nargs && return declared_keywords(other)
    end
    return names
end

function callee_text(method::Method, @nospecialize(callee))::String
    callee isa DataType && callee.name === Type.body.name && return type_text(callee.parameters[1])
    is_function = callee isa DataType && callee <: Function && !is_listed(callee.name.name)
    return is_function ? String(method.name) : string("(::", type_text(callee), ')')
end

const LOCAL_FILES = Dict{Symbol,String}()

local_file(file::Symbol)::String = get!(() -> Compat.local_path(String(file)), LOCAL_FILES, file)

function argument_text(name::Symbol, @nospecialize(type))::String
    label = startswith(String(name), '#') ? "" : String(name)
    element = Compat.vararg_element(type)
    shown = element === nothing ? type : element
    text = shown === Any && !isempty(label) ? label : string(label, "::", type_text(shown))
    return element === nothing ? text : text * "..."
end

function describe_layout(@nospecialize(type::Type), body::DataType)::Message
    keyword = isabstracttype(body) ? "abstract type" : isprimitivetype(body) ? "primitive type" :
              Compat.is_mutable_type(body) ? "mutable struct" : "struct"
    supertypes, parent = String[], body
    while parent !== Any
        parent = supertype(parent)
        push!(supertypes, type_text(parent))
    end
    layout = message("declaration", string(keyword, ' ', type_text(body)), "supertypes", supertypes,
        "fields", describe_fields(body), "isBits", isbitstype(type))
    isconcretetype(type) && (layout["size"] = Compat.instance_size(body))
    return layout
end

function has_named_fields(@nospecialize(type))::Bool
    (type isa DataType && !isabstracttype(type) && type.name !== Tuple.name) || return false
    return type.name !== Base.unwrap_unionall(NamedTuple).name || isconcretetype(type)
end

function describe_fields(type::DataType)::Vector{Any}
    has_named_fields(type) || return Any[]
    fields, docs = Any[], Compat.field_docstrings(type)
    for (index, name) in enumerate(Compat.field_names(type))
        offset = isconcretetype(type) ? Int(fieldoffset(type, index)) : nothing
        field = message("name", name, "type", type_text(Compat.field_type(type, index)), "offset", offset)
        haskey(docs, name) && (field["docstring"] = docstring_text(Any[docs[name]]))
        push!(fields, field)
    end
    return fields
end

docstrings(mod::Module, name::Symbol)::Vector{String} = String[docstring_text(parts) for parts in Compat.docstrings(mod, name)]

function docstring_text(parts::Vector{Any})::String
    io = IOBuffer()
    for part in parts
        if part isa Union{String,SubString{String},PlainValue,VersionNumber} || nameof(typeof(part).name.module) in (:Markdown, :Docs)
            Base.invokelatest(print, io, part)
        else
            print_preview(io, part, 2)
        end
    end
    return String(take!(io))
end
