# Reads what `Verify` compares between two processes, and what it takes to start a process like this one.

"The parts of a method's definition, apart from its signature and its statements."
function method_traits(method::Method)::Vector{Any}
    traits = Any[method.nospecialize]
    # The generator's other fields only repeat the arguments' names, and the line.
    isdefined(method, :generator) && push!(traits, isdefined(method.generator, :gen) ? method.generator.gen : method.generator)
    for name in (:constprop, :purity, :nospecializeinfer)
        hasfield(Method, name) && push!(traits, getfield(method, name))
    end
    return traits
end

"A method's lowered statements, and after them what macros such as `@inline` and `@inbounds` have left beside them."
function annotated_statements(method::Method)::Vector{Any}
    (isdefined(method, :source) && method.source !== nothing) || return Any[]
    code = Base.uncompressed_ir(method)
    parts = copy(code.code)
    for name in (:inlining, :inlineable, :propagate_inbounds)
        hasfield(typeof(code), name) && push!(parts, getfield(code, name))
    end
    for flag in code.ssaflags
        push!(parts, Int(flag))
    end
    return parts
end

"""
The global that `Module.name` stands for in lowered code, or `nothing` for any other expression.

Before Julia 1.12, such a call of `getproperty` is replaced by the global if the module's name has already been used
when the method is defined. So the same text gives either form, depending on what ran before.
"""
function qualified_global(code::Expr)::Union{GlobalRef,Nothing}
    Meta.isexpr(code, :call, 3) || return nothing
    callee, holder, name = code.args
    (callee isa GlobalRef && callee.name === :getproperty && holder isa GlobalRef) || return nothing
    (name isa QuoteNode && name.value isa Symbol) || return nothing
    mod = lookup(holder.mod, holder.name)
    return mod isa Module ? GlobalRef(mod, name.value) : nothing
end

"Up to `limit` of an array's elements."
function array_elements(@nospecialize(array), limit::Int)::Vector{Any}
    elements = Any[]
    for index in 1:min(array_length(array), limit)
        push!(elements, array_element(array, index))
    end
    return elements
end

"The elements of one of Julia's own lists, which never change although their type is mutable. `nothing` for other values."
fixed_contents(@nospecialize(value))::Union{Vector{Any},Nothing} = value isa Core.SimpleVector ? collect(Any, value) : nothing

"The bytes of a value of a primitive type."
function primitive_bytes(@nospecialize(value))::Vector{UInt8}
    bytes = Vector{UInt8}(undef, Core.sizeof(value))
    GC.@preserve value bytes unsafe_copyto!(pointer(bytes), Ptr{UInt8}(address(value)), length(bytes))
    return bytes
end

regex_parts(regex::Regex)::Vector{Any} = Any[regex.pattern, regex.compile_options, regex.match_options]

"What the definition of a type says, apart from its name. `type` is without its `where`s."
function type_layout(type::DataType)::Vector{Any}
    layout = Any[supertype(type), isabstracttype(type), is_mutable_type(type)]
    isabstracttype(type) && return layout
    isprimitivetype(type) && return push!(layout, Core.sizeof(type))
    for (index, name) in enumerate(field_names(type))
        push!(layout, name, field_type(type, index))
        isdefined(Base, :isfieldatomic) && push!(layout, isconst(type, index), Base.isfieldatomic(type, index))
    end
    return layout
end

"Whether this is the type of a closure or of a method's body with keywords. The type of a named function `f` is `#f`."
is_anonymous_function(type::DataType)::Bool = type <: Function && occursin(r"^#(\d|.*#)", String(type.name.name))

"Whether the name of a type, or of the function that has this type, still leads to it."
function has_its_name(type::DataType)::Bool
    text = String(type.name.name)
    if type <: Function && startswith(text, '#')
        current = typeof(lookup(type.name.module, Symbol(text[2:end])))
    else
        # Looking up a deprecated name gives nothing, though the name is there.
        is_deprecated(type.name.module, type.name.name) && return true
        current = Base.unwrap_unionall(lookup(type.name.module, type.name.name))
    end
    return current isa DataType && current.name === type.name
end

"A docstring as the module that wrote it keeps it."
struct StoredDocstring
    "The module and the name that it documents."
    mod::Module
    name::Symbol
    signature::Any
    "The pieces of its text, and then the docstrings of a type's fields."
    content::Vector{Any}
    file::String
    line::Int
end

function stored_docstrings(mod::Module)::Vector{StoredDocstring}
    found = StoredDocstring[]
    table = doc_table(mod)
    table === nothing && return found
    for (binding, docs) in table
        docs isa Base.Docs.MultiDoc || continue
        for (signature, docstring) in docs.docs
            content = docstring_content(docstring)
            fields = get(docstring.data, :fields, nothing)
            fields isa Dict && push!(content, fields)
            file = get(docstring.data, :path, "")
            line = get(docstring.data, :linenumber, 0)
            push!(found, StoredDocstring(binding.mod, binding.var, signature, content, file isa String ? file : "", line isa Int ? line : 0))
        end
    end
    return found
end

"""
The pieces of a docstring. `@doc (@doc f) g` gives `g` the docstring of `f` itself, or, if the library REPL is loaded, a
Markdown document that lists it as its source. Both come to the pieces of the original.
"""
function docstring_content(@nospecialize(value))::Vector{Any}
    if value isa Base.Docs.DocStr
        return isempty(value.text) ? docstring_content(value.object) : collect(Any, value.text)
    elseif nameof(typeof(value)) === :MD && nameof(type_module(typeof(value))) === :Markdown
        sources = get(getfield(value, :meta), :results, Any[])
        return Any[piece for part in (isempty(sources) ? getfield(value, :content) : sources) for piece in docstring_content(part)]
    end
    return Any[value]
end

"The program and the options that start a Julia which takes the same cache files as this one."
julia_command()::Vector{String} = Base.julia_cmd().exec

"The UUID of a loaded package or extension. One that is only a file or a folder on the load path has none."
function package_uuid(mod::Module)::Union{String,Nothing}
    uuid = Base.PkgId(mod).uuid
    return uuid === nothing ? nothing : string(uuid)
end

is_extension_of(mod::Module, package::Module)::Bool =
    isdefined(Base, :get_extension) && Base.PkgId(package).uuid !== nothing && Base.get_extension(package, nameof(mod)) === mod

package_id(mod::Module)::Base.PkgId = Base.PkgId(mod)
package_id(name::String, uuid::Union{String,Nothing})::Base.PkgId = Base.PkgId(uuid === nothing ? nothing : Base.UUID(uuid), name)

"Load a package. With `anew`, precompile it first, even if it has a valid cache file."
function load_package(id::Base.PkgId, anew::Bool)::Module
    anew && !Base.root_module_exists(id) && writes_cache_files() && Base.compilecache(id)
    Base.require(id)
    return Base.root_module(id)
end

"Whether an extension of one of `packages` is waiting for this package to be loaded."
function is_extension_trigger(id::Base.PkgId, packages::Vector{Module})::Bool
    isdefined(Base, :EXT_DORMITORY) || return false
    parents = Base.PkgId[Base.PkgId(package) for package in packages]
    return any(extension -> extension.parentid in parents, get(Base.EXT_DORMITORY, id, ()))
end
