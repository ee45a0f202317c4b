# Runs the user's code so that a client can interrupt it, and tells all clients when each such run begins and ends.
#
# The agent's tasks run with SIGINT deferred, because one that lands inside Julia's I/O can leave a lock held. So a
# signal lands in the user's code, or stays pending until `take_signal` takes it.

"A call that is made later. Each closure has its own type, for which Julia compiles its receiver again; this has one type."
struct Call <: Function
    action::Any
    arguments::Tuple
    Call(@nospecialize(action), @nospecialize(arguments...)) = new(action, arguments)
end

(call::Call)() = call.action(call.arguments...)

"One execution of the user's code, such as an evaluation, a save, or an entry at the REPL's prompt."
mutable struct Run
    id::Int
    task::Task
    interrupted::Bool
    "The tasks that existed before it began."
    foreign_tasks::Vector{Task}
    "The tasks that existed before its current top-level expression began."
    earlier_tasks::Vector{Task}
    "The client and the id of the request that it is for. An entry at the prompt has neither."
    client::Union{Client,Nothing}
    request::Int
    "Whether it only reads a value."
    reads::Bool
    "Whether a breakpoint may stop it."
    is_stoppable::Bool
end

"The run that an interrupt can reach."
const CURRENT_RUN = Ref{Union{Run,Nothing}}(nothing)
const RUN_COUNT = Ref(0)

"The run of which clients have been told that it has begun, and not yet that it has ended."
const RUNNING = Ref{Union{Run,Nothing}}(nothing)

"When a client last asked for an interrupt. Its signals may follow."
const LAST_INTERRUPT = Ref(0.0)

"Run the user's code, `action(run)`, where an interrupt can reach it. If it only `reads` a value, clients need not refresh after it."
function interruptibly(action::Function, client::Client, reads::Bool=false)
    @nospecialize action
    discard_signal()
    run = begin_run(client, reads)
    try
        # Announcing the run yields, but an interrupt is delivered only to a current run.
        CURRENT_RUN[] = run
        return reenable_sigint(Call(action, run))
    catch error
        # A signal has reached the code directly.
        is_interrupt(error) && !run.interrupted && follow_tasks!(run, Compat.live_tasks(), true)
        rethrow()
    finally
        end_run(run)
    end
end

function begin_run(client::Union{Client,Nothing}, reads::Bool=false)::Run
    live = Compat.live_tasks()
    request = client === nothing ? nothing : SERVED_REQUEST[]
    is_stoppable = request === nothing || request["op"]::String in ("evaluate", "runTests") && !is_paused_job()
    run = Run(RUN_COUNT[] += 1, current_task(), false, live, live, client, request === nothing ? 0 : request["id"]::Int, reads, is_stoppable)
    close_interrupted_loops(live)
    announce_start(run)
    return run
end

function announce_start(run::Run)::Nothing
    RUNNING[] = run
    announce(started_event(run, false); except=run.client)
    run.client === nothing || send(run.client, started_event(run, true))
    return
end

started_event(run::Run, is_own::Bool)::Message =
    message("event", "started", "run", run.id, "own", is_own, "reads", run.reads, "request", is_own ? run.request : nothing)

"An interrupt from now on leaves alone the tasks that the run has started so far, unless it waits for them."
function begin_expression()::Nothing
    run = CURRENT_RUN[]
    # Listing them takes the scheduler's locks.
    run === nothing || (run.earlier_tasks = disable_sigint(Compat.live_tasks))
    return
end

function end_run(run::Run)::Nothing
    NESTED_JOB[] !== nothing && NESTED_JOB[].outer === run && await_nested_job()
    CURRENT_RUN[] = nothing
    IS_DEBUGGING[] && run.is_stoppable && retry_on_interrupt(task -> in_debugger(:after_run, task), run.task)
    # This comes first, so that clients never take the session for idle in between.
    report_stragglers()
    nested = NESTED_JOB[]
    if nested === nothing
        RUNNING[] = nothing
        announce(message("event", "ended", "run", run.id))
    else
        announce_start(nested.outer)
    end
    discard_signal()
    return
end

"Let a pending SIGINT be thrown here, where it does no harm, and return whether there was one."
function take_signal()::Bool
    try
        reenable_sigint(() -> nothing)
        return false
    catch error
        error isa InterruptException || rethrow()
        return true
    end
end

"Get rid of a SIGINT that no code needs any more, also one that Julia has not noticed yet."
function discard_signal()::Nothing
    Compat.drop_queued_sigint()
    take_signal()
    return
end

"Wait with `action(subject)`, which must be safe to repeat: an interrupt by force, or one that came too late, can end it."
function retry_on_interrupt(action::Function, subject)
    @nospecialize action subject
    while true
        try
            return action(subject)
        catch error
            error isa InterruptException || rethrow()
        end
    end
end

"Sleep through any interrupt. Julia's cache holds no code for `sleep` itself, so this calls it from a function of the agent."
pause(seconds::Real)::Nothing = retry_on_interrupt(sleep_for, Float64(seconds))
sleep_for(seconds::Float64)::Nothing = sleep(seconds)

"Interrupt a run for a client, or else for Ctrl-C. Since this task is running, that run waits, and needs no signal."
function interrupt(run::Union{Run,Nothing}, client::Union{Client,Nothing})::Nothing
    run === nothing && return
    entry = ENTRY[]
    if entry !== nothing && entry.run === run
        interrupt_entry(entry, run, client === nothing) || return
    else
        throw_into!(run, true)
    end
    event = message("event", "interrupted", "run", run.id)
    frame = encode_frame(event)
    # The client sends a signal if all this takes long, and that would be a second interrupt.
    discard_signal()
    # The first write yields to the run, which may compute for long. Without this event, the client would send a signal.
    client === nothing || send(client, frame)
    return announce(event; except=client)
end

"With `stops_all`, also interrupt the tasks that the run has started, and the programs that it waits for."
function throw_into!(run::Run, stops_all::Bool)::Nothing
    run.interrupted = true
    live = Compat.live_tasks()
    processes = stops_all ? Compat.awaited_processes(run.task) : Compat.Process[]
    follow_tasks!(run, live, stops_all)
    Compat.throw_interrupt!(run.task, live)
    foreach(Compat.interrupt_process, processes)
    return
end

"Whether an exception is an interrupt, also one that a task or an `include` has wrapped."
function is_interrupt(@nospecialize(error))::Bool
    error isa InterruptException && return true
    error isa Union{LoadError,InitError} && return is_interrupt(error.error)
    error isa TaskFailedException && return is_interrupt(Compat.task_error(error))
    error isa CapturedException && return is_interrupt(Compat.captured_error(error))
    error isa CompositeException && return any(is_interrupt, Compat.composed_errors(error))
    return false
end
