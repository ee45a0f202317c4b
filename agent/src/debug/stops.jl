# Holds a task until the debugger resumes it. paused_jobs.jl serves the requests that come meanwhile.

"The protocol's number for whichever task evaluates."
const MAIN_THREAD = 1
const THREAD_COUNT = Ref(MAIN_THREAD)

"Hold the current task at the probe of its innermost frame."
function hold(state::TaskState, reason::String, breakpoints::Vector{Any}, problem::Union{String,Nothing})::Nothing
    frame = state.frames[end]
    frame.values = Any[frame.values...]
    stop = Stop(state, collect(Any, backtrace()), copy(state.frames), false, Channel{Nothing}(1), nothing)
    hold(stop, message("reason", reason, "breakpoints", breakpoints, "text", problem, "errorType", nothing))
    return locked(apply_pending!, frame)
end

function hold(stop::Stop, cause::Message)::Nothing
    run = JliveAgent.run_of(current_task())
    was_interrupted = run !== nothing && run.interrupted
    Compat.defer_sigint()
    try
        locked(add_stop!, stop, cause)::Bool || return
        # Reporting the stop yields, and an interrupt that comes then only ends that wait.
        run !== nothing && run.interrupted && !was_interrupted && throw(InterruptException())
        take!(stop.resumed)
    finally
        JliveAgent.retry_on_interrupt(drop_stop!, stop)
        Compat.allow_sigint()
    end
    return
end

function add_stop!(stop::Stop, cause::Message)::Bool
    DEBUGGER[] === nothing && return false
    state = stop.state
    run = JliveAgent.run_of(state.task)
    if run !== nothing && run.task === state.task
        state.thread = MAIN_THREAD
    elseif state.thread == 0
        state.thread = THREAD_COUNT[] += 1
    end
    end_step!(state)
    set_pause_wanted!(false)
    reset_passes!()
    set_flags!()
    push!(STOPS, stop)
    JliveAgent.set_paused!(true)
    report("stopped", "thread", state.thread, "cause", cause)
    return true
end

"An interrupt ends a stop without the debugger's word."
function drop_stop!(stop::Stop)::Nothing
    locked() do
        remove_stop!(stop) && report("continued", "thread", stop.state.thread)
    end
    return
end

function remove_stop!(stop::Stop)::Bool
    stop in STOPS || return false
    filter!(other -> other !== stop, STOPS)
    JliveAgent.set_paused!(!isempty(STOPS))
    return true
end

function find_stop(thread::Int)::Union{Stop,Nothing}
    index = findfirst(stop -> stop.state.thread == thread, STOPS)
    return index === nothing ? nothing : STOPS[index]
end

"Let stopped tasks go on with a `step`, which may also be `:continue` or `:restart`."
function resume!(stops::Vector{Stop}, step::Symbol)::Nothing
    # An evaluation in the paused frame may have defined methods.
    has_news() && update_probes!()
    for stop in stops
        stop.has_failed || prepare_step!(stop, step)
    end
    set_flags!()
    return release!(stops)
end

function release!(stops::Vector{Stop})::Nothing
    # The editors hear of it first, since the code may not yield again.
    foreach(remove_stop!, stops)
    foreach(stop -> put!(stop.resumed, nothing), stops)
    return
end

function prepare_step!(stop::Stop, step::Symbol)::Nothing
    for frame in stop.frames
        code_of(frame).is_outdated |= frame.world < max(LAST_DEFINITION[], LAST_PROBING[])
    end
    for caller in stop.frames[1:end-1]
        # Unless it records each time, an old record could pass for that of a later visit to its line.
        caller.site.records = true
    end
    frame = stop.frames[end]
    step === :restart || return begin_step!(stop.state, step, frame, "step")
    frame.has_orders = frame.restarts = true
    return begin_step!(stop.state, :into, nothing, "restart")
end

"Why a frame cannot be restarted, or `nothing` if it can."
function restart_obstacle(level::Level)::Union{String,Nothing}
    level.is_live || return "only the innermost frame of code that can go on can be restarted; step out to this one, or evaluate again"
    site = (level.frame::Frame).site
    code_of(site).method === nothing && return "top-level code cannot be restarted; evaluate it again"
    can_restart(code_of(site)) || return "a closure keeps its old code; step out to the function that made it, and restart that"
    return site.is_in_try ? "restarting here would skip the end of a `try`; step past that first" : nothing
end
