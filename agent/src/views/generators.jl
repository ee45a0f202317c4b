# Shows the code that a `@generated` method produces, and explains why its generator fails or is unsafe.

function generated_text(subject::Subject)::String
    if Internals.generator(subject.method) === nothing
        refuse("`$(title(subject))` is not a `@generated` method; the lowered view shows its body")
    end
    Base.isdispatchtuple(subject.signature) || refuse("a generator takes concrete types; $NAME_THE_TYPES")
    return source_text(Internals.generate(instance_of(subject)))
end

"Why the generator of a specialization fails, or `nothing` if it works or there is none."
function generator_problem(instance::MethodInstance)::Union{String,Nothing}
    (Compat.is_generated(method_of(instance)) && Base.isdispatchtuple(specialized_signature(instance))) || return nothing
    callee = Internals.dummy_instance(parameter_types(specialized_signature(instance))[1])
    callee === nothing && return nothing
    try
        code_lowered(callee, argument_types(specialized_signature(instance)))
        return nothing
    catch error
        is_interrupt(error) && rethrow()
        return "The generator fails for `$(title(specialized_signature(instance), method_of(instance)))`: $(generator_advice(error))"
    end
end

function generator_advice(error)::String
    text = error isa ErrorException ? Compat.plain_text(error.msg) : ""
    if occursin("is not pure", text)
        return "the code that it returns contains a closure, a comprehension, a generator expression or a `do` block. " *
               "Each defines a new method, which generated code may not. Write a loop, unroll it in the generator, or " *
               "move that part to an ordinary function."
    elseif occursin("eval cannot be used", text)
        return "it calls `eval`, which a generator may not. Return the expression instead."
    elseif error isa MethodError && Base.invokelatest(applicable, error.f, error.args...)
        return "it calls `$(title(Tuple{Compat.exact_type(error.f),map(Compat.exact_type, error.args)...}))`, which was defined " *
               "after it. A generator sees only older methods: move that definition above it."
    elseif error isa MethodError
        return "no method matches `$(title(Tuple{Compat.exact_type(error.f),map(Compat.exact_type, error.args)...}))`. " *
               "Within a generator, each argument's name holds its type, not its value."
    elseif error isa UndefVarError
        return "`$(Compat.undefined_name(error))` is not defined, or was defined only after the generator. Define it above."
    end
    # Any other `showerror` may be the user's code.
    return isempty(text) ? "it throws $(preview(error))" : text
end

"The globals that are not constant and that the generator of `method` reads."
function generator_globals(method::Method)::Vector{String}
    generator = Internals.generator(method)
    found = String[]
    generator === nothing && return found
    for source in Compat.matching_methods(Tuple{typeof(generator),Vararg{Any}})
        for statement in Internals.statements(Internals.lowered(source))
            collect_variable_globals!(found, statement)
        end
    end
    return unique!(found)
end

function collect_variable_globals!(found::Vector{String}, code)::Nothing
    if code isa GlobalRef
        if Names.is_defined(code.mod, code.name) && !Names.is_constant(code.mod, code.name)
            push!(found, String(code.name))
        end
    elseif code isa Expr
        for part in code.args
            collect_variable_globals!(found, part)
        end
    end
    return
end
