# Finds the value of the expression that is inspected, or shown as a table.
#
# A *path* is a name, followed by steps such as `.a` or `[1]`. It is followed anew for each page, which therefore shows the
# present value. Anything else, such as `rand(10)`, is evaluated once. Its value is kept under a made-up name, such as
# `var"rand(10) #1"`, with which the paths to its pages and its children start.

const KEPT_VALUE_LIMIT = 16

"How many values have been kept. It makes each name unique."
const KEPT_COUNT = Ref(0)

"The value of a computed expression."
struct Computed
    value::Any
    mod::Module
    code::String
end

"""
The value of `code`, and a path that gives it again. With `reuses`, code that has been evaluated before is not evaluated
again. This may run the user's code, and adds to `touched` the names that evaluated code mentions.
"""
function find_value(mod::Module, code::String, reuses::Bool, touched::Set{Symbol})::Pair{String,Any}
    parts = filter!(part -> !(part isa LineNumberNode), Compat.parse_code(code, "none", 1))
    isempty(parts) && refuse("there is no expression; give one, such as the name of a variable")
    if length(parts) == 1 && is_path(parts[1])
        # The steps to its children are appended to it, so it must not end in a comment.
        return Pair{String,Any}(path_text(code, parts[1]), follow_path(mod, parts[1]))
    end
    index = findlast(kept -> kept.value.mod === mod && kept.value.code == code, KEPT_VALUES)
    if reuses && index !== nothing
        name = KEPT_VALUES[index].key
        return Pair{String,Any}("var\"$name\"", kept_value(name))
    end
    value = nothing
    for part in parts
        collect_names!(touched, part)
        value = Core.eval(mod, in_paused_frame(Compat.with_soft_scope(with_kept_values(part))))
    end
    name = string(label_of(code), " #", KEPT_COUNT[] += 1)
    keep!(KEPT_VALUES, KEPT_VALUE_LIMIT, name, Computed(value, mod, code))
    return Pair{String,Any}("var\"$name\"", value)
end

function path_text(code::String, @nospecialize(path))::String
    text = String(strip(code))
    followed = attempt(Meta.parse, text * "[]")
    return Meta.isexpr(followed, :ref, 1) && followed.args[1] == path ? text : "($text\n)"
end

"The start of some code, such that the parser leaves it as it is within `var\"…\"`."
function label_of(code::String)::String
    words = join(split(replace(replace(code, '"' => '\''), r"[\\\p{C}]" => ' ')), ' ')
    return String(Names.to_symbol(length(words) > 40 ? first(words, 40) * "…" : words))
end

is_kept_name(name::Symbol)::Bool = occursin(r" #\d+$", String(name))

function kept_value(name::String)
    kept = recall!(KEPT_VALUES, name)
    kept === nothing && refuse("the value of `$(replace(name, r" #\d+$" => ""))` is no longer kept; ask for it again, or assign it to a variable")
    return (kept.value::Computed).value
end

"Code with the kept values in place of their names."
function with_kept_values(@nospecialize(code))
    code isa Symbol && is_kept_name(code) && return QuoteNode(kept_value(String(code)))
    return code isa Expr ? Expr(code.head, Any[with_kept_values(part) for part in code.args]...) : code
end

"The functions that the steps of a path may call. children.jl writes those calls."
const STEP_FUNCTIONS = Pair{Expr,Function}[
    :(Base.getfield) => getfield, :(Base.getproperty) => getproperty, :(Base.first) => first, :(Base.Iterators.drop) => Iterators.drop]

"The function that a step calls with `code.args[2:end]`, or `nothing` if this is no such step."
function step_function(code::Expr)::Union{Function,Nothing}
    (code.head === :call && length(code.args) > 1) || return nothing
    index = findfirst(entry -> first(entry) == code.args[1], STEP_FUNCTIONS)
    return index === nothing ? nothing : last(STEP_FUNCTIONS[index])
end

function is_path(@nospecialize(code))::Bool
    code isa Expr || return code isa Symbol
    Names.is_dotted(code) && return is_path(code.args[1])
    code.head === :ref && return is_path(code.args[1]) && all(is_literal, code.args[2:end])
    return step_function(code) !== nothing && is_path(code.args[2]) && all(is_literal, code.args[3:end])
end

is_literal(@nospecialize(code))::Bool = literal_value(code) !== nothing

function literal_value(@nospecialize(code))::Union{Int,String,Char,Symbol,Nothing}
    code isa Union{Int,String,Char} && return code
    code isa QuoteNode && code.value isa Symbol && return code.value
    is_symbol = Meta.isexpr(code, :call, 2) && code.args[1] == :(Base.Symbol) && code.args[2] isa String
    return is_symbol ? Symbol(code.args[2]) : nothing
end

function follow_path(mod::Module, @nospecialize(code))
    code isa Symbol && return is_kept_name(code) ? kept_value(String(code)) : variable_value(mod, code)
    if Names.is_dotted(code)
        owner, name = follow_path(mod, code.args[1]), code.args[2].value
        return owner isa Module ? global_value(owner, name) : Base.invokelatest(getproperty, owner, name)
    end
    callee, arguments = code.head === :ref ? (getindex, code.args) : (step_function(code), code.args[2:end])
    return Base.invokelatest(callee, follow_path(mod, arguments[1]), Any[literal_value(part) for part in arguments[2:end]]...)
end

function variable_value(mod::Module, name::Symbol)
    value = paused_local(name)
    return value isa Compat.Unbound ? global_value(mod, name) : value
end

function global_value(mod::Module, name::Symbol)
    value = Names.resolve(mod, name)
    value isa Compat.Unbound && refuse("`$name` is not defined in $(join(module_path(mod), '.')); evaluate the code that assigns it")
    return value
end
