# Diverts the calls of a running frame, and makes a frame's own call again.
#
# A frame is compiled for the methods that existed when it began, and has many of them inlined. To step into a call, or to reach
# a breakpoint or an edit that came later, it must make that call through `invokelatest` instead. `divert` in
# compat/debug_inference.jl does that.

"The stand-in of each method that a step has entered."
const STAND_INS = IdDict{Method,Function}()

"A step into `map(f, xs)` gives probes to all methods of `f`, unless they are more than this."
const CALLBACK_METHOD_LIMIT = 20

"How deeply the functions among a call's arguments are looked for, as in a generator or a broadcast."
const CALLBACK_DEPTH = 5

# The compiler may drop this load where its result is not needed.
@inline is_awake(flag::UInt)::Bool = unsafe_load(Ptr{UInt8}(flag)) != 0x00

@inline function as_compiled(@nospecialize(value), @nospecialize(type))
    value isa type || throw_changed_type(value, type)
    return value::type
end

@noinline function throw_changed_type(@nospecialize(value), @nospecialize(type))
    compiled = type === Union{} ? "a call that throws" : "a result of type $(Base.invokelatest(string, type))"
    error("the new code has returned a $(Base.invokelatest(string, typeof(value))), but the code that was running is compiled for " *
          "$compiled; evaluate again from the start")
end

# The compiler must not follow these into the debugger, which would take it seconds for each call.
@noinline call_latest(@nospecialize(call...)) = Base.invokelatest((Compat.in_own_world(call_for_step, Any[call...])::Vector{Any})...)
@noinline restart_call(code::Code, @nospecialize(call::Tuple), @nospecialize(rest::Tuple)) =
    Compat.in_own_world(call_again, code.method, Any[call..., rest...])

"A save makes new closures, so calling an old one again would run its old code."
can_restart(code::Code)::Bool = code.probing.stops && code.method !== nothing && !is_closure(code.method)

"The call to make in place of this one. That is another only if the task is stepping into it."
function call_for_step(call::Vector{Any})::Vector{Any}
    state = task_state()
    (state.step === :into && !state.is_busy && can_switch_tasks()) || return call
    return locked(enterable_call, without_splats(call))
end

function enterable_call(call::Vector{Any})::Vector{Any}
    debugger, found = DEBUGGER[], dispatched_method(call)
    # Each call with keywords first makes a named tuple of them.
    (debugger === nothing || found === nothing || call[1] isa Type && call[1] <: NamedTuple) && return call
    method = Compat.original(found)
    haskey(PROBED, method) && PROBED[method].probing.stops && return call
    if !debugger.enters_julia && is_julias(method.module) || Compat.is_generated(method)
        probe_callbacks!(call)
        return call
    end
    isempty(summary_of(method).lines) && return call
    try
        return Any[get!(() -> new_stand_in(debugger, method), STAND_INS, method); call]
    catch error
        is_interrupt(error) && rethrow()
        report_note("jlive cannot step into `$(method.name)`: $(JliveAgent.error_text(error))")
        return call
    end
end

function new_stand_in(debugger::Debugger, method::Method)::Function
    code = Code(method.module, new_probing(debugger, home_file(method), true), method)
    stand_in = define_stand_in!(code, probed_method_code(code, true))
    push!(CODES, code)
    bind_sites!(code)
    set_flags!()
    return stand_in
end

"Julia's own code is skipped, but the user's functions that it is given are not. Those can only be probed in place."
function probe_callbacks!(call::Vector{Any})::Nothing
    callbacks = Function[]
    foreach(argument -> add_callbacks!(callbacks, argument, CALLBACK_DEPTH), call)
    known = length(VISITED)
    update_catalog!()
    for callback in callbacks
        found = Compat.matching_methods(Tuple{typeof(callback),Vararg{Any}})
        length(found) <= CALLBACK_METHOD_LIMIT || continue
        for method in found
            is_off_limits(method.module) || union!(VISITED, bodies_of(Compat.original(method)))
        end
    end
    length(VISITED) == known || update_probes!()
    return
end

function add_callbacks!(callbacks::Vector{Function}, @nospecialize(value), depth::Int)::Nothing
    (depth > 0 && !(value isa Union{Type,Module}) && has_users_type(typeof(value))) || return
    if value isa Function && !is_julias(parentmodule(typeof(value)))
        push!(callbacks, value)
    elseif !ismutable(value)
        for index in 1:nfields(value)
            isdefined(value, index) && add_callbacks!(callbacks, getfield(value, index), depth - 1)
        end
    end
    return
end
