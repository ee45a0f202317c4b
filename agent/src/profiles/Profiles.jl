"""
Records where an evaluation spends its time or allocates its memory. The result is plain stacks of frames: jlive decides
which of them count, and what they mean.

The loops here pass over millions of addresses, so they are compiled even if the rest of the agent is interpreted.
"""
module Profiles

import ..Compat, ..JliveAgent, ..Patch
using ..JliveAgent: Client, Message, OPERATIONS, StackFrame, message, pause, refuse

Compat.@always_optimize

"""
One profile in the making. Each kind has these methods:

- `start!(recorder)`, which may refuse;
- `begin_expression!(recorder, line)`, before each top-level expression;
- `stop!(recorder)`, which is safe to repeat, and does not wait for another task;
- `take_samples!(stacks, recorder)`, which adds to `stacks`, cleans up, and gives the facts of the run as a `Message`.
"""
abstract type Recorder end

include("stacks.jl")
include("frames.jl")
include("../compat/profile_library.jl")
include("../compat/profile_unwinder.jl")
include("../compat/profile_interrupts.jl")
include("../compat/profile_orphans.jl")
include("../compat/profile_time.jl")
include("../compat/profile_allocation_rate.jl")
include("../compat/profile_allocations.jl")
include("operations.jl")

end
