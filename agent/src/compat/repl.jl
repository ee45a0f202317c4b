# Reaches into Julia's REPL: to run a line as its help and Pkg modes do, and to follow the entries at its prompt.

repl_library()::Module = load_standard_library("3fa0cd96-eef1-5676-8a61-b3b8758bbffb", "REPL")

"What only the REPL's library knows: the characters of its backslash sequences."
function backslash_sequences()::Dict{String,String}
    completions = lookup(repl_library(), :REPLCompletions)
    return merge(lookup(completions, :latex_symbols), lookup(completions, :emoji_symbols))
end

"The code that the `help?>` prompt evaluates for a line. That prints its search results to `io`."
function help_code(io::IO, line::String, mod::Module)
    help_mode = lookup(repl_library(), :helpmode)
    takes_module = Base.invokelatest(applicable, help_mode, io, line, mod)
    return takes_module ? Base.invokelatest(help_mode, io, line, mod) : Base.invokelatest(help_mode, io, line)
end

"Run commands as the `pkg>` prompt does, but throw their errors."
function run_pkg_commands(commands::String)::Nothing
    mode = lookup(pkg_library(), :REPLMode)
    # Pkg would warn that its REPL mode is not meant for scripts, but the user has typed these commands.
    lookup(mode, :PRINTED_REPL_WARNING)[] = true
    if lookup(mode, :MiniREPL) isa Unbound
        Base.invokelatest(lookup(mode, :pkgstr), commands)
    else
        # Up to Julia 1.10, `pkgstr` prints its help to the standard output of the time when Pkg was loaded.
        Base.invokelatest(lookup(mode, :do_cmd), Base.invokelatest(lookup(mode, :MiniREPL)), commands; do_rethrow=true)
    end
    return
end

"Whether a display is one that Julia itself has set up, to show values as text."
is_standard_display(@nospecialize(display))::Bool = display isa TextDisplay || nameof(typeof(display)) === :REPLDisplay

"The displays that `display` tries, from the last to the first."
display_stack()::Vector{AbstractDisplay} = Base.Multimedia.displays

# The prompt has two tasks. The front end reads an entry and hands it to the mode's `on_done`. For Julia code, help and
# shell commands, that passes it to the back end, which evaluates it. Pkg's commands run in the front end.

"A global of Base that Julia sets only once a REPL runs, or `nothing`."
function active_global(name::Symbol)
    value = lookup(Base, name)
    return value isa Unbound ? nothing : value
end

"Call `action(repl)` once there is a REPL, before it reads its first entry."
function when_repl_exists(action::Function)::Nothing
    repl = active_global(:active_repl)
    # Julia is running the hooks of `atreplinit` if the startup file has loaded the agent, and would miss a new one.
    repl === nothing ? atreplinit(action) : action(repl)
    return
end

"Whether a REPL has modes and edits lines. One on a dumb terminal does not."
has_line_editor(@nospecialize(repl))::Bool = hasfield(typeof(repl), :interface)

"A REPL's modes that take entries. There are none until it has started, and none on a dumb terminal."
function prompt_modes(@nospecialize(repl))::Vector{Any}
    isdefined(repl, :interface) || return Any[]
    return Any[mode for mode in repl.interface.modes if nameof(typeof(mode)) === :Prompt]
end

has_repl_started()::Bool = active_backend() !== nothing

"Wrap each mode's `on_enter` and `on_done` in these two types, unless that has been done."
function wrap_modes!(@nospecialize(repl), enter_wrapper::Type, done_wrapper::Type)::Nothing
    for mode in prompt_modes(repl)
        mode.on_enter isa enter_wrapper || (mode.on_enter = enter_wrapper(mode.on_enter))
        mode.on_done isa done_wrapper || (mode.on_done = done_wrapper(mode.on_done))
    end
    return
end

"Clear the line of an entry whose `on_done` did not get that far."
reset_prompt!(@nospecialize(state))::Nothing = (Base.invokelatest(lookup(parentmodule(typeof(state)), :reset_state), state); nothing)

"The state of a REPL's line editor, which its modes are given. It is `nothing` until the front end has started."
editor_state(@nospecialize(repl)) = isdefined(repl, :mistate) ? repl.mistate : nothing

"Have a line editor go on after Ctrl-D."
function revive_prompt!(@nospecialize(state))::Nothing
    state.aborted = false
    return reset_prompt!(state)
end

"Draw the prompt again, with what has been typed at it, on the line where the cursor is now."
function redraw_prompt(@nospecialize(state))::Nothing
    line_edit = parentmodule(typeof(state))
    # Since Julia 1.11, keys are handled by another task, which holds this lock.
    guard = hasfield(typeof(state), :line_modify_lock) ? state.line_modify_lock : ReentrantLock()
    lock(guard) do
        # The editor would first erase as many lines as it last drew.
        mode_state = Base.invokelatest(lookup(line_edit, :state), state)
        hasfield(typeof(mode_state), :ias) && (mode_state.ias = Base.invokelatest(lookup(line_edit, :InputAreaState), 0, 0))
        Base.invokelatest(lookup(line_edit, :refresh_line), state)
    end
    return
end

"Call `action(terminal)` while a line editor's terminal passes on each key as it is, Ctrl-C too."
function with_raw_terminal(action::Function, @nospecialize(state))
    terminal = Base.invokelatest(lookup(parentmodule(typeof(state)), :terminal), state)
    set_raw = lookup(parentmodule(typeof(terminal)), :raw!)
    Base.invokelatest(set_raw, terminal, true)
    try
        return action(terminal)
    finally
        # The entry may run a program that reads the terminal.
        Base.stop_reading(terminal.in_stream)
        Base.invokelatest(set_raw, terminal, false)
    end
end

"Whether Ctrl-C has been typed on a raw terminal. If so, it is dropped, with all that was typed before it."
function take_ctrl_c!(@nospecialize(terminal))::Bool
    input = terminal.in_stream
    # Julia stops reading whenever nobody waits for what it has read.
    Base.start_reading(input)
    position = findlast(==(0x03), read(copy(input.buffer)))
    position === nothing || read(input.buffer, position)
    return position !== nothing
end
