# Applies a save on Distributed's workers too. They may run on machines that lack the agent's files, so they are sent
# the source of `Patch` and of the modules that it needs.

"The text of one of the agent's files, with each `include` replaced by the text of its file."
function portable_source(path::String)::String
    text = read(joinpath(AGENT_DIRECTORY, path), String)
    inline(call::AbstractString) = portable_source(joinpath(dirname(path), split(call, '"')[2]))
    return replace(text, r"^include\(\"[^\"]+\"\)$"m => inline)
end

const WORKER_SOURCE = """
    module JliveWorker
    $(portable_source("compat/Compat.jl"))
    $(portable_source("Names.jl"))
    $(portable_source("saves/patch/Patch.jl"))
    end"""

"Apply a patch on each worker, to the modules that it has loaded. Add a line to `problems` for each failure."
function patch_workers!(problems::Vector{Any}, patch::Message)::Nothing
    distributed = Compat.loaded_package(:Distributed)
    distributed === nothing && return
    # The worker keeps its copy of `Patch` in Distributed, so that Main gains no name.
    code = quote
        isdefined(@__MODULE__, :JliveWorker) || include_string(@__MODULE__, $WORKER_SOURCE)
        Core.eval(@__MODULE__, $(QuoteNode(:(JliveWorker.Patch.apply_on_worker($patch)))))
    end
    own_id = Base.invokelatest(Names.resolve(distributed, :myid))
    remotecall_fetch = Names.resolve(distributed, :remotecall_fetch)
    for worker in Base.invokelatest(Names.resolve(distributed, :procs))
        worker == own_id && continue
        try
            for problem in Base.invokelatest(remotecall_fetch, Core.eval, worker, distributed, code)
                push!(problems, "worker $worker: $problem")
            end
        catch error
            push!(problems, "worker $worker: $(error_text(error))")
            is_interrupt(error) && rethrow()
        end
    end
    return
end
