# Finds the signature of a call without running it. The call becomes the body of a function that is inferred but never
# called, so Julia's own lowering deals with keywords, splats, indexing, broadcasts and `do` blocks.

"The function that stands for a call, while it is being built."
struct Probe
    mod::Module
    "What is known of each local variable that the call may read."
    locals::Dict{Symbol,Any}
    "The names of the function's arguments, and their types."
    arguments::Vector{Symbol}
    types::Vector{Any}
end

"The longest live collection that a splat spreads into one argument for each element."
const SPLAT_LIMIT = 32

"The subjects that `code`, a call in `mod`, may reach."
function call_subjects(mod::Module, code, locals::Dict{Symbol,Any})::Vector{Subject}
    probe = Probe(mod, locals, Symbol[], Any[])
    code = or_refuse(() -> macroexpand(mod, as_call(code)), "cannot expand the macros in this call")
    code isa Expr || refuse("`$(source_text(code))` is not a call; $NAME_THE_TYPES")
    for (name, known) in locals
        push!(probe.arguments, name)
        push!(probe.types, Internals.dispatch_type(known))
    end
    return last_call(probe_body(probe, abstract_parts(probe, code)))[2]
end

"Stands for the call within a top-level block, and takes the locals that the call reads. It is never called."
@noinline marker(locals...) = Internals.hide_from_inference(locals)

"What is known of the locals `names` at the place in `block` where jlive has put a call of `var\"marker#\"`."
function block_locals(mod::Module, block, names::Vector{Any})::Dict{Symbol,Any}
    probe = Probe(mod, Dict{Symbol,Any}(), Symbol[Symbol("marker#")], Any[typeof(marker)])
    block = or_refuse(() -> macroexpand(mod, block), "cannot expand the macros around this call")
    mentioned = Set{Symbol}()
    collect_symbols!(mentioned, block)
    for name in mentioned
        live = live_value(probe, name)
        live === nothing && continue
        push!(probe.arguments, name)
        push!(probe.types, Compat.exact_type(live[]))
    end
    body = probe_body(probe, block)
    for call in filter(!isnothing, map(call_in, body.statements))
        arguments = call_arguments(body, call)
        if Internals.widen(arguments[1]) === typeof(marker) && signature_of(arguments) !== nothing
            return Dict{Symbol,Any}(Names.to_symbol(name) => unboxed(known) for (name, known) in zip(names, arguments[2:end]))
        end
    end
    refuse("inference cannot tell the type of `$(join(names, "`, `"))` here; $NAME_THE_TYPES")
end

"The unoptimized typed code of the probe whose body is `code`."
function probe_body(probe::Probe, code)::Body
    callee = or_refuse(() -> define_probe(probe.mod, probe.arguments, code), "cannot make sense of this code")
    signature = Tuple{typeof(callee),probe.types...}
    method = Compat.matching_methods(signature)[1]
    constants = pushfirst!(Any[get(probe.locals, name, Any) for name in probe.arguments], Any)
    return typed_body(Internals.specialize(method, signature), false, constants)
end

"The call within `x = f(y)` or `return f(y)`."
function as_call(code)
    while Meta.isexpr(code, :return) || Meta.isexpr(code, :const) ||
          Meta.isexpr(code, :(=)) && (code.args[1] isa Symbol || Meta.isexpr(code.args[1], :tuple))
        code = code.args[end]
    end
    return code
end

"The statement of a probe that makes the outermost call, and the subjects that it may reach."
function last_call(body::Body)::Tuple{Int,Vector{Subject}}
    calls = findall(statement -> call_in(statement) !== nothing, body.statements)
    filter!(index -> signature_of(call_arguments(body, call_in(body.statements[index]))) !== nothing, calls)
    isempty(calls) && refuse("this is not a call; $NAME_THE_TYPES")
    failing = findfirst(index -> Internals.statement_type(body.code, index) === Union{}, calls)
    last = calls[failing === nothing ? end : failing]
    arguments = call_arguments(body, call_in(body.statements[last]))
    subjects = dispatch(signature_of(arguments), arguments)
    # Inference drops what follows a call that throws. Without branches, a later call is the one that was meant.
    written = Internals.statements(Internals.lowered(body.method))
    if failing !== nothing && !any(Internals.is_branch, written) && failing < count(statement -> call_in(statement) !== nothing, written)
        refuse("the argument `$(title(subjects[1]))` always throws, so it has no type; put `::T` in its place")
    end
    return (last, subjects)
end

"Give the probe one more argument of this type, and return its name."
function add_argument!(probe::Probe, type)::Symbol
    name = Symbol("argument#", length(probe.arguments))
    push!(probe.arguments, name)
    push!(probe.types, type)
    return name
end

"`code` with a parameter of the probe in place of each `::T`, and of each global that is not constant."
function abstract_code(probe::Probe, code)
    live = live_value(probe, code)
    live === nothing || return Internals.is_opaque(live[]) ? QuoteNode(live[]) : add_argument!(probe, Compat.exact_type(live[]))
    code isa Symbol && return require_name(probe, code)
    return code isa Expr ? abstract_parts(probe, code) : code
end

