# Evaluates code while one of the runtime's logs is on. The reports of invalidations, compile times and `precompile`
# statements all start from this.

"""
Evaluate a request's code as `evaluate` does, with each expression inside `watch(action)`, which returns a log. Return
the logs, and the error if the code threw: what happened until then is still worth a report.
"""
function watch_evaluation(watch::Function, request::Message, touched::Set{Symbol})::Tuple{Vector,Union{String,Nothing}}
    mod = require_module(request["module"])
    file = request["file"]::String
    or_refuse(() -> Compat.parse_code(request["code"], file, request["line"]), "this is not whole Julia code")
    origin = Ref(LineNumberNode(request["line"]::Int, Symbol(file)))
    thrown = Any[]
    function watched(arguments...)
        return watch() do
            try
                Patch.run_unit(arguments...)
            catch error
                push!(thrown, error)
            end
        end
    end
    # What Julia must compile to evaluate anything at all is no part of the report.
    log = empty(watched(mod, Compat.with_soft_scope(Expr(:call, identity, nothing)), origin[], ""))
    function run(arguments...)
        append!(log, watched(arguments...))
        isempty(thrown) || throw(thrown[1])
    end
    try
        JliveAgent.run_code(mod, request, origin, touched, run)
    catch error
        (is_interrupt(error) || isempty(thrown)) && rethrow()
        JliveAgent.note_stops!(error, file)
        return (log, error_text(error))
    end
    return (log, nothing)
end

"Serve `name` with the `entries` that `describe` makes of the log of an evaluation."
function serve_report(describe::Function, name::String, watch::Function)::Nothing
    function report(client::Client, request::Message)
        touched = Set{Symbol}()
        try
            return run_as_user_code(client, request) do
                log, error = watch_evaluation(watch, request, touched)
                message("entries", Base.invokelatest(describe, log), "error", error)
            end
        finally
            publish_changes(Module[require_module(request["module"])], touched)
        end
    end
    OPERATIONS[name] = report
    return
end

"Whether a method or its signature belongs to jlive, whose own code is no part of a report."
function belongs_to_agent(method::Union{Method,Nothing}, signature)::Bool
    agent = Base.moduleroot(@__MODULE__)
    method !== nothing && Base.moduleroot(method.module) === agent && return true
    return mentions(type -> Base.moduleroot(Compat.type_module(type)) === agent, signature)
end
