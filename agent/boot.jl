# Loads the agent and returns it. Only the agent and the standard library are on the load path meanwhile, so that no
# project's manifest can replace what it uses, and its compiled form goes to jlive's cache, not to the user's depot.
# There is no function or loop here, and `getfield` stands for `[]`, because Julia would have to compile those.
#
# Compiling the agent to native code takes a minute. So without that code it is loaded from its source, and interpreted.
# jlive then runs this file as a program, which compiles it.
let load_path = copy(LOAD_PATH), depots = copy(DEPOT_PATH), project = getfield(Base.ACTIVE_PROJECT, 1), package = @__DIR__
    id = Base.PkgId(Base.UUID("c2f4b1de-6a57-4d0e-9b3c-5e8a7d1f0c42"), "JliveAgent")
    empty!(LOAD_PATH)
    push!(LOAD_PATH, package)
    push!(LOAD_PATH, "@stdlib")
    pushfirst!(DEPOT_PATH, string(dirname(package), "/depot"))
    # An interactive Julia 1.10 has Pkg compile a package, which first installs a registry and the active project.
    hook = isdefined(Base, :PKG_PRECOMPILE_HOOK) && isdefined(Base.PKG_PRECOMPILE_HOOK, 1) ? Base.PKG_PRECOMPILE_HOOK[] : nothing
    hook === nothing || (Base.PKG_PRECOMPILE_HOOK[] = Returns(nothing))
    # Since Julia 1.11, compiling any package reads the active project's manifest, and fails if that is out of date.
    setfield!(Base.ACTIVE_PROJECT, 1, nothing)
    # After `julia -p`, Distributed has its workers load each package that is loaded at the top level. They lack the agent.
    is_top_level = getfield(Base.toplevel_load, 1)
    setfield!(Base.toplevel_load, 1, false)
    try
        if Base.root_module_exists(id) || !isdefined(Base, :isprecompiled)
            Base.require(id)
        elseif !isempty(PROGRAM_FILE) && abspath(PROGRAM_FILE) == @__FILE__()
            Base.isprecompiled(id) || Base.compilecache(id)
        elseif Base.isprecompiled(id)
            Base.require(id)
        else
            Base.include(Main, string(package, "/load_source.jl"))
        end
    finally
        setfield!(Base.toplevel_load, 1, is_top_level)
        setfield!(Base.ACTIVE_PROJECT, 1, project)
        hook === nothing || (Base.PKG_PRECOMPILE_HOOK[] = hook)
        copy!(DEPOT_PATH, depots)
        copy!(LOAD_PATH, load_path)
    end
end
