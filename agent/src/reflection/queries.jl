# The questions about live values that the mirror cannot answer. src/features/language/queries.rs asks them.

"The most keys that are offered, and the most that are searched for them."
const KEYS_OFFERED = 1000
const KEYS_SEARCHED = 100_000

"The most methods in one answer."
const METHODS_LISTED = 2000

"Describe the value of a term, or at least its type."
function inspect(::Client, request::Message)::Union{Message,Nothing}
    value = read_term(request["term"])
    value isa Union{Splat,TypeVar} && return nothing
    value isa Typed || return describe_value(value)
    return value.type === Any ? nothing : message("type", type_text(value.type))
end

OPERATIONS["inspect"] = inspect

"Call `keys` or `propertynames`, which may be the user's code. It can be interrupted, and its failure is no news."
function ask_value(client::Client, @nospecialize(list::Function), @nospecialize(value))::Vector{Any}
    call = Any[list, value]
    try
        return interruptibly(client) do _
            found = Any[]
            for item in call[1](call[2])
                length(push!(found, item)) < KEYS_SEARCHED || break
            end
            found
        end
    catch
        return Any[]
    end
end

function custom_properties(client::Client, @nospecialize(value))::Union{Vector{Any},Nothing}
    value isa NamedTuple && return collect(Any, Compat.field_names(typeof(value)))
    (value isa Union{Typed,Splat,Array} || is_generic(propertynames, typeof(value))) && return nothing
    return ask_value(client, propertynames, value)
end

"What can follow a term and a dot."
function list_properties(client::Client, request::Message)::Vector{Any}
    value = read_term(request["term"])
    body = Base.unwrap_unionall(value isa Typed ? value.type : typeof(value))
    fields = body isa DataType && !(body <: Array) ? describe_fields(body) : Any[]
    names = custom_properties(client, value)
    names === nothing && return fields
    by_name = Dict{Any,Any}(field["name"] => field for field in fields)
    return Any[get(() -> message("name", name), by_name, name) for name in names if name isa Union{Symbol,String}]
end

OPERATIONS["properties"] = list_properties

"The literals that can index a term: a dictionary's keys, or a table's column names. Of very many, those with `prefix`."
function list_keys(client::Client, request::Message)::Vector{String}
    value, prefix = read_term(request["term"]), request["prefix"]::String
    found = if value isa Dict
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

"The methods that a call may reach, the most specific first. An `open` call may get more arguments."
function list_methods(::Client, request::Message)::Union{Vector{Any},Nothing}
    callee = read_term(request["callee"])
    (callee isa Core.Builtin || type_of(callee) in (Any, Function, Union{})) && return nothing
    arguments = Any[read_term(argument) for argument in request["arguments"]]
    known = something(findfirst(argument -> argument isa Splat, arguments), length(arguments) + 1) - 1
    is_open = request["open"]::Bool || known < length(arguments)
    is_open && known == 0 && !(callee isa Typed) && return describe_methods(methods_of(callee))
    types = Any[argument isa TypeVar ? Type : type_of(argument) for argument in arguments[1:known]]
    is_macro = callee isa Function && startswith(String(nameof(callee)), '@')
    is_macro && pushfirst!(types, LineNumberNode, Module)
    is_open && push!(types, Vararg{Any})
    signature = Tuple{type_of(callee),types...}
    found = Compat.matching_methods(signature)
    for (index, method) in enumerate(found)
        # No call gets past a method that takes all of them.
        signature <: method.sig && (resize!(found, index); break)
    end
    callee isa Type && filter!(!is_catch_all, found)
    return describe_methods(found)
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
    signature = Base.unwrap_unionall(method.sig)
    (is_listed(method.name) && signature isa DataType && !is_keyword_sorter(signature.parameters[1])) || return false
    for index in 2:length(signature.parameters)
        is_taken_as(type, signature.parameters[index], method.sig, supertypes) && return true
    end
    return false
end

is_keyword_sorter(@nospecialize(callee))::Bool =
    callee isa DataType && occursin(r"^#kwcall$|##kw$", String(callee.name.name))

function is_taken_as(@nospecialize(type), @nospecialize(argument), @nospecialize(signature), supertypes::Bool)::Bool
    argument = something(Compat.vararg_element(argument), argument)
    argument isa TypeVar && return is_taken_as(type, argument.ub, signature, supertypes)
    (argument isa Type && argument !== Any) || return false
    whole = Base.rewrap_unionall(argument, signature)
    (whole == type || supertypes && type <: whole) && return true
    body, wanted = Base.unwrap_unionall(argument), Base.unwrap_unionall(type)
    if body isa Union
        return is_taken_as(type, Base.rewrap_unionall(body.a, argument), signature, false) ||
               is_taken_as(type, Base.rewrap_unionall(body.b, argument), signature, false)
    end
    return body isa DataType && wanted isa DataType && body.name === wanted.name && typeintersect(whole, type) !== Union{}
end

OPERATIONS["methodsWith"] = methods_with
