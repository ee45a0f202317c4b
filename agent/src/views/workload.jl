# The precompile workload for inferred types. jlive asks for those in the background, and an evaluation must not wait
# while Julia compiles the code that finds them. So they are computed once while the agent is precompiled.

function rehearse_facts()::Nothing
    has_views() || return
    client = Client(IOBuffer())
    stage = Any["JliveAgent", "Stage"]
    file = joinpath(tempdir(), "facts.jl")
    head = "tally(items, weight; start=0)"
    call = "tally(Any[1], 2.0)"
    definition = "function $head total = start; foreach(item -> total += abs(item) * weight, items); total end"
    Names.DETACHED_MODULES[:JliveAgent] = @__MODULE__
    world = Compat.world()
    include_string(Stage, "$definition\n$call", file)
    note_definitions!(file, "$definition\n$call", world)
    Views.Internals.keeping_compiled_code() do
        Base.invokelatest(OPERATIONS["compilerState"], client, message())
        Base.invokelatest(OPERATIONS["methodFacts"], client, message("module", stage, "head", head, "text", definition, "stamp", nothing))
        Base.invokelatest(OPERATIONS["callFact"], client, message("module", stage, "call", call, "file", file, "statement", call))
    end
    foreach(empty!, (Views.KNOWN_SUBJECTS, Views.LAST_HINTED))
    return
end
