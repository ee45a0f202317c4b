# Adapts the parsed code of tests, so that they report to jlive and need no package that runs tests.

"The option with which jlive has numbered a test set, as in `@testset jlive_node=3 \"name\" begin … end`."
const NODE_OPTION = :jlive_node

"jlive does the work of these packages itself, so they need not be installed."
const TEST_RUNNERS = (:SafeTestsets, :TestItems, :TestItemRunner, :ReTestItems)

"The macros that declare test items and their set-up. jlive sends those apart from their files."
const ITEM_MACROS = (Symbol("@testitem"), Symbol("@testmodule"), Symbol("@testsnippet"), Symbol("@testsetup"))

const COMPARISONS = (:(==), :(===), :≈, :isequal, :isapprox)

"The code to evaluate in the place of `code`. With `keeps_operands`, a comparison that fails can show both values in full."
function adapt(run::TestRun, @nospecialize(code), keeps_operands::Bool)
    (code isa Expr && code.head !== :quote) || return code
    (code.head === :using || code.head === :import) && return adapt_import(run, code)
    code.head === :module && return with_own_main(run, adapt_parts(run, code, keeps_operands))
    name = code.head === :macrocall ? Names.last_name(code.args[1]) : nothing
    name in ITEM_MACROS && return nothing
    (name === Symbol("@testset") || name === Symbol("@safetestset")) && return adapt_set(run, code, keeps_operands)
    adapted = adapt_parts(run, code, keeps_operands)
    name === Symbol("@test") && keeps_operands && keep_operands!(run, adapted, code)
    return adapted
end

function adapt_parts(run::TestRun, code::Expr, keeps_operands::Bool)::Expr
    adapted = Expr(code.head)
    for (index, part) in enumerate(code.args)
        # What is assigned or defined keeps its name, even if that is `include`.
        is_target = index == 1 && code.head in (:(=), :kw, :function) && (part isa Symbol || is_include_call(part))
        push!(adapted.args, is_target ? part : is_include_at(code, index) ? includer_for(part) : adapt(run, part, keeps_operands))
    end
    return adapted
end

is_include(@nospecialize(code))::Bool = code === :include || Names.is_dotted(code) && code == :(Base.include)
is_include_call(@nospecialize(code))::Bool = Meta.isexpr(code, :call) && is_include(code.args[1])

"Whether a part of `code` is the `include` of `include(path)`, `include.(paths)` or `foreach(include, paths)`."
function is_include_at(code::Expr, index::Int)::Bool
    is_include(code.args[index]) || return false
    index == 1 && return code.head === :call || code.head === :.
    return index == 2 && code.head === :call && code.args[1] in (:foreach, :map)
end

own_module()::Expr = Expr(:macrocall, Compat.base_macro("@__MODULE__"), LineNumberNode(0))
includer_for(@nospecialize(name)) = name === :include ? Expr(:call, Includer, own_module()) : Includer(nothing)

"The first name of what `using A.B`, `using A: b` or `import A as C` loads."
first_imported(clause::Expr) = clause.head === :. ? clause.args[1] : first_imported(clause.args[1])

function adapt_import(run::TestRun, statement::Expr)
    # Inside `@eval`, a name may still have to be interpolated.
    clauses = filter(clause -> !(clause isa Expr && clause.head !== :$ && first_imported(clause) in TEST_RUNNERS), statement.args)
    isempty(clauses) && return nothing
    return Expr(statement.head, Any[run.root === Main ? clause : with_relative_main(clause) for clause in clauses]...)
end

"`using Main.Helpers` would mean the real Main, and `using .Main.Helpers` means what that name does in the module."
function with_relative_main(@nospecialize(clause))
    clause isa Expr || return clause
    clause.head === :. && return clause.args[1] === :Main ? Expr(:., :., clause.args...) : clause
    return Expr(clause.head, with_relative_main(clause.args[1]), clause.args[2:end]...)
end

"Have `Main` mean the module that the tests run in, also within a module that they define."
function with_own_main(run::TestRun, definition::Expr)::Expr
    run.root === Main || pushfirst!(definition.args[end].args, Expr(:const, Expr(:(=), :Main, run.root)))
    return definition
end

function adapt_set(run::TestRun, call::Expr, keeps_operands::Bool)
    is_node(@nospecialize(argument))::Bool = Meta.isexpr(argument, :(=), 2) && argument.args[1] === NODE_OPTION
    index = findfirst(is_node, call.args)
    plain = Expr(:macrocall, filter(!is_node, call.args)...)
    # A set of another type prints its failures itself, and must get its tests as they were written.
    has_type = any(argument -> argument isa Symbol || Names.is_dotted(argument), plain.args[3:end-1])
    adapted = adapt_parts(run, plain, keeps_operands && !has_type)
    if Names.last_name(call.args[1]) === Symbol("@safetestset") && length(adapted.args) == 4
        adapted = in_own_module(run, adapted.args[2:4]...)
    end
    index === nothing && return adapted
    node = call.args[index].args[2]::Int
    return Expr(:block, Expr(:call, InOwnWorld(enter_scope), node), Expr(:try, adapted, false, false, Expr(:call, InOwnWorld(leave_scope))))
end

"What `@safetestset` does. Its `name` is a text, or `Module = text`."
function in_own_module(run::TestRun, @nospecialize(source), @nospecialize(name), @nospecialize(body))::Expr
    module_name, description = Meta.isexpr(name, :(=), 2) ? name.args : Any[gensym(:SafeTests), name]
    set = Expr(:macrocall, Symbol("@testset"), source, description, Meta.isexpr(body, :for) ? body : Expr(:block, source, body))
    definition = Expr(:module, true, module_name, Expr(:block, source, Expr(:using, Expr(:., :Test)), set))
    return Expr(:macrocall, Compat.base_macro("@eval"), source, with_own_main(run, definition))
end

"Turn `@test a == b` into `@test keep_operand(n, 1, a) == keep_operand(n, 2, b)`. Test itself keeps only a short text."
function keep_operands!(run::TestRun, test::Expr, written::Expr)::Nothing
    comparison = get(test.args, 3, nothing)
    (Meta.isexpr(comparison, :call) && comparison.args[1] in COMPARISONS) || return
    is_operand(index::Int)::Bool = !Meta.isexpr(comparison.args[index], (:parameters, :kw))
    operands = filter(is_operand, 2:length(comparison.args))
    (length(operands) == 2 && !any(index -> Meta.isexpr(comparison.args[index], :...), operands)) || return
    push!(run.comparisons, written.args[3:end])
    for (side, index) in enumerate(operands)
        comparison.args[index] = Expr(:call, keep_operand, length(run.comparisons), side, comparison.args[index])
    end
    return
end
