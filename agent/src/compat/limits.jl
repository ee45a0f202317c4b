# Records the features that jlive cannot offer on this Julia, which it calls limits. A Julia that is newer than jlive
# may lack an internal, or have changed it. Only the feature that needs that internal is lost, and the session goes on.

"What jlive cannot do on this Julia, each with the text that tells the user so."
const LIMITS = Pair{String,String}[]

"""
    @optional feature fallback code

The value of `code`. If that throws, note that jlive cannot do `feature`, and give `fallback`.
"""
macro optional(feature, fallback, code)
    return quote
        try
            $(esc(code))
        catch error
            note_limit!($(esc(feature)), error)
            $(esc(fallback))
        end
    end
end

"Note that `error` keeps jlive from doing `feature`, which is a phrase such as `show docstrings`."
function note_limit!(feature::String, @nospecialize(error))::Nothing
    error isa InterruptException && throw(error)
    limit_of(feature) === nothing && push!(LIMITS, feature => limit_text(feature, error))
    return
end

"Note a limit only if an internal is missing. This is for code that can also fail on one odd value, which is not a limit."
function note_if_missing!(feature::String, @nospecialize(error))::Nothing
    error isa InterruptException && throw(error)
    missing_internal(error) === nothing || note_limit!(feature, error)
    return
end

function limit_of(feature::String)::Union{String,Nothing}
    for limit in LIMITS
        limit.first == feature && return limit.second
    end
    return nothing
end

limit_texts()::Vector{String} = String[limit.second for limit in LIMITS]

function limit_text(feature::String, @nospecialize(error))::String
    error isa LoadError && return limit_text(feature, error.error)
    absent = missing_internal(error)
    said = error isa ErrorException && error.msg isa String ? error.msg : String(nameof(typeof(error)))
    cause = absent === nothing ? "whose internals are not as jlive expects ($said)" : "which lacks $absent"
    return "jlive cannot $feature on Julia $VERSION, $cause; " *
           "update jlive, or choose another Julia with the setting `julia.path`"
end

"What is missing, if the agent's own code threw `error` for want of an internal; else `nothing`."
function missing_internal(@nospecialize(error))::Union{String,Nothing}
    if error isa UndefVarError
        scope = isdefined(error, :scope) ? getfield(error, :scope) : nothing
        return scope isa Module ? "`$scope.$(error.var)`" : "`$(error.var)`"
    elseif error isa MethodError
        has_keywords = error.f isa Function && occursin(r"^kwcall$|##kw$", String(nameof(error.f)))
        callee = has_keywords ? error.args[2] : error.f
        return is_internal(callee) ? "the method of `$(parentmodule(callee)).$(nameof(callee))` that jlive calls" : nothing
    elseif nameof(typeof(error)) === :FieldError
        return "the field `$(error.field)` of `$(nameof(error.type))`"
    end
    (error isa ErrorException && error.msg isa String) || return nothing
    field = match(r"^type (\w+) has no field (\w+)", error.msg)
    field === nothing || return "the field `$(field[2])` of `$(field[1])`"
    symbol = match(r"could not (?:load symbol|find function) \"?(\w+)", error.msg)
    return symbol === nothing ? nothing : "the C function `$(symbol[1])`"
end

"Whether a function or a type is neither the agent's own nor one that every module sees."
function is_internal(@nospecialize(callee))::Bool
    callee isa Union{Function,DataType} || return false
    fullname(parentmodule(callee))[1] === fullname(@__MODULE__)[1] && return false
    return !(nameof(callee) in names(Base) || nameof(callee) in names(Core))
end
