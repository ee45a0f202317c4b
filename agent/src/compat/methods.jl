# Finds, reads and deletes methods, has Julia report each new one, and corrects the lines that Julia prints for them.

"A method's tuple type, such as `Tuple{typeof(f),Int}` for `f(x::Int)`."
signature(method::Method) = method.sig

"The types of a method's callee and arguments, without its `where`s."
declared_types(method::Method)::Core.SimpleVector = signature_types(method.sig)

"For each copy that the debugger has put in a method's place, that method."
const ORIGINALS = IdDict{Method,Method}()

original(method::Method)::Method = isempty(ORIGINALS) ? method : get(ORIGINALS, method, method)

"The world age in which a method was defined. Each definition raises the world age, so this orders methods by age."
defining_world(method::Method)::UInt = original(method).primary_world % UInt

"The number of a method's arguments, with the callee as the first."
argument_count(method::Method)::Int = method.nargs

"The number of keywords, if this method holds the body of one with keywords. For any other method it is 0."
keyword_count(method::Method)::Int = method.nkw

is_variadic(method::Method)::Bool = method.isva
is_generated(method::Method)::Bool = isdefined(method, :generator)

"Whether a method is written for particular types of its last argument, and so is not the fallback for all values."
restricts_last_argument(method::Method)::Bool = declared_types(method)[end] !== Any

"Whether `callee`, on a value of this type and further `arguments`, runs the method that it has for every value."
function uses_fallback(callee::Function, type, arguments...)::Bool
    @nospecialize callee type arguments
    method = covering_method(Tuple{typeof(callee),type,arguments...})
    return method !== nothing && declared_types(method)[2] === Any
end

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

"Whether a call with this tuple type might reach any method. This stops at the second, where listing all can take long."
function has_matching_method(@nospecialize(signature))::Bool
    matches = Base._methods_by_ftype(signature, 1, world())
    return !(matches isa Vector && isempty(matches))
end

"The method that covers all of this tuple type, or `nothing`."
function covering_method(@nospecialize(signature))::Union{Method,Nothing}
    @static if VERSION >= v"1.10"
        # `which` does the same, through code of the compiler's that has to be compiled first.
        return signature isa Type ? ccall(:jl_gf_invoke_lookup, Any, (Any, Any, UInt), signature, nothing, world()) : nothing
    elseif isdefined(Core, :MethodMatch)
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
Delete a method.

Where a call was ambiguous between this method and another, Julia may have compiled its caller to throw. It keeps such
callers after the deletion, and before 1.12 it crashes when the call then returns. Adding a temporary method for those
calls, and deleting that too, makes Julia compile the callers again.
"""
function delete_method!(method::Method)::Nothing
    ambiguous = ambiguous_with(method)
    forget_method!(method)
    for other in ambiguous
        invalidate_calls!(typeintersect(method.sig, other.sig))
    end
    return
end

"Make Julia compile the callers of this signature again, by defining a method for it and deleting that."
function invalidate_calls!(@nospecialize(overlap))::Nothing
    Base.unwrap_unionall(overlap) isa DataType || return
    types = Any[Base.rewrap_unionall(parameter, overlap) for parameter in signature_types(overlap)]
    any(known -> known.sig == Tuple{types...}, matching_methods(Tuple{types...})) && return
    Core.eval(@__MODULE__, Expr(:(=), Expr(:call, Any[Expr(:(::), type) for type in types]...), nothing))
    for temporary in matching_methods(Tuple{types...})
        temporary.module === @__MODULE__() && forget_method!(temporary)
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
    Base.invokelatest(Base.delete_method, method)
    for entry in something(hasfield(Method, :ambig) ? getfield(method, :ambig) : nothing, Any[])
        entry.func.ambig === nothing || filter!(other -> other.func !== method, entry.func.ambig)
    end
    return
end

"""
Whether this is the type of a keyword sorter. Julia lowers `f(x; k=1)` to a call of that function, which puts the keywords
in order and calls the body. Since Julia 1.9 it is `Core.kwcall`; before that, each function has its own.
"""
function is_keyword_sorter(@nospecialize(type))::Bool
    isdefined(Core, :kwcall) && return type === typeof(Core.kwcall)
    return type isa DataType && endswith(String(type.name.name), "##kw")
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

const NEW_METHODS = Method[]
const NEW_METHODS_LOCK = Threads.SpinLock()

"The debugger's own list of new methods, while it is attached."
const WATCHED_METHODS = Ref{Union{Vector{Method},Nothing}}(nothing)

# Julia calls this in a context that forbids evaluation and task switches. An interrupt would leave the lock held.
function note_new_method(@nospecialize(method))::Nothing
    Base.sigatomic_begin()
    lock(NEW_METHODS_LOCK)
    push!(NEW_METHODS, method::Method)
    watched = WATCHED_METHODS[]
    watched === nothing || push!(watched, method)
    unlock(NEW_METHODS_LOCK)
    Base.sigatomic_end()
    return
end

"Have Julia report each method that is defined from now on."
trace_methods()::Nothing =
    ccall(:jl_register_newmeth_tracer, Cvoid, (Ptr{Cvoid},), @cfunction(note_new_method, Cvoid, (Any,)))

"The methods that were defined since the last call."
take_new_methods!()::Vector{Method} = take_methods!(NEW_METHODS)

function take_methods!(list::Vector{Method})::Vector{Method}
    Base.sigatomic_begin()
    lock(NEW_METHODS_LOCK)
    taken = copy(list)
    empty!(list)
    unlock(NEW_METHODS_LOCK)
    Base.sigatomic_end()
    return taken
end

watch_methods!(is_wanted::Bool)::Nothing = (WATCHED_METHODS[] = is_wanted ? Method[] : nothing; nothing)
has_watched_methods()::Bool = !isempty(something(WATCHED_METHODS[], Method[]))
take_watched_methods!()::Vector{Method} = take_methods!(something(WATCHED_METHODS[], Method[]))

"Take a method that the debugger has defined off the lists of new ones."
function forget_new_method!(method::Method)::Nothing
    lock(NEW_METHODS_LOCK) do
        filter!(other -> other !== method, NEW_METHODS)
        filter!(other -> other !== method, something(WATCHED_METHODS[], Method[]))
    end
    return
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
    Base.methodloc_callback[] = InOwnWorld() do method::Method
        line = method_line(method, Int(method.line))
        line == method.line && previous_location !== nothing && return Base.invokelatest(previous_location, method)
        return (String(method.file), line)
    end
    previous_frames = Base.update_stackframes_callback[]
    Base.update_stackframes_callback[] = InOwnWorld() do entries::Vector
        for (index, (frame, repeats)) in enumerate(entries)
            moved = (name === :line ? frame_line(frame) : getfield(frame, name) for name in fieldnames(typeof(frame)))
            entries[index] = (typeof(frame)(moved...), repeats)
        end
        return Base.invokelatest(previous_frames, entries)
    end
    return
end
