# Hands out the probes' flags, and sets them from the breakpoints and the steps that are under way.
#
# The flags are the bytes of a file in the session's folder. The agent cannot hear a request while the user's code computes, so to
# pause, jlive itself sets every byte of that file to `WATCHED`. The first byte is no probe's, and tells that this has happened.

"The probe evaluates the condition that is compiled into it."
const CONDITIONAL = 0x01
"The probe records its variables, for the stack."
const RECORDING = 0x02
"The probe asks whether to stop. It equals `WATCHED` in src/features/debugging."
const WATCHED = 0x04
"A probe adds this to its flag when its condition holds."
const HOLDS = 0x08

const FLAG_COUNT = 1 << 20

"A site in a hot loop stops recording after this many passes without a stop. Each takes tens of nanoseconds."
const RECORD_LIMIT = 100_000

"It stays mapped, because frames with probes may outlive the debugger."
const FLAGS = Ref(UInt8[])
const USED_FLAGS = Ref(1)
const FREE_FLAGS = UInt[]

function map_flags!()::Nothing
    isempty(FLAGS[]) && (FLAGS[] = map_file(joinpath(dirname(JliveAgent.INFO_FILE[]), "probes"), FLAG_COUNT))
    return
end

function new_flag()::UInt
    isempty(FREE_FLAGS) || return pop!(FREE_FLAGS)
    USED_FLAGS[] < length(FLAGS[]) || error("the session has had $FLAG_COUNT probes, which is the limit; restart it")
    return UInt(pointer(FLAGS[], USED_FLAGS[] += 1))
end

function free_flags!(code::Code)::Nothing
    push!(FREE_FLAGS, code.call_flag)
    append!(FREE_FLAGS, UInt[site.flag for site in code.sites], UInt[loop.flag for loop in code.loops])
    return
end

is_pause_wanted()::Bool = FLAGS[][1] != 0
set_pause_wanted!(is_wanted::Bool)::Nothing = (FLAGS[][1] = is_wanted ? WATCHED : 0x00; nothing)

function set_flags!()::Nothing
    filter!(state -> !istaskdone(state.task), STEPPING)
    is_paused = is_pause_wanted()
    watches_all = is_paused || any(state -> state.step === :into || state.has_returned, STEPPING)
    for code in CODES
        code.probing.stops || continue
        is_origin(state::TaskState)::Bool = state.step === :over && state.origin !== nothing && code_of(state.origin) === code
        is_watched = watches_all || any(is_origin, STEPPING)
        for site in code.sites
            write_flag(site.flag, flag_of(site, is_watched))
        end
        is_diverted = code.is_outdated || any(state -> state.step === :into, STEPPING)
        write_flag(code.call_flag, UInt8(is_diverted))
        for loop in code.loops
            write_flag(loop.flag, UInt8(is_diverted || any(site -> read_flag(site.flag) != 0, loop.sites)))
        end
    end
    # jlive may have written to the file meanwhile.
    is_pause_wanted() && !is_paused && set_flags!()
    return
end

function flag_of(site::Site, is_watched::Bool)::UInt8
    flag = is_watched || any(frame -> awaits_site(frame, site), CHANGED_FRAMES) ? WATCHED : 0x00
    for breakpoint in site.breakpoints
        flag |= is_compiled(breakpoint, site) ? CONDITIONAL : WATCHED
    end
    return site.records && site.passes < RECORD_LIMIT ? flag | RECORDING : flag
end

is_compiled(breakpoint::Breakpoint, site::Site)::Bool = site.condition !== nothing && site.condition.text == breakpoint.condition

"Let the sites that have given up recording do so again."
function reset_passes!()::Nothing
    for code in CODES, site in code.sites
        site.passes = 0
    end
    return
end

clear_flags!()::Nothing = (fill!(FLAGS[], 0x00); nothing)
