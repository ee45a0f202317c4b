# Follows the entries that the user types at a prompt: that of the process's own REPL, or the one of attach.jl. Each is
# a run like a client's: it holds `TURN`, clients see it begin and end, and they can interrupt it.
#
# Julia ends the REPL if SIGINT arrives while the prompt is idle, or if an exception is thrown into its idle back end.
# Most of what follows is there to rule out those two.

"What the user has typed at the prompt, from Enter until its result has been printed."
mutable struct Entry
    "`nothing` while it waits for its turn."
    run::Union{Run,Nothing}
    "The REPL's front end, while that is working on the entry."
    frontend::Union{Task,Nothing}
    "Whether the back end has got it. Pkg's commands never go there."
    is_code::Bool
    "Whether it was typed at the prompt of `jlive attach`."
    is_attached::Bool
    started::Float64
end

"The REPLs whose entries are followed."
const REPLS = Any[]

"The states of the line editors that have handed in an entry, and so show no prompt now."
const BUSY_EDITORS = Any[]

const ENTRY = Ref{Union{Entry,Nothing}}(nothing)

"Whether entries have ended whose changes clients have not heard of. Until they have, the prompt keeps the turn."
const PROMPT_HAS_CHANGES = Ref(false)

"The names that those entries mention, whose values may have changed."
const PROMPT_NAMES = Set{Symbol}()

"Wakes `watch_prompt` when an entry begins."
const PROMPT_ALARM = Channel{Nothing}(Inf)
const PROMPT_INTERVAL = 0.02

"How long after a run's end a signal that was meant for it can still arrive, in seconds."
const SIGNAL_GRACE = 0.2

"How long an entry waits for its turn before it says so, in seconds."
const SILENT_WAIT = 0.5
const WAITING_NOTE = "jlive: waiting for an editor's evaluation. Ctrl-C withdraws this entry."

const FOLLOWING_PROMPT = "follow what is typed at the prompt"
const GUARDING_PROMPT = "protect the prompt from an interrupt that comes just as an entry ends"

"Follow the process's own REPL. A second REPL runs the hooks of `atreplinit` again, and so calls this too."
function follow_own_prompt(@nospecialize(repl))::Nothing
    isempty(REPLS) || return
    Compat.@optional FOLLOWING_PROMPT nothing begin
        Compat.add_transform!(Compat.active_backend(), InOwnWorld(before_evaluation))
        follow_prompt(repl)
        Compat.has_line_editor(repl) && update_info!("terminal", Compat.own_terminal())
    end
    return
end

function follow_prompt(@nospecialize(repl))::Nothing
    push!(REPLS, repl)
    length(REPLS) == 1 || return
    # Julia 1.11 and later add the Pkg mode when it is first used.
    Compat.after_each_package(InOwnWorld(_ -> wrap_modes()))
    spawn(watch_prompt)
    return
end

function wrap_modes()::Nothing
    for repl in REPLS
        Compat.@optional FOLLOWING_PROMPT nothing Compat.wrap_modes!(repl, CompletenessCheck, EntryHandler)
    end
    return
end

"Draw the idle prompts again. A client has erased them, to write the output of its evaluation to their terminals."
function redraw_prompts()::Nothing
    ENTRY[] === nothing || return
    for repl in REPLS
        state = Compat.editor_state(repl)
        (state === nothing || any(busy -> busy === state, BUSY_EDITORS)) && continue
        try
            Compat.redraw_prompt(state)
        catch error
            # A terminal that has gone needs no prompt.
            error isa Union{Compat.IOError,InterruptException} || Compat.note_limit!("draw the prompt again after output", error)
        end
    end
    return
end

"Stands in for the function that one of the REPL's modes calls on Enter, to ask whether the entry is complete."
struct CompletenessCheck <: Function
    on_enter::Any
end

(check::CompletenessCheck)(@nospecialize(state)) = Compat.in_own_world(check_completeness, check, state)

function check_completeness(check::CompletenessCheck, @nospecialize(state))
    is_complete = Base.invokelatest(check.on_enter, state)
    # That call may have switched to Pkg's mode, which another thread has just loaded and has yet to report.
    wrap_modes()
    return is_complete
