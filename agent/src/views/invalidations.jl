"Each cause with its victims, as rows of a tree: a row's callers follow it, one level deeper."
function describe_invalidations(causes::Vector{Internals.Cause})::Vector{Any}
    described = IdDict{Any,Message}()
    seen = IdDict{Any,Base.IdSet{Any}}()
    for cause in causes, (called, tree) in cause.trees
        culprit = cause.culprit
        entry = get!(described, (cause.change, culprit)) do
            message("change", cause.change, "culprit", culprit isa Method ? title(culprit.sig) : culprit,
                "place", culprit isa Method ? place(culprit) : nothing, "victims", Any[])
        end
        add_victims!(entry["victims"], get!(Base.IdSet{Any}, seen, entry), tree, called)
    end
    return Any[entry for entry in values(described) if !isempty(entry["victims"])]
end

function add_victims!(rows::Vector{Any}, seen::Base.IdSet{Any}, root::Internals.Invalidated, called)::Nothing
    pending = Pair{Int,Internals.Invalidated}[0 => root]
    while !isempty(pending)
        depth, node = pop!(pending)
        instance = node.instance
        (instance.def isa Method && !(instance in seen) && !is_agents(instance.def, instance.specTypes)) || continue
        push!(seen, instance)
        names_call = depth == 0 && called isa Type && Base.unwrap_unionall(called) isa DataType && called <: Tuple{Any,Vararg{Any}}
        push!(rows, message("depth", depth, "title", title(instance.specTypes, instance.def), "place", place(instance.def),
            "called", names_call ? title(called) : nothing))
        foreach(caller -> push!(pending, depth + 1 => caller), node.callers)
    end
    return
end

serve_report(describe_invalidations, "invalidations", Internals.log_invalidations)
