"The compilations that were the user's, each with its method where that is known."
function users_compilations(log::Vector{Internals.Compilation})::Vector{Pair{Internals.Compilation,Union{Method,Nothing}}}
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
    return Any[message("title", compilation.signature === nothing ? compilation.text : title(compilation.signature, method),
                   "method", method === nothing ? nothing : title(Compat.signature(method), method),
                   "place", method === nothing ? nothing : place(method),
                   "inference", compilation.inference, "codegen", compilation.codegen)
               for (compilation, method) in users_compilations(log)]
end
