# Decides which methods have probes, and puts those in and takes them out.
#
# A method with a breakpoint has them. So have the methods that call it by name, and their callers, because a running frame
# cannot be given probes: without them, the stack would have no variables, and a step could not return.

"The code of each method that has probes now."
const PROBED = IdDict{Method,Code}()

"The methods that a step has led to, or that were found on a stack. They have probes for as long as there are breakpoints."
const VISITED = Base.IdSet{Method}()

"The methods that could not be given probes, each with the reason."
const REFUSED = IdDict{Method,String}()

"The names whose calls may lead to a breakpoint."
const LEADING_NAMES = Set{Symbol}()

"The world age in which a method last got probes for a breakpoint."
const LAST_PROBING = Ref{UInt}(0)

"Whether the probes are out, for a view or a verification."
const IS_SUSPENDED = Ref(false)

const CALLER_LIMIT = 50

"A package with more methods than this has probes for errors only in those that an earlier error came through."
const ERROR_METHOD_LIMIT = 1000

"Top-level code calls this after each definition."
probe_new_methods()::Nothing = (Compat.in_own_world(update_if_needed!); nothing)

update_if_needed!()::Nothing = DEBUGGER[] !== nothing && has_news() ? locked(update_probes!) : nothing

after_save()::Nothing = locked(update_probes!)

"Bring the probes, their flags, and what the debugger knows of its breakpoints in line with the session."
function update_probes!()::Nothing
    debugger = DEBUGGER[]
    (debugger === nothing || IS_SUSPENDED[]) && return
    update_catalog!()
    follow_saves!()
    in_file = Dict{String,Vector{Pair{Method,Symbol}}}()
    places = Vector{Tuple{Method,Symbol,Int}}[places_of(breakpoint, in_file) for breakpoint in BREAKPOINTS]
    apply_probings!(wanted_probings(debugger, places))
    texts = Dict{Symbol,String}()
    for code in CODES
        bind_sites!(code, get!(() -> loaded_text(real_path(code.probing.file)), texts, code.probing.file))
    end
    set_flags!()
    for (breakpoint, its_places) in zip(BREAKPOINTS, places)
        is_file_loaded = !isempty(get(Vector{Pair{Method,Symbol}}, in_file, breakpoint.path))
        report_breakpoint!(breakpoint, why_unbound(breakpoint, Method[place[1] for place in its_places], is_file_loaded))
    end
    return
end

records_errors(debugger::Debugger)::Bool = debugger.stops_on_errors || debugger.stops_on_next_error

new_probing(debugger::Debugger, file::Symbol, stops::Bool)::Probing =
    Probing(file, stops, records_errors(debugger), debugger.enters_julia, Dict{Int,String}())

function wanted_probings(debugger::Debugger, places::Vector{Vector{Tuple{Method,Symbol,Int}}})::IdDict{Method,Probing}
    wanted = IdDict{Method,Probing}()
    for (breakpoint, its_places) in zip(BREAKPOINTS, places), (method, file, line) in its_places
        has_body(method) || continue
        probing = get!(() -> new_probing(debugger, file, true), wanted, method)
        isempty(breakpoint.condition) || (probing.conditions[line] = breakpoint.condition)
    end
    isempty(BREAKPOINTS) && isempty(STEPPING) && isempty(STOPS) && empty!(VISITED)
    for method in union!(callers_of(collect(Method, keys(wanted))), VISITED)
        # Some of the methods that `@threads` writes have no line of the user's.
        is_macros = !is_julias(method.module) && is_julias_file(String(home_file(method)))
        is_in_force(method) && !is_macros && get!(() -> new_probing(debugger, home_file(method), true), wanted, method)
    end
    records_errors(debugger) || return wanted
    for root in editable_roots()
        is_small = length(CATALOG[root]) <= ERROR_METHOD_LIMIT || Compat.package_path(root) === nothing
        for method in CATALOG[root]
            (is_small || method in FAILED_METHODS) && has_body(method) && is_in_force(method) || continue
            get!(() -> new_probing(debugger, home_file(method), false), wanted, method)
        end
    end
    return wanted
end

