# Describes one global name for the mirror, which is jlive's copy of the session's names: its kind, methods, fields,
# docs and value. `Binding` in src/mirror/table.rs describes the fields of the message.

"The most methods that are described for one function."
const METHOD_LIMIT = 250

"Describe a name. With `brief`, leave out what takes time: methods, docs, layout and value."
function describe_binding(mod::Module, name::Symbol, @nospecialize(value), brief::Bool)::Message
    entry = message("name", name, "kind", binding_kind(mod, name, value))
    Compat.is_exported(mod, name) && (entry["exported"] = true)
    owner = something(Compat.owner(mod, name), mod)
    owner === mod || (entry["from"] = module_path(owner))
    value isa Type && describe_type_origin!(entry, mod, name, Compat.unwrap_unionall(value))
    if value isa Module
        entry["target"] = module_path(value)
    elseif brief || (owner !== mod && is_described(owner) && Names.resolve(owner, name) === value)
        # An imported name is described in full in the table of the module that owns it.
        entry["brief"] = true
        return entry
    end
    docs = binding_docstrings(owner, name, value, haskey(entry, "original"))
    if value isa Union{Function,Type}
        describe_part!(describe_callable!, "list methods", entry, value, docs)
    end
    entry["kind"]::String in ("variable", "constant") && describe_part!(describe_live_value!, "read live values", entry, value)
    isempty(docs) || (entry["docs"] = docstring_texts(docs))
    return entry
end

"The docstrings of a name. An alias such as `const ∑ = sum` that has none gets those of what it stands for."
function binding_docstrings(owner::Module, name::Symbol, @nospecialize(value), is_type_alias::Bool)::Vector{Compat.Docstring}
    value isa Module && return Compat.docstrings(value, nameof(value))
    own = Compat.docstrings(owner, name)
    isempty(own) || return own
    if value isa Function
        home = Compat.type_module(typeof(value))
        is_alias = home !== owner || nameof(value) !== name
        is_alias && return Compat.docstrings(home, nameof(value))
    elseif is_type_alias
        original = Compat.unwrap_unionall(value)::DataType
        return Compat.docstrings(Compat.type_module(original), Compat.type_name(original))
    end
    return own
end

"Add to an entry with `describe!(entry, arguments...)`. If that fails, the rest of the entry is still worth having."
function describe_part!(describe!::Function, feature::String, entry::Message, arguments...)::Nothing
    @nospecialize describe! arguments
    try
        describe!(entry, arguments...)
    catch error
        Compat.note_if_missing!(feature, error)
    end
    return
end

describe_live_value!(entry::Message, @nospecialize(value))::Nothing = (entry["value"] = describe_value(value); nothing)

type_path(type::DataType)::Vector{String} = push!(module_path(Compat.type_module(type)), String(Compat.type_name(type)))

"Add the type that an alias such as `Vector` stands for, or else the supertype of a type that is defined under this name."
function describe_type_origin!(entry::Message, mod::Module, name::Symbol, @nospecialize(body))::Nothing
    body isa DataType || return
    if Compat.type_module(body) !== mod || Compat.type_name(body) !== name
        entry["original"] = type_path(body)
    elseif body !== Any
        entry["parent"] = type_path(supertype(body))
    end
    return
end

function binding_kind(mod::Module, name::Symbol, @nospecialize(value))::String
    value isa Module && return "module"
    Names.is_constant(mod, name) || return "variable"
    value isa Type && return "type"
    value isa Function || return "constant"
    return startswith(String(name), '@') ? "macro" : "function"
end

"With `summarizes`, this may run the code of installed packages, so a client must be able to interrupt it."
function describe_value(@nospecialize(value), summarizes::Bool=false)::Message
    out = Previewer(summarizes)
    size = size_text(value)
    size === nothing && (size = summarized_size(out, value))
    description = message(
        "type", type_text(typeof(value)), "preview", preview!(out, value), "size", size, "outdated", is_outdated(value),
        "fields", value isa Union{Module,Type,Array} ? Any[] : describe_fields(typeof(value)),
        "hidesFields", hides_fields(typeof(value)), "expandable", is_expandable(value), "isTable", is_table(value))
    out.lacks_summary && (description["lacksSummary"] = true)
    return description
