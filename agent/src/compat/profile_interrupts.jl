# Stops the sampler before an interrupt's signals arrive, on Linux.
#
# Julia 1.12 passes both a sample and a SIGINT to a thread in one variable, and counts the thread's answers. A SIGINT that
# overwrites a sample's request leaves that count one too high for good, and the process never takes a sample again. The
# interrupt's own `throw` would also stall, as profile_unwinder.jl explains.
#
# No task of the agent runs while the user's code computes. So jlive announces each interrupt with SIGURG, which a process
# ignores by default, and during a profile that signal's handler is Julia's own function that stops the timer.

const SIGURG = Cint(23)
const DEFAULT_HANDLER = C_NULL
const SA_RESTART = 0x10000000
"The system puts the default handler back when the signal comes, which tells afterwards that it came."
const SA_RESETHAND = 0x80000000

"Linux's `struct sigaction`."
struct SignalAction
    handler::Ptr{Cvoid}
    mask::NTuple{32,UInt32}
    flags::UInt32
    restorer::Ptr{Cvoid}
end

SignalAction(handler::Ptr{Cvoid}, flags::UInt32) = SignalAction(handler, ntuple(_ -> UInt32(0), Val(32)), flags, C_NULL)

"Have an announced interrupt stop the sampler. Return whether it will: a library may have its own use for the signal."
function watch_for_interrupt()::Bool
    (can_stop_in_handler() && urgent_handler() == DEFAULT_HANDLER) || return false
    set_urgent_action(SignalAction(cglobal(:jl_profile_stop_timer), SA_RESTART | SA_RESETHAND))
    return true
end

"Undo [`watch_for_interrupt`](@ref), and return whether an interrupt has come. Call this before stopping the timer, which takes a lock."
function end_watch_for_interrupt()::Bool
    handler = urgent_handler()
    handler == cglobal(:jl_profile_stop_timer) && set_urgent_action(SignalAction(DEFAULT_HANDLER, UInt32(0)))
    return handler == DEFAULT_HANDLER
end

"An older glibc frees memory to delete a timer, which a signal's handler must not do."
function can_stop_in_handler()::Bool
    Sys.islinux() || return false
    version = ccall(:dlsym, Ptr{Cvoid}, (Ptr{Cvoid}, Cstring), C_NULL, "gnu_get_libc_version")
    return version == C_NULL || VersionNumber(unsafe_string(ccall(version, Cstring, ()))) >= v"2.34"
end

function urgent_handler()::Ptr{Cvoid}
    action = Ref(SignalAction(DEFAULT_HANDLER, UInt32(0)))
    ccall(:sigaction, Cint, (Cint, Ptr{Cvoid}, Ref{SignalAction}), SIGURG, C_NULL, action)
    return action[].handler
end

function set_urgent_action(action::SignalAction)::Nothing
    ccall(:sigaction, Cint, (Cint, Ref{SignalAction}, Ptr{Cvoid}), SIGURG, action, C_NULL)
    return
end
