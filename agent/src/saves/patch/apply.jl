# Applies the patch of one save to the session. `Patch` in src/reload/patch.rs describes its fields. In short, it has:
#
# - removals: old top-level expressions, whose methods and docstrings must go;
# - steps: new top-level expressions to evaluate;
# - adoptions: expressions that the user has already evaluated from the buffer, whose methods stay;
# - moves: how the lines of unchanged code have shifted;
# - unbindings and unexports: names to remove from their modules, or from their exports.
#
# A piece is the text of one such expression, with its module, file and line.

"How far a patch got. It is filled in as the work goes, so it is true after an interrupt too."
mutable struct Report
    begun::Bool
    "For each step, its error and then that error's causes. The list is empty once the step has succeeded."
    errors::Vector{Vector{Compat.Thrown}}
    modules::Vector{Module}
    "Names that should be gone, and that this Julia cannot remove."
    lingering::Vector{Any}
    "The methods that the steps overwrote, if no docstring has changed."
    overwritten::Vector{Method}
end

"The report before any work is done. Until a step has run, it counts as interrupted."
function Report(steps::Int)
    interrupted = Compat.Thrown[Compat.Thrown(InterruptException(), Any[])]
    return Report(false, fill(interrupted, steps), Module[], Any[], Method[])
end

is_empty(patch::Record)::Bool =
    all(part -> isempty(patch[part]::Vector{Any}), ("removals", "steps", "moves", "adoptions")) && isempty(unbindings(patch))

"The names that a piece of loaded text defined, and with `details` those that it exported and read. See `DefinedKind`."
function defined_names(piece::Record, details::Bool)::Vector{Any}
    mod = find_module(piece["module"])
    mod === nothing && return Any[]
    found = traced_footprint(mod, piece)
    entry(name::Symbol, kind::String)::Record = Record("name" => String(name), "kind" => kind)
    names = Any[entry(name, kind) for (name, kind) in found.names]
    isempty(found.methods) || push!(names, entry(Symbol(""), "method"))
    details || return names
    append!(names, Any[entry(name, "export") for name in found.exports])
    append!(names, Any[entry(name, "read") for name in found.reads])
    found.complete && push!(names, entry(Symbol(""), "complete"))
    return names
end

"Apply a patch, and note in `report` how far it got."
function apply!(report::Report, patch::Record)::Nothing
    take_new_methods!()
    # All of the old text is read in the old state, before anything changes.
    adopted = Vector{Method}[methods_of(adoption) for adoption in patch["adoptions"]::Vector{Any}]
    footprints = Footprint[]
    docstrings = Docstring[]
    before = values_before(patch["steps"]::Vector{Any})
    exported = foldl(add_made_names!, units_that_stay(patch); init=MadeNames())
    deletes_first = !collect_removals!(footprints, docstrings, report, patch)
    earlier = length(CHANGED_METHODS)
    try
        disable_sigint() do
            report.begun = true
            deletes_first && delete_methods!(footprints, reduce(vcat, adopted; init=Method[]))
            for removal in patch["removals"]::Vector{Any}
                removal["docstringOnly"] || forget_trace!(removal)
            end
            for docstring in docstrings
                Compat.delete_docstring!(docstring.mod, docstring.binding, docstring.signature, docstring.text)
            end
            move_lines!(patch, adopted)
            for unbinding in unbindings(patch)
                is_still_exported = unbinding["kind"] == "export" && is_among(unbinding, exported)
                unbinding["late"] || is_still_exported || unbind!(report, unbinding)
            end
        end
        for (index, step) in enumerate(patch["steps"]::Vector{Any})
            report.errors[index] = run_step(report, step, before)
        end
    finally
        if report.begun && !deletes_first
            disable_sigint(() -> delete_leftovers!(footprints, CHANGED_METHODS[earlier+1:end]))
        end
    end
    unbind_leftovers!(report, patch, exported)
    empty!(METHODS_BY_FILE)
    LISTED_WORLD[] = 0
    return
end