end

function describe_callable!(entry::Message, @nospecialize(value), docs::Vector{Compat.Docstring})::Nothing
    if value isa Type
        body = Compat.unwrap_unionall(value)
        # A union has no fields or supertypes to show.
        entry["layout"] = body isa DataType ? describe_layout(value, body) : message("declaration", type_text(value))
    end
    (Compat.is_builtin(value) || value === Union{}) && return
    found = methods_of(value)
    entry["methodCount"] = length(found)
    # The newest are the user's own, so they are never the ones left out.
    kept = length(found) > METHOD_LIMIT ? vcat(found[1:METHOD_LIMIT÷2], found[end-METHOD_LIMIT÷2+1:end]) : found
    entry["methods"] = Any[describe_method(method) for method in kept]
    for (method, description::Message) in zip(kept, entry["methods"]::Vector{Any})
        index = docstring_index(docs, method)
        index > 0 && (description["docIndex"] = index - 1)
    end
    return
end

"The methods of a function, or the constructors of a type with any of its parameters, oldest first."
function methods_of(@nospecialize(value))::Vector{Method}
    callee = Compat.exact_type(value)
    body = value isa UnionAll ? Compat.unwrap_unionall(value) : nothing
    if body isa DataType && !isabstracttype(body)
        callee = Compat.rewrap_unionall(Type{body}, value)
        callee = Union{callee,Type{value}}
    end
    found = Compat.matching_methods(Tuple{callee,Vararg{Any}})
    value isa Type && filter!(!is_catch_all, found)
    return oldest_first!(found)
end

# A short list is not sorted, which spares an agent that was loaded from source from compiling `sort!` at its start.
oldest_first!(found::Vector{Method})::Vector{Method} =
    length(found) < 2 ? found : sort!(found; by=method -> (Compat.defining_world(method), method.line), alg=Base.Sort.MergeSort)

"Whether a method is one of Base's fallbacks for every type."
is_catch_all(method::Method)::Bool =
    Type{Compat.Unbound} <: Compat.rewrap_unionall(Compat.declared_types(method)[1], Compat.signature(method))

"Describe a method as its definition reads: name, arguments, `where` variables and keywords, with its place."
function describe_method(method::Method)::Message
    names = Compat.argument_names(method)
    types = Compat.declared_types(method)
    variables = String[]
    push_variables!(variables, Compat.signature(method))
    # A constructor such as `Point{T}(x) where T` can have its `where` on the callee's type.
    push_variables!(variables, types[1])
    first_shown = first_written_argument(method)
    arguments = String[argument_text(get(names, index, :_), types[index]) for index in first_shown:length(types)]
    description = message("name", callee_text(method, Compat.unwrap_unionall(types[1])), "arguments", arguments, "variables", variables,
        "keywords", String[String(name) for name in declared_keywords(method) if is_source_name(name)],
        "module", join(module_path(method.module), '.'), "file", local_file(method.file),
        "line", max(Patch.current_line(method), 0))
    takes_internal_type(method, first_shown) && (description["isInternal"] = true)
    return description
end

"The first type of a signature is the callee's. A macro also takes the line and the module of its call, which nobody writes."
first_written_argument(method::Method)::Int = startswith(String(method.name), '@') ? 4 : 2

"Whether an argument, from the one at index `first` on, is declared with a type that Julia or a package keeps to itself."
function takes_internal_type(method::Method, first::Int)::Bool
    types = Compat.declared_types(method)
    for index in first:length(types)
        type = Compat.unwrap_unionall(types[index])
        type isa DataType || continue
        mod = Compat.type_module(type)
        is_users = Base.moduleroot(mod) === Main && !is_built_in(mod) || haskey(MIRRORED, mod) && MIRRORED[mod].is_users
        (is_users || Compat.is_public(mod, Compat.type_name(type))) || return true
    end
    return false
end

"Add the text of each `where` variable of a type, outermost first."
function push_variables!(variables::Vector{String}, @nospecialize(type))::Nothing
    while type isa UnionAll
        push!(variables, variable_text(Compat.where_variable(type)))
        type = Compat.where_body(type)
    end
    return
