# Accepts connections from jlive, queues their requests, and serves them one at a time. jlive calls `serve_managed` or
# `serve_repl` to start this.

"The version of the messages. It equals `PROTOCOL_VERSION` in src/session/protocol.rs."
const PROTOCOL_VERSION = 1

"The requests of all clients, in the order of their arrival."
const JOBS = Channel{Tuple{Client,Message}}(Inf)

"Held by a job or by an evaluation at the REPL's prompt, so that the two never overlap."
const TURN = Base.Semaphore(1)

const SERVED_REQUEST = Ref{Union{Message,Nothing}}(nothing)

"Run a session that jlive started. Never return."
function serve_managed(directory::String, folder::String)::Nothing
    Compat.throw_on_sigint()
    disable_sigint() do
        listen_in(directory, folder, "managed")
        # jlive waits for this line.
        Compat.print_directly("jlive agent ready")
        Compat.in_own_world(serve_jobs)
    end
    return
end

"Serve in the background of an interactive REPL. `jlive` is that program."
function serve_repl(directory::String, folder::String, jlive::String)::Nothing
    # The agent is already serving if both `jlive repl` and the startup file have started it.
    isempty(SESSION_INFO) || return rm(directory; force=true, recursive=true)
    registration = listen_in(directory, folder, "repl")
    Compat.when_repl_exists(follow_own_prompt)
    Compat.announce_session(directory)
    spawn(serve_jobs)
    atexit(() -> withdraw!(registration))
    command = compile_command()
    command === nothing || start_compiling(jlive, command)
    return
end

"The Julia that can compile the agent for the next session like this one, or `nothing` if that is not needed."
compile_command()::Union{Vector{String},Nothing} =
    Compat.AWAITS_NATIVE_CODE && Compat.writes_cache_files() ? Compat.julia_command() : nothing

"Do what src/session/cache.rs does for a session that jlive has started."
function start_compiling(jlive::String, julia::Vector{String})::Nothing
    try
        run(Cmd(Cmd(String[jlive; "compile-agent"; "--low-priority"; string(VERSION); "--"; julia]); detach=true); wait=false)
    catch error
        error isa Compat.IOError || rethrow()
        println(stderr, "jlive: cannot run $jlive to compile the agent, so the next start is slow too; run `jlive doctor`")
    end
    return
end

"Start one of the agent's own tasks, in the agent's own world."
spawn(@nospecialize(action::Function), @nospecialize(arguments...))::Task =
    schedule(Task(Call(disable_sigint, Call(Compat.in_own_world, action, arguments...))))

function listen_in(directory::String, folder::String, kind::String)::Registration
    Compat.OWN_WORLD[] = Compat.world()
    Compat.@optional "show C code's output at once" nothing Compat.unbuffer_c_stdout()
    Compat.@optional "tell which methods evaluated code defines" nothing Compat.trace_methods()
    Compat.@optional "hide jlive's own stack frames" nothing Compat.cut_printed_backtraces(is_entry_frame, belongs_to_agent)
    track_loading()
    copy!(ANNOUNCED_SETTINGS, loading_settings())
    merge!(SESSION_INFO, message(
        "protocol", PROTOCOL_VERSION, "kind", kind, "pid", Int(getpid()), "folder", folder,
        "project", project_folder(), "firstProject", project_folder(), "startTime", time(), "juliaVersion", string(VERSION),
        "build", julia_build(), "canRebind", Compat.CAN_REBIND, "canUnexport", Compat.CAN_UNEXPORT, "tracksPrompt", true,
        "followsParts", true, "program", Compat.julia_program(), "compileCommand", compile_command(),
        "opensPrompts", true, "runsTests", true, "debugs", CAN_DEBUG, "hasDebugger", false, "terminal", nothing, "prompt", nothing))
    spawn(watch_stragglers)
    CAN_DEBUG && spawn(serve_paused_jobs)
    return register(directory)
end

"A text that differs between any two installations of Julia."
julia_build()::String = string(VERSION, '-', Compat.julia_commit(), '-', Sys.BINDIR)

function accept_clients(server::Compat.PipeServer)::Nothing
    while isopen(server)
        socket = try
            retry_on_interrupt(Sockets.accept, server)
        catch error
            # It is closed when a new socket takes its place.
            is_closed = error isa Union{Compat.IOError,ArgumentError} && !isopen(server)
            is_closed || rethrow()
            break
        end
        add_client(Client(socket))
    end
    return
end

"Tell a new client what is going on. Its requests may have to wait long for their turn."
function add_client(client::Client)::Nothing
    push!(CLIENTS, client)
    spawn(read_requests, client)
    run = RUNNING[]
    frames = run === nothing ? UInt8[] : encode_frame(started_event(run, false))
    STRAGGLER_COUNT[] == 0 || append!(frames, encode_frame(stragglers_event()))
    IS_PAUSED[] && append!(frames, encode_frame(paused_event()))
    isempty(frames) || send(client, frames)
    return
