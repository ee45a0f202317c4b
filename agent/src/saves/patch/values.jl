# Spares the session's values when a step runs: constants keep their contents, and variables are rewound only for the time
# of the step. `KeptConstant` and `Rewind` in src/reload/patch.rs describe the fields.

"What some globals held before a patch, by module and name."
const Values = Dict{Tuple{Module,Symbol},Any}

kept_constants(step::Record)::Vector{Any} = get(Vector{Any}, step, "keptConstants")

"The present values of the constants that the steps may keep, and of the names on which that depends."
function values_before(steps::Vector{Any})::Values
    values = Values()
    for step in steps, kept in kept_constants(step)
        mod = find_module(step["module"])
        mod === nothing && continue
        for name in Symbol[Names.to_symbol(name::String) for name in Any[kept["name"]; kept["unless"]]]
            values[(mod, name)] = Names.resolve(mod, name)
        end
    end
    return values
end

"A step's code, in which each constant that is kept gets its present value."
function with_kept_constants(@nospecialize(code), mod::Module, step::Record, before::Values)
    is_same(name::Symbol)::Bool = haskey(before, (mod, name)) && Names.resolve(mod, name) === before[(mod, name)]
    for kept in kept_constants(step)
        name = Names.to_symbol(kept["name"]::String)
        (Compat.owner(mod, name) === mod && is_same(name)) || continue
        all(other -> is_same(Names.to_symbol(other::String)), kept["unless"]::Vector{Any}) || continue
        code = with_constant(code, name, QuoteNode(before[(mod, name)]))
    end
    return code
end

function with_constant(@nospecialize(code), name::Symbol, value::QuoteNode)
    (code isa Expr && code.head !== :quote) || return code
    if code.head === :const && Meta.isexpr(code.args[1], :(=)) && code.args[1].args[1] === name
        return Expr(:const, Expr(:(=), name, value))
    end
    return Expr(code.head, Any[with_constant(part, name, value) for part in code.args]...)
end

"Evaluate a step's code while its variables have the values that they had where it stands in its file."
function run_rewound(mod::Module, @nospecialize(code), step::Record)::Nothing
    rewind = get(step, "rewind", nothing)
    names = rewind === nothing ? Symbol[] : Symbol[Names.to_symbol(name::String) for name in rewind["restored"]]
    present = Any[Names.resolve(mod, name) for name in names]
    try
        for assignment in (rewind === nothing ? Any[] : rewind["assignments"]::Vector{Any})
            run_unit(mod, parse_piece(assignment), origin_of(assignment), "")
        end
        run_unit(mod, code, origin_of(step), step["id"]::String)
    finally
        disable_sigint() do
            for (name, value) in zip(names, present)
                value isa Compat.Unbound || Core.eval(mod, Expr(:(=), name, QuoteNode(value)))
            end
        end
    end
    return
end
