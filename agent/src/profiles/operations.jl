# Evaluates code as the operation `evaluate` does, while a recorder takes samples.

function profile(client::Client, request::Message)::Message
    if !CAN_PROFILE
        refuse("profiles need Julia 1.9 or later, and this session runs $VERSION; choose a newer one with the setting `julia.path`")
    end
    require_idle_sampler()
    recorder = request["measure"] == "time" ? TimeRecorder() : AllocationRecorder(request["exact"]::Int)
    stacks = Stacks()
    outcome = nothing
    samples = nothing
    start!(recorder)
    try
        outcome = JliveAgent.report_outcome(RecordedEvaluation(recorder, request), client, request)
    finally
        # An interrupt can come before the evaluation has begun.
        stop!(recorder)
        samples = take_samples!(stacks, recorder)
    end
    merge!(samples, describe_stacks(stacks, collect(String, request["endings"])))
    samples["libraries"] = library_folders()
    outcome["samples"] = samples
    return outcome
end

OPERATIONS["profile"] = profile

"The action that `report_outcome` runs. It stops the recorder before the value or the error is described."
struct RecordedEvaluation <: Function
    recorder::Recorder
    request::Message
end

(evaluation::RecordedEvaluation)(mod::Module, origin::Ref{LineNumberNode}, touched::Set{Symbol}) =
    run_recorded(evaluation, mod, origin, touched)

function run_recorded(evaluation::RecordedEvaluation, mod::Module, origin::Ref{LineNumberNode}, touched::Set{Symbol})
    try
        return JliveAgent.run_code(mod, evaluation.request, origin, touched, RecordedExpression(evaluation.recorder))
    finally
        disable_sigint(JliveAgent.Call(stop!, evaluation.recorder))
    end
end

"Runs one top-level expression. Julia interprets most of those, and its samples then name no line of theirs."
struct RecordedExpression <: Function
    recorder::Recorder
end

(expression::RecordedExpression)(mod::Module, @nospecialize(code), origin::LineNumberNode, id::String) =
    run_recorded(expression, mod, code, origin, id)

function run_recorded(expression::RecordedExpression, mod::Module, @nospecialize(code), origin::LineNumberNode, id::String)
    disable_sigint(JliveAgent.Call(begin_expression!, expression.recorder, origin.line))
    return run_profiled(mod, code, origin, id)
end

# jlive cuts stacks at this function's frame, by its name. The agent's other frames are missing while it is interpreted.
@noinline function run_profiled(mod::Module, @nospecialize(code), origin::LineNumberNode, id::String)
    return Patch.run_unit(mod, code, origin, id)
end

"The folders that hold the source of Julia itself, and of installed packages."
function library_folders()::Vector{String}
    folders = String[abspath(depot, "packages") for depot in DEPOT_PATH]
    return push!(folders, normpath(Sys.STDLIB, "..", ".."))
end
