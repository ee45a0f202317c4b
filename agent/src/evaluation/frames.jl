# Turns a backtrace into the frames that the user sees. It drops the agent's own frames, and adds the lines that Julia
# leaves out.

const StackFrame = Base.StackTraces.StackFrame

"How many frames are looked up at each end of a backtrace. A stack overflow has tens of thousands."
const FRAMES_AT_EACH_END = 100

const AGENT_DIRECTORY = dirname(@__DIR__)

const TOP_LEVEL = "top-level scope"

frame_at(name::String, file::String, line::Int)::Message = message("function", name, "file", file, "line", line)

"Whether a frame is the one through which the agent, or its debugger, runs the user's code."
is_entry_frame(frame::StackFrame)::Bool = frame.func === :run_top_level || frame.func === :run_outermost

"""
The frames of the user's code, innermost first. In the task that evaluates, those end at the agent's entry, and an error
from outside it has none. `is_own_task` is for any other task, all of whose frames count.
"""
function user_frames(trace::Vector, is_own_task::Bool)::Vector{StackFrame}
    isempty(trace) && return StackFrame[]
    if length(trace) > 2FRAMES_AT_EACH_END
        trace = vcat(trace[1:FRAMES_AT_EACH_END], trace[end-FRAMES_AT_EACH_END+1:end])
    end
    frames = trace isa Vector{StackFrame} ? trace : stacktrace(trace)
    entry = findfirst(is_entry_frame, frames)
    entry === nothing && return is_own_task ? frames : StackFrame[]
    return filter!(frame -> !is_evaluation_frame(frame), frames[1:entry-1])
end

belongs_to_agent(frame::StackFrame)::Bool = startswith(String(frame.file), AGENT_DIRECTORY)

"Whether a frame is the agent's, or that of `Core.eval`, which Julia defines in its file boot.jl."
is_evaluation_frame(frame::StackFrame)::Bool =
    belongs_to_agent(frame) || (frame.func === :eval && basename(String(frame.file)) == "boot.jl")

function describe_frames(frames::Vector{StackFrame})::Vector{Any}
    described = Any[]
    for frame in frames
        next = frame_at(String(frame.func), Compat.local_path(String(frame.file)), Patch.current_line(frame))
        # A recursive call would repeat the same frame many times.
        (isempty(described) || described[end] != next) && push!(described, next)
    end
    return described
end

"A frame as Julia prints it: a numbered call, and below that its module, if it was not inlined, and its place."
const PRINTED_FRAME = r"\[\d+\] ([^\n(]*)[^\n]*\n\s+@ (?:[^\s/\\]+ )?([^\n]+?):(\d+)(?: \[inlined\])?$"m

"The frames of a test's error, from its printed backtrace, which is all that Test keeps. `source` is the test or its set."
function describe_frames(printed::String, source::LineNumberNode)::Vector{Any}
    frames = Any[frame_at(String(found[1]), Compat.local_path(String(expanduser(found[2]))), parse(Int, found[3]))
        for found in eachmatch(PRINTED_FRAME, printed)]
    is_body(frame::Message)::Bool = frame["function"] in (TOP_LEVEL, "macro expansion")
    begins_body(frame::Message)::Bool = is_body(frame) && (frame["function"] == TOP_LEVEL || basename(frame["file"]) == "Test.jl")
    body = something(findfirst(begins_body, frames), length(frames) + 1)
    # Julia 1.12 prints the frames of nested macros outermost first, and earlier versions last. The innermost is on the
    # latest line.
    file = String(source.file)
    line = source.line
    for frame in frames[body:end]
        is_body(frame) || break
        if frame["file"] == file && frame["function"] != TOP_LEVEL
            line = max(line, frame["line"]::Int)
        end
    end
    return push!(frames[1:body-1], frame_at("test", file, line))
end

"""
Make sure that the frames name a line of the top-level expression that starts at `line` of `file`.

Julia 1.12 gives the line 0 to an expression with a macro in it, such as `x = @time f()`. Errors of parsing and of macro
expansion have no frame at all in the text that caused them.
"""
function add_place!(frames::Vector{Any}, file::String, line::Int, may_be_included::Bool)::Nothing
    own = findlast(frame -> frame["file"] == file && frame["function"] == TOP_LEVEL, frames)
    if own === nothing
        includer = may_be_included ? findfirst(frame -> frame["function"] == "include_string", frames) : nothing
        insert!(frames, something(includer, length(frames) + 1), frame_at(TOP_LEVEL, file, line))
    elseif frames[own]["line"] <= 0
        frames[own]["line"] = line
    end
    return
end

"The place that the message of an error of parsing or lowering names."
function place_in_message(@nospecialize(error))::Union{Tuple{String,Int},Nothing}
    found = if error isa Meta.ParseError
        match(r"^# Error @ (.+):(\d+):\d+$"m, error.msg)
    elseif error isa ErrorException
        match(r"^syntax: .* around (.+):(\d+)$", Compat.plain_text(error.msg))
    end
    return found === nothing ? nothing : (String(found[1]), parse(Int, found[2]))
end
