# The agent's precompile workload. A first call is slow because Julia compiles it. So while the agent is being
# precompiled, it rehearses a session's start, evaluations, errors and saves, whose native code then goes into its
# cache.

"Where the rehearsal's code runs."
module Stage end

"Julia's parser comes without compiled code for some of these forms, and takes over a second to compile it."
const RARE_SYNTAX = """
    function (s::S)(x) end; function (f)(x) end; function (x; y) end; function (::Type{T})(x) where {T} end; macro (m)() end
    @m(a; b=1); f(x for x in y if z; k); (a; b); (a, b; c); (; a); +(a, b); -(a); a{T; U}; [a;; b]; Int[a b; c d]; {a, b}
    "a\$(b)c"; `a \$b`; r"a"i; 'a'; 0x1; 1f0; :(+); a.:b; a'; f(x) do y end; try catch e; else; finally end
    import A.B: c as d, @e; using .F; let a = 1, b end; while a end; primitive type P 8 end; quote end; a ? b : c
    """

function rehearse()::Nothing
    client = Client(IOBuffer())
    push!(CLIENTS, client)
    stage = Any["JliveAgent", "Stage"]
    file = joinpath(tempdir(), "rehearsal.jl")
    function ask(operation::String, fields...)
        @nospecialize fields
        receive(client, read_frame(IOBuffer(encode_frame(message("op", operation, "id", 1, fields...)))))
        serve(take!(JOBS)...)
        seekstart(client.socket)
        while !eof(client.socket)
            answer = read_frame(client.socket)
            haskey(answer, "failure") && error("$operation failed: $(answer["failure"]["message"])")
        end
        truncate(client.socket, 0)
    end
    piece(code::String, fields...) = message("module", stage, "file", file, "line", 1, "code", code, "id", code,
        "docstringOnly", false, "generates", false, "callsGenerator", false, "defines", Any["f"], "source", 0, "isOpaque", false,
        "unit", 0, "order", 0, "shift", 1, fields...)
    Names.DETACHED_MODULES[:JliveAgent] = @__MODULE__
    Compat.trace_methods()
    ask("subscribe")
    method = "\"Text.\"\nf(x::Int, y=1; k=2) = x + y"
    for code in ("1 + 1", "x = 1.5", "s = \"text\";", "v = [1.0, 2.0]", "m = [1 2; 3 4]", "d = Dict(:a => (1, true))", method,
        "struct S{T}; a::T; end; g(s::S{T}) where {T<:Real} = 1; const C = S(1)", "sqrt(-1)", "missing_name", "f()", "(",
        "try error() catch; error(\"outer\") end")
        ask("evaluate", "module", stage, "code", code, "file", file, "line", 1, "wholeFile", code == method, "silent", false,
            "units", Any[piece(code, "lastLine", 2, "modules", Any[])], "displays", tempdir(), "canAnswer", false)
    end
    cell = piece("x = 2", "lastLine", 1, "modules", Any[], "index", 0)
    for text in ("x = 2", "x = 2\n")
        parts = message("module", stage, "text", text, "units", Any[cell], "replaces", nothing, "carried", Any[])
        ask("evaluate", "module", stage, "code", "x = 2", "file", file * ".cells", "line", 1, "wholeFile", false, "silent", false,
            "units", Any[cell], "displays", tempdir(), "parts", parts)
    end
    Names.to_symbol("x\u0307")
    for code in ("\"Text.\"\nmodule A\n$method\nend\na; b", "f(1 2)", "function f()", RARE_SYNTAX)
        ask("parse", "code", code)
    end
    for code in ("@inline g(x) = 1", "for T in (Int, Float64), f in (:f, :g); @eval \$f(x::\$T; k=1) = 1 end", "export f, g",
        "let T = Int; global f(x::T) = 1 end", "if true; const D = 1 else macro m(x) x end end", "@enum E e1 e2",
        "Base.@kwdef struct K{T} <: Real; a::T = 1; K(a) = new{Int}(a) end", "abstract type A end", "import Base: show",
        "\"Text.\"\n(s::S)(xs::Int...) = 1", "function h end")
        ask("definedNames", "pieces", Any[piece(code)], "details", true)
    end
    # Only deleting methods leads to these.
    Compat.all_methods()
    Core.eval(Stage, :(clash(::Int, _) = 1; clash(_, ::Int) = 2))
    Compat.ambiguous_with(first(methods(Names.resolve(Stage, :clash))))
    move = message("file", file, "starts", Any[1], "shifts", Any[1], "modules", Any[stage])
    # Julia deletes nothing while it precompiles, so these name what is not there.
    removals = Any[piece(code, "line", 100, "id", "") for code in (method, "function g(s::S{T}) where {T<:Real}\n1\nend")]
    unbinding = message("module", stage, "name", "absent", "kind", "other", "late", false, "source", 0)
    patch = message("removals", removals, "moves", Any[move],
        "steps", Any[piece("f(x::Real) = 2")], "adoptions", Any[piece("x = 1.5")], "unbindings", Any[unbinding],
        "touched", Any["f"], "replacesTypes", true)
    overwriting = merge(patch, message("removals", Any[], "adoptions", Any[], "unbindings", Any[], "replacesTypes", false,
        "steps", Any[piece("function h(x::Int)\n    return x * 2\nend")], "touched", Any["h"], "onlyMethods", true, "documents", false))
    for rehearsed in (patch, overwriting)
        ask("apply", "revision", REVISION[], "sources", collect(Any, values(SOURCES)), "forget", Any[], "patch", rehearsed)
    end
    return
