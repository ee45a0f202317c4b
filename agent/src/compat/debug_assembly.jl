# Writes lowered code statement by statement, with labels for jumps, and makes a `CodeInfo` of it.

mutable struct Label
    position::Int
end

Label() = Label(0)

"A statement that jumps: always, `unless` an operand is true, or to a `catch` with an optional scope."
struct Jump
    kind::Symbol
    label::Label
    operands::Vector{Any}
end

mutable struct Assembly
    source::CodeInfo
    statements::Vector{Any}
    "For each new statement, the old one whose line it has, and whether it is that statement and so has its flags too."
    origins::Vector{Int}
    is_original::Vector{Bool}
    "The old statement that is being worked on."
    origin::Int
    slot_names::Vector{Symbol}
    slot_flags::Vector{UInt8}
end

const SLOT_IS_USED = 0x08
const SLOT_IS_ASSIGNED_ONCE = 0x10

function Assembly(source::CodeInfo)
    flags = UInt8[(flag & ~SLOT_IS_ASSIGNED_ONCE) | SLOT_IS_USED for flag in source.slotflags]
    return Assembly(source, Any[], Int[], Bool[], 1, copy(source.slotnames), flags)
end

"The name keeps Julia from listing the slot as a keyword, or as a variable."
function new_slot!(assembly::Assembly)::Core.SlotNumber
    push!(assembly.slot_names, Symbol("#probe#"))
    push!(assembly.slot_flags, SLOT_IS_USED)
    return Core.SlotNumber(length(assembly.slot_names))
end

function emit!(assembly::Assembly, @nospecialize(statement), is_original::Bool=false)::Core.SSAValue
    push!(assembly.statements, statement)
    push!(assembly.origins, assembly.origin)
    push!(assembly.is_original, is_original)
    return Core.SSAValue(length(assembly.statements))
end

call_of(@nospecialize(callee), @nospecialize(operands...))::Expr = Expr(:call, QuoteNode(callee), operands...)

emit_call!(assembly::Assembly, @nospecialize(callee), @nospecialize(operands...))::Core.SSAValue = emit!(assembly, call_of(callee, operands...))

emit_assignment!(assembly::Assembly, slot::Core.SlotNumber, @nospecialize(value), is_original::Bool=false)::Core.SSAValue =
    emit!(assembly, Expr(:(=), slot, value), is_original)

emit_goto!(assembly::Assembly, label::Label)::Core.SSAValue = emit!(assembly, Jump(:goto, label, Any[]))

emit_unless!(assembly::Assembly, @nospecialize(condition), label::Label)::Core.SSAValue = emit!(assembly, Jump(:unless, label, Any[condition]))

emit_leave!(assembly::Assembly, enter::Core.SSAValue)::Core.SSAValue = emit!(assembly, Expr(:leave, HAS_ENTER_NODES ? enter : 1))

place!(assembly::Assembly, label::Label)::Nothing = (label.position = length(assembly.statements) + 1; nothing)

"The jump that an old statement makes, to its new `label`. `rename` gives the new form of an operand."
function jump_like(@nospecialize(statement), label::Label, rename::Function)::Jump
    statement isa Core.GotoNode && return Jump(:goto, label, Any[])
    statement isa Core.GotoIfNot && return Jump(:unless, label, Any[rename(statement.cond)])
    has_scope = HAS_ENTER_NODES && isdefined(statement, :scope)
    return Jump(:enter, label, has_scope ? Any[rename(statement.scope)] : Any[])
end

function resolved(@nospecialize(statement))
    statement isa Jump || return statement
    position = statement.label.position
    statement.kind === :goto && return Core.GotoNode(position)
    statement.kind === :unless && return Core.GotoIfNot(statement.operands[1], position)
    return @static HAS_ENTER_NODES ? Core.EnterNode(position, statement.operands...) : Expr(:enter, position)
end

function assembled(assembly::Assembly)::CodeInfo
    source = assembly.source
    result = ccall(:jl_copy_code_info, Ref{CodeInfo}, (Any,), source)
    result.code = Any[resolved(statement) for statement in assembly.statements]
    result.ssavaluetypes = length(result.code)
    flags = zeros(eltype(source.ssaflags), length(result.code))
    for (index, origin) in enumerate(assembly.origins)
        assembly.is_original[index] && origin <= length(source.ssaflags) && (flags[index] = source.ssaflags[origin])
    end
    result.ssaflags = flags
    result.slotnames = assembly.slot_names
    result.slotflags = assembly.slot_flags
    set_lines!(result, source, assembly.origins)
    return result
end

function set_lines!(result::CodeInfo, source::CodeInfo, origins::Vector{Int})::Nothing
    @static if hasfield(CodeInfo, :debuginfo)
        # Each statement has three numbers, and the method's own line comes before all.
        old = source.debuginfo
        numbers_of(index::Int) = ccall(:jl_uncompress1_codeloc, NTuple{3,Int32}, (Any, Int), old.codelocs, index)
        numbers = Int32[number for origin in origins for number in numbers_of(origin)]
        packed = ccall(:jl_compress_codelocs, Any, (Int32, Any, Int), numbers_of(0)[1], numbers, length(origins))::String
        result.debuginfo = Core.DebugInfo(old.def, old.linetable, old.edges, packed)
    else
        result.codelocs = source.codelocs[origins]
    end
    return
end
