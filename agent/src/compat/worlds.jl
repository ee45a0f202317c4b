# Keeps the agent in the world age at which it began to serve.

"The newest world age. Julia raises it with each new method, and since 1.12 with each new global name."
world()::UInt = ccall(:jl_get_world_counter, UInt, ())

"The world age at which the agent began to serve, or 0 before that."
const OWN_WORLD = Ref{UInt}(0)

"""
Call a function of the agent in the world age at which the agent began to serve. All of the agent runs there.

A method such as `+(::Ticket, ::Integer)` makes Julia discard much of the agent's compiled code, and compiling it again
takes seconds. In the earlier world that code stays valid. It sees none of the user's methods there, and from Julia 1.12
on none of the user's names, so it must reach both through `invokelatest`, as the functions of Compat do.
"""
function in_own_world(action::Function, arguments...)
    @nospecialize action arguments
    @static if isdefined(Base, :invoke_in_world)
        OWN_WORLD[] == 0 || return Base.invoke_in_world(OWN_WORLD[], action, arguments...)
    end
    return Base.invokelatest(action, arguments...)
end

"A function of the agent as a hook for Julia, which would call it in the newest world."
struct InOwnWorld <: Function
    action::Function
end

(hook::InOwnWorld)(@nospecialize(arguments...)) = in_own_world(hook.action, arguments...)
