# Defines the subject of a view, which is a method for some argument types. It finds the subjects that a call reaches,
# remembers them so that an open view can be refreshed, and writes their titles, such as `abs2(::Float64)`.

"What a view shows: a method, for some types."
struct Subject
    "A tuple type, the callee's first."
    signature::Any
    "`nothing` until dispatch has chosen."
    method::Union{Method,Nothing}
    "What is known of the callee and each argument, constants included. Empty if only the types are."
    arguments::Vector{Any}
end

Subject(instance::MethodInstance) = Subject(specialized_signature(instance), method_of(instance), Any[])

"The most subjects that the user is asked to choose among."
const CHOICE_LIMIT = 20

const NAME_THE_TYPES = "name the types in a call such as `f(::Int, ::Vector{Float64})`"

"The subjects that views have shown or can descend to, by the key under which jlive asks for them again."
const KNOWN_SUBJECTS = Dict{String,Subject}()

function remember(subject::Subject)::String
    constants = UInt[objectid(known isa Const ? constant_value(known) : nothing) for known in subject.arguments]
    key = string(hash(constants, hash(objectid(subject.signature), objectid(subject.method))); base=36)
    KNOWN_SUBJECTS[key] = subject
    return key
end

parameter_types(signature)::Vector{Any} =
    Any[Compat.rewrap_unionall(type, signature) for type in Compat.signature_types(signature)]

argument_types(signature) =
    Compat.rewrap_unionall(Tuple{Compat.signature_types(signature)[2:end]...}, signature)

instance_of(subject::Subject)::MethodInstance = Internals.specialize(subject.method, subject.signature)

"The opaque closure that a subject calls, or `nothing`."
function opaque_callee(subject::Subject)
    callee = isempty(subject.arguments) ? nothing : subject.arguments[1]
    return callee isa Const && Internals.is_opaque(constant_value(callee)) ? constant_value(callee) : nothing
end

"The subjects that a call of this signature may reach. Refuse if there is none."
function dispatch(signature, arguments::Vector{Any})::Vector{Subject}
    subject = Subject(signature, nothing, arguments)
    closure = opaque_callee(subject)
    closure === nothing || return Subject[Subject(signature, Internals.opaque_method(closure), arguments)]
    callee = parameter_types(signature)[1]
    if Internals.lacks_keyword_sorter(parameter_types(signature))
        refuse("`$(callee_text(parameter_types(signature)[3]))` takes no keywords")
    end
    Compat.is_builtin_type(callee) && refuse("`$(callee_text(callee))` is built into Julia, so it has no code to show")
    if isconcretetype(callee) && nameof(callee) === :OpaqueClosure
        refuse("the type of an opaque closure does not tell its code; assign it to a global and call that")
    end
    Internals.dummy_instance(callee) === nothing &&
        refuse("the callee is only known to be a `$(type_text(callee))`; name its concrete type, as in `(::Scale{Int})(::Int)`")
    methods = Compat.matching_methods(signature)
    isempty(methods) && refuse(no_match_text(signature))
    length(methods) == 1 && signature <: Compat.signature(methods[1]) && return Subject[Subject(signature, methods[1], arguments)]
    length(methods) <= CHOICE_LIMIT ||
        refuse("`$(title(signature))` may reach $(length(methods)) methods; $NAME_THE_TYPES")
    return Subject[Subject(typeintersect(signature, Compat.signature(method)), method, Any[]) for method in methods]
end

"A remembered subject with the session's current methods. Empty if it is unknown, or mentions a type that was replaced."
function recall(key::String)::Vector{Subject}
    subject = get(KNOWN_SUBJECTS, key, nothing)
    (subject === nothing || mentions(Compat.is_replaced, subject.signature)) && return Subject[]
    method = subject.method
    method === nothing && return dispatch(subject.signature, subject.arguments)
    opaque_callee(subject) === nothing || return Subject[subject]
    Compat.keyword_count(method) > 0 && return current_keyword_body(subject)
    # A call that dispatch would send elsewhere came from `invoke`, or has abstract types.
    current = Compat.covering_method(Base.isdispatchtuple(subject.signature) ? subject.signature : Compat.signature(method))
    (current === nothing || !(subject.signature <: Compat.signature(current))) && return dispatch(subject.signature, subject.arguments)
    return Subject[Subject(subject.signature, current, subject.arguments)]
end