end

"Compile each method whose declared types say enough. This covers what a rehearsal cannot do, such as listen."
function precompile_methods(mod::Module)::Nothing
    for name in names(mod; all=true)
        value = Names.resolve(mod, name)
        (value isa Function && parentmodule(value) === mod) || continue
        for method in methods(value)
            precompile(Compat.signature(method))
        end
    end
    return
end

"Why rehearsals failed. A failure only makes the first requests slower, so only a test reads this."
const REHEARSAL_FAILURES = String[]

"Run `action`, and then put the agent's global state back as it was. The cache would otherwise keep what it left behind."
function with_state_restored(action::Function)::Nothing
    saved = Any[hook => hook[] for hook in Compat.line_hooks()]
    for mod in (@__MODULE__, Names, Patch, Compat), name in names(mod; all=true)
        is_source_name(name) || continue
        state = Names.resolve(mod, name)
        if state isa Ref
            push!(saved, state => state[])
        elseif state isa Union{Vector,Set,AbstractDict}
            push!(saved, state => copy(state))
        end
    end
    logger = Logging.global_logger()
    failures = String[]
    try
        Compat.keeping_compiled_code(() -> disable_sigint(action))
        append!(failures, Compat.limit_texts())
    catch error
        push!(failures, sprint(showerror, error, catch_backtrace()))
    end
    for (state, before) in saved
        if state isa Ref
            state[] = before
        else
            copy!(state, before)
        end
    end
    Logging.global_logger(logger)
    append!(REHEARSAL_FAILURES, failures)
    return
end

if Compat.CACHES_NATIVE_CODE && Compat.is_precompiling()
    with_state_restored(rehearse)
    with_state_restored(rehearse_reflection)
    with_state_restored(rehearse_values)
    with_state_restored(rehearse_views)
    foreach(precompile_methods, (@__MODULE__, Names, Patch, Compat, Profiles, Verify))
    CAN_DEBUG && precompile_methods(Debug)
    # These are called through values whose type Julia cannot infer.
    for call in ((read_frame, Base.PipeEndpoint), (write, Base.PipeEndpoint, Vector{UInt8}), (eof, Base.PipeEndpoint),
        (Sockets.accept, Compat.PipeServer), (FileWatching.watch_folder, String), (take!, typeof(PROMPT_ALARM)),
        (take!, typeof(JOBS)),
        (Base.acquire, Base.Semaphore), (disable_sigint, Call), (InOwnWorld(on_package), Any), (InOwnWorld(on_include), Any, Any),
        (copy!, Vector{String}, Vector{String}), (Compat.in_own_world, Function), (Compat.in_own_world, Function, Any))
        precompile(call[1], call[2:end])
    end
end