"The nearest methods of the user's, or of the same packages, that lead to these by name. This also sets `LEADING_NAMES`."
function callers_of(methods::Vector{Method})::Vector{Method}
    empty!(LEADING_NAMES)
    roots = union!(editable_roots(), Module[Base.moduleroot(method.module) for method in methods])
    found = Method[]
    newest = methods
    while !isempty(newest)
        names = Symbol[name for method in newest for name in names_for_calling(method) if !(name in LEADING_NAMES)]
        union!(LEADING_NAMES, names)
        newest = Method[]
        for root in roots, method in CATALOG[root]
            length(found) < CALLER_LIMIT || break
            any(in(summary_of(method).mentions), names) || continue
            (has_body(method) && is_in_force(method) && !(method in found)) || continue
            push!(found, method)
            push!(newest, method)
        end
    end
    return found
end

is_same(a::Probing, b::Probing)::Bool =
    (a.file, a.stops, a.records_errors, a.enters_julia) == (b.file, b.stops, b.records_errors, b.enters_julia) && a.conditions == b.conditions

function apply_probings!(wanted::IdDict{Method,Probing})::Nothing
    for (method, code) in collect(PROBED)
        haskey(wanted, method) && is_same(wanted[method], code.probing) && continue
        delete!(PROBED, method)
        restore_method!(code)
    end
    for (method, probing) in wanted
        (haskey(PROBED, method) || haskey(REFUSED, method)) && continue
        code = Code(method.module, probing, method)
        try
            define_probed!(code, probed_method_code(code, false))
        catch error
            is_interrupt(error) && rethrow()
            REFUSED[method] = "jlive cannot put probes into `$(plain_name(String(method.name)))`: $(JliveAgent.error_text(error))"
            continue
        end
        PROBED[method] = code
        push!(CODES, code)
        probing.stops && (LAST_PROBING[] = Compat.world())
    end
    return
end

function probed_method_code(code::Code, is_stand_in::Bool)::CodeInfo
    method, file = code.method::Method, code.probing.file
    source = Compat.lowered_code(method)::CodeInfo
    flow = Flow(source, file, file === method.file ? Int(method.line) : 0, Compat.argument_count(method))
    slots = Slots(flow, file, text_of(code, flow), type_parameter_names(method), file === method.file)
    is_passed_through = summary_of(method).forwarded !== nothing || is_stand_in && is_plain_constructor(method, flow)
    return with_probes(code, flow, slots, is_stand_in, !is_passed_through)
end

"The text of some code by its own numbers for lines, as its file has it now."
function text_of(code::Code, flow::Flow)::Dict{Int,String}
    path, lines = real_path(code.probing.file), filter(>(0), flow.lines)
    (isempty(lines) || !isfile(path)) && return Dict{Int,String}()
    text = readlines(path)
    # The head of a loop that a macro has rewritten is above the first line with code.
    return Dict{Int,String}(line => JliveAgent.valid_text(get(text, loaded_line(code.method, line), "")) for line in minimum(lines)-1:maximum(lines))
end

function bind_sites!(code::Code, loaded::String=loaded_text(real_path(code.probing.file)))::Nothing
    follow_saves!(code, loaded)
    code.probing.stops || return
    for site in code.sites
        site.breakpoints = filter(breakpoint -> is_at(breakpoint, site), BREAKPOINTS)
        is_held = site.records && any(stop -> any(frame -> frame.site === site, stop.frames), STOPS)
        records = is_held || code.method === nothing && code.probing.records_errors || any(in(site.mentions), LEADING_NAMES)
        # A record from before the gap could pass for that of a later visit to the line.
        site.records && !records && (site.generation += 1)
        site.records = records
    end
    return
end

function remove_probes!()::Nothing
    foreach(restore_method!, values(PROBED))
    empty!(PROBED)
    return
end

"An operation that must see the methods as they were defined."
struct WithoutProbes <: Function
    operation::Function
end

(wrapper::WithoutProbes)(client::Client, request::Message) = run_without_probes(wrapper, client, request)

function run_without_probes(wrapper::WithoutProbes, client::Client, request::Message)
    DEBUGGER[] === nothing && return wrapper.operation(client, request)
    IS_SUSPENDED[] = true
    try
        locked(remove_probes!)
        return wrapper.operation(client, request)
    finally
        IS_SUSPENDED[] = false
        locked(update_probes!)
    end
end
