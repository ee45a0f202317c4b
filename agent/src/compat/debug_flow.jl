# Reads lowered code for the debugger: the line of each statement, where control goes from it, and where probes belong.

const CodeInfo = Core.CodeInfo

"Whether `try` is a node of its own, to which `leave` refers. Before Julia 1.11, `leave` counts handlers."
const HAS_ENTER_NODES = isdefined(Core, :EnterNode)

"Lowered code, with what has been worked out about it."
struct Flow
    source::CodeInfo
    statements::Vector{Any}
    "For each statement, its line in the file that counts, or 0."
    lines::Vector{Int}
    "Each ends in a jump to its start."
    loops::Vector{UnitRange{Int}}
    "How many slots hold the function and its arguments."
    argument_count::Int
end

function Flow(source::CodeInfo, file::Symbol, first_line::Int, argument_count::Int)
    statements = Compat.statements(source)
    lines = Int[line_in(source, index, file, first_line) for index in eachindex(statements)]
    # A `continue` in a `while` loop may jump back too. The last jump ends the loop.
    ends = Dict{Int,Int}()
    for (index, statement) in enumerate(statements)
        0 < jump_target(statement) <= index && (ends[jump_target(statement)] = index)
    end
    return Flow(source, statements, lines, UnitRange{Int}[start:stop for (start, stop) in ends], argument_count)
end

"Where a statement comes from, outermost first."
function scopes_of(source::CodeInfo, index::Int)::Vector{Compat.Scope}
    scopes = Compat.scopes(source, index)
    @static if hasfield(CodeInfo, :linetable)
        entry = isempty(scopes) && returns_bare_value(source.code[index]) ? implied_entry(source, index) : 0
        entry > 0 && push!(scopes, Compat.scope(source.linetable[entry]))
    end
    return scopes
end

returns_bare_value(@nospecialize(statement))::Bool = statement isa Core.ReturnNode && !(statement.val isa Core.SSAValue)

"Julia 1.10 gives no line to a result that is just a variable, but its table of lines has an entry that nothing else uses."
function implied_entry(source::CodeInfo, index::Int)::Int
    entry = 0
    for earlier in 1:index
        if source.codelocs[earlier] > 0
            entry = Int(source.codelocs[earlier])
        elseif returns_bare_value(source.code[earlier]) && entry < length(source.linetable) && !(entry + 1 in source.codelocs)
            entry += 1
        end
    end
    return entry
end

"The innermost line of a statement in `file`. Lines above `first_line` are those of a macro that the file defines."
function line_in(source::CodeInfo, index::Int, file::Symbol, first_line::Int)::Int
    for scope in Iterators.reverse(scopes_of(source, index))
        scope.file === file && scope.line >= max(first_line, 1) && return scope.line
    end
    return 0
end

is_enter(@nospecialize(statement))::Bool = @static HAS_ENTER_NODES ? statement isa Core.EnterNode : Meta.isexpr(statement, :enter)

"Where a statement may jump, also by an exception, or 0."
function jump_target(@nospecialize(statement))::Int
    statement isa Core.GotoNode && return statement.label
    statement isa Core.GotoIfNot && return statement.dest
    is_enter(statement) || return 0
    return @static HAS_ENTER_NODES ? statement.catch_dest : statement.args[1]::Int
end

function successors(flow::Flow, index::Int)::Vector{Int}
    statement = flow.statements[index]
    goes_on = !(statement isa Union{Core.GotoNode,Core.ReturnNode}) && index < length(flow.statements)
    next = goes_on ? Int[index+1] : Int[]
    jump_target(statement) > 0 && push!(next, jump_target(statement))
    return next
end

"The slot that a statement assigns, or 0."
function assigned_slot(@nospecialize(statement))::Int
    target = Meta.isexpr(statement, :(=)) ? statement.args[1] : nothing
    return target isa Core.SlotNumber ? target.id : 0
end

"A statement without its assignment."
right_side(@nospecialize(statement)) = Meta.isexpr(statement, :(=)) ? statement.args[2] : statement

"What an operand stands for. Since Julia 1.12, each variable and each global is first read by a statement of its own."
origin_of(statements::Vector{Any}, @nospecialize(operand)) = Compat.defining_statement(statements, operand)

"Call `visit` with each leaf of a statement, such as a slot, a global or a constant."
function each_leaf(visit::Function, @nospecialize(part))::Nothing
    if part isa Union{Expr,Core.ReturnNode,Core.GotoIfNot}
        for operand in Compat.operands(part)
            each_leaf(visit, operand)
        end
    else
        visit(part isa Core.NewvarNode ? part.slot : part)
    end
    return
end

"The name of a global, also the `f` of `Lab.f`, which is only a quoted symbol."
function global_name(@nospecialize(leaf))::Union{Symbol,Nothing}
    leaf isa GlobalRef && return leaf.name
    leaf isa QuoteNode && leaf.value isa Symbol && return leaf.value
    return leaf isa Symbol ? leaf : nothing
end

function add_mentions!(names::Set{Symbol}, @nospecialize(statement))::Set{Symbol}
    each_leaf(statement) do leaf
        name = global_name(leaf)
        name === nothing || push!(names, name)
    end
    return names
end

"The name of the function that a statement calls, if it has one."
function callee_name(statements::Vector{Any}, @nospecialize(statement))::Union{Symbol,Nothing}
    call = right_side(statement)
    return Meta.isexpr(call, :call) ? global_name(origin_of(statements, call.args[1])) : nothing
end

last_call(statements::Vector{Any})::Union{Int,Nothing} = findlast(statement -> Meta.isexpr(right_side(statement), :call), statements)

