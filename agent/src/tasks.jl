# Stops the tasks that interrupted code has started with `@threads`, `@spawn` or `@async`. An interrupt throws into only
# one task, so these would go on. They are interrupted too where Julia allows it, and clients are told how many still
# run.

"A task that interrupted code has started, and that has not ended yet."
mutable struct Straggler
    task::Task
    "Whether it works for that code, and so must end. A package's may be meant to live on, and counts only while it computes."
    must_end::Bool
    "Whether it has yet to get its interrupt."
    is_due::Bool
    "For how many checks in a row it has been asleep."
    quiet_checks::Int
end

const STRAGGLERS = Straggler[]

"The number that clients were last told."
const STRAGGLER_COUNT = Ref(0)

"Wakes `watch_stragglers` when there are new ones."
const STRAGGLER_ALARM = Channel{Nothing}(Inf)
const STRAGGLER_INTERVAL = 0.02

"Whether a `@threads` loop has been interrupted, and still counts as running for Julia."
const HAS_OPEN_LOOP = Ref(false)

"A task that has slept through this many checks has settled down."
const QUIET_CHECKS = 10

"How many nested closures of Julia or a package are searched for a function of the user's."
const WRAPPER_DEPTH = 4

"The user's and packages' tasks that are `live` and not among the `earlier` ones."
function new_tasks(live::Vector{Task}, earlier::Vector{Task})::Vector{Task}
    known = identity_set(earlier)
    return unique!(Task[task for task in live if !(task in known) && !belongs_to_agent(task)])
end

function identity_set(tasks::Vector{Task})::Base.IdSet{Task}
    set = Base.IdSet{Task}()
    foreach(task -> push!(set, task), tasks)
    return set
end

"""
The tasks that the run's current top-level expression has started.

Julia does not record a task's parent, so these are the new ones. If the user had tasks before, new ones may be those
tasks' children, which hold work that is not being interrupted. Then none counts.
"""
function started_tasks(run::Run, live::Vector{Task})::Vector{Task}
    has_earlier = any(task -> task !== run.task && !istaskdone(task) && is_user_task(task), run.earlier_tasks)
    return has_earlier ? Task[] : new_tasks(live, run.earlier_tasks)
end

"The tasks that any part of the run has started and that it is waiting for, and their siblings from the same loop."
function awaited_tasks(run::Run, live::Vector{Task})::Vector{Task}
    new, found, waiters = new_tasks(live, run.foreign_tasks), Task[], Task[run.task]
    while !isempty(waiters)
        waiter = pop!(waiters)
        awaited = findfirst(task -> Compat.waits_for(waiter, task), new)
        awaited === nothing && continue
        code = Compat.code_type(new[awaited])
        siblings = filter(task -> Compat.code_type(task) === code, new)
        filter!(task -> Compat.code_type(task) !== code, new)
        append!(found, siblings)
        append!(waiters, siblings)
    end
    return found
end

belongs_to_agent(task::Task)::Bool = Compat.code_module(task) === @__MODULE__

"Whether a task runs a `@threads` loop, or code that is written in Main or in a package that the user works on."
is_user_task(task::Task)::Bool = Compat.code_module(task) === Base.Threads || calls_users_code(Compat.code_type(task), WRAPPER_DEPTH)

"Whether a function is the user's, or a closure around one, as those of `asyncmap` and `Channel` are."
function calls_users_code(@nospecialize(type), depth::Int)::Bool
    (type isa DataType && type <: Function) || return false
    root = Base.moduleroot(parentmodule(type))
    (root === Main || is_scratch(root)) && return true
    path = root in (Base, Core) ? nothing : Compat.package_path(root)
    path !== nothing && is_editable(path) && return true
    return depth > 0 && any(captured -> calls_users_code(captured, depth - 1), Compat.type_parameters(type))
end

"Follow the tasks of a run that is being interrupted. With `stops`, those that work for it are interrupted as well."
function follow_tasks!(run::Run, live::Vector{Task}, stops::Bool)::Nothing
    known = identity_set(Task[straggler.task for straggler in STRAGGLERS])
    function follow!(task::Task, must_end::Bool)
        Compat.code_module(task) === Base.Threads && (HAS_OPEN_LOOP[] = true)
        task in known || push!(STRAGGLERS, Straggler(task, must_end, must_end, 0))
        push!(known, task)
    end
    Compat.@optional Compat.FINDING_TASKS nothing begin
        foreach(task -> follow!(task, stops), awaited_tasks(run, live))
        foreach(task -> follow!(task, stops && is_user_task(task)), started_tasks(run, live))
    end
    isempty(STRAGGLERS) || put!(STRAGGLER_ALARM, nothing)
    return
end

"After an interrupted loop, Julia refuses each `@threads :static` as nested. That is put right once no loop can be running."
function close_interrupted_loops(live::Vector{Task})::Nothing
    (HAS_OPEN_LOOP[] && !any(is_user_task, live)) || return
    HAS_OPEN_LOOP[] = false
    return Compat.leave_threaded_regions()
end

"The user has interrupted again, so the tasks that caught their first interrupt get another."
function interrupt_stragglers_again!()::Nothing
    foreach(straggler -> straggler.is_due = straggler.must_end, STRAGGLERS)
    return
end

function watch_stragglers()::Nothing
    while true
        retry_on_interrupt(take!, STRAGGLER_ALARM)
        while !isempty(STRAGGLERS)
            Compat.@optional Compat.FINDING_TASKS empty!(STRAGGLERS) retry_on_interrupt(check_stragglers!, STRAGGLERS)
            report_stragglers()
            pause(STRAGGLER_INTERVAL)
        end
    end
end

function check_stragglers!(stragglers::Vector{Straggler})::Nothing
    filter!(straggler -> !istaskdone(straggler.task), stragglers)
    started = Task[straggler.task for straggler in stragglers if istaskstarted(straggler.task)]
    for straggler in stragglers
        straggler.is_due && Compat.try_interrupt!(straggler.task, started) && (straggler.is_due = false)
        straggler.quiet_checks = Compat.is_blocked(straggler.task) ? straggler.quiet_checks + 1 : 0
    end
    filter!(straggler -> straggler.must_end || straggler.quiet_checks < QUIET_CHECKS, stragglers)
    return
end

function report_stragglers()::Nothing
    running = count(straggler -> !istaskdone(straggler.task) && (straggler.must_end || straggler.quiet_checks == 0), STRAGGLERS)
    running == STRAGGLER_COUNT[] && return
    STRAGGLER_COUNT[] = running
    return announce(stragglers_event())
end

stragglers_event()::Message = message("event", "tasks", "count", STRAGGLER_COUNT[])
