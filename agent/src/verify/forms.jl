# Writes the *form* of a value, a type or lowered code: a text that leaves out all that depends on the history of the
# process, such as addresses, and the numbers in the names that Julia makes up.

"The most values in the form of one constant. The rest is left out."
const VALUE_LIMIT = 100_000

"How deep a form goes."
const DEPTH_LIMIT = 150

mutable struct Writer
    io::IOBuffer
    "The packages and extensions that are being described."
    roots::Vector{Module}
    "A path, and what to write in its place."
    alias::Union{Pair{String,String},Nothing}
    "Whether to write what mutable objects hold, or only their types."
    reads_state::Bool
    "How many more values may be written."
    budget::Int
    "The values that are being written, outermost first."
    enclosing::Vector{Any}
    "The variables of the enclosing `where`s, outermost first."
    variables::Vector{TypeVar}
    "The globals of the described modules that code has mentioned so far."
    mentioned::Set{Tuple{Module,Symbol}}
end

Writer(roots::Vector{Module}, alias::Union{Pair{String,String},Nothing}) =
    Writer(IOBuffer(), roots, alias, false, 0, Any[], TypeVar[], Set{Tuple{Module,Symbol}}())

is_described(writer::Writer, mod::Module)::Bool = Base.moduleroot(mod) in writer.roots

"Whether Julia or a macro has made up a name, as in `#12#13` and `##total#291`."
is_made_up(name::Symbol)::Bool = occursin('#', String(name))

function form(writer::Writer, @nospecialize(value), reads_state::Bool=false, budget::Int=typemax(Int))::String
    writer.reads_state = reads_state
    writer.budget = budget
    return inner_form(writer, value)
end

"The form of a part of what is being written, as a text of its own."
function inner_form(writer::Writer, @nospecialize(value))::String
    outer = writer.io
    writer.io = IOBuffer()
    write_form(writer, value)
    text = String(take!(writer.io))
    writer.io = outer
    return text
end

"Values that are written one after the other. Unlike a vector, this is never taken for the user's state."
struct Parts
    values::Vector{Any}
end

emit(writer::Writer, text::String)::Nothing = (write(writer.io, text); nothing)

function write_form(writer::Writer, @nospecialize(value))::Nothing
    writer.budget -= 1
    if writer.budget < 0
        return
    elseif value isa Symbol
        emit(writer, ":" * (is_anonymous_variable(value) ? "#s" : stable_name(value)))
    elseif value isa String
        alias = writer.alias
        emit(writer, "\"" * stable_text(alias === nothing ? value : replace(value, alias)) * "\"")
    elseif value isa Int
        emit(writer, string(value))
    elseif value isa Bool
        emit(writer, value ? "true" : "false")
    elseif value isa Float64
        emit(writer, string(value))
    elseif value === nothing
        emit(writer, "nothing")
    elseif value isa LineNumberNode
        # A save does not evaluate code that has only moved, so quoted code keeps its old lines.
        emit(writer, "line")
    elseif value isa Module
        write_module(writer, value)
    elseif value isa TypeVar
        # Julia keeps one object for equal types, whose variables have the names that it saw first.
        index = findlast(==(value), writer.variables)
        emit(writer, index === nothing ? "T" : "T" * string(index))
    elseif length(writer.enclosing) >= DEPTH_LIMIT
        emit(writer, "…")
    else
        push!(writer.enclosing, value)
        write_compound(writer, value)
        pop!(writer.enclosing)
    end
    return
end

function write_compound(writer::Writer, @nospecialize(value))::Nothing
    if value isa Parts
        write_list(writer, value.values)
    elseif value isa Expr
        qualified = Compat.qualified_global(value)
        qualified === nothing || return write_global(writer, qualified)
        emit(writer, String(value.head))
        write_list(writer, value.args)
    elseif value isa GlobalRef
        write_global(writer, value)
    elseif value isa Method
        write_method(writer, value)
    elseif value isa Type
        write_type(writer, value)
    else
        write_object(writer, value)
    end
    return
