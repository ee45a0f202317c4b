# Reads and sets the variables of a stopped frame, and evaluates code among them.

struct Variable
    name::Symbol
    value::Any
    "Where it is kept: its position among the frame's values, its box, the frame's `added` variables, or `nothing` if it is constant."
    home::Any
end

"The frame that the debugger has last looked at. The editor's evaluations and hovers see its variables."
const SELECTED_LEVEL = Ref(0)

"A frame's variables that have values. Those that a closure has captured come first."
function variables_of(frame::Frame)::Vector{Variable}
    variables = Variable[]
    function add!(name::Symbol, @nospecialize(value), @nospecialize(home))
        is_box(value) && ((value, home) = (box_contents(value), value))
        is_known = value isa Compat.Unbound || any(other -> other.name === name, variables)
        is_known || push!(variables, Variable(name, value, home))
    end
    for (name, value) in something(frame.added, Dict{Symbol,Any}())
        add!(name, value, frame.added)
    end
    for (position, name) in enumerate(frame.site.names)
        value = frame.values isa Tuple ? getfield(frame.values, position) : frame.values[position]
        if name !== SELF
            add!(name, value, frame.site.slots[position] > 0 ? position : nothing)
            continue
        end
        for captured in captured_names(code_of(frame).method::Method)
            Names.is_source_name(captured) && isdefined(value, captured) && add!(captured, getfield(value, captured), nothing)
        end
    end
    return variables
end

variables_of(level::Level)::Vector{Variable} = level.frame === nothing ? Variable[] : variables_of(level.frame)

function find_level(id::Int)::Union{Level,Nothing}
    for stop in STOPS, level in something(stop.levels, Level[])
        level.id == id && return level
    end
    return nothing
end

"The selected frame, or else the innermost one of the task that has stopped last."
function selected_level()::Union{Level,Nothing}
    return locked() do
        level = find_level(SELECTED_LEVEL[])
        level !== nothing || isempty(STOPS) ? level : get(levels_of(STOPS[end]), 1, nothing)
    end
end

"The value of a variable of the selected frame, or `Unbound`."
function local_value(name::Symbol)
    level = selected_level()
    for variable in (level === nothing ? Variable[] : variables_of(level))
        variable.name === name && return variable.value
    end
    return Compat.Unbound()
end

"What evaluating in a frame gives. A `return` in the code gives its value bare."
struct Evaluated
    value::Any
    locals::Dict{Symbol,Any}
end

"Code that evaluates `code` among the variables of the selected frame. If it names none of them, it is returned as it is."
function in_selected_frame(@nospecialize(code))
    Meta.isexpr(code, :toplevel) && return Expr(:toplevel, Any[in_selected_frame(part) for part in code.args]...)
    level = selected_level()
    inner = Meta.isexpr(code, :block, 2) && Meta.isexpr(code.args[1], :softscope) ? code.args[2] : code
    (level === nothing || is_definition(inner)) && return code
    mentioned = mentioned_names(inner)
    if Meta.isexpr(inner, :(=)) && inner.args[1] isa Symbol && is_unassigned_local(level, inner.args[1])
        return Expr(:call, error, "`$(inner.args[1])` is a local that has no value yet, so it cannot be set; step past its first assignment")
    end
    any(variable -> variable.name in mentioned, variables_of(level)) || return code
    return Expr(:call, Compat.InOwnWorld(evaluate_in), level, QuoteNode(Meta.isexpr(inner, :return, 1) ? inner.args[1] : inner))
end

function is_unassigned_local(level::Level, name::Symbol)::Bool
    (level.frame === nothing || any(variable -> variable.name === name, variables_of(level))) && return false
    return level.method !== nothing && any(site -> name in site.names, code_of(level.frame).sites)
end

function is_definition(@nospecialize(code))::Bool
    code isa Expr || return false
    code.head === :macrocall && return is_definition(code.args[end])
    return code.head in (:function, :macro, :struct, :abstract, :primitive, :module, :const, DECLARATIONS...) || Patch.method_head(code) !== nothing
