# Makes an `IOBuffer` that ends a `show` which writes without end. A stream type of the agent's own could simply throw,
# but packages precompile their `show` methods for `IOBuffer`, and Julia would compile them all again for another type.

"What a buffer may grow to while no finalizer runs, as when `show` holds a lock. Later writes are dropped."
const LARGEST_BUFFER = 1 << 30

"""
Call `action(buffer)`, and return what it has written. If that is more than `limit` bytes, it may have been stopped.

A buffer that grows makes the garbage collector run sooner or later. A finalizer then looks at its size, and if that is
past the limit, makes the next write throw.
"""
function written_by(action::Function, limit::Int)::Vector{UInt8}
    @nospecialize action
    watch = BufferWatch(IOBuffer(; sizehint=256, maxsize=LARGEST_BUFFER), limit, true)
    check_at_next_collection(watch)
    try
        action(watch.buffer)
    catch error
        (error isa InterruptException || buffer_size(watch.buffer) <= limit) && rethrow()
    finally
        watch.is_active = false
    end
    watch.buffer.writable = true
    return take!(watch.buffer)
end

mutable struct BufferWatch
    buffer::IOBuffer
    limit::Int
    is_active::Bool
end

check_at_next_collection(watch::BufferWatch)::Nothing = (finalizer(check_buffer, Ref(watch)); nothing)

function check_buffer(garbage::Base.RefValue{BufferWatch})::Nothing
    watch = garbage[]
    watch.is_active || return
    if buffer_size(watch.buffer) > watch.limit
        watch.buffer.writable = false
    else
        check_at_next_collection(watch)
    end
    return
end
