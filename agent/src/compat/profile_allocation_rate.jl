# Adjusts the part of the allocations that Julia records, while the code runs.
#
# No fixed rate will do. Recording all makes code that allocates often hundreds of times slower, and recording few misses
# the one large array. So a thread of the agent looks at Julia's counters each millisecond: at first all is recorded, and
# later only as much as is cheap. It must be a thread, since the user's code need not yield, and may occupy all of Julia's.

"After the exact start, about this many allocations are recorded in a millisecond."
const SAMPLES_PER_TICK = 10.0

"That number halves with each so many samples, which bounds the memory that a long run takes."
const SAMPLES_PER_HALVING = 50_000

"""
A record has its whole stack, so in a deep recursion few records take much time and memory. Once they take more than this
and [`BYTES_PER_EXACT_RECORD`](@ref) for each exact one, the rate halves with each [`BYTES_PER_HALVING`](@ref).
"""
const RECORD_BYTES = 64 << 20
const BYTES_PER_EXACT_RECORD = 2048
const BYTES_PER_HALVING = 8 << 20

"Each [`Stretch`](@ref) starts with a recorded allocation of this type, since the records have a clock that only C can read."
mutable struct StretchStart
    unused::Int
end

"A part of the run in which the rate and the top-level expression stay the same."
struct Stretch
    rate::Float64
    "The line of the expression, or 0 before the first."
    line::Int
end

mutable struct RateControl
    "Held for each change of the fields below."
    guard::Threads.SpinLock
    is_running::Bool
    stretches::Vector{Stretch}
    "How many more allocations are recorded at the full rate. It goes on falling below zero."
    exact::Float64
    "Julia's count of allocations at the last tick."
    count::Int
    "The most bytes that Julia's own objects have taken since the start."
    live_peak::Int
    "How much memory the process may take beside those objects before the rate falls."
    allowance::Int
end

const CONTROL = RateControl(Threads.SpinLock(), false, Stretch[], 0.0, 0, 0, 0)

"The semaphore on which the thread sleeps between profiles. There is one thread, since Julia never reuses a thread's id."
const WAKE_UP = Ref{Ptr{Cvoid}}(C_NULL)
const HAS_THREAD = Threads.Atomic{Bool}(false)

function allocation_count()::Int
    counters = Base.gc_num()
    return counters.malloc + counters.realloc + counters.poolalloc + counters.bigalloc
end

function start_rate_control(exact::Int)::Nothing
    HAS_THREAD[] || start_thread()
    lock(CONTROL.guard)
    empty!(CONTROL.stretches)
    CONTROL.exact = exact
    CONTROL.count = allocation_count()
    CONTROL.live_peak = Base.gc_live_bytes()
    CONTROL.allowance = Int(Sys.maxrss()) - CONTROL.live_peak + RECORD_BYTES + BYTES_PER_EXACT_RECORD * exact
    CONTROL.is_running = true
    begin_stretch(Stretch(1.0, 0))
    unlock(CONTROL.guard)
    ccall(:uv_sem_post, Cvoid, (Ptr{Cvoid},), WAKE_UP[])
    return
end

function note_expression(line::Int)::Nothing
    lock(CONTROL.guard)
    begin_stretch(Stretch(CONTROL.stretches[end].rate, line))
    unlock(CONTROL.guard)
    return
end

function stop_rate_control()::Nothing
    lock(CONTROL.guard)
    CONTROL.is_running = false
    ccall(:jl_stop_alloc_profile, Cvoid, ())
    unlock(CONTROL.guard)
    return
end

function begin_stretch(stretch::Stretch)::Nothing
    push!(CONTROL.stretches, stretch)
    ccall(:jl_start_alloc_profile, Cvoid, (Cdouble,), 1.0)
    ccall(:jl_new_struct_uninit, Any, (Any,), StretchStart)
    ccall(:jl_start_alloc_profile, Cvoid, (Cdouble,), stretch.rate)
    return
end

"The thread's whole life. While it sleeps, it lets the garbage collector go ahead without it."
function control_rate(semaphore::Ptr{Cvoid})::Nothing
    # The user's finalizers may not expect a second thread.
    ccall(:jl_gc_enable_finalizers, Cvoid, (Ptr{Cvoid}, Cint), C_NULL, 0)
    HAS_THREAD[] = true
    while true
        is_running = adjust_rate()
        state = ccall(:jl_gc_safe_enter, Int8, ())
        if is_running
            ccall(:uv_sleep, Cvoid, (Cuint,), 1)
        else
            ccall(:uv_sem_wait, Cvoid, (Ptr{Cvoid},), semaphore)
        end
        ccall(:jl_gc_safe_leave, Cvoid, (Int8,), state)
    end
end

"One tick. Return whether a profile is being recorded."
function adjust_rate()::Bool
    lock(CONTROL.guard)
    is_running = CONTROL.is_running
    if is_running
        current = CONTROL.stretches[end]
        count = allocation_count()
        recent = max(count - CONTROL.count, 0)
        CONTROL.count = count
        CONTROL.exact -= recent * current.rate
        CONTROL.live_peak = max(CONTROL.live_peak, Base.gc_live_bytes())
        excess = Int(Sys.maxrss()) - CONTROL.live_peak - CONTROL.allowance
        rate = min(next_rate(CONTROL.exact, recent), exp2(-clamp(cld(excess, BYTES_PER_HALVING), 0, 12)))
        rate == current.rate || begin_stretch(Stretch(rate, current.line))
    end
    unlock(CONTROL.guard)
    return is_running
end

"The rate after a tick with `recent` allocations. It is a power of two, so that it seldom changes."
function next_rate(exact::Float64, recent::Int)::Float64
    exact > 0 && return 1.0
    affordable = SAMPLES_PER_TICK * exp2(exact / SAMPLES_PER_HALVING)
    return exp2(clamp(floor(log2(affordable / max(recent, 1))), -30.0, 0.0))
end

# `@cfunction` looks its function up where it is written, so this must come last.
function start_thread()::Nothing
    # This is more than a semaphore or a thread's handle takes on any system.
    semaphore = Libc.malloc(256)
    handle = zeros(UInt, 4)
    status = ccall(:uv_sem_init, Cint, (Ptr{Cvoid}, Cuint), semaphore, 0)
    WAKE_UP[] = semaphore
    if status == 0
        entry = @cfunction(control_rate, Cvoid, (Ptr{Cvoid},))
        status = ccall(:uv_thread_create, Cint, (Ptr{UInt}, Ptr{Cvoid}, Ptr{Cvoid}), handle, entry, semaphore)
    end
    status == 0 || refuse("Julia cannot start the thread that an allocation profile needs; raise the limit on processes")
    # Julia makes room for each thread's records when recording starts, which is not safe once it runs.
    while !HAS_THREAD[]
        pause(0.001)
    end
    return
end
