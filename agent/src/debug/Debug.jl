"""
The debugger. It replaces a method by a copy with *probes* in its lowered code, and all other code runs as it is.

A probe stands at a *site*, which is the start of a line or the return from a call. It reads a *flag*, one byte of its own, and
does nothing more while that is zero. Otherwise it records the local variables in a `Frame`, and may park its task in a `Stop`.

| File | Its job |
|---|---|
| loading.jl | not part of this module: it loads it |
| records.jl | the types, and the state that they are kept in |
| compat/debug_*.jl | read lowered code, insert the probes, and define the copies |
| catalog.jl, breakpoints.jl, probing.jl | decide which methods need probes |
| top_level.jl | probe each top-level expression as it is evaluated |
| flags.jl | decide which probes are awake |
| probes.jl, conditions.jl, calls.jl | what the probes call |
| stepping.jl, stops.jl, failures.jl | decide where a task stops, and hold it there |
| stack.jl, variables.jl | look into a stopped task |
| orders.jl, operations.jl | serve `jlive dap` |

Parts of this are inlined into the user's code, so it is compiled even if the rest of the agent is interpreted.
"""
module Debug

import ..Compat, ..JliveAgent, ..Names, ..Patch
using ..JliveAgent: Client, Message, OPERATIONS, StackFrame, is_interrupt, message, refuse

Compat.@always_optimize

include("records.jl")
include("../compat/debug_flow.jl")
include("../compat/debug_variables.jl")
include("../compat/debug_assembly.jl")
include("../compat/debug_probes.jl")
include("../compat/debug_methods.jl")
include("../compat/debug_inference.jl")
include("../compat/debug_runtime.jl")
include("catalog.jl")
include("breakpoints.jl")
include("probing.jl")
include("top_level.jl")
include("flags.jl")
include("probes.jl")
include("conditions.jl")
include("calls.jl")
include("stepping.jl")
include("stops.jl")
include("failures.jl")
include("stack.jl")
include("variables.jl")
include("orders.jl")
include("operations.jl")

end
