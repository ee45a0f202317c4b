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

"The results and the nested sets in the lists of a set of another type, or `nothing` if it has no list."
function kept_results(@nospecialize(set))::Union{Vector{Any},Nothing}
    lists = Any[getfield(set, index) for index in 1:nfields(set) if isdefined(set, index) && getfield(set, index) isa Vector]
    isempty(lists) && return nothing
    kept = Any[]
    for list in lists
        append!(kept, filter!(is_result_or_set, Base.invokelatest(collect, Any, list)))
    end
    return kept
end

function is_result_or_set(@nospecialize(value))::Bool
    type = typeof(value)
    while type !== Any && !(nameof(type) in (:Result, :AbstractTestSet))
        type = supertype(type)
    end
    return type !== Any
end

"Test's own type of set only counts its passes."
counted_passes(@nospecialize(set))::Int = field_of_type(set, :n_passed, Int, 0)
set_description(@nospecialize(set))::String = field_of_type(set, :description, String, "")

function field_of_type(@nospecialize(value), name::Symbol, @nospecialize(type::Type), @nospecialize(default))
    isdefined(value, name) || return default
    field = getfield(value, name)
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

"Whether all values of a type involve a type of a module for which `is_chosen(module)` holds."
function needs_type_of(is_chosen::Function, @nospecialize(type))::Bool
    @nospecialize is_chosen
    type isa UnionAll && return needs_type_of(is_chosen, type.body)
    type isa Union && return needs_type_of(is_chosen, type.a) && needs_type_of(is_chosen, type.b)
    type isa TypeVar && return needs_type_of(is_chosen, type.ub)
    type isa DataType || return false
    return is_chosen(parentmodule(type)) || any(parameter -> needs_type_of(is_chosen, parameter), type.parameters)
end

"What `disable_logging` has set."
lowest_log_level() = Logging._min_enabled_level[]
set_lowest_log_level!(@nospecialize(level))::Nothing = (Logging._min_enabled_level[] = level; nothing)
