# Prints a value as the REPL would, but with a limit on its size, so that a huge or endless `show` is cut short.

"The most text that a value or an error may show."
const TEXT_LIMIT = 64 * 1024

"The lines and columns of the terminal that values are shown for."
const DISPLAY_SIZE = (30, 120)

const PlainInteger = Union{Int8,Int16,Int32,Int64,Int128,UInt8,UInt16,UInt32,UInt64,UInt128}
const PlainValue = Union{PlainInteger,Float16,Float32,Float64,Bool,Char,Symbol,Nothing,Missing}

"What `printer(io, arguments...)` prints in the REPL's manner, cut at `limit` bytes with a marker."
function bounded_text(limit::Int, mod::Module, printer::Function, arguments...)::String
    @nospecialize printer arguments
    context = Pair{Symbol,Any}[:limit => true, :displaysize => DISPLAY_SIZE, :module => mod]
    bytes = printed_bytes(limit, context, printer, arguments...)
    return length(bytes) <= limit ? String(bytes) : String(resize!(bytes, limit)) * "\n[cut at $limit bytes]"
end

"What the user's `printer(io, arguments...)` prints to an `io` with this context. Past `limit` bytes it may be stopped."
function printed_bytes(limit::Int, context::Vector{Pair{Symbol,Any}}, printer::Function, arguments...)::Vector{UInt8}
    @nospecialize printer arguments
    # If the closure captured the arguments themselves, Julia would compile it again for each type.
    call = Any[printer, nothing, arguments...]
    return Compat.written_by(limit) do buffer::IOBuffer
        io = IOContext(buffer)
        for property in context
            io = IOContext(io, property)
        end
        call[2] = io
        Base.invokelatest(call...)
    end
end

"A value as the REPL shows it. A `show` that fails is reported, since the evaluation itself succeeded."
function value_text(mod::Module, @nospecialize(value))::String
    try
        return bounded_text(TEXT_LIMIT, mod, show, MIME"text/plain"(), value)
    catch error
        is_interrupt(error) && rethrow()
        return "Error showing a value of type $(type_text(typeof(value))): $(error_text(error))"
    end
end
