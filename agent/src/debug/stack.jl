# Makes the stack of a stopped task. Julia's backtrace has all calls, and the frames of probes add the variables of some.

"How many entries of a backtrace are looked up. Each can take a millisecond."
const TRACE_LIMIT = 1000

const LEVEL_COUNT = Ref(0)

"A call in a backtrace, with the lines of the macros that were expanded in it."
struct Call
    frame::StackFrame
    expansions::Vector{StackFrame}
end

is_top_level(frame::StackFrame)::Bool = String(frame.func) == JliveAgent.TOP_LEVEL

"The frames at each address that has been looked up. Most of a stack is the same after a step."
const LOOKUPS = Dict{Ptr{Cvoid},Vector{StackFrame}}()

function frames_at(@nospecialize(entry))::Vector{StackFrame}
    look_up() = stacktrace(convert(typeof(backtrace()), Any[entry]))
    return entry isa Ptr{Cvoid} ? get!(look_up, LOOKUPS, entry) : look_up()
end

"The calls of a backtrace, innermost first, without those of jlive."
function calls_of(stop::Stop)::Vector{Call}
    frames = StackFrame[frame for entry in stop.trace[1:min(end, TRACE_LIMIT)] for frame in frames_at(entry)]
    probe = stop.has_failed ? nothing : findfirst(frame -> frame.func === :reach && JliveAgent.belongs_to_agent(frame), frames)
    # A method with probes is never inlined, so its frame is the next real one.
    start = probe === nothing ? 1 : something(findnext(!is_inlined, frames, probe + 1), probe)
    calls = Call[]
    expansions = StackFrame[]
    # The agent's functions between the last call and the next.
    between = Symbol[]
    last_name = ""
    for frame in frames[start:end]
        JliveAgent.is_entry_frame(frame) && JliveAgent.belongs_to_agent(frame) && break
        if JliveAgent.is_evaluation_frame(frame) || is_plumbing(frame)
            push!(between, frame.func)
        elseif frame.func === Symbol("macro expansion")
            push!(expansions, frame)
        else
            name = String(frame.func)
            # A method with keywords is called by one that Julia has written, which has the same name.
            is_sorter = last_name != name && plain_name(last_name) == name
            is_replaced = :restart_call in between || :run_deferred in between && is_top_level(frame)
            is_sorter || is_replaced || push!(calls, Call(frame, expansions))
            expansions, between, last_name = StackFrame[], Symbol[], name
        end
    end
    return calls
end

is_plumbing(frame::StackFrame)::Bool = occursin(r"^#?(invokelatest|invoke_in_world)", String(frame.func))

lines_in(call::Call, file::Symbol)::Vector{Int} = Int[frame.line for frame in [call.expansions; call.frame] if frame.file === file]

function runs(call::Call, code::Code)::Bool
    code.method === nothing || return Compat.frame_method(call.frame) === code.copy
    is_top_level(call.frame) || return false
    # Julia 1.12 gives the line 0 to an expression with a macro in it.
    return any(line -> line <= 0 || any(site -> site.line == line, code.sites), lines_in(call, code.probing.file))
end

function levels_of(stop::Stop)::Vector{Level}
    stop.levels === nothing || return stop.levels
    calls = calls_of(stop)
    levels = Level[]
    unmatched = length(stop.frames)
    for call in calls
        is_live = !stop.has_failed && isempty(levels)
        index = is_live ? unmatched : findprev(frame -> runs(call, code_of(frame)), stop.frames, unmatched)
        frame = index === nothing ? nothing : stop.frames[index]
        index === nothing || (unmatched = index - 1)
        frame !== nothing && frame.site.kind === :failure && (frame = failed_frame(frame, lines_in(call, code_of(frame).probing.file)))
        is_trusted = frame !== nothing && (is_live || stop.has_failed || is_current(frame, call, calls, stop))
        level = is_trusted ? recorded_level(frame, is_live) : unrecorded_level(call)
        level === nothing || push!(levels, level)
    end
    # An error is shown where the user's code has met it, not within Julia or an installed package.
    is_users(level::Level)::Bool = !level.is_julias && JliveAgent.is_editable(level.file)
    stop.has_failed && deleteat!(levels, 1:something(findfirst(is_users, levels), 1)-1)
    remember_callers!(stop, levels)
    return stop.levels = levels
end

"Whether a caller's record is that of the call which it is making now."
function is_current(frame::Frame, call::Call, calls::Vector{Call}, stop::Stop)::Bool
    code, site = code_of(frame), frame.site
    lines = filter!(>(0), lines_in(call, code.probing.file))
    (frame.generation == site.generation && (isempty(lines) || site.line in lines)) || return false
    # In a recursion, some calls may have no frame, and then it is unknown which.
    return code.method === nothing || count(other -> runs(other, code), calls) <= count(other -> code_of(other) === code, stop.frames)
end

function recorded_level(frame::Frame, is_live::Bool)::Level
    code = code_of(frame)
    method, file = code.method, Compat.local_path(String(code.probing.file))
    name = method === nothing ? JliveAgent.TOP_LEVEL : display_name(method.name)
    return Level(LEVEL_COUNT[] += 1, name, file, current_line(frame.site), code.mod, frame, is_live, method, is_julias_file(file))
end

function unrecorded_level(call::Call)::Union{Level,Nothing}
    method = Compat.frame_method(call.frame)
    index = findfirst(code -> code.copy === method, CODES)
    if method !== nothing
        method = index === nothing ? Compat.original(method) : CODES[index].method
        # The stand-in of a method that only hands its arguments on.
        index !== nothing && isempty(CODES[index].sites) && return nothing
    end
    places = filter(frame -> !is_julias_file(String(frame.file)), [call.expansions; call.frame])
    own = filter(frame -> frame.file === call.frame.file, places)
    place = isempty(places) ? call.frame : argmax(frame -> frame.line, isempty(own) ? places : own)
    line = method !== nothing && method.file === place.file ? Patch.current_line(method, place.line) : Patch.current_line(place)
    if is_top_level(call.frame) && haskey(RUNNING_TEXTS, place.file)
        line = moved_line(RUNNING_TEXTS[place.file], loaded_text(real_path(place.file)), max(place.line, 1))
    end
    name = display_name(method === nothing ? call.frame.func : method.name)
    mod = method === nothing ? Main : method.module
    return Level(LEVEL_COUNT[] += 1, name, Compat.local_path(String(place.file)), max(line, 0), mod, nothing, false, method, isempty(places))
end

function display_name(name::Symbol)::String
    plain = plain_name(String(name))
    return startswith(plain, '#') ? "anonymous function" : plain
end

"A method of the user's that is on a stack without its variables has probes from its next call on."
function remember_callers!(stop::Stop, levels::Vector{Level})::Nothing
    for level in levels
        method = level.method
        (level.frame === nothing && method !== nothing && !is_off_limits(method.module)) || continue
        is_editable(Base.moduleroot(method.module)) && has_body(method) && push!(stop.has_failed ? FAILED_METHODS : VISITED, method)
    end
    return
end
