# Keeps subscribers' mirrors of the modules that the user's code can see. Base and Core are not among them: a helper
# process describes those once, for jlive's cache.

"What subscribers know of a module."
mutable struct Mirrored
    "The address of each name's value when it was described."
    addresses::Dict{Symbol,UInt}
    used::Vector{Any}
end

const MIRRORED = IdDict{Module,Mirrored}()

"The mirrored module of each full name. A module that is defined again displaces the old one."
const MIRRORED_BY_PATH = Dict{Vector{String},Module}()

is_built_in(mod::Module)::Bool = module_path(mod)[1] in ("Base", "Core")

"Whether the mirror has a module's own table, so that a name imported from it needs only point there."
is_described(mod::Module)::Bool = haskey(MIRRORED, mod) || is_built_in(mod)

is_listed(name::Symbol)::Bool = unsafe_load(Base.unsafe_convert(Ptr{UInt8}, name)) != UInt8('#')

function all_tables_event()::Message
    empty!(MIRRORED)
    known = collect(values(MIRRORED_BY_PATH))
    empty!(MIRRORED_BY_PATH)
    tables = Any[]
    foreach(mod -> add_table!(tables, mod), Module[Main; known; tracked_packages()])
    return tables_event(tables)
end

tables_event(tables::Vector{Any})::Message = message("event", "tables", "tables", tables,
    "packages", String[String(nameof(mod)) for mod in Compat.root_modules()], "loadPath", Base.load_path())

function tracked_packages()::Vector{Module}
    names = Set{String}(source["module"][1] for source in values(SOURCES) if !isempty(source["module"]))
    paths = Set{String}(source["path"] for source in values(SOURCES) if isempty(source["module"]))
    return filter(mod -> String(nameof(mod)) in names || Compat.package_path(mod) in paths, Compat.root_modules())
end

"Describe a whole module that the mirror lacks, and the modules that it shows."
function add_table!(tables::Vector{Any}, mod::Module)::Nothing
    is_described(mod) && return
    path = module_path(mod)
    haskey(MIRRORED_BY_PATH, path) && delete!(MIRRORED, MIRRORED_BY_PATH[path])
    MIRRORED_BY_PATH[path] = mod
    MIRRORED[mod] = Mirrored(Dict{Symbol,UInt}(), Any[])
    sweep!(tables, mod, Set{Symbol}(), true)
    return
end

"Whether the user writes code in this module, and so needs the names of what it uses."
is_workplace(mod::Module)::Bool =
    (root = Base.moduleroot(mod); path = Compat.package_path(root); path === nothing || is_editable(path))

"Describe the names of a mirrored module that are new, have another value, or are in `touched`."
function sweep!(tables::Vector{Any}, mod::Module, touched::Set{Symbol}, whole::Bool)::Nothing
    mirrored = MIRRORED[mod]
    used = Compat.used_modules(mod)
    uses_changed = length(used) != length(mirrored.used)
    mirrored.used = used
    uses_changed && is_workplace(mod) && foreach(other -> add_table!(tables, other), used)
    documents = Symbol("@doc") in touched
    bindings, present = Any[], 0
    names = Compat.own_names(mod)
    append!(names, Compat.unlisted_imports(mod, union(touched, keys(mirrored.addresses))))
    for name in names
        is_listed(name) || continue
        value = Compat.lookup(mod, name)
        value isa Compat.Unbound && continue
        present += 1
        address = Compat.address(value)
        stale = name in touched && (documents || !(value isa Union{Function,Type,Module}))
        (stale || get(mirrored.addresses, name, UInt(0)) != address) || continue
        mirrored.addresses[name] = address
        value isa Module && (parentmodule(value) === mod || is_workplace(mod)) && add_table!(tables, value)
        push!(bindings, describe_safely(mod, name, value))
    end
    removed = present == length(mirrored.addresses) ? String[] : forget_removed!(mirrored, mod)
    (whole || uses_changed || !isempty(bindings) || !isempty(removed)) || return
    push!(tables, table(mod, bindings, removed, whole))
    return
end

table(mod::Module, bindings::Vector{Any}, removed::Vector{String}, whole::Bool)::Message = message(
    "path", module_path(mod), "uses", Any[module_path(other) for other in Compat.used_modules(mod)],
    "bindings", bindings, "removed", removed, "whole", whole)

function forget_removed!(mirrored::Mirrored, mod::Module)::Vector{String}
    gone = Symbol[name for name in keys(mirrored.addresses) if Compat.lookup(mod, name) isa Compat.Unbound]
    foreach(name -> delete!(mirrored.addresses, name), gone)
    return String[String(name) for name in gone]
