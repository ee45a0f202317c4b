# Finds out which packages and files Julia has loaded, where they came from, and what text they had then.

"A file as Julia loaded it. `target` is the full name of the module that included it: empty for a package's root file."
struct LoadedFile
    path::String
    target::Vector{String}
    text::String
end

"Call `on_include(module, path)` before each `include`, and `on_package(id)` after a package has loaded."
function watch_loading(on_include::Function, on_package::Function)::Nothing
    @optional "apply saves to files that `include` loads" nothing push!(Base.include_callbacks, on_include)
    @optional "apply saves to packages" nothing after_each_package(on_package)
    return
end

after_each_package(action::Function)::Nothing = (push!(Base.package_callbacks, action); nothing)

"Whether this is the module into which Julia includes the root file of a package."
is_package_loader(mod::Module)::Bool = nameof(mod) === :__toplevel__

"While precompiling, have the cache keep all that `action` compiles. It would drop Base's code that is called dynamically."
function keeping_compiled_code(action::Function)::Nothing
    if isdefined(Core.Compiler, :newly_inferred)
        known = length(Core.Compiler.newly_inferred)
        action()
        # Before Julia 1.12, the cache keeps what `precompile` has named.
        foreach(code -> precompile(code.def.specTypes), Core.Compiler.newly_inferred[known+1:end])
        return
    end
    ccall(:jl_tag_newly_inferred_enable, Cvoid, ())
    try
        action()
    finally
        ccall(:jl_tag_newly_inferred_disable, Cvoid, ())
    end
    return
end

"Whether Julia's options let it write cache files."
writes_cache_files()::Bool = Base.JLOptions().use_compiled_modules == 1

"The project that `--project` or `Pkg.activate` has named, or an empty text."
chosen_project()::String = something(Base.ACTIVE_PROJECT[], "")

root_modules()::Vector{Module} = @optional "find loaded packages" Module[Core, Base, Main] Base.loaded_modules_array()

"The file that defines a package or an extension, or `nothing`."
function package_path(mod::Module)::Union{String,Nothing}
    isdefined(Base, :pkgorigins) || return mod in (Main, Base, Core) ? nothing : pathof(mod)
    origin = get(Base.pkgorigins, Base.PkgId(mod), nothing)
    return origin === nothing ? nothing : @optional "apply saves to packages" nothing origin.path
end

"The cache file from which a package was loaded, or `nothing` if it was loaded from source."
function cache_path(mod::Module)::Union{String,Nothing}
    id = Base.PkgId(mod)
    if isdefined(Base, :pkgorigins)
        origin = get(Base.pkgorigins, id, nothing)
        return origin === nothing ? nothing : origin.cachepath
    end
    for path in Base.find_all_in_cache_path(id)
        (id => Base.module_build_id(mod)) in Base.parse_cache_header(path)[1] && return path
    end
    return nothing
end

"The sources of a precompiled package, from its cache file. They may since have changed on disk."
function cached_files(mod::Module, cache::String)::Vector{LoadedFile}
    root = package_path(mod)
    files = LoadedFile[]
    for (path, submodules) in cached_includes(cache)
        # Before Julia 1.11 the header also lists what `include_dependency` named, whose text the cache lacks.
        (path == root || submodules !== nothing) || continue
        target = path == root ? String[] : String[String(nameof(mod)); submodules]
        push!(files, LoadedFile(path, target, Base.read_dependency_src(cache, path)))
    end
    return files
end

"The other files in a precompiled package's cache header, such as those that it has declared with `include_dependency`."
function cached_dependencies(mod::Module, cache::String)::Vector{String}
    includes = cached_includes(cache)
    listed = if isdefined(Base, :CacheHeaderIncludes)
        String[entry.filename for entry in Base.parse_cache_header(cache)[2][1]]
    else
        String[path for (path, _) in includes]
    end
    sources = String[path for (path, submodules) in includes if submodules !== nothing]
    return filter!(path -> path != package_path(mod) && !(path in sources), listed)
end

const FOLLOWING_DEPENDENCIES = "notice changes to the files of `include_dependency`"

"Have Julia list what `include_dependency` declares, which it otherwise does only while it precompiles."
watch_dependencies()::Nothing = @optional FOLLOWING_DEPENDENCIES nothing (Base._track_dependencies[] = true; nothing)

