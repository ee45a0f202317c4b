# Finds the places where the agent uses Julia's internals outside `src/compat`. It reads only syntax, and gives the same
# answer on every Julia version.

import FileWatching, Logging, Sockets

"Names that are public, but that some Julia does not export. Since 1.11, Julia itself confirms each of them."
const PUBLIC = split("""
    Base.Filesystem Base.Filesystem.rename Base.IdSet Base.PipeEndpoint Base.Semaphore Base.Sort Base.StackTraces.StackFrame
    Base.IteratorSize
    Base.UUID Base.acquire Base.active_project Base.identify_package Base.invokelatest Base.isdispatchtuple Base.isexported
    Base.isidentifier Base.isoperator Base.issingletontype Base.load_path Base.locate_package Base.moduleroot Base.peek
    Base.release Base.unsafe_convert GC.@preserve Iterators.filter Iterators.reverse Meta.parse Sys.BINDIR Sys.STDLIB""")

"Names that Julia does not mark as public, each with the reason why the agent may use it anywhere."
const DOCUMENTED = Dict(
    "Base.include" => "the manual has it as the way to include a file into a given module",
    "Base.IsInfinite" => "it is part of the manual's interface for iteration",
    "Base.SizeUnknown" => "it is part of the manual's interface for iteration",
    "Core.eval" => "the manual has it as the way to evaluate in a given module",
    "Meta.ParseError" => "the manual lists it among the errors",
    "Logging.catch_exceptions" => "it is part of the manual's interface for loggers",
    "Logging.handle_message" => "it is part of the manual's interface for loggers",
    "Logging.min_enabled_level" => "it is part of the manual's interface for loggers",
    "Logging.shouldlog" => "it is part of the manual's interface for loggers",
)

"""
The fields of Julia's types that the agent may read anywhere. Syntax does not tell whose field is read, so the fields of
the agent's own structs are allowed too.
"""
const DOCUMENTED_FIELDS = Set(Symbol[
    :head, :args, :value, :mod, # parsed code: `Expr`, `QuoteNode` and `GlobalRef`
    :name, :module, :file, :line, :func, # what a `Method`, a `StackFrame` or a `LineNumberNode` is called, and where it is
    :msg, :error, :f, # the arguments of the documented constructors of `ErrorException`, `LoadError` and `MethodError`
    :captures, # `RegexMatch`
    :first, # `Pair`
])

const AGENT_MODULES = (:JliveAgent, :JliveWorker, :Compat, :Debug, :Internals, :Loops, :Names, :Patch, :Verify, :Views)

parse_text(text::String)::Expr = Meta.parse("begin $text\nend")

"Call `visit(expression, line)` for each expression in `code`, and go into those for which it returns `true`."
function walk(visit::Function, @nospecialize(code), line::Int=1)::Nothing
    (code isa Expr && visit(code, line)) || return
    for part in code.args
        if part isa LineNumberNode
            line = part.line
        else
            walk(visit, part isa QuoteNode ? part.value : part, line)
        end
    end
    return
end

function add_declared_fields!(fields::Set{Symbol}, code::Expr)::Nothing
    walk(code) do part, _
        if part.head === :struct
            for field in part.args[3].args
                Meta.isexpr(field, :(::), 2) && push!(fields, field.args[1])
            end
        end
        return true
    end
    return
end

is_dotted(@nospecialize(code))::Bool = Meta.isexpr(code, :., 2) && code.args[2] isa QuoteNode

"The names of `a.b.c`, or `nothing` if the code does not start with a name."
function dotted_names(@nospecialize(code))::Union{Vector{Symbol},Nothing}
    code isa Symbol && return Symbol[code]
    outer = is_dotted(code) ? dotted_names(code.args[1]) : nothing
    return outer === nothing ? nothing : push!(outer, code.args[2].value)
end

