# Tells jlive what Julia's own parser makes of a text. `JuliaParse` in src/reload/verdict.rs describes the reply.

"Parse a request's `code`, and describe its top-level statements and its first error. Nothing is evaluated or expanded."
function describe_syntax(::Client, request::Message)::Message
    # The parser logs deprecations and its own failures, which the user has not asked to see.
    parts = Logging.with_logger(() -> Compat.parse_up_to_error(request["code"]::String), Logging.NullLogger())
    if isempty(parts) || !Compat.is_parse_failure(parts[end])
        return message("statements", describe_statements(parts), "error", nothing)
    end
    failure = pop!(parts)::Expr
    error = Compat.parse_error(failure)
    place = findlast(part -> part isa LineNumberNode, parts)
    described = message("message", Compat.parse_complaint(error), "line", place === nothing ? 1 : parts[place].line,
        "span", Compat.parse_error_span(error), "isIncomplete", failure.head === :incomplete)
    return message("statements", describe_statements(parts), "error", described)
end

OPERATIONS["parse"] = describe_syntax

"`parts` are the expressions of a file or a module, each after its `LineNumberNode`."
function describe_statements(parts::Vector{Any})::Vector{Any}
    statements = Any[]
    line = nothing
    for part in parts
        if part isa LineNumberNode
            line = part.line
        elseif part isa Expr && part.head === :toplevel
            # This is `a; b`. Julia 1.10 gives it the line on which the statement before it ends.
            append!(statements, describe_statements(filter(inner -> !(inner isa LineNumberNode), part.args)))
        else
            push!(statements, message("line", line, "body", describe_module_body(part)))
        end
    end
    return statements
end

"The statements of a module, which may have a docstring, or `nothing` for other code."
function describe_module_body(@nospecialize(code))::Union{Vector{Any},Nothing}
    code isa Expr || return nothing
    code.head === :module && return describe_statements(code.args[end].args)
    # Only for a docstring does the parser name a macro by a `GlobalRef`, apart from literals such as commands.
    is_documented = code.head === :macrocall && code.args[1] isa GlobalRef
    return is_documented ? describe_module_body(code.args[end]) : nothing
end
