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

"The streams as they were before a client took them."
struct Redirection
    client::Client
    streams::Vector{IO}
    descriptors::Vector{RawFD}
    runtime_stderr::Ptr{Cvoid}
end

const REDIRECTION = Ref{Union{Redirection,Nothing}}(nothing)

function with_client_streams(action::Function, client::Client, can_answer::Bool)
    @nospecialize action
    redirect_streams(client, can_answer)
    try
        return action()
    finally
        restore_streams()
    end
end

function redirect_streams(client::Client, can_answer::Bool)::Nothing
    length(client.output_pipes) == 2 || return
    descriptors = RawFD[Compat.copy_descriptor(1), Compat.copy_descriptor(2)]
    REDIRECTION[] = Redirection(client, IO[stdin, stdout, stderr], descriptors, unsafe_load(Compat.runtime_stderr()))
    for (number, pipe) in enumerate(client.output_pipes)
        # Earlier code may have closed it.
        isopen(pipe.stream) || (pipe.stream = Compat.open_pipe(pipe.path, pipe.descriptor))
        Compat.point_descriptor!(number, pipe.descriptor)
        Compat.set_stream!(number == 1 ? :stdout : :stderr, pipe.stream)
    end
    # Julia's runtime takes a small number here for a file descriptor.
    unsafe_store!(Compat.runtime_stderr(), Ptr{Cvoid}(2))
    Compat.set_stream!(:stdin, ClientInput(client, can_answer, PipeBuffer()))
    return
end

function restore_streams()::Nothing
    redirection = REDIRECTION[]
    redirection === nothing && return
    REDIRECTION[] = nothing
    Libc.flush_cstdio()
    for (number, descriptor) in enumerate(redirection.descriptors)
        Compat.point_descriptor!(number, descriptor)
        Compat.close_descriptor(descriptor)
    end
    for (name, stream) in zip((:stdin, :stdout, :stderr), redirection.streams)
        Compat.set_stream!(name, stream)
    end
    unsafe_store!(Compat.runtime_stderr(), redirection.runtime_stderr)
    return
end

"""
Let go of a departed client's pipes. If its code is still running, that code may hold them, so where the system allows it
they stay open, and what arrives goes to the session's own output.
"""
function close_output_pipes(client::Client)::Nothing
    redirection = REDIRECTION[]
    in_use = redirection !== nothing && redirection.client === client
    in_use && restore_streams()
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
