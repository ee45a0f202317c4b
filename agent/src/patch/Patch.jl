"""
Changes loaded code: deletes what old text defined, evaluates new text, and corrects lines that moved. It needs only
`Compat`, so that its source can be sent to workers.
"""
module Patch

import ..Compat

Compat.CACHES_NATIVE_CODE || Base.Experimental.@optlevel 0

const Record = Dict{String,Any}

include("units.jl")
include("lines.jl")
include("signatures.jl")
include("footprint.jl")
include("apply.jl")

end
