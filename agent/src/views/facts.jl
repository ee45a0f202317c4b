# Reports what inference found in one loaded method, for inlay hints and hover. Lines count from the start of the
# method.
#
# jlive asks for this in the background, so it must run none of the user's code. It looks only at specializations that
# the session has made already, whose callees are inferred too, and it shows values without the user's `show`.

"The specialization of each method that the user last looked at. Hints follow it."
const LAST_VIEWED = IdDict{Method,MethodInstance}()

"For a module and the head of a definition: the key of the subject that its hints last showed."
const LAST_HINTED = Dict{Tuple{Module,String},String}()

"Stamps that change when definitions or specializations may have. jlive asks for facts again only then."
function compiler_state(::Client, ::Message)::Message
    definitions = string(getpid(), ' ', Compat.world(), ' ', JliveAgent.REVISION[])
    return message("evaluatedFiles", collect(String, keys(JliveAgent.EVALUATED)), "definitions", definitions,
        "specializations", string(definitions, ' ', JliveAgent.RUN_COUNT[]))
end

OPERATIONS["compilerState"] = compiler_state

"""
The facts of the method with a request's `head`. If its `stamp` is still current, the inferred types are left out. With
`compiledOnly`, so are those of a specialization that Julia has not inferred for the present definitions.
"""
function method_facts(::Client, request::Message)::Union{Message,Nothing}
    mod = Names.find_module(request["module"])
    method = mod === nothing ? nothing : defined_method(mod, request["head"]::String, false)
    method === nothing && return nothing
    key = (mod, request["head"]::String)
    is_loaded_text = JliveAgent.is_made_from(method, request["text"]::String)
    # Hints must not show the debugger's probes.
    method = Compat.original(Internals.body_method(method))
    instances = compiled_specializations(method)
    is_loaded_text || return refresh_local_types!(key, method, instances)
    facts = message("generatorGlobals", generator_globals(method))
    if Compat.is_generated(method)
        facts["stamp"] = string(objectid(method), ' ', length(instances))
        facts["stamp"] == request["stamp"] && return facts
        problems = Any[generator_problem(instance) for instance in instances[1:min(end, CHOICE_LIMIT)]]
        facts["generatorProblem"] = something(problems..., Some(nothing))
        return facts
    end
    compiled_only = get(request, "compiledOnly", false)::Bool
    if isempty(instances) && !compiled_only
        instances = inherited_specializations(method, get(LAST_HINTED, key, ""))
    end
    isempty(instances) && return facts
    instance = get(LAST_VIEWED, method, instances[end])
    compiled_only && Internals.valid_code(instance) === nothing && return facts
    LAST_HINTED[key] = remember(Subject(instance))
    facts["stamp"] = inference_stamp(instance, instances)
    facts["stamp"] == request["stamp"] && return facts
    bodies = bodies_of(instance)
    isempty(bodies) && return facts
    note_local_types!(key, method, facts["stamp"], bodies)
    facts["inferred"] = message("title", title(specialized_signature(instance), method), "specializations", length(instances),
        "result", type_fact(bodies[1].result),
        "variables", Any[fact for body in bodies for fact in variable_facts(method, body)],
        "calls", Any[fact for body in bodies for fact in call_facts(method, body)],
        "mismatches", mismatch_facts(method, bodies, filter(other -> other !== instance, instances)),
        "dispatches", Any[fact for body in bodies for fact in dispatch_facts(method, body.specialization)])
    return facts
end

OPERATIONS["methodFacts"] = method_facts

function inference_stamp(instance::MethodInstance, instances::Vector{MethodInstance})::String
    # Compiled code is thrown away when anything that inference relied on changes.
    code = Internals.valid_code(instance)
    return string(objectid(instance), ' ', code === nothing ? Compat.world() : objectid(code), ' ', length(instances))
end

"A method whose body is being edited has no facts, but completion in it still wants the types of the loaded one."
function refresh_local_types!(key::Tuple{Module,String}, method::Method, instances::Vector{MethodInstance})::Nothing
    (isempty(instances) || Compat.is_generated(method)) && return
    instance = get(LAST_VIEWED, method, instances[end])
    stamp = inference_stamp(instance, instances)
    is_current = haskey(LOCAL_TYPES, key) && LOCAL_TYPES[key].stamp == stamp
    (is_current || Internals.valid_code(instance) === nothing) && return
    return note_local_types!(key, method, stamp, bodies_of(instance))
end

"A method that was just replaced has no specializations yet. Give it the one that its predecessor's hints showed."
function inherited_specializations(method::Method, key::String)::Vector{MethodInstance}
    try
        return MethodInstance[instance_of(subject) for subject in recall(key) if subject.method === method]
    catch error
        error isa Refusal || rethrow()
        return MethodInstance[]
    end
end

