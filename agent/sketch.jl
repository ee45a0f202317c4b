# Writes the names and docs of Base to standard output, as `write_built_in_tables` would, but without methods, fields
# and values. Completion and hover live on this during the first minute. Loading the agent would take longer than all of
# this script, so it uses only the agent's encoder.
module Sketch

Base.Experimental.@optlevel 0

include("src/wire.jl")

const Docs = Base.Docs

function text_of(docstring::Docs.DocStr)::String
    io = IOBuffer()
    for part in docstring.text
        print(io, part isa Union{String,Symbol,Int} ? part : '…')
    end
    return String(take!(io))
end

"The docstrings of each name, by the module that owns it."
function all_docstrings()::IdDict{Any,Any}
    found = IdDict{Any,Any}()
    for mod in Docs.modules, entry in Docs.meta(mod)
        texts = get!(found, entry.first, String[])
        for signature in entry.second.order
            push!(texts, text_of(entry.second.docs[signature]))
        end
    end
    return found
end

function path_of(mod::Module)::Vector{String}
    is_root = mod === Base || mod === Core || parentmodule(mod) === mod
    return push!(is_root ? String[] : path_of(parentmodule(mod)), String(nameof(mod)))
end

function kind_of(mod::Module, name::Symbol, @nospecialize(value))::String
    value isa Module && return "module"
    isconst(mod, name) || return "variable"
    value isa Type && return "type"
    return value isa Function ? (startswith(String(name), '@') ? "macro" : "function") : "constant"
end

"The table of a module. Those of its submodules that are exported or documented are added to `modules`."
function table_of(mod::Module, docstrings::IdDict{Any,Any}, modules::Vector{Any})::Message
    bindings = Any[]
    for name in names(mod; all=true)
        (startswith(String(name), '#') || Base.isdeprecated(mod, name) || !isdefined(mod, name)) && continue
        value = getfield(mod, name)
        binding = Docs.Binding(mod, name)
        entry = message("name", name, "kind", kind_of(mod, name, value), "brief", true, "exported", Base.isexported(mod, name))
        haskey(docstrings, binding) && (entry["docs"] = docstrings[binding])
        if value isa Module
            entry["target"] = path_of(value)
            is_inner = parentmodule(value) === mod && value !== mod && name !== :Compiler
            is_inner && (entry["exported"] || haskey(entry, "docs")) && push!(modules, value)
        end
        push!(bindings, entry)
    end
    uses = Any[]
    for used in ccall(:jl_module_usings, Any, (Any,), mod)::Vector{Any}
        push!(uses, path_of(used))
    end
    return message("path", path_of(mod), "uses", uses, "bindings", bindings, "removed", Any[], "whole", true)
end

function backslash_sequences()::Message
    sequences = Message()
    repl = Base.require(Base.PkgId(Base.UUID("3fa0cd96-eef1-5676-8a61-b3b8758bbffb"), "REPL"))
    completions = Base.invokelatest(getfield, repl, :REPLCompletions)
    for list in (:latex_symbols, :emoji_symbols), entry in Base.invokelatest(getfield, completions, list)::Dict{String,String}
        sequences[entry.first] = entry.second
    end
    return sequences
end

function sketch()::Message
    docstrings, modules, tables = all_docstrings(), Any[Base, Core], Any[]
    while !isempty(modules)
        push!(tables, table_of(pop!(modules), docstrings, modules))
    end
    keywords, libraries = Message(), Message()
    for entry in Docs.keywords
        keywords[String(entry.first)] = text_of(entry.second)
    end
    for library in readdir(Sys.STDLIB)
        libraries[library] = Any[]
    end
    return message("tables", tables, "keywords", keywords, "sequences", backslash_sequences(), "libraries", libraries,
        "libraryFolder", Sys.STDLIB, "limits", Any[])
end

copy!(LOAD_PATH, ["@stdlib"])
Base.ACTIVE_PROJECT[] = nothing
write(stdout, encode_frame(sketch()))

end