"Whether a statement gives an argument that the method assigns a slot of its own."
function copies_argument(flow::Flow, @nospecialize(statement))::Bool
    slot, value = assigned_slot(statement), right_side(statement)
    (slot > 0 && value isa Core.SlotNumber && value.id <= flow.argument_count) || return false
    return flow.source.slotnames[slot] === flow.source.slotnames[value.id]
end

"Whether a statement is Julia's bookkeeping, whose line is just that of its neighbour."
function is_bookkeeping(flow::Flow, index::Int)::Bool
    statement = flow.statements[index]
    statement === nothing && return index == 1 || is_bookkeeping(flow, index - 1)
    (statement isa Core.NewvarNode || copies_argument(flow, statement)) && return true
    return Meta.isexpr(right_side(statement), (:meta, :leave, :pop_exception, :the_exception, :loopinfo, :latestworld))
end

"""
The statements at which a line begins.

A line can come back, as the head of a macro does after the macro's body. It then begins again only where it can be reached
without passing its earlier start. That is so for a `finally` block, which Julia writes twice.
"""
function line_starts(flow::Flow)::Vector{Int}
    starts = Int[]
    previous = 0
    for (index, line) in enumerate(flow.lines)
        follows_rethrow(flow, index) && (previous = 0)
        (line == 0 || line == previous || is_bookkeeping(flow, index)) && continue
        previous = line
        earlier = filter(start -> flow.lines[start] == line, starts)
        (isempty(earlier) || is_reached_without(flow, index, earlier)) && push!(starts, index)
    end
    return starts
end

"Whether the first copy of a `finally` block ends just before a statement."
follows_rethrow(flow::Flow, index::Int)::Bool =
    index > 3 && flow.statements[index-1] isa Core.ReturnNode && Meta.isexpr(flow.statements[index-2], :pop_exception) &&
    callee_name(flow.statements, flow.statements[index-3]) === :rethrow

function is_reached_without(flow::Flow, target::Int, avoided::Vector{Int})::Bool
    seen = BitSet(avoided)
    pending = Int[1]
    while !isempty(pending)
        index = pop!(pending)
        index == target && return true
        index in seen && continue
        push!(seen, index)
        append!(pending, successors(flow, index))
    end
    return false
end

"Whether a statement is within a `try` or its `catch`. The handler of a `try` follows its body."
function is_in_try(flow::Flow, index::Int)::Bool
    for start in 1:index-1
        is_enter(flow.statements[start]) || continue
        index <= jump_target(flow.statements[start]) && return true
        ends_catch(@nospecialize(statement))::Bool = Meta.isexpr(statement, :pop_exception) && statement.args[1] == Core.SSAValue(start)
        index <= something(findlast(ends_catch, flow.statements), 0) && return true
    end
    return false
end

"""
Whether a loop is to have a second copy without probes, which the compiler can vectorize. That is for an innermost `for`
loop. A `while` loop may never end, so it keeps the probes at which it can be paused.
"""
function needs_plain_copy(flow::Flow, loop::UnitRange{Int})::Bool
    flow.statements[last(loop)] isa Core.GotoNode || return false
    any(other -> other != loop && (first(other) in loop || last(other) in loop), flow.loops) && return false
    is_for_loop = false
    for (index, statement) in enumerate(flow.statements)
        if index in loop
            (is_enter(statement) || Meta.isexpr(statement, (:method, :thunk))) && return false
            is_for_loop |= callee_name(flow.statements, statement) === :iterate || Meta.isexpr(statement, :loopinfo)
        else
            # Only a `@goto` or a macro can lead into the middle of a loop, or use its results outside.
            first(loop) < jump_target(statement) <= last(loop) && return false
            uses_result_of(statement, loop) && return false
        end
    end
    return is_for_loop
end

function uses_result_of(@nospecialize(statement), range::UnitRange{Int})::Bool
    statement isa Core.SSAValue && return statement.id in range
    return any(operand -> uses_result_of(operand, range), Compat.operands(statement))
end

"""
For a method that only hands its arguments on, the function that it calls. Julia writes those for default values, where the
result is `:self`, and for keywords. For any other method the result is `nothing`.
"""
function forwarded_to(method::Method, source::CodeInfo)
    statements = Compat.statements(source)
    index = last_call(statements)
    (index === nothing || Compat.keyword_count(method) > 0) && return nothing
    operands = Any[origin_of(statements, operand) for operand in right_side(statements[index]).args]
    is_splat = global_name(operands[1]) === :_apply_iterate
    callee = operands[is_splat ? 3 : 1]
    callee === Core.SlotNumber(1) && return source.slotnames[1] === SELF || has_longer_sibling(method) ? :self : nothing
    Compat.is_keyword_sorter(Compat.declared_types(method)[1]) && !(callee isa GlobalRef) && return :self
    (callee isa GlobalRef && !Names.is_source_name(callee.name)) || return nothing
    body = Compat.lookup(callee.mod, callee.name)
    return body isa Function ? body : nothing
end

"Whether a method does no more than the constructors that Julia writes for a `struct`."
function is_plain_constructor(method::Method, flow::Flow)::Bool
    (Base.rewrap_unionall(Compat.declared_types(method)[1], method.sig) <: Type && length(unique(filter(>(0), flow.lines))) <= 1) || return false
    return all(statement -> callee_name(flow.statements, statement) in (nothing, :convert, :fieldtype, :isa, :apply_type), flow.statements)
end

"Whether the definition of a method has made another with more arguments."
function has_longer_sibling(method::Method)::Bool
    siblings = Compat.matching_methods(Base.rewrap_unionall(Tuple{Compat.declared_types(method)[1],Vararg{Any}}, method.sig))
    return any(other -> other.file === method.file && other.line == method.line && other.nargs > method.nargs, siblings)
end
