# What the mirror holds about one name. `Binding` in src/mirror/table.rs describes the fields.

"The most methods that are described for one function."
const METHOD_LIMIT = 250

function describe_binding(mod::Module, name::Symbol, @nospecialize(value))::Message
    entry = message("name", name, "kind", binding_kind(mod, name, value))
    Base.isexported(mod, name) && (entry["exported"] = true)
    owner = something(Compat.owner(mod, name), mod)
    if value isa Module
        entry["target"] = module_path(value)
    elseif owner !== mod && is_described(owner) && Compat.lookup(owner, name) === value
        entry["from"], entry["brief"] = module_path(owner), true
        return entry
    elseif value isa Union{Function,Type}
        describe_callable!(entry, value)
    end
    owner === mod || (entry["from"] = module_path(owner))
    value isa Union{Module,Function,Type} && entry["kind"] != "variable" || describe_value!(entry, value)
    docs = docstrings(value isa Module ? value : owner, value isa Module ? nameof(value) : name)
    # An alias such as `const ∑ = sum` has the docs of what it stands for.
    isempty(docs) && value isa Function && (docs = docstrings(typeof(value).name.module, nameof(value)))
    isempty(docs) || (entry["docs"] = docs)
    return entry
end

function binding_kind(mod::Module, name::Symbol, @nospecialize(value))::String
    value isa Module && return "module"
    Compat.is_constant(something(Compat.owner(mod, name), mod), name) || return "variable"
    value isa Type && return "type"
    value isa Function || return "constant"
    return startswith(String(name), '@') ? "macro" : "function"
end

function describe_value!(entry::Message, @nospecialize(value))::Nothing
    entry["value"] = message("type", type_text(typeof(value)), "preview", preview(value), "size", size_text(value),
        "fields", value isa Union{Module,Type,Array} ? Any[] : describe_fields(typeof(value)), "outdated", is_outdated(value))
    return
end

function describe_callable!(entry::Message, @nospecialize(value))::Nothing
    body = value isa Type ? Base.unwrap_unionall(value) : nothing
    body isa DataType && (entry["layout"] = describe_layout(value, body))
    value isa Type && !(body isa DataType) && (entry["layout"] = message("declaration", type_text(value)))
    (value isa Core.Builtin || value === Union{}) && return
    found = Compat.matching_methods(Tuple{Core.Typeof(value),Vararg{Any}})
    # These are Base's fallbacks for every type.
    value isa Type && filter!(method -> !(Tuple{Type{Compat.Unbound},Vararg{Any}} >: method.sig || is_catch_all(method)), found)
    sort!(found; by=method -> method.primary_world % UInt, alg=Base.Sort.MergeSort)
    entry["methodCount"] = length(found)
    # The newest are the user's own, so they are never the ones left out.
    kept = length(found) > METHOD_LIMIT ? vcat(found[1:METHOD_LIMIT÷2], found[end-METHOD_LIMIT÷2+1:end]) : found
    entry["methods"] = Any[describe_method(method) for method in kept]
    return
end

is_catch_all(method::Method)::Bool =
    Type{Compat.Unbound} <: Base.rewrap_unionall(Base.unwrap_unionall(method.sig).parameters[1], method.sig)

function describe_method(method::Method)::Message
    signature, variables = method.sig, String[]
    while signature isa UnionAll
        push!(variables, variable_text(signature.var))
        signature = signature.body
    end
    names, types = Compat.argument_names(method), (signature::DataType).parameters
    first_shown = startswith(String(method.name), '@') ? 4 : 2
    arguments = String[argument_text(get(names, index, :_), types[index]) for index in first_shown:length(types)]
    return message("name", method.name, "arguments", arguments, "variables", variables,
        "keywords", String[String(name) for name in Compat.keyword_names(method)], "module", join(module_path(method.module), '.'),
        "file", local_file(method.file), "line", Patch.current_line(method))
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

function describe_fields(type::DataType)::Vector{Any}
    (isabstracttype(type) || type <: Tuple) && return Any[]
    type.name === Base.unwrap_unionall(NamedTuple).name && !isconcretetype(type) && return Any[]
    fields = Any[]
    for (index, name) in enumerate(Compat.field_names(type))
        offset = isconcretetype(type) ? Int(fieldoffset(type, index)) : nothing
        push!(fields, message("name", name, "type", type_text(Compat.field_type(type, index)), "offset", offset))
    end
    return fields
end

"The docstrings that any module has attached to a name."
function docstrings(mod::Module, name::Symbol)::Vector{String}
    binding = Base.Docs.Binding(mod, name)
    texts = String[]
    for holder in Base.Docs.modules
        table = Compat.doc_table(holder)
        docs = table === nothing ? nothing : get(table, binding, nothing)
        docs isa Base.Docs.MultiDoc || continue
        for signature in docs.order
            push!(texts, docstring_text(docs.docs[signature]))
        end
    end
    return texts
end

function docstring_text(docstring::Base.Docs.DocStr)::String
    io = IOBuffer()
    for part in (isempty(docstring.text) ? Any[docstring.object] : collect(Any, docstring.text))
        if part isa Union{String,SubString{String},PlainValue,VersionNumber} || nameof(typeof(part).name.module) in (:Markdown, :Docs)
            Base.invokelatest(print, io, part)
        else
            print_preview(io, part, 2)
        end
    end
    return String(take!(io))
end
