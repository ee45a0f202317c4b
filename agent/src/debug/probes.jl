# What a probe calls. This runs within the user's code and in its world age, so it does as little as it can.

const STATE_KEY = :jlive_debugger

"What a call has until it gets a frame. With `nothing`, the time to compile a method would grow with the square of its sites."
const NO_FRAME = Frame(Site(nothing, UInt(0), 0, :line, Slot[], BitSet(), Set{Symbol}(), false), (), UInt(0), false)

function task_state()::TaskState
    state = stored_in(current_task(), STATE_KEY)
    state isa TaskState && return state
    state = TaskState(current_task(), 0, Frame[], :continue, nothing, false, "step", false, 0, nothing)
    task_local_storage(STATE_KEY, state)
    return state
end

@inline is_due(verdict::UInt8)::Bool = verdict != 0x00
@inline is_asleep(flag::UInt)::Bool = read_flag(flag) == 0x00

"A probe that is awake has been reached. `verdict` is its flag, with `HOLDS` if its condition does."
@noinline function reach(site::Site, known::Frame, verdict::UInt8, @nospecialize(values))::Frame
    frame = known === NO_FRAME ? enter_frame(site) : known
    frame.site = site
    frame.values = values
    frame.generation = site.generation
    frame.pending === nothing || Compat.in_own_world(locked, apply_pending!, frame)
    only_records = verdict & (WATCHED | HOLDS) == 0
    only_records && (site.passes += 1) < RECORD_LIMIT && return frame
    can_switch_tasks() && Compat.in_own_world(only_records ? stop_recording : consider_stopping, frame, verdict)
    return frame
end

function enter_frame(site::Site)::Frame
    state = task_state()
    # Once a step has left its frame, all probes are awake. So a call that is first seen further on has begun earlier.
    is_late = state.has_returned && site.kind in (:entry, :call)
    frame = Frame(site, (), running_world(), is_late)
    push!(state.frames, frame)
    return frame
end

function stop_recording(frame::Frame, ::UInt8)::Nothing
    frame.site.generation += 1
    return locked(set_flags!)
end

@inline leave(frame::Frame)::Nothing = frame === NO_FRAME ? nothing : leave_frame(frame)

@noinline function leave_frame(frame::Frame)::Nothing
    state = task_state()
    index = findlast(other -> other === frame, state.frames)
    index === nothing || resize!(state.frames, index - 1)
    frame.pending === nothing || Compat.in_own_world(locked, drop_pending!, frame)
    if state.origin === frame && !frame.restarts
        state.has_returned = true
        can_switch_tasks() && Compat.in_own_world(locked, set_flags!)
    end
    return
end

@inline function take_orders!(frame::Frame)::Bool
    has_orders = frame.has_orders
    frame.has_orders = false
    return has_orders
end

@inline goes_on(frame::Frame)::Bool = !frame.restarts

"The value that the user has left in a variable. The frame is compiled for the type of the old one."
@inline set_value(frame::Frame, position::Int, old::T) where {T} = is_large(T) ? old : stored_value(frame, position, T)
@inline set_value(::Frame, ::Int, old::Type) = old

# Inlined for each variable at each site, its checks would take most of the time of compiling the method.
@noinline stored_value(frame::Frame, position::Int, ::Type{T}) where {T} = (frame.values::Vector{Any})[position]::T

"The stack would need room for a copy of such a value at each site, so it cannot be set."
is_large(::Type{T}) where {T} = isbitstype(T) && sizeof(T) > 1024
