# Inserts probes into lowered code. By then macros have been expanded and closures have their types, so probes can change
# neither. As source, the result would read like this:
#
#     frame = NO_FRAME
#     reserve_stack()
#     try
#         if verdict(flag) != 0                       # at each site
#             frame = reach(site, frame, verdict, (a, b))
#             frame.restarts && return restart(...)
#             a, b = ...                              # the values that the user has set
#         end
#         y = is_diverted(flag, f, a) ? divert(f, a) : f(a)
#     catch
#         note_failure(...); rethrow()
#     finally
#         leave(frame)
#     end

mutable struct Insertion
    code::Code
    flow::Flow
    slots::Slots
    assembly::Assembly
    "The new slot of each old one. Julia does not allow an argument to be assigned, so each has a copy."
    new_slots::Vector{Core.SlotNumber}
    "The function and its arguments, as they were given."
    arguments::Vector{Any}
    "The new number of each old statement's result."
    results::Vector{Int}
    labels::Vector{Label}
    frame::Core.SlotNumber
    "The number of the last site that was passed, if errors are recorded."
    last_site::Core.SlotNumber
    enter::Core.SSAValue
    restart::Label
    "The statements at which lines begin."
    starts::BitSet
    "The calls before this statement are never diverted."
    first_diverted::Int
end

"""
The code with probes. This fills in `code.sites` and `code.loops`. A stand-in takes the function as its first argument, so its
slots move up by one. `has_sites` is false for a method that only hands its arguments on.
"""
function with_probes(code::Code, flow::Flow, slots::Slots, is_stand_in::Bool, has_sites::Bool)::CodeInfo
    insertion = begin_insertion(code, flow, slots, is_stand_in)
    handler = Label()
    emit_call!(insertion.assembly, reserve_stack)
    insertion.enter = emit!(insertion.assembly, Jump(:enter, handler, Any[]))
    has_sites && union!(insertion.starts, line_starts(flow))
    has_sites || (insertion.first_diverted = something(last_call(flow.statements), 1))
    copied = code.probing.stops && !code.probing.records_errors ? filter(loop -> needs_plain_copy(flow, loop), flow.loops) : UnitRange{Int}[]
    first_start = isempty(insertion.starts) ? 0 : first(insertion.starts)
    call_site = minimum(Int[first(loop) for loop in flow.loops if first_start in loop]; init=typemax(Int))
    index = 1
    while index <= length(flow.statements)
        if index == call_site
            insertion.assembly.origin = first_start
            add_site!(insertion, first_start, index, :call)
        end
        at = findfirst(loop -> first(loop) == index, copied)
        range = at === nothing ? (index:index) : copied[at]
        at === nothing ? add_probed!(insertion, index, true) : add_loop!(insertion, range)
        index = last(range) + 1
    end
    insertion.assembly.origin = something(findfirst(>(0), flow.lines), 1)
    can_restart(code) && add_restart!(insertion)
    add_handler!(insertion, handler)
    result = assembled(insertion.assembly)
    is_stand_in && hasfield(CodeInfo, :nargs) && (result.nargs += 1)
    return result
end

function begin_insertion(code::Code, flow::Flow, slots::Slots, is_stand_in::Bool)::Insertion
    assembly = Assembly(flow.source)
    new_slots = Core.SlotNumber[Core.SlotNumber(slot + is_stand_in) for slot in eachindex(assembly.slot_names)]
    if is_stand_in
        pushfirst!(assembly.slot_names, Symbol("#stand-in#"))
        pushfirst!(assembly.slot_flags, 0x00)
    end
    arguments = Any[new_slots[slot] for slot in 1:flow.argument_count]
    for slot in 1:flow.argument_count
        (code.probing.stops && !isempty(slots.extents[slot])) || continue
        new_slots[slot] = new_slot!(assembly)
        emit_assignment!(assembly, new_slots[slot], arguments[slot])
    end
    # A probe may ask for a variable on a way that passes no declaration of it, which Julia's compiler does not expect.
    for slot in flow.argument_count+1:length(new_slots)
        isempty(slots.extents[slot]) || emit!(assembly, Core.NewvarNode(new_slots[slot]))
    end
    frame, last_site = new_slot!(assembly), new_slot!(assembly)
    emit_assignment!(assembly, frame, QuoteNode(NO_FRAME))
    emit_assignment!(assembly, last_site, 0)
    return Insertion(code, flow, slots, assembly, new_slots, arguments, zeros(Int, length(flow.statements)),
        Label[Label() for _ in flow.statements], frame, last_site, Core.SSAValue(0), Label(), BitSet(), 1)
