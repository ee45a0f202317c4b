# Evaluates one top-level expression, a unit, and records which methods it defines.

"The methods that each evaluated unit of text defined, by module, file and the unit's id."
const TRACED = Dict{Tuple{Module,Symbol,String},Vector{Method}}()

"Methods that were defined or deleted since the reflection tables last looked."
const CHANGED_METHODS = Method[]

"Collect the methods that were defined since the last call, and note them under `key`, if there is one."
function take_new_methods!(key::Union{Tuple{Module,Symbol,String},Nothing}=nothing)::Nothing
    Compat.defer_sigint()
    methods = Compat.take_new_methods!()
    append!(CHANGED_METHODS, methods)
    if key !== nothing && !isempty(methods)
        append!(get!(Vector{Method}, TRACED, key), methods)
    end
    Compat.allow_sigint()
    return
end

"Evaluate one top-level expression, and note under `id`, unless that is empty, which methods it defines."
function run_unit(mod::Module, @nospecialize(code), origin::LineNumberNode, id::String)
    take_new_methods!()
    try
        return Compat.with_source_path(Evaluation(mod, code, origin), String(origin.file))
    finally
        take_new_methods!(isempty(id) ? nothing : (mod, origin.file, id))
    end
end

"Unlike a closure, this has one type for all code, so it is compiled once."
struct Evaluation <: Function
    mod::Module
    code::Any
    origin::LineNumberNode
end

(evaluation::Evaluation)() = run_top_level(evaluation.mod, evaluation.code, evaluation.origin)

"What evaluates top-level code in place of `Core.eval` while a debugger is attached."
const EVALUATOR = Ref{Union{Function,Nothing}}(nothing)

# Backtraces are cut at this function's frame, by its name.
@noinline function run_top_level(mod::Module, @nospecialize(code), origin::LineNumberNode)
    evaluator = EVALUATOR[]
    return evaluator === nothing ? Core.eval(mod, Expr(:toplevel, origin, code)) : evaluator(mod, code, origin)
end

"The expression in a piece of text."
function parse_piece(piece::Record)
    parts = Compat.parse_code(piece["code"]::String, piece["file"]::String, piece["line"]::Int)
    filter!(part -> !(part isa LineNumberNode), parts)
    return length(parts) == 1 ? parts[1] : Expr(:toplevel, parts...)
end

origin_of(piece::Record)::LineNumberNode = LineNumberNode(piece["line"]::Int, Symbol(piece["file"]::String))

function lines_of(piece::Record)::UnitRange{Int}
    first_line = piece["line"]::Int
    return first_line:first_line+count(==('\n'), piece["code"]::String)
end

"Code that attaches the docstring of documented `code`. A last argument of `false` tells `@doc` to define nothing."
docstring_only(code::Expr)::Expr = Expr(:macrocall, code.args..., false)
