# Finds the calls in inferred code that no method matches. A false alarm costs more than a missed fault, so each doubt
# silences a call.

"The calls of a specialization that can only throw a `MethodError`. `others` are the method's other specializations."
function mismatch_facts(method::Method, bodies::Vector{Body}, others::Vector{MethodInstance})::Vector{Any}
    facts = Any[]
    for body in bodies
        # Only one specialization of a closure is inferred, so nothing is known of its others.
        body === bodies[1] || length(compiled_specializations(body.method)) == 1 || continue
        for index in eachindex(body.statements)
            signature = unmatched_signature(body, index)
            (signature === nothing || may_be_guarded(body, index, signature)) && continue
            name = callee_name(body, call_in(body.statements[index]))
            (name === nothing || may_match_in(others, body, index)) && continue
            push!(facts, message("name", name, "line", line_offset(method, body.lines[index]), "title", title(signature)))
        end
    end
    return facts
end

"The signature of a statement's call, if the statement can be reached and no method matches any part of that signature."
function unmatched_signature(body::Body, index::Int)
    # Inference has replaced each statement that cannot be reached, so such a one is no call.
    call = call_in(body.statements[index])
    call === nothing && return nothing
    # Before Julia 1.6, a result that is not used has the type `Any` even if the call throws.
    result = Internals.statement_type(body.code, index)
    (result === Union{} || result === Any) || return nothing
    signature = signature_of(call_arguments(body, call))
    signature === nothing && return nothing
    types = parameter_types(signature)
    callee = Compat.is_keyword_sorter(types[1]) && length(types) >= 3 ? types[3] : types[1]
    (Internals.is_dispatch_element(types[1]) && Internals.is_dispatch_element(callee)) || return nothing
    (Compat.is_builtin_type(callee) || nameof(Compat.unwrap_unionall(callee)) === :OpaqueClosure) && return nothing
    Compat.has_matching_method(signature) && return nothing
    methods = Compat.matching_methods(Tuple{callee,Vararg{Any}})
    # A function without any method waits for an extension to give it some.
    isempty(methods) && callee <: Function && return nothing
    is_ambiguous = any(method -> typeintersect(signature, Compat.signature(method)) !== Union{}, methods)
    return is_ambiguous ? nothing : signature
end

"Whether a condition may keep an absent value from a call, as in `has_limit && n > limit` where `limit` is `nothing`."
function may_be_guarded(body::Body, index::Int, signature)::Bool
    any(type -> type === Nothing || type === Missing, parameter_types(signature)) || return false
    return any(Internals.is_branch, body.statements[1:index])
end

"""
Whether the same call may work in another specialization. Then the method is right and its caller is wrong, perhaps on
purpose as in `@test_throws`, or the call is in a branch that is meant for other types.
"""
function may_match_in(others::Vector{MethodInstance}, body::Body, index::Int)::Bool
    length(others) > CHOICE_LIMIT && return true
    for instance in others
        # Inferring what Julia has not inferred yet could run a generator.
        Internals.valid_code(instance) === nothing && return true
        for other in bodies_of(instance)
            other.method === body.method || continue
            length(other.statements) == length(body.statements) || return true
            is_reached = call_in(other.statements[index]) !== nothing
            is_reached && unmatched_signature(other, index) === nothing && return true
        end
    end
    return false
end
