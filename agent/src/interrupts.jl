# The agent's tasks run with SIGINT deferred, because one that lands inside Julia's I/O can leave a lock held. So a signal
# lands in the user's code, or stays pending until `take_signal` takes it.

"A call that is made later. Julia compiles what takes a closure anew for each closure, and what takes this only once."
struct Call <: Function
    action::Any
    arguments::Tuple
    Call(@nospecialize(action), @nospecialize(arguments...)) = new(action, arguments)
end

(call::Call)() = call.action(call.arguments...)

"A stretch of the user's code."
mutable struct Run
    id::Int
    task::Task
    interrupted::Bool
end

const CURRENT_RUN = Ref{Union{Run,Nothing}}(nothing)
const RUN_COUNT = Ref(0)

"Run the user's code, `action(run)`, where an interrupt can reach it."
function interruptibly(action::Function, client::Client)
    @nospecialize action
    take_signal()
    run = begin_run(client)
    try
        # Announcing the run yields, but an interrupt is delivered only to a current run.
        CURRENT_RUN[] = run
        return reenable_sigint(Call(action, run))
    finally
        end_run(run, client)
    end
end

function begin_run(client::Union{Client,Nothing})::Run
    run = Run(RUN_COUNT[] += 1, current_task(), false)
    publish(message("event", "started", "run", run.id, "own", false); except=client)
    client === nothing || send(client, message("event", "started", "run", run.id, "own", true))
    return run
end

function end_run(run::Run, client::Union{Client,Nothing})::Nothing
    CURRENT_RUN[] = nothing
    publish(message("event", "ended", "run", run.id); also=client)
    take_signal()
    return
end

"Whether a signal was pending."
function take_signal()::Bool
    try
        reenable_sigint(() -> nothing)
        return false
    catch error
        error isa InterruptException || rethrow()
        return true
    end
end

"Wait with `action(subject)`, which must be safe to repeat: an interrupt by force, or one that came too late, can end it."
function patiently(action::Function, subject)
    @nospecialize action subject
    while true
        try
            return action(subject)
        catch error
            error isa InterruptException || rethrow()
        end
    end
end

"Interrupt a run, and return whether there was one. Since this task is running, that run waits, and needs no signal."
function interrupt(run::Union{Run,Nothing})::Bool
    (run === nothing || run.task === current_task()) && return false
    run === PROMPT_RUN[] && !Compat.prompt_is_evaluating() && return false
    run.interrupted = true
    take_signal()
    schedule(run.task, InterruptException(); error=true)
    return true
end

"Whether an exception is an interrupt, also one that a task or an `include` has wrapped."
function is_interrupt(@nospecialize(error))::Bool
    error isa InterruptException && return true
    error isa Union{LoadError,InitError} && return is_interrupt(error.error)
    error isa TaskFailedException && return is_interrupt(error.task.result)
    error isa CompositeException && return any(is_interrupt, error.exceptions)
    return false
end
