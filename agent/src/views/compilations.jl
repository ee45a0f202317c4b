# Makes the report of compile times: each method that Julia compiled while it evaluated some code, and how long that
# took.

"The compilations that were the user's, each with its method where that is known."
function user_compilations(log::Vector{Internals.Compilation})::Vector{Pair{Internals.Compilation,Union{Method,Nothing}}}
    found = Pair{Internals.Compilation,Union{Method,Nothing}}[]
    for compilation in log
        signature = compilation.signature
        # Top-level code has no signature.
        signature === Tuple{} && continue
        method = signature === nothing ? nothing : Compat.covering_method(signature)
        belongs_to_agent(method, signature) || push!(found, compilation => method)
    end
    return found
end

serve_report("compileTimes", Internals.log_compilations) do log
    entries = Any[]
    for (compilation, method) in user_compilations(log)
        push!(entries, message(
            "title", compilation.signature === nothing ? compilation.text : title(compilation.signature, method),
            "method", method === nothing ? nothing : title(Compat.signature(method), method),
            "place", method === nothing ? nothing : place(method),
            "inference", compilation.inference, "codegen", compilation.codegen))
    end
    return entries
end
