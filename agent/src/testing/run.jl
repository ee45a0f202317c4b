# Runs tests for a client. jlive has chosen them: it sends each test file with the sets that are not wanted taken out, and
# with a number, its *node*, on each set that is left. `RunTests` in src/features/testing describes the request.

"A file or a test set that is running."
mutable struct TestScope
    node::Int
    "Whether the user has asked for it, or for a scope around it. Otherwise it runs only as set-up."
    is_selected::Bool
    started::UInt64
    "How many of its own tests had each outcome."
    counts::Dict{Symbol,Int}
end

struct TestRun
    client::Client
    task::Task
    "Where the tests run, in the place of Main."
    root::Module
    "jlive's text of each test file, by its real path."
    files::Dict{String,Message}
    included::Set{String}
    selected::Set{Int}
    "The innermost is last."
    scopes::Vector{TestScope}
    "The arguments of each `@test` whose operands are kept."
    comparisons::Vector{Vector{Any}}
    "How many failures have been described for each line."
    described::Dict{LineNumberNode,Int}
    "The modules whose variables are released at the end."
    modules::Vector{Module}
    "The names that Main has been given for the time of the run."
    lent_names::Vector{Symbol}
    "From Julia 1.13 on, tests on other threads report to the set that started them."
    lock::ReentrantLock
    is_interrupted::Ref{Bool}
    has_setup_failed::Ref{Bool}
    "The last error that has ended a test file outside of any selected scope and is not recorded yet, with its report."
    escaped::Ref{Union{Pair{Any,Message},Nothing}}
    "The types of the sets whose results could not be read."
    unread_sets::Vector{String}
    "The world age in which names were last lent."
    lending_world::Ref{UInt}
end

const TEST_RUN = Ref{Union{TestRun,Nothing}}(nothing)

function TestRun(client::Client, request::Message)
    root = request["inMain"]::Bool ? Main : Compat.make_outermost!(new_test_module(:Main))
    files = Dict{String,Message}(file["path"]::String => file for file in request["files"]::Vector{Any})
    selected = Set{Int}(node::Int for node in request["selected"]::Vector{Any})
    return TestRun(client, current_task(), root, files, Set{String}(), selected, TestScope[], Vector{Any}[],
        Dict{LineNumberNode,Int}(), root === Main ? Module[] : Module[root], Symbol[], ReentrantLock(), Ref(false),
        Ref(false), Ref{Union{Pair{Any,Message},Nothing}}(nothing), String[], Ref(UInt(0)))
end

"A module that Main has no name for. If it is called `Main`, that name means the module itself in there."
function new_test_module(name::Symbol)::Module
    mod = Module(name)
    Core.eval(mod, :(const eval = $(ScratchEval(mod)); const include = $(Includer(mod))))
    return mod
end

function run_tests(client::Client, request::Message)::Message
    run = TestRun(client, request)
    target = DisplayTarget(client, request["displays"]::String, false)
    Patch.take_new_methods!()
    TEST_RUN[] = run
    try
        run_for(client, request) do
            run_revise()
            with_displays(target) do
                in_test_surroundings(() -> run_all_parts(run, request), run, request)
            end
        end
    catch error
        is_interrupt(error) || rethrow()
        run.is_interrupted[] = true
    finally
        TEST_RUN[] = nothing
        take_back_names!(run)
        forget_operands!()
    end
    coverage = request["coverage"]::Union{String,Nothing}
    coverage === nothing || Compat.write_coverage(coverage)
    left_methods = run.root === Main ? Any[] : clean_up!(run)
    publish_changes(Module[], Set{Symbol}())
    return message("isInterrupted", run.is_interrupted[], "leftMethods", left_methods, "unreadSets", run.unread_sets)
end

OPERATIONS["runTests"] = run_tests

function run_all_parts(run::TestRun, request::Message)::Nothing
    with_scope(run, request["node"]::Int) do
        for piece in request["prelude"]::Vector{Any}
            record_all(() -> evaluate_test_piece(run, run.root, piece::Message))
        end
        for path in request["entries"]::Vector{Any}
            run.has_setup_failed[] && break
            path in run.included || record_all(() -> include_tests(run.root, path::String))
            report_escaped_error!(run)
        end
        run_items(run, request["items"]::Vector{Any})
    end
    return
end

"Run `@testitem`s, each in a module of its own, beside the set-up modules that they share."
function run_items(run::TestRun, items::Vector{Any})::Nothing
    holder = new_test_module(:TestItems)
    push!(run.modules, holder)
    defined = Set{String}()
    for (index, item) in enumerate(items)
        with_scope(run, item["node"]::Int) do
            record_all() do
                mod = Core.eval(holder, with_own_main(run, Expr(:module, true, Symbol("Item", index), Expr(:block))))
                cd(() -> run_item(run, item::Message, mod, defined), item["folder"]::String)
                release_values!(mod)
            end
        end
    end
    return
end

"`defined` has the code of the set-up modules that earlier items have needed."
function run_item(run::TestRun, item::Message, mod::Module, defined::Set{String})::Nothing
    skip = item["skip"]::Union{Message,Nothing}
    if skip !== nothing && evaluate_test_piece(run, mod, skip) === true
        count_tests!(run, :broken, 1)
        return
    end
    for piece in item["modules"]::Vector{Any}
        piece["code"] in defined && continue
        evaluate_test_piece(run, parentmodule(mod), piece::Message)
        push!(defined, piece["code"]::String)
    end
    for piece in item["pieces"]::Vector{Any}
        evaluate_test_piece(run, mod, piece::Message)
    end
    return
end
