# Asks Julia's compiler about the calls in probed code. A call that is diverted, or made again, must have the type that the plain
# call has, or the code around it would be compiled for any type and become many times slower.

"""
The type that the compiler knows a value to have, or `Any` if that is not concrete. The compiler reads the second branch only
when it cannot run the generator. Either result is a supertype of the value's type, so it does not matter which is used.
"""
function static_type(value)
    if @generated
        return QuoteNode(value)
    else
        return Any
    end
end

static_types() = ()
static_types(first, rest::Vararg{Any,N}) where {N} = (static_type(first), static_types(rest...)...)

"A constant argument, in a form whose type still has it. The type of `x[1]` can depend on the `1`."
struct Literal{Value} end

function marked_literal(@nospecialize(operand))
    value = operand isa QuoteNode ? operand.value : operand isa Symbol ? nothing : operand
    return value isa Union{Symbol,Int,Bool} ? QuoteNode(Literal{value}()) : operand
end

unmarked(::Literal{Value}) where {Value} = Value
unmarked(value) = value

call_unmarked(callee::F, arguments::Vararg{Any,N}) where {F,N} = callee(map(unmarked, arguments)...)

# The compiler would take calls of this within each other for a recursion, and give up on their types.
only(methods(call_unmarked)).recursion_relation = Returns(true)

"The type that the compiler infers for a call. This is a macro so that the compiler sees no recursion in nested uses."
macro result_type(callee, arguments)
    return esc(quote
        local types = Tuple{static_types($arguments...)...}
        has_literal(types) ? Core.Compiler.return_type(call_unmarked, Tuple{static_type($callee),static_types($arguments...)...}) :
                             Core.Compiler.return_type($callee, types)
    end)
end

Base.@assume_effects :total has_literal(@nospecialize(types::Type))::Bool = any(type -> type <: Literal, types.parameters)

"Whether a type or one of its parameters is not Julia's own."
Base.@assume_effects :total has_users_type(@nospecialize(type))::Bool = mentions_users_type(type, 6)

function mentions_users_type(@nospecialize(type), depth::Int)::Bool
    type = Base.unwrap_unionall(type)
    (type isa DataType && depth > 0) || return false
    root = Base.moduleroot(type.name.module)
    (root === Base || root === Core) || return true
    for parameter in type.parameters
        mentions_users_type(parameter, depth - 1) && return true
    end
    return false
end

"Whether a condition gives a `Bool` for arguments of these types, and cannot throw."
function is_safe_condition(test::Function, @nospecialize(types::Type))::Bool
    effects = Base.infer_effects(test, types)
    return Core.Compiler.is_nothrow(effects) && Base.return_types(test, types) == Any[Bool]
end
