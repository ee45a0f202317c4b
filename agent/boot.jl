# Loads the agent and returns it. Only the agent and the standard library are on the load path meanwhile, so that no
# project's manifest can replace what it uses, and its compiled form goes to jlive's cache, not to the user's depot.
# There is no function or loop here, because Julia would have to compile that.
let load_path = copy(LOAD_PATH), depots = copy(DEPOT_PATH), package = @__DIR__
    empty!(LOAD_PATH)
    push!(LOAD_PATH, package)
    push!(LOAD_PATH, "@stdlib")
    pushfirst!(DEPOT_PATH, string(dirname(package), "/depot"))
    try
        Base.require(Base.PkgId(Base.UUID("c2f4b1de-6a57-4d0e-9b3c-5e8a7d1f0c42"), "JliveAgent"))
    finally
        copy!(DEPOT_PATH, depots)
        copy!(LOAD_PATH, load_path)
    end
end
