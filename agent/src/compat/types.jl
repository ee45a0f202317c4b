# Reads the parts of types, such as their names, parameters and `where`s. None of these functions is compiled again for
# each type, and none can reach a user's method, as `nameof` and `parentmodule` could.

"The type on which a call dispatches. It is `typeof(value)`, except that for the value `Int` it is `Type{Int}`."
exact_type(@nospecialize(value)) = Core.Typeof(value)

"`type{parameters...}`."
apply_type(@nospecialize(type), parameters::Vector{Any}) = Core.apply_type(type, parameters...)

"A type without its `where`s: `Vector{T}` for `Vector{T} where T`."
unwrap_unionall(@nospecialize(type)) = Base.unwrap_unionall(type)

"`body` with the `where`s of `type` around it."
rewrap_unionall(@nospecialize(body), @nospecialize(type)) = Base.rewrap_unionall(body, type)

"The `T` of `Vector{T} where T`."
where_variable(type::UnionAll)::TypeVar = type.var

"The `Vector{T}` of `Vector{T} where T`. Unlike [`unwrap_unionall`](@ref), this removes only the outermost `where`."
where_body(type::UnionAll) = type.body

variable_name(variable::TypeVar)::Symbol = variable.name
upper_bound(variable::TypeVar) = variable.ub
lower_bound(variable::TypeVar) = variable.lb

type_name(type::DataType)::Symbol = type.name.name
type_module(type::DataType)::Module = type.name.module
type_parameters(type::DataType)::Core.SimpleVector = type.parameters

"A type with all its parameters left open: `Array` for `Vector{Int}`."
type_family(type::DataType) = type.name.wrapper

"Whether `type` is `family` with any parameters, as `Vector{Int}` is `Array`, and `Type{Int}` is `Type`."
is_of_family(@nospecialize(type), @nospecialize(family))::Bool =
    type isa DataType && type.name === (Base.unwrap_unionall(family)::DataType).name

"The one value of a type without fields, such as the function `sin` for `typeof(sin)`."
singleton_instance(type::DataType) = type.instance

"The types in a signature such as `Tuple{typeof(f),T} where T`, the callee's first, without the `where`s."
signature_types(@nospecialize(signature))::Core.SimpleVector = Base.unwrap_unionall(signature).parameters

union_members(@nospecialize(type))::Vector{Any} = Base.uniontypes(type)

# Julia stores a union as two halves, each of which can be a union again.
union_left(type::Union) = type.a
union_right(type::Union) = type.b

"Whether this is the type of `xs...` in a signature."
is_vararg(@nospecialize(type))::Bool = Base.isvarargtype(type)

"For the type of `xs::T...` in a signature, `T`; for any other type, `nothing`."
function vararg_element(@nospecialize(type))
    Base.isvarargtype(type) || return nothing
    type isa Type && return Base.unwrap_unionall(type).parameters[1]
    return isdefined(type, :T) ? type.T : Any
end

"Whether a function is written in Julia's runtime, as `getfield` is, and so has no methods to show."
is_builtin(@nospecialize(callee))::Bool = callee isa Core.Builtin
is_builtin_type(@nospecialize(type))::Bool = type <: Core.Builtin
