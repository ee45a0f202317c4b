# Tells the user what jlive cannot do on this Julia. compat/limits.jl keeps the list.

"How many limits subscribers have been told of."
const LIMITS_ANNOUNCED = Ref(0)

function announce_limits()::Nothing
    (length(Compat.LIMITS) > LIMITS_ANNOUNCED[] && has_subscribers()) || return
    LIMITS_ANNOUNCED[] = length(Compat.LIMITS)
    publish_event(tables_event(Any[]))
    return
end

"""
Whether the error that is being handled means that an internal is missing. The user's code can throw the same kinds of
error, so this also checks that it was the agent that threw.
"""
function is_for_missing_internal(@nospecialize(error))::Bool
    Compat.missing_internal(error) === nothing && return false
    trace = catch_backtrace()
    for frame in stacktrace(trace[1:min(end, 50)])
        occursin(r"^#?(getproperty|invokelatest|invoke_in_world)", String(frame.func)) && continue
        return startswith(String(frame.file), AGENT_DIRECTORY)
    end
    return false
end

"An operation that says so if this Julia lacks an internal that it needs."
struct Guarded <: Function
    operation::Function
    feature::String
    "Whether the user asks for it, and so sees its refusal. If jlive runs it unasked, the user is told only once."
    is_asked_for::Bool
end

(guarded::Guarded)(client::Client, request::Message) = run_guarded(guarded, client, request)

function run_guarded(guarded::Guarded, client::Client, request::Message)
    try
        return guarded.operation(client, request)
    catch error
        is_for_missing_internal(error) || rethrow()
        if !guarded.is_asked_for
            Compat.note_limit!(guarded.feature, error)
            announce_limits()
        end
        refuse(Compat.limit_text(guarded.feature, error))
    end
end

"Wrap the operations with these names in [`Guarded`](@ref)."
function guard!(feature::String, is_asked_for::Bool, names::String...)::Nothing
    for name in names
        OPERATIONS[name] = Guarded(OPERATIONS[name], feature, is_asked_for)
    end
    return
end

guard!("apply a save", true, "definedNames", "apply")
guard!("verify the session", true, "setup", "facts")
guard!("list the methods that take a type", true, "methodsWith")
guard!("run tests", true, "runTests")
guard!("profile code", true, "profile")
guard!("inspect values", true, "children", "rows")
guard!("read live values", false, "inspect", "properties", "keys", "unlisted")
guard!("list methods", false, "methods")
guard!(DESCRIBING, false, "table", "backlog")
guard!("find the uses that macros made", false, "globalUses")
guard!("find undefined names", false, "undefined")
precompile(Tuple{Guarded,Client,Message})
