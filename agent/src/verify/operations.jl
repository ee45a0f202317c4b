# Serves the two sides of `jlive.verify`. The session tells how to start a process like itself, and lists its facts. That
# process loads the same packages, and lists its own.

"What a fresh process needs in order to find and load what this one has."
function describe_setup(::Client, ::Message)::Message
    roots = filter(mod -> Compat.package_path(mod) !== nothing, Compat.root_modules())
    packages = Any[]
    for mod in roots
        any(package -> Compat.is_extension_of(mod, package), roots) && continue
        path = Compat.package_path(mod)::String
        push!(packages, message("name", nameof(mod), "uuid", Compat.package_uuid(mod), "path", path, "isDeveloped", is_editable(path)))
    end
    return message("command", Compat.julia_command(), "agent", dirname(AGENT_DIRECTORY), "environment", Message(ENV),
        "project", Base.active_project(), "loadPath", Base.load_path(), "depots", copy(DEPOT_PATH), "packages", packages)
end

OPERATIONS["setup"] = describe_setup

"The facts of the loaded packages that a request names, and of their loaded extensions."
function list_facts(::Client, request::Message)::Vector{Any}
    wanted = Any[package_id(package::Message) for package in request["packages"]::Vector{Any}]
    return Base.invokelatest(Verify.facts, with_extensions(filter(mod -> Compat.package_id(mod) in wanted, Compat.root_modules())))
end

OPERATIONS["facts"] = list_facts

package_id(package::Message) = Compat.package_id(package["name"]::String, package["uuid"]::Union{String,Nothing})

function with_extensions(packages::Vector{Module})::Vector{Module}
    is_extension(mod::Module) = any(package -> Compat.is_extension_of(mod, package), packages)
    return append!(filter(is_extension, Compat.root_modules()), packages)
end

"""
Load the packages that the file `question` names, and write their facts to the file `answer`. This runs their code, so
call it only in a helper process.
"""
function write_fresh_facts(question::String, answer::String)::Nothing
    request = decode!(Decoder(read(question), 1), 0)::Message
    packages = Module[]
    for package in request["packages"]::Vector{Any}
        push!(packages, Compat.load_package(package_id(package::Message), request["anew"]::Bool))
    end
    # The library Requires adds code to a package when any other is loaded, and does not tell which others matter.
    uses_requires = Compat.loaded_package(:Requires) !== nothing
    for other in request["others"]::Vector{Any}
        id = package_id(other::Message)
        matters = uses_requires || Compat.is_extension_trigger(id, packages)
        matters && Base.locate_package(id) !== nothing && Compat.load_package(id, false)
    end
    # A path that the packages have made from this process's own depot stands for one in the session's.
    facts = Base.invokelatest(Verify.facts, with_extensions(packages), DEPOT_PATH[1] => get(DEPOT_PATH, 2, DEPOT_PATH[1]))
    bytes = UInt8[]
    encode!(bytes, facts)
    write(answer, bytes)
    return
end
