# Makes the report on a package's cache file: whether it is stale, what it was built from, and what it holds.

"Describe the cache file of the package `name`. This loads code, so call it only in a helper process."
function describe_cache(name::String)::Message
    id = Base.identify_package(name)
    source = id === nothing ? nothing : Base.locate_package(id)
    source === nothing && refuse("the project has no package `$name`; check the name, or add and instantiate the package")
    caches = Internals.cache_files(id)
    if isempty(caches)
        Internals.is_loaded(id) && refuse("$name is part of Julia's system image, so it has no cache file")
        refuse("$name has no cache file for Julia $VERSION; load it once with `using $name`")
    end
    reasons = Any[Internals.staleness(source, cache) for cache in caches]
    # A package can have several cache files. Take the one that Julia would load, or else one that can at least be read.
    chosen = something(findfirst(isnothing, reasons), findfirst(cache -> Internals.cache_header(cache) !== nothing, caches), 1)
    cache = caches[chosen]
    header = Internals.cache_header(cache)
    files = filter(!isnothing, Any[cache, Internals.native_cache(cache)])
    described = message("files", Any[message("name", file, "bytes", Int(filesize(file))) for file in files],
        "stale", reasons[chosen], "otherFiles", length(caches) - 1, "sources", String[], "dependencies", Any[])
    header === nothing && return described
    described["sources"] = String[Compat.local_path(file) for file in header.sources]
    described["dependencies"] = Any[message("name", other.name, "direct", other in header.imports)
                                    for (other, _) in header.required if other in header.imports || !Internals.is_loaded(other)]
    restored = Internals.is_loaded(id) ? nothing : Internals.restore_cache(id, cache, header)
    restored === nothing || (described["contents"] = Base.invokelatest(describe_contents, restored...))
    return described
end

function describe_contents(modules::Vector{Module}, sections::Vector{Pair{String,Int}})::Message
    methods = filter(method -> method.module in modules, Compat.all_methods(Module[Compat.root_modules(); modules]))
    is_own(type::DataType) = Compat.type_module(type) in modules
    extensions = Any[]
    for method in methods
        types = parameter_types(Compat.signature(method))
        Compat.is_keyword_sorter(types[1]) && continue
        mentions(is_own, types[1]) && continue
        # A method of another package's function is type piracy if none of its types is this package's either.
        is_piracy = !mentions(is_own, Compat.signature(method))
        push!(extensions, message("title", title(Compat.signature(method)), "place", place(method), "pirated", is_piracy))
    end
    return message("modules", String[join(module_path(mod), '.') for mod in modules], "methods", length(methods),
        "specializations", sum(Int[length(Internals.specializations(method)) for method in methods]),
        "sections", Any[message("name", name, "bytes", bytes) for (name, bytes) in sections], "extensions", extensions)
end
