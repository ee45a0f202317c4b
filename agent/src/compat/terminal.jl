# Opens a terminal for a process that was started without it, and builds a REPL on that. Windows has no such terminals,
# and jlive never asks for one there.

"Open a terminal. A process that has no controlling terminal would otherwise get this one."
open_terminal(path::String)::RawFD = Base.Filesystem.open(path, Base.Filesystem.JL_O_RDWR | Base.Filesystem.JL_O_NOCTTY).handle

terminal_stream(path::String)::Base.TTY = Base.TTY(open_terminal(path))

"Whether a descriptor is a terminal that has not been hung up."
is_terminal(descriptor::RawFD)::Bool = ccall(:isatty, Cint, (RawFD,), descriptor) == 1

"The path of the terminal to which standard output goes, or `nothing`."
function own_terminal()::Union{String,Nothing}
    @static Sys.iswindows() && return nothing
    path = ccall(:ttyname, Ptr{UInt8}, (Cint,), 1)
    return path == C_NULL ? nothing : unsafe_string(path)
end

"""
Make a terminal the controlling one of this process, and return whether the system allowed that. The terminal then sends
Ctrl-C to Julia and its children, and is the `/dev/tty` at which programs such as `ssh` ask for a password.
"""
function control_terminal!(descriptor::RawFD)::Bool
    # SIGHUP comes if the terminal is closed, and would end Julia.
    sighup, ignore = 1, Ptr{Cvoid}(1)
    ccall(:signal, Ptr{Cvoid}, (Cint, Ptr{Cvoid}), sighup, ignore)
    tiocsctty = Sys.islinux() ? 0x0000540e : 0x20007461
    return ccall(:ioctl, Cint, (RawFD, Culong, Cint...), descriptor, tiocsctty, 0) == 0
end

"A REPL like the one that Julia starts, on these standard streams."
function new_repl(terminal_type::String, streams::Vector{IO}, has_color::Bool)
    library = repl_library()
    terminal = Base.invokelatest(lookup(lookup(library, :Terminals), :TTYTerminal), terminal_type, streams...)
    repl = Base.invokelatest(lookup(library, :LineEditREPL), terminal, has_color, true)
    repl.history_file = Base.JLOptions().historyfile != 0
    return repl
end

function set_repl_streams!(@nospecialize(repl), streams::Vector{IO})::Nothing
    repl.t.in_stream, repl.t.out_stream, repl.t.err_stream = streams
    return
end

"Run the hooks of `atreplinit`, and give the REPL its modes."
function initialize_repl!(@nospecialize(repl))::Nothing
    Base._atreplinit(repl)
    isdefined(repl, :interface) || (repl.interface = Base.invokelatest(lookup(repl_library(), :setup_interface), repl))
    return
end

"The module that has Pkg's mode. When it is loaded, it adds that mode to the active REPL, and to no later one."
function pkg_mode_library()::Module
    pkg = pkg_library()
    extension = @static isdefined(Base, :get_extension) ? Base.get_extension(pkg, :REPLExt) : nothing
    return extension === nothing ? lookup(pkg, :REPLMode) : extension
end

"Give Pkg's mode to a REPL that is not the first of the process."
function add_pkg_mode!(@nospecialize(repl))::Nothing
    is_pkg_mode(mode) = hasfield(typeof(mode), :complete) && nameof(typeof(mode.complete)) === :PkgCompletionProvider
    any(is_pkg_mode, repl.interface.modes) || Base.invokelatest(lookup(pkg_mode_library(), :repl_init), repl)
    return
end

"Run a REPL until it ends. This task becomes its back end, which `on_backend` is given first."
run_repl(@nospecialize(repl), on_backend::Function)::Nothing =
    (Base.invokelatest(lookup(repl_library(), :run_repl), repl, on_backend); nothing)

"The display through which a REPL shows values."
repl_display(@nospecialize(repl))::AbstractDisplay = Base.invokelatest(lookup(repl_library(), :REPLDisplay), repl)

"A global of Julia's, with a value for it."
struct GlobalValue
    mod::Module
    name::Symbol
    value::Any
end

"The values by which Julia and packages know that this REPL is the one at which the user works."
function repl_globals(@nospecialize(repl), @nospecialize(backend))::Vector{GlobalValue}
    values = GlobalValue[GlobalValue(Base, :active_repl, repl), GlobalValue(Base, :is_interactive, true),
        GlobalValue(Base, :have_color, repl.hascolor)]
    # Until this REPL has a back end, that of another is listed, so that it will be put back.
    active = backend === nothing ? active_backend() : backend
    active === nothing || push!(values, GlobalValue(Base, :active_repl_backend, active))
    # Older Julias make the terminal for menus once, from the streams that they start with.
    menus = lookup(repl_library(), :TerminalMenus)
    lookup(menus, :terminal) isa Unbound || push!(values, GlobalValue(menus, :terminal, repl.t))
    return values
end

"""
Set globals, and return the values that undo this. One that had no value keeps its new one: packages that are loaded later
must still find the REPL, to add their modes.
"""
function replace_globals!(values::Vector{GlobalValue})::Vector{GlobalValue}
    previous = GlobalValue[]
    for new in values
        old = lookup(new.mod, new.name)
        (old isa Unbound || (old === nothing && new.name !== :have_color)) || push!(previous, GlobalValue(new.mod, new.name, old))
        set_global!(new.mod, new.name, new.value)
    end
    return previous
end
