# Evaluates test files. It does what `include` does, but with jlive's text of a file, and without making it a file that
# saves keep current.

"The `include` of a module in which tests run. Without a module, it stands for `Base.include`."
struct Includer <: Function
    mod::Union{Module,Nothing}
end

(includer::Includer)(@nospecialize(arguments...)) = Compat.in_own_world(include_for, includer, Any[arguments...])

function include_for(includer::Includer, arguments::Vector{Any})
    includer.mod === nothing || insert!(arguments, max(length(arguments), 1), includer.mod)
    # A task of the tests may go on after them, and `include` may be given a function that changes the code.
    is_plain = length(arguments) == 2 && arguments[1] isa Module && arguments[2] isa AbstractString
    (TEST_RUN[] === nothing || !is_plain) && return Base.invokelatest(Base.include, arguments...)
    return include_tests(arguments[1]::Module, Base.invokelatest(String, arguments[2])::String)
end

function include_tests(mod::Module, argument::String)
    run = TEST_RUN[]::TestRun
    includer = Compat.source_path()
    path = includer === nothing ? abspath(argument) : normpath(joinpath(dirname(includer), argument))
    file = get(run.files, isfile(path) ? realpath(path) : path, nothing)
    file === nothing && return evaluate_test_code(run, mod, read(path, String), path, 1, false)
    push!(run.included, file["path"]::String)
    try
        return with_scope(run, file["node"]::Union{Int,Nothing}) do
            evaluate_test_code(run, mod, file["text"]::String, file["path"]::String, 1, file["isBorrowed"]::Bool)
        end
    catch error
        error isa LoadError && file["node"] !== nothing && note_escaped_error!(run, error)
        rethrow()
    end
end

evaluate_test_piece(run::TestRun, mod::Module, piece::Message) =
    evaluate_test_code(run, mod, piece["code"]::String, piece["file"]::String, piece["line"]::Int, false)

"""
Evaluate `code` as if it stood at `line` of `file`, and return its last value. Code that `is_borrowed` from another test
file may need what was left out of that, so its errors are passed over.
"""
function evaluate_test_code(run::TestRun, mod::Module, code::String, file::String, line::Int, is_borrowed::Bool)
    origin = LineNumberNode(line, Symbol(file))
    value = nothing
    try
        for part in Compat.parse_code(code, file, line)
            if part isa LineNumberNode
                origin = LineNumberNode(part.line, Symbol(file))
            elseif is_borrowed
                evaluate_borrowed(run, mod, part, origin)
            else
                value = evaluate_test_statement(run, mod, part, origin)
            end
        end
    catch error
        # A set would take a wrapped interrupt for an error, and the next set would run.
        is_interrupt(error) && stop_tests!(run)
        is_borrowed || rethrow(LoadError(file, origin.line, error))
    end
    return value
end

function evaluate_test_statement(run::TestRun, mod::Module, @nospecialize(code), origin::LineNumberNode)
    stop_if_interrupted(run)
    lend_names!(run)
    return Compat.with_source_path(Patch.Evaluation(mod, adapt(run, code, true), origin), String(origin.file))
end

function evaluate_borrowed(run::TestRun, mod::Module, @nospecialize(code), origin::LineNumberNode)::Nothing
    try
        evaluate_test_statement(run, mod, code, origin)
    catch error
        is_interrupt(error) && rethrow()
    end
    return
end
