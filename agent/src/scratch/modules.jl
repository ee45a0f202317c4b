# Creates, clones and drops scratch modules. Each holds the names of one session of `jlive serve` or `jlive mcp`. Main
# has no name for these modules, so their values can be freed when the session closes.

const SCRATCH_OWNERS = Dict{Symbol,Client}()

is_scratch(mod::Module)::Bool = Names.is_detached(mod)

"Make the module of a request's `name`, unless it is there or is Main."
function open_scratch(client::Client, request::Message)::Nothing
    for (name, owner) in collect(SCRATCH_OWNERS)
        owner in CLIENTS || drop_scratch!(name)
    end
    name = Names.to_symbol(request["name"]::String)
    (name === :Main || haskey(SCRATCH_OWNERS, name)) && return
    mod = Module(name)
    # `Module(name)` has no `eval` or `include`. These are callable structs, because defining methods would take far
    # longer than most evaluations take to run.
    Core.eval(mod, :(const eval = $(ScratchEval(mod)); const include = $(ScratchInclude(mod))))
    Names.DETACHED_MODULES[name] = mod
    SCRATCH_OWNERS[name] = client
    return
end

struct ScratchEval <: Function
    mod::Module
end

struct ScratchInclude <: Function
    mod::Module
end

(action::ScratchEval)(@nospecialize(code)) = Core.eval(action.mod, code)
(action::ScratchInclude)(path::AbstractString) = Base.include(action.mod, path)
(action::ScratchInclude)(transform::Function, path::AbstractString) = Base.include(transform, action.mod, path)

close_scratch(::Client, request::Message)::Nothing = drop_scratch!(Names.to_symbol(request["name"]::String))

function drop_scratch!(name::Symbol)::Nothing
    pop!(SCRATCH_OWNERS, name, nothing) === nothing && return
    root = Names.DETACHED_MODULES[name]
    is_inside(path::Vector)::Bool = !isempty(path) && path[1] == String(name)
    filter!(entry -> !is_inside(module_path(entry.first[1])), Patch.TRACED)
    tables = Any[]
    for path in filter(is_inside, collect(keys(MIRRORED_BY_PATH)))
        mod = pop!(MIRRORED_BY_PATH, path)
        delete!(MIRRORED, mod)
        push!(tables, table(mod, Any[], String[], true))
    end
    isempty(tables) || publish_event(tables_event(tables))
    forget_sources!(source -> is_inside(source["module"]))
    release_values!(root)
    delete!(Names.DETACHED_MODULES, name)
    return
end

function forget_sources!(chosen::Function)::Nothing
    forgotten = lock(TRACKING_LOCK) do
        sources = Any[source for source in values(SOURCES) if chosen(source)]
        for source in sources
            delete!(SOURCES, source_key(source))
        end
        isempty(sources) || (REVISION[] += 1)
        sources
    end
    isempty(forgotten) || publish_event(sources_event(Any[], forgotten))
    return
end

"Set a module's variables to `nothing`. Julia never frees a module that has a method, so their values would stay too."
function release_values!(mod::Module)::Nothing
    for name in own_globals(mod)
        if !Names.is_constant(mod, name) && !isbits(Names.resolve(mod, name))
            assign!(mod, name, nothing)
        end
    end
    return
end

"The names that the user's code has defined in a module."
function own_globals(mod::Module)::Vector{Symbol}
    is_own(name::Symbol)::Bool = is_source_name(name) && Compat.owner(mod, name) === mod && Names.is_defined(mod, name)
    return Symbol[name for name in Compat.own_names(mod) if !(name in (:eval, :include, nameof(mod))) && is_own(name)]
end

"Assign to a global, unless it is constant or declared with another type."
function assign!(mod::Module, name::Symbol, @nospecialize(value))::Nothing
    try
        Core.eval(mod, Expr(:(=), name, QuoteNode(value)))
    catch error
        is_interrupt(error) && rethrow()
    end
    return
end

"Give the module `name` what `source` uses and defines. Values are copied; functions, types and modules are shared."
function clone_scratch(client::Client, request::Message)::Nothing
    source = require_module(Any[request["source"]])
    target = require_module(Any[request["name"]])
    names = own_globals(source)
    # `deepcopy` runs the user's methods.
    copies = run_for(() -> copy_values(Any[Names.resolve(source, name) for name in names]), client, request)
    for used in Compat.used_modules(source)
        Compat.use!(target, used)
    end
    for (name, value) in zip(names, copies)
        assignment = Expr(:(=), name, QuoteNode(value))
        Core.eval(target, Names.is_constant(source, name) ? Expr(:const, assignment) : assignment)
    end
    # What is left are the source's explicit imports. Only the mirror knows those from `using Other: name`.
    known = haskey(MIRRORED, source) ? Set{Symbol}(keys(MIRRORED[source].addresses)) : Set{Symbol}()
    for name in setdiff(union(known, Compat.own_names(source)), names, (:eval, :include, :Base, :Core, :Main, nameof(source)))
        value = Names.resolve(source, name)
        (is_source_name(name) && !(value isa Compat.Unbound)) || continue
        Names.is_defined(target, name) || Core.eval(target, Expr(:const, Expr(:(=), name, QuoteNode(value))))
    end
    publish_changes(Module[target], Set{Symbol}())
    return
end

"Copies that refer to each other as the values do. What cannot be copied is shared."
function copy_values(values::Vector{Any})::Vector{Any}
    seen = IdDict{Any,Any}()
    copies = copy(values)
    for (index, value) in enumerate(values)
        value isa Union{Module,Type} && continue
        try
            copies[index] = Compat.deepcopy_sharing(value, seen)
        catch error
            is_interrupt(error) && rethrow()
            # It may hold copies that are half made.
            empty!(seen)
        end
    end
    return copies
end

OPERATIONS["openScratch"] = open_scratch
OPERATIONS["closeScratch"] = close_scratch
OPERATIONS["cloneScratch"] = clone_scratch
