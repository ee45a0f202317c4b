# Gives evaluated code a standard input, so that `readline()` asks the user in the editor.

"Standard input that asks the client for each line."
struct ClientInput <: IO
    client::Client
    can_answer::Bool
    buffer::IOBuffer
end

# Every way of reading calls `eof` first, so this is where the client is asked.
function Base.eof(input::ClientInput)::Bool
    bytesavailable(input.buffer) > 0 && return false
    if !input.can_answer || !(input.client in CLIENTS)
        error("this code reads standard input, which this client cannot supply; run it at the prompt of `jlive attach`")
    end
    while isready(input.client.answers)
        take!(input.client.answers) # left over from an interrupted question
    end
    send_interruptibly(input.client, message("event", "input"))
    answer = take!(input.client.answers)
    answer isa String && write(input.buffer, answer)
    return bytesavailable(input.buffer) == 0
end

Base.read(input::ClientInput, ::Type{UInt8})::UInt8 = eof(input) ? throw(EOFError()) : read(input.buffer, UInt8)
Base.peek(input::ClientInput, ::Type{UInt8})::UInt8 = eof(input) ? throw(EOFError()) : peek(input.buffer, UInt8)
Base.bytesavailable(input::ClientInput)::Int = bytesavailable(input.buffer)
Base.isopen(::ClientInput)::Bool = true
Base.close(::ClientInput)::Nothing = nothing

const NO_TERMINAL = "this code needs a terminal, which an editor or `jlive eval` cannot give it; run it at the prompt of `jlive attach`"

"Whether code has thrown because it took standard input for a terminal, as `Base.getpass` and debuggers do."
needs_terminal(@nospecialize(error))::Bool = Compat.is_about_type(error, ClientInput)
