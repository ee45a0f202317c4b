# Loads the agent from its source, as Julia loads a package that has no cache file, and returns it. This is not in boot.jl
# because a `ccall` makes Julia compile all the code around it.
#
# The agent writes no `function (`, for which Julia 1.12 would first compile a part of its parser, for a second.

# src/session/launch.rs looks for this line.
Core.println("jlive: loading from source, which takes some seconds. This happens once after each update.")

let uuid = convert(NTuple{2,UInt64}, Base.UUID("c2f4b1de-6a57-4d0e-9b3c-5e8a7d1f0c42")), parent = Base.__toplevel__
    ccall(:jl_set_module_uuid, Cvoid, (Any, NTuple{2,UInt64}), parent, uuid)
    # Attaching the agent's docstrings would take a second.
    attach = isdefined(Core, :atdoc!) ? Core.atdoc : nothing
    attach === nothing || Core.atdoc!((_, _, _, code) -> Expr(:escape, code))
    try
        Base.include(parent, string(@__DIR__, "/src/JliveAgent.jl"))
    finally
        attach === nothing || Core.atdoc!(attach)
        ccall(:jl_set_module_uuid, Cvoid, (Any, NTuple{2,UInt64}), parent, (UInt64(0), UInt64(0)))
    end
end
