# Reads the elements and properties of a value through its own methods, which may be the user's. All of this runs
# within `interruptibly`, and loops over many items are left to Base, which Julia compiles for their type.

"A larger length is taken to be this, the largest number that JSON holds exactly."
const LONGEST = 2^53

"Stands for a part that could not be read, because a method threw."
struct Unreadable
    error::Any
end

"The result of a call that may run the user's code. If that throws, it is `Unbound` for an unassigned slot, or else `Unreadable`."
function attempt(callee, arguments...)
    @nospecialize callee arguments
    try
        return Base.invokelatest(callee, arguments...)
    catch error
        is_interrupt(error) && rethrow()
        return error isa UndefRefError ? Compat.Unbound() : Unreadable(error)
    end
end

has_value(@nospecialize(part))::Bool = !(part isa Union{Compat.Unbound,Unreadable})

function length_of(@nospecialize(collection))::Int
    collection isa Array && return Compat.array_length(collection)
    count = Base.invokelatest(length, collection)
    return count isa Int ? clamp(count, 0, LONGEST) : Base.invokelatest(Int, Base.invokelatest(clamp, count, 0, LONGEST))
end

"The positions, counted from 1, that a page has. `start` counts from 0."
page_of(total::Int, start::Int, count::Int)::Vector{Int} = collect(start+1:min(total, start + count))

"The index at which an array's dimension starts. It is not 1 for an offset array."
function first_index(@nospecialize(array), dimension::Int)::Int
    (array isa AbstractArray && !(array isa Array)) || return 1
    return Base.invokelatest(Int, Base.invokelatest(first, Base.invokelatest(axes, array, dimension)))
end

"The element of a vector at a position, which counts from 1 whatever the vector's indices are."
function element_at(@nospecialize(vector), position::Int)
    position <= length_of(vector) || return Compat.Unbound()
    vector isa Array && return Compat.array_element(vector, position)
    return attempt(getindex, vector, first_index(vector, 1) + position - 1)
end

field_at(@nospecialize(value), index::Int) = isdefined(value, index) ? getfield(value, index) : Compat.Unbound()

"The items at some positions of a collection that can be iterated more than once. Those that it lacks are `Unbound`."
function items_at(@nospecialize(collection), positions::Vector{Int})::Vector{Any}
    collection isa AbstractVector && return Any[element_at(collection, position) for position in positions]
    items = Any[Compat.Unbound() for _ in positions]
    next = nothing
    passed = 0
    for index in sortperm(positions)
        skipped = positions[index] - passed - 1
        next = if collection isa Union{Dict,Set}
            Compat.iterate_hashed(collection, next === nothing ? 1 : getfield(next, 2)::Int, skipped)
        else
            iterate_after(collection, next, skipped)
        end
        next === nothing && break
        items[index] = getfield(next, 1)
        passed = positions[index]
    end
    return items
end

"What `iterate` gives after its result `previous`, or from the start, once it has skipped some items."
function iterate_after(@nospecialize(collection), @nospecialize(previous), skipped::Int)
    if skipped == 0
        previous === nothing && return Base.invokelatest(iterate, collection)
        return Base.invokelatest(iterate, collection, getfield(previous, 2))
    end
    # Both wrappers hand on the collection's own state.
    rest = previous === nothing ? collection : Base.invokelatest(Compat.Rest, collection, getfield(previous, 2))
    return Base.invokelatest(iterate, Base.invokelatest(Compat.Drop, rest, skipped))
end

"""
Whether iterating may use a value up, as it does a `Channel`, a file or a database's cursor. Julia has no trait for that.
But such an iterator must keep its place in something mutable, so this looks for anything mutable but a collection.
"""
function may_be_consumed(@nospecialize(value), depth::Int=8)::Bool
    value isa Union{Leaf,Module,AbstractArray,AbstractDict,AbstractSet} && return false
    (value isa Ptr || Compat.is_mutable_type(typeof(value)) || depth == 0) && return true
    for index in 1:nfields(value)
        may_be_consumed(field_at(value, index), depth - 1) && return true
    end
    return false
end
