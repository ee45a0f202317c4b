# Makes a short text for any value, for hover and the list of variables, by reading its fields. It calls no method that
# the user could have defined, and compiles nothing for a new type. So no closure here captures a value or a type: Julia
# would compile such a closure again for each one. What only a package's own methods can tell is left to summaries.jl.

const PREVIEW_LIMIT = 200
const PREVIEW_ITEMS = 10
const PREVIEW_DEPTH = 3

"A field of a named tuple."
struct Labelled
    label::Symbol
    value::Any
end

"A preview that is being written."
mutable struct Previewer
    io::IOBuffer
    "Whether it may call the methods of installed packages, as summaries.jl does."
    summarizes::Bool
    "Whether something was left out because it may not."
    lacks_summary::Bool
end

Previewer(summarizes::Bool) = Previewer(IOBuffer(), summarizes, false)

preview(@nospecialize(value))::String = preview!(Previewer(false), value)

"Call this only where a client can interrupt it."
summarized_preview(@nospecialize(value))::String = preview!(Previewer(true), value)

function preview!(out::Previewer, @nospecialize(value))::String
    print_preview(out, value, PREVIEW_DEPTH)
    return String(take!(out.io))
end

print_preview(io::IOBuffer, @nospecialize(value), depth::Int)::Nothing = print_preview(Previewer(io, false, false), value, depth)

function print_preview(out::Previewer, @nospecialize(value), depth::Int)::Nothing
    io = out.io
    if value isa Compat.Unbound
        print(io, "#undef")
    elseif value isa Labelled
        print(io, value.label, " = ")
        print_preview(out, value.value, depth)
    elseif value isa PlainValue || value isa VersionNumber || value isa Regex
        show(io, value)
    elseif is_shown_by_julia(value)
        Base.invokelatest(show, io, value)
    elseif value isa Irrational
        print(io, Compat.type_parameters(typeof(value))[1])
        is_among(value, MATH_CONSTANTS) && print(io, " ≈ ", Float64(value))
    elseif value isa String || value isa SubString{String}
        shown = String(first(value, PREVIEW_LIMIT))
        show(io, shown)
        sizeof(shown) < sizeof(value) && print(io, '…')
    elseif value isa Type
        print(io, type_text(value))
    elseif value isa Module
        print(io, join(module_path(value), '.'))
    elseif value isa Function && nfields(value) == 0
        print(io, nameof(value))
    elseif depth == 0
        print(io, '…')
    elseif value isa Union{BigInt,BigFloat}
        print(io, value isa BigInt && ndigits(value; base=2) > 4PREVIEW_LIMIT ? "…" : string(value))
    elseif value isa Matrix
        print_rows(out, value, depth)
    elseif value isa Array
        print_items(out, "[", "]", leading_elements(value, 1, 1, Compat.array_length(value)), ", ", depth)
    elseif value isa Union{BitArray,SubArray} && is_built_in_type(typeof(value))
        print_items(out, "[", "]", collect(Any, Iterators.take(value, PREVIEW_ITEMS + 1)), ", ", depth)
    elseif value isa Dict
        print_items(out, "Dict(", ")", collect(Any, Compat.dict_entries(value, PREVIEW_ITEMS + 1)), ", ", depth + 1)
    elseif value isa Set
        entries = Compat.dict_entries(Compat.set_dict(value), PREVIEW_ITEMS + 1)
        print_items(out, "Set([", "])", Any[first(entry) for entry in entries], ", ", depth)
    elseif value isa Union{UnitRange,StepRange}
        print_joined(out, value, ":", depth)
    elseif value isa Union{Pair,Rational}
        print_joined(out, value, value isa Pair ? " => " : "//", depth)
    elseif value isa Enum
        print(io, Compat.enum_name(value))
    elseif hides_insides(value)
        print_summary(out, value, depth)
    else
        print_fields(out, value, depth)
    end
    return
end

const MATH_CONSTANTS = Any[pi, ℯ, MathConstants.golden, MathConstants.eulergamma, MathConstants.catalan]

"Whether a value's fields would say little, and all code that shows it is Julia's own."
function is_shown_by_julia(@nospecialize(value))::Bool
    value isa Union{Complex{Bool},Complex{Int},ComplexF32,ComplexF64,typeof(0.0:0.5:1.0),Base.UUID,Cmd} && return true
    type = typeof(value)
    is_plain = isbitstype(type) && isempty(Compat.type_parameters(type)) && nameof(Compat.type_module(type)) === :Dates
    return is_plain && Compat.type_module(type) === Compat.loaded_package(:Dates)
end

"Whether no method for a type or its parameters can be the user's."
function is_built_in_type(@nospecialize(type))::Bool
    type isa Type || return true
    return type isa DataType && type !== Any && is_built_in(Compat.type_module(type)) && all(is_built_in_type, Compat.type_parameters(type))