end

"Stands in for the function to which one of the REPL's modes hands its entries."
struct EntryHandler <: Function
    on_done::Any
end

(handler::EntryHandler)(@nospecialize(state), buffer::IOBuffer, is_confirmed::Bool) =
    Compat.in_own_world(handle_line, handler, state, buffer, is_confirmed)

function handle_line(handler::EntryHandler, @nospecialize(state), buffer::IOBuffer, is_confirmed::Bool)
    attached = attached_prompt_of(state)
    # A debugger that an entry has started may read further lines through the same modes.
    is_nested = ENTRY[] !== nothing && ENTRY[].is_attached == (attached !== nothing)
    push!(BUSY_EDITORS, state)
    try
        if attached !== nothing && !is_nested && asks_to_leave(buffer, is_confirmed)
            return leave_prompt(attached, state)
        end
        is_entry = is_confirmed && Compat.buffer_size(buffer) > 0 && !is_nested
        is_entry || return Base.invokelatest(handler.on_done, state, buffer, is_confirmed)
        return handle_entry(handler, state, buffer, attached)
    finally
        deleteat!(BUSY_EDITORS, findlast(busy -> busy === state, BUSY_EDITORS))
    end
end

function handle_entry(handler::EntryHandler, @nospecialize(state), buffer::IOBuffer, attached::Union{AttachedPrompt,Nothing})
    return disable_sigint() do
        await_turn(state) || return Compat.reset_prompt!(state)
        backend = attached === nothing ? Compat.active_backend() : attached.backend
        Compat.@optional GUARDING_PROMPT nothing Compat.guard_backend!(backend, before_answer)
        # Guarding yields, and the other prompt may have taken the turn meanwhile.
        await_turn(state) || return Compat.reset_prompt!(state)
        Compat.@optional FOLLOWING_PROMPT nothing Compat.drop_unread_response!(backend)
        entry = begin_entry(current_task(), attached)
        try
            reenable_sigint(Call(Base.invokelatest, handler.on_done, state, buffer, true))
        catch error
            # The REPL catches what its back end throws, but not an interrupt of its own printing.
            error isa InterruptException || rethrow()
            Base.invokelatest(println, stderr, "\nERROR: InterruptException:")
            Compat.reset_prompt!(state)
        finally
            # If the entry never yielded, a client's request to interrupt it, and so its tasks, is still unread.
            isempty(CLIENTS) || pause(0.001)
            entry.frontend = nothing
            Compat.backend_is_idle() && end_entry(entry)
        end
    end
end

"The back end has run an entry's code, and its value is displayed next."
function before_answer()::Nothing
    discard_signal()
    # The code may have loaded a plotting package, which pushes a display of its own.
    ENTRY[] === nothing || push_prompt_display()
    return
end

"""
Wait until an entry can take the turn. Return `false` if the user withdraws it with Ctrl-C.

Meanwhile the terminal is raw, because SIGINT would interrupt the evaluation that has the turn.
"""
function await_turn(@nospecialize(state))::Bool
    is_taken() = !PROMPT_HAS_CHANGES[] && Compat.is_taken(TURN)
    is_taken() || return true
    since, is_explained = time(), false
    return Compat.@optional FOLLOWING_PROMPT true Compat.with_raw_terminal(state) do terminal
        while is_taken()
            if Compat.take_ctrl_c!(terminal)
                print_line(terminal, "^C")
                return false
            end
            if !is_explained && RUNNING[] !== nothing && time() - since > SILENT_WAIT
                is_explained = true
                print_line(terminal, WAITING_NOTE)
            end
            pause(PROMPT_INTERVAL)
        end
        return true
    end
end

function print_line(@nospecialize(terminal), line::String)::Nothing
    try
        Base.invokelatest(write, terminal, line * "\n")
    catch error
        # An interrupt that was meant for the evaluation ends only the wait. The line is on its way.
        error isa InterruptException || rethrow()
    end
    return
end

