"Each cause with its victims, as rows of a tree: a row's callers follow it, one level deeper."
function describe_invalidations(causes::Vector{Internals.Cause})::Vector{Any}
    described = IdDict{Any,Message}()
    seen = IdDict{Any,Base.IdSet{Any}}()
    for cause in causes, (called, tree) in cause.trees
        culprit = cause.culprit
        entry = get!(described, (cause.change, culprit)) do
            message("change", cause.change, "culprit", culprit isa Method ? title(Compat.signature(culprit)) : culprit,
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
        instance = node.specialization
        (method_of(instance) isa Method && !(instance in seen) && !belongs_to_agent(method_of(instance), specialized_signature(instance))) || continue
        push!(seen, instance)
        names_call = depth == 0 && called isa Type && Compat.unwrap_unionall(called) isa DataType && called <: Tuple{Any,Vararg{Any}}
        push!(rows, message("depth", depth, "title", title(specialized_signature(instance), method_of(instance)), "place", place(method_of(instance)),
            "called", names_call ? title(called) : nothing))
        foreach(caller -> push!(pending, depth + 1 => caller), node.callers)
    end
    return
end

serve_report(describe_invalidations, "invalidations", Internals.log_invalidations)
