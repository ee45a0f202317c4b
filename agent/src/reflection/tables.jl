# Keeps each subscriber's mirror up to date. The mirror is jlive's copy of the session's names, with one table for each
# module that the user's code can see. Base and Core are not among them: built_in.jl describes those once.
#
# Julia does not report an assignment to a global. So after each run, a sweep compares the address of each name's value
# with the address that it had when it was last described, and sends the names that differ.

"What subscribers know of a module."
mutable struct MirroredModule
    "The address of each name's value when it was described. Julia comes with compiled code for this type of dictionary."
    addresses::Dict{Symbol,Int}
    "The modules that it was `using` at the last sweep."
    used::Vector{Any}
    "The keys of `addresses`, in the order in which they are checked again, and the index of the last one that was."
    names::Vector{Symbol}
    rechecked::Int
    "The names that the next sweep must check."
    due::Set{Symbol}
    "The `Compat.names_stamp` at which the module's names were last listed."
    stamp::UInt
    "Whether the user writes code in this module, and so needs all of its names, and those of what it uses."
    is_users::Bool
    "The names that backlog.jl has yet to describe, the next one last."
    backlog::Vector{Symbol}
end

MirroredModule(mod::Module) = MirroredModule(Dict{Symbol,Int}(), Any[], Symbol[], 0, Set{Symbol}(), 0, is_user_module(mod), Symbol[])

"In place of an address: the name has no value, or its description is out of date."
const ABSENT = 0
const OUTDATED = 1

"How many names of a module one sweep checks with no sign that they have changed."
const RECHECK_LIMIT = 1000

const DESCRIBING = "describe the session's names"

const MIRRORED = IdDict{Module,MirroredModule}()

"The mirrored module of each full name. A module that is defined again displaces the old one."
const MIRRORED_BY_PATH = Dict{Vector{String},Module}()

is_built_in(mod::Module)::Bool = module_path(mod)[1] in ("Base", "Core")

"Whether the mirror has a module's own table, so that a name imported from it needs only point there."
is_described(mod::Module)::Bool = haskey(MIRRORED, mod) || is_built_in(mod)

"An event with every table, for a new subscriber."
function all_tables_event()::Message
    empty!(MIRRORED)
    known = collect(values(MIRRORED_BY_PATH))
    empty!(MIRRORED_BY_PATH)
    tables = Any[]
    Compat.@optional DESCRIBING nothing add_tables!(tables, append!(pushfirst!(known, Main), tracked_packages()))
    return tables_event(tables)
end

function tables_event(tables::Vector{Any}, ran_code::Bool=true)::Message
    if ran_code
        refresh_load_path!()
        resume_postponed_summaries!()
    end
    return message("event", "tables", "tables", tables, "packages", String[String(nameof(mod)) for mod in Compat.root_modules()],
        "loadPath", KNOWN_LOAD_PATH, "codeRevision", CODE_REVISION[], "limits", Compat.limit_texts(),
        "hasBacklog", has_backlog(), "hasUnlisted", !isempty(UNLISTED) || !isempty(UNSUMMARIZED))
end

function tracked_packages()::Vector{Module}
    isempty(SOURCES) && return Module[]
    names, paths = Set{String}(), Set{String}()
    for source in values(SOURCES)
        isempty(source["module"]) ? push!(paths, source["path"]) : push!(names, source["module"][1])
    end
    return filter(mod -> String(nameof(mod)) in names || Compat.package_path(mod) in paths, Compat.root_modules())
end

"Describe a whole module that the mirror lacks, and the modules that it shows."
function add_table!(tables::Vector{Any}, mod::Module)::Nothing
    is_described(mod) && return
    path = module_path(mod)
    haskey(MIRRORED_BY_PATH, path) && delete!(MIRRORED, MIRRORED_BY_PATH[path])
    MIRRORED_BY_PATH[path] = mod
    MIRRORED[mod] = MirroredModule(mod)
    sweep!(tables, mod, names_to_check!(MIRRORED[mod], mod, Set{Symbol}()), Set{Symbol}(), true)
    return
end

function add_tables!(tables::Vector{Any}, modules::Vector{Module})::Nothing
    for mod in modules
        add_table!(tables, mod)
    end
    return
end

function is_user_module(mod::Module)::Bool
    path = Compat.package_path(Base.moduleroot(mod))
    return path === nothing || is_editable(path)
end

