# Describes Base, Core, the keywords and the standard libraries. These are the same in every session of one Julia
# build, so a helper process writes them once, to files in jlive's cache.

"Write Base's and Core's tables to `path`, with what only the REPL knows and what each standard library exports."
function write_built_in_tables(build::String, path::String)::Nothing
    require_build(build)
    tables = module_tables(Module[Core, Base])
    keywords = Compat.@optional "explain keywords" Message() keyword_texts()
    libraries = Message(name => library_exports(name) for name in readdir(Sys.STDLIB) if isfile(library_file(name)))
    sequences = Compat.@optional "complete backslash sequences" Message() Message(Compat.backslash_sequences())
    write(path, encode_frame(message("tables", tables, "keywords", keywords, "sequences", sequences, "libraries", libraries,
        "libraryFolder", Sys.STDLIB, "limits", Compat.limit_texts())))
    return
end

"Load a standard library, and write its tables to `path`."
function write_library_tables(build::String, name::String, path::String)::Nothing
    require_build(build)
    uuid = match(r"^uuid = \"(.+)\""m, read(joinpath(Sys.STDLIB, name, "Project.toml"), String))::RegexMatch
    library = Compat.load_standard_library(String(uuid[1]), name)
    write(path, encode_frame(message("tables", Base.invokelatest(module_tables, Module[library]))))
    return
end

function require_build(build::String)::Nothing
    build == julia_build() || error("this is Julia $(julia_build()), and the session is $build; name that in the setting julia.path")
    return
end

"The tables of some top-level modules, and of all modules within them."
function module_tables(roots::Vector{Module})::Vector{Any}
    tables = Any[]
    pending = copy(roots)
    seen = Set{Module}(pending)
    root_names = String[String(nameof(root)) for root in roots]
    while !isempty(pending)
        mod = popfirst!(pending)
        # The compiler's thousands of internal names would double the table.
        is_internal = any(part -> part in ("Compiler", "JuliaSyntax"), module_path(mod))
        bindings = Any[]
        for name in Compat.listed_names(mod)
            value = Names.resolve(mod, name)
            (is_source_name(name) && !Compat.is_deprecated(mod, name)) || continue
            if value isa Compat.Unbound
                # A session may assign what is only declared here, such as `active_repl`.
                push!(bindings, message("name", name, "kind", "variable", "brief", true, "exported", Base.isexported(mod, name)))
                continue
            end
            if value isa Module && module_path(value)[1] in root_names && !(value in seen)
                push!(seen, value)
                push!(pending, value)
            end
            entry = describe_safely(mod, name, value, is_internal && !Base.isexported(mod, name))
            # This helper's variables, such as `ARGS`, are not the session's.
            may_differ = haskey(entry, "value") && (entry["kind"] == "variable" || ismutable(value))
            may_differ && merge!(entry["value"], message("preview", "", "size", nothing))
            push!(bindings, entry)
        end
        push!(tables, table(mod, bindings, String[], true))
    end
    return tables
end

keyword_texts()::Message =
    Message(String(name) => docstring_text(Compat.docstring_parts(text)) for (name, text) in Compat.keyword_docstrings())

library_file(name::String)::String = joinpath(Sys.STDLIB, name, "src", name * ".jl")

"The names in the `export` statements of a standard library's main file. Loading every library would take long."
function library_exports(library::String)::Vector{String}
    text = replace(read(library_file(library), String), r"#.*" => "")
    lists = eachmatch(r"^export\s+((?:[^\s,]+\s*,\s*)*+[^\s,]+)"m, text)
    return String[strip(name) for list in lists for name in split(list[1], ',')]
end
