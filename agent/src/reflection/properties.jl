# Lists the properties of the user's globals that have a `propertynames` method, such as the columns of a table, so that
# completion knows them while Julia is busy. That method may be slow or endless, so it is not called with the evaluation
# that assigns the global, but in a request of its own, which jlive sends next and can interrupt. The same
# request makes the summaries of summaries.jl.

"The globals whose properties the mirror lacks."
const UNLISTED = Tuple{Module,Symbol}[]

"The most globals that are listed after one run, and the most properties that are kept of one."
const UNLISTED_LIMIT = 32
const PROPERTIES_KEPT = 2000

"A `propertynames` that takes more seconds than this is slow."
const SLOW_LISTING = 0.05

"How often in a row the `propertynames` of a type has been slow. A type that has never been listed has no entry."
const SLOW_LISTINGS = IdDict{Any,Int}()

"The count at which a type is no longer listed unasked. The first slow call may only have been compiling."
const GIVEN_UP = 2

has_own_properties(@nospecialize(type))::Bool =
    !(type <: Union{PlainValue,String,Array,Module,Type,NamedTuple}) && !Compat.uses_fallback(propertynames, type)

"Whether `value.name` has nothing to do with the fields of such a value, as with a table."
hides_fields(@nospecialize(type))::Bool = has_own_properties(type) && !Compat.uses_fallback(getproperty, type, Symbol)

"Note that a global has been described anew, and so without its properties."
function note_unlisted!(mod::Module, name::Symbol, @nospecialize(value))::Nothing
    is_wanted = name !== :ans && length(UNLISTED) < UNLISTED_LIMIT && !((mod, name) in UNLISTED)
    is_wanted && get(SLOW_LISTINGS, typeof(value), 0) < GIVEN_UP && has_own_properties(typeof(value)) && push!(UNLISTED, (mod, name))
    return
end

function list_unlisted(client::Client, ::Message)::Nothing
    tables = Any[]
    # The signal that ends a slow listing could hit one of the user's tasks instead. So beside those there is no run for
    # jlive to interrupt, and only a method that has proved quick is called.
    has_tasks = has_user_tasks()
    deadline = time() + SLOW_LISTING
    while !isempty(UNLISTED) && time() < deadline
        mod, name = popfirst!(UNLISTED)
        value = Names.resolve(mod, name)
        slowness = get(SLOW_LISTINGS, typeof(value), nothing)
        may_be_called = has_tasks ? slowness === 0 : slowness !== GIVEN_UP
        (haskey(MIRRORED, mod) && may_be_called) || continue
        properties = timed_properties(has_tasks ? nothing : client, value)
        properties === nothing && break
        entry = describe_safely(mod, name, value)
        haskey(entry, "value") && (entry["value"]["properties"] = properties[1:min(end, PROPERTIES_KEPT)])
        haskey(UNSUMMARIZED, (mod, name)) && (UNSUMMARIZED[(mod, name)] = entry)
        push!(tables, table(mod, Any[entry], String[], false))
    end
    # A summary is added to the entry that has the properties, so those come first.
    while isempty(UNLISTED) && !isempty(UNSUMMARIZED) && time() < deadline
        summarize_next!(tables, has_tasks ? nothing : client) || break
    end
    return publish_event(tables_event(tables, false); also=client)
end

has_user_tasks()::Bool = any(task -> task !== current_task() && !istaskdone(task) && is_user_task(task), Compat.live_tasks())

OPERATIONS["unlisted"] = list_unlisted

"The properties of a value, or `nothing` after an interrupt. Note how slow its type has been."
function timed_properties(client::Union{Client,Nothing}, @nospecialize(value))::Union{Vector{Any},Nothing}
    started = time()
    properties = try
        properties_of(client, value)
    catch error
        is_interrupt(error) || rethrow()
        nothing
    end
    SLOW_LISTINGS[typeof(value)] = if time() - started <= SLOW_LISTING
        0
    elseif properties === nothing
        GIVEN_UP
    else
        get(SLOW_LISTINGS, typeof(value), 0) + 1
    end
    return properties
end

"See that the user's values and types are described again, if this new method may change what their properties are."
function refresh_properties!(swept::Vector{Module}, method::Method)::Nothing
    (method.name in (:propertynames, :getproperty) && Compat.argument_count(method) > 1) || return
    type = Compat.rewrap_unionall(Compat.declared_types(method)[2], Compat.signature(method))
    (type isa Type && !Compat.is_vararg(type)) || return
    empty!(SLOW_LISTINGS)
    for (mod, mirrored) in MIRRORED
        mirrored.is_users || continue
        for name in mirrored.names
            value = Names.resolve(mod, name)
            (value isa type || value isa Type && value <: type) || continue
            mark_outdated!(mirrored, name)
            push!(swept, mod)
        end
    end
    return
end