function abstract_parts(probe::Probe, code::Expr)
    head = code.head
    parts = code.args
    head === :(::) && return placeholder(probe, parts[end])
    # Globals within a closure or a block stay as they are: inference would know no more of them in the real call
    # either.
    head in (:->, :function, :flatten, :quote, :inert, :let, :for, :while, :try, :where) && return code
    head in (:generator, :filter) && return Expr(head, parts[1], Any[abstract_code(probe, part) for part in parts[2:end]]...)
    head === :kw && return Expr(:kw, parts[1], abstract_code(probe, parts[2]))
    if head === :(=)
        is_store = Meta.isexpr(parts[1], :ref) || Meta.isexpr(parts[1], :.)
        return Expr(head, is_store ? abstract_parts(probe, parts[1]) : parts[1], abstract_code(probe, parts[2]))
    end
    head === :parameters && return Expr(head, Any[abstract_code(probe, as_keyword(part)) for part in parts]...)
    if head === :... && Meta.isexpr(parts[1], :(::), 1)
        return Expr(:..., add_argument!(probe, Vector{placeholder_type(probe, parts[1].args[1])}))
    elseif head === :...
        live = live_value(probe, parts[1], true)
        if live !== nothing && live[] isa Union{Array,UnitRange{Int}} && length(live[]) <= SPLAT_LIMIT && !(eltype(live[]) <: Pair)
            return Expr(:..., Expr(:tuple, Any[add_argument!(probe, Compat.exact_type(item)) for item in live[]]...))
        end
    end
    return Expr(head, Any[abstract_code(probe, part) for part in parts]...)
end

"`; k`, `; x.k` and `; k::T` as `k = …`."
function as_keyword(code)
    code isa Symbol && return Expr(:kw, code, code)
    Meta.isexpr(code, :(::), 2) && return Expr(:kw, code.args[1], Expr(:(::), code.args[2]))
    return Meta.isexpr(code, :., 2) && code.args[2] isa QuoteNode ? Expr(:kw, code.args[2].value, code) : code
end

function placeholder(probe::Probe, type)
    Meta.isexpr(type, :call, 2) && type.args[1] === :typeof && return abstract_code(probe, type.args[2])
    return add_argument!(probe, placeholder_type(probe, type))
end

function placeholder_type(probe::Probe, code)
    is_plain_type(code) || refuse("finding the type `$code` would run code; write the type out")
    known = Any[Expr(:(=), name, QuoteNode(constant_value(value))) for (name, value) in probe.locals if value isa Const]
    type = or_refuse(() -> Core.eval(probe.mod, Expr(:let, Expr(:block, known...), code)), "cannot find the type `$code`")
    (type isa Type && type !== Union{}) || refuse("`$code` is not a type that a value can have")
    return type
end

function require_name(probe::Probe, name::Symbol)::Symbol
    is_syntax = name in (:end, :begin) || Base.isoperator(name) || !Base.isidentifier(name)
    if !is_syntax && !haskey(probe.locals, name) && !Names.is_defined(probe.mod, name)
        refuse("`$name` is not defined in $(probe.mod); evaluate its definition, or put `::T` in its place")
    end
    return name
end

"""
The value of a global, or of a path such as `model.weights`, or else `nothing`. Inference knows a constant by itself, so
that counts only with `also_constant`.
"""
function live_value(probe::Probe, code, also_constant::Bool=false)::Union{Ref{Any},Nothing}
    start = Names.first_name(code)
    start isa Symbol && haskey(probe.locals, start) && return nothing
    reference = Names.reference_of(probe.mod, code)
    reference === nothing && return nothing
    value = Names.resolve(reference)
    value isa Compat.Unbound && return nothing
    is_constant = reference.owner isa Module && Names.is_constant(reference.owner, reference.name)
    return is_constant && !also_constant ? nothing : Ref{Any}(value)
end

"""
Define a function with this body, in a module of its own that has the names of `mod`. So neither it nor the closures in
it add anything to the user's modules.
"""
function define_probe(mod::Module, parameters::Vector{Symbol}, code)::Function
    # While the agent is precompiled, Julia lets it define methods only in its own modules.
    scratch = Compat.is_precompiling() ? Core.eval(mod, Expr(:module, false, gensym(:View), Expr(:block))) : Module(:View, false)
    names = Set{Symbol}()
    collect_symbols!(names, code)
    for name in names
        value = Names.resolve(mod, name)
        (value isa Compat.Unbound || name === :View) && continue
        is_constant = Names.is_constant(mod, name)
        Core.eval(scratch, is_constant ? Expr(:const, Expr(:(=), name, QuoteNode(value))) : Expr(:global, Expr(:(=), name, nothing)))
    end
    # The methods from before are passed on. Those that the probe defines are dropped, so that no table describes them.
    Patch.take_new_methods!()
    try
        return Core.eval(scratch, Expr(:function, Expr(:call, Symbol("call#"), parameters...), Expr(:block, code)))
    finally
        Compat.take_new_methods!()
    end
end

"Add the global names that lowering `code` may look up."
function collect_symbols!(names::Set{Symbol}, code)::Nothing
    if code isa Symbol
        # The broadcast `.+` calls `+`.
        text = String(code)
        push!(names, length(text) > 1 && text[1] == '.' && text != ".." ? Symbol(text[2:end]) : code)
    elseif code isa Expr
        # `x += 1` and `x'` call functions that they do not name.
        head = String(code.head)
        length(head) > 1 && endswith(head, '=') && push!(names, Symbol(lstrip(chop(head), '.')))
        head == "'" && push!(names, code.head)
        for part in code.args
            collect_symbols!(names, part)
        end
    end
    return
end