"""
Describe those of a mirrored module's `candidates` that are new, have another value, or are in `touched`. With `whole`, the
table replaces the subscribers' table instead of updating it.
"""
function sweep!(tables::Vector{Any}, mod::Module, candidates::Set{Symbol}, touched::Set{Symbol}, whole::Bool)::Nothing
    mirrored = MIRRORED[mod]
    used = Compat.used_modules(mod)
    uses_changed = length(used) != length(mirrored.used)
    mirrored.used = used
    in_full = mirrored.is_users
    is_postponed = whole && is_described_later(mod, length(candidates))
    if uses_changed && in_full
        for other in used
            add_table!(tables, other)
        end
    end
    documents = Symbol("@doc") in touched
    bindings = Any[]
    removed = String[]
    for name in candidates
        value = Names.resolve(mod, name)
        if value isa Compat.Unbound
            get(mirrored.addresses, name, ABSENT) == ABSENT || push!(removed, String(name))
            mirrored.addresses[name] = ABSENT
            continue
        end
        address = Compat.address(value) % Int
        # `push!(xs, 1)` changes a value and keeps its address. So does a new docstring on a function, type or module.
        stale = name in touched && (documents || !(value isa Union{Function,Type,Module}))
        (stale || mirrored.addresses[name] != address) || continue
        mirrored.addresses[name] = address
        value isa Module && (parentmodule(value) === mod || in_full) && add_table!(tables, value)
        entry = describe_safely(mod, name, value, is_postponed || !is_worth_describing(mod, name, in_full))
        push!(bindings, entry)
        in_full && note_unsummarized!(mod, name, entry)
        if is_postponed && haskey(entry, "brief")
            (haskey(entry, "exported") ? push! : pushfirst!)(mirrored.backlog, name)
        elseif in_full && !whole && haskey(entry, "value")
            # A whole table is also sent to an editor that only looks, which must run none of the user's code.
            note_unlisted!(mod, name, value)
        end
    end
    (whole || uses_changed || !isempty(bindings) || !isempty(removed)) || return
    push!(tables, table(mod, bindings, removed, whole))
    return
end

"An installed package's internals are many, and are described only when someone asks."
is_worth_describing(mod::Module, name::Symbol, is_users::Bool)::Bool =
    is_users || Compat.is_exported(mod, name) || Compat.has_docstring(mod, name)

"""
The names to check after code has run: the new ones, those that the code mentions or has given methods, and the next
`RECHECK_LIMIT` of the others. Those others take turns, because any function that the code called can assign any global.
"""
function names_to_check!(mirrored::MirroredModule, mod::Module, touched::Set{Symbol})::Set{Symbol}
    known = length(mirrored.names)
    for _ in 1:min(known, RECHECK_LIMIT)
        mirrored.rechecked = mirrored.rechecked % known + 1
        push!(mirrored.due, mirrored.names[mirrored.rechecked])
    end
    found = Compat.unlisted_imports(mod, touched)
    stamp = Compat.names_stamp(mod)
    stamp == mirrored.stamp || append!(found, Compat.listed_names(mod))
    mirrored.stamp = stamp
    return take_due_names!(mirrored, touched, found)
end

"The names to check after a save that only defined methods. No other name can have changed, so none is rechecked."
function defined_names_to_check!(mirrored::MirroredModule, mod::Module, touched::Set{Symbol})::Set{Symbol}
    is_new(name::Symbol) = !haskey(mirrored.addresses, name) && Compat.owner(mod, name) === mod
    return take_due_names!(mirrored, touched, Symbol[name for name in touched if is_new(name)])
end

"The names that are due, the known ones of `touched`, and the new ones of `found`."
function take_due_names!(mirrored::MirroredModule, touched::Set{Symbol}, found::Vector{Symbol})::Set{Symbol}
    due = mirrored.due
    mirrored.due = Set{Symbol}()
    for name in touched
        haskey(mirrored.addresses, name) && push!(due, name)
    end
    for name in found
        (haskey(mirrored.addresses, name) || !is_source_name(name)) && continue
        mirrored.addresses[name] = ABSENT
        push!(mirrored.names, name)
        push!(due, name)
    end
    return due
end

"See that the next sweep describes a name again."
function mark_outdated!(mirrored::MirroredModule, name::Symbol)::Nothing
    get(mirrored.addresses, name, ABSENT) == ABSENT && return
    mirrored.addresses[name] = OUTDATED
    push!(mirrored.due, name)
    return
end

table(mod::Module, bindings::Vector{Any}, removed::Vector{String}, whole::Bool)::Message = message(
    "path", module_path(mod), "uses", Any[module_path(other) for other in Compat.used_modules(mod)],
    "bindings", bindings, "removed", removed, "whole", whole)

"Describe a name, or give just the name if that fails. One odd value must not hide the module's other names."
function describe_safely(mod::Module, name::Symbol, @nospecialize(value), brief::Bool=false)::Message
    try
        return describe_binding(mod, name, value, brief)
    catch error
        error isa InterruptException && rethrow()
        return message("name", name, "kind", "variable", "exported", Compat.is_exported(mod, name))
    end
end

