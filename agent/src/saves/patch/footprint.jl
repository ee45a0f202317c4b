# Finds what a piece of loaded text defined. Precompiled code was not seen being evaluated, so this walks the text's
# expansion as an evaluation would, but runs only what signatures need: no call for its effect, no global assignment.

"A docstring that some text attaches."
struct Docstring
    mod::Module
    binding::Any
    signature::Any
    "The plain pieces of its text."
    text::Vector{String}
end

"The methods, names and docstrings that one top-level expression has defined."
mutable struct Footprint
    mod::Module
    file::Symbol
    lines::UnitRange{Int}
    "The places that macros brought into the expansion."
    foreign_lines::Set{Tuple{Symbol,Int}}
    methods::Vector{Method}
    "The signatures that the text defines, but whose present method comes from elsewhere."
    overwritten::Vector{Any}
    "Each name with its kind: function, type, constant or variable."
    names::Dict{Symbol,String}
    "The functions that it declares without a method."
    declared::Set{Symbol}
    "The names that it exports or makes public."
    exports::Set{Symbol}
    "The names that evaluating it may read, apart from those in the bodies of methods."
    reads::Set{Symbol}
    docstrings::Vector{Docstring}
    "False if the text evaluates code that the walk could not work out."
    complete::Bool
end

Footprint(mod::Module, piece::Record) = Footprint(mod, Symbol(piece["file"]::String), lines_of(piece), Set{Tuple{Symbol,Int}}(),
    Method[], Any[], Dict{Symbol,String}(), Set{Symbol}(), Set{Symbol}(), Set{Symbol}(), Docstring[], true)

"A local variable, which is computed only if a signature needs it."
struct LazyLocal
    code::Any
    scope::Dict{Symbol,Any}
end

"Local variables by name, or `nothing` at the top level."
const Scope = Union{Dict{Symbol,Any},Nothing}

function footprint(mod::Module, piece::Record)::Footprint
    found = Footprint(mod, piece)
    found.complete &= attempt(() -> expand_and_walk!(found, mod, parse_piece(piece)))
    return found
end

"Run `action`, and return whether it succeeded."
function attempt(action::Function)::Bool
    @nospecialize action
    try
        action()
        return true
    catch error
        error isa InterruptException && rethrow()
        return false
    end
end

function expand_and_walk!(found::Footprint, mod::Module, @nospecialize(code))::Nothing
    expanded = macroexpand(mod, code)
    if Meta.isexpr(expanded, :toplevel)
        # `macroexpand` does not go into a `toplevel` expression: Julia expands each part only when it reaches it.
        for part in expanded.args
            expand_and_walk!(found, mod, part)
        end
        return
    end
    note_lines!(found, expanded)
    note_reads!(found.reads, expanded)
    walk!(found, mod, nothing, expanded)
    return
end

function note_lines!(found::Footprint, @nospecialize(code))::Nothing
    if code isa LineNumberNode && code.file isa Symbol
        push!(found.foreign_lines, (code.file, code.line))
    elseif code isa Expr
        for part in code.args
            note_lines!(found, part)
        end
    end
    return
end

"Add what evaluating the expanded `code` in `mod` has defined."
function walk!(found::Footprint, mod::Module, scope::Scope, @nospecialize(code))::Nothing
    code isa Expr || return
    head = code.head
    parts = code.args
    method = method_head(code)
    if method !== nothing
        walk_method!(found, mod, scope, method)
    elseif head in (:function, :macro)
        # `function f end` declares a name without a method.
        note_name!(found, mod, parts[1], "function")
        push!(found.declared, something(declared_name(parts[1]), :_))
    elseif head in (:export, :public)
        mod === found.mod && union!(found.exports, Symbol[name for name in map(declared_name, parts) if name !== nothing])
    elseif head in (:struct, :abstract, :primitive)
        walk_type!(found, mod, code)
    elseif head in (:const, :global) && Meta.isexpr(parts[1], :(=)) && method_head(parts[1]) === nothing
        note_targets!(found, mod, parts[1].args[1], head === :const ? "constant" : "variable")
        walk!(found, mod, scope, parts[1].args[2])
    elseif head === :(=)
        walk!(found, mod, scope, parts[2])
        if scope === nothing
            note_targets!(found, mod, parts[1], "variable")
        else
            bind!(scope, parts[1], parts[2])
        end
    elseif head === :let
        inner = scope === nothing ? Dict{Symbol,Any}() : copy(scope)
        for part in parts
            walk!(found, mod, inner, part)
        end
    elseif head === :for
        # `for a in as, b in bs` has its ranges in a block.
        ranges = Meta.isexpr(parts[1], :block) ? parts[1].args : parts[1:1]
        defines_code(parts[2]) && walk_loop!(found, mod, scope, ranges, parts[2])
    elseif head in (:if, :elseif)
        walk_branches!(found, mod, scope, parts)
    elseif Compat.is_docstring_call(code)
        attempt() do
            binding, signature = value_in_scope(mod, scope, parts[3]), value_in_scope(mod, scope, get(parts, 5, Union{}))
            push!(found.docstrings, Docstring(parts[2], binding, signature, Compat.written_text(code)))
        end
    elseif is_eval_call(code)
        # `@eval` expands to this. Its last argument is quoted code, whose interpolations need the locals' values.
        found.complete &= attempt() do
            target = length(parts) == 3 ? value_in_scope(mod, scope, parts[2]) : mod
            expand_and_walk!(found, target, value_in_scope(mod, scope, parts[end]))
        end
    elseif head in (:while, :->, :generator, :do)
        # How often these run, and with what, only running them would tell.
        contains_eval(code) && (found.complete = false)
    elseif head === :toplevel
        for part in parts
            expand_and_walk!(found, mod, part)
        end
    elseif !(head in (:quote, :inert, :module))
        for part in parts
            walk!(found, mod, scope, part)
        end
    end
    return
