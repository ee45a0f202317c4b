# Keeps the record of which text of which file the session has loaded. A save compares the new text with this. The
# record lives here, not in jlive, because a session can outlive an editor and serve several.

"One entry for each file and each module that has included it. `Source` in src/reload describes an entry."
const SOURCES = Dict{String,Message}()

"Counts changes to the record. A plan that was made from an older record is refused."
const REVISION = Ref(0)

"The keys of the entries that have changed since subscribers were last told."
const UNANNOUNCED = Any[]

"The entries that were dropped since then, other than by a save."
const FORGOTTEN = Any[]

"Whether there is more to tell subscribers than the entries in `UNANNOUNCED`."
const HAS_OTHER_NEWS = Ref(false)

const SEEN_PACKAGES = Set{Module}()

"Julia calls the loading hooks from any thread."
const TRACKING_LOCK = ReentrantLock()

function source_key(source::Message)::String
    key = source["path"]::String
    for name in source["module"]::Union{Vector{Any},Vector{String}}
        key = string(key, '\0', name::String)
    end
    return key
end

find_source(key::String)::Union{Message,Nothing} = get(SOURCES, key, get(PARTIAL_SOURCES, key, nothing))

all_sources()::Vector{Any} = append!(collect(Any, values(SOURCES)), values(PARTIAL_SOURCES))

is_partial(source::Message)::Bool = haskey(source, "parts")

function track_loading()::Nothing
    Compat.watch_loading(InOwnWorld(on_include), InOwnWorld(on_package))
    Compat.watch_dependencies()
    on_package(nothing)
    return
end

"Julia calls this before it includes a file, so the text on disk is the text that gets loaded."
function on_include(mod::Module, path::AbstractString)::Nothing
    note_declared_dependencies!(String(path))
    IS_DEBUGGING[] && in_debugger(:note_included_file, String(path))
    (is_editable(String(path)) && isfile(path)) || return
    if Compat.is_package_loader(mod)
        track!(String(path), String[], read(path, String), false)
    elseif is_package_root(mod) || Names.is_reachable(mod)
        # Any other module could not be found again when the file is saved.
        track!(String(path), module_path(mod), read(path, String), false)
    end
    return
end

"Whether this is a package's outermost module. While the package is loading, it cannot yet be found by its name."
is_package_root(mod::Module)::Bool = parentmodule(mod) === mod && nameof(mod) !== :Main && nameof(mod) !== :anonymous

# This must read the cache file at once: another process may overwrite it. It looks at all packages because old
# Julias report only the one that the user named.
function on_package(@nospecialize(id))::Nothing
    note_declared_dependencies!()
    for mod in Compat.root_modules()
        note_package!(mod) || continue
        path = Compat.package_path(mod)
        (path !== nothing && is_editable(path)) || continue
        try
            cache = Compat.cache_path(mod)
            cache === nothing && continue
            for file in Compat.cached_files(mod, cache)
                track!(file.path, file.target, file.text, false)
            end
            for dependency in Compat.cached_dependencies(mod, cache)
                note_dependency!(dependency, path)
            end
        catch error
            is_interrupt(error) && rethrow()
            # Without an id, the macro compiles Julia's printer of code to make one, at each start from source.
            @warn "jlive cannot read the cache file of $mod, so saves will not reach that package" error _id = :jlive_cache
        end
    end
    return
end

"Note that a package has been looked at, and return whether this is the first time."
function note_package!(mod::Module)::Bool
    return lock(TRACKING_LOCK) do
        is_new = !(mod in SEEN_PACKAGES)
        push!(SEEN_PACKAGES, mod)
        is_new
    end
end

"Whether a file may be one that the user works on: not Julia's own, nor that of an installed package."
function is_editable(path::String)::Bool
    (startswith(path, AGENT_DIRECTORY) || startswith(Compat.local_path(path), Sys.STDLIB * "/")) && return false
    return !any(depot -> startswith(path, joinpath(depot, "packages", "")), DEPOT_PATH)
end

"Record that the module `target` has loaded `text` as the file at `path`."
function track!(path::String, target::Vector{String}, text::String, from_buffer::Bool)::Nothing
    isabspath(path) || return
    source = new_source(path, target, text, from_buffer)
    lock(TRACKING_LOCK) do
        previous = get(SOURCES, source_key(source), nothing)
        previous === nothing || supersede!(source, previous)
        absorb_parts!(source)
        SOURCES[source_key(source)] = source
        REVISION[] += 1
        push!(UNANNOUNCED, source_key(source))
    end
    return
