# Answers the requests of `jlive dap`, most of which ask about a stopped task. src/features/debugging describes the messages.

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
