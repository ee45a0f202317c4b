# Writes a type as text. Base's printer can call a user's `show` method, and takes milliseconds to search for aliases.

"Past this length, the parameters of a type are left out."
const TYPE_TEXT_LIMIT = 240

function type_text(@nospecialize(type))::String
    io = IOBuffer()
    try
        print_type(io, type, Any[])
    catch error
        # Every evaluation names its value's type.
        Compat.missing_internal(error) === nothing && rethrow()
        Compat.note_limit!("write out types", error)
        return type isa DataType ? String(nameof(type)) : "…"
    end
    return String(take!(io))
end

const ARRAY_ALIASES = (
    Array=("Vector", "Matrix"), AbstractArray=("AbstractVector", "AbstractMatrix"),
    DenseArray=("DenseVector", "DenseMatrix"), BitArray=("BitVector", "BitMatrix"))

"`hidden` holds the variables of enclosing `where`s that are written in place, as in `Vector{<:Real}`."
function print_type(io::IOBuffer, @nospecialize(type), hidden::Vector{Any})::Nothing
    if type isa DataType && !Compat.is_vararg(type)
        print_data_type(io, type, hidden)
    elseif Compat.is_vararg(type)
        print(io, "Vararg{")
        print_type(io, Compat.vararg_element(type), hidden)
        print(io, '}')
    elseif (strided = strided_alias(type)) !== nothing
        print(io, strided[1])
        is_unconstrained(strided[2], hidden) || print_parameters(io, Any[strided[2]], hidden)
    elseif type isa Union
        print(io, "Union")
        print_parameters(io, Compat.union_members(type), hidden)
    elseif type isa UnionAll
        print_union_all(io, type, hidden)
    elseif type isa TypeVar && is_among(type, hidden)
        print(io, "<:")
        print_type(io, Compat.upper_bound(type), hidden)
    elseif type isa TypeVar
        print(io, Compat.variable_name(type))
    elseif type === Union{}
        print(io, "Union{}")
    else
        print_preview(io, type, 2)
    end
    return
end

"The name and the element type of a `StridedArray`, which written out fills a screen. `nothing` for other types."
function strided_alias(@nospecialize(type))::Union{Vector{Any},Nothing}
    type isa Union || return nothing
    members = Any[Compat.unwrap_unionall(member) for member in Compat.union_members(type)]
    names = Symbol[member isa DataType ? Compat.type_name(member) : :_ for member in members]
    # `StridedArray` is a union of four types, one of them a `DenseArray`. `StridedVecOrMat` has each of the four twice.
    dense = members[names.===:DenseArray]
    (:ReshapedArray in names && :SubArray in names && length(members) == 4length(dense) <= 8) || return nothing
    dimensions = Compat.type_parameters(dense[1])[2]
    shape = length(dense) == 2 ? "VecOrMat" : dimensions === 1 ? "Vector" : dimensions === 2 ? "Matrix" : "Array"
    return Any["Strided" * shape, Compat.type_parameters(dense[1])[1]]
end

"Whether a parameter can be left out, as the `T` of `Vector{T} where T` is in `Vector`."
is_unconstrained(@nospecialize(parameter), hidden::Vector{Any})::Bool =
    is_among(parameter, hidden) && Compat.upper_bound(parameter) === Any

"Like `in`, but by identity, since `==` could be the user's method."
function is_among(@nospecialize(value), candidates::Vector{Any})::Bool
    for candidate in candidates
        candidate === value && return true
    end
    return false
end

function print_union_all(io::IOBuffer, type::UnionAll, hidden::Vector{Any})::Nothing
    body = Compat.unwrap_unionall(type)
    body isa DataType && type === Compat.type_family(body) && return print(io, Compat.type_name(body))
    variable = Compat.where_variable(type)
    if Compat.lower_bound(variable) === Union{} && count_uses(Compat.where_body(type), variable) == 1
        return print_type(io, Compat.where_body(type), push!(copy(hidden), variable))
    end
    print_type(io, Compat.where_body(type), hidden)
    print(io, " where ", variable_text(variable))
    return
end

"""
How often a `where` variable occurs in a type. It can be written in place, as in `Vector{<:Real}`, only if this is 1, so
an occurrence that cannot be written in place counts twice.
"""
function count_uses(@nospecialize(type), variable::TypeVar)::Int
    type === variable && return 1
    if type isa UnionAll
        bound = Compat.upper_bound(Compat.where_variable(type))
        return count_uses(Compat.where_body(type), variable) + 2count_uses(bound, variable)
    end
    strided = strided_alias(type)
    strided === nothing || return count_uses(strided[2], variable)
    if type isa Union
        return max(count_uses(Compat.union_left(type), variable), count_uses(Compat.union_right(type), variable))
    end
    type isa DataType || return 0
    uses = 0
    for parameter in Compat.type_parameters(type)
        # Only a direct parameter can be written in place.
        uses += parameter === variable ? 1 : 2count_uses(parameter, variable)
    end
    return uses
end

function variable_text(variable::TypeVar)::String
    name = String(Compat.variable_name(variable))
    bound = Compat.upper_bound(variable)
    return bound === Any ? name : string(name, "<:", type_text(bound))
end

function print_data_type(io::IOBuffer, type::DataType, hidden::Vector{Any})::Nothing
    declared_name = Compat.type_name(type)
    name = String(declared_name)
    if type <: Function && startswith(name, '#') && Base.issingletontype(type)
        return print(io, "typeof(", nameof(Compat.singleton_instance(type)), ')')
    end
    parameters = collect(Any, Compat.type_parameters(type))
    aliases = get(ARRAY_ALIASES, declared_name, nothing)
    if aliases !== nothing && Compat.type_module(type) in (Core, Base) && (parameters[end] === 1 || parameters[end] === 2)
        name = aliases[pop!(parameters)::Int]
    end
    if declared_name === :GenericMemory && Compat.type_module(type) === Core && parameters[1] === :not_atomic
        name = "Memory"
        parameters = parameters[2:2]
    end
    # A tuple's last parameter cannot be left out, because that would change its length.
    while !Compat.is_of_family(type, Tuple) && !isempty(parameters) && is_unconstrained(parameters[end], hidden)
        pop!(parameters)
    end
    print(io, name)
    has_braces = type === Tuple{} || (type !== Tuple && !isempty(parameters))
    has_braces && print_parameters(io, parameters, hidden)
    return
end

function print_parameters(io::IOBuffer, parameters::Vector{Any}, hidden::Vector{Any})::Nothing
    print(io, '{')
    for (index, parameter) in enumerate(parameters)
        index > 1 && print(io, ", ")
        if position(io) > TYPE_TEXT_LIMIT
            print(io, '…')
            break
        end
        print_type(io, parameter, hidden)
    end
    print(io, '}')
    return
end
