# Keeps the types that inference found for a method's locals, so that their fields complete while its text is edited.
# Completion only reads these: inference at a keystroke could take long, or run a generator.

struct LocalTypes
    method::Method
    "That of the facts which these were inferred with."
    stamp::String
    "The members of each variable's union. Variables of the same name are taken together."
    types::Dict{Symbol,Vector{Any}}
end

"By module and head, which name a definition whatever is typed in its body."
const LOCAL_TYPES = Dict{Tuple{Module,String},LocalTypes}()

function note_local_types!(key::Tuple{Module,String}, method::Method, stamp::String, bodies::Vector{Body})::Nothing
    types = Dict{Symbol,Vector{Any}}()
    for body in bodies, (slot, name) in enumerate(slot_names(body))
        members = get!(Vector{Any}, types, name)
        for type in Compat.union_members(Internals.widen(slot_type(body, slot)))
            # Code that reads a field has ruled out an absent value.
            (type === Nothing || type === Missing || type === Box) || push!(members, type)
        end
    end
    LOCAL_TYPES[key] = LocalTypes(method, stamp, types)
    return
end

"The fields of a local, or of what `steps` lead to from it. Of a union, those that all of its members have."
function local_fields(::Client, request::Message)::Vector{Any}
    mod = Names.find_module(request["module"])
    known = mod === nothing ? nothing : get(LOCAL_TYPES, (mod, request["head"]::String), nothing)
    # If the line that introduces the variable has been edited, it may have another type now.
    (known !== nothing && JliveAgent.is_made_from(known.method, request["origin"]::String)) || return Any[]
    JliveAgent.is_in_use(known.method) || return Any[]
    common = nothing
    for type in get(Vector{Any}, known.types, Names.to_symbol(request["name"]::String))
        fields = JliveAgent.properties_of(nothing, follow_steps(type, request["steps"]::Vector{Any}))
        common = common === nothing ? fields : common_fields(common, fields)
    end
    return something(common, Any[])
end

OPERATIONS["localFields"] = local_fields

"Each step is the name of a field, or `nothing` for an index."
function follow_steps(type, steps::Vector{Any})::JliveAgent.Typed
    value = JliveAgent.Typed(type)
    for step in steps
        if step === nothing
            value = JliveAgent.read_index(Any[value, JliveAgent.Typed(Int)])
        else
            value = JliveAgent.read_field(value, Names.to_symbol(step::String))
        end
    end
    return value
end

function common_fields(fields::Vector{Any}, others::Vector{Any})::Vector{Any}
    common = Any[]
    for field in fields, other in others
        field["name"] === other["name"] || continue
        push!(common, field["type"] == other["type"] ? field : message("name", field["name"]))
    end
    return common
end