end

function walk_method!(found::Footprint, mod::Module, scope::Scope, head::MethodHead)::Nothing
    note_name!(found, mod, head.callee, "function")
    before = length(found.methods)
    for code in signature_codes(head)
        attempt() do
            signature = value_in_scope(mod, scope, code)
            claim_exact!(found, signature) || push!(found.overwritten, signature)
            head.has_keywords || return
            for sorter in Compat.keyword_signatures(signature)
                claim_exact!(found, sorter)
            end
        end
    end
    # A global in the signature may have been assigned again since.
    if length(found.methods) == before
        attempt(() -> claim_by_place!(found, value_in_scope(mod, scope, signature_code(head, Any[Vararg{Any}]))))
    end
    return
end

function walk_type!(found::Footprint, mod::Module, code::Expr)::Nothing
    name = declared_name(code.args[code.head === :struct ? 2 : 1])
    name === nothing && return
    note_name!(found, mod, name, "type")
    type = Names.resolve(mod, name)
    (code.head === :struct && type isa Type) || return
    # A struct defines its constructors: the default ones, or the inner ones.
    claim_by_place!(found, Tuple{Type{<:type},Vararg{Any}})
    for part in code.args[3].args
        defines_code(part) && walk!(found, mod, Dict{Symbol,Any}(), part)
    end
    return
end

function walk_loop!(found::Footprint, mod::Module, scope::Scope, ranges::Vector{Any}, @nospecialize(body))::Nothing
    isempty(ranges) && return walk!(found, mod, scope, body)
    found.complete &= attempt() do
        for item in Base.invokelatest(items_of, value_in_scope(mod, scope, ranges[1].args[2]))::Vector{Any}
            inner = scope === nothing ? Dict{Symbol,Any}() : copy(scope)
            bind!(inner, ranges[1].args[1], QuoteNode(item))
            walk_loop!(found, mod, inner, ranges[2:end], body)
        end
    end
    return
end

function items_of(@nospecialize(collection))::Vector{Any}
    items = Any[]
    for item in collection
        push!(items, item)
    end
    return items
end

# The condition may have changed since, as `!isdefined(…)` does, so both branches are walked. That is safe because a
# method is claimed only if it stands in this text. The condition decides only whose locals count afterwards.
function walk_branches!(found::Footprint, mod::Module, scope::Scope, parts::Vector{Any})::Nothing
    # This is the index of the branch that the condition chooses now, or 0 if that is unknown.
    taken = 0
    scope === nothing || attempt(() -> taken = value_in_scope(mod, scope, parts[1]) ? 2 : 3)
    for index in 2:length(parts)
        complete = found.complete
        walk!(found, mod, scope === nothing || index == taken ? scope : copy(scope), parts[index])
        taken in (0, index) || (found.complete = complete)
    end
    return
end

"Add the method with exactly this signature, if it comes from the footprint's text. Return whether it does."
function claim_exact!(found::Footprint, @nospecialize(signature))::Bool
    method = Compat.covering_method(signature)
    (method !== nothing && Compat.signature(method) == signature && comes_from_text(found, method)) || return false
    push!(found.methods, method)
    return true
end

"Add each method that matches this signature and whose line is within the footprint's text."
function claim_by_place!(found::Footprint, @nospecialize(signature))::Nothing
    for method in Compat.matching_methods(signature)
        method.file === found.file && current_line(method) in found.lines && push!(found.methods, method)
    end
    return
end

"All methods by their file, and the world age at which they were listed. Listing takes long, and a save may need it often."
const METHODS_BY_FILE = Dict{Symbol,Vector{Method}}()
const LISTED_WORLD = Ref{UInt}(0)

