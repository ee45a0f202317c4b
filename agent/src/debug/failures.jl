# Stops on an error that nothing has caught. That is known only once the error has reached the top, so each frame with probes
# records its variables as the error passes through, and the stop shows those records.

"The most frames of one error that are recorded. A deep recursion has thousands."
const FAILED_FRAME_LIMIT = 100

"The methods that uncaught errors have come through."
const FAILED_METHODS = Base.IdSet{Method}()

"An exception is leaving some code after its site with this `number`. Each site comes with the positions of its `values`."
@inline function note_failure(@nospecialize(error), sites::Vector{Pair{Site,Vector{Int}}}, number::Int, @nospecialize(values))::Nothing
    # With no stack left, any call into Julia's runtime can end the process.
    (error isa StackOverflowError || number == 0 || DEBUGGER[] === nothing) && return
    site, positions = sites[number]
    Compat.in_own_world(record_failure!, without_load_errors(error), site, Any[getfield(values, position) for position in positions])
    return
end

function record_failure!(@nospecialize(error), site::Site, values::Vector{Any})::Nothing
    state = task_state()
    failure = state.failure
    is_same_error = failure !== nothing && failure.error === error
    is_same_error && length(failure.frames) >= FAILED_FRAME_LIMIT && return
    # An equal error may have been thrown and caught before. One error only ever moves outwards.
    depth = length(backtrace())
    if !is_same_error || depth >= failure.depth
        failure = state.failure = Failure(error, Frame[], depth)
    end
    failure.depth = depth
    push!(failure.frames, Frame(site, values, UInt(0), false))
    return
end

without_load_errors(@nospecialize(error)) = error isa LoadError ? without_load_errors(error.error) : error

function stop_on_error(state::TaskState, thrown::Compat.Thrown)::Nothing
    debugger = DEBUGGER[]
    (debugger !== nothing && records_errors(debugger) && !is_interrupt(thrown.error) && may_stop()) || return
    thrown, failure = first_cause(thrown, state.failure)
    error = without_load_errors(thrown.error)
    frames = failure !== nothing && failure.error === error ? reverse(failure.frames) : Frame[]
    # A test set catches its errors, so its own frame is still there.
    stop = Stop(state, collect(Any, thrown.trace), vcat(state.frames, frames), true, Channel{Nothing}(1), nothing)
    state.is_busy = true
    text = try
        JliveAgent.error_text(error)
    finally
        state.is_busy = false
    end
    return hold(stop, message("reason", "exception", "breakpoints", Any[], "text", text, "errorType", JliveAgent.type_text(typeof(error))))
end

"The error of the task that failed first, and that task's records, if this error only reports that."
function first_cause(thrown::Compat.Thrown, failure::Union{Failure,Nothing})::Tuple{Compat.Thrown,Union{Failure,Nothing}}
    error = without_load_errors(thrown.error)
    error isa CompositeException && !isempty(error) && (error = Compat.composed_errors(error)[1])
    error isa TaskFailedException || return (thrown, failure)
    state = stored_in(error.task, STATE_KEY)
    return first_cause(Compat.task_chain(error)[1], state isa TaskState ? state.failure : nothing)
end
