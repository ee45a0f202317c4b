# Describes an exception with its causes, and with the errors of tasks and tests that it carries. `Thrown` in
# src/session/protocol.rs describes the fields.

const Thrown = Compat.Thrown

"The most causes, and the most nested errors, that are described for one error. Nesting ends at the same depth."
const RELATED_ERROR_LIMIT = 20

"A chain of errors with frames in place of backtraces."
function with_user_frames(chain::Vector{Thrown}, is_own_task::Bool)::Vector{Thrown}
    # The oldest cause is the root of it all, so that one is never left out.
    kept = length(chain) > RELATED_ERROR_LIMIT ? push!(chain[1:RELATED_ERROR_LIMIT-1], chain[end]) : chain
    frames_of(thrown::Thrown) = Compat.@optional "show stack traces" StackFrame[] user_frames(thrown.trace, is_own_task)
    return Thrown[Thrown(thrown.error, frames_of(thrown)) for thrown in kept]
end

"Describe an error and its causes. `origin` is the top-level expression that was evaluated, unless a task has thrown."
function describe_chain(chain::Vector{Thrown}, origin::Union{LineNumberNode,Nothing}, depth::Int)::Message
    described = describe_thrown(chain[1], origin, depth)
    described["causes"] = Any[describe_thrown(cause, origin, depth) for cause in chain[2:end]]
    # Packages catch the failure of a task that ran the user's function, and throw its error again from their own code.
    original = findlast(cause -> carries(cause.error, chain[1].error), chain[2:end])
    original === nothing || (described["frames"] = described["causes"][original]["frames"])
    return described
end

carries(@nospecialize(outer), @nospecialize(error))::Bool =
    outer === error || outer isa TaskFailedException && Compat.task_error(outer) === error

function describe_thrown(thrown::Thrown, origin::Union{LineNumberNode,Nothing}, depth::Int)::Message
    error = thrown.error
    # Each `include` wraps an error in a `LoadError`, which has the file and the line.
    places = Tuple{String,Int}[]
    while error isa LoadError
        file = Compat.plain_text(error.file)
        isempty(file) || pushfirst!(places, (file, Int(error.line)))
        error = error.error
    end
    needs_terminal(error) && (error = ErrorException(NO_TERMINAL))
    is_test_set = Compat.is_instance(error, :Test, :TestSetException)
    # A test set's own frames point at its first test, whether or not that has passed.
    frames = is_test_set ? Any[] : describe_frames(thrown.trace)
    written = place_in_message(error)
    if written !== nothing
        # The parser's frames are of no use to anyone.
        parser = error isa Meta.ParseError ? findfirst(frame -> frame["function"] == "include_string", frames) : nothing
        parser === nothing || deleteat!(frames, 1:parser-1)
        filter!(frame -> frame["file"] != written[1] || frame["function"] != TOP_LEVEL, frames)
        pushfirst!(frames, frame_at(TOP_LEVEL, written...))
    end
    for (file, line) in places
        add_place!(frames, file, line, true)
    end
    origin === nothing || add_place!(frames, String(origin.file), origin.line, false)
    nested = depth < RELATED_ERROR_LIMIT ? Compat.@optional("show nested errors", Any[], describe_nested(error, depth + 1)) : Any[]
    text = isempty(nested) ? error_text(error) : wrapper_text(error, nested)
    # The line that threw is in the nested error.
    isempty(nested) || prepend!(frames, nested[1]["frames"])
    complaint = error isa Meta.ParseError ? Compat.parse_complaint(error) : nothing
    return message("type", type_text(typeof(error)), "message", text, "msg", message_field(error), "complaint", complaint,
        "frames", frames, "nested", nested)
end

"Describe the errors that this one carries from tasks, workers or tests."
function describe_nested(@nospecialize(error), depth::Int)::Vector{Any}
    alone(@nospecialize(inner))::Message = describe_thrown(Thrown(inner, StackFrame[]), nothing, depth)
    if error isa TaskFailedException
        return Any[describe_chain(with_user_frames(Compat.task_chain(error), true), nothing, depth)]
    elseif error isa CapturedException
        return Any[describe_chain(with_user_frames([Compat.captured(error)], true), nothing, depth)]
    elseif error isa CompositeException
        return Any[alone(inner) for inner in Iterators.take(Compat.composed_errors(error), RELATED_ERROR_LIMIT)]
    elseif Compat.is_instance(error, :Distributed, :RemoteException)
        return Any[alone(Compat.remote_error(error))]
    elseif Compat.is_instance(error, :Test, :TestSetException)
        return Any[describe_test(test...) for test in Iterators.take(Compat.failed_tests(error), RELATED_ERROR_LIMIT)]
    end
    return Any[]
end

function describe_test(@nospecialize(test), source::LineNumberNode, printed_trace::String)::Message
    frames = describe_frames(printed_trace, source)
    report = bounded_text(TEXT_LIMIT, Main, show, test)
    # The place and the backtrace are among the frames.
    text = replace(first(split(report, r"\n\s*Stacktrace:")), r"^([^\n]*?) at [^\n]*" => s"\1")
    return message("type", type_text(typeof(test)), "message", String(rstrip(text)), "frames", frames)
end

"What Julia prints for an error that carries others, without the backtraces that it puts in between."
function wrapper_text(@nospecialize(error), nested::Vector{Any})::String
    first_text = nested[1]["message"]::String
    for cause in get(nested[1], "causes", Any[])
        first_text = string(first_text, "\n\ncaused by: ", cause["message"])
    end
    if error isa TaskFailedException
        return string("TaskFailedException\n\n    nested task error: ", replace(first_text, r"\n(?=.)" => "\n    "))
    elseif error isa CompositeException
        more = length(error) - 1
        return more == 0 ? first_text : string(first_text, "\n\n...and $more more exception", more > 1 ? "s." : ".")
    elseif error isa CapturedException
        return first_text
    elseif Compat.is_instance(error, :Distributed, :RemoteException)
        return string("On worker ", Compat.remote_worker(error), ":\n", first_text)
    end
    return error_text(error)
end

function message_field(@nospecialize(error))::Union{String,Nothing}
    field = !(error isa Module) && isdefined(error, :msg) ? getfield(error, :msg) : nothing
    return field isa String && sizeof(field) <= TEXT_LIMIT ? field : nothing
end

"The REPL's way to print an error. Some types have a method only for this form."
print_error(io::IO, @nospecialize(error))::Nothing =
    (Base.invokelatest(showerror, io, error, Any[]; backtrace=false); nothing)

function error_text(@nospecialize(error))::String
    try
        return bounded_text(TEXT_LIMIT, Main, print_error, error)
    catch
        return "$(type_text(typeof(error))) (showing this error failed too)"
    end
end
