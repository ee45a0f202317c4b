# Knows the session's methods that can have probes: which lines each has, and which names it calls.

"What the lowered code of a method tells."
struct Summary
    lines::Dict{Symbol,BitSet}
    mentions::Set{Symbol}
    "What [`forwarded_to`](@ref) gives."
    forwarded::Any
end

"The methods by their outermost module, as they were defined. Some have been replaced since."
const CATALOG = IdDict{Module,Vector{Method}}()
const CATALOGED = Base.IdSet{Method}()
const SUMMARIES = IdDict{Method,Summary}()

"For each file that methods name, their outermost modules."
const FILE_ROOTS = Dict{Symbol,Vector{Module}}()
const REAL_PATHS = Dict{Symbol,String}()

"How many packages were loaded when all methods were last listed."
const PACKAGE_COUNT = Ref(0)

"The world age of the last definition of a named function."
const LAST_DEFINITION = Ref{UInt}(0)

"The debugger and the compiler run on this code, so it can have no probes in place."
function is_off_limits(mod::Module)::Bool
    root = Base.moduleroot(mod)
    return root === Base || root === Core || root === JliveAgent || nameof(root) === :Compiler
end

function is_julias(mod::Module)::Bool
    is_off_limits(mod) && return true
    path = Compat.package_path(Base.moduleroot(mod))
    return path !== nothing && is_julias_file(path)
end

is_julias_file(file::String)::Bool = startswith(Compat.local_path(file), dirname(dirname(Sys.STDLIB)))

"Whether a module is Main, that of a test, or a package that the user works on."
function is_editable(root::Module)::Bool
    path = Compat.package_path(root)
    return path === nothing || JliveAgent.is_editable(path)
end

has_news()::Bool = Compat.has_watched_methods() || length(Compat.root_modules()) != PACKAGE_COUNT[]

function update_catalog!()::Nothing
    for method in Compat.take_watched_methods!()
        add_to_catalog!(method)
        Names.is_source_name(method.name) && (LAST_DEFINITION[] = max(LAST_DEFINITION[], Compat.defining_world(method)))
    end
    count = length(Compat.root_modules())
    # Julia does not report the methods that a package's cache file brings.
    count == PACKAGE_COUNT[] || foreach(add_to_catalog!, Compat.all_methods())
    PACKAGE_COUNT[] = count
    return
end

function add_to_catalog!(found::Method)::Nothing
    method = Compat.original(found)
    (is_off_limits(method.module) || method in CATALOGED) && return
    root = Base.moduleroot(method.module)
    push!(CATALOGED, method)
    push!(get!(Vector{Method}, CATALOG, root), method)
    roots = get!(Vector{Module}, FILE_ROOTS, method.file)
    root in roots || push!(roots, root)
    return
end

function clear_catalog!()::Nothing
    foreach(empty!, (CATALOG, CATALOGED, SUMMARIES, FILE_ROOTS, REAL_PATHS))
    PACKAGE_COUNT[] = 0
    return
end

function summary_of(method::Method)::Summary
    return get!(SUMMARIES, method) do
        source = Compat.lowered_code(method)
        lines, mentions = Dict{Symbol,BitSet}(), Set{Symbol}()
        for (index, statement) in enumerate(Compat.statements(source))
            add_mentions!(mentions, statement)
            for scope in scopes_of(source, index)
                push!(get!(BitSet, lines, scope.file), scope.line)
            end
        end
        Summary(lines, mentions, source === nothing ? nothing : forwarded_to(method, source))
    end
end

"Whether a method has code of its own to put probes into."
has_body(method::Method)::Bool =
    !Compat.is_generated(method) && summary_of(method).forwarded === nothing && !isempty(summary_of(method).lines)

"The methods that do the work of one that may only hand its arguments on."
function bodies_of(method::Method)::Vector{Method}
    forwarded = summary_of(method).forwarded
    forwarded === nothing && return has_body(method) ? Method[method] : Method[]
    # One definition has made all of them.
    siblings = filter(get(Vector{Method}, CATALOG, Base.moduleroot(method.module))) do other
        other.file === method.file && other.line == method.line && is_in_force(other)
    end
    return filter!(has_body, siblings)
end

"The file with the user's lines of a method."
function home_file(method::Method)::Symbol
    is_julias_file(String(method.file)) || return method.file
    for file in keys(summary_of(method).lines)
        isabspath(String(file)) && !is_julias_file(String(file)) && return file
    end
    return method.file
end

function real_path(file::Symbol)::String
    return get!(REAL_PATHS, file) do
        path = Compat.local_path(String(file))
        isfile(path) ? realpath(path) : path
    end
end

editable_roots()::Vector{Module} = filter!(is_editable, collect(Module, keys(CATALOG)))

"The methods that may have lines of the file at a real path, each with its name for that file."
function methods_in(path::String)::Vector{Pair{Method,Symbol}}
    # A closure that `@threads` makes at the top level is the only sign of a script.
    roots = Module[root for root in keys(CATALOG) if Compat.package_path(root) === nothing]
    for (file, its_roots) in FILE_ROOTS
        real_path(file) == path && union!(roots, its_roots)
    end
    found = Pair{Method,Symbol}[]
    for root in roots, method in CATALOG[root], file in keys(summary_of(method).lines)
        real_path(file) == path && is_in_force(method) && push!(found, method => file)
    end
    return found
end

"Where a line of a method's code is in the loaded text, which saves may have moved it to."
loaded_line(method::Union{Method,Nothing}, line::Int)::Int = method === nothing ? line : Patch.current_line(method, line)

"The names by which other code may call a method. Nearly all code calls Julia's own functions, so those do not count."
function names_for_calling(method::Method)::Vector{Symbol}
    name = Symbol(plain_name(String(method.name)))
    return extends_julia(method) ? Symbol[] : unique!(Symbol[method.name, name, function_type_name(method)])
end

"The `f` of `#f#1`, which is the name of the body of a method with keywords."
function plain_name(name::String)::String
    found = match(r"^#+([^#\d][^#]*)#\d+$", name)
    return found === nothing ? name : String(found[1])
end
