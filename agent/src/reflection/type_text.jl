# Types as text. Base's printer can call a user's `show` method, and takes milliseconds to search for aliases.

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

const ARRAY_ALIASES = Dict{Symbol,Tuple{String,String}}(
    :Array => ("Vector", "Matrix"), :AbstractArray => ("AbstractVector", "AbstractMatrix"),
    :DenseArray => ("DenseVector", "DenseMatrix"), :BitArray => ("BitVector", "BitMatrix"))

"`hidden` holds the variables of enclosing `where`s that are written in place, as in `Vector{<:Real}`."
function print_type(io::IOBuffer, @nospecialize(type), hidden::Vector{Any})::Nothing
    if type isa DataType && !Base.isvarargtype(type)
        print_data_type(io, type, hidden)
    elseif Base.isvarargtype(type)
        print(io, "Vararg{")
        print_type(io, Compat.vararg_element(type), hidden)
        print(io, '}')
    elseif (strided = strided_alias(type)) !== nothing
        print(io, strided[1])
        is_among(strided[2], hidden) && strided[2].ub === Any || print_parameters(io, Any[strided[2]], hidden)
    elseif type isa Union
        print(io, "Union")
        print_parameters(io, Base.uniontypes(type), hidden)
    elseif type isa UnionAll
        print_union_all(io, type, hidden)
    elseif type isa TypeVar
        is_among(type, hidden) ? (print(io, "<:"); print_type(io, type.ub, hidden)) : print(io, type.name)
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
    members = Any[Base.unwrap_unionall(member) for member in Base.uniontypes(type)]
    names = Symbol[member isa DataType ? member.name.name : :_ for member in members]
    dense = members[names.===:DenseArray]
    (:ReshapedArray in names && :SubArray in names && length(members) == 4length(dense) <= 8) || return nothing
    dimensions = dense[1].parameters[2]
    shape = length(dense) == 2 ? "VecOrMat" : dimensions === 1 ? "Vector" : dimensions === 2 ? "Matrix" : "Array"
    return Any["Strided" * shape, dense[1].parameters[1]]
end

function is_among(@nospecialize(value), candidates::Vector{Any})::Bool
    for candidate in candidates
        candidate === value && return true
    end
    return false
end

function print_union_all(io::IOBuffer, type::UnionAll, hidden::Vector{Any})::Nothing
    body = Base.unwrap_unionall(type)
    body isa DataType && type === body.name.wrapper && return print(io, body.name.name)
    variable = type.var
    if variable.lb === Union{} && count_uses(type.body, variable) == 1
        return print_type(io, type.body, push!(copy(hidden), variable))
    end
    print_type(io, type.body, hidden)
    print(io, " where ", variable_text(variable))
    return
end

function count_uses(@nospecialize(type), variable::TypeVar)::Int
    type === variable && return 1
    type isa UnionAll && return count_uses(type.body, variable) + 2count_uses(type.var.ub, variable)
    strided = strided_alias(type)
    strided === nothing || return count_uses(strided[2], variable)
    type isa Union && return max(count_uses(type.a, variable), count_uses(type.b, variable))
    type isa DataType || return 0
    uses = 0
    for parameter in type.parameters
        # Only a direct parameter can be written in place.
        uses += parameter === variable ? 1 : 2count_uses(parameter, variable)
    end
    return uses
end

variable_text(variable::TypeVar)::String =
    variable.ub === Any ? String(variable.name) : string(variable.name, "<:", type_text(variable.ub))

function print_data_type(io::IOBuffer, type::DataType, hidden::Vector{Any})::Nothing
    name = String(type.name.name)
    if type <: Function && startswith(name, '#') && isdefined(type, :instance)
        return print(io, "typeof(", nameof(type.instance), ')')
    end
    parameters = collect(Any, type.parameters)
    aliases = get(ARRAY_ALIASES, type.name.name, nothing)
    if aliases !== nothing && type.name.module in (Core, Base) && (parameters[end] === 1 || parameters[end] === 2)
        name = aliases[pop!(parameters)::Int]
    end
    if type.name.name === :GenericMemory && type.name.module === Core && parameters[1] === :not_atomic
        name, parameters = "Memory", parameters[2:2]
    end
    while type.name !== Tuple.name && !isempty(parameters) && is_among(parameters[end], hidden) && parameters[end].ub === Any
        pop!(parameters)
    end
    print(io, name)
    type === Tuple || (isempty(parameters) && type !== Tuple{}) || print_parameters(io, parameters, hidden)
    return
end

function print_parameters(io::IOBuffer, parameters::Vector{Any}, hidden::Vector{Any})::Nothing
    print(io, '{')
    for (index, parameter) in enumerate(parameters)
        index > 1 && print(io, ", ")
        io.size > TYPE_TEXT_LIMIT && (print(io, '…'); break)
        print_type(io, parameter, hidden)
    end
    print(io, '}')
    return
end
