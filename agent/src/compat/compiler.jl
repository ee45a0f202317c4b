# Runs Julia's type inference and reads the code that it produces, on each Julia version.
#
# An argument named `known` is what inference knows of a value: a type, or something more exact such as a `Const`.

const Compiler = Core.Compiler

"What inference knows of a value that is the same in every run. Of other values it usually knows only a type."
const Const = Compiler.Const

"A method, specialized for the types of one call."
const MethodInstance = Core.MethodInstance

"Lowered or typed code."
const CodeInfo = Core.CodeInfo

"The cell in which Julia keeps a variable that a closure captures and that is assigned more than once."
const Box = Core.Box

constant_value(known::Const) = known.val

"The method of a specialization. For top-level code, Julia has the module here."
method_of(instance::MethodInstance) = instance.def
specialized_signature(instance::MethodInstance) = instance.specTypes

statements(code::CodeInfo)::Vector{Any} = code.code

# Julia numbers a method's arguments and locals, and calls them slots. The callee is the first.
slot_names(code::CodeInfo)::Vector{Symbol} = code.slotnames
slot_type(code::CodeInfo, slot::Int) = code.slottypes[slot]

"Whether a call on a value of this type needs no dispatch at run time."
is_dispatch_element(type)::Bool = Base.isdispatchelem(type)

"`value`, of which inference then knows nothing."
hide_from_inference(value) = Base.inferencebarrier(value)

opaque_method(closure)::Method = closure.source

"Whether `@inline` can be put on a call."
const INLINES_AT_CALL_SITES = isdefined(Base, Symbol("@assume_effects"))

is_opaque(value)::Bool = isdefined(Core, :OpaqueClosure) && value isa Core.OpaqueClosure

"The plain type of what inference knows of a value."
widen(known) = known isa Type || Base.isvarargtype(known) ? known : Compiler.widenconst(known)

"The type on which a call with such a value dispatches."
dispatch_type(known) = known isa Const ? Core.Typeof(known.val) : widen(known)

"What inference knows of each element of a tuple, or `nothing` if its length is unknown."
function tuple_elements(known)::Union{Vector{Any},Nothing}
    known isa Const && known.val isa Union{Tuple,NamedTuple} && return Any[Const(item) for item in known.val]
    type = widen(known)
    (type isa DataType && type <: Tuple && !Base.isvatuple(type)) || return nothing
    return collect(Any, known isa Compiler.PartialStruct ? known.fields : type.parameters)
end

"""
A value of a concrete type, for Julia's reflection functions, which take a callee but look only at its type. Its
fields mean nothing, so it must be neither called nor shown. `nothing` if there can be no such value.
"""
function dummy_instance(type)
    type isa DataType || return nothing
    isdefined(type, :instance) && return type.instance
    type.name === Type.body.name && return Base.has_free_typevars(type) ? nothing : type.parameters[1]
    # The runtime lays out some of Core's types in ways of its own.
    (isconcretetype(type) && type.name.module !== Core) || return nothing
    value = ccall(:jl_new_struct_uninit, Any, (Any,), type)
    ismutable(value) || GC.@preserve value fill_references!(Ptr{UInt}(Compat.address(value)), type)
    return value
end

"An immutable value with a null reference counts as no value at all once it is in a tuple, and the runtime crashes."
function fill_references!(start::Ptr{UInt}, type::DataType)::Nothing
    for index in 1:fieldcount(type)
        field = fieldtype(type, index)
        place = start + fieldoffset(type, index)
        if !Base.allocatedinline(field)
            unsafe_store!(place, Compat.address(nothing))
        elseif field isa DataType
            fill_references!(place, field)
        end
    end
    return
end

"The specialization of `method` for the part of `signature` that it covers."
function specialize(method::Method, signature)::Core.MethodInstance
    covered, parameters = ccall(:jl_type_intersection_with_env, Any, (Any, Any), signature, method.sig)
    return Compiler.specialize_method(method, covered, parameters)
end

"The specializations of a method that the session has made."
function specializations(method::Method)::Vector{Core.MethodInstance}
    table = method.specializations
    table isa Core.MethodInstance && return Core.MethodInstance[table]
    return Core.MethodInstance[table[index] for index in 1:length(table)
                               if isassigned(table, index) && table[index] isa Core.MethodInstance]
end

is_inferred(instance::Core.MethodInstance)::Bool = isdefined(instance, :cache)

"What Julia has inferred for a specialization and has not invalidated since, or `nothing`."
function valid_code(instance::Core.MethodInstance)::Union{Core.CodeInstance,Nothing}
    is_inferred(instance) || return nothing
    # The cache is a linked list. Invalidated entries have a last world age, and those of other compilers have an owner.
    code = instance.cache
    while code.max_world % UInt != typemax(UInt) || hasfield(Core.CodeInstance, :owner) && code.owner !== nothing
        isdefined(code, :next) || return nothing
        code = code.next
    end
    return code
