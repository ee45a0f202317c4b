# Keeps the list of connected jlive processes, and sends replies and events to them.

"One of a client's two named pipes for output."
mutable struct OutputPipe
    path::String
    "What Julia code writes to. It yields when the pipe is full."
    stream::Base.PipeEndpoint
    "What C code and child processes write to. They expect a write to block."
    descriptor::RawFD
end

"A connected jlive process."
mutable struct Client
    socket::IO
    "Standard output and standard error, once the client has named them."
    output_pipes::Vector{OutputPipe}
    "Whether it is told of changes to the reflection tables and the tracked files."
    subscribed::Bool
    "Whether it applies the changes of those files."
    applies_saves::Bool
    "Its answers to requests for input."
    answers::Channel{Any}
    "The ids of its requests that wait for their turn, and have not been withdrawn."
    waiting::Vector{Int}
    "While one of its requests is served, the encoded events that will be sent together with the reply."
    held::Union{Vector{UInt8},Nothing}
    "Whether it is a `jlive attach`, whose user is at the prompt."
    has_prompt::Bool
    "The folder in which it wants the pictures that are made at a prompt."
    display_folder::Union{String,Nothing}
end

Client(socket::IO) = Client(socket, OutputPipe[], false, false, Channel{Any}(Inf), Int[], nothing, false, nothing)

const CLIENTS = Client[]

"Send a message. A client that has gone is no error: its work goes on."
send(client::Client, content::Message)::Nothing = send(client, encode_frame(content))

function send(client::Client, frame::Vector{UInt8})::Nothing
    # Writing yields. If no code of the user's is running, a late SIGINT is discarded first, or it would hit another
    # task, such as the REPL's own.
    CURRENT_RUN[] === nothing && take_signal()
    try
        write(client.socket, frame)
    catch error
        # An interrupt ends only the wait. The frame is on its way.
        error isa Union{Compat.IOError,ArgumentError,InterruptException} || rethrow()
    end
    return
end

"Send a message from within the user's code, which an interrupt during the write must still stop."
function send_interruptibly(client::Client, content::Message)::Nothing
    try
        write(client.socket, encode_frame(content))
    catch error
        error isa Union{Compat.IOError,ArgumentError} || rethrow()
    end
    return
end

has_subscribers()::Bool = any(client -> client.subscribed, CLIENTS)

"Tell all clients what the session is doing."
function announce(content::Message; except::Union{Client,Nothing}=nothing)::Nothing
    frame = encode_frame(content)
    for client in copy(CLIENTS)
        client === except || send(client, frame)
    end
    return
end

"Send an event about files or tables to each subscriber, and to `also` even if that has not subscribed."
function publish_event(content::Message; also::Union{Client,Nothing}=nothing)::Nothing
    frame = encode_frame(content)
    for client in copy(CLIENTS)
        (client.subscribed || client === also) && send_or_hold(client, frame)
    end
    return
end

"Send an event, or hold it back for the reply that the client is waiting for. That saves writes to the socket."
function send_or_hold(client::Client, frame::Vector{UInt8})::Nothing
    held = client.held
    if held === nothing
        send(client, frame)
    else
        append!(held, frame)
    end
    return
end

"Send the events that were held back for a client's reply, without waiting for that reply."
function send_held_events(client::Client)::Nothing
    held = client.held
    (held === nothing || isempty(held)) && return
    client.held = UInt8[]
    return send(client, held)
end

"A request that cannot be served. Its text names the cause and the remedy."
struct Refusal <: Exception
    reason::String
    text::String
end

refuse(text::String) = throw(Refusal("invalid", text))

"What a request's `op` runs: a function of the client and the request, whose result is the reply."
const OPERATIONS = Dict{String,Function}()
