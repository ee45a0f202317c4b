# `Patch` in src/reload/patch.rs describes the fields that are read here.

struct Failure
    error::Any
    trace::Vector{Any}
end

"How far a patch got. It is filled in as the work goes, so it is true after an interrupt too."
mutable struct Report
    begun::Bool
    "For each step, `nothing` once it has succeeded."
    outcomes::Vector{Union{Failure,Nothing}}
    deleted::Int
    modules::Vector{Module}
    "Names that should be gone, and that this Julia cannot remove."
    lingering::Vector{Any}
end

Report(steps::Int) =
    Report(false, fill!(Vector{Union{Failure,Nothing}}(undef, steps), Failure(InterruptException(), Any[])), 0, Module[], Any[])

is_empty(patch::Record)::Bool = all(part -> isempty(patch[part]), ("removals", "steps", "moves", "adoptions", "unbindings"))

"The names that a piece of loaded text defined, each with its kind."
function defined_names(piece::Record)::Vector{Any}
    mod = find_module(piece["module"])
    mod === nothing && return Any[]
    return Any[Record("name" => String(name), "kind" => kind) for (name, kind) in footprint(mod, piece).names]
end

function apply!(report::Report, patch::Record)::Nothing
    adopted = Method[]
    for adoption in patch["adoptions"]
        append!(adopted, traced_methods(adoption))
    end
    # All of the old text is read in the old state, before anything changes.
    doomed, docstrings = Method[], Tuple{Module,Any,Any}[]
    for removal in patch["removals"]
        survey!(doomed, docstrings, report, removal)
    end
    disable_sigint() do
        report.begun = true
        report.deleted = delete_methods!(doomed, adopted)
        foreach(delete_docstring!, docstrings)
        move_lines!(patch)
        foreach(name -> name["late"] || unbind!(report, name), patch["unbindings"])
    end
    for (index, step) in enumerate(patch["steps"]::Vector{Any})
        report.outcomes[index] = run_step(report, step)
    end
    unbind_leftovers!(report, patch)
    return
end

"Apply what concerns this worker's modules, and return a line for each step that failed."
function apply_on_worker(patch::Record)::Vector{String}
    Compat.trace_methods()
    # A worker's Main has not loaded the scripts that the session's has.
    is_loaded(part::Record) = part["module"] != ["Main"] && find_module(part["module"][1:min(end, part["module"][1] == "Main" ? 2 : 1)]) !== nothing
    own = copy(patch)
    for part in ("removals", "steps", "unbindings")
        own[part] = filter(is_loaded, patch[part])
    end
    # What the user evaluated in the session has not reached the workers.
    own["steps"] = sort!(vcat(own["steps"], filter(is_loaded, patch["adoptions"])); by=step -> step["order"])
    own["adoptions"] = Any[]
    report = Report(length(own["steps"]))
    apply!(report, own)
    empty!(CHANGED_METHODS)
    return String[sprint(showerror, outcome.error) for outcome in report.outcomes if outcome !== nothing]
end

trace_key(mod::Module, piece::Record)::Tuple{Module,Symbol,String} = (mod, Symbol(piece["file"]::String), piece["id"]::String)

function traced_methods(piece::Record)::Vector{Method}
    mod = find_module(piece["module"])
    return mod === nothing ? Method[] : get(Vector{Method}, TRACED, trace_key(mod, piece))
end

function survey!(doomed::Vector{Method}, docstrings::Vector, report::Report, removal::Record)::Nothing
    mod = find_module(removal["module"])
    mod === nothing && return
    push!(report.modules, mod)
    found = footprint(mod, removal)
    append!(docstrings, found.docstrings)
    removal["docstringOnly"]::Bool && return
    key = trace_key(mod, removal)
    if !haskey(TRACED, key) && (removal["callsGenerator"]::Bool || !found.complete && removal["generates"]::Bool)
        # Nothing but running it again shows which methods this code defines.
        attempt(() -> run_unit(mod, parse_piece(removal), LineNumberNode(removal["line"], key[2]), key[3]))
    end
    append!(doomed, found.methods)
    append!(doomed, filter(is_named, pop!(TRACED, key, Method[])))
    return
