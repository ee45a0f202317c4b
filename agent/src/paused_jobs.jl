# Serves requests while the debugger holds a task. The run that is paused still has the turn, so such a request is served within
# that run, as a *nested job*. Clients mark the requests for which they want this. Any other waits for the turn as usual.

const PAUSED_JOBS = Channel{Tuple{Client,Message}}(Inf)

"Whether the debugger holds any task."
const IS_PAUSED = Ref(false)

"The tasks that serve requests."
const SERVING_TASKS = Task[]

struct NestedJob
    client::Client
    "The run that it is served within."
    outer::Run
end

const NESTED_JOB = Ref{Union{NestedJob,Nothing}}(nothing)

const NESTED_INTERVAL = 0.002

"These would start again what the paused run may be in the middle of."
const UNNESTABLE = ("runTests", "profile", "openPrompt")

function set_paused!(is_paused::Bool)::Nothing
    IS_PAUSED[] == is_paused && return
    IS_PAUSED[] = is_paused
    # A save must find the files that the paused code has loaded.
    is_paused && publish_sources()
    return announce(paused_event())
end

paused_event()::Message = message("event", "paused", "isPaused", IS_PAUSED[])

is_serving_task(task::Task)::Bool = task in SERVING_TASKS || belongs_to_agent(task)

"The run that a task works for: the one that it evaluates, or that was under way when it began."
function run_of(task::Task)::Union{Run,Nothing}
    nested = NESTED_JOB[]
    for run in (CURRENT_RUN[], nested === nothing ? nothing : nested.outer)
        run === nothing && continue
        is_new = !is_serving_task(task) && !(task in run.foreign_tasks)
        # Julia does not record a task's parent. A job that only reads a value hardly starts any.
        (run.task === task || is_new && !run.reads) && return run
    end
    return nothing
end

function serve_paused_jobs()::Nothing
    push!(SERVING_TASKS, current_task())
    while true
        client, request = retry_on_interrupt(take!, PAUSED_JOBS)
        while Compat.is_taken(TURN) && !can_nest()
            pause(NESTED_INTERVAL)
        end
        client in CLIENTS || continue
        if Compat.is_taken(TURN)
            serve_nested(client, request)
        elseif IS_PAUSED[]
            # A task in the background is held.
            with_turn(serve, client, request)
        else
            # The pause is over. The request may lead to the next, for which this task must be free.
            delete!(request, "whilePaused")
            put!(JOBS, (client, request))
        end
    end
end

function can_nest()::Bool
    run = CURRENT_RUN[]
    return IS_PAUSED[] && run !== nothing && run.is_stoppable
end

function serve_nested(client::Client, request::Message)::Nothing
    outer = CURRENT_RUN[]::Run
    redirection, served = REDIRECTION[], SERVED_REQUEST[]
    NESTED_JOB[] = NestedJob(client, outer)
    CURRENT_RUN[] = REDIRECTION[] = nothing
    # The client of the outer run must hear of a save now, not with its reply.
    holding = filter(other -> other.held !== nothing, CLIENTS)
    # The paused code may be in the middle of printing, and hold the lock of its stream.
    pipes = client === outer.client ? copy(client.output_pipes) : OutputPipe[]
    streams = Base.PipeEndpoint[pipe.stream for pipe in pipes]
    try
        for pipe in pipes
            pipe.stream = Compat.open_pipe(pipe.path, pipe.descriptor)
        end
        for other in holding
            send_held_events(other)
            other.held = nothing
        end
        serve(client, request)
    finally
        for (pipe, stream) in zip(pipes, streams)
            pipe.stream === stream || retry_on_interrupt(close, pipe.stream)
            pipe.stream = stream
        end
        for other in holding
            other.held = UInt8[]
        end
        CURRENT_RUN[], REDIRECTION[], SERVED_REQUEST[] = outer, redirection, served
        NESTED_JOB[] = nothing
    end
    return
end

"A nested job has the streams and the state of its outer run, which therefore cannot end before it."
function await_nested_job()::Nothing
    while NESTED_JOB[] !== nothing
        pause(NESTED_INTERVAL)
    end
    return
end

"A client has gone. Nobody reads what its nested job prints, so that could never end."
function end_nested_job_of(client::Client)::Nothing
    nested = NESTED_JOB[]
    nested !== nothing && nested.client === client && interrupt(CURRENT_RUN[], client)
    return await_nested_job()
end

"Top-level code for the present state of the session: among the variables of the paused frame, if it names any."
in_paused_frame(@nospecialize(code)) = IS_PAUSED[] && is_paused_job() ? in_debugger(:in_selected_frame, code) : code

"The value of a variable of the paused frame, or `Unbound`."
paused_local(name::Symbol) = IS_PAUSED[] && is_paused_job() ? in_debugger(:local_value, name) : Compat.Unbound()

is_paused_job()::Bool = SERVED_REQUEST[] !== nothing && haskey(SERVED_REQUEST[], "whilePaused")
