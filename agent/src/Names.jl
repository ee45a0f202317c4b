"""
Finds what a name, or a dotted path such as `Base.Threads.nthreads` or `model.weights`, means in the session.

It only looks: it calls no `getproperty` that the user could have defined. It needs only `Compat`, so that its source can
be sent to workers along with `Patch`.
"""
module Names

import ..Compat
using ..Compat: Unbound

Compat.@optimize_only_if_cached

"""
The symbol that Julia's parser makes of a name. Every name that reaches the agent as text goes through this.

The parser normalises names. For example, `x\\dot` types an `x` and a combining dot, but defines the one character `ẋ`.
"""
to_symbol(text::String)::Symbol = Symbol(isascii(text) ? text : Compat.normalize_identifier(text))

"Whether a name is one that a person wrote. Those that Julia makes up, as for closures and keyword bodies, start with `#`."
function is_source_name(name::Symbol)::Bool
    # This reads the first byte in place. Making a `String` would allocate for each of many thousand names.
    return unsafe_load(Base.unsafe_convert(Ptr{UInt8}, name)) != UInt8('#')
end

"""
The value of `owner.name`: a global if `owner` is a module, and otherwise a field. The result is `Unbound()` if there is
no such value, or if only the type's own `getproperty` method could tell it.
"""
function resolve(@nospecialize(owner), name::Symbol)
    owner isa Module && return Compat.lookup(owner, name)
    is_plain_field = isdefined(owner, name) && Compat.uses_fallback(getproperty, typeof(owner), Symbol)
    return is_plain_field ? getfield(owner, name) : Unbound()
end

"Whether a name has a value in a module."
is_defined(mod::Module, name::Symbol)::Bool = !(resolve(mod, name) isa Unbound)

"Whether a name is constant in the module that defines it, which may be one that `mod` only uses."
is_constant(mod::Module, name::Symbol)::Bool = Compat.is_constant(something(Compat.owner(mod, name), mod), name)

"A name, and the module or value in which it is looked up. For `a.b.c`, these are `:c` and the value of `a.b`."
struct Reference
    owner::Any
    name::Symbol
    Reference(@nospecialize(owner), name::Symbol) = new(owner, name)
end

resolve(reference::Reference) = resolve(reference.owner, reference.name)

"What parsed `code` refers to in `mod`. The result is `nothing` unless it is a name, or a path whose start has a value."
function reference_of(mod::Module, @nospecialize(code))::Union{Reference,Nothing}
    code isa Symbol && return Reference(mod, code)
    code isa GlobalRef && return Reference(code.mod, code.name)
    is_dotted(code) || return nothing
    outer = reference_of(mod, code.args[1])
    outer === nothing && return nothing
    owner = resolve(outer)
    return owner isa Unbound ? nothing : Reference(owner, code.args[2].value::Symbol)
end

"Whether `code` is `a.b`. The broadcast `f.(x)` has the same head, with a tuple in place of the quoted name."
is_dotted(@nospecialize(code))::Bool =
    Meta.isexpr(code, :., 2) && code.args[2] isa QuoteNode && code.args[2].value isa Symbol

"The `a` of `a.b.c`. Other code is returned as it is."
first_name(@nospecialize(code)) = is_dotted(code) ? first_name(code.args[1]) : code

"The `c` of `a.b.c`. Other code is returned as it is."
last_name(@nospecialize(code)) = is_dotted(code) ? code.args[2].value : code

"Modules that belong to no package and that Main has no name for, by the name under which jlive knows them."
const DETACHED_MODULES = Dict{Symbol,Module}()

is_detached(mod::Module)::Bool = get(DETACHED_MODULES, nameof(mod), nothing) === mod

"The module with a full name such as `Base.Threads`, given as a list of its parts, or `nothing`."
function find_module(path::Union{Vector{Any},Vector{String}})::Union{Module,Nothing}
    isempty(path) && return nothing
    found = resolve_root(to_symbol(path[1]::String))
    for index in 2:length(path)
        found isa Module || return nothing
        found = resolve(found, to_symbol(path[index]::String))
    end
    return found isa Module ? found : nothing
end

"What the first part of a module's full name means. A package counts even if Main has not imported it."
function resolve_root(name::Symbol)
    name === :Main && return Main
    haskey(DETACHED_MODULES, name) && return DETACHED_MODULES[name]
    package = Compat.loaded_package(name)
    return package === nothing ? resolve(Main, name) : package
end

"The full name of a module, as [`find_module`](@ref) takes it."
function module_path(mod::Module)::Vector{String}
    path = String[String(nameof(mod))]
    # Julia gives Base and detached modules the parent Main, but their full names do not start with it.
    while parentmodule(mod) !== mod && !(mod === Base || mod === Core || is_detached(mod))
        mod = parentmodule(mod)
        pushfirst!(path, String(nameof(mod)))
    end
    return path
end

"Whether a module's full name leads to it. It does not after `module M … end` has been evaluated again."
is_reachable(mod::Module)::Bool = find_module(module_path(mod)) === mod

precompile(find_module, (Vector{Any},))
precompile(find_module, (Vector{String},))

end