end

"One value that reflection chokes on must not hide the other names."
function describe_safely(mod::Module, name::Symbol, @nospecialize(value))::Message
    try
        return describe_binding(mod, name, value)
    catch error
        error isa InterruptException && rethrow()
        return message("name", name, "kind", "variable", "exported", Base.isexported(mod, name))
    end
end

"Tell subscribers of changes in Main, in `modules`, and wherever methods were defined or deleted."
function publish_tables(modules::Vector{Module}, touched::Set{Symbol})::Nothing
    Patch.take_new_methods!()
    changed = copy(Patch.CHANGED_METHODS)
    empty!(Patch.CHANGED_METHODS)
    has_subscribers() || return
    tables = Any[]
    packages = length(Compat.root_modules())
    loaded_more = packages != PACKAGE_COUNT[]
    PACKAGE_COUNT[] = packages
    loaded_more && foreach(mod -> add_table!(tables, mod), tracked_packages())
    swept = Module[Main; modules]
    for method in changed
        haskey(MIRRORED, method.module) && push!(swept, method.module)
        refresh_callee!(tables, swept, method)
    end
    for mod in unique!(swept)
        haskey(MIRRORED, mod) ? sweep!(tables, mod, touched, false) : add_table!(tables, mod)
    end
    refresh_extended!(tables)
    (loaded_more || !isempty(tables)) && publish(tables_event(tables))
    return
end

const PACKAGE_COUNT = Ref(0)

"Functions of Base whose methods have changed."
const EXTENDED = Set{Tuple{Module,Symbol}}()

"See that the function or type to which a method belongs is described again."
function refresh_callee!(tables::Vector{Any}, swept::Vector{Module}, method::Method)::Nothing
    is_listed(method.name) || return
    callee = Base.unwrap_unionall(Base.unwrap_unionall(method.sig).parameters[1])
    callee isa DataType && callee.name === Type.body.name && (callee = Base.unwrap_unionall(callee.parameters[1]))
    callee isa DataType || return
    home = callee.name.module
    if haskey(MIRRORED, home)
        addresses = MIRRORED[home].addresses
        haskey(addresses, method.name) && (addresses[method.name] = 0)
        push!(swept, home)
    elseif is_built_in(home) && haskey(MIRRORED, method.module)
        push!(EXTENDED, (home, method.name))
    end
    return
end

function refresh_extended!(tables::Vector{Any})::Nothing
    for (home, name) in EXTENDED
        value = Compat.lookup(home, name)
        value isa Compat.Unbound || push!(tables, table(home, Any[describe_safely(home, name, value)], String[], false))
    end
    empty!(EXTENDED)
    return
end

"The globals that hold values of replaced types."
function outdated_globals()::Vector{Any}
    found = Any[]
    for (mod, mirrored) in MIRRORED
        is_workplace(mod) || continue
        for name in collect(keys(mirrored.addresses))
            (name !== :ans && Compat.owner(mod, name) === mod && is_outdated(Compat.lookup(mod, name))) || continue
            push!(found, join([module_path(mod); String(name)], '.'))
            mirrored.addresses[name] = 0
        end
    end
    publish_tables(collect(Module, Iterators.filter(is_workplace, keys(MIRRORED))), Set{Symbol}())
    return sort!(found)
end

"Write the tables that never change, Base's and Core's, to a file. This runs in a helper process."
function write_built_in_tables(path::String)::Nothing
    tables, pending, seen = Any[], Module[Core, Base], Set{Module}((Core, Base))
    while !isempty(pending)
        mod = popfirst!(pending)
        bindings = Any[]
        # The compiler's thousands of internal names would double the table.
        for name in (nameof(mod) in (:Compiler, :JuliaSyntax) ? names(mod) : Compat.own_names(mod))
            value = Compat.lookup(mod, name)
            (is_listed(name) && !(value isa Compat.Unbound)) || continue
            value isa Module && is_built_in(value) && !(value in seen) && (push!(seen, value); push!(pending, value))
            entry = describe_safely(mod, name, value)
            # This helper's variables, such as `ARGS`, are not the session's.
            haskey(entry, "value") && (entry["kind"] == "variable" || ismutable(value)) && merge!(entry["value"], message("preview", "", "size", nothing))
            push!(bindings, entry)
        end
        push!(tables, table(mod, bindings, String[], true))
    end
    keywords = Message(String(name) => docstring_text(text) for (name, text) in Compat.keyword_docstrings())
    write(path, encode_frame(message("tables", tables, "keywords", keywords, "sequences", Message(Compat.backslash_sequences()))))
    return
end
