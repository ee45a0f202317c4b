# Tells whether summarizing a value would run only the code of libraries. Its type does not settle that: a `DataFrame` asks
# its first column for its length, and that column can be of the user's own type.

"The most parts of a value that are looked at, and the most elements of one array."
const PARTS_CHECKED = 20_000
const ELEMENTS_CHECKED = 1000

"How deep the fields of an element are followed."
const ELEMENT_DEPTH = 3

"What a summary calls on a value, and on the values that it wraps."
const CONTAINER_FUNCTIONS = Function[summary, size, axes, length, isempty, iterate, keys, values, getindex, propertynames, getproperty]

"What a collection may call on its elements, as when it tidies its hash table before it is iterated."
const ELEMENT_FUNCTIONS = Function[hash, isequal, ==, isless]

"""
A value and all that it wraps, as keys. It is `nothing` unless each is of a library's type to which the user has added none of
the methods above. Only the elements of its arrays may be of the user's types.
"""
function library_parts(@nospecialize(value))::Union{IdDict{Any,Nothing},Nothing}
    pending = Any[value]
    seen = IdDict{Any,Nothing}()
    containers, elements = IdDict{Any,Bool}(), IdDict{Any,Bool}()
    while !isempty(pending)
        part = pop!(pending)
        (part isa Union{PlainValue,String,Module,Task,Type,Compat.Unbound} || haskey(seen, part)) && continue
        seen[part] = nothing
        length(seen) <= PARTS_CHECKED || return nothing
        type = typeof(part)
        haskey(containers, type) || (containers[type] = is_library_container(type) && is_inert!(elements, type))
        containers[type] || return nothing
        if !(part isa Compat.Storage)
            append!(pending, leading_fields(part, nfields(part)))
        elseif !holds_only_leaves(type)
            for element in Compat.stored_elements(part, ELEMENTS_CHECKED)
                is_inert_element!(elements, element, ELEMENT_DEPTH) || return nothing
                # The columns of a table are the elements of a vector.
                element isa AbstractArray && push!(pending, element)
            end
        end
    end
    return seen
end

function holds_only_leaves(@nospecialize(array_type))::Bool
    element = element_of(array_type).type
    return element <: Union{PlainValue,String} || isbitstype(element) && !(element <: AbstractArray)
end

"A type such as `Pair{Any,Any}` does not tell what is hashed with its value, so this looks `depth` fields deep."
function is_inert_element!(known::IdDict{Any,Bool}, @nospecialize(element), depth::Int)::Bool
    type = typeof(element)
    is_inert!(known, type) || return false
    (depth == 0 || isbitstype(type) || element isa Union{Leaf,Module,Task}) && return true
    # Without a method of its own, the user's struct is hashed by its identity.
    is_library(Compat.type_module(type)) || return true
    for field in leading_fields(element, nfields(element))
        is_inert_element!(known, field, depth - 1) || return false
    end
    return true
end

function is_library_container(type::DataType)::Bool
    is_library(Compat.type_module(type)) || return false
    has_users_method(Any[typeof(summary), IO, type]) && return false
    for callee in CONTAINER_FUNCTIONS
        # An index of the user's own type never comes from a library.
        has_users_method(Any[typeof(callee), type, Vararg{callee === getindex ? Int : Any}]) && return false
    end
    return true
end

"Whether hashing and comparing values of a type, and printing the type itself, are left to libraries. `known` has the answers so far."
function is_inert!(known::IdDict{Any,Bool}, @nospecialize(type))::Bool
    haskey(known, type) && return known[type]
    parts = type isa Union ? Compat.union_members(type) : type isa DataType ? collect(Any, Compat.type_parameters(type)) : Any[]
    is_inert = !(type isa DataType && has_users_element_methods(type))
    for part in parts
        is_inert = is_inert && (!(part isa Type) || is_inert!(known, Compat.unwrap_unionall(part)))
    end
    return known[type] = is_inert
end

function has_users_element_methods(type::DataType)::Bool
    is_library(Compat.type_module(type)) && return false
    family = Compat.type_family(type)
    has_users_method(Any[typeof(show), IO, Type{<:family}]) && return true
    for callee in ELEMENT_FUNCTIONS
        has_users_method(Any[typeof(callee), family, callee === hash ? Vararg{UInt} : family]) && return true
    end
    return false
end

"The types come as a list, because Julia 1.5 fails to infer a tuple type whose `Vararg` depends on a condition."
has_users_method(types::Vector{Any})::Bool =
    any(method -> !is_library(method.module), Compat.matching_methods(Compat.apply_type(Tuple, types)))
