# Shares the work with Revise, if the user has loaded it. While a client applies saves, the files that jlive tracks are
# that client's; otherwise they are Revise's. Each is told what the other has applied.

"By path, the files that Revise does not watch for now, each with the entry that jlive's record had for it then."
const TAKEN_FROM_REVISE = Dict{String,Tuple{Compat.RevisedFile,Message}}()

const TAKING_FROM_REVISE = "keep Revise from applying a save again"
const GIVING_TO_REVISE = "tell Revise what saves have applied"

"Give the files to whoever is to apply their changes now. The caller must hold `TURN`."
function share_with_revise()::Nothing
    revise = Compat.loaded_package(:Revise)
    revise === nothing && return
    if any(client -> client.applies_saves, CLIENTS)
        Compat.@optional TAKING_FROM_REVISE nothing Base.invokelatest(take_from_revise, revise)
    elseif !isempty(TAKEN_FROM_REVISE)
        Base.invokelatest(give_to_revise, revise)
    end
    return
end

"""
Let Revise finish the files that it has begun on, before a client takes them. Otherwise the session would have a text
that is neither in jlive's record nor on disk.
"""
function finish_revising(client::Client, request::Message)::Nothing
    revise = Compat.loaded_package(:Revise)
    revise === nothing && return
    (Compat.@optional TAKING_FROM_REVISE false Base.invokelatest(queue_begun_files, revise)) || return
    try
        run_for(run_revise, client, request)
    catch error
        is_interrupt(error) || Compat.note_limit!(TAKING_FROM_REVISE, error)
    end
    return
end

function queue_begun_files(revise::Module)::Bool
    files = Any[Compat.watched_by_revise(revise, source["path"]::String) for source in values(SOURCES)]
    filter!(file -> file !== nothing && Compat.was_revised(file), files)
    foreach(Compat.queue_revision, files)
    return !isempty(files)
end

function take_from_revise(revise::Module)::Nothing
    for source in collect(values(SOURCES))
        file = Compat.watched_by_revise(revise, source["path"]::String)
        file === nothing && continue
        Compat.take_from_revise(file)
        TAKEN_FROM_REVISE[file.path] = (file, source)
        (Compat.was_revised(file) || any(is_by_revise, source["extras"])) && note_revised!(file)
    end
    return
end

"Whether Revise watches a file that jlive does not track, as it does one that `includet` has loaded."
function is_left_to_revise(path::String)::Bool
    revise = Compat.loaded_package(:Revise)
    revise === nothing && return false
    return Compat.@optional TAKING_FROM_REVISE false Base.invokelatest(Compat.watched_by_revise, revise, path) !== nothing
end

is_by_revise(extra::Message)::Bool = get(extra, "byRevise", false)

"Record the text that Revise has applied, so that the next save does not run it again."
function note_revised!(file::Compat.RevisedFile)::Nothing
    text = text_on_disk(file.path)
    is_applied = Compat.has_revised(file, text)
    return update_record!(file.path) do source
        extras = filter!(!is_by_revise, source["extras"]::Vector{Any})
        (is_applied && text != source["text"] && is_revised_copy(file, source)) || return
        push!(extras, message("kind", "evaluated", "module", source["module"], "text", text, "line", 1, "byRevise", true))
    end
end

"A file can be loaded into several modules. Whether this is one of those that Revise knows of."
is_revised_copy(file::Compat.RevisedFile, source::Message)::Bool =
    isempty(source["module"]) || source["module"][1] != "Main" && module_of(source) in Compat.revised_modules(file)

function give_to_revise(revise::Module)::Nothing
    taken = copy(TAKEN_FROM_REVISE)
    empty!(TAKEN_FROM_REVISE)
    for (file, earlier) in values(taken)
        Compat.@optional GIVING_TO_REVISE nothing give_to_revise(file, earlier)
    end
    # Saves may have included further files.
    for source in collect(values(SOURCES))
        mod = module_of(source)
        (mod === nothing || haskey(taken, source["path"])) && continue
        Compat.@optional GIVING_TO_REVISE nothing begin
            file = Compat.add_to_revise(revise, mod, source["path"]::String)
            file === nothing || give_to_revise(file, nothing)
        end
    end
    return
end

# Saving or loading a file replaces its entry, so Revise is up to date if that is still the `earlier` one.
function give_to_revise(file::Compat.RevisedFile, earlier::Union{Message,Nothing})::Nothing
    copies = Message[source for source in values(SOURCES) if source["path"] == file.path]
    isempty(copies) && return Compat.set_revised_text!(file, "", false)
    source = copies[something(findfirst(source -> is_revised_copy(file, source), copies), 1)]
    Compat.give_to_revise(file)
    source["text"] == text_on_disk(file.path) || Compat.queue_revision(file)
    has_failures = any(note -> note["state"] in ("failed", "blocked"), source["notes"])
    any(other -> other === earlier, copies) || Compat.set_revised_text!(file, source["text"]::String, has_failures)
    return
end

module_of(source::Message)::Union{Module,Nothing} = Names.find_module(source["module"])

text_on_disk(path::String)::String = isfile(path) ? read(path, String) : ""

"Have Revise apply what is its own, such as the files of `includet`, as it does before each evaluation at a prompt."
function run_revise()::Nothing
    revise = Compat.loaded_package(:Revise)
    if revise !== nothing && Base.invokelatest(Compat.has_revisions, revise)
        Base.invokelatest(Names.resolve(revise, :revise))
    end
    return
end
