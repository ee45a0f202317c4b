# Renders the code views: lowered, typed, LLVM and native code, and macro expansions. The text is what Julia's own
# function prints. Each row also gets its source line and its callee, so that go to definition works within a view.

"Show the subject that a request names, or list those among which the user must choose."
function view(request::Message)::Message
    subjects = requested_subjects(request)
    subjects isa Message && return subjects
    length(subjects) == 1 || return choices(subjects, false)
    return render(subjects[1], request)
end

serve_as(view, "view")

function choices(subjects::Vector{Subject}, are_callers::Bool)::Message
    listed = Any[message("title", title(subject), "key", remember(subject), "place", place(subject.method))
                 for subject in subjects]
    return message("outcome", "ambiguous", "caller", are_callers, "choices", sort!(listed; by=choice -> choice["title"]))
end

"The subjects that a request names, by a key, a definition or a call. The result is a list of choices if its caller is unclear."
function requested_subjects(request::Message)::Union{Vector{Subject},Message}
    known = request["known"] === nothing ? Subject[] : recall(request["known"]::String)
    isempty(known) || return known
    query = request["query"]
    query === nothing && refuse("the session no longer has the types of this view; open it again from the source")
    mod = require_module(query["module"])
    query["call"] === nothing && return definition_subjects(mod, query["head"]::String)
    locals = Dict{Symbol,Any}()
    if query["block"] !== nothing
        locals = block_locals(mod, parse_one(query["block"]::String), query["locals"])
    elseif query["head"] !== nothing
        callers = request["caller"] === nothing ? Subject[] : recall(request["caller"]::String)
        isempty(callers) && (callers = definition_subjects(mod, query["head"]::String))
        length(callers) == 1 || return choices(callers, true)
        bodies = bodies_of(instance_of(callers[1]))
        for name in query["locals"]
            known = isempty(bodies) ? nothing : local_type(bodies, Names.to_symbol(name), query["offset"]::Int)
            if known === nothing || known === Union{}
                refuse("the loaded `$(title(callers[1]))` gives `$name` no type; save or evaluate the method and run it, or $NAME_THE_TYPES")
            end
            locals[Names.to_symbol(name)] = known
        end
    end
    return call_subjects(mod, parse_one(query["call"]::String), locals)
end

function render(subject::Subject, request::Message)::Message
    kind = request["kind"]::String
    options = request["options"]::Message
    constants = options["constants"]::Bool ? subject.arguments : Any[]
    if opaque_callee(subject) === nothing
        # A request with a fingerprint only refreshes an open view, and must not change which types the hints show.
        request["fingerprint"] === nothing && (LAST_VIEWED[subject.method] = instance_of(subject))
        problem = generator_problem(instance_of(subject))
        problem === nothing || refuse(problem)
    end
    mark = fingerprint(subject, kind, constants)
    kind in ("llvm", "native") && mark == request["fingerprint"] && return message("outcome", "unchanged")
    text, rows = or_refuse("Julia cannot show `$(title(subject))`") do
        kind == "generated" && return (generated_text(subject), Any[])
        kind in ("llvm", "native") && return machine_code(subject, kind, options, constants)
        return julia_code(subject, kind, options, constants)
    end
    return message("outcome", "shown", "title", title(subject.signature, subject.method, constants), "key", remember(subject),
        "fingerprint", mark, "place", place(subject.method), "text", text, "rows", rows)
end

"Machine code has new names each time that it is printed, so its typed code must tell whether it has changed."
function fingerprint(subject::Subject, kind::String, constants::Vector{Any})::String
    kind in ("llvm", "native") || return ""
    typed = or_refuse("Julia cannot show `$(title(subject))`") do
        code = typed_body(subject, true, constants).code
        Internals.without_compiling_printer(() -> Base.invokelatest(sprint, show, code))
    end
    return string(hash(typed, hash(Patch.current_line(subject.method))))
end

"The first arguments of Julia's reflection functions."
function callee_and_types(subject::Subject)::Tuple{Any,Any}
    callee = opaque_callee(subject)
    callee === nothing && (callee = Internals.dummy_instance(parameter_types(subject.signature)[1]))
    callee === nothing && refuse("the callee of `$(title(subject))` has no concrete type; $NAME_THE_TYPES")
    # Julia's own error for this could show the callee.
    if !Internals.is_opaque(callee) && Compat.covering_method(subject.signature) !== subject.method
        refuse("`$(title(subject))` can reach other methods too; $NAME_THE_TYPES")
    end
    return (callee, argument_types(subject.signature))
end

"What one of InteractiveUtils' functions prints. Options that are `nothing` keep Julia's defaults."
function printed_by(name::Symbol, callee, types, options::Message, keywords::String...)::String
    given = Pair{Symbol,Any}[Symbol(keyword) => (options[keyword] isa String ? Symbol(options[keyword]) : options[keyword])
                             for keyword in keywords if options[keyword] !== nothing]
    io = IOBuffer()
    if name === :code_warntype
        Base.invokelatest(Internals.printer(name), io, callee, types; given...)
    else
        Internals.print_machine_code(name, io, callee, types; given...)
    end
    return String(take!(io))
end

