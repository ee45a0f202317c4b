# Describes the names of a large package a few at a time. Its table first has only their names and kinds, so that the
# evaluation that has loaded it need not wait. jlive asks for the rest while the session is idle.

"A package's module with more names than this is described later."
const LARGE_MODULE = 100

"How long one request describes names, in seconds. An evaluation may have to wait for that."
const BACKLOG_SLICE = 0.003

function is_described_later(mod::Module, names::Int)::Bool
    root = Base.moduleroot(mod)
    return names > LARGE_MODULE && root !== Main && !is_scratch(root)
end

has_backlog()::Bool = any(mirrored -> !isempty(mirrored.backlog), values(MIRRORED))

function describe_backlog(client::Client, ::Message)::Nothing
    tables = Any[]
    deadline = time() + BACKLOG_SLICE
    for (mod, mirrored) in MIRRORED
        bindings = Any[]
        while !isempty(mirrored.backlog) && (isempty(tables) && isempty(bindings) || time() < deadline)
            name = pop!(mirrored.backlog)
            value = Names.resolve(mod, name)
            (value isa Compat.Unbound || !is_worth_describing(mod, name, mirrored.is_users)) && continue
            push!(bindings, describe_safely(mod, name, value))
        end
        isempty(bindings) || push!(tables, table(mod, bindings, String[], false))
    end
    return publish_event(tables_event(tables, false); also=client)
end

OPERATIONS["backlog"] = describe_backlog
