# Carries out the orders of `jlive dap`, such as a step or new breakpoints. They bypass the queue, since the code that they concern
# holds it up. src/features/debugging describes the messages.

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
