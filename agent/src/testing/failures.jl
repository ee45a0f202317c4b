# Describes a test that has failed: what Test says of it, the frames of its error, and the two values that it compared.

"The most bytes of a compared value."
const OPERAND_LIMIT = 256 * 1024

"A value whose text is longer than this is given in several lines, so that it can be compared line by line."
const SHORT_OPERAND = 70

const OPERAND_KEYS = (:jlive_left_operand, :jlive_right_operand)

"Note an operand of the comparison with this number, and return it. This runs for each such test, so it does no more."
function keep_operand(comparison::Int, side::Int, @nospecialize(value))
    task_local_storage(OPERAND_KEYS[side], Any[comparison, value])
    return value
end

"A test may check that a value is freed once nothing refers to it."
function forget_operands!()::Nothing
    for key in OPERAND_KEYS
        delete!(task_local_storage(), key)
    end
    return
end

"`chain` has the error if it is still being handled."
function describe_failed_test(run::TestRun, @nospecialize(result), chain::Vector{Thrown})::Message
    source = Compat.test_source(result)
    file = String(something(source.file, :none))
    described = message("file", file, "line", source.line)
    if !isempty(chain)
        origin = startswith(file, AGENT_DIRECTORY) ? nothing : source
        described["thrown"] = describe_chain(with_user_frames(chain, false), origin, 0)
        return described
    end
    printed = bounded_text(TEXT_LIMIT, run.root, show, result)
    expression = Compat.is_error_outside_test(result) ? "" : Compat.test_expression(result)
    described["expression"] = expression
    described["text"] = without_frames(replace(printed, "Expression: " * expression => ""; count=1))
    if occursin("Stacktrace:", printed)
        described["frames"] = describe_frames(printed, LineNumberNode(source.line, Symbol(file)))
    elseif !haskey(run.files, file)
        # The `@test` is in a package, or in a macro such as `@test_warn`. The frames lead to the user's line.
        described["frames"] = describe_frames(user_frames(backtrace(), false))
    end
    kept = match(r"keep_operand\)?\((\d+), ", expression)
    kept === nothing || describe_comparison!(described, run, parse(Int, kept[1]), Compat.test_outcome(result) === :failed)
    return described
end

"The lines that Test prints of a result, without the first, which has its place, and without those of stack traces."
function without_frames(printed::String)::String
    is_left_out(line::SubString{String})::Bool =
        occursin(r"^\s*($|Stacktrace:$|\[\d+\] |@ .*:\d+( \[inlined\])?$|--- the .* ---$|Test threw exception$|Got exception outside)", line)
    return join(filter(!is_left_out, split(printed, '\n')[2:end]), '\n')
end

function describe_comparison!(described::Message, run::TestRun, comparison::Int, has_failed::Bool)::Nothing
    written = get(run.comparisons, comparison, nothing)
    written === nothing && return
    described["expression"] = join(String[Base.invokelatest(string, argument) for argument in written], ' ')
    left, right = (get(task_local_storage(), key, Any[0]) for key in OPERAND_KEYS)
    (has_failed && left[1] == comparison && right[1] == comparison) || return
    # The expected value usually stands on the right, unless only the left one is written out.
    operands = filter(part -> !Meta.isexpr(part, (:parameters, :kw)), written[1].args[2:end])
    actual, expected = is_written_out(operands[1]) && !is_written_out(operands[2]) ? (right[2], left[2]) : (left[2], right[2])
    try
        described["comparison"] = describe_operands(run.root, actual, expected, written[1].args[1] in (:≈, :isapprox))
    catch error
        # A value's `show` is broken. Test's own text is still there.
        is_interrupt(error) && rethrow()
    end
    return
end

is_written_out(@nospecialize(code))::Bool =
    code isa Union{Number,String,Char,QuoteNode} || Meta.isexpr(code, (:vect, :tuple)) && all(is_written_out, code.args)

function describe_operands(mod::Module, @nospecialize(actual), @nospecialize(expected), is_approximate::Bool)::Message
    texts = String[operand_text(mod, show, value) for value in (actual, expected)]
    if any(text -> length(text) > SHORT_OPERAND, texts)
        long = String[operand_text(mod, show_in_lines, value) for value in (actual, expected)]
        # The values may differ in something that only their short form shows.
        long[1] == long[2] || (texts = long)
    end
    types = String[type_text(typeof(value)) for value in (actual, expected)]
    index = is_approximate ? nothing : Base.invokelatest(first_difference, actual, expected)
    return message("actual", texts[1], "expected", texts[2], "actualType", types[1], "expectedType", types[2], "firstDifference", index)
end

function operand_text(mod::Module, printer::Function, @nospecialize(value))::String
    @nospecialize printer
    bytes = printed_bytes(OPERAND_LIMIT, Pair{Symbol,Any}[:module => mod, :compact => false, :limit => false], printer, value)
    return length(bytes) <= OPERAND_LIMIT ? String(bytes) : String(resize!(bytes, OPERAND_LIMIT)) * "\n[cut at $OPERAND_LIMIT bytes]"
end

"A text as it is, a list with an element on each line, and any other value as the REPL shows it."
function show_in_lines(io::IO, @nospecialize(value))::Nothing
    if value isa AbstractString
        print(io, value)
    elseif value isa Union{AbstractVector,Tuple}
        for element in value
            show(io, element)
            println(io)
        end
    else
        show(io, MIME"text/plain"(), value)
    end
    return
end

"Where two arrays of one shape first differ, with both elements. That may be far beyond what their texts show."
function first_difference(@nospecialize(actual), @nospecialize(expected))::Union{String,Nothing}
    (actual isa AbstractArray && expected isa AbstractArray && axes(actual) == axes(expected)) || return nothing
    for index in CartesianIndices(actual)
        (actual[index] == expected[index]) === true && continue
        isequal(actual[index], expected[index]) && continue
        got, wanted = (repr(array[index]; context=:limit => true) for array in (actual, expected))
        return "[$(join(Tuple(index), ", "))]: expected $wanted, got $got"
    end
    return nothing
end
