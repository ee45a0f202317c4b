"The methods that a call with this tuple type might reach, most specific first."
function matching_methods(@nospecialize(signature))::Vector{Method}
    found = Method[]
    matches = Base._methods_by_ftype(signature, -1, world())
    matches isa Vector || return found
    for match in matches
        push!(found, match isa Core.SimpleVector ? match[3] : match.method)
    end
    return found
end

"The method that covers all of this tuple type, or `nothing`."
function covering_method(@nospecialize(signature))::Union{Method,Nothing}
    @static if isdefined(Core, :MethodMatch)
        try
            return which(signature)
        catch error
            error isa InterruptException && rethrow()
            return nothing
        end
    else
        entry = ccall(:jl_gf_invoke_lookup, Any, (Any, UInt), signature, world())
        return entry isa Core.TypeMapEntry ? entry.func : entry
    end
end

"""
Delete a method. Julia would keep the callers that it compiled to throw for an ambiguity with that method, and before
1.12 crash when such a call returns. Adding a stand-in for those calls, and deleting it too, has them compiled again.
"""
function delete_method!(method::Method)::Nothing
    rivals = ambiguous_with(method)
    forget_method!(method)
    for rival in rivals
        overlap = typeintersect(method.sig, rival.sig)
        Base.unwrap_unionall(overlap) isa DataType || continue
        types = Any[Base.rewrap_unionall(parameter, overlap) for parameter in Base.unwrap_unionall(overlap).parameters]
        any(known -> known.sig == Tuple{types...}, matching_methods(Tuple{types...})) && continue
        Core.eval(@__MODULE__, Expr(:(=), Expr(:call, Any[Expr(:(::), type) for type in types]...), nothing))
        foreach(other -> other.module === @__MODULE__() && forget_method!(other), matching_methods(Tuple{types...}))
    end
    return
end

"Whether a method can be defined again with no warning."
overwrites_quietly()::Bool = Base.JLOptions().warn_overwrite == 0

function ambiguous_with(method::Method)::Vector{Method}
    @static if hasfield(Method, :ambig)
        return Method[entry.func for entry in something(method.ambig, Any[])]
    else
        has_ambiguity = Ref{Int32}(0)
        matches = Base._methods_by_ftype(method.sig, nothing, -1, world(), true, Ref(typemin(UInt)), Ref(typemax(UInt)), has_ambiguity)
        (matches isa Vector && has_ambiguity[] != 0) || return Method[]
        return Method[match.method for match in matches if match.method !== method && Base.isambiguous(method, match.method)]
    end
end

# Julia 1.5 lists with each method those that it is ambiguous with, deleted ones too.
function forget_method!(method::Method)::Nothing
    Base.delete_method(method)
    for entry in something(hasfield(Method, :ambig) ? getfield(method, :ambig) : nothing, Any[])
        entry.func.ambig === nothing || filter!(other -> other.func !== method, entry.func.ambig)
    end
    return
end

"The signatures that the keyword sorter of a method with this signature may have."
function keyword_signatures(@nospecialize(signature))::Vector{Any}
    parameters = Base.unwrap_unionall(signature).parameters
    sorter = Core.kwftype(Base.rewrap_unionall(parameters[1], signature))
    return Any[Base.rewrap_unionall(Tuple{sorter,keywords,parameters...}, signature) for keywords in (NamedTuple, Any)]
end

"The names of a method's keyword arguments. One that collects the rest ends in `...`."
function keyword_names(method::Method)::Vector{Symbol}
    if !isdefined(Core, :kwcall)
        table = ccall(:jl_method_table_for, Any, (Any,), method.sig)
        (table isa Core.MethodTable && isdefined(table, :kwsorter)) || return Symbol[]
    end
    return Base.kwarg_decl(method)
end

argument_names(method::Method)::Vector{Symbol} = Base.method_argnames(method)

"For the type of `xs::T...` in a signature, `T`; for any other type, `nothing`."
function vararg_element(@nospecialize(type))
    Base.isvarargtype(type) || return nothing
    type isa Type && return Base.unwrap_unionall(type).parameters[1]
    return isdefined(type, :T) ? type.T : Any
end

const NEW_METHODS = Method[]
const NEW_METHODS_LOCK = Threads.SpinLock()

# Julia calls this in a context that forbids evaluation and task switches. An interrupt would leave the lock held.
function note_new_method(@nospecialize(method))::Nothing
    Base.sigatomic_begin()
    lock(NEW_METHODS_LOCK)
    push!(NEW_METHODS, method::Method)
    unlock(NEW_METHODS_LOCK)
    Base.sigatomic_end()
    return
end

"Have Julia report each method that is defined from now on."
trace_methods()::Nothing =
    ccall(:jl_register_newmeth_tracer, Cvoid, (Ptr{Cvoid},), @cfunction(note_new_method, Cvoid, (Any,)))

"The methods that were defined since the last call."
function take_new_methods!()::Vector{Method}
    Base.sigatomic_begin()
    lock(NEW_METHODS_LOCK)
    taken = copy(NEW_METHODS)
    empty!(NEW_METHODS)
    unlock(NEW_METHODS_LOCK)
    Base.sigatomic_end()
    return taken
end

"The method that a stack frame runs, or `nothing` where Julia did not record it."
function frame_method(frame::Base.StackTraces.StackFrame)::Union{Method,Nothing}
    code = frame.linfo
    while !(code isa Method)
        code isa Union{Core.CodeInstance,Core.MethodInstance} || return nothing
        code = code.def
    end
    return code
end

"The references that [`correct_lines`](@ref) sets."
line_hooks()::Vector{Any} = filter(hook -> hook isa Ref, Any[lookup(Base, :methodloc_callback), lookup(Base, :update_stackframes_callback)])

"""
Make `functionloc` and printed backtraces ask `method_line(method, line)` and `frame_line(frame)` for lines. Hooks that
were set before still serve the lines that these leave alone.
"""
function correct_lines(method_line::Function, frame_line::Function)::Nothing
    previous_location = Base.methodloc_callback[]
    Base.methodloc_callback[] = function (method::Method)
        line = method_line(method, Int(method.line))
        line == method.line && previous_location !== nothing && return Base.invokelatest(previous_location, method)
        return (String(method.file), line)
    end
    previous_frames = Base.update_stackframes_callback[]
    Base.update_stackframes_callback[] = function (entries::Vector)
        for (index, (frame, repeats)) in enumerate(entries)
            moved = (name === :line ? frame_line(frame) : getfield(frame, name) for name in fieldnames(typeof(frame)))
            entries[index] = (typeof(frame)(moved...), repeats)
        end
        return Base.invokelatest(previous_frames, entries)
    end
    return
end
