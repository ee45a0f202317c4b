# Looks up the addresses of a profile, and describes its stacks for jlive.

"One address. It has several frames if calls were inlined there."
struct Site
    "Outermost first."
    frames::Vector{Any}
    "The methods of those frames, as far as they are known."
    methods::Vector{Method}
end

"""
A stack ends at a C function whose name contains one of `endings`. Julia 1.10 takes milliseconds to look up one address,
and the compiler alone has thousands.
"""
function describe_stacks(stacks::Stacks, endings::Vector{String})::Message
    sites = Site[]
    site_numbers = Dict{UInt,Int}()
    node_sites = Site[]
    calls = Any[]
    paths = Dict{Symbol,String}()
    is_ended = Bool[]
    for (caller, address) in zip(stacks.callers, stacks.addresses)
        if caller != 0 && is_ended[caller]
            # This node stands for its caller.
            push!(node_sites, node_sites[caller])
            push!(calls, calls[caller])
            push!(is_ended, true)
            continue
        end
        if !haskey(site_numbers, address)
            push!(sites, look_up_site(address, file -> calling_method(file, caller, stacks, node_sites), paths))
            site_numbers[address] = length(sites)
        end
        push!(node_sites, sites[site_numbers[address]])
        push!(calls, Any[caller, site_numbers[address]-1])
        push!(is_ended, is_ending(node_sites[end], endings))
    end
    totals = Any[]
    for (key, total) in stacks.totals
        push!(totals, message("innermost", key.innermost, "line", key.line, "task", key.role,
            "samples", total.samples, "events", total.events, "amount", total.amount))
    end
    return message("sites", Any[site.frames for site in sites], "calls", calls, "stacks", totals)
end

function is_ending(site::Site, endings::Vector{String})::Bool
    for frame::Message in site.frames
        frame["isC"]::Bool || continue
        name = frame["function"]::String
        any(ending -> occursin(ending, name), endings) && return true
    end
    return false
end

"`find_caller(file)` gives the nearest method of that file among the address's callers. `paths` caches the files' paths."
function look_up_site(address::UInt, find_caller::Function, paths::Dict{Symbol,String})::Site
    site = Site(Any[], Method[])
    for frame in reverse(frames_at(address))
        line = Int(frame.line)
        if haskey(Patch.MOVES, frame.file)
            # A macro's expansion and an inlined closure name no method. They have moved with the method around them.
            method = own_method(frame)
            method === nothing && (method = last_method_in(frame.file, site))
            method === nothing && (method = find_caller(frame.file))
            if method !== nothing
                push!(site.methods, method)
                line = Patch.current_line(method, line)
            end
        end
        is_c = is_c_frame(frame)
        file = is_c ? "" : get!(() -> Compat.local_path(String(frame.file)), paths, frame.file)
        push!(site.frames, message("function", String(frame.func), "file", file, "line", line,
            "isC", is_c, "isAgent", JliveAgent.belongs_to_agent(frame)))
    end
    return site
end

function own_method(frame::StackFrame)::Union{Method,Nothing}
    method = Compat.frame_method(frame)
    method !== nothing && method.file === frame.file && return method
    return Patch.inlined_method(frame)
end

function last_method_in(file::Symbol, site::Site)::Union{Method,Nothing}
    index = findlast(method -> method.file === file, site.methods)
    return index === nothing ? nothing : site.methods[index]
end

"The nearest method of `file`, from `node` outwards."
function calling_method(file::Symbol, node::Int, stacks::Stacks, node_sites::Vector{Site})::Union{Method,Nothing}
    while node != 0
        method = last_method_in(file, node_sites[node])
        method === nothing || return method
        node = stacks.callers[node]
    end
    return nothing
end