"""
Add the methods and docstrings that a patch's removals had defined. Return whether the steps can simply overwrite those
methods, so that they need not be deleted first.

Overwriting takes Julia 1.12 a third of the time of deleting and defining, and other tasks never miss the method.
"""
function collect_removals!(footprints::Vector{Footprint}, docstrings::Vector{Docstring}, report::Report,
    patch::Record)::Bool
    can_overwrite = changes_only_methods(patch) && Compat.overwrites_quietly()
    is_plain = can_overwrite && !get(patch, "documents", true)::Bool
    for removal in patch["removals"]::Vector{Any}
        is_plain && take_from_trace!(footprints, report, removal) && continue
        known = length(footprints)
        take_from_text!(footprints, docstrings, report, removal)
        can_overwrite = can_overwrite && all(is_in_force, footprints[known+1:end])
    end
    if can_overwrite && is_plain
        for found in footprints
            append!(report.overwritten, found.methods)
        end
    end
    return can_overwrite
end

changes_only_methods(patch::Record)::Bool = get(patch, "onlyMethods", false)

"""
Whether calls still reach all of a footprint's methods. If a later definition has overwritten one, Julia 1.12 keeps the
old method hidden beneath it, and only deleting gets rid of that.
"""
is_in_force(found::Footprint)::Bool =
    isempty(found.overwritten) && all(method -> Compat.covering_method(Compat.signature(method)) === method, found.methods)

"Delete the methods that no `new` one has overwritten: a step may have failed, or have dropped its keywords."
function delete_leftovers!(footprints::Vector{Footprint}, new::Vector{Method})::Nothing
    is_overwritten(old::Method) = any(method -> Compat.signature(method) === Compat.signature(old), new)
    return delete_methods!(filter(found -> !all(is_overwritten, found.methods), footprints), new)
end

"Apply what concerns this worker's modules, and return a line for each step that failed."
function apply_on_worker(patch::Record)::Vector{String}
    Compat.trace_methods()
    own = copy(patch)
    for part in ("removals", "steps", "unbindings", "unexports")
        own[part] = filter(is_loaded_on_worker, get(Vector{Any}, patch, part))
    end
    # What the user evaluated in the session has not reached the workers.
    adoptions = Any[merge(step, Record("line" => step["line"] + step["shift"])) for step in patch["adoptions"] if is_loaded_on_worker(step)]
    own["steps"] = sort!(vcat(own["steps"], adoptions); by=step -> step["order"])
    own["adoptions"] = Any[]
    report = Report(length(own["steps"]))
    apply!(report, own)
    empty!(CHANGED_METHODS)
    return String[sprint(showerror, chain[1].error) for chain in report.errors if !isempty(chain)]
end

"Whether a worker has the package, or the module in Main, that a piece belongs to. It has not loaded the session's scripts."
function is_loaded_on_worker(piece::Record)::Bool
    path = piece["module"]
    path == ["Main"] && return false
    outermost = path[1] == "Main" ? path[1:2] : path[1:1]
    return find_module(outermost) !== nothing
end

trace_key(mod::Module, piece::Record)::Tuple{Module,Symbol,String} = (mod, Symbol(piece["file"]::String), piece["id"]::String)

function methods_of(piece::Record)::Vector{Method}
    mod = find_module(piece["module"])
    return mod === nothing ? Method[] : traced_footprint(mod, piece).methods
end

function forget_trace!(piece::Record)::Nothing
    mod = find_module(piece["module"])
    mod === nothing || delete!(TRACED, trace_key(mod, piece))
    return
end

"Add the methods and docstrings of a removal, as found by reading its old text."
function take_from_text!(footprints::Vector{Footprint}, docstrings::Vector{Docstring}, report::Report, removal::Record)::Nothing
    mod = find_module(removal["module"])
    mod === nothing && return
    push!(report.modules, mod)
    found = removal["docstringOnly"]::Bool ? footprint(mod, removal) : traced_footprint(mod, removal)
    append!(docstrings, found.docstrings)
    removal["docstringOnly"]::Bool || push!(footprints, found)
    return
end

