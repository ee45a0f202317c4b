# Keeps the breakpoints, finds the methods that each is in, and moves them with the saves of their files.

function Breakpoint(given::Message, path::String, text::String)
    hits = given["hits"]::Message
    breakpoint = Breakpoint(given["id"]::Int, path, given["function"]::String, given["line"]::Int, text, given["isTopLevel"]::Bool,
        given["isNested"]::Bool, given["hasClosure"]::Bool, given["condition"]::String, hits["first"]::Int, hits["last"]::Int, hits["interval"]::Int,
        given["log"]::Union{Vector{Any},Nothing}, 0, given["line"]::Int, "", nothing)
    expressions = breakpoint.log === nothing ? Any[] : breakpoint.log[2:2:end]
    for expression in pushfirst!(expressions, breakpoint.condition)
        try
            parse_expression(expression::String)
        catch error
            error isa Meta.ParseError || rethrow()
            breakpoint.fault = "`$expression` has a syntax error: $(Compat.parse_complaint(error))"
        end
    end
    if Meta.isexpr(isempty(breakpoint.fault) ? parse_expression(breakpoint.condition) : nothing, :(=))
        breakpoint.fault = "`$(breakpoint.condition)` is an assignment; compare with `==`"
    end
    return breakpoint
end

function parse_expression(text::String)
    parts = filter!(part -> !(part isa LineNumberNode), Compat.parse_code(text, "none", 1))
    return length(parts) == 1 ? parts[1] : Expr(:block, parts...)
end

"Replace the breakpoints of a file, or those on functions if `path` is empty. One that keeps its id keeps its count."
function set_breakpoints!(path::String, text::String, given::Vector{Any})::Nothing
    new = Breakpoint[Breakpoint(one::Message, path, text) for one in given]
    for breakpoint in new, old in BREAKPOINTS
        old.id == breakpoint.id && (breakpoint.hits = old.hits)
    end
    append!(filter!(old -> old.path != path, BREAKPOINTS), new)
    return
end

"The text of the file at a real path that the session has loaded, or an empty one."
function loaded_text(path::String)::String
    for source in JliveAgent.all_sources()
        real_path(Symbol(source["path"]::String)) == path && return source["text"]::String
    end
    return ""
end

"Work out each breakpoint's line in the loaded text. Once a save has been applied, that is its line for the editor too."
function follow_saves!()::Nothing
    texts = Dict{String,String}()
    for breakpoint in BREAKPOINTS
        loaded = get!(() -> loaded_text(breakpoint.path), texts, breakpoint.path)
        breakpoint.loaded_line = moved_line(breakpoint.text, loaded, breakpoint.line)
        (isempty(loaded) || loaded == breakpoint.text || !isfile(breakpoint.path)) && continue
        if lines_of(read(breakpoint.path, String)) == lines_of(loaded)
            breakpoint.line, breakpoint.text = breakpoint.loaded_line, loaded
        end
    end
    return
end

"Work out where the lines of some code are now. A save records that only for the methods that it keeps."
function follow_saves!(code::Code, loaded::String)::Nothing
    is_kept = code.method !== nothing && is_in_force(code.method)
    for line in unique!(Int[site.line for site in code.sites])
        code.lines[line] = is_kept ? loaded_line(code.method, line) : moved_line(code.text, loaded, get(code.lines, line, line))
    end
    code.text = loaded
    return
end

current_line(site::Site)::Int = get(code_of(site).lines, site.line, site.line)

lines_of(text::String)::Vector{String} = String[strip(line) for line in split(lstrip(text, '\ufeff'), '\n')]

"How many lines on each side are compared to tell equal lines apart."
const CONTEXT_LINES = 5

"Where a line of the `old` text is in the `new` one. A line that was rewritten stays among its neighbours."
function moved_line(old::String, new::String, line::Int)::Int
    (isempty(old) || isempty(new) || old == new) && return line
    before, after = lines_of(old), lines_of(new)
    line <= length(before) || return line
    shared = min(length(before), length(after))
    same_start = something(findfirst(index -> before[index] != after[index], 1:shared), shared + 1) - 1
    line <= same_start && return line
    same_end = something(findfirst(index -> before[end+1-index] != after[end+1-index], 1:shared-same_start), shared - same_start + 1) - 1
    line > length(before) - same_end && return line + length(after) - length(before)
    function likeness(candidate::Int)::Float64
        score = 0.0
        for offset in -CONTEXT_LINES:CONTEXT_LINES
            text = get(before, line + offset, "")
            isempty(text) || text != get(after, candidate + offset, "") || (score += offset == 0 ? 4 : 1 / abs(offset))
        end
        return score - abs(candidate - line) / 1e6
    end
    candidates = same_start+1:max(length(after) - same_end, same_start + 1)
    return argmax(likeness, candidates)