end

"The specialization to which compiled code belongs. Any other value is returned as it is."
function instance_of(code)
    while code isa Core.CodeInstance || nameof(typeof(code)) === :ABIOverride
        code = code.def
    end
    return code
end

"The names and values of a specialization's static parameters."
function static_parameters(instance::Core.MethodInstance)::Vector{Pair{Symbol,Any}}
    found = Pair{Symbol,Any}[]
    signature = instance.def.sig
    for value in instance.sparam_vals
        push!(found, signature.var.name => value)
        signature = signature.body
    end
    return found
end

"""
The typed code of a specialization, with its lines, and its result type; `nothing` if a generator fails. Those of
`arguments`, the callee first, that are constants are inferred as such.
"""
function infer(instance::Core.MethodInstance, optimize::Bool, arguments::Vector{Any}=Any[])
    any(known -> known isa Const, arguments) && return infer_with_constants(instance, optimize, arguments)
    parts = (instance.def, instance.specTypes, instance.sparam_vals, optimize)
    if !isdefined(Compiler, :NativeInterpreter)
        found = Compiler.typeinf_code(parts..., Compiler.Params(Compat.world()))
    elseif applicable(Compiler.typeinf_code, Compiler.NativeInterpreter(), instance, optimize)
        found = Compiler.typeinf_code(Compiler.NativeInterpreter(Compat.world()), instance, optimize)
    else
        found = Compiler.typeinf_code(Compiler.NativeInterpreter(Compat.world()), parts...)
    end
    found isa Core.CodeInfo && return (found, found.rettype)
    return found === nothing || found[1] === nothing ? nothing : found
end

function infer_with_constants(instance::Core.MethodInstance, optimize::Bool, arguments::Vector{Any})
    result = Compiler.InferenceResult(instance)
    for (index, known) in enumerate(as_parameters(instance.def, arguments))
        known isa Const && index <= length(result.argtypes) && (result.argtypes[index] = known)
    end
    if isdefined(Compiler, :NativeInterpreter)
        interpreter = Compiler.NativeInterpreter(Compat.world())
        uncached = applicable(Compiler.InferenceState, result, :no, interpreter) ? :no : false
        frame = Compiler.InferenceState(result, uncached, interpreter)
        frame === nothing && return nothing
        Compiler.typeinf(interpreter, frame)
        code = optimize ? optimized(interpreter, frame, result) : frame.src
    else
        frame = Compiler.InferenceState(result, false, Compiler.Params(Compat.world()))
        frame === nothing && return nothing
        Compiler.typeinf(frame)
        optimize && Compiler.optimize(Compiler.OptimizationState(frame), result.result)
        code = frame.src
    end
    return (code, result.result)
end

"Before Julia 1.12, inference takes the arguments of `rest...` as one tuple."
function as_parameters(method::Method, arguments::Vector{Any})::Vector{Any}
    (method.isva && !hasfield(Core.CodeInfo, :isva)) || return arguments
    rest = arguments[method.nargs:end]
    packed = all(known -> known isa Const, rest) ? Const(Tuple(Any[known.val for known in rest])) : Tuple
    return push!(arguments[1:min(end, method.nargs - 1)], packed)
end

function optimized(interpreter, frame, result)::Core.CodeInfo
    applicable(Compiler.OptimizationState, frame, interpreter) || throw(Unsupported("`constants` with `optimize`", "1.10"))
    state = Compiler.OptimizationState(frame, interpreter)
    Compiler.optimize(interpreter, state, result)
    return Compiler.ir_to_codeinf!(state)
end

"The typed code of an opaque closure, and its result type."
function infer_opaque(closure, types, optimize::Bool)
    code, result = code_typed(closure, types; optimize=optimize, debuginfo=:source)[1]
    (code.ssavaluetypes isa Vector || code.parent !== nothing) && return (code, result)
    # Julia 1.10 and 1.11 give the closure's code as it was lowered.
    signature = Tuple{typeof(closure.captures),types.parameters...}
    return infer(Compiler.specialize_method(closure.source, signature, Core.svec()), optimize)
end

"The number of the variable that an operand names, or 0."
function slot_of(operand)::Int
    isdefined(Core, :Argument) && operand isa Core.Argument && return operand.n
    return nameof(typeof(operand)) in (:SlotNumber, :TypedSlot) && parentmodule(typeof(operand)) in (Core, Compiler) ? operand.id : 0
end