end

function write_list(writer::Writer, values::Vector{Any})::Nothing
    emit(writer, "(")
    for index in 1:length(values)
        index > 1 && emit(writer, ", ")
        write_form(writer, values[index])
    end
    return emit(writer, ")")
end

"Write values whose order means nothing."
function write_unordered(writer::Writer, values::Vector{Any})::Nothing
    forms = String[]
    for value in values
        push!(forms, inner_form(writer, value))
    end
    return emit(writer, "(" * join(sort!(forms), ", ") * ")")
end

"Whether the value that is being written is within itself."
function is_in_cycle(writer::Writer)::Bool
    for index in 1:length(writer.enclosing)-1
        writer.enclosing[index] === writer.enclosing[end] && return true
    end
    return false
end

"A name without the counter of one that is made up, and without the hash in the id of a log message, as in `Lab_3f9c01ae`."
function stable_name(name::Symbol)::String
    text = String(name)
    isvalid(text) || return text
    is_made_up(name) && return replace(text, r"(?<=#)\d+" => "")
    return occursin('_', text) ? replace(text, r"_[0-9a-f]{8}$" => "_") : text
end

"Whether Julia has made up this name, such as `#s12`, for the type variable in `Vector{<:Real}`."
is_anonymous_variable(name::Symbol)::Bool = is_made_up(name) && occursin(r"^#s\d+$", String(name))

"A text without the lines and the counters of code that was printed into it, as `@assert` does for its message."
stable_text(text::String)::String =
    occursin('#', text) && isvalid(text) ? replace(text, r"(?<=:)\d+(?= =#)|(?<=var\"#)\d+(?=#)" => "") : text

function module_name(mod::Module)::String
    path = Names.module_path(mod)
    return join(String[stable_name(Symbol(name)) for name in path], '.')
end

function write_module(writer::Writer, mod::Module)::Nothing
    emit(writer, module_name(mod))
    is_described(writer, mod) && !is_current(mod) && emit(writer, " (replaced)")
    return
end

"Whether a module's name, and those of the modules around it, still lead to it."
function is_current(mod::Module)::Bool
    parent = parentmodule(mod)
    return parent === mod || Names.resolve(parent, nameof(mod)) === mod && is_current(parent)
end

"Whether a type or a function of the described packages has lost its name, to a new definition or for good."
function is_replaced(writer::Writer, type::DataType)::Bool
    mod = Compat.type_module(type)
    return is_described(writer, mod) && !(is_current(mod) && Compat.has_its_name(type))
end

"A made-up name says nothing, so what it stands for is written in its place."
function write_global(writer::Writer, reference::GlobalRef)::Nothing
    if is_described(writer, reference.mod)
        if is_made_up(reference.name) && Names.is_constant(reference.mod, reference.name)
            return write_form(writer, Names.resolve(reference.mod, reference.name))
        end
        push!(writer.mentioned, (reference.mod, reference.name))
    end
    write_module(writer, reference.mod)
    return emit(writer, "." * stable_name(reference.name))
end

function write_method(writer::Writer, method::Method)::Nothing
    parts = Any[Compat.signature(method)]
    for name in Compat.argument_names(method)
        # An argument that `gensym` has named is left with only its number.
        push!(parts, all(isdigit, String(name)) ? :_ : name)
    end
    append!(parts, Compat.method_traits(method))
    append!(parts, Compat.annotated_statements(method))
    return write_list(writer, parts)
end

