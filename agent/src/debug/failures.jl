# Stops on an error that nothing has caught. That is known only once the error has reached the top, so each frame with probes
# records its variables as the error passes through, and the stop shows those records.

"The most frames of one error that are recorded. A deep recursion has thousands."
const FAILED_FRAME_LIMIT = 100

"The methods that uncaught errors have come through."
const FAILED_METHODS = Base.IdSet{Method}()

"An exception is leaving some code after its site with this `number`. `values` are those of all its variables."
@inline function note_failure(@nospecialize(error), code::Code, number::Int, @nospecialize(values))::Nothing
    # With no stack left, any call into Julia's runtime can end the process.
    (error isa StackOverflowError || number == 0 || DEBUGGER[] === nothing) && return
    Compat.in_own_world(record_failure!, without_load_errors(error), code.failure_views[number].first, values)
    return
end

function record_failure!(@nospecialize(error), site::Site, @nospecialize(values))::Nothing
    state = task_state()
    failure = state.failure
    is_same_error = failure !== nothing && failure.error === error
    is_same_error && length(failure.frames) >= FAILED_FRAME_LIMIT && return
    # An equal error may have been thrown and caught before. One error only ever moves outwards.
    depth = length(backtrace())
    if !is_same_error || depth >= failure.depth
        top_level = findlast(frame -> code_of(frame).method === nothing, state.frames)
        line = top_level === nothing ? 0 : state.frames[top_level].site.line
        failure = state.failure = Failure(error, catch_backtrace(), line, Frame[], depth)
    end
    failure.depth = depth
    push!(failure.frames, Frame(site, values, UInt(0), false))
    return
end

without_load_errors(@nospecialize(error)) = error isa LoadError ? without_load_errors(error.error) : error

"A record as the user sees it. Its last site may be in a `finally`, so one of the backtrace's `lines` comes first."
function failed_frame(record::Frame, lines::Vector{Int})::Frame
    views = code_of(record).failure_views
    line = maximum(filter(line -> any(view -> view.first.line == line, views), lines); init=0)
    site, positions = views[findfirst(view -> view.first.line == (line > 0 ? line : record.site.line), views)]
    return Frame(site, Any[getfield(record.values, position) for position in positions], UInt(0), false)
end

"A test on this line has thrown. `chain` has the error if it is still being handled, which it is not after a `@test`."
function stop_on_test_error(chain::Vector{Compat.Thrown}, line::Int)::Nothing
    state = task_state()
    failure = state.failure
    # An error outside all sets has stopped already, on its way out of its top-level expression.
    state.nesting == 0 && return
    isempty(chain) || return stop_on_error(state, chain[1])
    failure !== nothing && failure.line == line && stop_on_error(state, Compat.Thrown(failure.error, failure.trace))
    return
end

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
