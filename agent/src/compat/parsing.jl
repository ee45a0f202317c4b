# Parses text, and prepares it to be evaluated as the REPL or `include` would.

const PARSES_FROM_LINE =
    isdefined(Meta, :parseall) && hasmethod(Meta.parseall, Tuple{String}, (:filename, :lineno))

"""
Parse `code` as if it stood at `line` of `file`. Return its top-level expressions, each after its `LineNumberNode`.
Throw on a syntax error, so that no part of such code runs.
"""
function parse_code(code::String, file::String, line::Int)::Vector{Any}
    @static if PARSES_FROM_LINE
        # A package may have put its own parser in the place of Julia's.
        parsed = Base.invokelatest(Meta.parseall, code; filename=file, lineno=line)
    else
        parsed = Base.parse_input_line("\n"^(line - 1) * code; filename=file)
    end
    parsed === nothing && return Any[]
    parts = Meta.isexpr(parsed, :toplevel) ? parsed.args : Any[parsed]
    for part in parts
        is_parse_failure(part) && throw(parse_error(part))
    end
    return parts
end

"The top-level expressions of `code`, each after its `LineNumberNode`. A syntax error ends the list, and is its last part."
function parse_up_to_error(code::String)::Vector{Any}
    @static if isdefined(Meta, :parseall)
        parsed = Base.invokelatest(Meta.parseall, code)
    else
        # `Base.parse_input_line` calls this too, but keeps only the error and drops its line.
        parsed = ccall(:jl_parse_all, Any, (Ptr{UInt8}, Csize_t, Ptr{UInt8}, Csize_t), code, sizeof(code), "none", 4)
    end
    parsed === nothing && return Any[]
    return Meta.isexpr(parsed, :toplevel) ? parsed.args : Any[parsed]
end

"Whether the parser has put this in place of code with a syntax error."
is_parse_failure(@nospecialize(part))::Bool = part isa Expr && (part.head === :error || part.head === :incomplete)

"The exception for such a part. Before Julia 1.10 the part has only a message."
function parse_error(failure::Expr)::Exception
    problem = failure.args[1]
    return problem isa Exception ? problem : Meta.ParseError(string(problem))
end

"Let loops at the top level assign to globals, as they do in the REPL."
function with_soft_scope(@nospecialize(code))
    code isa Expr || return code
    code.head === :toplevel && return Expr(:toplevel, Any[with_soft_scope(part) for part in code.args]...)
    code.head in (:meta, :import, :using, :export, :public, :module, :thunk) && return code
    code.head === :global && all(part -> part isa Symbol, code.args) && return code
    return Expr(:block, Expr(:softscope, true), code)
end

"Run `action` such that a relative `include` starts from the folder of `file`."
function with_source_path(action::Function, file::String)
    @nospecialize action
    return isabspath(file) ? task_local_storage(action, :SOURCE_PATH, file) : action()
end
