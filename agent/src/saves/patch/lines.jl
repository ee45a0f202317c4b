# Corrects the line numbers of methods that a save has moved. Such code is not evaluated again, so Julia still has its
# old lines. Each move is recorded here, and applied whenever a backtrace or jlive asks for a line.

"How one save moved the lines of a file: those from `starts[i]` on moved by `shifts[i]`."
struct Move
    world::UInt
    starts::Vector{Int}
    shifts::Vector{Int}
end

const MOVES = Dict{Symbol,Vector{Move}}()

"For a method that was evaluated from unsaved text: how far the save moved it, and how many moves that accounts for."
const ADOPTED = IdDict{Method,Tuple{Int,Int}}()

function record_move!(move::Record)::Nothing
    moves = moves_of!(Symbol(move["file"]::String))
    push!(moves, Move(Compat.world(), collect(Int, move["starts"]), collect(Int, move["shifts"])))
    return
end

function moves_of!(file::Symbol)::Vector{Move}
    isempty(MOVES) && Compat.@optional "correct the lines that Julia prints" nothing Compat.correct_lines(current_line, current_line)
    return get!(Vector{Move}, MOVES, file)
end

function adopt!(method::Method, shift::Int)::Nothing
    ADOPTED[Compat.original(method)] = (shift, length(moves_of!(method.file)))
    return
end

"Where `line` of a method's text is now."
function current_line(method::Method, line::Int=Int(method.line))::Int
    moves = get(MOVES, method.file, nothing)
    moves === nothing && return line
    shift, accounted = get(ADOPTED, Compat.original(method), (0, 0))
    return moved(line + shift, moves, accounted + 1, Compat.defining_world(method))
end

"Apply to `line` the moves that came after its method was defined in `world`."
function moved(line::Int, moves::Vector{Move}, first_move::Int, world::UInt)::Int
    for index in first_move:length(moves)
        move = moves[index]
        move.world >= world || continue
        section = searchsortedlast(move.starts, line)
        if section > 0
            line += move.shifts[section]
        end
    end
    return line
end

function current_line(frame::Base.StackTraces.StackFrame)::Int
    haskey(MOVES, frame.file) || return frame.line
    method = Compat.frame_method(frame)
    (method === nothing || method.file !== frame.file) && (method = inlined_method(frame))
    return method === nothing ? frame.line : current_line(method, frame.line)
end

"The modules in which each file with moved lines has code."
const FILE_MODULES = Dict{Symbol,Vector{Module}}()

"An inlined frame names only its function. Take the method of that name that starts nearest above the frame's line."
function inlined_method(frame::Base.StackTraces.StackFrame)::Union{Method,Nothing}
    best = nothing
    for mod in get(Vector{Module}, FILE_MODULES, frame.file)
        callee = Names.resolve(mod, frame.func)
        callee isa Union{Function,Type} || continue
        for method in Compat.matching_methods(Tuple{Compat.exact_type(callee),Vararg{Any}})
            (method.file === frame.file && method.line <= frame.line) || continue
            (best === nothing || method.line > best.line) && (best = method)
        end
    end
    return best
end
