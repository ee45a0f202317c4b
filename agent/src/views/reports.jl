# What the latency reports share.

"""
Evaluate a request's code within `watch(action)`, which returns a log. Return that, and the error if the code threw:
what happened until then is still worth a report.
"""
function watch_evaluation(watch::Function, request::Message)::Tuple{Any,Union{String,Nothing}}
    mod = require_module(request["module"])
    file = request["file"]::String
    parts = or_refuse(() -> Compat.parse_code(request["code"], file, request["line"]), "this is not whole Julia code")
    code = Compat.with_soft_scope(Expr(:toplevel, parts...))
    thrown = Ref{Any}(nothing)
    log = Compat.with_source_path(file) do
        watch() do
            try
                Core.eval(mod, code)
            catch error
                is_interrupt(error) && rethrow()
                thrown[] = Some{Any}(error)
            end
        end
    end
    return (log, thrown[] === nothing ? nothing : Base.invokelatest(error_text, something(thrown[])))
end

"Serve `name` with the `entries` that `describe` makes of the log of an evaluation."
function serve_report(describe::Function, name::String, watch::Function)::Nothing
    serve_as(name) do request
        log, error = watch_evaluation(watch, request)
        return message("entries", Base.invokelatest(describe, log), "error", error)
    end
    report = OPERATIONS[name]
    OPERATIONS[name] = function (client::Client, request::Message)
        try
            return report(client, request)
        finally
            publish_changes(Module[require_module(request["module"])], Set{Symbol}())
        end
    end
    return
end

"Whether a method or its signature belongs to jlive, whose own code is no part of a report."
function is_agents(method::Union{Method,Nothing}, signature)::Bool
    agent = Base.moduleroot(@__MODULE__)
    method !== nothing && Base.moduleroot(method.module) === agent && return true
    return mentions(type -> Base.moduleroot(type.name.module) === agent, signature)
end
