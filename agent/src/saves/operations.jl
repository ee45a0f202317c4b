# Serves the requests of a save. src/reload makes the plan and `Patch` changes the code. This file checks that the plan
# is still current, updates the record of loaded files, and tells subscribers what has changed.

"For each piece of loaded code, the names that it defined. Only expanding its macros can tell."
function defined_names(client::Client, request::Message)::Vector{Any}
    return run_for(client, request) do
        details = get(request, "details", false)::Bool
        Any[Patch.defined_names(piece, details) for piece in request["pieces"]::Vector{Any}]
    end
end

OPERATIONS["definedNames"] = defined_names

"Apply a plan here and on the workers, and replace the record of the files that it concerns."
function apply_plan(client::Client, request::Message)::Message
    publish_sources()
    request["revision"]::Int == REVISION[] || throw(Refusal("conflict", "the loaded files have changed meanwhile"))
    patch = request["patch"]::Message
    foreach(parse_step!, patch["steps"]::Vector{Any})
    forgotten = Any[get(SOURCES, source_key(source::Message), nothing) for source in request["forget"]::Vector{Any}]
    report = Patch.Report(length(patch["steps"]::Vector{Any}))
    worker_problems = Any[]
    try
        Patch.is_empty(patch) || run_for(client, request) do
            Patch.apply!(report, patch)
            patch_workers!(worker_problems, patch)
        end
    catch error
        # Once anything has changed, the record must say how far the plan got.
        (report.begun && is_interrupt(error)) || rethrow()
    end
    failures = describe_failures(client, patch, report)
    sources = store_sources!(request, failures, report, forgotten)
    IS_DEBUGGING[] && in_debugger(:after_save)
    publish_event(sources_event(sources, request["forget"]::Vector{Any}); also=client)
    publish_sources()
    report.begun && publish_moves(patch["moves"]::Vector{Any})
    if isempty(failures) && changed_only_a_body(report.overwritten)
        publish_new_body()
    else
        publish_tables(report.modules, touched_names(patch), !Patch.changes_only_methods(patch))
    end
    return message("failed", length(failures), "workerProblems", worker_problems,
        "outdatedGlobals", patch["replacesTypes"]::Bool ? outdated_globals() : Any[])
end

OPERATIONS["apply"] = apply_plan

function parse_step!(step::Message)::Nothing
    try
        step["parsed"] = Patch.parse_piece(step)
    catch error
        is_interrupt(error) && rethrow()
        cause = error isa Meta.ParseError ? " ($(Compat.parse_complaint(error)))" : ""
        refuse("Julia finds a syntax error in the expression on line $(step["line"]) of $(basename(step["file"]))$cause")
    end
    return
end

function describe_failures(client::Client, patch::Message, report::Patch.Report)::Vector{Any}
    failures = Any[]
    for (index, step) in enumerate(patch["steps"]::Vector{Any})
        chain = report.errors[index]
        isempty(chain) && continue
        push!(failures, message("step", index - 1, "error", describe_error_for(client, chain, Patch.origin_of(step), false)))
    end
    return failures
end

"Store the plan's new entries in `SOURCES`, with a note on each step that failed, and return them. Indices count from 0."
function store_sources!(request::Message, failures::Vector{Any}, report::Patch.Report, forgotten::Vector{Any})::Vector{Any}
    sources = request["sources"]::Vector{Any}
    for failure in failures
        step = request["patch"]["steps"][failure["step"]+1]
        notes = sources[step["source"]+1]["notes"]::Vector{Any}
        filter!(note -> note["unit"] != step["unit"], notes)
        push!(notes, message("unit", step["unit"], "id", step["id"], "state", "failed",
            "message", note_text(failure["error"]), "offset", thrown_line(step, failure["error"]["frames"]) - step["line"]))
    end
    for name in report.lingering
        lingering = sources[name["source"]+1]["lingering"]
        any(other -> other["name"] == name["name"] && other["module"] == name["module"], lingering) || push!(lingering, name)
    end
    lock(TRACKING_LOCK) do
        # A step may have included a forgotten file again.
        for old in forgotten
            old === nothing && continue
            current = get(SOURCES, source_key(old), nothing)
            if current === old
                delete!(SOURCES, source_key(old))
            elseif current !== nothing
                empty!(current["extras"])
            end
        end
        for source in request["forget"]::Vector{Any}
            delete!(PARTIAL_SOURCES, source_key(source::Message))
        end
        for source in sources
            key = source_key(source)
            if !is_partial(source)
                SOURCES[key] = source
                delete!(PARTIAL_SOURCES, key)
            elseif haskey(PARTIAL_SOURCES, key)
                # Otherwise a step has loaded the whole file.
                PARTIAL_SOURCES[key] = source
            end
        end
        REVISION[] += 1
    end
    return sources
end

"Editors show the first line of a note inline. That of a parse error's own message is only `ParseError:`."
function note_text(error::Message)::String
    complaint = get(error, "complaint", nothing)
    return complaint === nothing ? error["message"] : "ParseError: $complaint"
end

"The innermost line of a step's own text among the frames of its error."
function thrown_line(step::Message, frames::Vector{Any})::Int
    lines = Patch.lines_of(step)
    found = findfirst(frame -> frame["file"] == step["file"] && frame["line"] in lines, frames)
    return found === nothing ? first(lines) : frames[found]["line"]
end

"Whether the save gave one method another body, and changed nothing that describes it. Most saves do just that."
function changed_only_a_body(overwritten::Vector{Method})::Bool
    changed = filter(Patch.is_named, Patch.CHANGED_METHODS)
    # A method with keywords or defaults is several.
    length(changed) == length(overwritten) == 1 || return false
    new = changed[1]
    old = overwritten[1]
    return Compat.signature(new) == Compat.signature(old) && new.line == Patch.current_line(old) &&
           Compat.argument_names(new) == Compat.argument_names(old)
end

"The names that a save may have changed. `@doc` among them makes the tables read their docstrings again."
function touched_names(patch::Message)::Set{Symbol}
    touched = Set{Symbol}((Symbol("@doc"),))
    for name in patch["touched"]::Vector{Any}
        push!(touched, Names.to_symbol(name::String))
    end
    return touched
end