end

function renamed(insertion::Insertion, @nospecialize(part))
    part isa Core.SSAValue && return Core.SSAValue(insertion.results[part.id])
    part isa Core.SlotNumber && return insertion.new_slots[part.id]
    part isa Core.NewvarNode && return Core.NewvarNode(insertion.new_slots[part.slot.id])
    # These hold code that has yet to be lowered.
    (part isa Expr && !(part.head in (:toplevel, :inert, :copyast, :module))) || return part
    return Expr(part.head, Any[renamed(insertion, operand) for operand in part.args]...)
end

"Add an old statement as it is. `labels` has the new place of each statement that it may jump to."
function add_plain!(insertion::Insertion, index::Int, labels::Vector{Label})::Nothing
    assembly, statement = insertion.assembly, insertion.flow.statements[index]
    assembly.origin = index
    if statement isa Core.ReturnNode && isdefined(statement, :val)
        add_return!(insertion, emit!(assembly, renamed(insertion, statement.val), true))
        return
    end
    target = jump_target(statement)
    new = target > 0 ? jump_like(statement, labels[target], operand -> renamed(insertion, operand)) : renamed(insertion, statement)
    insertion.results[index] = emit!(assembly, new, true).id
    return
end

function add_return!(insertion::Insertion, value::Core.SSAValue)::Nothing
    emit_leave!(insertion.assembly, insertion.enter)
    emit_call!(insertion.assembly, leave, insertion.frame)
    emit!(insertion.assembly, Core.ReturnNode(value))
    return
end

function add_probed!(insertion::Insertion, index::Int, places_label::Bool)::Nothing
    code, assembly, statement = insertion.code, insertion.assembly, insertion.flow.statements[index]
    assembly.origin = index
    places_label && place!(assembly, insertion.labels[index])
    index in insertion.starts && add_site!(insertion, index, index, isempty(code.sites) ? :entry : :line)
    kind = code.probing.stops && index >= insertion.first_diverted ? call_kind(insertion.flow.statements, code, right_side(statement)) : :plain
    kind === :plain ? add_plain!(insertion, index, insertion.labels) : add_divertible!(insertion, index)
    kind === :users && !isempty(code.sites) && insertion.flow.lines[index] > 0 && add_site!(insertion, index, index + 1, :return)
    if Meta.isexpr(statement, :method, 3)
        # The same expression may go on to call the method.
        emit_call!(assembly, probe_new_methods)
        Compat.CAN_REBIND && emit!(assembly, Expr(:latestworld))
    end
    return
end

"Add a loop twice. The flag is read on entry and after each pass with probes, and the plain copy runs to its end."
function add_loop!(insertion::Insertion, loop::UnitRange{Int})::Nothing
    assembly, code = insertion.assembly, insertion.code
    flag, probed = new_flag(), Label()
    assembly.origin = first(loop)
    place!(assembly, insertion.labels[first(loop)])
    emit_unless!(assembly, emit_call!(assembly, is_asleep, flag), probed)
    labels = Label[index in loop ? Label() : label for (index, label) in enumerate(insertion.labels)]
    for index in loop
        place!(assembly, labels[index])
        add_plain!(insertion, index, labels)
    end
    place!(assembly, probed)
    earlier = length(code.sites)
    for index in loop
        add_probed!(insertion, index, index != first(loop))
    end
    push!(code.loops, Loop(flag, code.sites[earlier+1:end]))
    return
end

