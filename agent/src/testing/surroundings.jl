# Gives tests the surroundings that they have under `Pkg.test`, and leaves the session as it was before them.

"Call `action()` in the tests' folder and project, and then undo what it has done to the process's settings."
function in_test_surroundings(action::Function, run::TestRun, request::Message)::Nothing
    @nospecialize action
    environment = request["environment"]::Union{Message,Nothing}
    # This one stays, since the packages that the tests load from it stay too.
    environment === nothing || environment["project"] in LOAD_PATH || push!(LOAD_PATH, environment["project"]::String)
    lists = Vector{String}[LOAD_PATH, DEPOT_PATH, ARGS]
    saved_lists = map(copy, lists)
    project = Compat.chosen_project()
    variables = Dict{String,String}(ENV)
    logger = Logging.global_logger()
    lowest_level = Compat.lowest_log_level()
    bits = precision(BigFloat)
    rounding_mode = rounding(BigFloat)
    try
        empty!(ARGS)
        environment !== nothing && environment["isActive"]::Bool && Compat.set_chosen_project!(environment["project"]::String)
        request["shieldsProject"]::Bool && shield_project!()
        cd(() -> Compat.printing_for(action, run.root), request["folder"]::String)
    finally
        disable_sigint() do
            foreach(copy!, lists, saved_lists)
            Compat.set_chosen_project!(project)
            restore_variables!(variables)
            Logging.global_logger(logger)
            Compat.set_lowest_log_level!(lowest_level)
            precision(BigFloat) == bits || setprecision(BigFloat, bits)
            rounding(BigFloat) === rounding_mode || setrounding(BigFloat, rounding_mode)
        end
    end
    return
end

"Give Pkg an empty project to write to. Packages are still found in the one that was active."
function shield_project!()::Nothing
    active = project_folder()
    active === nothing || pushfirst!(LOAD_PATH, "@", active)
    return Compat.set_chosen_project!(mktempdir())
end

function restore_variables!(saved::Dict{String,String})::Nothing
    for name in setdiff(keys(ENV), keys(saved))
        delete!(ENV, name)
    end
    for (name, value) in saved
        get(ENV, name, nothing) == value || (ENV[name] = value)
    end
    return
end

"""
Give Main the types that the tests' own module sees, for the time of the run.

Julia 1.12 prints `Lab.Point(1)` unless Main has the name `Point`, and tests that were written for Main expect `Point(1)`.
"""
function lend_names!(run::TestRun)::Nothing
    (Compat.CAN_REBIND && run.root !== Main && run.lending_world[] != Compat.world()) || return
    candidates = Compat.own_names(run.root)
    for used in Compat.used_modules(run.root)
        (used === Base || used === Core) && continue
        append!(candidates, Base.invokelatest(names, used))
    end
    for name in candidates
        (is_source_name(name) && !(name in run.lent_names)) || continue
        value = Names.resolve(run.root, name)
        (value isa Union{Type,Enum} && Compat.owner(Main, name) === nothing) || continue
        disable_sigint() do
            Core.eval(Main, Expr(:const, Expr(:(=), name, QuoteNode(value))))
            push!(run.lent_names, name)
        end
    end
    run.lending_world[] = Compat.world()
    return
end

function take_back_names!(run::TestRun)::Nothing
    for name in run.lent_names
        Compat.unbind!(Main, name)
    end
    return
end

"""
Free the tests' values, and delete the methods with which they would go on changing what the user's code does. Return
the places of those that this Julia cannot delete safely.
"""
function clean_up!(run::TestRun)::Vector{Any}
    foreach(release_test_values!, run.modules)
    left = Any[]
    # Deleting a method brings back the one that it has replaced, which may be the tests' own too.
    for method in reverse(Compat.take_new_methods!())
        if !is_test_module(run, method.module) && !haskey(run.files, String(method.file))
            push!(Patch.CHANGED_METHODS, method)
        elseif !Compat.needs_type_of(mod -> is_test_module(run, mod), Compat.signature(method))
            # Before Julia 1.12, a method that this one has replaced would not come back.
            if Compat.CAN_REBIND && Compat.covering_method(Compat.signature(method)) === method
                Compat.delete_method!(method)
            elseif !Compat.CAN_REBIND
                pushfirst!(left, message("function", method.name, "file", method.file, "line", Int(method.line)))
            end
        end
    end
    return left
end

function is_test_module(run::TestRun, mod::Module)::Bool
    mod in run.modules && return true
    return parentmodule(mod) !== mod && is_test_module(run, parentmodule(mod))
end

function release_test_values!(mod::Module)::Nothing
    for name in Compat.own_names(mod)
        inner = Names.resolve(mod, name)
        inner isa Module && inner !== mod && parentmodule(inner) === mod && nameof(inner) === name && release_test_values!(inner)
    end
    return release_values!(mod)
end
