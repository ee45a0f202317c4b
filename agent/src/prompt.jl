# Evaluations that the user types at the REPL's own prompt.

const PROMPT_RUN = Ref{Union{Run,Nothing}}(nothing)
const PROMPT_NAMES = Set{Symbol}()

"Take the turn for an evaluation at the prompt, and leave its code as it is."
function before_prompt(@nospecialize(code))
    collect_names!(PROMPT_NAMES, code)
    PROMPT_RUN[] === nothing || return code
    Base.acquire(TURN)
    disable_sigint() do
        CURRENT_RUN[] = PROMPT_RUN[] = begin_run(nothing)
        spawn(after_prompt)
    end
    return code
end

# The REPL has no hook for the end of an evaluation. This task first runs when the evaluation yields or ends.
function after_prompt()::Nothing
    while Compat.prompt_is_evaluating()
        patiently(sleep, 0.02)
        # Julia gives Ctrl-C to the task that waited last, which is often this one.
        take_signal() && interrupt(PROMPT_RUN[])
    end
    run, touched = PROMPT_RUN[], copy(PROMPT_NAMES)
    PROMPT_RUN[] = CURRENT_RUN[] = nothing
    empty!(PROMPT_NAMES)
    try
        Base.invokelatest(publish_changes, Module[], touched)
    finally
        end_run(run, nothing)
        Base.release(TURN)
    end
    return
end