"Add a site with the line of the statement at `index`, and the variables before the one at `next`."
function add_site!(insertion::Insertion, index::Int, next::Int, kind::Symbol)::Nothing
    code, assembly, flow = insertion.code, insertion.assembly, insertion.flow
    line = flow.lines[index]
    recorded = recorded_slots(insertion.slots, next)
    used = kind === :return && next in insertion.starts ? BitSet() : slots_used_from(flow, next, insertion.starts)
    mentions = Set{Symbol}()
    for other in eachindex(flow.lines)
        kind !== :return && flow.lines[other] == line && add_mentions!(mentions, flow.statements[other])
    end
    site = Site(code, code.probing.stops ? new_flag() : UInt(0), line, kind, recorded, used, mentions, is_in_try(flow, index))
    push!(code.sites, site)
    code.probing.records_errors && emit_assignment!(assembly, insertion.last_site, length(code.sites))
    code.probing.stops || return
    done = Label()
    verdict = add_verdict!(insertion, site, recorded)
    emit_unless!(assembly, emit_call!(assembly, is_due, verdict), done)
    values = add_values!(insertion, recorded)
    frame = emit_call!(assembly, reach, QuoteNode(site), insertion.frame, verdict, values)
    emit_assignment!(assembly, insertion.frame, frame)
    emit_unless!(assembly, emit_call!(assembly, take_orders!, frame), done)
    can_restart(code) && !site.is_in_try && emit_unless!(assembly, emit_call!(assembly, goes_on, frame), insertion.restart)
    add_settings!(insertion, site, recorded, frame)
    place!(assembly, done)
    return
end

function Site(code::Union{Code,Nothing}, flag::UInt, line::Int, kind::Symbol, recorded::Vector{Slot}, used::BitSet,
    mentions::Set{Symbol}, is_in_try::Bool)
    names, slots = Symbol[slot.name for slot in recorded], Int[slot.is_settable ? slot.operand.id : 0 for slot in recorded]
    return Site(code, flag, line, kind, names, slots, used, mentions, is_in_try, nothing, Breakpoint[], false, 0, 0)
end

function add_verdict!(insertion::Insertion, site::Site, recorded::Vector{Slot})::Core.SSAValue
    conditions = insertion.code.probing.conditions
    on_function = site.kind in (:entry, :call) ? get(conditions, 0, "") : ""
    text = starts_line(site) ? get(conditions, site.line, on_function) : on_function
    compiled = isempty(text) ? nothing : compile_condition(insertion.code, text, recorded)
    compiled === nothing && return emit_call!(insertion.assembly, read_flag, site.flag)
    condition, inputs = compiled
    site.condition = condition
    operands = Any[renamed(insertion, slot.operand) for slot in inputs]
    return emit_call!(insertion.assembly, judge, site.flag, QuoteNode(condition), QuoteNode(condition.test), operands...)
end

"Add the tuple of some variables' values, with `Unbound` for each that has none."
function add_values!(insertion::Insertion, recorded::Vector{Slot})::Core.SSAValue
    assembly = insertion.assembly
    values = Any[]
    for slot in recorded
        operand = renamed(insertion, slot.operand)
        if slot.is_certainly_assigned
            push!(values, operand)
            continue
        end
        value, done = new_slot!(assembly), Label()
        emit_assignment!(assembly, value, QuoteNode(Compat.Unbound()))
        emit_unless!(assembly, emit!(assembly, Expr(:isdefined, operand)), done)
        emit_assignment!(assembly, value, operand)
        place!(assembly, done)
        push!(values, value)
    end
    return emit_call!(assembly, Core.tuple, values...)
end

function add_settings!(insertion::Insertion, site::Site, recorded::Vector{Slot}, frame::Core.SSAValue)::Nothing
    assembly = insertion.assembly
    for (position, slot) in enumerate(recorded)
        site.slots[position] in site.used || continue
        operand, done = renamed(insertion, slot.operand), Label()
        slot.is_certainly_assigned || emit_unless!(assembly, emit!(assembly, Expr(:isdefined, operand)), done)
        emit_assignment!(assembly, operand, call_of(set_value, frame, position, operand))
        place!(assembly, done)
    end
    return
end

"These give the compiler more than a type, such as a constant or what a condition says of a variable. Diverting would lose that."
const UNDIVERTED = Function[getproperty, setproperty!, Base.indexed_iterate, isnothing, ismissing, convert, ntuple, eltype, ndims,
    fieldcount, fieldnames, nameof, Base.tail, Base.dotgetproperty, Core.Typeof, Core.kwfunc, !, !==]

