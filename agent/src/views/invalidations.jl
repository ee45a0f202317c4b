# Makes the report of invalidations: each method that was added or deleted, which is the culprit, with the compiled code
# that Julia threw away because of it, which are its victims.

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

"Add a row for each victim in a tree that is not `seen` yet. `called` is the call through which the root was invalidated."
function add_victims!(rows::Vector{Any}, seen::Base.IdSet{Any}, root::Internals.Invalidated, called)::Nothing
    pending = Pair{Int,Internals.Invalidated}[0 => root]
    while !isempty(pending)
        depth, node = pop!(pending)
        instance = node.specialization
        method = method_of(instance)
        signature = specialized_signature(instance)
        (method isa Method && !(instance in seen) && !belongs_to_agent(method, signature)) || continue
        push!(seen, instance)
        names_call = depth == 0 && called isa Type && Compat.unwrap_unionall(called) isa DataType && called <: Tuple{Any,Vararg{Any}}
        push!(rows, message("depth", depth, "title", title(signature, method), "place", place(method),
            "called", names_call ? title(called) : nothing))
        for caller in node.callers
            push!(pending, depth + 1 => caller)
        end
    end
    return
end

serve_report(describe_invalidations, "invalidations", Internals.log_invalidations)
