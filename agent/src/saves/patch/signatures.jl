# Turns a method definition, whose macros are already expanded, into code for its signatures. For `f(x::Int, y=1)`,
# those are `Tuple{typeof(f),Int}` and `Tuple{typeof(f),Int,Any}`.

"The head of a method definition."
struct MethodHead
    callee::Any
    "An expression for the callee's own type."
    callee_type::Any
    argument_types::Vector{Any}
    "How many of the arguments come before the first optional one."
    required::Int
    has_keywords::Bool
    "The variables of each `where`, innermost first."
    variables::Vector{Vector{Any}}
end

"The head of a method or macro definition, or `nothing` for any other code."
function method_head(code::Expr)::Union{MethodHead,Nothing}
    (code.head in (:function, :(=), :macro) && length(code.args) == 2) || return nothing
    call = code.args[1]
    variables = Vector{Any}[]
    # Strip the `where`s and the return type, as in `f(x::T)::Int where T`.
    while Meta.isexpr(call, :where) || Meta.isexpr(call, :(::), 2)
        call.head === :where && pushfirst!(variables, call.args[2:end])
        call = call.args[1]
    end
    Meta.isexpr(call, :call) || return nothing
    callee = call.args[1]
    types = Any[]
    required = 0
    has_keywords = false
    if code.head === :macro
        # A macro is a function named `@name`, which first takes the line and the module of its call.
        callee = macro_name(callee)
        push!(types, LineNumberNode, Module)
        required = 2
    end
    for argument in call.args[2:end]
        if Meta.isexpr(argument, :parameters)
            has_keywords = !isempty(argument.args)
            continue
        end
        argument = without_meta(argument)
        optional = Meta.isexpr(argument, :kw)
        if !optional && required == length(types)
            required += 1
        end
        push!(types, argument_type(optional ? argument.args[1] : argument))
    end
    # A callable object, as in `(p::Polynomial)(x)`, names its type itself.
    callee_type = Meta.isexpr(callee, :(::)) ? callee.args[end] : Expr(:call, Compat.exact_type, callee)
    return MethodHead(callee, callee_type, types, required, has_keywords, variables)
end

macro_name(name::Symbol)::Symbol = Symbol('@', name)
macro_name(name::GlobalRef)::GlobalRef = GlobalRef(name.mod, macro_name(name.name))
macro_name(name::Expr)::Expr = Expr(:., name.args[1], QuoteNode(macro_name(name.args[2].value)))

# `@nospecialize` leaves its argument in such a wrapper.
without_meta(@nospecialize(argument)) = Meta.isexpr(argument, :meta) ? argument.args[end] : argument

function argument_type(@nospecialize(argument))
    argument = without_meta(argument)
    Meta.isexpr(argument, :...) && return Expr(:curly, Vararg, argument_type(argument.args[1]))
    return Meta.isexpr(argument, :(::)) ? argument.args[end] : Any
end

"An expression for the tuple type of the callee and these arguments."
function signature_code(head::MethodHead, argument_types::Vector{Any})::Expr
    code = Expr(:curly, Tuple, head.callee_type, argument_types...)
    for variables in head.variables
        code = Expr(:where, code, variables...)
    end
    return code
end

"Expressions for the signatures that a definition makes: one for each number of optional arguments."
signature_codes(head::MethodHead)::Vector{Any} =
    Any[signature_code(head, head.argument_types[1:count]) for count in head.required:length(head.argument_types)]

"The name in `Name`, `Name{T}`, `Name <: Parent` or `name::Type`, or `nothing`."
function declared_name(@nospecialize(code))::Union{Symbol,Nothing}
    code isa Symbol && return code
    code isa GlobalRef && return code.name
    (code isa Expr && code.head in (:<:, :curly, :(::))) || return nothing
    return code.head === :(::) && length(code.args) == 1 ? nothing : declared_name(code.args[1])
end