end

function evaluate_in(level::Level, @nospecialize(code))
    mentioned = mentioned_names(code)
    variables = filter!(variable -> variable.name in mentioned, variables_of(level))
    bindings = Any[Expr(:(=), variable.name, QuoteNode(variable.value)) for variable in variables]
    # Top-level code assigns to the globals that exist, as a loop at the prompt does.
    is_global(name::Symbol)::Bool = level.method === nothing && !any(variable -> variable.name === name, variables) &&
                                    !Compat.is_unresolved(level.mod, name) && Compat.owner(level.mod, name) === level.mod &&
                                    Names.is_defined(level.mod, name) && !Names.is_constant(level.mod, name)
    declarations = Any[Expr(:global, name) for name in mentioned if is_global(name)]
    body = Expr(:call, Evaluated, Expr(:block, declarations..., code), locals_code())
    evaluated = Patch.run_top_level(level.mod, Expr(:let, Expr(:block, bindings...), body), LineNumberNode(1, :none))
    evaluated isa Evaluated || return evaluated
    frame = level.frame::Frame
    for (name, value) in evaluated.locals
        index = findfirst(variable -> variable.name === name, variables)
        if index === nothing
            frame.added = something(frame.added, Dict{Symbol,Any}())
            frame.added[name] = value
        elseif value !== variables[index].value
            set_variable!(level, variables[index], value)
        end
    end
    return evaluated.value
end

function set_variable!(level::Level, variable::Variable, @nospecialize(value))::Nothing
    name, home, frame = variable.name, variable.home, level.frame::Frame
    is_box(home) && return set_box!(home, value)
    if home isa Dict
        home[name] = value
        return
    end
    (home === nothing || variable.value isa Type || is_large(typeof(variable.value))) &&
        error("`$name` cannot be set: the running code is compiled with it as a constant")
    level.is_live || error("`$name` cannot be set: only the innermost frame of code that can go on takes new values")
    type = typeof(variable.value)
    converted = JliveAgent.attempt(convert, type, value)
    if !(converted isa type)
        error("`$name` cannot be set to this $(JliveAgent.type_text(typeof(value))): the running code is compiled for a " *
              "$(JliveAgent.type_text(type)) there. Change the source, save, and restart the frame")
    end
    frame.values[home] = converted
    return locked(add_pending!, frame, frame.site.slots[home], converted)
end

# Code to store each variable at each site would take several times as long to compile as all else. So a value is stored
# where its variable is next used, and the sites that can do that stay awake until then.

function add_pending!(frame::Frame, slot::Int, @nospecialize(value))::Nothing
    if frame.pending === nothing
        frame.pending = Dict{Int,Any}()
        push!(CHANGED_FRAMES, frame)
    end
    frame.pending[slot] = value
    return
end

"Put the pending values among those that a frame's probe has recorded. The probe stores those that are about to be used."
function apply_pending!(frame::Frame)::Nothing
    pending = frame.pending
    pending === nothing && return
    frame.values isa Tuple && (frame.values = Any[frame.values...])
    for (position, slot) in enumerate(frame.site.slots)
        haskey(pending, slot) || continue
        frame.values[position] = pending[slot]
        frame.has_orders |= slot in frame.site.used
    end
    # A variable that is used here but not recorded has gone out of scope.
    filter!(entry -> !(entry.first in frame.site.used), pending)
    return isempty(pending) ? drop_pending!(frame) : nothing
end

function drop_pending!(frame::Frame)::Nothing
    frame.pending = nothing
    filter!(other -> other !== frame, CHANGED_FRAMES)
    return set_flags!()
end

awaits_site(frame::Frame, site::Site)::Bool = code_of(frame) === code_of(site) && any(in(site.used), keys(frame.pending::Dict{Int,Any}))
