# Loads the module `Views` if this Julia allows it. That module needs the compiler's internals even to be defined. If it
# fails to load, its operations are refused, and the rest of the agent still works.

const COMPILER_FEATURES = "show what the compiler does"

Compat.@optional COMPILER_FEATURES nothing include("Views.jl")

has_views()::Bool = Compat.limit_of(COMPILER_FEATURES) === nothing

refuse_views(::Client, ::Message) = refuse(Compat.limit_of(COMPILER_FEATURES))

function guard_views!(feature::String, is_asked_for::Bool, names::String...)::Nothing
    has_views() && return guard!(feature, is_asked_for, names...)
    for name in names
        OPERATIONS[name] = refuse_views
    end
    return
end

guard_views!("show this view", true, "view", "macroexpand")
guard_views!("make this report", true, "invalidations", "compileTimes", "precompileDirectives")
guard_views!("show inferred types", false, "compilerState", "methodFacts", "callFact", "localFields")

"Write a description of a package's cache file to `path`. This loads code, so call it only in a helper process."
function write_cache_report(name::String, path::String)::Nothing
    answer = try
        has_views() ? message("cache", Views.describe_cache(name)) : message("refusal", Compat.limit_of(COMPILER_FEATURES))
    catch error
        error isa Refusal || is_for_missing_internal(error) || rethrow()
        message("refusal", error isa Refusal ? error.text : Compat.limit_text("describe a cache file", error))
    end
    bytes = UInt8[]
    encode!(bytes, answer)
    write(path, bytes)
    return
end
