# Decides whether a task stops at the probe that it has reached: for a breakpoint, a pause, or the end of a step.

"""
Whether the current task may be held. The code that jlive runs for itself may not, such as that of a save, a view or an
evaluation in a paused frame, and nor may the tasks which that code starts. Neither may code that has been interrupted.
"""
function may_stop()::Bool
    task = current_task()
    run = JliveAgent.run_of(task)
    run === nothing && return !JliveAgent.is_serving_task(task)
    return run.is_stoppable && !run.interrupted
end

function consider_stopping(frame::Frame, verdict::UInt8)::Nothing
    state = task_state()
    if DEBUGGER[] === nothing
        isempty(CHANGED_FRAMES) || return
        # A request to pause has come just as the debugger left.
        write_flag(frame.site.flag, 0x00)
        return
    end
    (state.is_busy || !may_stop()) && return
    ids, problem = reached_breakpoints(state, frame, verdict)
    if !isempty(ids)
        is_on_function = all(breakpoint -> isempty(breakpoint.path) || !(breakpoint.id in ids), frame.site.breakpoints)
        hold(state, is_on_function ? "function breakpoint" : "breakpoint", ids, problem)
    elseif ends_step(state, frame)
        hold(state, state.reason, ids, nothing)
    elseif starts_line(frame.site) && is_pause_wanted()
        hold(state, "pause", ids, nothing)
    elseif isempty(frame.site.breakpoints) && isempty(CHANGED_FRAMES) && all(other -> istaskdone(other.task), STEPPING) && !is_pause_wanted()
        # The task that was stepping has ended, and has left the probes awake.
        write_flag(frame.site.flag, flag_of(frame.site, false))
        locked(set_flags!)
    end
    return
end

"Count the hits and write the log points of a frame's site. Return the breakpoints that stop it, and what is wrong with a condition."
function reached_breakpoints(state::TaskState, frame::Frame, verdict::UInt8)::Tuple{Vector{Any},Union{String,Nothing}}
    ids, problem = Any[], nothing
    state.is_busy = true
    try
        for breakpoint in frame.site.breakpoints
            holds = condition_holds(breakpoint, frame, verdict)
            if holds isa String
                problem = holds
                push!(ids, breakpoint.id)
            elseif holds && locked(count_hit!, breakpoint)::Bool
                breakpoint.log === nothing ? push!(ids, breakpoint.id) : write_log(breakpoint, frame)
            end
        end
    finally
        state.is_busy = false
    end
    return (ids, problem)
end

function count_hit!(breakpoint::Breakpoint)::Bool
    hits = breakpoint.hits += 1
    return breakpoint.first_hit <= hits <= breakpoint.last_hit && hits % breakpoint.hit_interval == 0
end

function write_log(breakpoint::Breakpoint, frame::Frame)::Nothing
    event = message("event", "debugger", "kind", "log", "text", log_text(breakpoint.log::Vector{Any}, frame))
    debugger = DEBUGGER[]
    debugger === nothing || JliveAgent.send_interruptibly(debugger.client, event)
    return
end

starts_line(site::Site)::Bool = site.kind === :entry || site.kind === :line

function ends_step(state::TaskState, frame::Frame)::Bool
    state.step === :continue && return false
    frame.site.kind === :call && return false
    is_line = starts_line(frame.site)
    state.has_returned || return is_line && (state.step === :into || state.step === :over && frame === state.origin)
    # The step has left its frame, so it ends in a caller, or in the next top-level expression.
    (!frame.is_late || code_of(frame).method === nothing) && return true
    # The caller may have no probes, as `map` has none. Then the next call of the same function follows on.
    return is_line && (state.step === :into || state.step === :over && code_of(frame) === code_of(state.origin::Frame))
end

function begin_step!(state::TaskState, step::Symbol, origin::Union{Frame,Nothing}, reason::String)::Nothing
    state.step, state.origin, state.has_returned, state.reason = step, origin, false, reason
    filter!(other -> other !== state, STEPPING)
    step === :continue || push!(STEPPING, state)
    for frame in state.frames
        frame.is_late = false
    end
    return
end

end_step!(state::TaskState)::Nothing = begin_step!(state, :continue, nothing, "step")

"A run of the user's code has ended. What was asked of it must not carry over to the next."
after_run(task::Task)::Nothing = locked(end_run!, task)

function end_run!(task::Task)::Nothing
    debugger = DEBUGGER[]
    debugger === nothing && return
    state = stored_in(task, STATE_KEY)
    if state isa TaskState
        end_step!(state)
        state.failure = nothing
        empty!(state.frames)
    end
    set_pause_wanted!(false)
    empty!(RUNNING_TEXTS)
    debugger.stops_on_next_error = debugger.stops_on_entry = false
    if isempty(STOPS)
        for code in CODES
            code.is_outdated = false
        end
    end
    reset_passes!()
    return update_probes!()
end
