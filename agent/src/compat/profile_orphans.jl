# Finds callers for the samples that have none.
#
# The unwinder cannot leave code that lacks unwind tables, such as the kernels of OpenBLAS. A matrix product would then
# count for no line. But the same library also runs ordinary C between its kernels, and those samples are whole.

"A trace of at most this many addresses has lost its callers. Even a task's first function has more."
const ORPHAN_LENGTH = 2

"One sample of time."
struct TimeSample
    "Its addresses, as a part of the buffer. The innermost is first."
    trace::UnitRange{Int}
    task::UInt
    "The line of the top-level expression that was being evaluated."
    line::Int
end

"Give each orphan the trace of the nearest whole sample of the same task and expression that ends in the same library."
function adopt_orphans!(samples::Vector{TimeSample}, buffer::Vector{UInt})::Nothing
    any(is_orphan, samples) || return
    libraries = Dict{UInt,UInt}()
    kins = Dict{Tuple{UInt,UInt,Int},Vector{Int}}()
    for (index, sample) in enumerate(samples)
        isempty(sample.trace) && continue
        address = buffer[first(sample.trace)]
        library = get!(() -> library_at(address), libraries, address)
        library == 0 || push!(get!(Vector{Int}, kins, (library, sample.task, sample.line)), index)
    end
    for kin in values(kins)
        whole = filter(index -> !is_orphan(samples[index]), kin)
        isempty(whole) && continue
        for index in kin
            is_orphan(samples[index]) && (samples[index] = samples[nearest(whole, index)])
        end
    end
    return
end

is_orphan(sample::TimeSample)::Bool = length(sample.trace) <= ORPHAN_LENGTH

function nearest(sorted::Vector{Int}, wanted::Int)::Int
    after = min(searchsortedfirst(sorted, wanted), length(sorted))
    before = max(after - 1, 1)
    return abs(sorted[before] - wanted) <= abs(sorted[after] - wanted) ? sorted[before] : sorted[after]
end

"Where the shared library with this address is loaded. It is 0 for code that Julia has generated, and on Windows."
function library_at(address::UInt)::UInt
    @static Sys.iswindows() && return 0
    # This is a `Dl_info`, whose second field is the library's address.
    found = zeros(UInt, 4)
    return ccall(:dladdr, Cint, (UInt, Ptr{UInt}), address, found) == 0 ? 0 : found[2]
end
