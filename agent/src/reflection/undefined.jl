# Finds the globals that loaded methods read and that their modules lack. It reads lowered code, in which macros are
# expanded and locals are told from globals.

"A line of a method on which it refers to what `name` means in `mod`."
struct GlobalUse
    mod::Module
    name::Symbol
    method::Method
    line::Int
end

"What is known of the methods that one file defines."
struct FileCode
    "The methods whose code has not been looked at yet."
    unread::Vector{Method}
    "The methods that read each global."
    readers::Dict{Tuple{Module,Symbol},Vector{Method}}
    "The methods whose uses global_uses.jl has not indexed yet."
    unindexed::Vector{Method}
    uses::Dict{Symbol,Vector{GlobalUse}}
    "The uses of names from `import A: f as g`, which a search for `f` must find too."
    renamed_uses::Vector{GlobalUse}
end

FileCode() = FileCode(Method[], Dict(), Method[], Dict(), GlobalUse[])

const FILE_CODE = Dict{String,FileCode}()
const NOTED_METHODS = Base.IdSet{Method}()

"How many packages were loaded when all methods were last noted. Julia does not report those of a precompiled package."
const NOTED_PACKAGES = Ref(0)

function note_methods!(methods::Vector{Method})::Nothing
    for method in methods
        method in NOTED_METHODS && continue
        push!(NOTED_METHODS, method)
        code = get!(FileCode, FILE_CODE, local_file(method.file))
        push!(code.unread, method)
        push!(code.unindexed, method)
    end
    return
end

function note_package_methods!()::Nothing
    packages = length(Compat.root_modules())
    packages == NOTED_PACKAGES[] && return
    note_methods!(filter!(method -> !(Base.moduleroot(method.module) in (Base, Core)), Compat.all_methods()))
    NOTED_PACKAGES[] = packages
    return
end

"The missing globals that the methods of a file read, each with the name of the function that does."
function list_undefined(::Client, request::Message)::Vector{Any}
    request["inPackage"]::Bool && note_package_methods!()
    found = Any[]
    for file::String in request["files"]::Vector{Any}
        haskey(FILE_CODE, file) && add_undefined!(found, FILE_CODE[file])
    end
    return found
end

OPERATIONS["undefined"] = list_undefined

function add_undefined!(found::Vector{Any}, code::FileCode)::Nothing
    while !isempty(code.unread)
        method = pop!(code.unread)
        for read in globals_read(method)
            push!(get!(Vector{Method}, code.readers, read), method)
        end
    end
    for ((mod, name), readers) in code.readers
        (is_source_name(name) && Compat.is_missing(mod, name)) || continue
        for method in filter!(is_in_use, readers)
            push!(found, message("module", module_path(mod), "name", name, "function", written_name(method)))
        end
    end
    return
end

is_in_use(method::Method)::Bool = Compat.is_current(method) && Names.is_reachable(method.module)

"The name in the source of a method's function, also for the body of one with keywords. Empty for a closure."
function written_name(method::Method)::String
    is_source_name(method.name) && return String(method.name)
    body = match(r"^#([^#0-9][^#]*)#[0-9]+$", String(method.name))
    return body === nothing ? "" : String(body[1])
end

"The globals that a method reads, apart from those of which it first asks whether they are defined."
function globals_read(method::Method)::Set{Tuple{Module,Symbol}}
    code = Compat.statements(method)
    reads = Set{Tuple{Module,Symbol}}()
    probed = Set{Symbol}()
    for statement in code
        collect_reads!(reads, probed, code, statement)
    end
    return filter!(read -> !(read[2] in probed), reads)
end

function collect_reads!(reads::Set{Tuple{Module,Symbol}}, probed::Set{Symbol}, code::Vector{Any}, @nospecialize(part))::Nothing
    if part isa GlobalRef
        push!(reads, (part.mod, part.name))
    elseif part isa QuoteNode
        # A quoted name may be the argument of `isdefined(mod, :name)`.
        part.value isa Symbol && push!(probed, part.value)
    elseif Meta.isexpr(part, :isdefined)
        part.args[1] isa GlobalRef && push!(probed, part.args[1].name)
    elseif (read = qualified_read(code, part)) !== nothing
        # A package that reads from Main expects the user to put it there.
        read[1] === Main || push!(reads, read)
    else
        for inner in Compat.operands(part)
            collect_reads!(reads, probed, code, inner)
        end
    end
    return
end

"The module and the name, if lowered code reads a qualified name. Julia lowers `Base.sum` to `getproperty(Base, :sum)`."
function qualified_read(code::Vector{Any}, @nospecialize(part))::Union{Tuple{Module,Symbol},Nothing}
    (Meta.isexpr(part, :call, 3) && part.args[3] isa QuoteNode && part.args[3].value isa Symbol) || return nothing
    constant_in(code, part.args[1]) === getproperty || return nothing
    owner = constant_in(code, part.args[2])
    return owner isa Module ? (owner, part.args[3].value) : nothing
end

"The value of an operand of lowered code, if it is a constant global; otherwise `nothing`."
function constant_in(code::Vector{Any}, @nospecialize(part))
    part isa Module && return part
    Compat.is_ssa_value(part) && return constant_in(code, Compat.defining_statement(code, part))
    read = part isa GlobalRef ? (part.mod, part.name) : qualified_read(code, part)
    read === nothing && return nothing
    mod, name = read
    value = Names.resolve(mod, name)
    return value isa Compat.Unbound || !Names.is_constant(mod, name) ? nothing : value
end