end

function read_requests(client::Client)::Nothing
    try
        while !retry_on_interrupt(eof, client.socket)
            receive(client, read_frame(client.socket))
        end
    catch error
        # A broken connection or message ends that connection alone.
        error isa Union{Compat.IOError,ArgumentError,TypeError,KeyError} || rethrow()
    finally
        disconnect(client)
    end
    return
end

# Interrupts, input, output and the debugger's orders concern the job that is running, so they bypass the queue.
function receive(client::Client, request::Message)::Nothing
    operation = request["op"]::String
    if operation == "interrupt"
        LAST_INTERRUPT[] = time()
        interrupt_stragglers_again!()
        nested = NESTED_JOB[]
        run = nested !== nothing && nested.outer.id == request["run"] ? nested.outer : CURRENT_RUN[]
        run !== nothing && run.id == request["run"] && interrupt(run, client)
    elseif operation == "debug"
        obey_debugger(client, request)
    elseif operation == "withdraw"
        filter!(id -> id != request["id"], client.waiting)
    elseif operation == "answer"
        put!(client.answers, request["text"])
    elseif operation == "redrawPrompts"
        spawn(redraw_prompts)
    else
        push!(client.waiting, request["id"]::Int)
        put!(haskey(request, "whilePaused") ? PAUSED_JOBS : JOBS, (client, request))
    end
    return
end

function disconnect(client::Client)::Nothing
    filter!(other -> other !== client, CLIENTS)
    close(client.socket)
    put!(client.answers, nothing)
    IS_DEBUGGING[] && in_debugger(:on_disconnect, client)
    end_nested_job_of(client)
    close_output_pipes(client)
    client.has_prompt && with_turn(settle_terminal)
    isempty(TAKEN_FROM_REVISE) || with_turn(share_with_revise)
    return
end

function serve_jobs()::Nothing
    push!(SERVING_TASKS, current_task())
    while true
        client, request = retry_on_interrupt(take!, JOBS)
        client in CLIENTS || continue
        with_turn(serve, client, request)
    end
end

function with_turn(@nospecialize(action::Function), @nospecialize(arguments...))::Nothing
    retry_on_interrupt(Base.acquire, TURN)
    try
        action(arguments...)
    finally
        Base.release(TURN)
    end
    return
end

"Run a request's operation, and send its result or its failure."
function serve(client::Client, request::Message)::Nothing
    reply = message("event", "reply", "id", request["id"])
    client.held = UInt8[]
    SERVED_REQUEST[] = request
    frame = try
        # A request that the client has withdrawn counts as interrupted.
        position = findfirst(isequal(request["id"]::Int), client.waiting)
        position === nothing && throw(InterruptException())
        deleteat!(client.waiting, position)
        name = request["op"]::String
        NESTED_JOB[] !== nothing && name in UNNESTABLE && refuse("the debugger has paused the session; continue or interrupt it first")
        operation = get(OPERATIONS, name, nothing)
        operation === nothing && refuse("this session's agent has no operation `$name`; restart the session")
        reply["result"] = operation(client, request)
        encode_frame(reply)
    catch error
        delete!(reply, "result")
        reply["failure"] = describe_failure(error)
        encode_frame(reply)
    end
    SERVED_REQUEST[] = nothing
    held = client.held::Vector{UInt8}
    client.held = nothing
    send(client, append!(held, frame))
    return
end

function describe_failure(@nospecialize(error))::Message
    error isa Refusal && return message("reason", error.reason, "message", error.text)
    is_interrupt(error) && return message("reason", "interrupted", "message", "interrupted")
    return message("reason", "internal", "message", error_text(error))
end

"Tell subscribers what the user's code has changed. `touched` holds names whose values may have changed in place."
function publish_changes(modules::Vector{Module}, touched::Set{Symbol})::Nothing
    publish_sources()
    Compat.@optional "notice which project is active" nothing publish_environment()
    publish_tables(modules, touched)
    return
end

"Start telling a client of changes, after telling it how things stand."
function subscribe(client::Client, request::Message)::Nothing
    client.applies_saves = !(get(request, "skipsSaves", false)::Bool)
    client.applies_saves && finish_revising(client, request)
    share_with_revise()
    publish_changes(Module[], Set{Symbol}())
    client.subscribed = true
    send_or_hold(client, encode_frame(sources_event(all_sources())))
    send_or_hold(client, encode_frame(with_environment!(all_tables_event())))
    return
end

OPERATIONS["subscribe"] = subscribe

"Do nothing. The reply tells a client that no code is blocking the agent's tasks."
ping(::Client, ::Message)::Nothing = nothing

OPERATIONS["ping"] = ping
