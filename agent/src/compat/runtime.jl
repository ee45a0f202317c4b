"Make SIGINT throw an `InterruptException` rather than end the process."
throw_on_sigint()::Nothing = ccall(:jl_exit_on_sigint, Cvoid, (Cint,), 0)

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
