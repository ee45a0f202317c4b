# Looks up and removes the global names of modules. Code outside Compat looks names up through `Names`.

"Whether constants and types can be replaced, and names removed."
const CAN_REBIND = isdefined(Base, :delete_binding)

"The result of looking up a name that has no value."
struct Unbound end

is_deprecated(mod::Module, name::Symbol)::Bool = Base.invokelatest(Base.isdeprecated, mod, name)
is_exported(mod::Module, name::Symbol)::Bool = Base.invokelatest(Base.isexported, mod, name)

"The characters that Julia's parser replaces in a name, such as the micro sign by the Greek letter mu."
function identifier_replacements()::Dict{UInt32,UInt32}
    isdefined(Base.Unicode, :_julia_charmap) && return Base.Unicode._julia_charmap
    # Older Julias have this table only in their C source.
    return Dict{UInt32,UInt32}(0x00b5 => 0x03bc, 0x025b => 0x03b5)
end

"A name as Julia's parser stores it: with its look-alike characters replaced, and in Unicode's composed form, NFC."
function normalize_identifier(text::String)::String
    return @optional "match names that are not ASCII" text begin
        replacements = identifier_replacements()
        replaced = map(char -> Char(get(replacements, codepoint(char), codepoint(char))), text)
        Base.Unicode.normalize(replaced, :NFC)
    end
end

"The modules whose exports `mod` sees."
used_modules(mod::Module)::Vector{Any} = ccall(:jl_module_usings, Any, (Any,), mod)

"The names that `mod` defines, exports or imports, in no order."
function own_names(mod::Module)::Vector{Symbol}
    isdefined(Base, :unsorted_names) || return names(mod; all=true, imported=true)
    return Base.invokelatest(Base.unsorted_names, mod; all=true, imported=true)
end

"""
The newest value of a global, or `Unbound()`.

Before Julia 1.12, merely asking for `Main.sum` ties that name to Base, after which the user cannot define it. So
this looks through the used modules itself.
"""
function lookup(mod::Module, name::Symbol)
    @static if CAN_REBIND
        is_deprecated(mod, name) && return Unbound()
        return Base.invokelatest(isdefined, mod, name) ? Base.invokelatest(getglobal, mod, name) : Unbound()
    else
        source = owner(mod, name)
        (source === nothing || Base.isdeprecated(source, name)) && return Unbound()
        holder = Base.isbindingresolved(mod, name) ? mod : source
        return isdefined(holder, name) ? getfield(holder, name) : Unbound()
    end
end

"The module that defines what `name` means in `mod`, or `nothing`."
function owner(mod::Module, name::Symbol, visited::Vector{Module}=Module[])::Union{Module,Nothing}
    if CAN_REBIND || Base.isbindingresolved(mod, name)
        Base.invokelatest(isdefined, mod, name) || return nothing
        try
            return Base.invokelatest(Base.binding_module, mod, name)
        catch error
            # Julia 1.12 names no owner for a constant that several used modules export.
            error isa ErrorException || rethrow()
        end
    end
    return exporter(mod, name, visited)
end

"The module that defines `name`, if a module that `mod` uses exports it."
function exporter(mod::Module, name::Symbol, visited::Vector{Module}=Module[])::Union{Module,Nothing}
    push!(visited, mod)
    for used in used_modules(mod)
        (used in visited || !is_exported(used, name)) && continue
        found = owner(used, name, visited)
        found === nothing || return found
    end
    return nothing
end

is_constant(mod::Module, name::Symbol)::Bool = Base.invokelatest(isconst, mod, name)

"Names that [`unbind!`](@ref) imported in place of the implicit import that Julia does not restore."
const RESTORED_IMPORTS = Set{Tuple{Module,Symbol}}()

# These two start from what the name means in the caller's world. In an old one, they would bring back an old value.
delete_binding!(mod::Module, name::Symbol)::Nothing = (Base.invokelatest(Base.delete_binding, mod, name); nothing)

"The levels are 0 for none, 1 for a warning at each use, and 2 for only hiding the name from lists."
set_deprecation!(mod::Module, name::Symbol, level::Int)::Nothing = (Base.invokelatest(Base.deprecate, mod, name, level); nothing)