end

# Closures and the bodies of keyword methods stay: values and running tasks may still call them.
is_named(method::Method)::Bool = !startswith(String(method.name), '#')

"Delete what has the signature and origin of each method. On Julia 1.12 that uncovers any that it had overwritten."
function delete_methods!(doomed::Vector{Method}, adopted::Vector{Method})::Int
    deleted = 0
    while true
        before = deleted
        for method in doomed
            live = Compat.covering_method(method.sig)
            (live !== nothing && live.sig == method.sig && !(live in adopted)) || continue
            (live.module === method.module && live.file === method.file) || continue
            Base.delete_method(live)
            push!(CHANGED_METHODS, live)
            delete!(ADOPTED, live)
            deleted += 1
        end
        deleted == before && return deleted
    end
end

function delete_docstring!((mod, binding, signature)::Tuple{Module,Any,Any})::Nothing
    table = Compat.doc_table(mod)
    (table !== nothing && haskey(table, binding)) || return
    docs = table[binding]
    for known in filter(known -> known == signature, docs.order)
        delete!(docs.docs, known)
    end
    filter!(known -> known != signature, docs.order)
    isempty(docs.order) && delete!(table, binding)
    return
end

function move_lines!(patch::Record)::Nothing
    for move in patch["moves"]
        record_move!(move)
        modules = Module[mod for mod in map(find_module, move["modules"]) if mod !== nothing]
        FILE_MODULES[Symbol(move["file"]::String)] = modules
    end
    for adoption in patch["adoptions"], method in traced_methods(adoption)
        adopt!(method, adoption["shift"]::Int)
    end
    return
end

function run_step(report::Report, step::Record)::Union{Failure,Nothing}
    try
        mod = find_module(step["module"])
        mod === nothing && error("the module $(join(step["module"], '.')) is not loaded; restart the session to load it")
        push!(report.modules, mod)
        foreach(name -> Compat.release!(mod, Symbol(name::String)), step["defines"])
        code = parse_piece(step)
        step["docstringOnly"]::Bool && (code = docstring_only(code))
        mod === Main && (code = Compat.with_soft_scope(code))
        run_unit(mod, code, LineNumberNode(step["line"]::Int, Symbol(step["file"]::String)), step["id"]::String)
        return nothing
    catch error
        error isa InterruptException && rethrow()
        return Failure(error, catch_backtrace())
    end
end

function unbind!(report::Report, unbinding::Record)::Nothing
    mod, name = find_module(unbinding["module"]), Symbol(unbinding["name"]::String)
    mod === nothing && return
    push!(report.modules, mod)
    current = Compat.lookup(mod, name)
    current isa Compat.Unbound && return
    if unbinding["kind"] == "function"
        # The name may be another module's, and other code may have given the function methods.
        (Compat.owner(mod, name) === mod && current isa Function) || return
        isempty(Compat.matching_methods(Tuple{typeof(current),Vararg{Any}})) || return
    elseif unbinding["kind"] != "import"
        Compat.owner(mod, name) === mod || return
    end
    Compat.unbind!(mod, name) || push!(report.lingering, unbinding)
    return
end

"Remove the names that macros made for the old text, unless they made them again for the new."
function unbind_leftovers!(report::Report, patch::Record)::Nothing
    leftovers = filter(name -> name["late"]::Bool, patch["unbindings"])
    isempty(leftovers) && return
    remade = Set{Any}()
    if any(name -> name["kind"] != "function", leftovers)
        for step in vcat(patch["steps"], patch["adoptions"]), name in (step["generates"] ? defined_names(step) : Any[])
            push!(remade, (step["module"], name["name"]))
        end
    end
    foreach(name -> (name["module"], name["name"]) in remade || unbind!(report, name), leftovers)
    return
end
