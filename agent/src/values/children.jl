# Lists the parts of a value, a page at a time: its elements, entries, properties, fields or globals. This knows nothing
# of where the value came from, and goes only one level down, so a cycle does no harm.

"""
One part of a value, which may be `Unbound` or `Unreadable`. The source that gives the part is its parent's, between `before`
and `after`. expressions.jl must know each form that is written here.
"""
struct Child
    name::String
    value::Any
    before::String
    after::String
end

"The number of a value's children, and up to `count` of them after the first `start`. This may run the user's code."
function children(@nospecialize(value), start::Int, count::Int)::Tuple{Int,Vector{Child}}
    value isa Leaf && return (0, Child[])
    value isa Module && return module_children(value, start, count)
    try
        value isa AbstractArray && return array_children(value, start, count)
        value isa Union{AbstractDict,AbstractSet} && return iterated_children(value, start, count)
        is_indexed(value) && return indexed_children(value, start, count)
        has_own_properties(typeof(value)) && return property_children(value, start, count)
    catch error
        # The fields of a broken collection are what its author needs to see.
        (is_interrupt(error) || nfields(value) == 0) && rethrow()
    end
    return (nfields(value), Child[field_child(value, index) for index in page_of(nfields(value), start, count)])
end

function module_children(mod::Module, start::Int, count::Int)::Tuple{Int,Vector{Child}}
    is_listed(name::Symbol) =
        is_source_name(name) && !(name in (:eval, :include, nameof(mod))) && Compat.owner(mod, name) === mod
    listed = sort!(filter!(is_listed, Compat.own_names(mod)))
    page = listed[page_of(length(listed), start, count)]
    return (length(listed), Child[property_child(name, Names.resolve(mod, name)) for name in page])
end

function array_children(@nospecialize(array), start::Int, count::Int)::Tuple{Int,Vector{Child}}
    total = length_of(array)
    sizes = Int[length_of(axis) for axis in leading_items(Base.invokelatest(axes, array), typemax(Int))]
    firsts = Int[first_index(array, dimension) for dimension in eachindex(sizes)]
    found = Child[]
    for position in page_of(total, start, count)
        # The first index runs fastest.
        indices = copy(firsts)
        rest = position - 1
        for dimension in eachindex(sizes)
            indices[dimension] += rest % sizes[dimension]
            rest ÷= sizes[dimension]
        end
        element = array isa Array ? Compat.array_element(array, position) : attempt(getindex, array, indices...)
        name = string('[', join(indices, ", "), ']')
        push!(found, Child(name, element, "", name))
    end
    return (total, found)
end

"Whether a package's value is a list, though no array, as the groups of a table are. A row of a table has properties instead."
function is_indexed(@nospecialize(value))::Bool
    type = typeof(value)
    (!(value isa Union{Number,Tuple,NamedTuple,Pair}) && is_library(Compat.type_module(type))) || return false
    (has_own_method(lastindex, type) && has_own_method(iterate, type) && attempt(firstindex, value) === 1) || return false
    return all(name -> name isa Symbol && hasfield(type, name), leading_items(Base.invokelatest(propertynames, value), KEYS_SEARCHED))
end

function indexed_children(@nospecialize(list), start::Int, count::Int)::Tuple{Int,Vector{Child}}
    total = length_of(list)
    found = Child[]
    for index in page_of(total, start, count)
        push!(found, Child("[$index]", attempt(getindex, list, index), "", "[$index]"))
    end
    return (total, found)
end

"An element of a set, and an entry whose key has no literal, can only be named by its position."
function iterated_children(@nospecialize(collection), start::Int, count::Int)::Tuple{Int,Vector{Child}}
    total = length_of(collection)
    positions = page_of(total, start, count)
    found = Child[]
    for (position, item) in zip(positions, items_at(collection, positions))
        before, after = "Base.first(Base.Iterators.drop(", ", $(position - 1)))"
        if !(collection isa AbstractDict && item isa Pair)
            push!(found, Child("[$position]", item, before, after))
            continue
        end
        key, value = getfield(item, 1), getfield(item, 2)
        literal = key_literal(key)
        if literal === nothing
            push!(found, Child(part_text(key), value, before, after * "[2]"))
        else
            push!(found, Child(part_text(key), value, "", "[$literal]"))
        end
    end
    return (total, found)
end

function key_literal(@nospecialize(key))::Union{String,Nothing}
    key isa Int && return string(key)
    key isa Char && isvalid(key) && return repr(key)
    key isa String && sizeof(key) <= LINE_LIMIT && return repr(key)
    return key isa Symbol && is_plain_name(key) ? ":$key" : nothing
end

"A package hides its fields for a reason. Those of the user's own type follow its properties."
function property_children(@nospecialize(value), start::Int, count::Int)::Tuple{Int,Vector{Child}}
    type = typeof(value)
    properties = leading_items(Base.invokelatest(propertynames, value), KEYS_SEARCHED)
    filter!(name -> name isa Union{Symbol,String,Int}, properties)
    fields = is_library(Compat.type_module(type)) ? Symbol[] : Compat.field_names(type)
    hidden = Int[index for index in eachindex(fields) if !(fields[index] in properties)]
    total = length(properties) + length(hidden)
    found = Child[]
    for position in page_of(total, start, count)
        if position <= length(properties)
            push!(found, property_child(properties[position], attempt(getproperty, value, properties[position])))
        else
            push!(found, field_child(value, hidden[position-length(properties)]))
        end
    end
    return (total, found)
end

function property_child(@nospecialize(name::Union{Symbol,String,Int}), @nospecialize(value))::Child
    text = string(name)
    name isa Symbol || return Child(one_line(text), value, "Base.getproperty(", ", $(repr(name)))")
    is_plain_name(name) && return Child(text, value, "", ".$text")
    fits_var = !isempty(text) && text == one_line(text) && !occursin(r"[\"\\]", text) && Names.to_symbol(text) === name
    fits_var && return Child(text, value, "", ".var\"$text\"")
    return Child(one_line(text), value, "Base.getproperty(", ", Base.Symbol($(repr(text))))")
end

function field_child(@nospecialize(value), index::Int)::Child
    field = field_at(value, index)
    value isa Tuple && return Child("[$index]", field, "", "[$index]")
    name = Compat.field_names(typeof(value))[index]
    Compat.uses_fallback(getproperty, typeof(value), Symbol) && return property_child(name, field)
    return Child(one_line(String(name)), field, "Base.getfield(", ", $index)")
end

"Whether the parser reads a name after `.` or `:` as just that name."
is_plain_name(name::Symbol)::Bool =
    isvalid(String(name)) && Base.isidentifier(name) && !(name in (Symbol("true"), Symbol("false"))) && Names.to_symbol(String(name)) === name