"""
Tell subscribers of changes in Main, in `modules`, and wherever methods were defined or deleted. Unless `ran_code`, only
methods and docstrings of the `touched` names have changed.
"""
function publish_tables(modules::Vector{Module}, touched::Set{Symbol}, ran_code::Bool=true)::Nothing
    doubt_orders!()
    Compat.@optional DESCRIBING nothing publish_changed_tables(modules, touched, ran_code)
    announce_limits()
    return
end

"Tell subscribers how a save has moved lines."
function publish_moves(moves::Vector{Any})::Nothing
    (isempty(moves) || !has_subscribers()) && return
    event = tables_event(Any[], false)
    event["moves"] = moves
    return publish_event(event)
end

"Tell subscribers that a method has another body, and is still as it was described."
function publish_new_body()::Nothing
    note_methods!(Patch.CHANGED_METHODS)
    empty!(Patch.CHANGED_METHODS)
    CODE_REVISION[] += 1
    return publish_event(tables_event(Any[], false))
end

function publish_changed_tables(modules::Vector{Module}, touched::Set{Symbol}, ran_code::Bool)::Nothing
    Patch.take_new_methods!()
    changed = copy(Patch.CHANGED_METHODS)
    empty!(Patch.CHANGED_METHODS)
    note_methods!(changed)
    has_subscribers() || return
    tables = Any[]
    packages = length(Compat.root_modules())
    loaded_more = packages != PACKAGE_COUNT[]
    PACKAGE_COUNT[] = packages
    (loaded_more || !isempty(changed)) && (CODE_REVISION[] += 1)
    loaded_more && add_tables!(tables, tracked_packages())
    swept = pushfirst!(copy(modules), Main)
    for method in changed
        haskey(MIRRORED, method.module) && push!(swept, method.module)
        refresh_callee!(tables, swept, method)
        refresh_properties!(swept, method)
    end
    for mod in unique!(swept)
        add_table!(tables, mod)
        haskey(MIRRORED, mod) || continue
        # Only the touched names reveal `using Other: name`, also in a module that is new.
        candidates = ran_code ? names_to_check!(MIRRORED[mod], mod, touched) : defined_names_to_check!(MIRRORED[mod], mod, touched)
        sweep!(tables, mod, candidates, touched, false)
    end
    refresh_extended!(tables)
    (loaded_more || !isempty(changed) || !isempty(tables)) && publish_event(tables_event(tables, ran_code))
    return
end

"How many packages were loaded when the tables were last published."
const PACKAGE_COUNT = Ref(0)

"Counts the changes to loaded methods."
const CODE_REVISION = Ref(0)

"Functions of Base whose methods have changed."
const EXTENDED = Set{Tuple{Module,Symbol}}()

"See that the function or type to which a method belongs is described again."
function refresh_callee!(tables::Vector{Any}, swept::Vector{Module}, method::Method)::Nothing
    is_source_name(method.name) || return
    callee = Compat.unwrap_unionall(Compat.declared_types(method)[1])
    if Compat.is_of_family(callee, Type)
        # The callee of a constructor is `Type{Point}`, and the name to describe is `Point`.
        callee = Compat.unwrap_unionall(Compat.type_parameters(callee)[1])
    end
    callee isa DataType || return
    owner = Compat.type_module(callee)
    if haskey(MIRRORED, owner)
        mark_outdated!(MIRRORED[owner], method.name)
        push!(swept, owner)
    elseif is_built_in(owner) && haskey(MIRRORED, method.module)
        push!(EXTENDED, (owner, method.name))
    end
    return
end

function refresh_extended!(tables::Vector{Any})::Nothing
    for (owner, name) in EXTENDED
        add_binding!(tables, owner, name)
    end
    empty!(EXTENDED)
    return
end

function add_binding!(tables::Vector{Any}, mod::Module, name::Symbol)::Nothing
    value = Names.resolve(mod, name)
    value isa Compat.Unbound || push!(tables, table(mod, Any[describe_safely(mod, name, value)], String[], false))
    return
end

"Add a loaded module to the mirror, or with `name`, describe that name of it in full."
function extend_mirror(client::Client, request::Message)::Nothing
    mod = Names.find_module(request["module"])
    mod === nothing && return
    tables = Any[]
    add_table!(tables, mod)
    request["name"] === nothing || add_binding!(tables, mod, Names.to_symbol(request["name"]::String))
    publish_event(tables_event(tables); also=client)
    return
end

OPERATIONS["table"] = extend_mirror

"The globals that hold values of replaced types."
function outdated_globals()::Vector{Any}
    found = Any[]
    for (mod, mirrored) in MIRRORED
        mirrored.is_users || continue
        for name in mirrored.names
            (name !== :ans && Compat.owner(mod, name) === mod && is_outdated(Names.resolve(mod, name))) || continue
            push!(found, join([module_path(mod); String(name)], '.'))
            mark_outdated!(mirrored, name)
        end
    end
    publish_tables(collect(Module, Iterators.filter(is_user_module, keys(MIRRORED))), Set{Symbol}())
    return sort!(found)
end