"Note the code that the back end is about to evaluate, and leave it as it is unless a debugger is attached."
function before_evaluation(@nospecialize(code))
    disable_sigint() do
        # A dumb terminal has no modes, and a package may have just added one.
        entry = ENTRY[] === nothing ? begin_entry(nothing, current_attached_prompt()) : ENTRY[]
        entry.is_code = true
        entry.run === nothing || (entry.run.task = current_task())
        collect_names!(PROMPT_NAMES, code)
    end
    return IS_DEBUGGING[] ? in_debugger(:deferred, code, LineNumberNode(1, :REPL), true) : code
end

function begin_entry(frontend::Union{Task,Nothing}, attached::Union{AttachedPrompt,Nothing})::Entry
    entry = ENTRY[] = Entry(nothing, frontend, false, attached !== nothing, time())
    put!(PROMPT_ALARM, nothing)
    # Pasted entries follow each other at once, and share one turn.
    PROMPT_HAS_CHANGES[] ? (PROMPT_HAS_CHANGES[] = false) : retry_on_interrupt(Base.acquire, TURN)
    attached === nothing ? settle_terminal() : take_terminal!(attached)
    push_prompt_display()
    discard_signal()
    CURRENT_RUN[] = entry.run = begin_run(nothing)
    return entry
end

function end_entry(entry::Entry)::Nothing
    run = entry.run
    # The front end and `watch_prompt` may both see that it is over.
    (run !== nothing && CURRENT_RUN[] === run) || return
    Compat.mark_backend_idle!()
    end_run(run)
    if !isempty(CLIENTS)
        # A client may have asked for an interrupt just before it heard of the end.
        pause(0.001)
        LAST_INTERRUPT[] >= entry.started && pause(SIGNAL_GRACE)
        discard_signal()
    end
    wrap_modes()
    remove_prompt_display()
    settle_terminal()
    ENTRY[], PROMPT_HAS_CHANGES[] = nothing, true
    return
end

"Interrupt the entry that is running, and return whether it now needs no signal."
function interrupt_entry(entry::Entry, run::Run, is_ctrl_c::Bool)::Bool
    task = Compat.evaluating_backend()
    if task === nothing
        # The client's signal may have ended the code already, but not the tasks that it started.
        is_ctrl_c || follow_tasks!(run, Compat.live_tasks(), true)
        (Compat.backend_is_idle() && entry.frontend !== nothing) || return false
        # The code has ended, and the REPL is printing its outcome. That is cut short only if the user insists.
        entry.is_code && !run.interrupted && return run.interrupted = true
        task = entry.frontend
    end
    run.task = task
    # In Julia's REPL, Ctrl-C leaves other tasks alone, and the terminal sends it to child processes.
    throw_into!(run, !is_ctrl_c)
    return true
end

"""
Hand on Ctrl-C, and tell clients what entries have changed.

Julia gives a signal to the task that waited last. This one wakes so often that it usually is that task. It never ends,
because a signal that finds a task that has ended is fatal.
"""
function watch_prompt()::Nothing
    while !Compat.has_repl_started()
        pause(PROMPT_INTERVAL)
    end
    pause(PROMPT_INTERVAL)
    wrap_modes()
    while true
        retry_on_interrupt(take!, PROMPT_ALARM)
        while ENTRY[] !== nothing || PROMPT_HAS_CHANGES[]
            pause(PROMPT_INTERVAL)
            take_signal() && interrupt(CURRENT_RUN[], nothing)
            entry = ENTRY[]
            entry !== nothing && entry.frontend === nothing && Compat.backend_is_idle() && end_entry(entry)
            PROMPT_HAS_CHANGES[] && publish_entries()
        end
    end
end

function publish_entries()::Nothing
    touched = copy(PROMPT_NAMES)
    empty!(PROMPT_NAMES)
    PROMPT_HAS_CHANGES[] = false
    try
        publish_changes(Module[], touched)
    catch error
        error isa InterruptException || Compat.note_limit!(FOLLOWING_PROMPT, error)
    finally
        Base.release(TURN)
    end
    return
end
