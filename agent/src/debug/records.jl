# The debugger's types and its state. Probes run on any thread, so whoever changes that state holds `LOCK`.

"A breakpoint on a line or on a function. `Breakpoint` in src/features/debugging describes the fields that jlive sends."
mutable struct Breakpoint
    id::Int
    "Empty for a breakpoint on a function."
    path::String
    function_name::String
    line::Int
    "The text of the file to which `line` refers."
    text::String
    is_top_level::Bool
    is_nested::Bool
    has_closure::Bool
    condition::String
    first_hit::Int
    last_hit::Int
    hit_interval::Int
    "For a log point, texts and expressions in turn."
    log::Union{Vector{Any},Nothing}
    hits::Int
    "Its line in the text that the session has loaded."
    loaded_line::Int
    "Why it can never bind, or empty."
    fault::String
    "What the debugger was last told of it."
    reported::Union{Message,Nothing}
end

"A breakpoint's condition, as a function that is compiled into the probed code."
mutable struct Condition
    text::String
    test::Function
    "The tuple type of the arguments with which it was last seen, and the same if it cannot throw for those."
    seen_types::Any
    safe_types::Any
end

"A place with a probe."
mutable struct Site
    "The `Code` that it is part of."
    code::Any
    "The address of its flag."
    flag::UInt
    line::Int
    "It is `:entry` for the first line, `:line` for another, and `:return` after a call. `:call` comes before a first line that is in a loop."
    kind::Symbol
    "The variables that it records, and for each its slot, or 0 if it cannot be set."
    names::Vector{Symbol}
    slots::Vector{Int}
    "The slots that are used before the next site. It gives only these their new values."
    used::BitSet
    "The global names on its line."
    mentions::Set{Symbol}
    is_in_try::Bool
    condition::Union{Condition,Nothing}
    breakpoints::Vector{Breakpoint}
    "Whether its line may call code with a breakpoint, so that its variables are recorded for the stack."
    records::Bool
    "How often it has recorded them since a task last stopped."
    passes::Int
    "Counts the times that it has given up recording. Earlier records are then out of date."
    generation::Int
end

"A loop that is there twice, with probes and without. Its flag chooses."
struct Loop
    flag::UInt
    sites::Vector{Site}
end

"Which probes a method or a top-level expression is to have."
struct Probing
    "The file whose lines count. A closure that a macro has made belongs to the macro's file, and has lines of the user's."
    file::Symbol
    "Whether it can be stopped and stepped through."
    stops::Bool
    "Whether it records its variables when an exception passes through."
    records_errors::Bool
    "Whether a step can enter Julia's own functions from it."
    enters_julia::Bool
    "The conditions to compile into it, by line. That of a breakpoint on the function has the line 0."
    conditions::Dict{Int,String}
end

"A method or a top-level expression with probes."
mutable struct Code
    mod::Module
    probing::Probing
    "The method as it was defined, and the copy with probes."
    method::Union{Method,Nothing}
    copy::Union{Method,Nothing}
    sites::Vector{Site}
    loops::Vector{Loop}
    "The flag that diverts its calls to the newest definitions. See calls.jl."
    call_flag::UInt
    "Whether a frame of it is running that would miss breakpoints or edits unless its calls are diverted."
    is_outdated::Bool
    "Where each line of its sites is in the loaded text of its file, and that text."
    lines::Dict{Int,Int}
    text::String
    "For each site, the variables that an error there shows, with their positions among all."
    failure_views::Vector{Pair{Site,Vector{Int}}}
end

Code(mod::Module, probing::Probing, method::Union{Method,Nothing}) =
    Code(mod, probing, method, nothing, Site[], Loop[], new_flag(), false, Dict{Int,Int}(), "", Pair{Site,Vector{Int}}[])

code_of(site::Site)::Code = site.code::Code

