"""
Changes loaded code: deletes what old text defined, evaluates new text, and corrects lines that moved. It needs only
`Compat` and `Names`, so that its source can be sent to workers.
"""
module Patch

import ..Compat, ..Names
using ..Names: find_module

Compat.@optimize_only_if_cached

"A decoded message. It is the agent's `Message`, which a worker does not have."
const Record = Dict{String,Any}

include("units.jl")
include("lines.jl")
include("signatures.jl")
include("footprint.jl")
include("reads.jl")
include("values.jl")
include("apply.jl")
include("names.jl")

end