# Each definition of a method with keywords makes a new function for its body.
function current_keyword_body(subject::Subject)::Vector{Subject}
    types = parameter_types(subject.signature)
    owner = Compat.covering_method(Tuple{types[Compat.keyword_count(subject.method)+2:end]...})
    owner === nothing && return Subject[]
    body = Internals.body_method(owner)
    signature = Tuple{parameter_types(Compat.signature(body))[1],types[2:end]...}
    still_fits = Compat.keyword_count(body) == Compat.keyword_count(subject.method) && signature <: Compat.signature(body)
    return still_fits ? Subject[Subject(signature, body, Any[])] : Subject[]
end

"Whether any named type within a type passes `test`."
function mentions(test::Function, type)::Bool
    found = false
    each_data_type(part -> found |= test(part), type)
    return found
end

"Call `visit` with each named type within a type."
function each_data_type(visit::Function, type)::Nothing
    if Compat.is_vararg(type)
        each_data_type(visit, Compat.vararg_element(type))
    elseif type isa DataType
        visit(type)
        for parameter in Compat.type_parameters(type)
            each_data_type(visit, parameter)
        end
    elseif type isa Union
        for member in Compat.union_members(type)
            each_data_type(visit, member)
        end
    elseif type isa UnionAll
        each_data_type(visit, Compat.upper_bound(Compat.where_variable(type)))
        each_data_type(visit, Compat.where_body(type))
    end
    return
end

"A signature as the call that names it, such as `scale(::Vector{Float64}; by::Int64)`."
function title(signature, method::Union{Method,Nothing}=nothing, constants::Vector{Any}=Any[])::String
    types = parameter_types(signature)
    texts = String[argument_text(type, get(constants, index, nothing)) for (index, type) in enumerate(types)]
    keywords = String[]
    # This is the index of the user's function. In a keyword body and in a keyword sorter, the keywords come before it.
    callee = 1
    if method !== nothing && 0 < Compat.keyword_count(method) < length(types) - 1
        keywords = String[string(name, texts[index+1]) for (index, name) in enumerate(Internals.body_keywords(method))]
        callee = Compat.keyword_count(method) + 2
    elseif Compat.is_keyword_sorter(types[1]) && length(types) >= 3 && isconcretetype(types[2]) && types[2] <: NamedTuple
        keywords = String[string(name, "::", type_text(fieldtype(types[2], name))) for name in fieldnames(types[2])]
        callee = 3
    end
    return string(callee_text(types[callee]), '(', join(texts[callee+1:end], ", "),
        isempty(keywords) ? "" : "; ", join(keywords, ", "), ')')
end

title(subject::Subject)::String = title(subject.signature, subject.method)

function argument_text(type, known)::String
    known isa Const && !(constant_value(known) isa Union{Type,Function}) && return preview(constant_value(known))
    Compat.is_vararg(type) && return "::$(type_text(Compat.vararg_element(type)))..."
    return "::" * type_text(type)
end

function callee_text(type)::String
    type isa DataType || return "(::$(type_text(type)))"
    type <: Function && Base.issingletontype(type) && return String(nameof(Compat.singleton_instance(type)))
    return Compat.is_of_family(type, Type) ? type_text(Compat.type_parameters(type)[1]) : "(::$(type_text(type)))"
end

function no_match_text(signature)::String
    types = parameter_types(signature)
    Compat.is_keyword_sorter(types[1]) && (types = types[3:end])
    methods = Compat.matching_methods(Tuple{types[1],Vararg{Any}})
    heading = "no method matches `$(title(signature))`"
    isempty(methods) && return "$heading: `$(callee_text(types[1]))` has no methods"
    fitting = count(method -> Tuple{types...} <: Compat.signature(method), methods)
    fitting > 0 && (heading *= Compat.is_keyword_sorter(parameter_types(signature)[1]) ? ": it takes no keywords" : ": the call is ambiguous")
    nearest = methods[sortperm(Int[distance(method, types) for method in methods])[1:min(end, 5)]]
    lines = String["\n  $(title(Compat.signature(method))) at $(basename(String(method.file))):$(Patch.current_line(method))" for method in nearest]
    return "$heading. The nearest methods are:$(join(lines))"
end

"How badly a method fits. A missing or extra argument counts for more than one of the wrong type."
function distance(method::Method, types::Vector{Any})::Int
    declared = parameter_types(Compat.signature(method))
    rest = Compat.vararg_element(Compat.declared_types(method)[end])
    if rest !== nothing
        pop!(declared)
        append!(declared, Any[Compat.rewrap_unionall(rest, Compat.signature(method)) for _ in length(declared)+1:length(types)])
    end
    wrong = count(pair -> pair[1] isa Type && pair[2] isa Type && !(pair[1] <: pair[2]), zip(types, declared))
    return 2wrong + 3abs(length(declared) - length(types))
end
