# Tells whether a value has parts, and whether it is a table. The list of variables says both of every global, so this
# calls none of the value's methods.

"Values whose fields, if they have any, say nothing that their text does not."
const Leaf = Union{PlainValue,AbstractString,BigInt,BigFloat,Enum,Type,Compat.Unbound}

"Whether [`children`](@ref) may find any."
function is_expandable(@nospecialize(value))::Bool
    value isa Leaf && return false
    value isa Array && return Compat.array_length(value) > 0
    value isa Dict && return Compat.dict_length(value) > 0
    value isa Set && return Compat.dict_length(Compat.set_dict(value)) > 0
    value isa Union{Module,AbstractArray,AbstractDict,AbstractSet} && return true
    return nfields(value) > 0 || has_own_properties(typeof(value))
end

"Whether [`as_table`](@ref) is meant for such a value."
is_table(@nospecialize(value))::Bool =
    value isa Union{AbstractVector,AbstractMatrix,AbstractDict} || is_named_columns(value) || declares_table(value)

"Whether a value is a named tuple of vectors."
function is_named_columns(@nospecialize(value))::Bool
    (value isa NamedTuple && nfields(value) > 0) || return false
    for index in 1:nfields(value)
        getfield(value, index) isa AbstractVector || return false
    end
    return true
end

"The package Tables.jl, or `nothing` if the session has not loaded it."
tables_package()::Union{Module,Nothing} = Compat.loaded_package(:Tables, "bd369af6-aec1-5ad0-b16a-f7cc5008161c")

"Whether a value's type has its own method for one of the traits by which Tables.jl knows a table."
function declares_table(@nospecialize(value))::Bool
    value isa Union{Leaf,Module,Function,Array,Dict,Tuple,NamedTuple} && return false
    tables = tables_package()
    tables === nothing && return false
    for name in (:istable, :isrowtable, :columnaccess, :rowaccess)
        trait = typeof(Names.resolve(tables, name))
        # A trait can be defined for the type or for its instances. `Unbound` is no table, so it finds the fallback.
        for (own, other) in (Any[Type{typeof(value)}, Type{Compat.Unbound}], Any[typeof(value), Compat.Unbound])
            Compat.covering_method(Tuple{trait,own}) === Compat.covering_method(Tuple{trait,other}) || return true
        end
    end
    return false
end

"Whether a value has a `show` method of its own, with which it is written within other values."
has_own_show(@nospecialize(type))::Bool = has_own_method(show, IOContext{IOBuffer}, type)

"Whether a call with these types reaches a method that is written for the last of them."
function has_own_method(callee::Function, types...)::Bool
    @nospecialize callee types
    method = Compat.covering_method(Tuple{typeof(callee),types...})
    return method !== nothing && Compat.restricts_last_argument(method)
end
