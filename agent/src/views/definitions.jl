# Finds the session's method for the text of a definition, the types that it was compiled for, and those of its
# variables.

"Whether evaluating `code` only looks up names and builds types, and so runs none of the user's code."
function is_plain_type(code)::Bool
    code isa Expr || return true
    code.head === :call && return code.args[1] in (:typeof, Compat.exact_type) && all(is_plain_type, code.args)
    code.head === :comparison && return all(operator -> operator in (:<:, :>:), code.args[2:2:end]) && all(is_plain_type, code.args)
    return code.head in (:curly, :where, :<:, :>:, :., :tuple) && all(is_plain_type, code.args) &&
           (code.head !== :. || code.args[2] isa QuoteNode)
end

"Code with the same value, whose evaluation leaves the user free to define a name such as `sum` that is only typed so far."
function without_resolving(mod::Module, code)
    bindings = Any[]
    for name in unique!(push_names!(Symbol[], code))
        value = Compat.is_unresolved(mod, name) ? Names.resolve(mod, name) : Compat.Unbound()
        value isa Compat.Unbound || push!(bindings, Expr(:(=), name, QuoteNode(value)))
    end
    return isempty(bindings) ? code : Expr(:let, Expr(:block, bindings...), code)
end

function push_names!(names::Vector{Symbol}, code)::Vector{Symbol}
    code isa Symbol && push!(names, code)
    for part in (code isa Expr ? code.args : Any[])
        push_names!(names, part)
    end
    return names
end

function without_annotations(code)
    code isa Expr || return code
    code.head === :macrocall && code.args[1] in (Symbol("@nospecialize"), Symbol("@specialize")) && return code.args[end]
    return Expr(code.head, Any[without_annotations(part) for part in code.args]...)
end

"""
The method whose definition starts with `head`, as in `f(x::Int; k=1) where T`, or `nothing` if the session has none.
Unless `may_run`, a head whose types take macros or calls to compute has none.
"""
function defined_method(mod::Module, head::String, may_run::Bool)::Union{Method,Nothing}
    signature = try
        definition = Expr(:function, without_annotations(parse_one("$head = nothing").args[1]), Expr(:block))
        code = Patch.signature_codes(Patch.method_head(may_run ? macroexpand(mod, definition) : definition))[end]
        may_run || is_plain_type(code) || return nothing
        Core.eval(mod, may_run ? code : without_resolving(mod, code))
    catch error
        is_interrupt(error) && rethrow()
        return nothing
    end
    method = Compat.covering_method(signature)
    return method !== nothing && Compat.signature(method) <: signature ? method : nothing
end

"The specializations that the session has compiled. Those for abstract types count only if there is no other."
function compiled_specializations(method::Method)::Vector{MethodInstance}
    all = Internals.specializations(method)
    concrete = filter(instance -> Base.isdispatchtuple(specialized_signature(instance)), all)
    return isempty(concrete) ? filter(Internals.is_inferred, all) : concrete
end

"What a view of the definition that starts with `head` can show. Refuse if there is nothing."
function definition_subjects(mod::Module, head::String)::Vector{Subject}
    method = defined_method(mod, head, true)
    method === nothing && refuse("the session has no method `$head`; evaluate its definition, or load its file")
    body = Internals.body_method(method)
    if Base.isdispatchtuple(Compat.signature(method))
        body === method && return Subject[Subject(Compat.signature(method), method, Any[])]
        # Inferring the call without keywords specializes the body for their defaults.
        isempty(compiled_specializations(body)) && typed_body(Internals.specialize(method, Compat.signature(method)), false)
    end
    instances = compiled_specializations(body)
    isempty(instances) && refuse("the types in `$(title(Compat.signature(method)))` are not concrete, and the session has not " *
                                 "compiled it for any; call it once, or $NAME_THE_TYPES")
    return Subject[Subject(instance) for instance in instances]
end

"The most closures of one method that are inferred along with it."
const CLOSURE_LIMIT = 16

"The unoptimized code of a specialization, then that of the closures in its text, for the types that they were given."
function bodies_of(instance::MethodInstance)::Vector{Body}
    bodies = Body[]
    pending = MethodInstance[instance]
    seen = Any[]
    while !isempty(pending) && length(bodies) <= CLOSURE_LIMIT
        body = typed_body(popfirst!(pending), false)
        body === nothing && continue
        push!(bodies, body)
        for index in eachindex(body.statements)
            statement = body.statements[index]
            # Lowered code creates a closure with `new`, as an instance of a struct that is a `Function`.
            Meta.isexpr(Meta.isexpr(statement, :(=)) ? statement.args[2] : statement, :new) || continue
            type = Internals.widen(Internals.statement_type(body.code, index))
            (type !== Union{} && type <: Function && !(type in seen)) || continue
            push!(seen, type)
            # A closure that captures a union has a union of types, which share their name.
            family = Compat.unwrap_unionall(Compat.union_members(Compat.unwrap_unionall(type))[1])
            for method in Compat.matching_methods(Tuple{type,Vararg{Any}})
                method.file === method_of(instance).file || continue
                Names.is_source_name(Compat.type_name(family)) && continue
                own = filter(closure -> parameter_types(specialized_signature(closure))[1] <: type, compiled_specializations(Compat.original(method)))
                isempty(own) || push!(pending, own[end])
            end
        end
    end
    return bodies
end

"How many lines below the start of `method` a line that Julia recorded for one of its bodies is now."
line_offset(method::Method, line::Int)::Int = Patch.current_line(method, line) - Patch.current_line(method)

"What inference knows of the local `name` where it is read, `offset` lines into a method; `nothing` if it has none."
function local_type(bodies::Vector{Body}, name::Symbol, offset::Int)
    for body in Iterators.reverse(bodies)
        reads = Any[]
        for index in eachindex(body.lines)
            line_offset(bodies[1].method, body.lines[index]) == offset || continue
            each_variable(body, index) do slot, known
                slot_name(body, slot) === name && known !== nothing && known !== Union{} && push!(reads, known)
                return
            end
        end
        isempty(reads) || return unboxed(length(reads) == 1 ? reads[1] : Union{map(Internals.dispatch_type, reads)...})
    end
    for body in bodies
        slot = findlast(isequal(name), slot_names(body))
        slot === nothing || return unboxed(slot_type(body, slot))
    end
    for (parameter, value) in Internals.static_parameters(bodies[1].specialization)
        parameter === name && return value isa TypeVar ? Any : Const(value)
    end
    return nothing
end

"A parameter that is put in a box has its own type until then, so its variable has a union."
is_boxed(known)::Bool = Box in Compat.union_members(Internals.widen(known))

unboxed(known) = is_boxed(known) ? Any : known
