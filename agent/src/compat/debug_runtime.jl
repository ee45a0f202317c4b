# What the debugger needs of Julia's runtime: memory that jlive can write to, a hook in `include`, and top-level code in lowered form.

const VOLATILE_LOAD = """
    %pointer = inttoptr i$(Sys.WORD_SIZE) %0 to i8*
    %flag = load volatile i8, i8* %pointer
    ret i8 %flag
    """

"An ordinary load would be moved out of a loop. Julia 1.10 even makes an atomic one at compile time, if its address is constant."
@inline read_flag(address::UInt)::UInt8 = Base.llvmcall(VOLATILE_LOAD, UInt8, Tuple{UInt}, address)

"It is less than the 32 KiB that guard the end of a task's stack, so it cannot reach past them."
const CATCH_STACK_BYTES = 24 << 10

# The address is returned so that LLVM keeps all of the room.
const STACK_TOUCH = """
    %room = alloca i8, i32 $CATCH_STACK_BYTES
    store volatile i8 0, i8* %room
    %address = ptrtoint i8* %room to i$(Sys.WORD_SIZE)
    ret i$(Sys.WORD_SIZE) %address
    """

"""
Overflow the stack now, unless it has room for a `catch`. A `catch` calls Julia's runtime, which removes the handler and, since
Julia 1.12, allocates. An overflow within that call comes to the same handler for ever, or leaves the lock of `malloc` held.
"""
@noinline reserve_stack()::UInt = Base.llvmcall(STACK_TOUCH, UInt, Tuple{})

write_flag(address::UInt, flag::UInt8)::Nothing = (unsafe_store!(Ptr{UInt8}(address), flag); nothing)

"Memory that is shared with the file at `path`."
function map_file(path::String, size::Int)::Vector{UInt8}
    library = Compat.load_standard_library("a63ad114-7e13-5084-954f-fe012c677804", "Mmap")
    return open(path, "w+") do file
        Base.invokelatest(Compat.lookup(library, :mmap), file, Vector{UInt8}, size)
    end
end

"The world age of the code that is running."
running_world()::UInt = ccall(:jl_get_tls_world_age, UInt, ())

is_inlined(frame::StackFrame)::Bool = frame.inlined

"Julia ends a task switch in a generator or a finalizer with an error."
can_switch_tasks()::Bool = !ccall(:jl_is_in_pure_context, Bool, ()) && !GC.in_finalizer()

"A value from the storage of any task, or `nothing`."
stored_in(task::Task, key::Symbol) = task.storage isa IdDict ? get(task.storage, key, nothing) : nothing

"The parser that `include` used before [`hook_parser!`](@ref)."
const PLAIN_PARSER = Ref{Any}(nothing)

function parse_for_include(@nospecialize(text), @nospecialize(file), @nospecialize(arguments...))
    parsed = Base.invokelatest(PLAIN_PARSER[], text, file, arguments...)
    (arguments[end] === :all && file isa String && take_included_file!(file)) || return parsed
    text isa String && Meta.isexpr(parsed[1], :toplevel) && correct_lines!(parsed[1].args, text, 1)
    return Core.svec(Compat.in_own_world(deferred, parsed[1], LineNumberNode(1, Symbol(file)), false), parsed[2])
end

"Julia 1.10 gives a top-level expression with a semicolon the line of the one before. `parts` are parsed from `text`."
function correct_lines!(parts::Vector{Any}, text::String, first_line::Int)::Nothing
    (VERSION < v"1.11" && isvalid(text) && any(part -> Meta.isexpr(part, :toplevel), parts) && !any(Compat.is_parse_failure, parts)) || return
    position = 1
    for index in 2:2:length(parts)
        position += sizeof(match(r"\A(?:\s|#=(?s:.*?)=#|#.*)*", SubString(text, position)).match)
        line = first_line + count(==('\n'), SubString(text, 1, prevind(text, position)))
        Meta.isexpr(parts[index], :toplevel) && (parts[index-1] = LineNumberNode(line, parts[index-1].file))
        _, position = Base.invokelatest(Meta.parse, text, position; raise=false)
        position > sizeof(text) && break
    end
    return
end

"`include` has no hook for the expressions that it evaluates, but it calls the parser that is set here."
function hook_parser!()::Nothing
    PLAIN_PARSER[] === nothing || return
    PLAIN_PARSER[] = Compat.lookup(Core, :_parse)
    Base.invokelatest(Core._setparser!, parse_for_include)
    return
end

function unhook_parser!()::Nothing
    # A package that has set its own parser since may still call this one.
    Compat.lookup(Core, :_parse) === parse_for_include || return
    Base.invokelatest(Core._setparser!, PLAIN_PARSER[])
    PLAIN_PARSER[] = nothing
    return
end

"Expand and lower a top-level expression. `Core.eval` takes the result in its place."
function lowered_top_level(mod::Module, @nospecialize(code), origin::LineNumberNode)
    is_soft = Meta.isexpr(code, :block, 2) && Meta.isexpr(code.args[1], :softscope)
    placed = is_soft ? Expr(:block, code.args[1], origin, code.args[2]) : Expr(:block, origin, code)
    return Base.invokelatest(Meta.lower, mod, placed)
end

"Code that gives the module in which it is evaluated."
current_module_code()::Expr = Expr(:macrocall, GlobalRef(Base, Symbol("@__MODULE__")), nothing)

"Code that gives a dictionary of the local variables around it."
locals_code()::Expr = Expr(:locals)
