# Lists the *facts* of packages: one for each method, global name, import, export and docstring. `Fact` in
# src/features/verification describes their fields.

"A form of up to this many bytes is sent as it is, so that a message can quote it."
const SHORT_FORM = 60

"The facts of packages and extensions, and of the modules within them. `alias` is a path, and what to write in its place."
function facts(roots::Vector{Module}, alias::Union{Pair{String,String},Nothing}=nothing)::Vector{Any}
    writer = Writer(roots, alias)
    found = Any[]
    for method in Compat.all_methods()
        is_described(writer, method.module) && is_reachable(writer, method) && push!(found, method_fact(writer, method))
    end
    modules = copy(roots)
    # The loop also visits the modules that it adds.
    for mod in modules
        listed = Compat.listed_names(mod)
        add_names!(found, modules, writer, mod, listed)
        add_imports!(found, writer, mod, listed)
        add_exports!(found, mod)
        add_docstrings!(found, writer, mod)
    end
    return found
end

function fact(kind::String, mod::Module, name::Symbol, key::String, form::String)::Message
    return message("kind", kind, "module", Names.module_path(mod), "name", name, "key", digest(key), "form", digest(form))
end

digest(text::String)::String = sizeof(text) <= SHORT_FORM ? text : "#" * string(hash(text); base=16)

"Whether a call by name can reach a method. That of a closure is part of the form of the code that makes the closure."
function is_reachable(writer::Writer, method::Method)::Bool
    callee = callee_of(method)
    if callee !== nothing && is_described(writer, Compat.type_module(callee))
        (Compat.is_anonymous_function(callee) || is_replaced(writer, callee)) && return false
    end
    return Compat.is_current(method)
end

function method_fact(writer::Writer, method::Method)::Message
    callee = callee_of(method)
    mod = callee === nothing ? method.module : Compat.type_module(callee)
    name = callee === nothing ? method.name : written_name(callee)
    entry = fact("method", mod, name, form(writer, Compat.signature(method)), form(writer, method))
    types = Compat.declared_types(method)
    arguments = String[type_text(types[index]) for index in (is_sorter(method) ? 4 : 2):length(types)]
    entry["arguments"] = join(arguments, ", ")
    entry["package"] = nameof(Base.moduleroot(method.module))
    entry["file"] = method.file
    entry["line"] = Patch.current_line(method)
    return entry
end

"The name of a type, or of the function that has this type."
written_name(type::DataType)::Symbol = Symbol(lstrip(==('#'), stable_name(Compat.type_name(type))))

"Add what a module defines under its own names, and add its submodules to `modules`."
function add_names!(found::Vector{Any}, modules::Vector{Module}, writer::Writer, mod::Module, listed::Vector{Symbol})::Nothing
    for name in listed
        (is_made_up(name) || Compat.owner(mod, name) !== mod) && continue
        value = Names.resolve(mod, name)
        (value isa Compat.Unbound || value === mod) && continue
        value isa Module && parentmodule(value) === mod && is_current(value) && !(value in modules) && push!(modules, value)
        if Names.is_constant(mod, name)
            add_constant!(found, writer, mod, name, value)
        else
            push!(found, fact("variable", mod, name, "", ""))
        end
    end
    return
end

function add_constant!(found::Vector{Any}, writer::Writer, mod::Module, name::Symbol, @nospecialize(value))::Nothing
    if value isa Module && parentmodule(value) === mod && nameof(value) === name
        push!(found, fact("module", mod, name, "", ""))
    elseif is_named(typeof(value), mod, Symbol('#', name))
        push!(found, fact("function", mod, name, "", ""))
    elseif value isa Type && is_named(Compat.unwrap_unionall(value), mod, name)
        push!(found, fact("type", mod, name, "", type_form(writer, value)))
    else
        fixed = form(writer, value, false, VALUE_LIMIT)
        push!(found, fact("constant", mod, name, "", fixed))
        whole = form(writer, value, true, VALUE_LIMIT)
        # Which part of a large dictionary gets written is a matter of chance.
        whole != fixed && writer.budget >= 0 && push!(found, fact("state", mod, name, "", whole))
    end
    return
end

is_named(@nospecialize(type), mod::Module, name::Symbol)::Bool =
    type isa DataType && Compat.type_module(type) === mod && Compat.type_name(type) === name

function type_form(writer::Writer, @nospecialize(type))::String
    head = form(writer, type)
    # The fields and the supertype mention the type's parameters.
    while type isa UnionAll
        push!(writer.variables, Compat.where_variable(type))
        type = Compat.where_body(type)
    end
    layout = form(writer, Parts(Compat.type_layout(type)))
    empty!(writer.variables)
    return head * layout
end

"""
Add the modules that a module is `using`, and the names that it has from others.

Before Julia 1.12, a module does not list the names of `using Other: name`. So each global that its code mentions gets a
fact too, which counts only if the other process has one for the same name.
"""
function add_imports!(found::Vector{Any}, writer::Writer, mod::Module, listed::Vector{Symbol})::Nothing
    for used in unique(Module[used for used in Compat.used_modules(mod)])
        push!(found, fact("using", mod, nameof(used), module_name(used), form(writer, used)))
    end
    # A name that a plain `using` gives too means the same with or without its import.
    explicit = Set{Symbol}(name for name in listed if Compat.owner(mod, name) !== Compat.exporter(mod, name))
    mentioned = Set{Symbol}(name for (user, name) in writer.mentioned if user === mod)
    for name in union(explicit, mentioned)
        owner = Compat.owner(mod, name)
        (is_made_up(name) || owner === mod || owner !== nothing && !Names.is_constant(mod, name)) && continue
        value = Names.resolve(mod, name)
        meaning = value isa Compat.Unbound ? "" : form(writer, value isa Union{Type,Module} ? value : typeof(value))
        entry = fact("import", mod, name, "", meaning)
        entry["isOptional"] = owner === nothing || !(name in explicit)
        push!(found, entry)
    end
    return
end

function add_exports!(found::Vector{Any}, mod::Module)::Nothing
    for name in names(mod)
        (is_made_up(name) || name === nameof(mod)) && continue
        push!(found, fact("export", mod, name, "", Base.isexported(mod, name) ? "exported" : "public"))
    end
    return
end

function add_docstrings!(found::Vector{Any}, writer::Writer, mod::Module)::Nothing
    for docstring in Compat.stored_docstrings(mod)
        is_made_up(docstring.name) && continue
        key = module_name(mod) * " " * form(writer, docstring.signature)
        entry = fact("docstring", docstring.mod, docstring.name, key, form(writer, Parts(docstring.content), true, VALUE_LIMIT))
        entry["package"] = nameof(Base.moduleroot(mod))
        entry["file"] = docstring.file
        entry["line"] = docstring.line
        push!(found, entry)
    end
    return
end
