# Reads the cache files of precompiled packages. Loading one changes the process for good, so only a helper process does
# it.

"What a cache file's header says."
struct CacheHeader
    build_id::Unsigned
    sources::Vector{String}
    "The packages that its code names in `using` or `import`."
    imports::Vector{Base.PkgId}
    "Every package that was loaded when it was written, with its build."
    required::Vector{Pair{Base.PkgId,Unsigned}}
end

"The header of a cache file, or `nothing` if another build of Julia wrote it or it is damaged."
function cache_header(cache::String)::Union{CacheHeader,Nothing}
    try
        modules, lists, required = Base.parse_cache_header(cache)
        sources = String[entry isa Tuple ? entry[2] : entry.filename for entry in lists[1]]
        return CacheHeader(modules[end][2], sources, unique(Base.PkgId[pair[2] for pair in lists[end]]), collect(required))
    catch error
        error isa Union{ArgumentError,EOFError,AssertionError,BoundsError} || rethrow()
        return nothing
    end
end

"Whether a package is loaded. In a helper process, that means that it is part of the system image."
is_loaded(id::Base.PkgId)::Bool = Base.root_module_exists(id)

"Whether a root module is a package, which Main, Base and Core are not."
is_package(mod::Module)::Bool = Base.PkgId(mod).uuid !== nothing

"Whether `import Other` within `package` gives `other`."
can_import(package::Module, other::Module)::Bool =
    package === other || Base.identify_package(Base.PkgId(package), String(nameof(other))) == Base.PkgId(other)

cache_files(id::Base.PkgId)::Vector{String} = Base.find_all_in_cache_path(id)

"The library with a cache file's native code, or `nothing`."
function native_cache(cache::String)::Union{String,Nothing}
    isdefined(Base, :ocachefile_from_cachefile) || return nothing
    library = Base.ocachefile_from_cachefile(cache)
    return isfile(library) ? library : nothing
end

"Why Julia would not load `cache` for the package at `source`, or `nothing` if it would. Dependencies count too."
function staleness(source::String, cache::String, verdicts::Dict{Base.PkgId,Bool}=Dict{Base.PkgId,Bool}())::Union{String,Nothing}
    log = IOBuffer()
    logging = Base.CoreLogging
    verdict = logging.with_logger(() -> Base.stale_cachefile(source, cache), logging.SimpleLogger(log, logging.Debug))
    if verdict === true
        # Julia gives the reason only in its log.
        reason = match(r"(?:Rejecting|Ignoring) .*?\.ji\S* *(?:\(mtime [\d.e]+\) )?(?:because |since |due to )?([^\n]*)", String(take!(log)))
        return reason === nothing ? "Julia rejects it" : String(reason[1])
    end
    for (id, build_id) in cache_header(cache).required
        is_available(id, build_id, verdicts) || return "its dependency $(id.name) has changed since, or is stale itself"
    end
    return nothing
end

"Whether this build of a package is loaded, or has a cache file that Julia would load. `verdicts` keeps the answers."
function is_available(id::Base.PkgId, build_id::Unsigned, verdicts::Dict{Base.PkgId,Bool})::Bool
    haskey(verdicts, id) && return verdicts[id]
    Base.root_module_exists(id) && return Base.module_build_id(Base.root_module(id)) == build_id
    source = Base.locate_package(id)
    return verdicts[id] = source !== nothing && any(cache_files(id)) do cache
        header = cache_header(cache)
        header !== nothing && header.build_id % UInt64 == build_id % UInt64 && staleness(source, cache, verdicts) === nothing
    end
end

const CACHE_SECTIONS = ("objects", "plain data", "symbols", "type tags", "relocations", "global variables", "function pointers")

"""
Load a cache file's dependencies, then the file itself without running its `__init__`. Return its modules and, where
Julia tells, the size of each section; or `nothing` if it cannot be loaded without compiling something.
"""
function restore_cache(id::Base.PkgId, cache::String, header::CacheHeader)
    verdicts = Dict{Base.PkgId,Bool}()
    all(pair -> is_available(pair[1], pair[2], verdicts), header.required) || return nothing
    open(Base.isvalid_file_crc, cache) || return nothing
    loaded = Any[Base.require(pair[1]) for pair in header.required]
    library = native_cache(cache)
    if library !== nothing
        restored = ccall(:jl_restore_package_image_from_file, Any, (Cstring, Any, Cint, Cstring, Cint), library, loaded, true, id.name, true)
    else
        # Old Julias take only the first two arguments, and C lets a caller pass more.
        restored = ccall(:jl_restore_incremental, Any, (Cstring, Any, Cint, Cstring), cache, loaded, true, id.name)
    end
    (restored isa Exception || restored[1] isa Exception) && return nothing
    sizes = isassigned(restored, length(restored)) ? restored[end] : nothing
    sections = sizes isa Core.SimpleVector ? Pair{String,Int}[name => size for (name, size) in zip(CACHE_SECTIONS, sizes)] : Pair{String,Int}[]
    return (collect(Module, restored[1]), sections)
end