end

function print_rows(out::Previewer, @nospecialize(matrix::Matrix), depth::Int)::Nothing
    io = out.io
    rows, columns = Compat.array_size(matrix)
    print(io, '[')
    for row in 1:(columns == 0 ? 0 : rows)
        row > 1 && print(io, "; ")
        if row > PREVIEW_ITEMS || position(io) > PREVIEW_LIMIT
            print(io, '…')
            break
        end
        print_items(out, "", "", leading_elements(matrix, row, rows, columns), " ", depth)
    end
    print(io, ']')
    return
end

"The first of `count` elements that lie `stride` apart. It takes one more than is shown, so that the caller adds `…`."
function leading_elements(@nospecialize(array::Array), start::Int, stride::Int, count::Int)::Vector{Any}
    elements = Any[]
    for step in 0:min(count - 1, PREVIEW_ITEMS)
        push!(elements, Compat.array_element(array, start + step * stride))
    end
    return elements
end

function print_items(out::Previewer, opening::String, closing::String, items::Vector{Any}, separator::String, depth::Int)::Nothing
    io = out.io
    print(io, opening)
    for index in eachindex(items)
        index > 1 && print(io, separator)
        if index > PREVIEW_ITEMS || position(io) > PREVIEW_LIMIT
            print(io, '…')
            break
        end
        print_preview(out, items[index], depth - 1)
    end
    print(io, closing)
    return
end

function print_joined(out::Previewer, @nospecialize(value), separator::String, depth::Int)::Nothing
    io = out.io
    for index in 1:nfields(value)
        index > 1 && print(io, separator)
        print_preview(out, getfield(value, index), depth - 1)
    end
    return
end

function print_fields(out::Previewer, @nospecialize(value), depth::Int)::Nothing
    type = typeof(value)
    fields = leading_fields(value, PREVIEW_ITEMS + 1)
    if value isa NamedTuple
        fields = Any[Labelled(name, field) for (name, field) in zip(Compat.field_names(type), fields)]
    end
    is_tuple = value isa Union{Tuple,NamedTuple}
    closing = is_tuple && length(fields) == 1 ? ",)" : ")"
    return print_items(out, is_tuple ? "(" : string(Compat.type_name(type), '('), closing, fields, ", ", depth)
end

function leading_fields(@nospecialize(value), limit::Int)::Vector{Any}
    fields = Any[]
    for index in 1:min(nfields(value), limit)
        push!(fields, isdefined(value, index) ? getfield(value, index) : Compat.Unbound())
    end
    return fields
end

"How large a container is, such as `3×4` or `12 entries`; `nothing` for other values."
function size_text(@nospecialize(value))::Union{String,Nothing}
    if value isa Array || value isa Union{BitArray,SubArray} && is_built_in_type(typeof(value))
        sizes = value isa Array ? Compat.array_size(value) : collect(Int, size(value))
        return length(sizes) == 1 ? counted(sizes[1], "element", "elements") : join(sizes, '×')
    end
    value isa Set && return counted(Compat.dict_length(Compat.set_dict(value)), "element", "elements")
    value isa Dict && return counted(Compat.dict_length(value), "entry", "entries")
    value isa String && return counted(sizeof(value), "byte", "bytes")
    return nothing
end

counted(count::Int, one::String, many::String)::String = string(count, ' ', count == 1 ? one : many)

"Whether a value is, or directly holds, an instance of a type that has been replaced."
function is_outdated(@nospecialize(value))::Bool
    (Compat.CAN_REBIND && !(value isa Union{PlainValue,Module})) || return false
    mentions_replaced(value isa Type ? value : typeof(value)) && return true
    for part in sample_of_contents(value)
        mentions_replaced(typeof(part)) && return true
    end
    return false
end

"Some of the values that a value holds directly. Looking at all of a large container would take too long."
function sample_of_contents(@nospecialize(value))::Vector{Any}
    value isa Array && return leading_elements(value, 1, 1, Compat.array_length(value))
    value isa Dict && return Any[last(entry) for entry in Compat.dict_entries(value, 100)]
    value isa Type && return Any[]
    return leading_fields(value, 100)
end

"Whether a type has been replaced, or has a parameter that has been, as in `Vector{OldPoint}`."
function mentions_replaced(@nospecialize(type), depth::Int=4)::Bool
    type = Compat.unwrap_unionall(type)
    if type isa Union
        return mentions_replaced(Compat.union_left(type), depth) || mentions_replaced(Compat.union_right(type), depth)
    end
    (type isa DataType && depth > 0) || return false
    is_julias = Compat.type_module(type) in (Core, Base)
    !is_julias && Compat.is_replaced(type) && return true
    for parameter in Compat.type_parameters(type)
        mentions_replaced(parameter, depth - 1) && return true
    end
    return false
end
