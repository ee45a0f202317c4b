# Reaches into Julia's scheduler, to list the tasks, tell what each is waiting for, and throw an interrupt into one.

"Whether the tasks that run or are due to run can be listed. Julia 1.9 moved their queues from C to Julia."
const LISTS_TASKS = isdefined(Base, :Partr)

const FINDING_TASKS = "stop the tasks of interrupted code"

"The tasks that have not ended, also those that have yet to start. A task may be listed twice."
function live_tasks()::Vector{Task}
    LISTS_TASKS || return Task[]
    return @optional FINDING_TASKS Task[] begin
        # A task that starts meanwhile leaves the queues, and is then among the started ones.
        tasks = queued_tasks()
        for task in ccall(:jl_live_tasks, Vector{Any}, ())
            push!(tasks, task::Task)
        end
        filter!(!istaskdone, tasks)
    end
end

"The tasks that wait for a thread: those of `@spawn`, and those of this thread's `@async`."
function queued_tasks()::Vector{Task}
    tasks = Task[]
    for pool in Base.Partr.heaps, heap in pool
        lock(heap.lock)
        for index in 1:heap.ntasks
            push!(tasks, heap.tasks[index])
        end
        unlock(heap.lock)
    end
    own = Base.workqueue_for(Threads.threadid())
    lock(own.lock)
    for task in own.queue
        push!(tasks, task)
    end
    unlock(own.lock)
    return tasks
end

"The type of the closure that a task runs. All tasks of one `@spawn` or `@threads` have the same."
code_type(task::Task)::DataType = isdefined(task, :code) ? typeof(task.code) : Nothing

"The module in which a task's code is written. The chunks of a `@threads` loop are written in `Base.Threads`."
code_module(task::Task)::Module = code_type(task).name.module

"Whether a task sleeps until some event. One that only waits for a thread does not."
function is_blocked(task::Task)::Bool
    queue = task.queue
    return queue !== nothing && !any(thread -> is_run_queue(queue, thread), 1:Threads.maxthreadid())
end

function is_run_queue(@nospecialize(queue), thread::Int)::Bool
    own = Base.workqueue_for(thread)
    return queue === own || queue === own.queue
end

"Whether `waiter` is in `wait(task)` or `fetch(task)`. Nobody can wait for a thread's first task."
waits_for(waiter::Task, task::Task)::Bool = task.donenotify !== nothing && waiter.queue === task.donenotify.waitq

is_taken(semaphore::Base.Semaphore)::Bool = semaphore.curr_cnt >= semaphore.sem_size

const Process = Base.Process

interrupt_process(process::Process)::Nothing = (kill(process, Base.SIGINT); nothing)

"The child processes whose end or output a task waits for."
function awaited_processes(task::Task)::Vector{Base.Process}
    found = Base.Process[]
    @optional "interrupt child processes" nothing for handle in collect(keys(Base.uvhandles))
        handle isa Base.Process || continue
        is_read = handle.out isa Base.PipeEndpoint && task.queue === handle.out.cond.waitq
        (is_read || task.queue === handle.exitnotify.waitq) && push!(found, handle)
    end
    return found
end

"""
Throw an `InterruptException` into a task that is not running. `others` are the tasks that it may be waiting for.

`schedule` takes no lock, and a task that two threads wake at once ends the process. The usual wakers are the event loop
and a task that ends, either of which can be on another thread, so this holds their locks.
"""
function throw_interrupt!(task::Task, others::Vector{Task})::Nothing
    Base.iolock_begin()
    schedule_interrupt!(task, others)
    Base.iolock_end()
    return
end

function schedule_interrupt!(task::Task, others::Vector{Task})::Nothing
    for other in others
        waits_for(task, other) || continue
        lock(other.donenotify)
        try
            waits_for(task, other) && return (schedule(task, InterruptException(); error=true); nothing)
        finally
            unlock(other.donenotify)
        end
    end
    # Another thread may have taken it from one queue, and be about to put it into the next.
    task.queue === nothing && !isempty(others) && Libc.systemsleep(0.002)
    schedule(task, InterruptException(); error=true)
    return
end

throw_at_start()::Nothing = throw(InterruptException())

"Interrupt a task that the user's code started, and return whether that was possible. It is not while the task computes."
function try_interrupt!(task::Task, others::Vector{Task})::Bool
    is_next_here = task.sticky && Threads.threadid(task) == Threads.threadid()
    # No timer may wake the task between the check and the throw. An exception releases this lock by itself.
    Base.iolock_begin()
    can_throw = is_next_here || is_blocked(task)
    if can_throw
        claim_failure!(task)
        schedule_interrupt!(task, others)
    end
    Base.iolock_end()
    can_throw && return true
    if !istaskstarted(task) && task.code !== throw_at_start
        # It may start at this very moment, with either code, so this counts for nothing until it has ended.
        claim_failure!(task)
        task.code = throw_at_start
    end
    return false
end

"Julia hands an interrupt that ends a task to the REPL, unless some task waits for that one."
claim_failure!(task::Task)::Nothing = (Base._wait2(task, Task(Returns(nothing))); nothing)

"Set Julia's count of the `@threads` loops that are running to zero."
function leave_threaded_regions()::Nothing
    @optional FINDING_TASKS nothing while ccall(:jl_in_threaded_region, Cint, ()) != 0
        ccall(:jl_exit_threaded_region, Cvoid, ())
    end
    return
end

is_lock(@nospecialize(value))::Bool = value isa Base.AbstractLock
