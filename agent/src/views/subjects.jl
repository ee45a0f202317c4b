"What a view shows: a method, for some types."
struct Subject
    "A tuple type, the callee's first."
    signature::Any
    "`nothing` until dispatch has chosen."
    method::Union{Method,Nothing}
    "What is known of the callee and each argument, constants included. Empty if only the types are."
    arguments::Vector{Any}
end

Subject(instance::Core.MethodInstance) = Subject(instance.specTypes, instance.def, Any[])

"The most subjects that the user is asked to choose among."
const CHOICE_LIMIT = 20

const NAME_THE_TYPES = "name the types in a call such as `f(::Int, ::Vector{Float64})`"

"The subjects that views have shown or can descend to, by the key under which jlive asks for them again."
const KNOWN = Dict{String,Subject}()

function remember(subject::Subject)::String
    constants = UInt[objectid(known isa Const ? known.val : nothing) for known in subject.arguments]
    key = string(hash(constants, hash(objectid(subject.signature), objectid(subject.method))); base=36)
    KNOWN[key] = subject
    return key
end

parameters(signature)::Vector{Any} =
    Any[Base.rewrap_unionall(type, signature) for type in Base.unwrap_unionall(signature).parameters]

argument_types(signature) =
    Base.rewrap_unionall(Tuple{Base.unwrap_unionall(signature).parameters[2:end]...}, signature)

instance_of(subject::Subject)::Core.MethodInstance = Internals.specialize(subject.method, subject.signature)

"The opaque closure that a subject calls, or `nothing`."
function opaque_callee(subject::Subject)
    callee = isempty(subject.arguments) ? nothing : subject.arguments[1]
    return callee isa Const && Internals.is_opaque(callee.val) ? callee.val : nothing
end

"The subjects that a call of this signature may reach. Refuse if there is none."
function dispatch(signature, arguments::Vector{Any})::Vector{Subject}
    subject = Subject(signature, nothing, arguments)
    closure = opaque_callee(subject)
    closure === nothing || return Subject[Subject(signature, closure.source, arguments)]
    callee = parameters(signature)[1]
    Internals.lacks_keyword_sorter(parameters(signature)) &&
        refuse("`$(callee_text(parameters(signature)[3]))` takes no keywords")
    callee <: Core.Builtin && refuse("`$(callee_text(callee))` is built into Julia, so it has no code to show")
    isconcretetype(callee) && nameof(callee) === :OpaqueClosure &&
        refuse("the type of an opaque closure does not tell its code; assign it to a global and call that")
    Internals.stand_in(callee) === nothing &&
        refuse("the callee is only known to be a `$(type_text(callee))`; name its concrete type, as in `(::Scale{Int})(::Int)`")
    methods = Compat.matching_methods(signature)
    isempty(methods) && refuse(no_match_text(signature))
    length(methods) == 1 && signature <: methods[1].sig && return Subject[Subject(signature, methods[1], arguments)]
    length(methods) <= CHOICE_LIMIT ||
        refuse("`$(title(signature))` may reach $(length(methods)) methods; $NAME_THE_TYPES")
    return Subject[Subject(typeintersect(signature, method.sig), method, Any[]) for method in methods]
end

"A remembered subject with today's methods. Empty if it is unknown, or mentions a type that was replaced."
function recall(key::String)::Vector{Subject}
    subject = get(KNOWN, key, nothing)
    (subject === nothing || mentions(Compat.is_replaced, subject.signature)) && return Subject[]
    method = subject.method
    method === nothing && return dispatch(subject.signature, subject.arguments)
    opaque_callee(subject) === nothing || return Subject[subject]
    method.nkw > 0 && return keyword_body_today(subject)
    # A call that dispatch would send elsewhere came from `invoke`, or has abstract types.
    current = Compat.covering_method(Base.isdispatchtuple(subject.signature) ? subject.signature : method.sig)
    (current === nothing || !(subject.signature <: current.sig)) && return dispatch(subject.signature, subject.arguments)
    return Subject[Subject(subject.signature, current, subject.arguments)]
end