"Remove a name, so that it again means whatever a used module exports. Return whether this Julia can."
function unbind!(mod::Module, name::Symbol)::Bool
    CAN_REBIND || return false
    delete_binding!(mod, name)
    # A name that `@deprecate_binding` made would still warn once something else is bound to it.
    is_deprecated(mod, name) && set_deprecation!(mod, name, 0)
    source = exporter(mod, name)
    if source !== nothing && lookup(mod, name) isa Unbound
        # This is `using Source: name`.
        Core.eval(mod, Expr(:using, Expr(:(:), Expr(:., fullname(source)...), Expr(:., name))))
        push!(RESTORED_IMPORTS, (mod, name))
    end
    return true
end

"Whether [`unexport!`](@ref) works."
const CAN_UNEXPORT = CAN_REBIND && isdefined(Base, :PARTITION_FLAG_EXPORTED) && hasfield(Core.Binding, :flags)

"Whether a module has exported a name, or made it public."
is_public(mod::Module, name::Symbol)::Bool = isdefined(Base, :ispublic) ? Base.ispublic(mod, name) : is_exported(mod, name)

"""
Take back an `export` or a `public`, and return whether this Julia can.

Julia has no function for that, so this clears the two flags. Modules that use `mod` look a name up again when it is
deprecated, so it is deprecated for a moment.
"""
function unexport!(mod::Module, name::Symbol)::Bool
    @static if CAN_UNEXPORT
        binding = convert(Core.Binding, GlobalRef(mod, name))
        partition = Base.lookup_binding_partition(world(), binding)
        kind = partition.kind
        offset = fieldoffset(Core.BindingPartition, Base.fieldindex(Core.BindingPartition, :kind))
        GC.@preserve partition unsafe_store!(Ptr{UInt}(pointer_from_objref(partition) + offset), kind & ~UInt(Base.PARTITION_FLAG_EXPORTED))
        modifyfield!(binding, :flags, &, ~public_flag(), :sequentially_consistent)
        level = kind & Base.PARTITION_FLAG_DEPWARN != 0 ? 1 : kind & Base.PARTITION_FLAG_DEPRECATED != 0 ? 2 : 0
        set_deprecation!(mod, name, level == 0 ? 2 : 0)
        set_deprecation!(mod, name, level)
        return true
    end
    return false
end

"The bit of a binding's flags that marks it as public. Base has no name for it, so it is read off a new one."
function public_flag()::UInt8
    probe = Module(:Probe, false, false)
    binding = convert(Core.Binding, GlobalRef(probe, :name))
    before = binding.flags
    Core.eval(probe, Expr(:public, :name))
    return binding.flags & ~before
end

"Let `mod` define a name for which [`unbind!`](@ref) restored an import."
function release!(mod::Module, name::Symbol)::Nothing
    (mod, name) in RESTORED_IMPORTS || return
    delete!(RESTORED_IMPORTS, (mod, name))
    delete_binding!(mod, name)
    return
end

"Whether a later definition has taken the name of this type."
function is_replaced(type::DataType)::Bool
    CAN_REBIND || return false
    name = type.name.name
    startswith(String(name), '#') && return false
    current = lookup(type.name.module, name)
    current isa Unbound && return true
    body = current isa Type ? Base.unwrap_unionall(current) : nothing
    return !(body isa DataType && body.name === type.name)
end

"Set `ans` as the REPL does."
function set_ans!(@nospecialize(value))::Nothing
    is_precompiling() && return
    @static if isdefined(Base, :MainInclude) && isdefined(Base.MainInclude, :ans)
        @optional "set `ans`" nothing setglobal!(Base.MainInclude, :ans, value)
    else
        isconst(Main, :ans) || @optional "set `ans`" nothing ccall(:jl_set_global, Cvoid, (Any, Any, Any), Main, :ans, value)
    end
    return
end

"The address of a value. It tells values apart without keeping them alive or reading them."
address(@nospecialize(value))::UInt = UInt(ccall(:jl_value_ptr, Ptr{Cvoid}, (Any,), value))

"`using source` in `mod`, without asking the load path where it is."
function use!(mod::Module, source::Module)::Nothing
    if isdefined(Core, :_using)
        Core._using(mod, source)
    else
        ccall(:jl_module_using, Cvoid, (Any, Any), mod, source)
    end
    return
end

"Those of `candidates` that `mod` has from `using Other: name`. [`own_names`](@ref) does not list such names."
function unlisted_imports(mod::Module, candidates::Set{Symbol})::Vector{Symbol}
    found = Symbol[]
    for name in candidates
        (CAN_REBIND || Base.isbindingresolved(mod, name)) || continue
        source = owner(mod, name)
        is_imported = source !== nothing && source !== mod
        # A plain `using Other` would give the name too, if Other exports it.
        is_imported && exporter(mod, name) !== source && push!(found, name)
    end
    return found
end
