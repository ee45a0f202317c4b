# Reaches into the back end of Julia's REPL: the task that takes requests from the prompt, and answers each.

"The back end of the REPL at which the user works, or `nothing` if none has started."
active_backend() = active_global(:active_repl_backend)

set_active_backend!(@nospecialize(backend))::Nothing = set_global!(Base, :active_repl_backend, backend)

"Have a back end pass each entry's code through `transform`. With no back end, this is for all that start later."
function add_transform!(@nospecialize(backend), transform::Function)::Nothing
    transforms = backend === nothing ? lookup(repl_library(), :repl_ast_transforms) : backend.ast_transforms
    any(known -> known === transform, transforms) || push!(transforms, transform)
    return
end

"Whether a front end still sends requests to a back end. The REPL closes the channels when its front end has ended."
has_frontend(@nospecialize(backend))::Bool = backend !== nothing && isopen(backend.repl_channel)

is_backend_task(@nospecialize(backend))::Bool = backend !== nothing && backend.backend_task === current_task()

"Whether the back end waits for its next entry. Julia's own loop leaves its flag `in_eval` set after an error."
function backend_is_idle()::Bool
    backend = active_backend()
    return backend === nothing || !isempty(backend.repl_channel.cond_take.waitq)
end

"The back end's task, if it is in the middle of an entry. An exception at any other time would end the REPL."
function evaluating_backend()::Union{Task,Nothing}
    backend = active_backend()
    return backend_is_idle() || isready(backend.repl_channel) || !backend.in_eval ? nothing : backend.backend_task
end

"""
Drop an answer of the back end that the front end has not taken, because an interrupt ended its wait. The front end would
take it for the answer to the next entry, and show its prompt while that entry still runs.
"""
function drop_unread_response!(@nospecialize(backend))::Nothing
    backend !== nothing && isready(backend.response_channel) && take!(backend.response_channel)
    return
end

"While `in_eval` is set, Julia throws any task's unhandled interrupt into the back end."
function mark_backend_idle!()::Nothing
    backend = active_backend()
    backend === nothing || (backend.in_eval = false)
    return
end

"The request at which the back end's loop ends."
const LAST_REQUEST = (nothing, -1)

const GUARDED_BACKENDS = Any[]

"""
Have a back end, which must be idle, defer SIGINT from now on except while it serves a request. It calls `before_answer()`
after each.

Julia's own loop answers and waits with SIGINT enabled. A signal that arrives just as an entry ends then leaves the front
end unwoken or a channel locked, so that the prompt never returns, or it ends the REPL.
"""
function guard_backend!(@nospecialize(backend), before_answer::Function)::Nothing
    (backend === nothing || any(known -> known === backend, GUARDED_BACKENDS)) && return
    push!(GUARDED_BACKENDS, backend)
    # If this Julia's loop is not as expected, this throws while the back end is still untouched.
    Base.invokelatest(run_backend_loop, Base.invokelatest(stand_in_for, backend, LAST_REQUEST))
    # A transform runs in the back end, but outside of `eval`, at which the REPL cuts off the backtraces that it shows.
    pushfirst!(backend.ast_transforms, _ -> disable_sigint(() -> serve_requests(backend, before_answer)))
    # An empty request gets it there, and it settles down to wait before the user's entry follows.
    put!(backend.repl_channel, (nothing, 1))
    yield()
    return
end

"Answer the back end's requests until the REPL ends. Julia's own loop is suspended meanwhile, in its first transform."
function serve_requests(@nospecialize(backend), before_answer::Function)::Nothing
    popfirst!(backend.ast_transforms)
    backend.in_eval = false
    while await_request(backend.repl_channel)
        response = compute_response(backend, take!(backend.repl_channel))
        before_answer()
        drop_unread_response!(backend)
        put!(backend.response_channel, response)
    end
    # Julia's loop first finishes the suspended request. That is no entry, and the front end has closed its channels.
    empty!(backend.ast_transforms)
    backend.response_channel = Channel{Any}(1)
    return
end

"Wait for a request, and return `false` if the REPL ends instead. The channel stays as it is, to tell Julia's loop too."
function await_request(requests::Channel)::Bool
    try
        return fetch(requests) !== LAST_REQUEST
    catch
        isopen(requests) && rethrow()
        return false
    end
end

"Have Julia's loop serve one request with SIGINT enabled, on channels for which no task waits and which are used once."
function compute_response(@nospecialize(backend), @nospecialize(request))
    stand_in = stand_in_for(backend, request)
    failure = nothing
    backend.in_eval = true
    try
        reenable_sigint(() -> run_backend_loop(stand_in))
    catch
        failure = Pair{Any,Bool}(exception_stack(current_task()), true)
    end
    backend.in_eval = false
    # A signal may have left the channel locked, or with a place that was never filled.
    responses = stand_in.response_channel.data
    filled = findfirst(index -> isassigned(responses, index), eachindex(responses))
    return filled === nothing ? failure : responses[filled]
end

"A back end that is like the REPL's, but ends after one request."
function stand_in_for(@nospecialize(backend), @nospecialize(request))
    requests, responses = Channel{Any}(Inf), Channel{Any}(Inf)
    put!(requests, request)
    put!(requests, LAST_REQUEST)
    stand_in = typeof(backend)(requests, responses, false, backend.ast_transforms)
    stand_in.backend_task = backend.backend_task
    return stand_in
end

"Run Julia's own loop for this back end, up to its last request."
function run_backend_loop(@nospecialize(backend))::Nothing
    loop = lookup(parentmodule(typeof(backend)), :repl_backend_loop)
    @static isdefined(Base, :active_module) ? loop(backend, Base.active_module) : loop(backend)
    return
end
