# Removes the names and the exports that the saved text no longer has.

"Names that text makes, each with its module, and whether it is an export."
const MadeNames = Set{Tuple{Module,Symbol,Bool}}

"Remove a name from its module or from its exports, unless other code still has a claim on it."
function unbind!(report::Report, unbinding::Record)::Nothing
    can_remove(unbinding) || return
    mod, name = find_module(unbinding["module"]), Names.to_symbol(unbinding["name"]::String)
    push!(report.modules, mod)
    is_removed = unbinding["kind"] == "export" ? Compat.unexport!(mod, name) : Compat.unbind!(mod, name)
    is_removed || push!(report.lingering, unbinding)
    return
end

function can_remove(unbinding::Record)::Bool
    mod, name = find_module(unbinding["module"]), Names.to_symbol(unbinding["name"]::String)
    mod === nothing && return false
    kind = unbinding["kind"]
    kind == "export" && return Compat.is_public(mod, name)
    kind == "import" && return Names.is_defined(mod, name)
    # The name may be another module's, and other code may have given the function methods.
    Compat.owner(mod, name) === mod || return false
    current = Names.resolve(mod, name)
    return kind != "function" || current isa Function && isempty(Compat.matching_methods(Tuple{typeof(current),Vararg{Any}}))
end

unbindings(patch::Record)::Vector{Any} = vcat(patch["unbindings"]::Vector{Any}, get(Vector{Any}, patch, "unexports"))

"""
Remove the names and exports that only evaluating the new text could decide on, unless it has made them again. `exported`
has what unchanged macro calls export.
"""
function unbind_leftovers!(report::Report, patch::Record, exported::MadeNames)::Nothing
    # A step may have made a function again that could not be removed before it.
    leftovers = filter(can_remove, vcat(report.lingering, filter(name -> name["late"]::Bool, unbindings(patch))))
    empty!(report.lingering)
    isempty(leftovers) && return
    remade = copy(exported)
    for step in vcat(patch["steps"], patch["adoptions"])
        step["docstringOnly"]::Bool || add_made_names!(remade, step)
    end
    for name in leftovers
        is_among(name, remade) || unbind!(report, name)
    end
    return
end

"The pieces that are not evaluated, and that may export a name which the patch takes back."
function units_that_stay(patch::Record)::Vector{Any}
    isempty(get(Vector{Any}, patch, "unexports")) && return Any[]
    return vcat(patch["exporters"]::Vector{Any}, patch["adoptions"]::Vector{Any})
end

function is_among(unbinding::Record, made::MadeNames)::Bool
    mod = find_module(unbinding["module"])
    return mod !== nothing && (mod, Names.to_symbol(unbinding["name"]::String), unbinding["kind"]::String == "export") in made
end

"Add what a piece binds and exports. Methods need no entry."
function add_made_names!(made::MadeNames, piece::Record)::MadeNames
    mod = find_module(piece["module"])
    mod === nothing && return made
    found = footprint(mod, piece)
    for (name, kind) in found.names
        (kind != "function" || name in found.declared) && push!(made, (mod, name, false))
    end
    for name in found.exports
        push!(made, (mod, name, true))
    end
    return made
end
