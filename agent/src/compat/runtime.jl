# Controls the process's signals and standard streams, and tells which Julia program it runs.

"The module behind the standard library Logging. Using it directly saves loading that library."
const Logging = Base.CoreLogging

"What a socket or a pipe throws when its other end has gone."
const IOError = Base.IOError

julia_program()::String = joinpath(Sys.BINDIR, Base.julia_exename())
julia_commit()::String = Base.GIT_VERSION_INFO.commit

"Print a line on the process's standard output. Unlike `println`, this needs no compiling."
print_directly(line::String)::Nothing = Core.println(line)

"Hold SIGINT back until [`allow_sigint`](@ref). Unlike `disable_sigint`, this pair needs no closure to be compiled."
defer_sigint()::Nothing = Base.sigatomic_begin()
allow_sigint()::Nothing = Base.sigatomic_end()

"Make SIGINT throw an `InterruptException` rather than end the process."
throw_on_sigint()::Nothing = ccall(:jl_exit_on_sigint, Cvoid, (Cint,), 0)

"Set `Base.stdin`, `Base.stdout` or `Base.stderr`."
set_stream!(name::Symbol, @nospecialize(stream::IO))::Nothing = set_global!(Base, name, stream)

function set_global!(mod::Module, name::Symbol, @nospecialize(value))::Nothing
    @static if isdefined(Core, :setglobal!)
        Base.invokelatest(setglobal!, mod, name, value)
    else
        ccall(:jl_set_global, Cvoid, (Any, Any, Any), mod, name, value)
    end
    return
end

"The pointer through which Julia's runtime prints its own warnings, such as that a module was replaced."
runtime_stderr()::Ptr{Ptr{Cvoid}} = cglobal(:jl_uv_stderr, Ptr{Cvoid})

"`logger`, writing to the current `stderr` if it holds `original`. Only Julia 1.5's default logger does."
function follow_stderr(@nospecialize(logger), @nospecialize(original::IO))
    type = typeof(logger)
    (nameof(type) === :ConsoleLogger && getfield(logger, 1) === original) || return logger
    return type(stderr, (getfield(logger, index) for index in 2:fieldcount(type))...)
end
