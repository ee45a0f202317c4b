# Evaluates the conditions of breakpoints and the expressions of log points.
#
# A condition is compiled into its method, where it costs what it would in the source. That fails for a frame that is running
# already, and for variables that a closure has captured. There it is called for the recorded values.

"The functions for expressions, by their module, their text and their arguments."
const COMPILED = Dict{Tuple{Module,String,Vector{Symbol}},Function}()

"The names in each expression, by its text."
const MENTIONS = Dict{String,Set{Symbol}}()

function mentioned_names(@nospecialize(code))::Set{Symbol}
    names = Set{Symbol}()
    JliveAgent.collect_names!(names, code)
    return names
end

function function_for(mod::Module, text::String, names::Vector{Symbol})::Function
    return get!(COMPILED, (mod, text, names)) do
        Core.eval(mod, Expr(:->, Expr(:tuple, names...), Expr(:block, Expr(:meta, :inline), parse_expression(text))))
    end
end

"A condition for a site that records these variables, and those that it takes. It is `nothing` if one of them may be out of reach."
function compile_condition(code::Code, text::String, recorded::Vector{Slot})::Union{Tuple{Condition,Vector{Slot}},Nothing}
    try
        mentioned = mentioned_names(parse_expression(text))
        inputs = filter(slot -> slot.name in mentioned, recorded)
        is_captured = code.method !== nothing && any(in(mentioned), captured_names(code.method))
        (is_captured || !all(slot -> slot.is_certainly_assigned, inputs)) && return nothing
        return (Condition(text, function_for(code.mod, text, Symbol[slot.name for slot in inputs]), nothing, nothing), inputs)
    catch error
        # The user is told when the breakpoint is reached.
        is_interrupt(error) && rethrow()
        return nothing
    end
end

"What a probe with a condition reads in place of its flag."
@inline function judge(address::UInt, condition::Condition, test::F, arguments::Vararg{Any,N})::UInt8 where {F,N}
    flag = read_flag(address)
    flag & CONDITIONAL == 0 && return flag
    holds = condition.safe_types === typeof(arguments) ? test(arguments...) : try_condition(condition, test, arguments)
    holds === true && return flag | HOLDS
    holds === false && return flag == CONDITIONAL ? 0x00 : flag
    # Calling it for the recorded values tells what is wrong.
    return (flag & ~CONDITIONAL) | WATCHED
end

"A condition must not throw into the user's code. A `try` is slow, so it is left out once the compiler has proved it needless."
@noinline function try_condition(condition::Condition, test::F, arguments::Tuple)::Union{Bool,Nothing} where {F}
    any(is_box, arguments) && return nothing
    try
        if condition.seen_types !== typeof(arguments) && can_switch_tasks()
            condition.seen_types = typeof(arguments)
            Compat.in_own_world(is_safe_condition, test, typeof(arguments))::Bool && (condition.safe_types = typeof(arguments))
        end
        holds = test(arguments...)
        return holds isa Bool ? holds : nothing
    catch error
        error isa InterruptException && rethrow()
        return nothing
    end
end

"The value of an expression for the variables that a frame has recorded."
function value_in(frame::Frame, text::String)
    mentioned = locked(get!, () -> mentioned_names(parse_expression(text)), MENTIONS, text)::Set{Symbol}
    inputs = filter!(variable -> variable.name in mentioned, variables_of(frame))
    test = locked(function_for, code_of(frame).mod, text, Symbol[variable.name for variable in inputs])
    return Base.invokelatest(test, Any[variable.value for variable in inputs]...)
end

"Whether a breakpoint's condition holds, or else why that cannot be told."
function condition_holds(breakpoint::Breakpoint, frame::Frame, verdict::UInt8)::Union{Bool,String}
    isempty(breakpoint.condition) && return true
    verdict & CONDITIONAL != 0 && is_compiled(breakpoint, frame.site) && return verdict & HOLDS != 0
    try
        holds = value_in(frame, breakpoint.condition)
        return holds isa Bool ? holds : "The condition `$(breakpoint.condition)` gives a $(JliveAgent.type_text(typeof(holds))), not a Bool."
    catch error
        is_interrupt(error) && rethrow()
        return "The condition `$(breakpoint.condition)` failed: $(JliveAgent.error_text(error))"
    end
end

"The most bytes of a value in a log point's message."
const LOG_LIMIT = 2000

function log_text(parts::Vector{Any}, frame::Frame)::String
    text = ""
    for (index, part::String) in enumerate(parts)
        text *= isodd(index) ? part : try
            JliveAgent.bounded_text(LOG_LIMIT, Main, print, value_in(frame, part))
        catch error
            is_interrupt(error) && rethrow()
            "<$(JliveAgent.first_line(JliveAgent.error_text(error)))>"
        end
    end
    return text
end
