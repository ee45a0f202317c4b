# Reads the parts of exceptions: their causes, their backtraces, and the errors of tasks and tests that they carry.

"An exception with its backtrace. That is as `catch_backtrace` gives it, or frames, or the text of a printed one."
struct Thrown
    error::Any
    trace::Union{Vector,String}
end

"The exceptions that a task is handling, in the form in which Julia passes them around."
exception_stack(task::Task)::AbstractVector =
    @static isdefined(Base, :current_exceptions) ? Base.current_exceptions(task) : Base.catch_stack(task)

"The exceptions that a task is handling, or has failed with. The newest is first, and each is caused by the next."
function exception_chain(task::Task=current_task())::Vector{Thrown}
    chain = Thrown[]
    for entry in exception_stack(task)
        pushfirst!(chain, Thrown(entry[1], entry[2]))
    end
    # A task that came from another process has only its result.
    isempty(chain) && istaskdone(task) && push!(chain, Thrown(task.result, Any[]))
    return chain
end

"Whether a value has this type of a standard library, which need not be loaded."
function is_instance(@nospecialize(value), library::Symbol, type::Symbol)::Bool
    return nameof(typeof(value)) === type && nameof(Base.moduleroot(parentmodule(typeof(value)))) === library
end

"""
An error's message or file name if that is a plain text, as in all of Julia's own errors, and otherwise an empty one.
These fields take any `AbstractString`, and reading another kind would run the user's methods.
"""
plain_text(@nospecialize(text))::String = text isa Union{String,SubString{String}} ? String(text) : ""

"What a failed task threw."
task_error(error::TaskFailedException) = error.task.result

"The error of a failed task, and then its causes."
task_chain(error::TaskFailedException)::Vector{Thrown} = exception_chain(error.task)

captured_error(error::CapturedException) = error.ex
composed_errors(error::CompositeException)::Vector{Any} = error.exceptions
undefined_name(error::UndefVarError)::Symbol = error.var

# The worker of a `Distributed.RemoteException`, and the `CapturedException` that it has sent.
remote_worker(@nospecialize(error))::Int = error.pid
remote_error(@nospecialize(error)) = error.captured

"Whether code has thrown because it was given a value of `type` where it needs another type, or a field that this lacks."
function is_about_type(@nospecialize(error), type::DataType)::Bool
    if error isa MethodError && error.args isa Tuple
        for argument in error.args
            argument isa type && return true
        end
    end
    error isa TypeError && return error.got isa type
    # Before Julia 1.12, a missing field is an `ErrorException`.
    error isa ErrorException && return startswith(plain_text(error.msg), "type $(nameof(type)) has no field")
    return isdefined(Core, :FieldError) && error isa Core.FieldError && error.type === type
end

"What `asyncmap`, or another process, has caught."
captured(error::CapturedException)::Thrown =
    Thrown(error.ex, Base.StackTraces.StackFrame[entry isa Tuple ? entry[1] : entry for entry in error.processed_bt])

"Each test of a `Test.TestSetException` that did not pass, with its place and the printed backtrace of what it threw."
function failed_tests(@nospecialize(error))::Vector{Tuple{Any,LineNumberNode,String}}
    has_thrown(@nospecialize(test))::Bool = nameof(typeof(test)) === :Error
    return Tuple{Any,LineNumberNode,String}[
        (test, test.source, has_thrown(test) ? string(test.backtrace) : "") for test in error.errors_and_fails]
end

"What a parse error objects to, in one line. From Julia 1.10 on, its message begins with an excerpt of the code instead."
function parse_complaint(error::Meta.ParseError)::String
    diagnostic = first_parse_diagnostic(error)
    return diagnostic === nothing ? error.msg : diagnostic.message
end

"The offsets, counted from 0, at which the text that a parse error objects to starts and ends, if Julia tells them."
function parse_error_span(error::Meta.ParseError)::Union{Vector{Any},Nothing}
    diagnostic = first_parse_diagnostic(error)
    return diagnostic === nothing ? nothing : Any[max(diagnostic.first_byte - 1, 0), max(diagnostic.last_byte, 0)]
end

function first_parse_diagnostic(error::Meta.ParseError)
    (isdefined(error, :detail) && isdefined(error.detail, :diagnostics)) || return nothing
    for diagnostic in error.detail.diagnostics
        diagnostic.level === :error && return diagnostic
    end
    return nothing
end

"Set `err` as the REPL does, which keeps the earlier one if this is a mere typo at the prompt."
function set_err!(chain::Vector{Thrown})::Nothing
    (isdefined(Base, :istrivialerror) && !is_precompiling()) || return
    @optional "set `err`" nothing begin
        stack = Base.ExceptionStack(Any[(exception=thrown.error, backtrace=thrown.trace) for thrown in reverse(chain)])
        Base.istrivialerror(stack) || setglobal!(Base.MainInclude, :err, stack)
    end
    return
end

"End each backtrace that Julia prints before the first frame that `is_beyond(frame)`, and leave out each that `is_hidden(frame)`."
function cut_printed_backtraces(is_beyond::Function, is_hidden::Function)::Nothing
    previous = Base.update_stackframes_callback[]
    Base.update_stackframes_callback[] = InOwnWorld() do entries::Vector
        beyond = findfirst(entry -> is_beyond(entry[1]), entries)
        beyond === nothing || resize!(entries, beyond - 1)
        filter!(entry -> !is_hidden(entry[1]), entries)
        return Base.invokelatest(previous, entries)
    end
    return
end
