# What a run of tests needs of the internals of Julia and of its library Test, which is loaded only for the first run.

test_library()::Module = load_standard_library("8dfed614-e22c-5e08-85e1-65c5234f0b40", "Test")

"""
The code of a module with a type of test set that passes each result on to `on_result(description, result)`. A nested
`@testset` takes the type of the set around it, so all tests that `record_all(action)` runs are recorded.
"""
const RECORDER = quote
    struct Recorder <: Test.AbstractTestSet
        description::String
        rng::Any
    end
    Recorder(description::AbstractString; rng=nothing, options...) = Recorder(String(description), rng)
    Test.record(set::Recorder, @nospecialize(result)) = (on_result(set.description, result); result)
    Test.finish(set::Recorder) = set
    if isdefined(Test, :get_rng)
        Test.get_rng(set::Recorder) = set.rng
    end
    record_all(@nospecialize(action)) = Test.@testset Recorder "" begin
        action()
    end
end

"Evaluate [`RECORDER`](@ref), and return its function `record_all`."
function define_recorder(on_result::Function)::Function
    mod = Module(:JliveTests)
    Core.eval(mod, :(const Test = $(test_library()); const on_result = $on_result))
    Core.eval(mod, Expr(:toplevel, RECORDER.args...))
    return lookup(mod, :record_all)
end

"What became of a test: `:passed`, `:failed`, `:errored` or `:broken`. It is `nothing` for a whole set that is recorded."
function test_outcome(@nospecialize(result))::Union{Symbol,Nothing}
    nameof(supertype(typeof(result))) === :Result || return nothing
    name = nameof(typeof(result))
    return name === :Pass ? :passed : name === :Broken ? :broken : name === :Error ? :errored : :failed
end

"The results and the nested sets that a set of another type has kept. Test's own type only counts its passes."
kept_results(@nospecialize(set))::Vector{Any} = field_of_type(set, :results, Vector{Any}, Any[])
counted_passes(@nospecialize(set))::Int = field_of_type(set, :n_passed, Int, 0)
set_description(@nospecialize(set))::String = field_of_type(set, :description, String, "")

function field_of_type(@nospecialize(value), name::Symbol, @nospecialize(type::Type), @nospecialize(default))
    isdefined(value, name) || return default
    field = getfield(value, name)
    type === Vector{Any} && field isa Vector && return Base.invokelatest(collect, Any, field)
    return field isa type ? field : default
end

test_source(@nospecialize(result))::LineNumberNode = field_of_type(result, :source, LineNumberNode, LineNumberNode(0, :none))
test_expression(@nospecialize(result))::String = isdefined(result, :orig_expr) ? Base.invokelatest(string, result.orig_expr) : ""

"Whether a set's own code has thrown, as opposed to the expression of a `@test`."
is_error_outside_test(@nospecialize(result))::Bool = field_of_type(result, :test_type, Symbol, :test) === :nontest_error

"The file that `include` is evaluating in this task."
source_path()::Union{String,Nothing} = Base.source_path(nothing)

"The `@eval` and the `@__MODULE__` of Base, for code in which those names may mean something else."
base_macro(name::String)::GlobalRef = GlobalRef(Base, Symbol(name))

"Have `exit` call `hook(code)` first, which may throw instead. Nothing else can keep Julia from ending."
function hook_exit(hook::Function)::Nothing
    Core.eval(@__MODULE__, :(Base.exit(code::Integer) = ($hook(code); invoke(exit, Tuple{Any}, code))))
    return
end

set_chosen_project!(project::String)::Nothing = (Base.ACTIVE_PROJECT[] = isempty(project) ? nothing : project; nothing)

"Write the line counts of a Julia that was started with `--code-coverage`, as an LCOV file."
write_coverage(path::String)::Nothing = ccall(:jl_write_coverage_data, Cvoid, (Cstring,), path)

"""
Make a new module its own parent, as Main is, so that Julia prints `Main.T` for its types and not `Main.Main.T`.

Julia has no function for that. A module's first two words are its name and its parent; if they are not, it stays as it is.
"""
function make_outermost!(mod::Module)::Module
    words = Ptr{Ptr{Cvoid}}(pointer_from_objref(mod))
    name = ccall(:jl_value_ptr, Ptr{Cvoid}, (Any,), nameof(mod))
    GC.@preserve mod if unsafe_load(words, 1) == name && unsafe_load(words, 2) == pointer_from_objref(Main)
        unsafe_store!(words, pointer_from_objref(mod), 2)
    end
    return mod
end

"Stands in for the library REPL, which Julia 1.10 asks for the module that names are printed for."
module ReplStandIn
const MODULE = Ref{Module}(Main)
active_module()::Module = MODULE[]
end

"Call `action()` while Julia prints names as `mod` sees them. From 1.12 on, it always prints them as Main sees them."
function printing_for(action::Function, mod::Module)::Nothing
    @nospecialize action
    library = lookup(Base, :REPL_MODULE_REF)
    if CAN_REBIND || !(library isa Ref && isassigned(library))
        action()
        return
    end
    repl = library[]
    ReplStandIn.MODULE[] = mod
    library[] = ReplStandIn
    try
        action()
    finally
        library[] = repl
        ReplStandIn.MODULE[] = Main
    end
    return
end

"The types that a method's signature names, at any depth."
function add_named_types!(found::Vector{Any}, @nospecialize(type))::Vector{Any}
    if type isa UnionAll
        add_named_types!(add_named_types!(found, type.var), type.body)
    elseif type isa Union
        add_named_types!(add_named_types!(found, type.a), type.b)
    elseif type isa TypeVar
        add_named_types!(found, type.ub)
    elseif type isa DataType
        push!(found, type)
        for parameter in type.parameters
            add_named_types!(found, parameter)
        end
    elseif nameof(typeof(type)) === :TypeofVararg && isdefined(type, :T)
        add_named_types!(found, type.T)
    end
    return found
end
