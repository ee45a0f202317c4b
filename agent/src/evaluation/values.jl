# Prints a value as the REPL would, but with a limit on its size, so that a huge or endless `show` is cut short.

"The most text that a value or an error may show."
const TEXT_LIMIT = 64 * 1024

"The lines and columns of the terminal that values are shown for."
const DISPLAY_SIZE = (30, 120)

"A buffer that ends a `show` at a limit, by throwing."
struct BoundedBuffer <: IO
    bytes::Vector{UInt8}
    limit::Int
end

struct LimitReached <: Exception end

function Base.write(buffer::BoundedBuffer, byte::UInt8)::Int
    length(buffer.bytes) < buffer.limit || throw(LimitReached())
    push!(buffer.bytes, byte)
    return 1
end

function Base.unsafe_write(buffer::BoundedBuffer, source::Ptr{UInt8}, count::UInt)::Int
    used = length(buffer.bytes)
    taken = min(Int(count), buffer.limit - used)
    resize!(buffer.bytes, used + taken)
    GC.@preserve buffer unsafe_copyto!(pointer(buffer.bytes) + used, source, taken)
    taken == count || throw(LimitReached())
    return taken
end

"What `printer(io, arguments...)` prints in the REPL's manner, cut at `limit` bytes with a marker."
function bounded_text(limit::Int, mod::Module, printer::Function, arguments...)::String
    @nospecialize printer arguments
    buffer = BoundedBuffer(UInt8[], limit)
    io = IOContext(IOContext(IOContext(buffer, :limit => true), :displaysize => DISPLAY_SIZE), :module => mod)
    try
        Base.invokelatest(printer, io, arguments...)
    catch error
        error isa LimitReached || rethrow()
        return String(buffer.bytes) * "\n[cut at $limit bytes]"
    end
    return String(buffer.bytes)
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
