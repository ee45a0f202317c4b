# Registers the operations of views, parses their code, and turns the errors that the user's text causes into refusals.

"Serve `name` with `action(request)`, which the user asked for."
function serve_as(action::Function, name::String)::Nothing
    OPERATIONS[name] = (client::Client, request::Message) -> run_as_user_code(() -> action(request), client, request)
    return
end

"Macros, generators and `show` methods are the user's code, so `action` gets the client's streams and can be interrupted."
function run_as_user_code(action::Function, client::Client, request::Message)
    try
        return run_for(action, client, request)
    catch error
        error isa Internals.Unsupported || rethrow()
        refuse("$(error.feature) needs Julia $(error.needed) or later, and this session runs $VERSION; " *
               "choose a newer one with the setting `julia.path`")
    end
end

"Run `action`, and refuse with `context` and the error if the user's text makes it throw."
function or_refuse(action::Function, context::String)
    try
        return action()
    catch error
        (is_interrupt(error) || error isa Union{Refusal,Internals.Unsupported} || is_for_missing_internal(error)) && rethrow()
        refuse("$context: $(error_text(error isa LoadError ? error.error : error))")
    end
end

"The one expression in `text`."
function parse_one(text::String)
    parts = or_refuse(() -> Compat.parse_code(text, "none", 1), "this is not a whole Julia expression")
    filter!(part -> !(part isa LineNumberNode), parts)
    length(parts) == 1 || refuse("expected one expression, but found $(length(parts)); select just one")
    return parts[1]
end

"Where a method is now."
place(method::Method, line::Int=Int(method.line))::Message =
    message("file", Compat.local_path(String(method.file)), "line", Patch.current_line(method, line))