function write_type(writer::Writer, @nospecialize(type))::Nothing
    if type isa UnionAll
        variable = Compat.where_variable(type)
        emit(writer, "where")
        write_list(writer, Any[Compat.lower_bound(variable), Compat.upper_bound(variable)])
        push!(writer.variables, variable)
        write_form(writer, Compat.where_body(type))
        pop!(writer.variables)
    elseif type isa Union
        emit(writer, "Union")
        write_unordered(writer, Compat.union_members(type))
    elseif !(type isa DataType)
        emit(writer, "Union()")
    elseif is_described(writer, Compat.type_module(type)) && Compat.is_anonymous_function(type)
        write_closure(writer, type)
    else
        emit(writer, module_name(Compat.type_module(type)) * "." * stable_name(Compat.type_name(type)))
        is_replaced(writer, type) && emit(writer, " (replaced)")
        parameters = collect(Any, Compat.type_parameters(type))
        isempty(parameters) || write_list(writer, parameters)
    end
    return
end

"A closure has no name to go by, so it is written as its methods. Their signatures mention the closure again."
function write_closure(writer::Writer, type::DataType)::Nothing
    emit(writer, "closure")
    family = Compat.type_family(type)
    for index in 1:length(writer.enclosing)-1
        Compat.is_of_family(writer.enclosing[index], family) && return
    end
    methods = Any[]
    for method in Compat.matching_methods(Tuple{family,Vararg{Any}})
        Compat.is_of_family(callee_of(method), family) && push!(methods, method)
    end
    return write_unordered(writer, methods)
end

"The type of the function that a method belongs to, or the type that it constructs. `nothing` if that is not one type."
function callee_of(method::Method)::Union{DataType,Nothing}
    types = Compat.declared_types(method)
    callee = Compat.unwrap_unionall(types[is_sorter(method) ? 3 : 1])
    Compat.is_of_family(callee, Type) && (callee = Compat.type_parameters(callee)[1])
    callee isa TypeVar && (callee = Compat.upper_bound(callee))
    callee = Compat.unwrap_unionall(callee)
    return callee isa DataType ? callee : nothing
end

"Whether this is the method through which a call with keywords goes. Its own callee and the keywords come first."
function is_sorter(method::Method)::Bool
    types = Compat.declared_types(method)
    return length(types) >= 3 && Compat.is_keyword_sorter(types[1])
end

function write_object(writer::Writer, @nospecialize(value))::Nothing
    type = typeof(value)::DataType
    # Lowered code is mostly made of Core's small structs, whose full names would only take time.
    is_plain = value isa Tuple || Compat.type_module(type) === Core && isempty(Compat.type_parameters(type))
    is_plain ? emit(writer, String(Compat.type_name(type))) : write_form(writer, type)
    if value isa Union{Ptr,Task,IO,ReentrantLock}
        # What these hold is never the same in two processes.
        return
    elseif isprimitivetype(type)
        emit(writer, "(0x" * bytes2hex(reverse!(Compat.primitive_bytes(value))) * ")")
    elseif value isa Union{BigInt,BigFloat}
        emit(writer, "(" * string(value)::String * ")")
    elseif value isa Regex
        write_list(writer, Compat.regex_parts(value))
    elseif !Compat.is_mutable_type(type)
        write_list(writer, fields_of(value))
    elseif (fixed = Compat.fixed_contents(value)) !== nothing
        write_list(writer, fixed)
    elseif writer.reads_state && !is_in_cycle(writer)
        write_state(writer, value)
    end
    return
end

"Write what a mutable object holds."
function write_state(writer::Writer, @nospecialize(value))::Nothing
    if value isa Dict
        entries = Any[Parts(Any[key, held]) for (key, held) in Compat.dict_entries(value, writer.budget)]
        write_unordered(writer, entries)
    elseif value isa Array
        write_list(writer, Compat.array_elements(value, writer.budget))
    elseif !(value isa IdDict)
        # The order of an `IdDict` depends on addresses.
        write_list(writer, fields_of(value))
    end
    return
end

function fields_of(@nospecialize(value))::Vector{Any}
    fields = Any[]
    for index in 1:nfields(value)
        push!(fields, isdefined(value, index) ? getfield(value, index) : Compat.Unbound())
    end
    return fields
end
