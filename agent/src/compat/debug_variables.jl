# Works out from lowered code which variables a probe can record. Lowered code has no scopes, only slots with names.

"A variable as a probe sees it."
struct Slot
    name::Symbol
    "What reads it: a slot or a type parameter."
    operand::Any
    is_certainly_assigned::Bool
    is_settable::Bool
end

"The name under which a probe records the function itself. A closure has the variables that it captured as its fields."
const SELF = Symbol("#self#")

struct Slots
    flow::Flow
    "For each slot, the statements that its variable is taken to be in scope for. It is empty for none of the user's."
    extents::Vector{UnitRange{Int}}
    "For each slot, the statement after which it is certainly out of scope."
    ends::Vector{Int}
    "For each statement, the slots that are assigned on every way to it."
    assigned::Vector{Union{BitSet,Nothing}}
    "The order in which the variables are shown. Julia numbers the slots of locals in no useful one."
    ranks::Vector{Int}
    "The slots whose value may be part of a type."
    fixed::BitSet
    type_parameters::Vector{Symbol}
end

"`text` has the code's lines. If a macro has written the method's head, the arguments are the macro's too."
function Slots(flow::Flow, file::Symbol, text::Dict{Int,String}, type_parameters::Vector{Symbol}, has_own_head::Bool)
    names = flow.source.slotnames
    words = Set{Symbol}(Symbol(word.match) for line in values(text) for word in eachmatch(r"[\w!]+", line))
    extents = UnitRange{Int}[slot <= flow.argument_count ? (0:0) : (1:0) for slot in eachindex(names)]
    # A macro's own variables have plain names too, but are neither on the user's lines nor in the user's text.
    is_users = Bool[has_own_head && slot <= flow.argument_count || names[slot] in words for slot in eachindex(names)]
    for (index, statement) in enumerate(flow.statements)
        each_leaf(statement) do leaf
            leaf isa Core.SlotNumber || return
            extents[leaf.id] = (isempty(extents[leaf.id]) ? index : first(extents[leaf.id])):index
        end
        slot = assigned_slot(statement)
        slot > 0 && !is_users[slot] && is_written_in(flow, index, file) && (is_users[slot] = true)
    end
    for statement in flow.statements
        copies_argument(flow, statement) && (is_users[right_side(statement).id] = false)
    end
    ends = fill(typemax(Int), length(names))
    for slot in eachindex(names)
        if !is_users[slot] || !Base.isidentifier(names[slot]) || isempty(extents[slot])
            extents[slot] = 1:0
            continue
        end
        # A variable that only a loop mentions is that loop's own.
        for loop in flow.loops
            issubset(extents[slot], loop) && (ends[slot] = min(ends[slot], last(loop)))
        end
        ends[slot] = min(ends[slot], end_of_let(flow, text, slot))
        ends[slot] == typemax(Int) || (extents[slot] = first(extents[slot]):ends[slot])
    end
    return Slots(flow, extents, ends, assigned_slots(flow), slot_ranks(flow), slots_in_types(flow), type_parameters)
end

"The last statement of the `let` that binds a slot. Only the indentation of the text still tells where that ends."
function end_of_let(flow::Flow, text::Dict{Int,String}, slot::Int)::Int
    binding = findfirst(statement -> assigned_slot(statement) == slot, flow.statements)
    head = binding === nothing ? nothing : match(r"^(\s*)let\b(?!.*\bend\b)", get(text, flow.lines[binding], ""))
    head === nothing && return typemax(Int)
    start = flow.lines[binding]
    closing = findfirst(line -> startswith(get(text, line, ""), head[1] * "end"), start:maximum(flow.lines))
    return closing === nothing ? length(flow.statements) : findlast(in(start:start+closing-1), flow.lines)
end

function is_written_in(flow::Flow, index::Int, file::Symbol)::Bool
    # `@inbounds` keeps its result in `val`, by a statement that has the user's line.
    flow.source.slotnames[assigned_slot(flow.statements[index])] === :val && return false
    scopes = Compat.scopes(flow.source, index)
    return !isempty(scopes) && scopes[end].file === file
end

function assigned_slots(flow::Flow)::Vector{Union{BitSet,Nothing}}
    assigned = Union{BitSet,Nothing}[nothing for _ in flow.statements]
    assigned[1] = BitSet(1:flow.argument_count)
    pending = Int[1]
    while !isempty(pending)
        index = pop!(pending)
        statement = flow.statements[index]
        after = copy(assigned[index]::BitSet)
        assigned_slot(statement) > 0 && push!(after, assigned_slot(statement))
        statement isa Core.NewvarNode && delete!(after, statement.slot.id)
        for next in successors(flow, index)
            known = assigned[next]
            known !== nothing && issubset(known, after) && continue
            assigned[next] = known === nothing ? after : intersect(known, after)
            push!(pending, next)
        end
    end
    return assigned
