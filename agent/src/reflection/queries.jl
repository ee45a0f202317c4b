# Answers the questions of completion and hover that need a live value: its properties, its keys, and the methods that a
# call reaches. src/features/language/queries.rs asks them, each about a term, which terms.jl reads.

"The most keys that are offered, and the most that are searched for them."
const KEYS_OFFERED = 1000
const KEYS_SEARCHED = 100_000

"The most methods in one answer."
const METHODS_LISTED = 2000

"Describe the value of a term, or at least its type."
function inspect(client::Client, request::Message)::Union{Message,Nothing}
    value = read_term(request["term"])
    value isa Union{Splat,TypeVar} && return nothing
    value isa Typed && return value.type === Any ? nothing : message("type", type_text(value.type))
    description = describe_value(value)
    haskey(description, "lacksSummary") || return description
    return something(timed_summary(client, value), description)
end

OPERATIONS["inspect"] = inspect

"Call `keys` or `propertynames`, which may be the user's code. A client can interrupt it, and if it fails the list is empty."
function ask_value(client::Union{Client,Nothing}, @nospecialize(list::Function), @nospecialize(value))::Vector{Any}
    # The closure below captures this vector. If it captured the value, Julia would compile it again for each type.
    call = Any[list, value]
    try
        items(_) = leading_items(Base.invokelatest(call...), KEYS_SEARCHED)
        return client === nothing ? items(nothing) : interruptibly(items, client)
    catch error
        is_interrupt(error) && rethrow()
        return Any[]
    end
end

"Up to `limit` items of a collection, whose `iterate` may be the user's."
function leading_items(@nospecialize(collection), limit::Int)::Vector{Any}
    collection isa Array && return Compat.array_elements(collection, limit)
    collection isa Tuple && return leading_fields(collection, limit)
    items = Any[]
    next = Base.invokelatest(iterate, collection)
    while next !== nothing && length(items) < limit
        push!(items, getfield(next, 1))
        next = Base.invokelatest(iterate, collection, getfield(next, 2))
    end
    return items
end

"The names from a value's own `propertynames` method, or `nothing` if its properties are just its fields."
function custom_properties(client::Union{Client,Nothing}, @nospecialize(value))::Union{Vector{Any},Nothing}
    value isa NamedTuple && return collect(Any, Compat.field_names(typeof(value)))
    (value isa Union{Typed,Splat,Array} || Compat.uses_fallback(propertynames, typeof(value))) && return nothing
    return ask_value(client, propertynames, value)
end

"What can follow a term and a dot."
list_properties(client::Client, request::Message)::Vector{Any} = properties_of(client, read_term(request["term"]))

function properties_of(client::Union{Client,Nothing}, @nospecialize(value))::Vector{Any}
    value isa Typed && hides_fields(value.type) && return Any[]
    body = Compat.unwrap_unionall(value isa Typed ? value.type : typeof(value))
    fields = body isa DataType && !(body <: Array) ? describe_fields(body) : Any[]
    names = custom_properties(client, value)
    names === nothing && return fields
    # A `Dict` would be compiled for each type of name.
    by_name = IdDict{Any,Any}()
    for field in fields
        by_name[field["name"]] = field
    end
    return Any[haskey(by_name, name) ? by_name[name] : message("name", name) for name in names if name isa Union{Symbol,String}]
end

OPERATIONS["properties"] = list_properties

"The literals that can index a term: a dictionary's keys, or a table's column names. Of very many, those with `prefix`."
function list_keys(client::Client, request::Message)::Vector{String}
    value = read_term(request["term"])
    prefix = request["prefix"]::String
    found = if get(request, "columns", false)::Bool
        Any[request["quoted"]::Bool ? String(name) : Symbol(name) for name in column_names(client, value)]
    elseif value isa Dict
        Any[first(entry) for entry in Compat.dict_entries(value, KEYS_SEARCHED)]
    elseif value isa AbstractDict
        ask_value(client, keys, value)
    else
        names = value isa Union{Module,Tuple} ? Any[] : something(custom_properties(client, value), Any[])
        as_text = request["quoted"]::Bool && !(value isa NamedTuple)
        Any[as_text && name isa Symbol ? String(name) : name for name in names]
    end
    filter!(key -> key isa Union{String,SubString{String},Symbol,Int,Char}, found)
    length(found) > KEYS_OFFERED && filter!(key -> startswith(string(key), prefix), found)
    return String[repr(found[index]) for index in 1:min(length(found), KEYS_OFFERED)]
end

OPERATIONS["keys"] = list_keys

"""
The columns of a table, or of the table in the field `parent`, where a grouped table has its own. A table is a value with
properties that are not its fields, a named tuple of vectors, or a vector of named tuples.
"""
function column_names(client::Client, @nospecialize(value))::Vector{Any}
    value isa Union{Typed,Splat,TypeVar,Module,Type} && return Any[]
    if value isa Vector
        row = Compat.type_parameters(typeof(value))[1]
        return row <: NamedTuple && has_named_fields(row) ? collect(Any, Compat.field_names(row)) : Any[]
    elseif value isa NamedTuple
        is_table = all(index -> getfield(value, index) isa AbstractVector, 1:nfields(value))
        return is_table ? collect(Any, Compat.field_names(typeof(value))) : Any[]
    end
    table = !hides_fields(typeof(value)) && isdefined(value, :parent) ? getfield(value, :parent) : value
    hides_fields(typeof(table)) || return Any[]
    return filter!(name -> name isa Union{Symbol,String}, ask_value(client, propertynames, table))