"Add each method of any function whose line is within the footprint's text, whatever values led to it."
function claim_all_by_place!(found::Footprint)::Nothing
    if LISTED_WORLD[] != Compat.world()
        empty!(METHODS_BY_FILE)
        for method in Compat.all_methods()
            push!(get!(Vector{Method}, METHODS_BY_FILE, method.file), method)
        end
        LISTED_WORLD[] = Compat.world()
    end
    for method in get(Vector{Method}, METHODS_BY_FILE, found.file)
        (is_named(method) && current_line(method) in found.lines && Compat.is_current(method)) || continue
        method.module === found.mod && add_method!(found, method)
    end
    return
end

"Add a method that the walk may have missed, with the name of its function."
function add_method!(found::Footprint, method::Method)::Nothing
    method in found.methods || push!(found.methods, method)
    haskey(found.names, method.name) || note_name!(found, method.module, method.name, "function")
    return
end

function comes_from_text(found::Footprint, method::Method)::Bool
    method.file === found.file && current_line(method) in found.lines && return true
    # A method that a macro wrote has the macro's line, or none at all.
    method.line <= 0 && return true
    # The macro has its new lines only if it was evaluated again when it moved.
    return (method.file, Int(method.line)) in found.foreign_lines || (method.file, current_line(method)) in found.foreign_lines
end

function note_name!(found::Footprint, mod::Module, @nospecialize(code), kind::String)::Nothing
    (mod === found.mod && (code isa Symbol || code isa GlobalRef && code.mod === mod)) || return
    name = declared_name(code)
    (Names.is_source_name(name) && Compat.owner(mod, name) === mod) || return
    kind == "function" && !(Names.resolve(mod, name) isa Function) && return
    found.names[name] = kind
    return
end

function note_targets!(found::Footprint, mod::Module, @nospecialize(pattern), kind::String)::Nothing
    for name in pattern_names(pattern)
        note_name!(found, mod, name, kind)
    end
    return
end

"The names that the left side of an assignment binds, such as `a` and `b` for `(a, b::Int)`."
function pattern_names(@nospecialize(pattern))::Vector{Symbol}
    if pattern isa Expr && pattern.head in (:tuple, :parameters, :...)
        return reduce(vcat, Vector{Symbol}[pattern_names(part) for part in pattern.args]; init=Symbol[])
    end
    name = declared_name(pattern)
    return name === nothing ? Symbol[] : Symbol[name]
end

function bind!(scope::Dict{Symbol,Any}, @nospecialize(pattern), @nospecialize(code))::Nothing
    outer = copy(scope)
    for name in pattern_names(pattern)
        scope[name] = LazyLocal(pattern isa Symbol ? code : Expr(:let, Expr(:(=), pattern, code), name), outer)
    end
    return
end

"The value of `code` among the local variables of `scope`."
function value_in_scope(mod::Module, scope::Scope, @nospecialize(code))
    code isa QuoteNode && return code.value
    code isa Union{Expr,Symbol,GlobalRef} || return code
    contains_eval(code) && error("this would evaluate code again")
    scope === nothing && return global_value(mod, code)
    locals = Any[Expr(:(=), name, QuoteNode(value_in_scope(mod, deferred.scope, deferred.code)))
                 for (name, deferred) in scope if mentions(code, name)]
    return Core.eval(mod, Expr(:let, Expr(:block, locals...), code))
end

# Most signatures only apply types to names. Lowering one would take longer than all the rest of its footprint.
function global_value(mod::Module, @nospecialize(code))
    if code isa Expr && code.head === :curly && all(part -> !(part isa Expr) || part.head in (:curly, :call, :.), code.args)
        parts = Any[global_value(mod, part) for part in code.args]
        return Compat.apply_type(parts[1], parts[2:end])
    elseif code isa Expr && code.head === :call && length(code.args) == 2 && code.args[1] === Compat.exact_type
        return Compat.exact_type(global_value(mod, code.args[2]))
    end
    return Core.eval(mod, code)
end

mentions(@nospecialize(code), name::Symbol)::Bool =
    code === name || code isa Expr && any(part -> mentions(part, name), code.args)

function is_eval_call(code::Expr)::Bool
    (code.head === :call && 2 <= length(code.args) <= 3) || return false
    callee = code.args[1]
    Meta.isexpr(callee, :., 2) && return callee.args[2] == QuoteNode(:eval)
    return callee === :eval || callee === Core.eval || callee isa GlobalRef && callee.name === :eval
end

contains_eval(@nospecialize(code))::Bool =
    code isa Expr && code.head !== :quote && (is_eval_call(code) || any(contains_eval, code.args))

defines_code(@nospecialize(code))::Bool =
    code isa Expr && (is_eval_call(code) || method_head(code) !== nothing || any(defines_code, code.args))
