# Serves `jlive dap`. src/features/debugging describes the messages.
#
# *Orders*, such as a step or new breakpoints, bypass the queue, since the code that they concern holds it up. Questions about a
# stopped task are ordinary requests.

function obey(client::Client, order::Message)::Nothing
    problem = nothing
    try
        locked(carry_out, client, order)
    catch error
        problem = error isa JliveAgent.Refusal ? error.text : Compat.limit_text("debug", error)
    end
    return JliveAgent.send(client, message("event", "debugger", "kind", "obeyed", "order", order["id"], "problem", problem))
end

function carry_out(client::Client, order::Message)::Nothing
    kind = order["kind"]::String
    kind == "attach" && return attach!(client, order["entersJulia"]::Bool)
    debugger = DEBUGGER[]
    (debugger !== nothing && debugger.client === client) || return
    if kind == "breakpoints"
        set_breakpoints!(order["path"]::String, order["text"]::String, order["breakpoints"]::Vector{Any})
        update_probes!()
    elseif kind == "errors"
        debugger.stops_on_errors = order["stops"]::Bool
        update_probes!()
    elseif kind == "ready"
        debugger.stops_on_entry = order["stopsOnEntry"]::Bool
        JliveAgent.update_info!("hasDebugger", true)
    elseif kind == "pause"
        # jlive usually asks through the file of the flags.
        set_pause_wanted!(order["isWanted"]::Bool)
        set_flags!()
    elseif kind == "resume"
        resume!(filter(stop -> stop.state.thread in order["threads"]::Vector{Any}, STOPS), Symbol(order["step"]::String))
    elseif kind == "detach"
        detach!()
    end
    return
end

function attach!(client::Client, enters_julia::Bool)::Nothing
    DEBUGGER[] === nothing || refuse("another debugger is attached to this session; end that first")
    map_flags!()
    clear_flags!()
    check_probes()
    DEBUGGER[] = Debugger(client, enters_julia, false, false, false)
    JliveAgent.IS_DEBUGGING[] = true
    Compat.watch_methods!(true)
    hook_parser!()
    Patch.EVALUATOR[] = Compat.InOwnWorld(run_outermost)
    return
end

function sample(limit::T)::Int where {T}
    total = 0
    for number in 1:limit
        total += try
            isodd(number) ? error() : number
        catch
            1
        end
    end
    return total
end

"Lowered code changes with Julia's versions. Probes that no longer fit it must fail here, before they reach the user's methods."
function check_probes()::Nothing
    method = only(methods(sample))
    code = Code(method.module, Probing(method.file, true, true, false, Dict{Int,String}()), method)
    stand_in = define_stand_in!(code, probed_method_code(code, true))
    (!isempty(code.sites) && Base.invokelatest(stand_in, sample, 4) == sample(4)) || error("code with probes gives another result")
    return
end

"Let all code go on, and leave the session as it was."
function detach!()::Nothing
    stops = copy(STOPS)
    DEBUGGER[] = nothing
    JliveAgent.IS_DEBUGGING[] = false
    Patch.EVALUATOR[] = nothing
    Compat.watch_methods!(false)
    foreach(end_step!, copy(STEPPING))
    clear_flags!()
    for code in CODES, site in code.sites
        site.breakpoints, site.records = Breakpoint[], false
        # The values that the user has set still take effect.
        code.probing.stops && write_flag(site.flag, flag_of(site, false))
    end
    for frame in CHANGED_FRAMES, loop in code_of(frame).loops
        write_flag(loop.flag, WATCHED)
    end
    try
        unhook_parser!()
        remove_probes!()
    finally
        foreach(empty!, (BREAKPOINTS, CODES, VISITED, REFUSED, STAND_INS, COMPILED, MENTIONS, FAILED_METHODS, RUNNING_TEXTS, LOOKUPS))
        clear_catalog!()
        JliveAgent.update_info!("hasDebugger", false)
        release!(stops)
    end
    return
end

function on_disconnect(client::Client)::Nothing
    debugger = DEBUGGER[]
    debugger !== nothing && debugger.client === client && locked(detach!)
    return
end

"Have the next run stop on its error, whether or not the debugger's filter is on."
function stop_on_next_error(::Client, ::Message)::Nothing
    debugger = DEBUGGER[]
    debugger === nothing && refuse("no debugger is attached to the session; start one first")
    debugger.stops_on_next_error = true
    return locked(update_probes!)
end

OPERATIONS["stopOnNextError"] = Compat.InOwnWorld(stop_on_next_error)

function list_stack(::Client, request::Message)::Vector{Any}
    levels = locked() do
        stop = find_stop(request["thread"]::Int)
        stop === nothing && refuse("this task is not paused; pause it, or wait for a breakpoint")
        levels_of(stop)
    end
    return Any[message("id", level.id, "name", level.name, "file", level.file, "line", level.line, "module", Names.module_path(level.mod),
        "isJulias", level.is_julias, "hasLocals", level.frame !== nothing || level.name == JliveAgent.TOP_LEVEL,
        "restartObstacle", restart_obstacle(level)) for level in levels]
