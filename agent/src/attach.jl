# Runs Julia's REPL on the terminal that `jlive attach` has made. prompt.jl follows its entries like those of any REPL.
#
# That terminal belongs to a process of jlive's that lasts as long as the session, so the REPL is started once and never
# loses its terminal. When the user leaves, it only pauses.

mutable struct AttachedPrompt
    repl::Any
    "The REPL's back end, once that has started."
    backend::Any
    "The terminal as C code and child processes use it."
    descriptor::RawFD
    "The terminal as Julia's standard input, output and error."
    streams::Vector{IO}
    "Whether it is the controlling terminal of the process."
    is_controlling::Bool
    "Whether the REPL waits for `reopened`."
    is_paused::Bool
    reopened::Channel{Nothing}
    "While the process is using the terminal, what it had before."
    previous::Union{Tuple{SavedStreams,Vector{Compat.GlobalValue}},Nothing}
end

const ATTACHED_PROMPT = Ref{Union{AttachedPrompt,Nothing}}(nothing)

"As much as Julia's first task has, in which a REPL usually evaluates."
const BACKEND_STACK_BYTES = 8 * 1024 * 1024

"A REPL that fails sooner than this, in seconds, would probably do so again. It waits for the next `jlive attach`."
const SHORTEST_RUN = 0.5

"Show a prompt on the request's `terminal`, until the user leaves it."
function open_prompt(client::Client, request::Message)::Nothing
    path = request["terminal"]::String
    prompt = ATTACHED_PROMPT[]
    client.has_prompt = true
    try
        if prompt === nothing
            prompt = start_prompt(path, request["terminalType"]::String, request["color"]::Bool)
        else
            resume_prompt!(prompt, path)
        end
    catch
        client.has_prompt = false
        rethrow()
    finally
        settle_terminal()
    end
    update_info!("prompt", message("terminal", path, "isControlling", prompt.is_controlling))
    return publish_changes(Module[Main], Set{Symbol}())
end

OPERATIONS["openPrompt"] = open_prompt

has_own_repl()::Bool = SESSION_INFO["kind"] == "repl"

function start_prompt(path::String, terminal_type::String, has_color::Bool)::AttachedPrompt
    if has_own_repl()
        Compat.has_repl_started() || refuse("this session's own REPL has not started yet; try again")
        # Once the new REPL is the active one, loading this would leave the first without its Pkg mode.
        Compat.pkg_mode_library()
    else
        # The programs that are run at the prompt look for it.
        ENV["TERM"] = terminal_type
    end
    Compat.use!(Main, Compat.interactive_utils())
    streams = IO[Compat.terminal_stream(path) for _ in 1:3]
    repl = Compat.new_repl(terminal_type, streams, has_color)
    descriptor = Compat.open_terminal(path)
    prompt = AttachedPrompt(repl, nothing, descriptor, streams, takes_control(descriptor), false, Channel{Nothing}(1), nothing)
    take_terminal!(prompt)
    try
        Compat.initialize_repl!(repl)
        has_own_repl() && Compat.add_pkg_mode!(repl)
    catch
        release_terminal!(prompt)
        rethrow()
    end
    ATTACHED_PROMPT[] = prompt
    follow_prompt(repl)
    wrap_modes()
    schedule(Task(Call(run_prompt, prompt), BACKEND_STACK_BYTES))
    # The front end pushes a display of its own unless it finds the one of `take_terminal!`.
    while Compat.editor_state(repl) === nothing && !prompt.is_paused
        pause(PROMPT_INTERVAL)
    end
    return prompt
end

takes_control(descriptor::RawFD)::Bool = !has_own_repl() && Compat.control_terminal!(descriptor)

function resume_prompt!(prompt::AttachedPrompt, path::String)::Nothing
    # The terminal is a new one if the process that held the last has been killed.
    is_new = !Compat.is_terminal(prompt.descriptor)
    if is_new || !all(isopen, prompt.streams)
        release_terminal!(prompt)
        Compat.close_descriptor(prompt.descriptor)
        prompt.descriptor = Compat.open_terminal(path)
        prompt.streams = IO[Compat.terminal_stream(path) for _ in 1:3]
        Compat.set_repl_streams!(prompt.repl, prompt.streams)
        is_new && (prompt.is_controlling = takes_control(prompt.descriptor))
    end
    prompt.is_paused || return
    prompt.is_paused = false
    put!(prompt.reopened, nothing)
    return
end

