# Reads and deletes docstrings. Julia keeps each in a table of the module that wrote it, which need not own the name.

"The table of a module's docstrings, or `nothing`. `Base.Docs.meta` would create it."
function doc_table(mod::Module)::Union{IdDict{Any,Any},Nothing}
    table = Base.invokelatest(isdefined, mod, Base.Docs.META) ? Base.invokelatest(getfield, mod, Base.Docs.META) : nothing
    return table isa IdDict{Any,Any} ? table : nothing
end

"The key of a name's docstrings. It has the module that defines the name."
doc_binding(mod::Module, name::Symbol)::Base.Docs.Binding = Base.invokelatest(Base.Docs.Binding, mod, name)

function has_docstring(mod::Module, name::Symbol)::Bool
    try
        table = doc_table(mod)
        return table !== nothing && haskey(table, doc_binding(mod, name))
    catch error
        note_if_missing!("show docstrings", error)
        return false
    end
end

const DOC_TABLES = IdDict{Any,Any}[]

"How many of the modules with docstrings `DOC_TABLES` accounts for. Julia only ever adds to their list."
const DOC_MODULE_COUNT = Ref(0)

function doc_tables()::Vector{IdDict{Any,Any}}
    while DOC_MODULE_COUNT[] < length(Base.Docs.modules)
        DOC_MODULE_COUNT[] += 1
        table = doc_table(Base.Docs.modules[DOC_MODULE_COUNT[]])
        table === nothing || push!(DOC_TABLES, table)
    end
    return DOC_TABLES
end

"One of the docstrings of a name."
struct Docstring
    "See [`docstring_parts`](@ref)."
    parts::Vector{Any}
    "The tuple type of the arguments that it is about, or `Union{}` if it is about the name as a whole."
    arguments::Any
    "The package in which it is written, or Main, Base or Core."
    root::Module
end

"The docstrings that any module has attached to a name."
function docstrings(mod::Module, name::Symbol)::Vector{Docstring}
    found = Docstring[]
    try
        binding = doc_binding(mod, name)
        for table in doc_tables()
            docs = get(table, binding, nothing)
            docs isa Base.Docs.MultiDoc || continue
            for signature in docs.order
                docstring = docs.docs[signature]
                root = Base.moduleroot(get(docstring.data, :module, mod))
                push!(found, Docstring(docstring_parts(docstring), documented_arguments(signature), root))
            end
        end
    catch error
        note_if_missing!("show docstrings", error)
    end
    return found
end

"Julia keys the docstring of `f(::A{T}) where T` by `Union{Tuple{T},Tuple{A{T}}} where T`. Leave out the `Tuple{T}`."
function documented_arguments(@nospecialize(signature))
    body = Base.unwrap_unionall(signature)
    (signature isa UnionAll && body isa Union) || return signature
    arguments = Union{}
    for member in Base.uniontypes(body)
        is_variable = member isa DataType && length(member.parameters) == 1 && member.parameters[1] isa TypeVar
        is_variable || (arguments = Union{arguments,Base.rewrap_unionall(member, signature)})
    end
    return arguments
end

"The pieces of a docstring's text, and the values that are interpolated between them."
docstring_parts(@nospecialize(docstring))::Vector{Any} =
    isempty(docstring.text) ? Any[docstring.object] : Any[part for part in docstring.text if !is_formatted_by_code(part)]

"Whether a package writes this part's text when the docstring is shown, as DocStringExtensions does for `SIGNATURES`."
function is_formatted_by_code(@nospecialize(part))::Bool
    part isa String && return false
    found = matching_methods(Tuple{typeof(Base.Docs.formatdoc),Any,Any,typeof(part)})
    return any(restricts_last_argument, found)
end

"The docstrings of a type's fields, by name. Julia keeps them only if the type has a docstring too."
function field_docstrings(type::DataType)::Dict{Symbol,Any}
    try
        table = doc_table(type.name.module)
        docs = table === nothing ? nothing : get(table, doc_binding(type.name.module, type.name.name), nothing)
        docstring = docs isa Base.Docs.MultiDoc ? get(docs.docs, Union{}, nothing) : nothing
        docstring === nothing || return get(Dict{Symbol,Any}, docstring.data, :fields)
    catch error
        note_if_missing!("show docstrings", error)
    end
    return Dict{Symbol,Any}()
end

"Whether expanded code attaches a docstring. Its arguments are the module, the binding, the text and the signature."
is_docstring_call(code::Expr)::Bool = code.head === :call && code.args[1] === Base.Docs.doc!

"The plain pieces of the text that such code attaches. There are none if it computes the whole text."
function written_text(call::Expr)::Vector{String}
    text = Meta.isexpr(call.args[4], :call) ? get(call.args[4].args, 2, nothing) : nothing
    parts = Meta.isexpr(text, :call) && text.args[1] === Core.svec ? text.args : Any[text]
    return String[part for part in parts if part isa String]
end

"""
Remove the docstring that `mod` has attached to one signature of a binding, if it has these pieces of `text`. One with
another text was written elsewhere.
"""
function delete_docstring!(mod::Module, @nospecialize(binding), @nospecialize(signature), text::Vector{String})::Nothing
    table = doc_table(mod)
    (table !== nothing && haskey(table, binding)) || return
    docs = table[binding]::Base.Docs.MultiDoc
    # The keys for `f(::A{T}) where T` and `f(::B{T}) where T` are equal as types, so the identical one comes first.
    # A closure that captured the signature would be compiled for each one.
    has_identical = haskey(docs.docs, signature)
    for index in length(docs.order):-1:1
        known = docs.order[index]
        (has_identical ? known === signature : known <: signature && signature <: known) || continue
        issubset(text, String[part for part in docs.docs[known].text if part isa String]) || continue
        delete!(docs.docs, known)
        deleteat!(docs.order, index)
    end
    isempty(docs.order) && delete!(table, binding)
    return
end

"The help texts of keywords such as `for`."
keyword_docstrings()::Dict{Symbol,Base.Docs.DocStr} = Base.Docs.keywords
