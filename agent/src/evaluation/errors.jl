"How many frames are looked up at each end of a backtrace. A stack overflow has tens of thousands."
const FRAMES_AT_EACH_END = 100

const AGENT_DIRECTORY = dirname(@__DIR__)

"An exception with the user's frames, innermost first."
function describe_error(@nospecialize(error), trace::Vector, origin::LineNumberNode)::Message
    while error isa LoadError
        error = error.error
    end
    frames = error isa Meta.ParseError ? Any[] : Compat.@optional("show stack traces", Any[], user_frames(trace))
    # Errors of parsing, lowering and macro expansion have no frame in the text that caused them.
    if !any(frame -> frame["file"] == String(origin.file), frames)
        push!(frames, message("function", "top-level scope", "file", String(origin.file), "line", origin.line))
    end
    return message("type", type_text(typeof(error)), "message", error_text(error), "msg", message_field(error),
        "frames", frames)
end

function message_field(@nospecialize(error))::Union{String,Nothing}
    field = !(error isa Module) && isdefined(error, :msg) ? getfield(error, :msg) : nothing
    return field isa String && sizeof(field) <= TEXT_LIMIT ? field : nothing
end

function user_frames(trace::Vector)::Vector{Any}
    isempty(trace) && return Any[]
    if length(trace) > 2FRAMES_AT_EACH_END
        trace = vcat(trace[1:FRAMES_AT_EACH_END], trace[end-FRAMES_AT_EACH_END+1:end])
    end
    frames = stacktrace(trace)
    entry = findfirst(frame -> frame.func === :run_top_level, frames)
    entry === nothing && return Any[]
    described = Any[]
    for frame in frames[1:entry-1]
        file = String(frame.file)
        startswith(file, AGENT_DIRECTORY) && continue
        frame.func === :eval && basename(file) == "boot.jl" && continue
        next = message("function", String(frame.func), "file", Compat.local_path(file), "line", Patch.current_line(frame))
        (isempty(described) || described[end] != next) && push!(described, next)
    end
    return described
end
