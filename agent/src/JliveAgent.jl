"""
The part of jlive that runs inside the user's Julia process. It evaluates, reflects and patches as jlive asks, over a
private socket, and decides as little as it can.
"""
module JliveAgent

import FileWatching
import Sockets

include("compat/Compat.jl")
include("patch/Patch.jl")

Compat.CACHES_NATIVE_CODE || Base.Experimental.@optlevel 0

include("wire.jl")
include("clients.jl")
include("interrupts.jl")
include("tasks.jl")
include("registration.jl")
include("server.jl")
include("prompt.jl")

include("evaluation/streams.jl")
include("evaluation/input.jl")
include("evaluation/logging.jl")
include("evaluation/values.jl")
include("evaluation/displays.jl")
include("evaluation/frames.jl")
include("evaluation/errors.jl")
include("evaluation/evaluate.jl")
include("evaluation/modes.jl")

include("reflection/type_text.jl")
include("reflection/preview.jl")
include("reflection/describe.jl")
include("reflection/tables.jl")
include("reflection/built_in.jl")
include("reflection/terms.jl")
include("reflection/queries.jl")
include("reflection/undefined.jl")
include("reflection/workload.jl")

include("tracking.jl")
include("revise.jl")
include("saves.jl")
include("scratch.jl")
include("scratch_values.jl")

include("limits.jl")

include("views/origins.jl")
include("views/loading.jl")
include("views/workload.jl")

include("precompile.jl")

end