end

"The methods that a call may reach, the most specific first. An `open` call may get more arguments."
function list_methods(::Client, request::Message)::Union{Vector{Any},Nothing}
    callee = read_term(request["callee"])
    (Compat.is_builtin(callee) || type_of(callee) in (Any, Function, Union{})) && return nothing
    arguments = Any[read_term(argument) for argument in request["arguments"]]
    # After a splat such as `xs...`, the positions of further arguments are unknown.
    known = something(findfirst(argument -> argument isa Splat, arguments), length(arguments) + 1) - 1
    is_open = request["open"]::Bool || known < length(arguments)
    is_open && known == 0 && !(callee isa Typed) && return describe_with_docs(callee, methods_of(callee))
    types = Any[argument isa TypeVar ? Type : type_of(argument) for argument in arguments[1:known]]
    is_macro = callee isa Function && startswith(String(nameof(callee)), '@')
    is_macro && pushfirst!(types, LineNumberNode, Module)
    is_open && push!(types, Vararg{Any})
    signature = Tuple{type_of(callee),types...}
    found = Compat.matching_methods(signature)
    for (index, method) in enumerate(found)
        # If this method accepts every such call, the less specific ones after it are never reached.
        if signature <: Compat.signature(method)
            resize!(found, index)
            break
        end
    end
    callee isa Type && filter!(!is_catch_all, found)
    return describe_with_docs(callee, found)
end

"The most characters of a method's docstring that are sent. Its summary is among them."
const DOCSTRING_SENT = 4000

"The mirror lacks the docstrings that packages have added to Base's functions, so each method comes with its own."
function describe_with_docs(@nospecialize(callee), found::Vector{Method})::Vector{Any}
    descriptions = describe_methods(found)
    docs = callee_docstrings(callee)
    texts = String[first(text, DOCSTRING_SENT) for text in docstring_texts(docs)]
    for (method, description::Message) in zip(found, descriptions)
        index = docstring_index(docs, method)
        index > 0 && (description["docstring"] = texts[index])
    end
    return descriptions
end

function callee_docstrings(@nospecialize(callee))::Vector{Compat.Docstring}
    callee isa Function && return Compat.docstrings(Compat.type_module(typeof(callee)), nameof(callee))
    body = callee isa Type ? Compat.unwrap_unionall(callee) : nothing
    return body isa DataType ? Compat.docstrings(Compat.type_module(body), Compat.type_name(body)) : Compat.Docstring[]
end

describe_methods(found::Vector{Method})::Vector{Any} =
    Any[describe_method(found[index]) for index in 1:min(length(found), METHODS_LISTED)]

OPERATIONS["methods"] = list_methods

"The methods with an argument of a term's type, or, with `supertypes`, of any of its supertypes but `Any`."
function methods_with(::Client, request::Message)::Message
    value = read_term(request["term"])
    value === UNKNOWN && refuse("the session does not know this type; evaluate its definition or load its package")
    type = value isa Type ? value : type_of(value)
    found = Method[]
    for method in Compat.all_methods()
        takes_type(method, type, request["supertypes"]::Bool) && push!(found, method)
    end
    filter!(Compat.is_current, found)
    return message("type", type_text(type), "count", length(found), "methods", describe_methods(reverse!(oldest_first!(found))))
end

function takes_type(method::Method, @nospecialize(type), supertypes::Bool)::Bool
    (is_source_name(method.name) && Compat.unwrap_unionall(Compat.signature(method)) isa DataType) || return false
    declared = Compat.declared_types(method)
    Compat.is_keyword_sorter(declared[1]) && return false
    for index in 2:length(declared)
        is_taken_as(type, declared[index], Compat.signature(method), supertypes) && return true
    end
    return false
end

"Whether an `argument` of a method's `signature` is declared for `type`, also as a member of a union or as a `where` bound."
function is_taken_as(@nospecialize(type), @nospecialize(argument), @nospecialize(signature), supertypes::Bool)::Bool
    argument = something(Compat.vararg_element(argument), argument)
    argument isa TypeVar && return is_taken_as(type, Compat.upper_bound(argument), signature, supertypes)
    (argument isa Type && argument !== Any) || return false
    whole = Compat.rewrap_unionall(argument, signature)
    (whole == type || supertypes && type <: whole) && return true
    body = Compat.unwrap_unionall(argument)
    wanted = Compat.unwrap_unionall(type)
    if body isa Union
        return is_taken_as(type, Compat.rewrap_unionall(Compat.union_left(body), argument), signature, false) ||
               is_taken_as(type, Compat.rewrap_unionall(Compat.union_right(body), argument), signature, false)
    end
    return wanted isa DataType && Compat.is_of_family(body, wanted) && typeintersect(whole, type) !== Union{}
end

OPERATIONS["methodsWith"] = methods_with
