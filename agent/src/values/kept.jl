# Keeps what later pages need and cannot cheaply get again: the values of computed expressions, and the orders of sorted
# tables. These can be huge, and no editor says when it is done with one, so only a few are kept, and not for long.

mutable struct Kept
    key::String
    value::Any
    "The `time()` of its last use."
    used::Float64
end

"In both, the one that was used last is last."
const KEPT_VALUES = Kept[]
const KEPT_ORDERS = Kept[]

"The seconds after its last use at which something is dropped."
const KEEPING_TIME = 15 * 60

const IS_EXPIRING = Ref(false)

function keep!(list::Vector{Kept}, limit::Int, key::String, @nospecialize(value))::Nothing
    filter!(kept -> kept.key != key, list)
    length(list) < limit || popfirst!(list)
    push!(list, Kept(key, value, time()))
    return
end

"What is kept under a key, or `nothing`. This counts as a use."
function recall!(list::Vector{Kept}, key::String)::Union{Kept,Nothing}
    index = findfirst(kept -> kept.key == key, list)
    index === nothing && return nothing
    kept = splice!(list, index)
    kept.used = time()
    push!(list, kept)
    return kept
end

has_kept()::Bool = !isempty(KEPT_VALUES) || !isempty(KEPT_ORDERS)

"Call this outside a run, or an interrupt would take the task for one of the run's."
function start_expiring()::Nothing
    (has_kept() && !IS_EXPIRING[] && !Compat.is_precompiling()) || return
    IS_EXPIRING[] = true
    spawn(expire_kept)
    return
end

function expire_kept()::Nothing
    while has_kept()
        pause(60)
        for list in (KEPT_VALUES, KEPT_ORDERS)
            filter!(kept -> time() - kept.used < KEEPING_TIME, list)
        end
    end
    IS_EXPIRING[] = false
    return
end