end

OPERATIONS["stack"] = Compat.InOwnWorld(list_stack)

"Select the frame that a request names, if it names one."
function select_level!(request::Message)::Union{Level,Nothing}
    id = request["frame"]::Union{Int,Nothing}
    id === nothing && return selected_level()
    level = locked(find_level, id)
    level === nothing && refuse("this frame has gone on; ask for the stack again")
    SELECTED_LEVEL[] = id
    return level
end

function list_locals(client::Client, request::Message)::Vector{Any}
    level = select_level!(request)::Level
    return JliveAgent.run_for(client, request, true) do
        Any[describe_value(String(variable.name), variable.value, String(variable.name)) for variable in variables_of(level)]
    end
end

OPERATIONS["locals"] = Compat.InOwnWorld(list_locals)

describe_value(name::String, @nospecialize(value), path::String)::Message =
    merge!(JliveAgent.describe_child(JliveAgent.Child(name, value, "", ""), path), message("length", element_count(value)))

"Editors ask for the elements of a long collection a page at a time."
function element_count(@nospecialize(value))::Union{Int,Nothing}
    count = value isa Union{AbstractArray,AbstractDict,AbstractSet} ? JliveAgent.attempt(JliveAgent.length_of, value) : nothing
    return count isa Int ? count : nothing
end

"Answer with `describe(value, path)` for a request's `expression` in its frame. Without an expression, the value is the frame's module."
function answer_in_frame(describe::Function, client::Client, request::Message, only_reads::Bool)
    @nospecialize describe
    level = select_level!(request)
    mod = level === nothing ? Main : level.mod
    expression = request["expression"]::Union{String,Nothing}
    touched = Set{Symbol}()
    try
        return JliveAgent.run_for(client, request, only_reads) do
            try
                expression === nothing && return describe(mod, String(nameof(mod)))
                path, value = JliveAgent.find_value(mod, expression, only_reads, touched)
                describe(value, path)
            catch error
                (error isa JliveAgent.Refusal || is_interrupt(error)) && rethrow()
                refuse(JliveAgent.error_text(without_load_errors(error)))
            end
        end
    finally
        JliveAgent.start_expiring()
        isempty(touched) || JliveAgent.publish_changes(Module[mod], touched)
    end
end

function evaluate_in_frame(client::Client, request::Message)::Message
    return answer_in_frame(client, request, false) do value, path
        described = describe_value("", value, path)
        request["inFull"]::Bool && (described["preview"] = JliveAgent.value_text(Main, value))
        described
    end
end

OPERATIONS["frameEvaluate"] = Compat.InOwnWorld(evaluate_in_frame)

function list_children(client::Client, request::Message)::Message
    return answer_in_frame(client, request, true) do value, path
        total, page = JliveAgent.children(value, request["start"]::Int, request["count"]::Int)
        message("total", total, "children", Any[describe_child(child, path) for child in page])
    end
end

OPERATIONS["frameChildren"] = Compat.InOwnWorld(list_children)

describe_child(child::JliveAgent.Child, parent::String)::Message =
    merge!(JliveAgent.describe_child(child, parent), message("length", element_count(child.value)))

"The value of a variable of the selected frame, or of a field of one, read without any of the user's code."
function read_path(path::Vector{Any})
    value = local_value(Names.to_symbol(path[1]::String))
    for name in path[2:end]
        value isa Compat.Unbound || (value = Names.resolve(value, Names.to_symbol(name::String)))
    end
    return value
end

"Describe a variable for the editor's hover, if the selected frame's code is among the request's lines of its `file`."
function hover(::Client, request::Message)::Union{Message,Nothing}
    level = selected_level()
    (level === nothing || level.frame === nothing) && return nothing
    code = code_of(level.frame)
    lines = Int[current_line(site) for site in code.sites]
    is_here = locked(real_path, code.probing.file) == request["file"] &&
              minimum(lines) <= request["lastLine"]::Int && request["firstLine"]::Int <= maximum(lines)
    value = is_here ? read_path(request["path"]::Vector{Any}) : Compat.Unbound()
    return value isa Compat.Unbound ? nothing : JliveAgent.describe_value(value)
end

OPERATIONS["frameHover"] = Compat.InOwnWorld(hover)

"The names of a frame's variables, or what can follow a `path` that starts with one and a dot."
function list_names(client::Client, request::Message)::Vector{Any}
    level = select_level!(request)
    path = request["path"]::Vector{Any}
    level === nothing && return Any[]
    isempty(path) && return Any[variable.name for variable in variables_of(level)]
    value = read_path(path)
    return value isa Compat.Unbound ? Any[] : Any[field["name"] for field in JliveAgent.properties_of(client, value)]
end

OPERATIONS["frameNames"] = Compat.InOwnWorld(list_names)

for name in ("view", "facts", "profile", "invalidations", "compileTimes", "precompileDirectives")
    OPERATIONS[name] = Compat.InOwnWorld(WithoutProbes(OPERATIONS[name]))
end
