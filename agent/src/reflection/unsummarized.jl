# Adds summaries to the mirror's descriptions of the user's globals. A sweep cannot be interrupted, so it only notes which
# globals lack one. The request of properties.jl then makes them, under jlive's deadline.

"The globals that lack a summary, each with its entry as it was last sent."
const UNSUMMARIZED = Dict{Tuple{Module,Symbol},Message}()

"The same for those that could not be summarized beside the user's tasks."
const POSTPONED_SUMMARIES = Dict{Tuple{Module,Symbol},Message}()

"How often in a row the summary of a type has been slow. A type that has never been summarized has no entry."
const SLOW_SUMMARIES = IdDict{Any,Int}()

"The count at which a type is summarized only for hover. The first slow calls may only have been compiling."
const SUMMARIES_GIVEN_UP = 3

function note_unsummarized!(mod::Module, name::Symbol, entry::Message)::Nothing
    isempty(POSTPONED_SUMMARIES) || delete!(POSTPONED_SUMMARIES, (mod, name))
    if name !== :ans && haskey(entry, "value") && haskey(entry["value"]::Message, "lacksSummary")
        UNSUMMARIZED[(mod, name)] = entry
    elseif !isempty(UNSUMMARIZED)
        delete!(UNSUMMARIZED, (mod, name))
    end
    return
end

function resume_postponed_summaries!()::Nothing
    (isempty(POSTPONED_SUMMARIES) || has_user_tasks()) && return
    merge!(UNSUMMARIZED, POSTPONED_SUMMARIES)
    empty!(POSTPONED_SUMMARIES)
    return
end

"""
Add a table with one global's summary, and return `false` after an interrupt. Without a client nothing can interrupt it, so
a value is postponed unless its type has proved quick and it has no lock to wait for.
"""
function summarize_next!(tables::Vector{Any}, client::Union{Client,Nothing})::Bool
    (mod, name), entry = pop!(UNSUMMARIZED)
    value = Names.resolve(mod, name)
    slowness = get(SLOW_SUMMARIES, typeof(value), nothing)
    (haskey(MIRRORED, mod) && something(slowness, 0) < SUMMARIES_GIVEN_UP && has_value(value)) || return true
    if client === nothing && slowness !== 0
        POSTPONED_SUMMARIES[(mod, name)] = entry
        return true
    end
    description = timed_summary(client, value)
    if description === nothing
        UNSUMMARIZED[(mod, name)] = entry
        return false
    end
    haskey(description, "lacksSummary") && (POSTPONED_SUMMARIES[(mod, name)] = entry)
    entry["value"] = merge!(delete!(entry["value"]::Message, "lacksSummary"), description)
    push!(tables, table(mod, Any[entry], String[], false))
    return true
end

"Describe a value with its summary, or return `nothing` after an interrupt. Note how slow its type has been."
function timed_summary(client::Union{Client,Nothing}, @nospecialize(value))::Union{Message,Nothing}
    # If the closure captured the value itself, Julia would compile it again for each type.
    subject = Any[value]
    describe(_) = describe_value(subject[1], true)
    started = time()
    description = try
        client === nothing ? describe(nothing) : interruptibly(describe, client)
    catch error
        is_interrupt(error) || rethrow()
        nothing
    end
    is_quick = description !== nothing && time() - started <= SLOW_LISTING
    SLOW_SUMMARIES[typeof(value)] = is_quick ? 0 : get(SLOW_SUMMARIES, typeof(value), 0) + 1
    return description
end
