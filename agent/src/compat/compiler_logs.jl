# Turns on and reads the runtime's logs of what it invalidates and compiles. The latency reports are made from these.

"Compiled code that was thrown away, with the callers that went with it."
struct Invalidated
    specialization::Core.MethodInstance
    callers::Vector{Invalidated}
end

"A change, and the code that it invalidated directly."
struct Cause
    "`inserted`, `deleted` or `rebound`."
    change::String
    "A method, or the name of a global."
    culprit::Union{Method,String}
    "Each tree of code, after the signature that it called, if the log has that."
    trees::Vector{Pair{Any,Invalidated}}
end

"Run `action`, and return what it invalidated."
function log_invalidations(action::Function)::Vector{Cause}
    # Before Julia 1.6, `jl_debug_method_invalidation` is a variable, so calling it would crash.
    isdefined(Core, :MethodMatch) || throw(Unsupported("the report of invalidations", "1.6"))
    # Since Julia 1.12, loading a package has a log of its own, in a module that has had two names.
    home = findfirst(name -> isdefined(Base, name), (:StaticData, :ReinferUtils))
    loader = home === nothing ? nothing : getfield(Base, (:StaticData, :ReinferUtils)[home])
    on_loading = loader === nothing ? Any[] : loader.debug_method_invalidation(true)
    on_defining = ccall(:jl_debug_method_invalidation, Any, (Cint,), 1)
    try
        action()
    finally
        ccall(:jl_debug_method_invalidation, Any, (Cint,), 0)
        loader === nothing || loader.debug_method_invalidation(false)
    end
    return read_invalidations(Any[on_defining; on_loading])
end

"""
The log is flat. A definition logs each victim with its depth, then what the roots called, then itself. Loading a
package logs each call whose target has changed, then the callers of what that made invalid.
"""
function read_invalidations(log::Vector{Any})::Vector{Cause}
    causes = Cause[]
    # These three belong to the definition that is being read. `path` leads from a root to the latest victim, with
    # depths.
    path = Pair{Int,Invalidated}[]
    roots = Invalidated[]
    trees = Pair{Any,Invalidated}[]
    # While loading: the callers of each victim, and the changed calls that Julia before 1.12 refers to by number.
    callers = IdDict{Any,Vector{Invalidated}}()
    numbered = Dict{Int32,Any}()
    loaded(instance) = Invalidated(instance, get!(Vector{Invalidated}, callers, instance))
    function close_roots(called)
        for root in roots
            push!(trees, called => root)
        end
        empty!(roots)
        empty!(path)
    end
    function close_cause(change, culprit)
        close_roots(nothing)
        push!(causes, Cause(change, culprit, copy(trees)))
        empty!(trees)
    end
    function blame(called, methods, instance)
        for method in (methods isa Vector ? methods : Any[])
            method isa Method && push!(causes, Cause("inserted", method, Pair{Any,Invalidated}[called => loaded(instance)]))
        end
    end
    at = 1
    while at <= length(log)
        # Most entries are an item and a tag, which is the item's depth or a text. Some tags have more items after them.
        item = instance_of(log[at])
        tag = get(log, at + 1, nothing)
        at += 2
        if item isa Core.MethodInstance && tag isa Int32
            node = Invalidated(item, Invalidated[])
            while !isempty(path) && path[end].first >= tag
                pop!(path)
            end
            push!(isempty(path) ? roots : path[end].second.callers, node)
            push!(path, Int(tag) => node)
        elseif tag == "insert_backedges_callee"
            called = item isa Core.MethodInstance ? item.specTypes : item
            victim = instance_of(log[at])
            if victim isa Int32
                numbered[victim] = (called, log[at+1])
            else
                blame(called, log[at+1], victim)
            end
            at += 2
        elseif tag == "verify_methods"
            callee = instance_of(log[at])
            if callee isa Int32
                haskey(numbered, callee) && blame(numbered[callee]..., item)
            elseif callee !== item
                push!(loaded(callee).callers, loaded(item))
            end
            at += 1
        elseif tag == "method_globalref"
            at += 2
        elseif tag == "jl_maybe_log_binding_invalidation"
            close_cause("rebound", binding_text(item))
        elseif tag isa String && item isa Method
            close_cause(tag == "jl_method_table_disable" ? "deleted" : "inserted", item)
        elseif tag isa String
            tag == "invalidate_mt_cache" || close_roots(item isa Core.MethodInstance ? item.specTypes : nothing)
        else
            # This item has no tag.
            item isa Type && close_roots(item)
            at -= 1
        end
    end
    return causes
end

binding_text(binding)::String = hasfield(typeof(binding), :globalref) ? string(binding.globalref) : "a global"

"Work that the compiler did for one signature, in seconds."
mutable struct Compilation
    "`nothing` if the log's text for it cannot be read back."
    signature::Any
    text::String
    "`nothing` where Julia does not time inference for each method."
    inference::Union{Float64,Nothing}
    codegen::Float64
end

const TIMES_INFERENCE = hasfield(Core.CodeInstance, :time_infer_self)

"Run `action`, and return what was compiled meanwhile."
function log_compilations(action::Function)::Vector{Compilation}
    inferred = Core.CodeInstance[]
    log = mktemp() do path, stream
        GC.@preserve inferred stream try
            TIMES_INFERENCE && ccall(:jl_set_newly_inferred, Cvoid, (Any,), inferred)
            ccall(:jl_dump_compiles, Cvoid, (Ptr{Cvoid},), stream.handle)
            action()
        finally
            ccall(:jl_dump_compiles, Cvoid, (Ptr{Cvoid},), C_NULL)
            TIMES_INFERENCE && ccall(:jl_set_newly_inferred, Cvoid, (Any,), nothing)
        end
        flush(stream)
        return read(path, String)
    end
    found = IdDict{Any,Compilation}()
    entry(signature, text) = get!(() -> Compilation(signature, text, TIMES_INFERENCE ? 0.0 : nothing, 0.0), found, something(signature, text))
    # Each line of the log has the nanoseconds that code generation took, and the signature in quotes.
    for line in eachmatch(r"^(\d+)\t\"(.*)\"$"m, log)
        entry(read_signature(String(line[2])), String(line[2])).codegen += parse(Float64, line[1]) / 1e9
    end
    for code in inferred
        entry(instance_of(code).specTypes, "").inference += reinterpret(Float16, code.time_infer_self)
    end
    return collect(Compilation, values(found))
end

"The type that the runtime printed as `text`, with the full names of modules, or `nothing`."
function read_signature(text::String)
    try
        return Core.eval(Core, with_modules(Base.invokelatest(Meta.parse, text)))
    catch error
        error isa InterruptException && rethrow()
        return nothing
    end
end

"`code` with each package's name replaced by its module, since `Core` has no names for packages."
function with_modules(code)
    code isa Expr || return code
    code.head === :. && code.args[1] isa Symbol &&
        return Expr(:., something(Compat.loaded_package(code.args[1]), code.args[1]), code.args[2])
    return Expr(code.head, Any[with_modules(part) for part in code.args]...)
end
