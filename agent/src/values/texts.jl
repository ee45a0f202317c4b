# Writes a part of a value on one short line, for the inspector and for a table's cell. The user has asked for these,
# so unlike a preview, they come from the part's own `show` method.

"The most characters in a line."
const LINE_LIMIT = 200

"A part as the inspector shows it."
function part_text(@nospecialize(part))::String
    part isa Unreadable && return failure_text(part)
    return one_line(shows_itself(part) ? printed_text(show, part) : summarized_preview(part))
end

"A part as a table shows it: text is not quoted, and a date is not written as a call."
function cell_text(@nospecialize(cell))::String
    cell isa Union{String,SubString{String}} && return one_line(cell)
    cell isa Union{PlainInteger,Float16,Float32,Float64,Bool,Char,Symbol} && return one_line(string(cell))
    return shows_itself(cell) ? one_line(printed_text(print, cell)) : part_text(cell)
end

"A collection's own `show` would print all of it, or a whole table, so that gets a preview."
function shows_itself(@nospecialize(value))::Bool
    value isa Union{PlainValue,String,Type,Module,Tuple,NamedTuple,Pair,Unreadable,Compat.Unbound} && return false
    value isa Union{AbstractArray,AbstractDict,AbstractSet} && return value isa AbstractRange
    return (value isa AbstractString || has_own_show(typeof(value))) && !has_summary(value)
end

function printed_text(printer::Function, value)::String
    @nospecialize printer value
    # A number keeps all its digits, since cells are copied.
    context = Pair{Symbol,Any}[:limit => true, :compact => !(value isa Number), :displaysize => DISPLAY_SIZE, :module => Main]
    try
        return String(printed_bytes(4LINE_LIMIT, context, printer, value))
    catch error
        is_interrupt(error) && rethrow()
        return "$(preview(value)) (its `show` failed)"
    end
end

failure_text(part::Unreadable)::String = one_line("#error: " * first_line(error_text(part.error)))

first_line(text::String)::String = String(first(split(text, '\n'; limit=2)))

"The start of a text, with escapes in place of line breaks, other control characters and invalid bytes."
function one_line(text::Union{String,SubString{String}})::String
    io = IOBuffer()
    for (count, char) in enumerate(text)
        if count > LINE_LIMIT
            print(io, '…')
            break
        end
        is_plain = isvalid(char) && !iscntrl(char) && char != '\u2028' && char != '\u2029'
        is_plain ? print(io, char) : escape_string(io, string(char))
    end
    return String(take!(io))
end