function julia_code(subject::Subject, kind::String, options::Message, constants::Vector{Any})::Tuple{String,Vector{Any}}
    debuginfo = Symbol(something(options["debuginfo"], "none"))
    optimize = something(options["optimize"], kind == "typed")
    body = kind == "lowered" ? lowered_body(subject) : typed_body(subject, optimize, constants)
    io = IOBuffer()
    # Only the newest world has the user's names for types, and the user's `show` methods for constants.
    Internals.without_compiling_printer() do
        if kind != "warntype"
            Base.invokelatest(show, io, body.code; debuginfo=debuginfo)
            kind == "typed" && Base.invokelatest(print, io, " => ", body.result)
        elseif isempty(constants) && (body.specialization === nothing || Compat.matching_methods(subject.signature) == [subject.method])
            is_printed = body.specialization !== nothing && Internals.print_inferred_warntype(io, body.specialization, body.code, optimize, debuginfo)
            is_printed || print(io, printed_by(:code_warntype, callee_and_types(subject)..., options, "optimize", "debuginfo"))
        else
            Base.invokelatest(Internals.print_warntype, io, body.code, body.result, debuginfo)
        end
    end
    text = String(take!(io))
    return (text, statement_rows(body, text, kind != "lowered"))
end

function lowered_body(subject::Subject)::Body
    method = subject.method
    code = Compat.is_generated(method) ? code_lowered(callee_and_types(subject)...; debuginfo=:source)[1] : Internals.lowered(method)
    return Body(method, nothing, code, Any)
end

function typed_body(subject::Subject, optimize::Bool, constants::Vector{Any})::Body
    if opaque_callee(subject) !== nothing
        return Body(subject.method, nothing, Internals.infer_opaque(callee_and_types(subject)..., optimize)...)
    end
    body = typed_body(instance_of(subject), optimize, constants)
    body === nothing && refuse("`$(title(subject))` is generated, which takes concrete types; $NAME_THE_TYPES")
    return body
end

# Julia prints a statement after a block's number or a bar, and its place, if asked, on rows such as `│ @ a.jl:3
# within`.
const STATEMENT_ROW = r"^(\d+ +[─┄]|│|└─)"
const LOCATION_ROW = r"^[;│┌└ \t]*@ (.+):(\d+) within"
const BRACKET_ROW = r"^[│└ ]*$"

function statement_rows(body::Body, text::String, descends::Bool)::Vector{Any}
    rows = Any[]
    index = 0
    for (row, line) in enumerate(split(text, '\n'))
        if occursin(LOCATION_ROW, line)
            push!(rows, message("row", row - 1, "place", location(body.method, line)))
        elseif occursin(STATEMENT_ROW, line) && !occursin(BRACKET_ROW, line) && index < length(body.lines)
            index += 1
            callee = descends ? callee_of(body, index) : nothing
            push!(rows, message("row", row - 1, "place", place(body.method, body.lines[index]),
                "callee", callee === nothing ? nothing : remember(callee)))
        end
    end
    return rows
end

"The place that a row of Julia's debug information names."
function location(method::Method, row::AbstractString)::Message
    file, line = match(LOCATION_ROW, row).captures
    Symbol(file) === method.file && return place(method, parse(Int, line))
    return message("file", Compat.local_path(String(file)), "line", parse(Int, line))
end

function machine_code(subject::Subject, kind::String, options::Message, constants::Vector{Any})::Tuple{String,Vector{Any}}
    callee, types = isempty(constants) ? callee_and_types(subject) : with_constants_inlined(subject)
    text = kind == "llvm" ? printed_by(:code_llvm, callee, types, options, "optimize", "debuginfo") :
           printed_by(:code_native, callee, types, options, "syntax", "debuginfo")
    rows = Any[]
    # An instruction leads to the latest line that was named in the subject's own file, not into inlined code.
    current = place(subject.method)
    for (row, line) in enumerate(split(text, '\n'))
        if occursin(LOCATION_ROW, line)
            here = location(subject.method, line)
            here["file"] == current["file"] && (current = here)
            push!(rows, message("row", row - 1, "place", here))
        elseif occursin(r"^\s+[%a-z]", line)
            push!(rows, message("row", row - 1, "place", current))
        end
    end
    return (text, rows)
end

"A function of the other arguments that makes the subject's call, inlined, with its constant ones; and their types."
function with_constants_inlined(subject::Subject)::Tuple{Any,Any}
    Internals.INLINES_AT_CALL_SITES || throw(Internals.Unsupported("`constants` in LLVM and native code", "1.8"))
    probe = Probe(Base, Dict{Symbol,Any}(), Symbol[], Any[])
    operands = Any[known isa Const ? QuoteNode(constant_value(known)) : add_argument!(probe, Internals.widen(known)) for known in subject.arguments]
    code = macroexpand(Base, Expr(:macrocall, Symbol("@inline"), nothing, Expr(:call, operands...)))
    return (define_probe(Base, probe.arguments, code), Tuple{probe.types...})
end

"Code as text, without the comments that say where each part came from."
function source_text(code)::String
    code isa Union{Expr,Symbol} || return Base.invokelatest(repr, code)
    return Base.invokelatest(string, without_lines(code))
end

function without_lines(code)
    code isa Expr || return code
    parts = Any[without_lines(part) for part in code.args if !(part isa LineNumberNode && code.head in (:block, :toplevel))]
    code.head === :macrocall && (parts[2] = nothing)
    return Expr(code.head, parts...)
end

serve_as("macroexpand") do request
    mod = require_module(request["module"])
    parts = or_refuse(() -> Compat.parse_code(request["code"], request["file"], request["line"]), "this is not whole Julia code")
    expand(part) = source_text(macroexpand(mod, part; recursive=request["recursive"]::Bool))
    return or_refuse("the macro cannot be expanded") do
        join(String[expand(part) for part in parts if !(part isa LineNumberNode)], '\n')
    end
end
