"""
The part of jlive that runs inside the user's Julia process. It evaluates, reflects and patches as jlive asks, over a
private socket, and decides as little as it can.

Start reading at server.jl, which receives requests and looks each one up in `OPERATIONS`. The folders hold the operations.

Many arguments are marked `@nospecialize`, and many lists are `Vector{Any}`. Julia would otherwise compile the agent's
functions again for each type that the user's code creates, and the user would wait for that.
"""
module JliveAgent

import FileWatching
import Sockets

include("compat/Compat.jl")
include("Names.jl")
include("saves/patch/Patch.jl")

using .Compat: InOwnWorld
using .Names: is_source_name, module_path

Compat.@optimize_only_if_cached

include("wire.jl")
include("clients.jl")
include("interrupts.jl")
include("tasks.jl")
include("registration.jl")
include("server.jl")
include("paused_jobs.jl")
include("debug/loading.jl")

include("evaluation/streams.jl")
include("evaluation/input.jl")
include("evaluation/logging.jl")
include("evaluation/values.jl")
include("evaluation/displays.jl")
include("evaluation/prompt_displays.jl")
include("evaluation/frames.jl")
include("evaluation/errors.jl")
include("evaluation/evaluate.jl")
include("evaluation/modes.jl")

include("attach.jl")
include("prompt.jl")

include("reflection/type_text.jl")
include("reflection/preview.jl")
include("reflection/summaries.jl")
include("reflection/ownership.jl")
include("reflection/describe.jl")
include("reflection/load_path.jl")
include("reflection/tables.jl")
include("reflection/backlog.jl")
include("reflection/properties.jl")
include("reflection/unsummarized.jl")
include("reflection/built_in.jl")
include("reflection/terms.jl")
include("reflection/queries.jl")
include("reflection/undefined.jl")
include("reflection/global_uses.jl")
include("reflection/syntax.jl")
include("reflection/workload.jl")

include("values/kinds.jl")
include("values/reading.jl")
include("values/texts.jl")
include("values/children.jl")
include("values/tables.jl")
include("values/loops.jl")
include("values/kept.jl")
include("values/sorting.jl")
include("values/expressions.jl")
include("values/operations.jl")
include("values/workload.jl")

include("environment.jl")

include("saves/tracking.jl")
include("saves/parts.jl")
include("saves/dependencies.jl")
include("saves/revise.jl")
include("saves/operations.jl")
include("saves/workers.jl")

include("verify/Verify.jl")
include("verify/operations.jl")

include("scratch/modules.jl")
include("scratch/values.jl")

include("testing/run.jl")
include("testing/includes.jl")
include("testing/adapting.jl")
include("testing/scopes.jl")
include("testing/failures.jl")
include("testing/surroundings.jl")

include("profiles/Profiles.jl")

include("limits.jl")

include("views/origins.jl")
include("views/loading.jl")
include("views/workload.jl")

CAN_DEBUG && Compat.is_precompiling() && include("debug/Debug.jl")

include("precompile.jl")

end