end

"Whether a breakpoint means a method, or top-level code, that has its line."
function is_meant(breakpoint::Breakpoint, method::Union{Method,Nothing}, file::Symbol)::Bool
    # The line of `f(x) = 1` is also that of its definition, and the line of `map(x -> 2x, xs)` also that of a closure.
    method === nothing && return breakpoint.is_top_level
    is_closure(method) || return true
    summary = summary_of(method)
    is_within_line = length(get(BitSet, summary.lines, file)) == 1 && all(Names.is_source_name, summary.mentions)
    return breakpoint.is_nested && !(breakpoint.has_closure && is_within_line)
end

"Whether a breakpoint on a function, such as `solve` or `Lab.solve`, means this method."
function is_on_function(breakpoint::Breakpoint, method::Method)::Bool
    name = plain_name(String(method.name))
    endswith(breakpoint.function_name, name) || return false
    # The standard library has hundreds of methods of `show`, which is not what a breakpoint on that is for.
    is_users = !is_julias(method.module)
    breakpoint.function_name == name && return is_users
    owners = is_users && extends_julia(method) ? Module[method.module, Base] : Module[method.module]
    return any(owner -> endswith(string('.', join(Names.module_path(owner), '.'), '.', name), "." * breakpoint.function_name), owners)
end

function is_at(breakpoint::Breakpoint, site::Site)::Bool
    (isempty(breakpoint.fault) && site.kind !== :return) || return false
    code = code_of(site)
    if isempty(breakpoint.path)
        return site.kind in (:entry, :call) && code.method !== nothing && is_on_function(breakpoint, code.method)
    end
    file = code.probing.file
    return site.kind !== :call && current_line(site) == breakpoint.loaded_line && real_path(file) == breakpoint.path &&
           is_meant(breakpoint, code.method, file)
end

"The methods that a breakpoint is in, each with its file and its own number for the line, which is 0 for the first."
function places_of(breakpoint::Breakpoint, in_file::Dict{String,Vector{Pair{Method,Symbol}}})::Vector{Tuple{Method,Symbol,Int}}
    places = Tuple{Method,Symbol,Int}[]
    isempty(breakpoint.fault) || return places
    if isempty(breakpoint.path)
        for listed in values(CATALOG), method in listed
            is_on_function(breakpoint, method) && is_in_force(method) && push!(places, (method, home_file(method), 0))
        end
        return places
    end
    for (method, file) in get!(() -> methods_in(breakpoint.path), in_file, breakpoint.path), line in summary_of(method).lines[file]
        # A macro that the file defines leaves its lines in the methods that use it.
        file === method.file && line < method.line && continue
        loaded_line(method, line) == breakpoint.loaded_line && is_meant(breakpoint, method, file) && push!(places, (method, file, line))
    end
    return places
end

"Why a breakpoint stops nothing now, or `nothing` if it is bound."
function why_unbound(breakpoint::Breakpoint, methods::Vector{Method}, is_file_loaded::Bool)::Union{String,Nothing}
    isempty(breakpoint.fault) || return breakpoint.fault
    is_probed = any(code -> any(site -> breakpoint in site.breakpoints, code.sites), values(PROBED))
    (is_probed || breakpoint.is_top_level && !is_julias_file(breakpoint.path)) && return nothing
    for method in methods
        haskey(REFUSED, method) && return REFUSED[method]
        Compat.is_generated(method) && return "this is a generated function, which runs within the compiler and cannot stop"
    end
    if isempty(breakpoint.path)
        name = breakpoint.function_name
        isdefined(Base, Symbol(last(split(name, '.')))) && return "`$name` has only Julia's own methods, which cannot have breakpoints"
        return "the session has no function `$name`; the breakpoint binds once that is defined"
    end
    # Julia 1.12 drops the lines of such a method.
    is_file_loaded && return "the session has no code for this line; the breakpoint binds once its function is evaluated or saved, " *
                             "unless that only returns a constant"
    is_julias_file(breakpoint.path) && !startswith(breakpoint.path, Sys.STDLIB) &&
        return "Julia's own code cannot have breakpoints; step into it, with `justMyCode` set to false"
    return "the session has not loaded this code; the breakpoint binds once it does"
end

function report_breakpoint!(breakpoint::Breakpoint, problem::Union{String,Nothing})::Nothing
    state = message("id", breakpoint.id, "line", breakpoint.line, "problem", problem)
    state == breakpoint.reported && return
    breakpoint.reported = state
    return report("breakpoint", "state", state)
end
