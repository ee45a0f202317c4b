# Keeps the record of the files that the user runs in parts: by cell, by selection, or at the cursor. src/reload/parts
# explains the fields.

"""
The entries are like those of `SOURCES`, and have `parts` too. They are kept apart, and sent apart, because whatever took
one for a loaded file would run all of it.
"""
const PARTIAL_SOURCES = Dict{String,Message}()

"The user has evaluated `units` in `mod`. Follow those that are `selected` units of the buffer of a file."
function note_parts!(path::String, selected::Message, mod::Module, units::Vector{Any})::Nothing
    (is_editable(path) && !is_left_to_revise(path)) || return
    indices = Any[]
    whole_units = Any[]
    candidates = selected["units"]::Vector{Any}
    for unit in units
        found = findfirst(other -> other["id"] == unit["id"] && other["lastLine"] == unit["lastLine"], candidates)
        found === nothing && continue
        push!(indices, splice!(candidates, found)["index"])
        push!(whole_units, unit)
    end
    isempty(indices) && return
    return change_record(() -> add_parts!(path, selected, mod, whole_units, indices))
end

function add_parts!(path::String, selected::Message, mod::Module, units::Vector{Any}, indices::Vector{Any})::Nothing
    text = selected["text"]::String
    fresh = new_source(path, collect(String, selected["module"]::Vector{Any}), text, false)
    key = source_key(fresh)
    # The code may have included its own file.
    haskey(SOURCES, key) && return
    if !haskey(PARTIAL_SOURCES, key)
        fresh["fromBuffer"] = !is_on_disk(path, text)
        fresh["parts"] = message("units", Any[], "drafts", Any[], "removed", Any[])
        PARTIAL_SOURCES[key] = fresh
    end
    source = PARTIAL_SOURCES[key]
    parts = source["parts"]::Message
    drafts = parts["drafts"]::Vector{Any}
    if source["text"]::String == text && isempty(drafts)
        # The units stand in the recorded text, so they count as loaded at once.
        union!(parts["units"]::Vector{Any}, indices)
        for unit in units
            drop_notes!(source, unit)
        end
    else
        add_extras!(source, module_path(mod), units)
        filter!(draft -> draft["id"] != selected["replaces"], drafts)
        push!(drafts, message("id", REVISION[], "text", text, "units", union!(indices, selected["carried"]::Vector{Any})))
    end
    REVISION[] += 1
    push!(UNANNOUNCED, key)
    return
end

function is_on_disk(path::String, text::String)::Bool
    try
        return text_on_disk(path) == text
    catch error
        is_interrupt(error) && rethrow()
        return false
    end
end

"A file is being loaded whole as `source`. Its entry takes over what the user has evaluated of it. The caller has the lock."
function absorb_parts!(source::Message)::Nothing
    for (key, previous) in collect(PARTIAL_SOURCES)
        previous["module"] == source["module"] || continue
        if key == source_key(source)
            source["replacedParts"] = message("id", 0, "text", previous["text"], "units", previous["parts"]["units"])
            take_over_extras!(source, previous)
            delete!(PARTIAL_SOURCES, key)
        elseif is_same_file(previous["path"]::String, source["path"]::String)
            # The editor reaches the file through a link, and each save would be applied under both names.
            forget_parts!(key)
        end
    end
    return
end

is_same_file(left::String, right::String)::Bool = isfile(left) && isfile(right) && realpath(left) == realpath(right)

"Stop following the files that `includet` has loaded since the user ran parts of them."
function leave_parts_to_revise()::Nothing
    for (key, source) in collect(PARTIAL_SOURCES)
        is_left_to_revise(source["path"]::String) && forget_parts!(key)
    end
    return
end

function forget_parts!(key::String)::Nothing
    lock(TRACKING_LOCK) do
        source = pop!(PARTIAL_SOURCES, key)
        push!(FORGOTTEN, message("path", source["path"], "module", source["module"]))
        REVISION[] += 1
        HAS_OTHER_NEWS[] = true
    end
    return
end
