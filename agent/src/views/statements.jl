# Reads the statements of lowered and typed code: their lines, the calls that they make, and the variables that they
# use.

"The code of a method, as inference saw it."
struct Body
    method::Method
    "`nothing` for an opaque closure, and for code that is only lowered."
    specialization::Union{MethodInstance,Nothing}
    code::CodeInfo
    statements::Vector{Any}
    result::Any
    "For each statement: its line in the method's text, as Julia recorded it."
    lines::Vector{Int}
    "For each statement: the function whose inlined code it is part of, or `nothing`."
    inlined::Vector{Union{Symbol,Nothing}}
end

function Body(method::Method, instance::Union{MethodInstance,Nothing}, code::CodeInfo, result)
    body = Body(method, instance, code, Internals.statements(code), result, Int[], Union{Symbol,Nothing}[])
    # A statement without scopes continues the one before it, so these two carry over.
    line = Int(method.line)
    inlined = nothing
    for index in eachindex(body.statements)
        scopes = Compat.scopes(code, index)
        isempty(scopes) || (inlined = nothing)
        for (depth, scope) in enumerate(scopes)
            # Text within a macro call, such as a loop under `@inbounds`, has a scope of its own, but is not inlined.
            if depth > 1 && !(scope.name in (Symbol("macro expansion"), :none))
                inlined = scope.name
                break
            end
            if scope.file === method.file && scope.line >= method.line
                line = scope.line
            end
        end
        push!(body.lines, line)
        push!(body.inlined, inlined)
    end
    return body
end

"The typed code of a specialization, or `nothing` if its generator fails."
function typed_body(instance::MethodInstance, optimize::Bool, arguments::Vector{Any}=Any[])::Union{Body,Nothing}
    inferred = Internals.infer(instance, optimize, arguments)
    return inferred === nothing ? nothing : Body(method_of(instance), instance, inferred[1], inferred[2])
end

operand_type(body::Body, operand) = Internals.operand_type(body.code, body.specialization, operand)

"The `call` or `invoke` that a statement makes, or `nothing`."
function call_in(statement)::Union{Expr,Nothing}
    (Meta.isexpr(statement, :(=)) || Meta.isexpr(statement, :return)) && (statement = statement.args[end])
    return Meta.isexpr(statement, :call) || Meta.isexpr(statement, :invoke) ? statement : nothing
end

"What is known of the callee and the arguments of a `call`, with splats spread out."
function call_arguments(body::Body, call::Expr)::Vector{Any}
    operands = Any[operand_type(body, operand) for operand in call.args]
    callee = Internals.splatted_callee(operands[1])
    callee == 0 && return operands
    arguments = Any[operands[callee]]
    for index in callee+1:length(operands)
        elements = Internals.tuple_elements(operands[index])
        if elements === nothing
            type = Internals.widen(operands[index])
            is_last = index == length(operands)
            return push!(arguments, Vararg{is_last && type <: Union{Array,AbstractRange} && type !== Union{} ? eltype(type) : Any})
        end
        append!(arguments, elements)
    end
    return arguments
end

"The signature of a call with these arguments, or `nothing` if one of them never gets a value."
function signature_of(arguments::Vector{Any})
    types = Any[Internals.dispatch_type(known) for known in arguments]
    return any(type -> type === Union{}, types) ? nothing : Tuple{types...}
end

"What a statement calls, or `nothing` if that is no generic function."
function callee_of(body::Body, index::Int)::Union{Subject,Nothing}
    call = call_in(body.statements[index])
    call === nothing && return nothing
    if call.head === :invoke
        instance = Internals.instance_of(call.args[1])
        return instance isa MethodInstance ? Subject(instance) : nothing
    end
    signature = signature_of(call_arguments(body, call))
    (signature === nothing || Compat.is_builtin_type(Compat.signature_types(signature)[1])) && return nothing
    return Subject(signature, nothing, Any[])
end

"Call `visit(slot, known)` for each variable that a statement reads or assigns."
function each_variable(visit::Function, body::Body, index::Int)::Nothing
    statement = body.statements[index]
    Internals.slot_of(statement) > 0 && return visit(Internals.slot_of(statement), Internals.statement_type(body.code, index))
    if Meta.isexpr(statement, :(=))
        slot = Internals.slot_of(statement.args[1])
        slot > 0 && visit(slot, nothing)
        statement = statement.args[2]
    end
    for operand in (statement isa Expr ? statement.args : Any[statement])
        Internals.slot_of(operand) > 0 && visit(Internals.slot_of(operand), operand_type(body, operand))
    end
    return
end

"The source's name for a variable. An argument that is assigned to has a second variable of the same name."
slot_name(body::Body, slot::Int)::Symbol = slot_names(body)[slot]

slot_names(body::Body)::Vector{Symbol} = Internals.slot_names(body.code)
slot_type(body::Body, slot::Int) = Internals.slot_type(body.code, slot)