"Whether a path such as `Base.Sort.MergeSort` leads only through public names of modules."
function is_public(path::Vector{Symbol})::Bool
    path[1] in AGENT_MODULES && return true
    isdefined(Main, path[1]) || return false
    owner = getfield(Main, path[1])
    for index in 2:length(path)
        owner isa Module || return false
        text = join(path[1:index], '.')
        (Base.isexported(owner, path[index]) || text in PUBLIC || haskey(DOCUMENTED, text)) || return false
        index < length(path) && (owner = getfield(owner, path[index]))
    end
    return true
end

"The paths that `import A.b` or `using A: b, c` names. Those within the agent, which start with a dot, are left out."
function imported_paths(code::Expr)::Vector{Vector{Symbol}}
    list = code.args[1]
    if Meta.isexpr(list, :(:))
        paths = Vector{Symbol}[vcat(list.args[1].args, item.args) for item in list.args[2:end]]
    else
        paths = Vector{Symbol}[item.args for item in code.args]
    end
    return filter(path -> path[1] !== :., paths)
end

"The field that `x.field`, `getfield(x, :field)` or `isdefined(x, :field)` names, or `nothing`."
function named_field(code::Expr)::Union{Symbol,Nothing}
    is_dotted(code) && return code.args[2].value
    is_access = Meta.isexpr(code, :call) && code.args[1] in (:getfield, :getproperty, :setfield!, :isdefined, :hasfield)
    (is_access && length(code.args) >= 3 && code.args[3] isa QuoteNode) || return nothing
    return code.args[3].value in AGENT_MODULES ? nothing : code.args[3].value
end

function calls_c(code::Expr)::Bool
    code.head === :call && return code.args[1] in (:ccall, :cglobal)
    return code.head === :macrocall && code.args[1] in (Symbol("@ccall"), Symbol("@cfunction"))
end

"A line for each use of an internal in a file's code."
function internal_uses(file::String, code::Expr, fields::Set{Symbol})::Vector{String}
    uses = String[]
    walk(code) do part, line
        report(what) = push!(uses, "$file:$line: $what")
        path = dotted_names(part)
        if part.head in (:import, :using)
            for imported in imported_paths(part)
                is_public(imported) || report(join(imported, '.'))
            end
            return false
        elseif path !== nothing && isuppercase(String(path[1])[1])
            # `Names.resolve` is the one way to look a name up.
            bypasses_names = path == [:Compat, :lookup] && file != "Names.jl"
            (bypasses_names || !is_public(path)) && report(join(path, '.'))
            return false
        end
        field = named_field(part)
        if calls_c(part)
            report(part.args[1])
        elseif is_dotted(part) && is_dotted(part.args[1]) && named_field(part.args[1]) === :name
            # A name that has fields is a type's `TypeName`, as in `type.name.module`.
            report("the field name.$field")
        elseif field !== nothing && !(field in fields)
            report("the field $field")
        end
        return true
    end
    return uses
end

"The entries of `PUBLIC` that this Julia says are not public. Before 1.11, it cannot say."
function wrongly_listed()::Vector{String}
    isdefined(Base, :ispublic) || return String[]
    wrong = String[]
    for text in PUBLIC
        path = Symbol.(split(text, '.'))
        owner = foldl(getfield, path[1:end-1]; init=Main)
        Base.ispublic(owner, path[end]) || push!(wrong, "$text is listed as public, but is not")
    end
    return wrong
end

"Print the uses of internals in the agent's `sources` folder, and in the text `extra` as if that were one of its files."
function print_internal_uses(sources::String, extra::String)::Nothing
    files = Pair{String,Expr}["extra.jl" => parse_text(extra)]
    for (folder, _, names) in walkdir(sources), name in names
        path = joinpath(folder, name)
        push!(files, relpath(path, sources) => parse_text(read(path, String)))
    end
    fields = copy(DOCUMENTED_FIELDS)
    for (_, code) in files
        add_declared_fields!(fields, code)
    end
    foreach(println, wrongly_listed())
    for (file, code) in files
        dirname(file) == "compat" || foreach(println, internal_uses(file, code, fields))
    end
    return
end