end

"A method that only fills in optional arguments has `...` for its keywords. They are those of the method that it calls."
function declared_keywords(method::Method)::Vector{Symbol}
    names = try
        Compat.keyword_names(method)
    catch error
        Compat.note_if_missing!("list keyword arguments", error)
        Symbol[]
    end
    (length(names) == 1 && names[1] === Symbol("...") && !Compat.is_variadic(method)) || return names
    longer = Tuple{Compat.declared_types(method)...,Any,Vararg{Any}}
    for other in Compat.matching_methods(Compat.rewrap_unionall(longer, Compat.signature(method)))
        is_same_definition = other.line == method.line && other.file === method.file
        is_same_definition && Compat.argument_count(other) > Compat.argument_count(method) && return declared_keywords(other)
    end
    return names
end

function callee_text(method::Method, @nospecialize(callee))::String
    Compat.is_of_family(callee, Type) && return type_text(Compat.type_parameters(callee)[1])
    is_function = callee isa DataType && callee <: Function && !is_source_name(Compat.type_name(callee))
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
    supertypes = String[]
    parent = body
    while parent !== Any
        parent = supertype(parent)
        push!(supertypes, type_text(parent))
    end
    layout = message("declaration", string(declaring_keyword(body), ' ', type_text(body)), "supertypes", supertypes,
        "fields", describe_fields(body), "isBits", isbitstype(type), "hidesFields", hides_fields(type))
    isconcretetype(type) && (layout["size"] = Compat.instance_size(body))
    return layout
end

function declaring_keyword(type::DataType)::String
    isabstracttype(type) && return "abstract type"
    isprimitivetype(type) && return "primitive type"
    return Compat.is_mutable_type(type) ? "mutable struct" : "struct"
end

"Whether a type's fields can be listed by name. A `NamedTuple` without its parameters has no names yet."
function has_named_fields(@nospecialize(type))::Bool
    (type isa DataType && !isabstracttype(type) && !Compat.is_of_family(type, Tuple)) || return false
    return !Compat.is_of_family(type, NamedTuple) || isconcretetype(type)
end

function describe_fields(type::DataType)::Vector{Any}
    has_named_fields(type) || return Any[]
    fields = Any[]
    docs = Compat.field_docstrings(type)
    for (index, name) in enumerate(Compat.field_names(type))
        offset = isconcretetype(type) ? Int(fieldoffset(type, index)) : nothing
        field = message("name", name, "type", type_text(Compat.field_type(type, index)), "offset", offset)
        haskey(docs, name) && (field["docstring"] = docstring_text(Any[docs[name]]))
        push!(fields, field)
    end
    return fields
end

docstring_texts(docs::Vector{Compat.Docstring})::Vector{String} = String[docstring_text(docstring.parts) for docstring in docs]

"""
The index of the docstring that is about a method, or 0. Those of the method's own package come first, then those for its
arguments before those for the whole function, and then the more specific.
"""
function docstring_index(docs::Vector{Compat.Docstring}, method::Method)::Int
    isempty(docs) && return 0
    types = Any[type for type in Compat.declared_types(method)]
    arguments = Compat.rewrap_unionall(Compat.apply_type(Tuple, types[first_written_argument(method):end]), Compat.signature(method))
    best = 0
    best_score = 0
    for (index, docstring) in enumerate(docs)
        is_for_function = docstring.arguments === Union{}
        (is_for_function || arguments <: docstring.arguments) || continue
        score = (docstring.root === Base.moduleroot(method.module) ? 2 : 0) + (is_for_function ? 1 : 2)
        if score > best_score || score == best_score && !(docs[best].arguments <: docstring.arguments)
            best = index
            best_score = score
        end
    end
    return best
end

function docstring_text(parts::Vector{Any})::String
    io = IOBuffer()
    for part in parts
        # Printing any other value could run the user's `show` method.
        is_markdown = nameof(Compat.type_module(typeof(part))) in (:Markdown, :Docs)
        if is_markdown || part isa Union{String,SubString{String},PlainValue,VersionNumber}
            Base.invokelatest(print, io, part)
        else
            print_preview(io, part, 2)
        end
    end
    return String(take!(io))
end
