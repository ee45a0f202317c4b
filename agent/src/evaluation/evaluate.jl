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
function run_for(action::Function, client::Client, request::Message)
    @nospecialize action
    filter_progress_records()
    return with_client_streams(client, get(request, "canAnswer", false)::Bool) do
        interruptibly(_ -> action(), client)
    end
end

# `showerror` is the user's code too, and may never end.
function describe_error_for(client::Client, chain::Vector{Thrown}, origin::LineNumberNode, sets_err::Bool)::Message
    if !is_interrupt(chain[1].error)
        try
            return interruptibly(client) do _
                resolved = with_user_frames(chain, false)
                sets_err && Compat.set_err!(resolved)
                describe_chain(resolved, origin, 0)
            end
        catch problem
            is_interrupt(problem) || rethrow()
        end
    end
    return describe_thrown(Thrown(InterruptException(), StackFrame[]), origin, 0)
end

"A macro's failure is wrapped like that of an `include`, but at a line of the text that was being `evaluated`."
function note_stops!(@nospecialize(error), evaluated::String)::Nothing
    while error isa LoadError
        error.file == evaluated || note_stop!(String(error.file), Int(error.line))
        error = error.error
    end
    return
end

function run_code(mod::Module, request::Message, origin::Ref{LineNumberNode}, touched::Set{Symbol}, run::Function=Patch.run_unit)
    file = request["file"]::String
    parts = Compat.parse_code(request["code"]::String, file, request["line"]::Int)
    foreach(part -> collect_names!(touched, part), parts)
    run_revise()
    (mod === Main || is_scratch(mod)) && Compat.@optional "load InteractiveUtils unasked" nothing offer_interactive_utils(mod, touched)
    any(reads_docs, parts) && Compat.@optional "search and format docs" nothing Compat.repl_library()
    request["wholeFile"]::Bool && track!(file, module_path(mod), request["code"]::String, true)
    units = request["units"]::Vector{Any}
    value, done, world = nothing, false, Compat.world()
    try
        for part in parts
            if part isa LineNumberNode
                origin[] = LineNumberNode(part.line, Symbol(file))
            else
                begin_expression()
                cover_displays()
                value = run(mod, Compat.with_soft_scope(part), origin[], unit_id(units, origin[].line))
            end
        end
        done = true
    finally
        Compat.world() == world || file == "none" || note_definitions!(file, request["code"]::String, world)
        if request["wholeFile"]::Bool
            done || note_stop!(file, origin[].line)
        else
            note_evaluated!(file, mod, done ? units : filter(unit -> unit["lastLine"] < origin[].line, units))
        end
    end
    return value
end

"The id of the one unit on this line. Julia evaluates several on a line together, and then their methods have none."
function unit_id(units::Vector{Any}, line::Int)::String
    first, last = 1, length(units) + 1
    while first < last
        middle = (first + last) >> 1
        units[middle]["lastLine"]::Int < line ? (first = middle + 1) : (last = middle)
    end
    is_alone = first == length(units) || first < length(units) && units[first+1]["line"]::Int > units[first]["lastLine"]::Int
    return is_alone && isempty(units[first]["modules"]) ? units[first]["id"]::String : ""
end

function describe_value!(outcome::Message, target::DisplayTarget, mod::Module, @nospecialize(value), silent::Bool)::Nothing
    set_ans!(mod, value)
    outcome["type"] = type_text(typeof(value))
    (silent || value === nothing) && return
    is_text = try
        display_result(target, value)
    catch error
        is_interrupt(error) && rethrow()
        println(stderr, "Error displaying a value of type ", outcome["type"], ": ", error_text(error))
        true
    end
    is_text && (outcome["value"] = value_text(mod, value))
    return
end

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