end

"The slots that may be read or assigned from a statement on, before the next of the `starts`."
function slots_used_from(flow::Flow, start::Int, starts::BitSet)::BitSet
    used, seen = BitSet(), BitSet()
    pending = Int[start]
    while !isempty(pending)
        index = pop!(pending)
        index in seen && continue
        push!(seen, index)
        each_leaf(leaf -> leaf isa Core.SlotNumber && push!(used, leaf.id), flow.statements[index])
        append!(pending, filter!(!in(starts), successors(flow, index)))
    end
    return used
end

"A variable that can be set is no constant to the compiler. In `Val(n)` that would make the type unknown."
function slots_in_types(flow::Flow)::BitSet
    found = BitSet()
    for statement in flow.statements
        callee_name(flow.statements, statement) in (:apply_type, :Val, :ntuple) || continue
        for operand in right_side(statement).args[2:end]
            read = origin_of(flow.statements, operand)
            read isa Core.SlotNumber && push!(found, read.id)
        end
    end
    return found
end

"The slots of the variables that are in scope before a statement. Of two with one name, that is the inner one."
function visible_slots(slots::Slots, index::Int)::Vector{Int}
    names = slots.flow.source.slotnames
    visible = Int[]
    rank(slot::Int)::Int = index in slots.extents[slot] ? 1 + first(slots.extents[slot]) : -first(slots.extents[slot])
    for (slot, extent) in enumerate(slots.extents)
        (!isempty(extent) && first(extent) < index <= slots.ends[slot]) || continue
        rival = findfirst(other -> names[other] === names[slot], visible)
        if rival === nothing
            push!(visible, slot)
        elseif rank(slot) > rank(visible[rival])
            visible[rival] = slot
        end
    end
    return sort!(visible; by=slot -> slots.ranks[slot])
end

function slot_ranks(flow::Flow)::Vector{Int}
    ranks = collect(eachindex(flow.source.slotnames))
    for index in reverse(eachindex(flow.statements))
        statement = flow.statements[index]
        slot = assigned_slot(statement)
        slot > 0 && (ranks[slot] = copies_argument(flow, statement) ? right_side(statement).id : length(ranks) + index)
    end
    return ranks
end

"What a probe before a statement records."
recorded_slots(slots::Slots, index::Int)::Vector{Slot} = describe_slots(slots, visible_slots(slots, index), something(slots.assigned[index], BitSet()))

"What is recorded of an error on a line, which can come from any of its statements. The line 0 stands for all."
function failure_slots(slots::Slots, line::Int)::Vector{Slot}
    line == 0 && return describe_slots(slots, findall(!isempty, slots.extents), BitSet())
    visible = Int[]
    for index in Iterators.reverse(findall(isequal(line), slots.flow.lines))
        union!(visible, visible_slots(slots, index))
    end
    return describe_slots(slots, visible, BitSet())
end

function describe_slots(slots::Slots, chosen::Vector{Int}, assigned::BitSet)::Vector{Slot}
    flow = slots.flow
    found = Slot[]
    flow.argument_count > 0 && push!(found, Slot(SELF, Core.SlotNumber(1), true, false))
    for slot in chosen
        push!(found, Slot(flow.source.slotnames[slot], Core.SlotNumber(slot), slot in assigned, !(slot in slots.fixed)))
    end
    for (number, name) in enumerate(slots.type_parameters)
        push!(found, Slot(name, Expr(:static_parameter, number), false, false))
    end
    return found
end

"The names of a method's `where` clauses, in the order of their numbers."
type_parameter_names(method::Method)::Vector{Symbol} = Symbol[variable.name for variable in type_variables(method.sig)]

function type_variables(@nospecialize(signature))::Vector{TypeVar}
    variables = TypeVar[]
    while signature isa UnionAll
        push!(variables, signature.var)
        signature = signature.body
    end
    return variables
end

# A variable that a closure captures and that is assigned again lives in a box.
is_box(@nospecialize(value))::Bool = value isa Core.Box
box_contents(@nospecialize(box)) = isdefined(box, :contents) ? getfield(box, :contents) : Compat.Unbound()
set_box!(@nospecialize(box), @nospecialize(value))::Nothing = (setfield!(box, :contents, value); nothing)
