# A short text for any value, made by reading its fields. It calls no method that the user could have defined, and
# compiles nothing for a new type.

const PREVIEW_LIMIT = 200
const PREVIEW_ITEMS = 10

const PlainValue = Union{Base.BitInteger,Base.IEEEFloat,Bool,Char,Symbol,Nothing,Missing}

function preview(@nospecialize(value))::String
    io = IOBuffer()
    print_preview(io, value, 3)
    return String(take!(io))
end

function print_preview(io::IOBuffer, @nospecialize(value), depth::Int)::Nothing
    if value isa PlainValue || value isa VersionNumber || value isa Regex
        show(io, value)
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
    elseif value isa Array
        print_items(io, "[", "]", Compat.array_length(value)) do index
            print_element(io, Compat.array_element(value, index), depth)
        end
    elseif value isa Dict
        print_entries(io, "Dict(", value, depth, true)
    elseif value isa Set
        print_entries(io, "Set(", getfield(value, :dict), depth, false)
    elseif value isa Union{UnitRange,StepRange}
        print_joined(io, value, ":", depth)
    elseif value isa Union{Pair,Rational}
        print_joined(io, value, value isa Pair ? " => " : "//", depth)
    elseif value isa Enum
        print(io, Compat.enum_name(value))
    else
        print_fields(io, value, depth)
    end
    return
end

print_element(io::IOBuffer, @nospecialize(value), depth::Int)::Nothing =
    value isa Compat.Unbound ? print(io, "#undef") : print_preview(io, value, depth - 1)

function print_items(print_item::Function, io::IOBuffer, opening::String, closing::String, count::Int)::Nothing
    @nospecialize print_item
    print(io, opening)
    for index in 1:count
        index > 1 && print(io, ", ")
        (index > PREVIEW_ITEMS || io.size > PREVIEW_LIMIT) && (print(io, '…'); break)
        print_item(index)
    end
    print(io, closing)
    return
end

function print_entries(io::IOBuffer, opening::String, @nospecialize(table::Dict), depth::Int, with_values::Bool)::Nothing
    entries = Compat.dict_entries(table, PREVIEW_ITEMS + 1)
    print_items(io, opening, ")", length(entries)) do index
        print_element(io, first(entries[index]), depth)
        with_values && (print(io, " => "); print_element(io, last(entries[index]), depth))
    end
    return
end

function print_joined(io::IOBuffer, @nospecialize(value), separator::String, depth::Int)::Nothing
    for index in 1:nfields(value)
        index > 1 && print(io, separator)
        print_preview(io, getfield(value, index), depth - 1)
    end
    return
end

function print_fields(io::IOBuffer, @nospecialize(value), depth::Int)::Nothing
    type = typeof(value)
    opening = value isa Union{Tuple,NamedTuple} ? "(" : string(type.name.name, '(')
    print_items(io, opening, ")", nfields(value)) do index
        value isa NamedTuple && print(io, fieldname(type, index), " = ")
        print_element(io, field_value(value, index), depth)
    end
    return
end

field_value(@nospecialize(value), index::Int) = isdefined(value, index) ? getfield(value, index) : Compat.Unbound()

"How large a container is, such as `3×4` or `12 entries`; `nothing` for other values."
function size_text(@nospecialize(value))::Union{String,Nothing}
    if value isa Array
        sizes = Compat.array_size(value)
        return length(sizes) == 1 ? counted(sizes[1], "element", "elements") : join(sizes, '×')
    end
    value isa Set && return counted(getfield(getfield(value, :dict), :count)::Int, "element", "elements")
    value isa Dict && return counted(getfield(value, :count)::Int, "entry", "entries")
    value isa String && return counted(sizeof(value), "byte", "bytes")
    return nothing
end

counted(count::Int, one::String, many::String)::String = string(count, ' ', count == 1 ? one : many)

"Whether a value is, or directly holds, an instance of a type that has been replaced."
function is_outdated(@nospecialize(value))::Bool
    (Compat.CAN_REBIND && !(value isa Union{PlainValue,Module})) || return false
    mentions_replaced(value isa Type ? value : typeof(value)) && return true
    if value isa Array
        sample = 1:min(Compat.array_length(value), 100)
        return any(index -> mentions_replaced(typeof(Compat.array_element(value, index))), sample)
    end
    value isa Dict && return any(entry -> mentions_replaced(typeof(last(entry))), Compat.dict_entries(value, 100))
    return !(value isa Type) && any(index -> mentions_replaced(typeof(field_value(value, index))), 1:min(nfields(value), 100))
end

function mentions_replaced(@nospecialize(type), depth::Int=4)::Bool
    type = Base.unwrap_unionall(type)
    type isa Union && return mentions_replaced(type.a, depth) || mentions_replaced(type.b, depth)
    (type isa DataType && depth > 0) || return false
    type.name.module in (Core, Base) || Compat.is_replaced(type) && return true
    for parameter in type.parameters
        mentions_replaced(parameter, depth - 1) && return true
    end
    return false
end
