"""
Everything that is internal to Julia or differs between its versions. Each choice is made by testing for the
feature, not for a version number.

The rest of the agent uses only what Julia makes public, and tests/it/internals.jl checks that. The files `compiler*.jl`
are not included here but by `Views.Internals`, so that a Julia whose compiler has changed loses only the views.
"""
module Compat

"Whether packages keep their native code. Without that, every start compiles the agent again."
const CACHES_NATIVE_CODE = hasfield(Base.JLOptions, :use_pkgimages)

is_precompiling()::Bool = ccall(:jl_generating_output, Cint, ()) == 1

"Whether this copy of the agent was loaded from its source, because the cache lacks its native code."
const AWAITS_NATIVE_CODE = CACHES_NATIVE_CODE && !is_precompiling()

"The code that has Julia compile a module as little as it can."
function least_compilation()::Expr
    isdefined(Base.Experimental, Symbol("@compiler_options")) || return :(Base.Experimental.@optlevel 0)
    return :(Base.Experimental.@compiler_options compile = min optimize = 0 infer = false)
end

"Put this in each of the agent's modules. Where every start compiles them again, that costs more than it saves."
macro optimize_only_if_cached()
    AWAITS_NATIVE_CODE && return esc(least_compilation())
    return CACHES_NATIVE_CODE ? nothing : esc(:(Base.Experimental.@optlevel 0))
end

"The same for a module whose code runs briefly and seldom."
macro compile_only_if_cached()
    return CACHES_NATIVE_CODE && !AWAITS_NATIVE_CODE ? nothing : esc(least_compilation())
end

"Put this in a module whose loops are long. It would otherwise take on the choice of the module around it."
macro always_optimize()
    isdefined(Base.Experimental, Symbol("@compiler_options")) || return esc(:(Base.Experimental.@optlevel 2))
    # That macro can only turn compilation down. This is what it would write for `compile = yes`.
    return Expr(:block, Expr(:meta, :compile, 1), esc(:(Base.Experimental.@compiler_options optimize = 2 infer = true)))
end

@optimize_only_if_cached

include("limits.jl")
include("types.jl")
include("worlds.jl")
include("bindings.jl")
include("docs.jl")
include("containers.jl")
include("buffers.jl")
include("methods.jl")
include("code.jl")
include("definitions.jl")
include("parsing.jl")
include("loading.jl")
include("runtime.jl")
include("errors.jl")
include("tasks.jl")
include("repl.jl")
include("repl_backend.jl")
include("terminal.jl")
include("revise.jl")
include("system.jl")
include("testing.jl")

end