# Each definition of a method with keywords makes a new function for its body.
function keyword_body_today(subject::Subject)::Vector{Subject}
    types = parameters(subject.signature)
    owner = Compat.covering_method(Tuple{types[subject.method.nkw+2:end]...})
    owner === nothing && return Subject[]
    body = Internals.body_method(owner)
    signature = Tuple{parameters(body.sig)[1],types[2:end]...}
    return body.nkw == subject.method.nkw && signature <: body.sig ? Subject[Subject(signature, body, Any[])] : Subject[]
end

"Whether any named type within a type passes `test`."
function mentions(test::Function, type)::Bool
    found = false
    each_data_type(part -> found |= test(part), type)
    return found
end

"Call `visit` with each named type within a type."
function each_data_type(visit::Function, type)::Nothing
    if Base.isvarargtype(type)
        each_data_type(visit, Compat.vararg_element(type))
    elseif type isa DataType
        visit(type)
        foreach(parameter -> each_data_type(visit, parameter), type.parameters)
    elseif type isa Union
        foreach(member -> each_data_type(visit, member), Base.uniontypes(type))
    elseif type isa UnionAll
        each_data_type(visit, type.var.ub)
        each_data_type(visit, type.body)
    end
    return
end

"A signature as the call that names it, such as `scale(::Vector{Float64}; by::Int64)`."
function title(signature, method::Union{Method,Nothing}=nothing, constants::Vector{Any}=Any[])::String
    types = parameters(signature)
    texts = String[argument_text(type, get(constants, index, nothing)) for (index, type) in enumerate(types)]
    keywords, callee = String[], 1
    if method !== nothing && 0 < method.nkw < length(types) - 1
        keywords = String[string(name, texts[index+1]) for (index, name) in enumerate(Internals.body_keywords(method))]
        callee = method.nkw + 2
    elseif Internals.is_keyword_sorter(types[1]) && length(types) >= 3 && isconcretetype(types[2]) && types[2] <: NamedTuple
        keywords = String[string(name, "::", type_text(fieldtype(types[2], name))) for name in fieldnames(types[2])]
        callee = 3
    end
    return string(callee_text(types[callee]), '(', join(texts[callee+1:end], ", "),
        isempty(keywords) ? "" : "; ", join(keywords, ", "), ')')
end

title(subject::Subject)::String = title(subject.signature, subject.method)

function argument_text(type, known)::String
    known isa Const && !(known.val isa Union{Type,Function}) && return preview(known.val)
    Base.isvarargtype(type) && return "::$(type_text(Compat.vararg_element(type)))..."
    return "::" * type_text(type)
end

function callee_text(type)::String
    type isa DataType || return "(::$(type_text(type)))"
    type <: Function && isdefined(type, :instance) && return String(nameof(type.instance))
    return type.name === Type.body.name ? type_text(type.parameters[1]) : "(::$(type_text(type)))"
end

function no_match_text(signature)::String
    types = parameters(signature)
    Internals.is_keyword_sorter(types[1]) && (types = types[3:end])
    methods = Compat.matching_methods(Tuple{types[1],Vararg{Any}})
    heading = "no method matches `$(title(signature))`"
    isempty(methods) && return "$heading: `$(callee_text(types[1]))` has no methods"
    fitting = count(method -> Tuple{types...} <: method.sig, methods)
    fitting > 0 && (heading *= Internals.is_keyword_sorter(parameters(signature)[1]) ? ": it takes no keywords" : ": the call is ambiguous")
    nearest = methods[sortperm(Int[distance(method, types) for method in methods])[1:min(end, 5)]]
    lines = String["\n  $(title(method.sig)) at $(basename(String(method.file))):$(Patch.current_line(method))" for method in nearest]
    return "$heading. The nearest methods are:$(join(lines))"
end

"How badly a method fits. A missing or extra argument counts for more than one of the wrong type."
function distance(method::Method, types::Vector{Any})::Int
    declared = parameters(method.sig)
    rest = Compat.vararg_element(Base.unwrap_unionall(method.sig).parameters[end])
    if rest !== nothing
        pop!(declared)
        append!(declared, Any[Base.rewrap_unionall(rest, method.sig) for _ in length(declared)+1:length(types)])
    end
    wrong = count(pair -> pair[1] isa Type && pair[2] isa Type && !(pair[1] <: pair[2]), zip(types, declared))
    return 2wrong + 3abs(length(declared) - length(types))
end