"The facts of a call outside any method, if its `statement` is loaded text and has no macros, which would have to run."
function top_level_call_fact(::Client, request::Message)::Union{Message,Nothing}
    mod = Names.find_module(request["module"])
    (mod !== nothing && JliveAgent.was_loaded(request["file"]::String, request["statement"]::String)) || return nothing
    try
        code = parse_one(request["call"]::String)
        (code isa Expr && !has_macros(code)) || return nothing
        probe = Probe(mod, Dict{Symbol,Any}(), Symbol[], Any[])
        body = probe_body(probe, abstract_parts(probe, code))
        index, _ = last_call(body)
        return call_fact(body.method, body, index, :call)
    catch error
        error isa Refusal || rethrow()
        return nothing
    end
end

OPERATIONS["callFact"] = top_level_call_fact

has_macros(code)::Bool = code isa Expr && (code.head === :macrocall || any(has_macros, code.args))

function type_fact(known)::Message
    type = is_boxed(known) ? Box : Internals.widen(known)
    constant = nothing
    if known isa Const
        value = constant_value(known)
        if value isa Type
            type = Type{value}
        elseif !Base.issingletontype(type)
            constant = preview(value)
        end
    end
    return message("text", type_text(type), "stability", stability(type), "constant", constant)
end

function stability(type)::String
    type === Box && return "boxed"
    (type === Union{} || Internals.is_dispatch_element(type)) && return "concrete"
    type isa Union && all(Internals.is_dispatch_element, Compat.union_members(type)) && return "union"
    return "abstract"
end

"Each named variable, with the lines that mention it, which tell variables of the same name apart."
function variable_facts(method::Method, body::Body)::Vector{Any}
    lines = Vector{Any}[Any[] for _ in slot_names(body)]
    for slot in 1:Compat.argument_count(body.method)
        push!(lines[slot], line_offset(method, Int(body.method.line)))
    end
    for index in eachindex(body.lines)
        each_variable(body, index) do slot, _
            push!(lines[slot], line_offset(method, body.lines[index]))
            return
        end
    end
    facts = Any[]
    for (slot, name) in enumerate(slot_names(body))
        (Base.isidentifier(name) && slot_type(body, slot) !== Union{}) || continue
        push!(facts, message("name", name, "type", type_fact(slot_type(body, slot)), "lines", unique!(lines[slot]),
            "isArgument", slot <= Compat.argument_count(body.method)))
    end
    return facts
end

"The name by which the source refers to the callee of a `call`, or `nothing` if it has none."
function callee_name(body::Body, call::Expr)::Union{Symbol,Nothing}
    arguments = call_arguments(body, call)
    is_plain = Internals.splatted_callee(operand_type(body, call.args[1])) == 0
    # Julia lowers `f(x; k=1)` to `kwcall((k=1,), f, x)`, and `f(xs...)` to `_apply_iterate(iterate, f, xs)`.
    at = Compat.is_keyword_sorter(Internals.widen(arguments[1])) && length(arguments) >= 3 ? 3 : 1
    operand = is_plain ? call.args[at] : at == 1 ? call.args[3] : nothing
    operand = Compat.defining_statement(body.statements, operand)
    # `x^2` is lowered to a call of `literal_pow`.
    operand isa GlobalRef && return operand.name === :literal_pow ? :^ : operand.name
    slot = Internals.slot_of(operand)
    0 < slot <= length(slot_names(body)) && return slot_name(body, slot)
    callee = arguments[at]
    return callee isa Const && constant_value(callee) isa Union{Function,DataType,UnionAll} ? nameof(constant_value(callee)) : nothing
end

function call_facts(method::Method, body::Body)::Vector{Any}
    facts = Any[]
    for (index, statement) in enumerate(body.statements)
        call = call_in(statement)
        name = call === nothing ? nothing : callee_name(body, call)
        fact = name === nothing ? nothing : call_fact(method, body, index, name)
        fact === nothing || push!(facts, fact)
    end
    return facts
end

function call_fact(method::Method, body::Body, index::Int, name::Symbol)::Union{Message,Nothing}
    signature = signature_of(call_arguments(body, call_in(body.statements[index])))
    signature === nothing && return nothing
    return message("name", name, "line", line_offset(method, body.lines[index]), "title", title(signature),
        "type", type_fact(Internals.statement_type(body.code, index)), "effects", effects_of(signature))
end

function effects_of(signature)::Union{Vector{String},Nothing}
    (Base.isdispatchtuple(signature) && !Compat.is_builtin_type(Compat.signature_types(signature)[1])) || return nothing
    method = Compat.covering_method(signature)
    return method === nothing ? nothing : Internals.proved_effects(Internals.specialize(method, signature))
end

"The calls that are left to dispatch at run time after optimization, under the name of the source's call."
function dispatch_facts(method::Method, instance::MethodInstance)::Vector{Any}
    body = typed_body(instance, true)
    facts = Any[]
    for (index, statement) in enumerate(body.statements)
        call = call_in(statement)
        callee = call === nothing || call.head === :invoke ? nothing : callee_of(body, index)
        callee === nothing && continue
        name = body.inlined[index] === nothing ? callee_name(body, call) : body.inlined[index]
        push!(facts, message("name", name === :literal_pow ? :^ : name, "line", line_offset(method, body.lines[index]),
            "title", title(callee.signature)))
    end
    return facts
end