"""
Add the methods that Julia reported when a removal was evaluated, which is faster than reading its old text. Return `false`
if there are none, as for precompiled code, or if one has been overwritten since.
"""
function take_from_trace!(footprints::Vector{Footprint}, report::Report, removal::Record)::Bool
    mod = find_module(removal["module"])
    mod === nothing && return false
    found = Footprint(mod, removal)
    append!(found.methods, filter(is_named, get(Vector{Method}, TRACED, trace_key(mod, removal))))
    (!isempty(found.methods) && is_in_force(found)) || return false
    push!(report.modules, mod)
    push!(footprints, found)
    return true
end

"The footprint of a piece, with the methods that evaluating it was seen to define."
function traced_footprint(mod::Module, piece::Record)::Footprint
    found, key = footprint(mod, piece), trace_key(mod, piece)
    if !haskey(TRACED, key)
        # The walk has read today's values, but a loop may have run with others.
        get(piece, "ownsLines", false)::Bool && claim_all_by_place!(found)
        if piece["callsGenerator"]::Bool || !found.complete && piece["generates"]::Bool
            # Nothing but running it again shows which methods the functions and macros that it calls define.
            attempt(() -> run_unit(mod, parse_piece(piece), origin_of(piece), key[3]))
        end
    end
    for method in get(Vector{Method}, TRACED, key)
        is_named(method) && add_method!(found, method)
    end
    return found
end

"Whether a method is neither a closure nor a keyword body. Those are never deleted: values and tasks may still call them."
is_named(method::Method)::Bool = Names.is_source_name(method.name)

"""
Delete each method that has the signature, module and file of a footprint's method, unless it is to be `kept`.

On Julia 1.12, deleting a method brings back the one that it had overwritten. That one may belong to these footprints too,
so this repeats until nothing is left to delete.
"""
function delete_methods!(footprints::Vector{Footprint}, kept::Vector{Method})::Nothing
    while true
        deleted = false
        for found in footprints, method in found.methods
            live = Compat.covering_method(Compat.signature(method))
            (live !== nothing && Compat.signature(live) == Compat.signature(method) && !(live in kept)) || continue
            (live.module === method.module && live.file === method.file) || continue
            Compat.delete_method!(live)
            push!(CHANGED_METHODS, live)
            delete!(ADOPTED, live)
            deleted = true
        end
        deleted || return
        for found in footprints, signature in found.overwritten
            claim_exact!(found, signature)
        end
    end
end

function move_lines!(patch::Record, adopted::Vector{Vector{Method}})::Nothing
    for move in patch["moves"]::Vector{Any}
        record_move!(move)
        modules = Module[]
        for path in move["modules"]::Vector{Any}
            mod = find_module(path)
            mod === nothing || push!(modules, mod)
        end
        FILE_MODULES[Symbol(move["file"]::String)] = modules
    end
    for (adoption, methods) in zip(patch["adoptions"]::Vector{Any}, adopted), method in methods
        method.file === Symbol(adoption["file"]::String) || continue
        adopt!(method, adoption["shift"]::Int)
        push!(CHANGED_METHODS, method)
    end
    return
end

"Evaluate one piece of new text. Return its error with the causes, or an empty list if it succeeds."
function run_step(report::Report, step::Record, before::Values)::Vector{Compat.Thrown}
    try
        mod = find_module(step["module"])
        mod === nothing && error("the module $(join(step["module"], '.')) is not loaded; restart the session to load it")
        push!(report.modules, mod)
        for name in step["defines"]
            Compat.release!(mod, Names.to_symbol(name::String))
        end
        code = haskey(step, "parsed") ? step["parsed"] : parse_piece(step)
        step["docstringOnly"]::Bool && (code = docstring_only(code))
        code = with_kept_constants(code, mod, step, before)
        mod === Main && (code = Compat.with_soft_scope(code))
        run_rewound(mod, code, step)
        return Compat.Thrown[]
    catch error
        error isa InterruptException && rethrow()
        error isa LoadError && error.error isa InterruptException && rethrow()
        return Compat.exception_chain()
    end
end
