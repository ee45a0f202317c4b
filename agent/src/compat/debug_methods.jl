# Defines methods from lowered code: the copy with probes in a method's place, the method itself again, and stand-ins. No source is
# evaluated, so no macro runs again, and docstrings stay as they are.

"A function with the method of another, which it takes as its first argument. The name keeps it out of lists of methods."
struct var"#StandIn"{Number} <: Function end

const STAND_IN_COUNT = Ref(0)

"Define a method with this signature, which is `like` in all else. Saves and the reflection tables do not hear of it."
function define_method(like::Method, types::Vector{Any}, source::CodeInfo, mod::Module)::Method
    header = Core.svec(Core.svec(types...), Core.svec(type_variables(like.sig)...), LineNumberNode(Int(like.line), like.file))
    method = Base.invokelatest(add_method, header, source, mod)::Method
    Compat.forget_new_method!(method)
    return method
end

add_method(header::Core.SimpleVector, source::CodeInfo, mod::Module) =
    ccall(:jl_method_def, Any, (Any, Ptr{Cvoid}, Any, Any), header, C_NULL, source, mod)

signature_parts(method::Method)::Vector{Any} = collect(Any, Base.unwrap_unionall(method.sig).parameters)

"Put a method with this code in the place of `original`, or of the copy that has its place now."
function replace_method!(original::Method, source::CodeInfo)::Method
    # Julia warns when a closure's method is overwritten.
    is_quiet = Compat.overwrites_quietly() && Names.is_source_name(original.name) && !is_closure(original)
    is_quiet || delete_in_force!(original)
    copy = define_method(original, signature_parts(original), source, original.module)
    # Julia took these from annotations that the stored code no longer has.
    copy.nkw = original.nkw
    copy.nospecialize = original.nospecialize
    copy.called = original.called
    Compat.ORIGINALS[copy] = original
    return copy
end

"Delete `original` and its copies. Since Julia 1.12, deleting a method brings back the one that it has overwritten."
function delete_in_force!(original::Method)::Nothing
    while is_in_force(original)
        Compat.forget_method!(Compat.covering_method(original.sig)::Method)
    end
    return
end

"Whether calls reach a method, or a copy of it."
function is_in_force(original::Method)::Bool
    current = Compat.covering_method(original.sig)
    return current !== nothing && Compat.original(current) === original
end

function define_probed!(code::Code, source::CodeInfo)::Nothing
    # The compiler must not evaluate a call at compile time on the strength of `@assume_effects`.
    source.purity = zero(source.purity)
    code.copy = replace_method!(code.method::Method, source)
    return
end

"Give a method its own code again, unless something else has replaced or deleted it meanwhile."
function restore_method!(code::Code)::Nothing
    original = code.method::Method
    Compat.covering_method(original.sig) === code.copy || return
    # Where Julia has kept the method beneath its copy, it comes back as it was.
    Compat.CAN_REBIND && Compat.forget_method!(code.copy::Method)
    Compat.CAN_REBIND && is_in_force(original) && return
    replace_method!(original, Compat.lowered_code(original)::CodeInfo)
    return
end

"Define a stand-in with this code, and return its function. No caller is compiled again for it, and nothing needs restoring."
function define_stand_in!(code::Code, source::CodeInfo)::Function
    method = code.method::Method
    type = var"#StandIn"{STAND_IN_COUNT[] += 1}
    source.purity = zero(source.purity)
    code.copy = define_method(method, pushfirst!(signature_parts(method), type), source, @__MODULE__)
    return type()
end

"The name of the type of a method's function, by which the code that makes a closure refers to it."
function function_type_name(method::Method)::Symbol
    type = Base.unwrap_unionall(Compat.declared_types(method)[1])
    return type isa DataType ? type.name.name : method.name
end

"Whether a method adds to one of Julia's own functions, such as `+`."
function extends_julia(method::Method)::Bool
    type = Compat.declared_types(method)[1]
    return type isa DataType && type <: Function && is_julias(type.name.module)
end

"The variables that a closure's method has captured."
function captured_names(method::Method)::Vector{Symbol}
    type = Base.unwrap_unionall(Compat.declared_types(method)[1])
    return type isa DataType && Compat.is_anonymous_function(type) ? collect(Symbol, Compat.field_names(type)) : Symbol[]
end

"Whether a method is that of an anonymous or an inner function."
function is_closure(method::Method)::Bool
    types = Compat.declared_types(method)
    # The body of a method with keywords takes the function after them.
    type = Base.unwrap_unionall(types[method.nkw > 0 ? method.nkw + 2 : 1])
    return type isa DataType && Compat.is_anonymous_function(type)
end

"""
Make a method's call again, so that it reaches the newest definition. `arguments` start with the function. The body of a method
with keywords takes those first, and a new definition has a new body, so that is called by keywords.
"""
function call_again(method::Method, arguments::Vector{Any})
    count = Int(method.nkw)
    count == 0 && return call_latest(arguments...)
    names, types = Compat.argument_names(method), Compat.declared_types(method)
    keywords = Pair{Symbol,Any}[]
    for index in 2:count+1
        is_rest = index == count + 1 && types[index] isa Type && types[index] <: Base.Pairs
        is_rest ? append!(keywords, arguments[index]) : push!(keywords, names[index] => arguments[index])
    end
    return call_latest(Core.kwcall, NamedTuple(keywords), arguments[count+2:end]...)
end

"The method that a call reaches. Where the arguments are splatted, this is `nothing`."
dispatched_method(call::Vector{Any})::Union{Method,Nothing} =
    Compat.is_builtin(call[1]) ? nothing : Compat.covering_method(Tuple{Any[Core.Typeof(part) for part in call]...})

"A call with its splatted arguments written out, if they are tuples or vectors, which can be read twice."
function without_splats(call::Vector{Any})::Vector{Any}
    (call[1] === Core._apply_iterate && all(part -> part isa Union{Tuple,Vector}, call[4:end])) || return call
    written = Any[call[3]]
    for part in call[4:end]
        append!(written, part)
    end
    return written
end
