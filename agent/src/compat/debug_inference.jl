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

"A constant argument, in a form whose type still has it. The type of `x[1]` can depend on the `1`."
struct Literal{Value} end

function marked_literal(@nospecialize(operand))
    value = operand isa QuoteNode ? operand.value : operand isa Symbol ? nothing : operand
    return value isa Union{Symbol,Int,Bool} ? QuoteNode(Literal{value}()) : operand
end

unmarked(::Literal{Value}) where {Value} = Value
unmarked(value) = value

"A call with more arguments than this is never diverted."
const ARGUMENT_LIMIT = 16

# With a method for each number of arguments, the compiler has no recursion to unroll at each call in probed code.
for count in 0:ARGUMENT_LIMIT
    names = Symbol[Symbol(:argument, index) for index in 1:count]
    variables = Symbol[Symbol(:A, index) for index in 1:count]
    arguments = Expr[:($name::$variable) for (name, variable) in zip(names, variables)]
    types = Expr[:(static_type($name)) for name in names]
    values = Expr[:(unmarked($name)) for name in names]
    @eval begin
        # For a call with only Julia's own types, such as `x + 1.0`, the compiler finds this to be false, and leaves no trace of it.
        @inline is_diverted(flag::UInt, callee::F, $(arguments...)) where {F,$(variables...)} =
            is_awake(flag) && may_reach_users_code(Tuple{static_type(callee),$(types...)})

        @inline function divert(callee::F, $(arguments...)) where {F,$(variables...)}
            type = has_literal(Tuple{$(types...)}) ? Core.Compiler.return_type(call_unmarked, Tuple{static_type(callee),$(types...)}) :
                   Core.Compiler.return_type(callee, Tuple{$(types...)})
            return as_compiled(call_latest(callee, $(values...)), type)
        end

        call_unmarked(callee::F, $(arguments...)) where {F,$(variables...)} = callee($(values...))
    end
end

# The compiler would take calls of these within each other for a recursion, and give up on their types.
for helper in (divert, call_unmarked), method in methods(helper)
    method.recursion_relation = Returns(true)
end

"The tuple type of a variadic method's arguments, from that of the first ones and that of the rest."
Base.@assume_effects :total with_rest(@nospecialize(first::Type), @nospecialize(rest::Type)) =
    Tuple{first.parameters...,(rest <: Tuple ? rest.parameters : (Vararg{Any},))...}

Base.@assume_effects :total may_reach_users_code(@nospecialize(call::Type))::Bool = call.parameters[1] === Any || has_users_type(call)

Base.@assume_effects :total has_literal(@nospecialize(types::Type))::Bool = any(type -> type isa Type && type <: Literal, types.parameters)

"Whether a type or one of its parameters is not Julia's own."
has_users_type(@nospecialize(type))::Bool = mentions_users_type(type, 6)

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
