# Reaches the standard library Profile, which is loaded with the first profile, and looks up the addresses that it records.

"Julia 1.8 began to record allocations and the thread of each sample, and 1.9 lets the agent have a thread of its own."
const CAN_PROFILE = isdefined(Threads, :maxthreadid)

profile_library()::Module = Compat.load_standard_library("9abbd945-dff8-562f-b5e8-e1ebf5ef1b79", "Profile")

"A global of a module that was loaded after the agent."
library_value(mod::Module, name::Symbol) = Base.invokelatest(getfield, mod, name)

"The frames at an address, innermost first."
frames_at(address::UInt)::Vector{StackFrame} = Base.StackTraces.lookup(Ptr{Cvoid}(address))

is_c_frame(frame::StackFrame)::Bool = frame.from_c

"How the profilers name a task."
task_address(task::Task)::UInt = UInt(pointer_from_objref(task))