"What inference knows of an operand of typed code."
function operand_type(code::Core.CodeInfo, instance::Union{Core.MethodInstance,Nothing}, operand)
    operand isa Core.SSAValue && return statement_type(code, operand.id)
    slot = slot_of(operand)
    if slot > 0
        hasfield(typeof(operand), :typ) && return operand.typ
        return code.slottypes isa Vector && slot <= length(code.slottypes) ? code.slottypes[slot] : Any
    end
    operand isa QuoteNode && return Const(operand.value)
    if operand isa GlobalRef
        value = Compat.lookup(operand.mod, operand.name)
        return value isa Compat.Unbound || !Compat.is_constant(operand.mod, operand.name) ? Any : Const(value)
    end
    operand isa Expr || return Const(operand)
    (operand.head === :static_parameter && instance !== nothing) || return Any
    value = instance.sparam_vals[operand.args[1]]
    return value isa TypeVar ? Any : Const(value)
end

statement_type(code::Core.CodeInfo, index::Int) = code.ssavaluetypes isa Vector ? code.ssavaluetypes[index] : Any

"For a call that splats, the index of its real callee among the operands; else 0."
splatted_callee(callee)::Int = callee isa Const && callee.val === Core._apply_iterate ? 3 : 0

is_branch(statement)::Bool = isdefined(Core, :GotoIfNot) ? statement isa Core.GotoIfNot : Meta.isexpr(statement, :gotoifnot)

"Before Julia 1.9, a call that gives keywords to a function that takes none has a callee of no known type."
lacks_keyword_sorter(types::Vector{Any})::Bool = length(types) >= 3 && types[1] === Any && types[2] isa DataType && types[2] <: NamedTuple

"The names of the keywords, if `method` holds the body of a method with keywords. They come before the callee."
body_keywords(method::Method)::Vector{Symbol} = Compat.argument_names(method)[2:1+method.nkw]

"The method that holds the body of `method`: itself, unless it takes keywords."
function body_method(method::Method)::Method
    isdefined(method, :source) || return method
    # Julia moves the body into a hidden function such as `#f#1`, which the method calls with the keywords' defaults.
    for statement in lowered(method).code, operand in (statement isa Expr ? statement.args : Any[statement])
        (operand isa GlobalRef && startswith(String(operand.name), '#')) || continue
        callee = Compat.lookup(operand.mod, operand.name)
        callee isa Function || continue
        for candidate in Compat.matching_methods(Tuple{typeof(callee),Vararg{Any}})
            candidate.nkw > 0 && return candidate
        end
    end
    return method
end

lowered(method::Method)::Core.CodeInfo = Base.uncompressed_ast(method)

"Print typed code as `code_warntype` does below its heading."
function print_warntype(io::IO, code::Core.CodeInfo, result, debuginfo::Symbol)::Nothing
    print_type = printer(:warntype_type_printer)
    names = Base.sourceinfo_slotnames(code)
    println(io, "Variables")
    for (name, known) in zip(names, something(code.slottypes, Any[]))
        println(io, "  ", name, "::", known)
    end
    println(io, "Body::", result)
    named = IOContext(io, :SOURCE_SLOTNAMES => names)
    lines = Base.IRShow.__debuginfo[debuginfo](code)
    if isdefined(Base.IRShow, :IRShowConfig)
        labels = hasfield(Base.IRShow.IRShowConfig, :label_dynamic_calls) ? (label_dynamic_calls=false,) : ()
        Base.invokelatest(Base.IRShow.show_ir, named, code, Base.IRShow.IRShowConfig(lines, print_type; labels...))
    else
        Base.invokelatest(Base.IRShow.show_ir, named, code, lines, print_type)
    end
    return
end

"The function that `@generated` made of a method's text, or `nothing`."
function generator(method::Method)::Union{Function,Nothing}
    isdefined(method, :generator) || return nothing
    return method.generator isa Core.GeneratedFunctionStub ? method.generator.gen : nothing
end

"Run the generator of a specialization as the compiler does, and return the expression that it makes."
function generate(instance::Core.MethodInstance)
    method = instance.def
    types = collect(Any, instance.specTypes.parameters)
    if method.isva
        # The generator gets the types of `rest...` as one tuple.
        types = push!(types[1:method.nargs-1], Tuple(types[method.nargs:end]))
    end
    isdefined(Base, :invoke_in_world) || return Base.invokelatest(generator(method), instance.sparam_vals..., types...)
    return Base.invoke_in_world(method.primary_world % UInt, generator(method), instance.sparam_vals..., types...)
end

const EFFECT_TESTS = (:consistent, :effect_free, :nothrow, :terminates, :foldable)

"Those of `EFFECT_TESTS` that inference has proved of a specialization, or `nothing` if it has recorded no effects."
function proved_effects(instance::Core.MethodInstance)::Union{Vector{String},Nothing}
    code = valid_code(instance)
    (code === nothing || !hasfield(Core.CodeInstance, :ipo_purity_bits)) && return nothing
    effects = Compiler.decode_effects(code.ipo_purity_bits)
    tests = [test for test in EFFECT_TESTS if isdefined(Compiler, Symbol(:is_, test))]
    return String[String(test) for test in tests if getfield(Compiler, Symbol(:is_, test))(effects)]
end
