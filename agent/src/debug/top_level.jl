# Gives each top-level expression probes as it is evaluated, while a debugger is attached. The editor's code comes here through
# `Patch.run_top_level`. An entry at a prompt and an included file are rewritten to come here by themselves.

"These have no code to stop in, and Julia evaluates them without lowering."
const DECLARATIONS = (:using, :import, :export, :public, :meta, :error, :incomplete, :thunk)

is_code(@nospecialize(code))::Bool = code isa Symbol || code isa Expr && !(code.head in DECLARATIONS)

"The key in a task's storage for the file that it is about to include."
const INCLUDED_KEY = :jlive_included_file

"The text that each file had when its evaluation began. A save during a pause changes the loaded text, but not what runs."
const RUNNING_TEXTS = Dict{Symbol,String}()

function note_included_file(path::String)::Nothing
    locked(delete!, RUNNING_TEXTS, Symbol(path))
    is_wanted = JliveAgent.is_editable(path) || any(breakpoint -> breakpoint.path == real_path(Symbol(path)), BREAKPOINTS)
    is_wanted && task_local_storage(INCLUDED_KEY, path)
    return
end

function take_included_file!(path::String)::Bool
    stored_in(current_task(), INCLUDED_KEY) == path || return false
    delete!(task_local_storage(), INCLUDED_KEY)
    return true
end

"Code that does what top-level `code` does, with probes. `is_outermost` tells that nothing around it can catch its error."
function deferred(@nospecialize(code), origin::LineNumberNode, is_outermost::Bool)
    is_code(code) || return code
    Meta.isexpr(code, :toplevel) && return Expr(:toplevel, deferred_parts(code.args, origin, is_outermost)...)
    has_module(code) || return Expr(:call, run_deferred, current_module_code(), QuoteNode(code), QuoteNode(origin), is_outermost)
    inner = code.args[end]
    inner = code.head === :module ? Expr(:block, deferred_parts(inner.args, origin, is_outermost)...) : deferred(inner, origin, is_outermost)
    return Expr(code.head, code.args[1:end-1]..., inner)
end

"Whether code defines a module, which may have a docstring. Its body is evaluated expression by expression."
has_module(@nospecialize(code))::Bool =
    Meta.isexpr(code, :module) || Meta.isexpr(code, (:macrocall, :block)) && !isempty(code.args) && is_wrapped_module(code)

function is_wrapped_module(code::Expr)::Bool
    is_wrapper = code.head === :macrocall ? code.args[1] isa GlobalRef : Meta.isexpr(code.args[1], :softscope)
    return is_wrapper && has_module(code.args[end])
end

function deferred_parts(parts::Vector{Any}, origin::LineNumberNode, is_outermost::Bool)::Vector{Any}
    rewritten = Any[]
    for part in parts
        part isa LineNumberNode && part.file isa Symbol && (origin = part)
        push!(rewritten, deferred(part, origin, is_outermost))
    end
    return rewritten
end

# The stack is cleaned of the code that calls this, by this function's name.
@noinline run_deferred(mod::Module, @nospecialize(code), origin::LineNumberNode, is_outermost::Bool) =
    is_outermost ? Patch.run_top_level(mod, code, origin) : run_probed(mod, code, origin, false)

"What `Patch.run_top_level` does while a debugger is attached."
function run_outermost(mod::Module, @nospecialize(code), origin::LineNumberNode)
    is_plain = !is_code(code) || Meta.isexpr(code, :toplevel) || has_module(code)
    is_plain || return run_probed(mod, code, origin, true)
    return Core.eval(mod, Expr(:toplevel, origin, may_stop() ? Compat.in_own_world(deferred, code, origin, true) : code))
end

function run_probed(mod::Module, @nospecialize(code), origin::LineNumberNode, is_outermost::Bool)
    (DEBUGGER[] !== nothing && may_stop()) || return Core.eval(mod, Expr(:toplevel, origin, code))
    state = task_state()
    probed = nothing
    state.nesting += 1
    try
        lowered = lowered_top_level(mod, code, origin)
        if Meta.isexpr(lowered, :thunk)
            probed, lowered = Compat.in_own_world(locked, probe_top_level!, state, mod, lowered, origin)
        elseif Meta.isexpr(lowered, :error)
            # Julia has the last word on what is wrong, and some code is valid only outside a block.
            lowered = code
        end
        return Core.eval(mod, Expr(:toplevel, origin, lowered))
    catch
        is_outermost && state.nesting == 1 && Compat.in_own_world(stop_on_error, state, Compat.exception_chain()[1])
        rethrow()
    finally
        state.nesting -= 1
        probed === nothing || Compat.in_own_world(locked, forget_code!, probed)
    end
end

"The `Code` of a lowered top-level expression, and that expression with probes."
function probe_top_level!(state::TaskState, mod::Module, lowered::Expr, origin::LineNumberNode)::Tuple{Union{Code,Nothing},Expr}
    debugger = DEBUGGER[]
    debugger === nothing && return (nothing, lowered)
    # Evaluating a whole file has just recorded its text, which the breakpoints' lines refer to.
    has_news() ? update_probes!() : follow_saves!()
    file = something(origin.file, :none)::Symbol
    code = Code(mod, new_probing(debugger, file, true), nothing)
    code.text = get!(() -> loaded_text(real_path(file)), RUNNING_TEXTS, file)
    for breakpoint in BREAKPOINTS
        breakpoint.path == real_path(file) && !isempty(breakpoint.condition) || continue
        code.probing.conditions[breakpoint.loaded_line] = breakpoint.condition
    end
    probed = try
        flow = Flow(lowered.args[1]::CodeInfo, file, origin.line, 0)
        with_probes(code, flow, Slots(flow, file, text_of(code, flow), Symbol[], true), false, true)
    catch error
        is_interrupt(error) && rethrow()
        report_note("Line $(origin.line) of $file runs without probes: $(JliveAgent.error_text(error))")
        return (nothing, lowered)
    end
    push!(CODES, code)
    bind_sites!(code)
    if debugger.stops_on_entry
        debugger.stops_on_entry = false
        begin_step!(state, :into, nothing, "entry")
    end
    set_flags!()
    return (code, Expr(:thunk, probed))
end

function forget_code!(code::Code)::Nothing
    index = findlast(other -> other === code, CODES)
    index === nothing && return
    deleteat!(CODES, index)
    return free_flags!(code)
end
