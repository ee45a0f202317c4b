# Tells clients which project is active, and changes or instantiates it when the user has asked for that.

"The settings from which Julia finds packages, as clients were last told of them."
const ANNOUNCED_SETTINGS = String[]

loading_settings()::Vector{String} = push!(vcat(LOAD_PATH, DEPOT_PATH), Compat.chosen_project())

"The folder of the active project, or `nothing`."
function project_folder()::Union{String,Nothing}
    project = Base.active_project()
    return project === nothing ? nothing : dirname(project)
end

"Add to an event about tables what it does not say of where Julia finds packages."
function with_environment!(event::Message)::Message
    event["environment"] = message("project", project_folder(), "depots", copy(DEPOT_PATH))
    return event
end

"If code has activated a project or changed the load path, tell subscribers, and those who list the sessions."
function publish_environment()::Nothing
    settings = loading_settings()
    settings == ANNOUNCED_SETTINGS && return
    copy!(ANNOUNCED_SETTINGS, settings)
    update_info!("project", project_folder())
    has_subscribers() && publish_event(with_environment!(tables_event(Any[])))
    return
end

"Carry out the `change` of a request, and answer as for an evaluation."
function change_environment(client::Client, request::Message)::Message
    change = request["change"]::Message
    return report_outcome(client, request) do _, _, _
        run_pkg(() -> apply_change(change))
    end
end

OPERATIONS["environment"] = change_environment

function apply_change(change::Message)::Nothing
    kind = change["kind"]::String
    if kind == "activate"
        Compat.call_pkg(:activate, change["project"]::String)
    elseif kind == "instantiate"
        change["resolve"]::Bool && Compat.call_pkg(:resolve)
        Compat.call_pkg(:instantiate)
    elseif kind == "append"
        project = change["project"]::String
        resolve_in_helper(project, String[folder for folder in change["develop"]::Vector{Any}])
        project in LOAD_PATH || push!(LOAD_PATH, project)
    else
        error("this session's agent cannot $kind an environment; restart the session")
    end
    return
end

"A program that installs its project. Its arguments are the depots, then `:`, then the folders of packages to develop."
const RESOLVER = """
    divide = findfirst(==(":"), ARGS)
    copy!(DEPOT_PATH, ARGS[1:divide-1])
    copy!(LOAD_PATH, ["@", "@stdlib"])
    ENV["JULIA_PKG_PRECOMPILE_AUTO"] = "0"
    import Pkg
    try
        Pkg.develop([Pkg.PackageSpec(path=folder) for folder in ARGS[divide+1:end]])
        Pkg.instantiate()
    catch error
        showerror(stderr, error)
        println(stderr)
        exit(1)
    end
    """

"Resolve and install a project. Pkg works only on the active one, which must stay as it is, so another process does this."
function resolve_in_helper(project::String, developed::Vector{String})::Nothing
    options = String["--startup-file=no", string("--project=", project), "-e", RESOLVER]
    command = Cmd(vcat(Compat.julia_command(), options, DEPOT_PATH, String[":"], developed))
    success(pipeline(command; stdin=devnull, stdout=stdout, stderr=stderr)) && return
    error("Pkg could not install the packages; its output says why")
end

"The loaded packages for which Julia would now take other files, such as those of another version."
function moved_packages(::Client, ::Message)::Vector{Any}
    moved = Any[]
    for mod in Compat.root_modules()
        loaded = Compat.package_path(mod)
        (loaded === nothing || startswith(Compat.local_path(loaded), Sys.STDLIB)) && continue
        wanted = try
            path = Base.locate_package(Compat.package_id(mod))
            path === nothing || (isfile(loaded) && realpath(path) == realpath(loaded)) ? nothing : path
        catch error
            # The project file may be half written, or name files that are gone.
            is_interrupt(error) && rethrow()
            nothing
        end
        wanted === nothing || push!(moved, message("name", nameof(mod), "path", wanted))
    end
    return moved
end

OPERATIONS["movedPackages"] = moved_packages
