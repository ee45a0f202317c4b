# Loads the module `Debug`, and calls it for the rest of the agent.
#
# An agent that is loaded from source leaves it out until a debugger attaches, since it would slow the start.
# The agent's tasks are then in an older world than that module, so all calls of it go through `in_debugger`.

const CAN_DEBUG = VERSION >= v"1.10"

"Whether a debugger is attached."
const IS_DEBUGGING = Ref(false)

function load_debugger()::Nothing
    Names.is_defined(@__MODULE__, :Debug) && return
    Base.invokelatest(Base.include, @__MODULE__, joinpath(@__DIR__, "Debug.jl"))
    Compat.OWN_WORLD[] == 0 || (Compat.OWN_WORLD[] = Compat.world())
    return
end

"Call the function of `Debug` that has this name."
function in_debugger(name::Symbol, @nospecialize(arguments...))
    return Compat.in_own_world(Names.resolve(Names.resolve(@__MODULE__, :Debug), name), arguments...)
end

function obey_debugger(client::Client, order::Message)::Nothing
    try
        load_debugger()
    catch error
        problem = Compat.limit_text("debug", error)
        return send(client, message("event", "debugger", "kind", "obeyed", "order", order["id"], "problem", problem))
    end
    return in_debugger(:obey, client, order)
end
