# Reads arrays, dictionaries, enums and fields directly. Base's own functions would be compiled again for each element
# type, and could reach a method of the user's.

@static if isdefined(Core, :arrayref) && !isdefined(Core, :GenericMemory)
    array_length(@nospecialize(array))::Int = Core.Intrinsics.arraylen(array)
    array_size(@nospecialize(array))::Vector{Int} =
        Int[Core.arraysize(array, dimension) for dimension in 1:typeof(array).parameters[2]]

    function array_element(@nospecialize(array), index::Int)
        assigned = ccall(:jl_array_isassigned, Cint, (Any, UInt), array, index - 1) == 1
        return assigned ? Core.arrayref(true, array, index) : Unbound()
    end
else
    array_length(@nospecialize(array))::Int = prod(array_size(array))

    function array_size(@nospecialize(array))::Vector{Int}
        sizes = getfield(array, :size)
        return Int[getfield(sizes, dimension) for dimension in 1:nfields(sizes)]
    end

    function array_element(@nospecialize(array), index::Int)
        start = array isa Array ? getfield(array, :ref) : Core.memoryrefnew(array)
        place = Core.memoryrefnew(start, index, true)
        return Core.memoryref_isassigned(place, :not_atomic, true) ? Core.memoryrefget(place, :not_atomic, true) : Unbound()
    end
end

dict_length(@nospecialize(table::Dict))::Int = getfield(table, :count)::Int

"The dictionary whose keys are a set's elements."
set_dict(@nospecialize(set::Set)) = getfield(set, :dict)

"The number of bytes in a buffer, wherever its position is."
buffer_size(buffer::IOBuffer)::Int = buffer.size

"A deep copy. Copies that are made with the same `seen` share what their originals share."
deepcopy_sharing(@nospecialize(value), seen::IdDict{Any,Any}) = Base.invokelatest(Base.deepcopy_internal, value, seen)

"Each slot of a hash table has a byte that says whether it is in use. Newer Julias use only its top bit."
const is_filled = isdefined(Base, :_shorthash7) ? (>=)(0x80) : (==)(0x1)

"""
As `iterate` from the slot `index`, but after skipping some entries. Counting slots in blocks skips millions of them in a few
milliseconds.
"""
function iterate_hashed(@nospecialize(collection::Union{Dict,Set}), index::Int, skipped::Int)::Union{Tuple{Any,Int},Nothing}
    table = collection isa Set ? set_dict(collection) : collection
    slots = getfield(table, :slots)::typeof(Dict{Any,Any}().slots)
    block = 4096
    while skipped >= block && index + block <= length(slots)
        skipped -= count(is_filled, view(slots, index:index+block-1))
        index += block
    end
    for slot in index:length(slots)
        (is_filled(slots[slot]) && (skipped -= 1) < 0) || continue
        key = array_element(getfield(table, :keys), slot)
        return (collection isa Set ? key : Pair{Any,Any}(key, array_element(getfield(table, :vals), slot)), slot + 1)
    end
    return nothing
end

"The types behind `Iterators.rest` and `Iterators.drop`. Those functions give other iterators, with other states, for some types."
const Rest = Base.Iterators.Rest
const Drop = Base.Iterators.Drop

"The types that hold their elements themselves, and not in fields."
const Storage = @static isdefined(Core, :GenericMemory) ? Union{Array,Memory} : Array

"Up to `limit` elements of such a value."
function stored_elements(@nospecialize(storage), limit::Int)::Vector{Any}
    storage isa Array && return array_elements(storage, limit)
    elements = Any[]
    for index in 1:min(getfield(storage, :length)::Int, limit)
        push!(elements, array_element(storage, index))
    end
    return elements
end

"Up to `limit` of a dictionary's entries."
function dict_entries(@nospecialize(table::Dict), limit::Int)::Vector{Pair{Any,Any}}
    entries = Pair{Any,Any}[]
    slots = getfield(table, :slots)::typeof(Dict{Any,Any}().slots)
    for index in 1:length(slots)
        length(entries) < limit || break
        is_filled(slots[index]) || continue
        key = array_element(getfield(table, :keys), index)
        value = array_element(getfield(table, :vals), index)
        push!(entries, Pair{Any,Any}(key, value))
    end
    return entries
end

"The name of a member of an `@enum`. It comes from a method that the macro wrote."
function enum_name(@nospecialize(member::Enum))::String
    Base.invokelatest(applicable, Base.Enums.namemap, typeof(member)) || return "…"
    return String(get(Base.invokelatest(Base.Enums.namemap, typeof(member)), Integer(member), :…))
end

is_mutable_type(type::DataType)::Bool = @static isdefined(Base, :ismutabletype) ? ismutabletype(type) : type.mutable

function field_names(type::DataType)::Vector{Symbol}
    names = type <: NamedTuple ? type.parameters[1] : type.name.names
    return names isa Tuple ? Symbol[getfield(names, index) for index in 1:nfields(names)] : collect(Symbol, names)
end

"The declared type of a field, also where it depends on the type's parameters."
field_type(type::DataType, index::Int) = Base.datatype_fieldtypes(type)[index]

"The bytes in an instance of a concrete type, or `nothing` if that varies."
function instance_size(type::DataType)::Union{Int,Nothing}
    try
        return Core.sizeof(type)
    catch
        return nothing
    end
end
