"Make SIGINT throw an `InterruptException` rather than end the process."
throw_on_sigint()::Nothing = ccall(:jl_exit_on_sigint, Cvoid, (Cint,), 0)

"""
Open a named pipe as a stream. It is opened for reading too, so that a write never fails when the reader has gone.
"""
function open_pipe(path::String)::Base.PipeEndpoint
    return Base.PipeEndpoint(open_descriptor(path))
end

function open_descriptor(path::String)::RawFD
    read_write = Base.Filesystem.JL_O_RDWR
    descriptor = ccall(:open, Cint, (Cstring, Cint), path, read_write)
    systemerror(path, descriptor < 0)
    return RawFD(descriptor)
end

copy_descriptor(number::Int)::RawFD = Base.Libc.dup(RawFD(number))
point_descriptor!(number::Int, target::RawFD)::Nothing = (Base.Libc.dup(target, RawFD(number)); nothing)
close_descriptor(descriptor::RawFD)::Nothing = (ccall(:close, Cint, (RawFD,), descriptor); nothing)

"Set `Base.stdin`, `Base.stdout` or `Base.stderr`."
function set_stream!(name::Symbol, @nospecialize(stream::IO))::Nothing
    @static if isdefined(Core, :setglobal!)
        setglobal!(Base, name, stream)
    else
        ccall(:jl_set_global, Cvoid, (Any, Any, Any), Base, name, stream)
    end
    return
end

"The pointer through which Julia's runtime prints its own warnings, such as that a module was replaced."
runtime_stderr()::Ptr{Ptr{Cvoid}} = cglobal(:jl_uv_stderr, Ptr{Cvoid})

"Have C code's `printf` write at once. A pipe would otherwise get it in blocks, long after."
function unbuffer_c_stdout()::Nothing
    stream = unsafe_load(cglobal(@static(Sys.isbsd() ? :__stdoutp : :stdout), Ptr{Cvoid}))
    unbuffered = 2
    ccall(:setvbuf, Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Cint, Csize_t), stream, C_NULL, unbuffered, 0)
    return
end

"`logger`, writing to today's `stderr` if it holds `original`. Only Julia 1.5's default logger does."
function follow_stderr(@nospecialize(logger), @nospecialize(original::IO))
    type = typeof(logger)
    (nameof(type) === :ConsoleLogger && getfield(logger, 1) === original) || return logger
    return type(stderr, (getfield(logger, index) for index in 2:fieldcount(type))...)
end

"Call `transform(code)` before each evaluation at the REPL's prompt."
function hook_prompt(transform::Function)::Nothing
    backend = repl_backend()
    if backend === nothing
        atreplinit(repl -> (push!(parentmodule(typeof(repl)).repl_ast_transforms, transform); nothing))
    else
        push!(backend.ast_transforms, transform)
    end
    return
end

function repl_backend()
    backend = lookup(Base, :active_repl_backend)
    return backend isa Unbound ? nothing : backend
end

prompt_is_evaluating()::Bool = (backend = repl_backend(); backend !== nothing && backend.in_eval)

"What only the REPL's library knows: the characters of its backslash sequences."
function backslash_sequences()::Dict{String,String}
    repl = load_standard_library("3fa0cd96-eef1-5676-8a61-b3b8758bbffb", "REPL")
    completions = lookup(repl, :REPLCompletions)
    return merge(lookup(completions, :latex_symbols), lookup(completions, :emoji_symbols))
end

keyword_docstrings()::Dict{Symbol,Base.Docs.DocStr} = Base.Docs.keywords

"""
Stop Revise from watching `path`, and return a function that undoes that. Return `nothing` if Revise does not watch it.
"""
function take_from_revise(path::String)::Union{Function,Nothing}
    revise = loaded_package(:Revise)
    revise === nothing && return nothing
    folders = lookup(revise, :watched_files)
    folders isa AbstractDict || return nothing
    folder = get(folders, dirname(path), nothing)
    (folder !== nothing && haskey(folder.trackedfiles, basename(path))) || return nothing
    owner = pop!(folder.trackedfiles, basename(path))
    return () -> (folder.trackedfiles[basename(path)] = owner)
end