"Take the paths that `include_dependency` has declared since the last call. Those that Main includes are listed too."
take_declared_dependencies!()::Vector{String} = @optional FOLLOWING_DEPENDENCIES String[] take_listed_paths!(Base._require_dependencies)

function take_listed_paths!(list::Vector{Any})::Vector{String}
    (isempty(list) || is_precompiling()) && return String[]
    guard = isdefined(Base, :require_lock) ? Base.require_lock : ReentrantLock()
    # Another task may be loading a package. Its end brings the next call.
    trylock(guard) || return String[]
    try
        # The entry of an import has no path, but a text that begins with a null.
        paths = String[entry[2] for entry in list if entry[1] === Main && !startswith(entry[2], '\0')]
        empty!(list)
        return paths
    finally
        unlock(guard)
    end
end

"A file in a cache's header, and the submodule that included it; `nothing` if no module of the package did."
const CachedInclude = Pair{String,Union{Vector{String},Nothing}}

function cached_includes(cache::String)::Vector{CachedInclude}
    isdefined(Base, :CacheHeaderIncludes) || return open(read_old_includes, cache)
    lists = Base.parse_cache_header(cache)[2]
    return CachedInclude[entry.filename => (isempty(entry.id.name) ? nothing : entry.modpath) for entry in lists[length(lists) - 1]]
end

# Julia 1.5 writes the submodule of each include into the header, but its own reader skips it.
function read_old_includes(io::IO)::Vector{CachedInclude}
    next_text() = String(read(io, read(io, Int32)))
    Base.isvalid_cache_header(io)
    while !isempty(next_text())
        skip(io, 24) # a module's UUID and build id
    end
    skip(io, 8) # the size of the list
    includes = CachedInclude[]
    while (path = next_text(); !isempty(path))
        skip(io, 8) # the time of modification
        submodules = read(io, Int32) == 0 ? nothing : String[]
        while submodules !== nothing && (name = next_text(); !isempty(name))
            push!(submodules, name)
        end
        startswith(path, '\0') || push!(includes, path => submodules)
    end
    return includes
end

"Load a standard library. The active project, whose manifest could replace it, has no say."
function load_standard_library(uuid::String, name::String)::Module
    id = Base.PkgId(Base.UUID(uuid), name)
    Base.root_module_exists(id) && return Base.root_module(id)
    load_path, project = copy(LOAD_PATH), Base.ACTIVE_PROJECT[]
    copy!(LOAD_PATH, ["@stdlib"])
    Base.ACTIVE_PROJECT[] = nothing
    try
        return Base.require(id)
    finally
        Base.ACTIVE_PROJECT[] = project
        copy!(LOAD_PATH, load_path)
    end
end

interactive_utils()::Module = load_standard_library("b77e0a4c-d291-57a0-90e8-8db25a27a240", "InteractiveUtils")

pkg_library()::Module = load_standard_library("44cfe95a-1eb2-52ea-b672-e2afdf69b78f", "Pkg")

"Call a function of Pkg, which is loaded only now."
call_pkg(name::Symbol, arguments::String...)::Nothing = (Base.invokelatest(lookup(pkg_library(), name), arguments...); nothing)

"The loaded package of this name, or `nothing`."
function loaded_package(name::Symbol)::Union{Module,Nothing}
    for mod in root_modules()
        nameof(mod) === name && return mod
    end
    return nothing
end

"The loaded package of this name and UUID, or `nothing`."
function loaded_package(name::Symbol, uuid::String)::Union{Module,Nothing}
    for mod in root_modules()
        nameof(mod) === name && Base.PkgId(mod).uuid == Base.UUID(uuid) && return mod
    end
    return nothing
end

"Where a file that Julia recorded is on this machine. Julia's own paths are relative to Base, or are its builder's."
function local_path(file::String)::String
    (!endswith(file, ".jl") || isabspath(file) && isfile(file)) && return file
    sources = normpath(joinpath(Sys.STDLIB, "..", ".."))
    in_base = normpath(joinpath(sources, "base", file))
    isfile(in_base) && return in_base
    slashed = replace(file, '\\' => '/')
    for folder in ("/stdlib/v$(VERSION.major).$(VERSION.minor)/", "/Compiler/src/", "/base/JuliaSyntax/")
        found = findlast(folder, slashed)
        found === nothing && continue
        path = normpath(joinpath(sources, slashed[first(found)+1:end]))
        isfile(path) && return path
    end
    return file
end
