# The precompile workload for views and inferred types. jlive asks for the types in the background, and an evaluation must
# not wait while Julia compiles the code that finds them. So each is computed once while the agent is precompiled.

const REHEARSED_DEFINITIONS = String[
    "function tally(items, weight; start=0) total = start; foreach(item -> total += abs(item) * weight, items); total end",
    """function survey(values::Vector{T}, names) where {T}
        found = Dict{Symbol,Any}(:count => 0)
        total = zero(T)
        for (index, value) in enumerate(values)
            value < 0 && throw(DomainError(value, "not \$(names[index])"))
            total += index > 2 ? sqrt(value)^2 : 0.5
        end
        try
            found[:mean] = total / length(values)
        catch
            return nothing
        end
        return (found, values .* 2, Box(total, 'a', true))
    end""",
    "struct Box{T} value::T; mark; is_set::Bool end"]

function rehearse_views()::Nothing
    has_views() || return
    client = Client(IOBuffer())
    ask(operation::String, fields...) = Base.invokelatest(OPERATIONS[operation], client, message("module", stage, fields...))
    stage = Any["JliveAgent", "Stage"]
    file = joinpath(tempdir(), "facts.jl")
    calls = String["tally(Any[1], 2.0)", "survey([1.0, 2.0], (:a, :b))"]
    code = join(vcat(REHEARSED_DEFINITIONS, calls), '\n')
    Names.DETACHED_MODULES[:JliveAgent] = @__MODULE__
    world = Compat.world()
    include_string(Stage, code, file)
    note_definitions!(file, code, world)
    ask("compilerState")
    heads = String["tally(items, weight; start=0)", "survey(values::Vector{T}, names) where {T}"]
    for (head, definition, call) in zip(heads, REHEARSED_DEFINITIONS, calls)
        ask("methodFacts", "head", head, "text", definition, "stamp", nothing)
        ask("localFields", "head", head, "name", "found", "origin", "total", "steps", Any["keys", nothing])
        ask("callFact", "call", call, "file", file, "statement", call)
        for kind in ("lowered", "typed", "warntype", "llvm", "native"), debuginfo in (nothing, "source")
            options = message("constants", false, "optimize", nothing, "debuginfo", debuginfo, "syntax", nothing)
            query = message("module", stage, "head", debuginfo === nothing ? nothing : head, "block", nothing,
                "call", debuginfo === nothing ? call : nothing)
            encode_frame(ask("view", "kind", kind, "options", options, "query", query, "known", nothing, "fingerprint", nothing))
        end
    end
    ask("macroexpand", "code", "@assert x > 1", "file", file, "line", 1, "recursive", true)
    foreach(empty!, (Views.KNOWN_SUBJECTS, Views.LAST_HINTED, Views.LAST_VIEWED, Views.LOCAL_TYPES))
    return
end
