"""
Everything that is internal to Julia or differs between its versions. Each choice is made by testing for the
feature, not for a version number.
"""
module Compat

"Whether packages keep their native code. Without that, every start compiles the agent again."
const CACHES_NATIVE_CODE = hasfield(Base.JLOptions, :use_pkgimages)

CACHES_NATIVE_CODE || Base.Experimental.@optlevel 0

include("limits.jl")
include("bindings.jl")
include("docs.jl")
include("containers.jl")
include("methods.jl")
include("code.jl")
include("parsing.jl")
include("loading.jl")
include("runtime.jl")
include("errors.jl")
include("tasks.jl")
include("repl.jl")
include("revise.jl")
include("system.jl")

end