"One call of probed code. It is made when the call first reaches a probe that is awake."
mutable struct Frame
    site::Site
    "The tuple of the values of `site.names`. A stop replaces it by a vector, in which they can be set."
    values::Any
    generation::Int
    world::UInt
    "Whether it began after the frame that is being stepped through had returned."
    is_late::Bool
    "Whether its probe has to set variables or restart the call, and whether the latter."
    has_orders::Bool
    restarts::Bool
    "The variables that the user has added while it was stopped."
    added::Union{Dict{Symbol,Any},Nothing}
    "The values that the user has set, by slot, until a probe has stored them."
    pending::Union{Dict{Int,Any},Nothing}
end

Frame(site::Site, @nospecialize(values), world::UInt, is_late::Bool) =
    Frame(site, values, site.generation, world, is_late, false, false, nothing, nothing)

code_of(frame::Frame)::Code = code_of(frame.site)

"The frames that an exception has left, innermost first."
mutable struct Failure
    error::Any
    trace::Vector
    "The line that top-level code was at."
    line::Int
    "Each has the values of all its code's variables."
    frames::Vector{Frame}
    "The depth of the stack at the last of them."
    depth::Int
end

"What the debugger knows of a task. It is kept in the task's own storage."
mutable struct TaskState
    task::Task
    "Its number as a thread of the protocol, or 0 until it has stopped."
    thread::Int
    "The innermost is last."
    frames::Vector{Frame}
    "`:continue`, `:into`, `:over` or `:out`."
    step::Symbol
    "The frame in which the step began, and whether that has returned."
    origin::Union{Frame,Nothing}
    has_returned::Bool
    "The reason that the step's end is reported with."
    reason::String
    "Whether it runs code for the debugger, such as a condition, which must not stop."
    is_busy::Bool
    "How many top-level expressions it is evaluating, one within the other."
    nesting::Int
    failure::Union{Failure,Nothing}
end

"A frame of the stack as the user sees it."
struct Level
    id::Int
    name::String
    file::String
    line::Int
    mod::Module
    "Its variables, if they were recorded."
    frame::Union{Frame,Nothing}
    "Whether it is the frame whose probe holds the task, and so can be changed."
    is_live::Bool
    "Its method as that was defined, unless it is inlined or top-level code."
    method::Union{Method,Nothing}
    is_julias::Bool
end

"A task that is held."
mutable struct Stop
    state::TaskState
    trace::Vector{Any}
    "The innermost is last."
    frames::Vector{Frame}
    "Whether an error has ended those frames."
    has_failed::Bool
    resumed::Channel{Nothing}
    "The stack, once it has been asked for."
    levels::Union{Vector{Level},Nothing}
end

"The `jlive dap` that is attached."
mutable struct Debugger
    client::Client
    enters_julia::Bool
    "Whether the filter `uncaught` is on."
    stops_on_errors::Bool
    "Whether the next run stops on its error all the same, and whether it stops at its first line."
    stops_on_next_error::Bool
    stops_on_entry::Bool
end

const LOCK = ReentrantLock()
const DEBUGGER = Ref{Union{Debugger,Nothing}}(nothing)
const BREAKPOINTS = Breakpoint[]

"All code with probes that may still run. A method stays here after it has been replaced, since its frames may go on."
const CODES = Code[]

const STEPPING = TaskState[]
const STOPS = Stop[]

"The frames that have values pending."
const CHANGED_FRAMES = Frame[]

function locked(action::Function, @nospecialize(arguments...))
    @nospecialize action
    Compat.defer_sigint()
    try
        return lock(JliveAgent.Call(action, arguments...), LOCK)
    finally
        Compat.allow_sigint()
    end
end

"Send an event to the debugger. `DebuggerEvent` in src/features/debugging describes them."
function report(kind::String, @nospecialize(fields...))::Nothing
    debugger = DEBUGGER[]
    debugger === nothing || JliveAgent.send(debugger.client, message("event", "debugger", "kind", kind, fields...))
    return
end

report_note(text::String)::Nothing = report("note", "text", text)
