# Records allocations with Julia's allocation profiler, and reads its raw records. `Profile.Allocs.fetch` would look up
# every frame of every record, which takes many times longer.

"The layout of Julia's `jl_raw_alloc_t`."
struct RawAllocation
    type::Ptr{Cvoid}
    trace::Ptr{UInt}
    trace_length::Csize_t
    bytes::Csize_t
    task::UInt
    clock::UInt64
end

struct RawAllocations
    records::Ptr{RawAllocation}
    count::Csize_t
end

mutable struct AllocationRecorder <: Recorder
    "How many allocations are all recorded before sampling begins."
    exact::Int
    "How many records are of the user's own profile."
    earlier::Int
    is_running::Bool
    "Julia's own counters: their values at the start while it runs, and afterwards how much they rose."
    bytes::Int
    count::Int
end

AllocationRecorder(exact::Int) = AllocationRecorder(exact, 0, false, 0, 0)

allocated_bytes()::Int = (counters = Base.gc_num(); counters.allocd + counters.deferred_alloc + counters.total_allocd)

"All records so far. They are valid until the next call. Recording must have stopped."
function recorded_allocations()::Vector{RawAllocation}
    raw = ccall(:jl_fetch_alloc_profile, RawAllocations, ())
    return raw.count == 0 ? RawAllocation[] : unsafe_wrap(Array, raw.records, Int(raw.count))
end

function start!(recorder::AllocationRecorder)::Nothing
    layout = library_value(library_value(profile_library(), :Allocs), :RawAlloc)
    if fieldnames(layout) != (:type, :backtrace, :size, :task, :timestamp) || sizeof(layout) != sizeof(RawAllocation)
        refuse("jlive cannot read the allocation records of Julia $VERSION; update jlive")
    end
    ccall(:jl_stop_alloc_profile, Cvoid, ())
    recorder.earlier = length(recorded_allocations())
    start_rate_control(recorder.exact)
    recorder.is_running = true
    recorder.bytes = allocated_bytes()
    recorder.count = allocation_count()
    return
end

begin_expression!(::AllocationRecorder, line::Int)::Nothing = note_expression(line)

function stop!(recorder::AllocationRecorder)::Nothing
    recorder.is_running || return
    recorder.is_running = false
    stop_rate_control()
    recorder.bytes = allocated_bytes() - recorder.bytes
    recorder.count = allocation_count() - recorder.count
    return
end

function take_samples!(stacks::Stacks, recorder::AllocationRecorder)::Message
    # Another thread may still be adding a record. It has finished once it has stopped for a collection.
    GC.gc(false)
    records = recorded_allocations()[recorder.earlier+1:end]
    add_allocations!(stacks, records)
    # The records can only be freed all together.
    is_shared = recorder.earlier > 0
    is_shared || ccall(:jl_free_alloc_profile, Cvoid, ())
    counted = message("bytes", max(recorder.bytes, 0), "allocations", max(recorder.count, 0))
    return message("isFull", false, "isShared", is_shared, "counted", counted, "stalls", 0)
end

function add_allocations!(stacks::Stacks, records::Vector{RawAllocation})::Nothing
    start_type = ccall(:jl_value_ptr, Ptr{Cvoid}, (Any,), StretchStart)
    starts = sort!(UInt64[record.clock for record in records if record.type == start_type])
    # The first starts are missing if the code has called `Profile.Allocs.clear`.
    missing_starts = max(length(CONTROL.stretches) - length(starts), 0)
    trace = UInt[]
    for record in records
        index = searchsortedlast(starts, record.clock) + missing_starts
        (record.type == start_type || !checkbounds(Bool, CONTROL.stretches, index)) && continue
        stretch = CONTROL.stretches[index]
        stretch.line == 0 && continue
        read_addresses!(trace, record)
        add_sample!(stacks, trace, stretch.line, record.task, 1 / stretch.rate, record.bytes / stretch.rate)
    end
    return
end

"Replace `trace` by the record's addresses. The entries of interpreted frames point to objects that may be gone by now."
function read_addresses!(trace::Vector{UInt}, record::RawAllocation)::Nothing
    empty!(trace)
    index = 1
    while index <= record.trace_length
        word = unsafe_load(record.trace, index)
        if word == typemax(UInt)
            # The next word says how many objects and how many numbers follow it, in three bits each.
            header = unsafe_load(record.trace, index + 1)
            index += 2 + Int(header & 7) + Int((header >> 3) & 7)
        else
            push!(trace, word)
            index += 1
        end
    end
    return
end