"""
Be the REPL's back end. Never return.

The REPL ends only by an error, such as a SIGINT at its idle prompt. That would end a Julia that was started for its REPL,
but here the REPL is run again.
"""
function run_prompt(prompt::AttachedPrompt)::Nothing
    while true
        started = time()
        try
            Compat.run_repl(prompt.repl, InOwnWorld(backend -> note_backend!(prompt, backend)))
        catch
            # The REPL has printed the error of its front end, if the terminal is still there.
        end
        while Compat.has_frontend(prompt.backend)
            try
                Base.invokelatest(Compat.run_backend_loop, prompt.backend)
            catch
                # The signal has hit the idle back end alone.
            end
        end
        disable_sigint(Call(Compat.in_own_world, recover_prompt, prompt, time() - started))
    end
end

function note_backend!(prompt::AttachedPrompt, @nospecialize(backend))::Nothing
    prompt.backend = backend
    Compat.add_transform!(backend, InOwnWorld(before_evaluation))
    # Otherwise the next entry does this.
    prompt.previous === nothing || Compat.set_active_backend!(backend)
    return
end

"Return when a REPL that has failed after `seconds` can be run again."
function recover_prompt(prompt::AttachedPrompt, seconds::Float64)::Nothing
    entry = ENTRY[]
    # A back end that has ended never counts as idle, so its entry would keep the turn.
    entry !== nothing && entry.is_attached && end_entry(entry)
    seconds > SHORTEST_RUN && Compat.is_terminal(prompt.descriptor) && return
    state = Compat.editor_state(prompt.repl)
    push!(BUSY_EDITORS, state)
    pause_prompt(prompt)
    filter!(busy -> busy !== state, BUSY_EDITORS)
    return
end

"The attached prompt, if this is the state of its line editor."
function attached_prompt_of(@nospecialize(state))::Union{AttachedPrompt,Nothing}
    prompt = ATTACHED_PROMPT[]
    return prompt !== nothing && Compat.editor_state(prompt.repl) === state ? prompt : nothing
end

"The attached prompt, if this task is its back end."
function current_attached_prompt()::Union{AttachedPrompt,Nothing}
    prompt = ATTACHED_PROMPT[]
    return prompt !== nothing && Compat.is_backend_task(prompt.backend) ? prompt : nothing
end

"Whether a line is Ctrl-D or `exit()`. People type the latter to leave a terminal, and would lose the editor's session."
asks_to_leave(buffer::IOBuffer, is_confirmed::Bool)::Bool =
    !is_confirmed || occursin(r"^\s*(Base\.)?exit\(\s*\)[\s;]*(#.*)?$", String(take!(copy(buffer))))

function leave_prompt(prompt::AttachedPrompt, @nospecialize(state))::Nothing
    disable_sigint(Call(pause_prompt, prompt))
    return Compat.revive_prompt!(state)
end

"Send `jlive attach` away, and wait for the next."
function pause_prompt(prompt::AttachedPrompt)::Nothing
    prompt.is_paused = true
    update_info!("prompt", nothing)
    for client in filter(client -> client.has_prompt, CLIENTS)
        client.has_prompt = false
        send(client, message("event", "promptClosed"))
    end
    spawn(with_turn, settle_terminal)
    return retry_on_interrupt(take!, prompt.reopened)
end

"""
Decide where output goes between runs, such as that of tasks in the background: to the attached terminal while the user is at
it, unless the process has a terminal of its own. The caller must hold the turn.
"""
function settle_terminal()::Nothing
    prompt = ATTACHED_PROMPT[]
    prompt === nothing && return
    is_wanted = !has_own_repl() && any(client -> client.has_prompt, CLIENTS)
    return is_wanted ? take_terminal!(prompt) : release_terminal!(prompt)
end

"Make the process look as if it had been started for this REPL, on its terminal."
function take_terminal!(prompt::AttachedPrompt)::Nothing
    prompt.previous === nothing || return
    saved = save_streams()
    set_streams!(prompt.streams, fill(prompt.descriptor, 3))
    prompt.previous = (saved, Compat.replace_globals!(Compat.repl_globals(prompt.repl, prompt.backend)))
    # The user's own displays stay above it.
    stack = Compat.display_stack()
    insert!(stack, something(findlast(Compat.is_standard_display, stack), 0) + 1, Compat.repl_display(prompt.repl))
    return
end

function release_terminal!(prompt::AttachedPrompt)::Nothing
    # A REPL that is run again pushes its display by itself.
    own = Compat.repl_display(prompt.repl)
    filter!(display -> display !== own, Compat.display_stack())
    prompt.previous === nothing && return
    saved, globals = prompt.previous
    prompt.previous = nothing
    Compat.replace_globals!(globals)
    return restore_streams!(saved)
end

"The descriptor that was standard input before the prompt took it. An editor's child processes must not read the user's keys."
function own_input(saved::SavedStreams)::RawFD
    prompt = ATTACHED_PROMPT[]
    (prompt === nothing || prompt.previous === nothing) && return saved.descriptors[1]
    before_prompt, _ = prompt.previous
    return before_prompt.descriptors[1]
end
