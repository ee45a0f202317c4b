# Counts the results of tests, and tells the client as each file or set starts and ends, and as each test fails.
# `Report` in src/features/testing describes these events.

"The function of [`Compat.RECORDER`](@ref), once a run has needed it."
const RECORD_ALL = Ref{Union{Function,Nothing}}(nothing)

"Call `action()` inside a test set that records its tests, and its error if it throws."
function record_all(action::Function)::Nothing
    @nospecialize action
    if RECORD_ALL[] === nothing
        RECORD_ALL[] = Compat.define_recorder(InOwnWorld(record_result))
        Compat.hook_exit(InOwnWorld(refuse_exit))
    end
    Base.invokelatest(RECORD_ALL[], InOwnWorld(action))
    return
end

function with_scope(action::Function, run::TestRun, node::Union{Int,Nothing})
    @nospecialize action
    node === nothing && return action()
    enter_scope(node)
    try
        return action()
    finally
        leave_scope()
    end
end

"The run, if this is its task. The sets of other tasks would not end in the order in which they began."
function own_test_run()::Union{TestRun,Nothing}
    run = TEST_RUN[]
    return run !== nothing && run.task === current_task() ? run : nothing
end

function enter_scope(node::Int)::Nothing
    run = own_test_run()
    run === nothing && return
    stop_if_interrupted(run)
    is_selected = node in run.selected || !isempty(run.scopes) && run.scopes[end].is_selected
    is_selected && report(run, message("kind", "started", "node", node))
    push!(run.scopes, TestScope(node, is_selected, time_ns(), Dict{Symbol,Int}()))
    return
end

function leave_scope()::Nothing
    run = own_test_run()
    run === nothing && return
    scope = pop!(run.scopes)
    scope.is_selected || return
    counts = Message(String(outcome) => count for (outcome, count) in scope.counts)
    # A set that is left because of an interrupt is not complete.
    is_cut = run.is_interrupted[] || any(thrown -> is_interrupt(thrown.error), Compat.exception_chain())
    elapsed = (time_ns() - scope.started) / 1e6
    return report(run, message("kind", "finished", "node", scope.node, "counts", counts, "elapsedMs", elapsed, "isCut", is_cut))
end

report(run::TestRun, content::Message)::Nothing = send_interruptibly(run.client, message("event", "report", "report", content))

"Test has recorded a result in the set with this `description`, or a whole set of another type."
function record_result(description::String, @nospecialize(result))::Nothing
    run = TEST_RUN[]
    (run === nothing || isempty(run.scopes)) && return
    outcome = Compat.test_outcome(result)
    if outcome === :passed
        count_tests!(run, outcome, 1)
    else
        # Test records such an error while it handles it, so its frames can still be read.
        chain = Compat.is_error_outside_test(result) ? Compat.exception_chain() : Thrown[]
        !isempty(chain) && is_interrupt(chain[1].error) && stop_tests!(run)
        stop_if_interrupted(run)
        cause = isempty(chain) ? nothing : without_load_errors(chain[1].error)
        escaped = run.escaped[]
        escaped !== nothing && escaped.first === cause && (run.escaped[] = nothing)
        # Some suites end in `exit(0)`, outside of any set.
        is_plain_end = isempty(description) && cause isa ErrorException && cause.msg == exit_refusal("0")
        is_plain_end || record_kept(run, description, result, chain)
    end
    return forget_operands!()
end

without_load_errors(@nospecialize(error)) = error isa LoadError ? without_load_errors(error.error) : error

"""
Many a `runtests.jl` catches the error of each file, and throws at its end. With only some tests chosen, that end does not
count, so the error is kept until it is clear that no set has recorded it.
"""
function note_escaped_error!(run::TestRun, error::LoadError)::Nothing
    (isempty(run.scopes) || run.scopes[end].is_selected) && return
    thrown = describe_chain(with_user_frames(Compat.exception_chain(), false), nothing, 0)
    failure = message("kind", "failed", "node", run.scopes[end].node, "isError", true, "thrown", thrown)
    run.escaped[] = Pair{Any,Message}(without_load_errors(error), failure)
    return
end

function report_escaped_error!(run::TestRun)::Nothing
    escaped = run.escaped[]
    escaped === nothing && return
    run.escaped[] = nothing
    run.has_setup_failed[] = true
    return report(run, last(escaped))
end

function record_kept(run::TestRun, description::String, @nospecialize(result), chain::Vector{Thrown})::Nothing
    outcome = Compat.test_outcome(result)
    if outcome === nothing
        count_tests!(run, :passed, Compat.counted_passes(result))
        kept = Compat.kept_results(result)
        kept === nothing && push!(run.unread_sets, type_text(typeof(result)))
        for inner in something(kept, Any[])
            record_kept(run, Compat.set_description(result), inner, Thrown[])
        end
        return
    end
    count_tests!(run, outcome, 1)
    (outcome === :failed || outcome === :errored) || return
    scope = run.scopes[end]
    # Of the set-up, only an error matters, since it can keep the chosen tests from running.
    (scope.is_selected || Compat.is_error_outside_test(result)) || return
    scope.is_selected || (run.has_setup_failed[] = true)
    is_worth_describing!(run, Compat.test_source(result)) || return
    IS_DEBUGGING[] && outcome === :errored && in_debugger(:stop_on_test_error, chain, Compat.test_source(result).line)
    failure = describe_failed_test(run, result, chain)
    return report(run, merge!(failure, message("kind", "failed", "node", scope.node, "set", description, "isError", outcome === :errored)))
end

function count_tests!(run::TestRun, outcome::Symbol, count::Int)::Nothing
    lock(run.lock) do
        counts = run.scopes[end].counts
        counts[outcome] = get(counts, outcome, 0) + count
    end
    return
end

"The most failures that are described for one line. A loop may make millions, which are only counted."
const FAILURES_PER_LINE = 10

function is_worth_describing!(run::TestRun, source::LineNumberNode)::Bool
    # An error that ends a file or an item has the agent's own line.
    startswith(String(something(source.file, :none)), AGENT_DIRECTORY) && return true
    return lock(() -> run.described[source] = get(run.described, source, 0) + 1, run.lock) <= FAILURES_PER_LINE
end

function stop_tests!(run::TestRun)
    run.is_interrupted[] = true
    throw(InterruptException())
end

"Tests often catch all errors, and so also an interrupt."
function stop_if_interrupted(run::TestRun)::Nothing
    current = CURRENT_RUN[]
    (run.is_interrupted[] || current !== nothing && current.interrupted) && stop_tests!(run)
    return
end

function refuse_exit(@nospecialize(code))::Nothing
    TEST_RUN[] === nothing && return
    error(exit_refusal(Base.invokelatest(string, code)))
end

exit_refusal(code::String)::String = "the test called `exit($code)`, which would have ended Julia"
