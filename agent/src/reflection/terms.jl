# Finds the value, or at least the type, of a term. A term is a simple expression such as `track.stops[1]`, which jlive
# has parsed and sends as a tree; the Rust type `Term` lists its kinds. This file only looks: it calls no `getproperty`,
# `getindex` or constructor that the user could have defined, and infers nothing.

"Stands for a value of which only the type is known."
struct Typed
    type::Any
    Typed(@nospecialize(type)) = new(has_instances(type) ? type : Any)
end

has_instances(@nospecialize(type))::Bool = type isa Type && type !== Union{} && !Compat.is_vararg(type)

const UNKNOWN = Typed(Any)

"Stands for any number of arguments."
struct Splat end

function type_of(@nospecialize(value))
    value isa Typed && return value.type
    return value isa Splat ? Any : Compat.exact_type(value)
end

"The value of a term, or else a `Typed`."
function read_term(term::Message)
    kind = term["kind"]::String
    of = get(term, "of", nothing)
    kind == "unknown" && return UNKNOWN
    kind == "splat" && return Splat()
    kind in ("integer", "string") && return of
    kind == "symbol" && return '\0' in of::String ? Typed(Symbol) : Names.to_symbol(of::String)
    kind == "module" && return something(Names.find_module(of), UNKNOWN)
    kind == "field" && return read_field(read_term(of[1]), Names.to_symbol(of[2]::String))
    if of isa Message
        inner = read_term(of)
        kind == "subtype" && return TypeVar(:T, inner isa Type ? inner : Any)
        kind == "instance" && return Typed(inner isa TypeVar ? Compat.upper_bound(inner) : inner)
        kind == "like" && return Typed(type_of(inner))
        # The only other kind with one part is `element`.
        return element_of(type_of(inner))
    end
    parts = Any[read_term(part) for part in of]
    kind == "index" && return read_index(parts)
    kind == "curly" && return apply_parameters(parts)
    types = Any[type_of(part) for part in parts]
    is_uniform = !isempty(types) && isconcretetype(types[1]) && all(type -> type === types[1], types)
    kind == "vector" && return Typed(is_uniform ? Vector{types[1]} : Vector)
    kind == "tuple" && return Typed(any(part -> part isa Splat, parts) ? Tuple : Tuple{types...})
    # What is left is a range, `a:b` or `a:step:b`.
    (is_uniform && types[1] === Int) || return Typed(AbstractRange)
    return Typed(length(types) == 2 ? UnitRange{Int} : StepRange{Int,Int})
end

"The value of `owner.name`, or else as much of its type as is known."
function read_field(@nospecialize(owner), name::Symbol)
    if !(owner isa Typed)
        value = Names.resolve(owner, name)
        value isa Compat.Unbound || return value
    end
    owner isa Module && return UNKNOWN
    type = owner isa Typed ? owner.type : typeof(owner)
    body = Compat.unwrap_unionall(type)
    index = has_named_fields(body) ? findfirst(isequal(name), Compat.field_names(body)) : nothing
    index === nothing && return UNKNOWN
    (owner isa Typed || !isdefined(owner, index)) && return Typed(fieldtype(type, index))
    # The type has a `getproperty` method of its own. That most likely gives this field, but it need not.
    return Typed(typeof(getfield(owner, index)))
end

"The value of `collection[indices...]`, or else as much of its type as is known."
function read_index(parts::Vector{Any})
    collection = parts[1]
    indices = parts[2:end]
    # Indexing a type, as in `Int[1, 2]`, makes a vector.
    has_instances(collection) && return Typed(Vector{collection})
    key = length(indices) == 1 ? indices[1] : UNKNOWN
    collection isa Union{Dict,IdDict} && key isa Union{String,Symbol,Int} && return read_entry(collection, key)
    collection isa NamedTuple && key isa Symbol && return read_field(collection, key)
    if collection isa Union{Tuple,NamedTuple} && key isa Int
        return 1 <= key <= nfields(collection) ? getfield(collection, key) : UNKNOWN
    elseif collection isa Array && !isempty(indices) && all(index -> index isa Int, indices)
        return read_element(collection, Int[index for index in indices])
    end
    type = type_of(collection)
    type <: AbstractDict && return parameter_of(type, AbstractDict, 2)
    return type <: AbstractArray && all(index -> type_of(index) <: Integer, indices) ? element_of(type) : UNKNOWN
end

function read_entry(@nospecialize(table::Union{Dict,IdDict}), @nospecialize(key))
    if table isa IdDict || Compat.type_parameters(typeof(table))[1] === typeof(key)
        return get(table, key, UNKNOWN)
    end
    # Hashing into this table could compare the key with one of the user's types.
    for entry in Compat.dict_entries(table, KEYS_SEARCHED)
        first(entry) === key && return last(entry)
    end
    return UNKNOWN
end

function read_element(@nospecialize(array::Array), indices::Vector{Int})
    sizes = length(indices) == 1 ? Int[Compat.array_length(array)] : Compat.array_size(array)
    length(sizes) == length(indices) || return UNKNOWN
    place = 1
    stride = 1
    for (index, size) in zip(indices, sizes)
        1 <= index <= size || return element_of(typeof(array))
        place += (index - 1) * stride
        stride *= size
    end
    element = Compat.array_element(array, place)
    return element isa Compat.Unbound ? element_of(typeof(array)) : element
end

function element_of(@nospecialize(type))::Typed
    type <: Number && return Typed(type)
    type <: AbstractSet && return parameter_of(type, AbstractSet, 1)
    return type <: AbstractArray ? parameter_of(type, AbstractArray, 1) : UNKNOWN
end

"A value of the type that is the parameter at `index` of an ancestor of `type`."
function parameter_of(@nospecialize(type), @nospecialize(ancestor), index::Int)::Typed
    body = Compat.unwrap_unionall(type)
    body isa DataType || return UNKNOWN
    while !Compat.is_of_family(body, ancestor)
        body = supertype(body)
    end
    parameter = Compat.type_parameters(body)[index]
    parameter isa TypeVar && (parameter = Compat.upper_bound(parameter))
    return parameter isa Type ? Typed(Compat.rewrap_unionall(parameter, type)) : UNKNOWN
end

"A larger number is not used as a type's parameter: making `NTuple{10^9,Int}` would exhaust the session's memory."
const PARAMETER_LIMIT = 256

"The type `parts[1]{parts[2:end]...}`. A parameter whose value is unknown is left open, as if by `where`."
function apply_parameters(parts::Vector{Any})
    parts[1] isa Type || return UNKNOWN
    is_open(@nospecialize(part)) = part isa Union{Typed,Splat} || part isa Int && part > PARAMETER_LIMIT
    parameters = Any[is_open(part) ? TypeVar(:T) : part for part in parts[2:end]]
    try
        type = Compat.apply_type(parts[1], parameters)
        for parameter in reverse(parameters)
            parameter isa TypeVar && (type = UnionAll(parameter, type))
        end
        return type
    catch error
        error isa InterruptException && rethrow()
        return parts[1]
    end
end
