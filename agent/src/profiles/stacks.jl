# Adds up samples that have the same stack. Stacks are stored as a tree, so that they share their outer calls.

"How many addresses are kept at each end of a stack. A deep recursion has tens of thousands."
const ADDRESSES_AT_EACH_END = 500

"The most nodes in the tree, which bounds the reply. After that, a new stack ends at its innermost known call."
const NODE_LIMIT = 500_000

"What the samples of one total have in common."
struct StackKey
    "The node of the innermost call."
    innermost::Int
    "The line of the top-level expression that was being evaluated."
    line::Int
    "Whose task it is: `:evaluating`, `:agent` or `:other`."
    role::Symbol
end

mutable struct Total
    samples::Int
    "How many events the samples stand for. A sample that is one in a hundred allocations counts as a hundred."
    events::Float64
    "Seconds or bytes."
    amount::Float64
end

"Each node is a call. Nodes count from 1, and 0 stands for no call."
struct Stacks
    callers::Vector{Int}
    addresses::Vector{UInt}
    "Each node by its caller and its address."
    nodes::Dict{Tuple{Int,UInt},Int}
    totals::Dict{StackKey,Total}
    "The roles of the agent's tasks, by their addresses. Their stacks do not show them if the agent is interpreted."
    roles::Dict{UInt,Symbol}
end

"Call this in the task that evaluates."
function Stacks()
    roles = Dict{UInt,Symbol}()
    for task in Compat.live_tasks()
        JliveAgent.belongs_to_agent(task) && (roles[task_address(task)] = :agent)
    end
    roles[task_address(current_task())] = :evaluating
    return Stacks(Int[], UInt[], Dict{Tuple{Int,UInt},Int}(), Dict{StackKey,Total}(), roles)
end

"Add a sample. `trace` has the addresses of its calls, innermost first."
function add_sample!(stacks::Stacks, trace::Vector{UInt}, line::Int, task::UInt, events::Float64, amount::Float64)::Nothing
    key = StackKey(add_trace!(stacks, trace), line, get(stacks.roles, task, :other))
    total = get!(() -> Total(0, 0.0, 0.0), stacks.totals, key)
    total.samples += 1
    total.events += events
    total.amount += amount
    return
end

"Give the node of a trace's innermost call."
function add_trace!(stacks::Stacks, trace::Vector{UInt})::Int
    node = 0
    for index in length(trace):-1:1
        is_in_middle = ADDRESSES_AT_EACH_END < index <= length(trace) - ADDRESSES_AT_EACH_END
        is_in_middle && continue
        callee = get(stacks.nodes, (node, trace[index]), 0)
        if callee == 0
            length(stacks.callers) < NODE_LIMIT || break
            push!(stacks.callers, node)
            push!(stacks.addresses, trace[index])
            callee = length(stacks.callers)
            stacks.nodes[(node, trace[index])] = callee
        end
        node = callee
    end
    return node
end