end

new_source(path::String, target::Vector{String}, text::String, from_buffer::Bool)::Message =
    message("path", path, "module", target, "text", text, "fromBuffer", from_buffer, "order", REVISION[],
        "notes", Any[], "extras", Any[], "lingering", Any[])

"Loading a file again removes nothing, so remember what was loaded before. The next save clears it up."
function supersede!(source::Message, previous::Message)::Nothing
    source["order"] = previous["order"]
    haskey(previous, "replacedParts") && (source["replacedParts"] = previous["replacedParts"])
    take_over_extras!(source, previous)
    if previous["text"] != source["text"]
        superseded = message("kind", "superseded", "module", previous["module"], "text", previous["text"], "line", 1)
        push!(source["extras"]::Vector{Any}, superseded)
    end
    return
end

function take_over_extras!(source::Message, previous::Message)::Nothing
    source["lingering"] = previous["lingering"]
    extras = source["extras"]::Vector{Any}
    for extra in previous["extras"]
        extra["text"] == source["text"] && continue
        push!(extras, extra["kind"] == "stuck" ? extra : merge(extra, message("kind", "superseded")))
    end
    return
end

"Call `change()` from within the user's code, where an interrupt could otherwise leave the record half changed."
function change_record(change::Function)::Nothing
    @nospecialize change
    Compat.defer_sigint()
    lock(TRACKING_LOCK)
    try
        change()
    finally
        unlock(TRACKING_LOCK)
        Compat.allow_sigint()
    end
    return
end

"Change the record of a file with `change(source)`, for each module that has loaded it."
function update_record!(change::Function, path::String)::Nothing
    @nospecialize change
    return change_record() do
        for (key, source) in SOURCES
            source["path"]::String == path || continue
            change(source)
            REVISION[] += 1
            push!(UNANNOUNCED, key)
        end
    end
end

"The user has evaluated these units of a file's buffer in `mod`. The next save need not do that again."
function note_evaluated!(path::String, mod::Module, units::Vector{Any})::Nothing
    (isempty(units) || !isabspath(path)) && return
    target = module_path(mod)
    update_record!(path) do source
        outer = source["module"]
        length(outer) <= length(target) && outer == target[1:length(outer)] && add_extras!(source, target, units)
    end
    return
end

"Add units that were evaluated in the module `target` to the extras of a source."
function add_extras!(source::Message, target::Vector{String}, units::Vector{Any})::Nothing
    for unit in units
        inner = vcat(target, unit["modules"])
        is_same(extra::Message) = extra["kind"] == "evaluated" && extra["module"] == inner && extra["text"] == unit["code"]
        filter!(!is_same, source["extras"]::Vector{Any})
        drop_notes!(source, unit)
        push!(source["extras"]::Vector{Any}, message("kind", "evaluated", "module", inner, "text", unit["code"], "line", unit["line"]))
    end
    return
end

"Drop the notes on a unit that evaluating it has settled."
function drop_notes!(source::Message, unit::Message)::Nothing
    filter!(note -> note["id"] != unit["id"] || note["state"] == "irreparable", source["notes"]::Vector{Any})
    return
end

"An error has ended the loading of a file at this line."
note_stop!(path::String, line::Int)::Nothing = update_record!(source -> source["stoppedAt"] = line, path)

sources_event(sources::Vector{Any}, forgotten::Vector{Any}=Any[])::Message =
    message("event", "sources", "revision", REVISION[], "sources", filter(!is_partial, sources), "forgotten", forgotten,
        "partialSources", filter(is_partial, sources), "dependencies", DEPENDENCIES)

function publish_sources()::Nothing
    note_declared_dependencies!()
    leave_parts_to_revise()
    (isempty(UNANNOUNCED) && !HAS_OTHER_NEWS[]) && return
    event = lock(TRACKING_LOCK) do
        sources = filter!(source -> source !== nothing, Any[find_source(key) for key in unique(UNANNOUNCED)])
        forgotten = copy(FORGOTTEN)
        empty!(UNANNOUNCED)
        empty!(FORGOTTEN)
        HAS_OTHER_NEWS[] = false
        sources_event(sources, forgotten)
    end
    has_subscribers() || return
    publish_event(event)
    # jlive parses new files while the tables are being made.
    foreach(send_held_events, copy(CLIENTS))
    share_with_revise()
    return
end
