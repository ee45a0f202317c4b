# Evaluates code for a client, and answers with its value or its error.

"Evaluate a request's `code` in its `module`, as if it stood at `line` of `file`."
evaluate(client::Client, request::Message)::Message =
    report_outcome((mod, origin, touched) -> run_code(mod, request, origin, touched), client, request)

OPERATIONS["evaluate"] = evaluate

"What an action returns that has no value at all, such as a Pkg command. Unlike `nothing`, it leaves `ans` as it is."
struct NoValue end

"""
Run `action(module, origin, touched)` for a request, and describe its value or its error. The action keeps `origin` at the
expression that it is evaluating, and adds to `touched` the names whose values it may have changed.
"""
function report_outcome(action::Function, client::Client, request::Message)::Message
    @nospecialize action
    mod = require_module(request["module"])
    target = DisplayTarget(client, request["displays"]::String, get(request, "alwaysHtml", false)::Bool)
    touched = Set{Symbol}()
    outcome = message("status", "ok")
    origin = Ref(LineNumberNode(request["line"]::Int, Symbol(request["file"]::String)))
    started = time_ns()
    try
        run_for(client, request) do
            with_displays(target) do
                value = action(mod, origin, touched)
                outcome["elapsedMs"] = (time_ns() - started) / 1e6
                repr_options = get(request, "repr", nothing)
                if value isa NoValue
                    outcome["type"] = "Nothing"
                elseif repr_options !== nothing
                    describe_repr!(outcome, mod, value, repr_options)
                else
                    describe_value!(outcome, target, mod, value, request["silent"]::Bool)
                end
            end
        end
    catch error
        outcome["elapsedMs"] = (time_ns() - started) / 1e6
        outcome["status"] = is_interrupt(error) ? "interrupted" : "error"
        outcome["error"] = describe_error_for(client, Compat.exception_chain(), origin[], !is_scratch(mod))
        note_stops!(error, request["file"]::String)
    end
    publish_changes(Module[mod], touched)
    return outcome
end

"Run the user's code for a client: with its streams, and open to interrupts."
function run_for(action::Function, client::Client, request::Message, reads::Bool=false)
    @nospecialize action
    filter_progress_records()
    return with_client_streams(client, get(request, "canAnswer", false)::Bool) do
        interruptibly(_ -> action(), client, reads)
    end
end

"Describe an error for a client. `showerror` can be the user's code and may never end, so it can be interrupted."
function describe_error_for(client::Client, chain::Vector{Thrown}, origin::LineNumberNode, sets_err::Bool)::Message
    if !is_interrupt(chain[1].error)
        try
            return interruptibly(client) do _
                resolved = with_user_frames(chain, false)
                sets_err && Compat.set_err!(resolved)
                describe_chain(resolved, origin, 0)
            end
        catch problem
            # An odd error must not cost the answer, or a save its record.
            is_interrupt(problem) || return describe_thrown(Thrown(ErrorException(undescribed_text(chain[1].error)), StackFrame[]), origin, 0)
        end
    end
    return describe_thrown(Thrown(InterruptException(), StackFrame[]), origin, 0)
end

undescribed_text(@nospecialize(error))::String = "$(type_text(typeof(error))) (describing this error failed)"

"""
Record where an error has stopped each `include` that it passed through. Julia also wraps a macro's failure in a
`LoadError`, but that one names the file that was being `evaluated`, and is skipped.
"""
function note_stops!(@nospecialize(error), evaluated::String)::Nothing
    while error isa LoadError
        file = Compat.plain_text(error.file)
        file == evaluated || note_stop!(file, Int(error.line))
        error = error.error
    end
    return
end

"""
Evaluate the top-level expressions of a request's `code` with `run`, and return the last value. Record what has been
evaluated, so that the next save knows what the session holds.
"""
function run_code(mod::Module, request::Message, origin::Ref{LineNumberNode}, touched::Set{Symbol}, run::Function=Patch.run_unit)
    file = request["file"]::String
    parts = Compat.parse_code(request["code"]::String, file, request["line"]::Int)
    IS_DEBUGGING[] && in_debugger(:correct_lines!, parts, request["code"]::String, request["line"]::Int)
    for part in parts
        collect_names!(touched, part)
    end
    run_revise()
    if mod === Main || is_scratch(mod)
        Compat.@optional "load InteractiveUtils unasked" nothing offer_interactive_utils(mod, touched)
    end
    if any(reads_docs, parts)
        Compat.@optional "search and format docs" nothing Compat.repl_library()
    end
    request["wholeFile"]::Bool && track!(file, module_path(mod), request["code"]::String, true)
    units = request["units"]::Vector{Any}
    value = nothing
    done = false
    world = Compat.world()
    try
        for part in parts
            if part isa LineNumberNode
                origin[] = LineNumberNode(part.line, Symbol(file))
            else
                begin_expression()
                push_picture_display()
                code = Compat.with_soft_scope(part)
                value = run(mod, request["wholeFile"]::Bool ? code : in_paused_frame(code), origin[], unit_id(units, origin[].line))
            end
        end
        done = true
    finally
        # The world age rises only if the code has defined something.
        if Compat.world() != world && file != "none"
            note_definitions!(file, request["code"]::String, world)
        end
        if request["wholeFile"]::Bool
            done || note_stop!(file, origin[].line)
        else
            evaluated = done ? units : filter(unit -> unit["lastLine"] < origin[].line, units)
            note_evaluated!(file, mod, evaluated)
            haskey(request, "parts") && note_parts!(file, request["parts"]::Message, mod, evaluated)
        end
    end
    return value
end

"""
The id of the unit, or top-level expression, on this line. The id is empty if several share the line, because Julia
evaluates those together and their methods cannot be told apart.
"""
function unit_id(units::Vector{Any}, line::Int)::String
    # This is a binary search for the first unit that ends on or after the line.
    low = 1
    high = length(units) + 1
    while low < high
        middle = (low + high) >> 1
        if units[middle]["lastLine"]::Int < line
            low = middle + 1
        else
            high = middle
        end
    end
    low > length(units) && return ""
    unit = units[low]
    shares_line = low < length(units) && units[low+1]["line"]::Int <= unit["lastLine"]::Int
    return shares_line || !isempty(unit["modules"]) ? "" : unit["id"]::String
end

"Display the value of an evaluation, and add its type and its text to `outcome`."
function describe_value!(outcome::Message, target::DisplayTarget, mod::Module, @nospecialize(value), silent::Bool)::Nothing
    set_ans!(mod, value)
    outcome["type"] = type_text(typeof(value))
    (silent || value === nothing) && return
    is_text = try
        display_result(target, value)
    catch error
        is_interrupt(error) && rethrow()
        Base.invokelatest(println, stderr, "Error displaying a value of type ", outcome["type"], ": ", error_text(error))
        true
    end
    is_text || return
    outcome["value"] = value_text(mod, value)
    outcome["summary"] = Compat.@optional "summarize tables" nothing result_summary(value, outcome["value"]::String)
    return
end

"Add every name that parsed code mentions."
function collect_names!(names::Set{Symbol}, @nospecialize(code))::Nothing
    if code isa Symbol
        push!(names, code)
    elseif code isa GlobalRef
        push!(names, code.name)
    elseif code isa QuoteNode
        collect_names!(names, code.value)
    elseif code isa Expr
        for part in code.args
            collect_names!(names, part)
        end
    end
    return
end

function require_module(path::Vector{Any})::Module
    mod = Names.find_module(path)
    mod === nothing && throw(Refusal("notLoaded", "the module $(join(path, '.')) is not loaded"))
    return mod
end