"""
`:plain` if a statement is no call that a step can enter. `:users` if it may well call the user's code, and so is followed by a
site. `:julias` for the rest, where only the arguments' types can tell.
"""
function call_kind(statements::Vector{Any}, code::Code, @nospecialize(call))::Symbol
    (Meta.isexpr(call, :call) && length(call.args) <= 1 + ARGUMENT_LIMIT) || return :plain
    any(operand -> operand isa Expr && operand.head !== :static_parameter, call.args) && return :plain
    values = Any[known_value(code.mod, origin_of(statements, operand)) for operand in call.args]
    callee = values[1]
    if callee === Core._apply_iterate
        callee = values[3]
    end
    callee isa Compat.Unbound && return :users
    (Compat.is_builtin(callee) || callee === Val || callee === TypeVar || any(known -> known === callee, UNDIVERTED)) && return :plain
    callee isa Function && nameof(callee) === :_typeof_captured_variable && return :plain
    is_users(@nospecialize(value))::Bool = value isa Union{Function,Type} && has_users_type(Core.Typeof(value))
    is_called_back = any(value -> value isa Function && is_users(value), values)
    return code.probing.enters_julia || is_users(callee) || is_called_back || callee === Core.kwcall ? :users : :julias
end

"The value of a constant global, or else `Unbound`. Looking must not tie a name that the user may yet define to Base's."
function known_value(mod::Module, @nospecialize(operand))
    operand isa Symbol && (operand = GlobalRef(mod, operand))
    operand isa GlobalRef || return operand isa Union{Function,Type} ? operand : Compat.Unbound()
    owner = operand.mod
    if Compat.is_unresolved(owner, operand.name)
        Base.isexported(Base, operand.name) || return Compat.Unbound()
        owner = Base
    end
    value = Compat.lookup(owner, operand.name)
    return value isa Union{Function,Type} ? value : Compat.Unbound()
end

function add_divertible!(insertion::Insertion, index::Int)::Nothing
    assembly, code = insertion.assembly, insertion.code
    statement = renamed(insertion, insertion.flow.statements[index])
    call = right_side(statement)
    result, plain, done = new_slot!(assembly), Label(), Label()
    test = code.probing.enters_julia ? call_of(is_awake, code.call_flag) : call_of(is_diverted, code.call_flag, call.args...)
    emit_unless!(assembly, emit!(assembly, test), plain)
    emit_assignment!(assembly, result, call_of(divert, Any[marked_literal(operand) for operand in call.args]...))
    emit_goto!(assembly, done)
    place!(assembly, plain)
    emit_assignment!(assembly, result, call, true)
    place!(assembly, done)
    value = emit!(assembly, result)
    insertion.results[index] = (statement === call ? value : emit!(assembly, Expr(:(=), statement.args[1], value))).id
    return
end

function add_restart!(insertion::Insertion)::Nothing
    assembly, code = insertion.assembly, insertion.code
    place!(assembly, insertion.restart)
    emit_leave!(assembly, insertion.enter)
    emit_call!(assembly, leave, insertion.frame)
    is_variadic = Compat.is_variadic(code.method::Method)
    fixed = insertion.arguments[1:end-is_variadic]
    rest = is_variadic ? insertion.arguments[end] : QuoteNode(())
    types = Any[emit_call!(assembly, static_type, argument) for argument in fixed[2:end]]
    signature = emit_call!(assembly, with_rest, emit_call!(assembly, Core.apply_type, QuoteNode(Tuple), types...), emit_call!(assembly, static_type, rest))
    type = emit_call!(assembly, Core.Compiler.return_type, fixed[1], signature)
    value = emit_call!(assembly, restart_call, QuoteNode(code), emit_call!(assembly, Core.tuple, fixed...), rest)
    result = emit_call!(assembly, as_compiled, value, type)
    emit!(assembly, Core.ReturnNode(result))
    return
end

function add_handler!(insertion::Insertion, handler::Label)::Nothing
    assembly, code = insertion.assembly, insertion.code
    place!(assembly, handler)
    HAS_ENTER_NODES || emit_leave!(assembly, insertion.enter)
    if code.probing.records_errors
        everything = failure_slots(insertion.slots, 0)
        position_of(slot::Slot)::Int = findfirst(other -> other.operand == slot.operand && other.name === slot.name, everything)
        for site in code.sites
            recorded = failure_slots(insertion.slots, site.line)
            view = Site(code, UInt(0), site.line, :failure, recorded, BitSet(), site.mentions, site.is_in_try)
            push!(code.failure_views, view => map(position_of, recorded))
        end
        emit_call!(assembly, note_failure, emit!(assembly, Expr(:the_exception)), QuoteNode(code), insertion.last_site, add_values!(insertion, everything))
    end
    emit_call!(assembly, leave, insertion.frame)
    emit!(assembly, Core.ReturnNode(emit_call!(assembly, rethrow)))
    return
end
