# Redirects the standard streams to a client while its code runs. That takes three changes: Julia's `stdout` and
# `stderr`, the file descriptors that C code and child processes use, and the runtime's own pointer for its warnings.

"Open the named pipes from which a client reads standard output and standard error."
function open_output_pipes(client::Client, request::Message)::Nothing
    for path in (request["stdout"]::String, request["stderr"]::String)
        descriptor = Compat.open_descriptor(path)
        push!(client.output_pipes, OutputPipe(path, Compat.open_pipe(path, descriptor), descriptor))
    end
    return
end

OPERATIONS["output"] = open_output_pipes

"Standard input, output and error, as they were before a client or a terminal took them."
struct SavedStreams
    streams::Vector{IO}
    descriptors::Vector{RawFD}
    runtime_stderr::Ptr{Cvoid}
end

save_streams()::SavedStreams =
    SavedStreams(IO[stdin, stdout, stderr], RawFD[Compat.copy_descriptor(number) for number in 0:2], unsafe_load(Compat.runtime_stderr()))

"Set standard input, output and error, both Julia's streams and the descriptors."
function set_streams!(streams::Vector{IO}, descriptors::Vector{RawFD})::Nothing
    Libc.flush_cstdio()
    for (index, name) in enumerate((:stdin, :stdout, :stderr))
        Compat.point_descriptor!(index - 1, descriptors[index])
        Compat.set_stream!(name, streams[index])
    end
    # Julia's runtime takes a small number here for a file descriptor.
    unsafe_store!(Compat.runtime_stderr(), Ptr{Cvoid}(2))
    return
end

function restore_streams!(saved::SavedStreams)::Nothing
    set_streams!(saved.streams, saved.descriptors)
    foreach(Compat.close_descriptor, saved.descriptors)
    unsafe_store!(Compat.runtime_stderr(), saved.runtime_stderr)
    return
end

"The client that has the streams."
struct Redirection
    client::Client
    saved::SavedStreams
end

const REDIRECTION = Ref{Union{Redirection,Nothing}}(nothing)

function with_client_streams(action::Function, client::Client, can_answer::Bool)
    @nospecialize action
    redirect_streams(client, can_answer)
    try
        return action()
    finally
        end_redirection()
    end
end

function redirect_streams(client::Client, can_answer::Bool)::Nothing
    length(client.output_pipes) == 2 || return
    saved = save_streams()
    REDIRECTION[] = Redirection(client, saved)
    for pipe in client.output_pipes
        # Earlier code may have closed it.
        isopen(pipe.stream) || (pipe.stream = Compat.open_pipe(pipe.path, pipe.descriptor))
    end
    output, errors = client.output_pipes
    streams = IO[ClientInput(client, can_answer, PipeBuffer()), output.stream, errors.stream]
    return set_streams!(streams, RawFD[own_input(saved), output.descriptor, errors.descriptor])
end

function end_redirection()::Nothing
    redirection = REDIRECTION[]
    REDIRECTION[] = nothing
    redirection === nothing || restore_streams!(redirection.saved)
    return
end

"""
Let go of a departed client's pipes. If its code is still running, that code may hold them, so where the system allows it
they stay open, and what arrives goes to the session's own output.
"""
function close_output_pipes(client::Client)::Nothing
    redirection = REDIRECTION[]
    in_use = redirection !== nothing && redirection.client === client
    in_use && end_redirection()
    for pipe in client.output_pipes
        Compat.close_descriptor(pipe.descriptor)
        if in_use && Compat.OUTPUT_PIPES_ARE_READABLE
            spawn(forward, pipe.stream)
        else
            close(pipe.stream)
        end
    end
    empty!(client.output_pipes)
    return
end

function forward(stream::Base.PipeEndpoint)::Nothing
    while !retry_on_interrupt(eof, stream)
        write(stdout, readavailable(stream))
    end
    return
end
