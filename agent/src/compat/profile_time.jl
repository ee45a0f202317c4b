# Samples all threads with Julia's timer, and reads its buffer. The buffer and its settings are those of `Profile.init`,
# which the user may use too.

"A sample is its addresses, its thread, its task, a clock, its thread's state, and two zeros."
const WORDS_AFTER_ADDRESSES = 6
const TASK_FROM_END = 4
const CLOCK_FROM_END = 3
const STATE_FROM_END = 2
const AWAKE = 1

"A longer gap between two samples is a stall."
const STALL_SECONDS = 0.7

mutable struct TimeRecorder <: Recorder
    "How many words of the buffer hold the user's own samples."
    earlier::Int
    "The length of the buffer when each top-level expression began, with the expression's line."
    expressions::Vector{Tuple{Int,Int}}
    unwinder::Union{Unwinder,Nothing}
    is_running::Bool
    "Whether an interrupt stops the timer, and whether one has."
    watches::Bool
    was_interrupted::Bool
    "Whether the profiled code has stopped the timer, as its own `@profile` does."
    was_stopped::Bool
    "When the timer started, and later for how long it ran."
    seconds::Float64
end

TimeRecorder() = TimeRecorder(0, Tuple{Int,Int}[], nothing, false, false, false, false, 0.0)

buffer_length()::Int = Int(ccall(:jl_profile_len_data, Csize_t, ()))
is_buffer_full()::Bool = ccall(:jl_profile_is_buffer_full, Cint, ()) != 0
is_timer_running()::Bool = ccall(:jl_profile_is_running, Cint, ()) != 0
seconds_between_samples()::Float64 = ccall(:jl_profile_delay_nsec, UInt64, ()) / 1e9

"Neither kind of profile can be recorded while the user's own `@profile` runs, as in another task."
function require_idle_sampler()::Nothing
    is_timer_running() || return
    # The refusal is a `throw`, which must not deadlock either. The cache stays off, since that sampler goes on.
    suspend_unwinder_cache()
    refuse("Julia's profiler is running already; wait for that `@profile`, or call `Profile.stop_timer()`")
end

function start!(recorder::TimeRecorder)::Nothing
    library = profile_library()
    library_value(library, :nmeta) + 2 == WORDS_AFTER_ADDRESSES || refuse("jlive cannot read the samples of Julia $VERSION; update jlive")
    recorder.earlier = buffer_length()
    if recorder.earlier > 0 && is_buffer_full()
        refuse("Julia's sample buffer is full of your own profile; empty it with `Profile.clear()`")
    end
    recorder.unwinder = suspend_unwinder_cache()
    recorder.is_running = true
    try
        Base.invokelatest(library_value(library, :start_timer))
    catch
        stop!(recorder)
        rethrow()
    end
    recorder.watches = watch_for_interrupt()
    recorder.seconds = time()
    return
end

function begin_expression!(recorder::TimeRecorder, line::Int)::Nothing
    push!(recorder.expressions, (buffer_length(), line))
    return
end

function stop!(recorder::TimeRecorder)::Nothing
    recorder.is_running || return
    recorder.is_running = false
    recorder.was_interrupted = recorder.watches && end_watch_for_interrupt()
    recorder.was_stopped = !is_timer_running() && !is_buffer_full() && !recorder.was_interrupted
    ccall(:jl_profile_stop_timer, Cvoid, ())
    recorder.seconds = time() - recorder.seconds
    unwinder = recorder.unwinder
    unwinder === nothing || restore_unwinder_cache(unwinder)
    return
end

function take_samples!(stacks::Stacks, recorder::TimeRecorder)::Message
    # The sampler may still be busy with another thread.
    pause(0.005)
    buffer = unsafe_wrap(Array, ccall(:jl_profile_get_data, Ptr{UInt}, ()), buffer_length())
    samples = awake_samples(recorder, buffer)
    adopt_orphans!(samples, buffer)
    seconds = seconds_between_samples()
    for sample in samples
        add_sample!(stacks, buffer[sample.trace], sample.line, sample.task, 1.0, seconds)
    end
    # The buffer can only be emptied as a whole.
    is_shared = recorder.earlier > 0 || recorder.was_stopped
    facts = message("isFull", is_buffer_full(), "isShared", is_shared, "wasStopped", recorder.was_stopped, "counted", nothing,
        "wasInterrupted", recorder.was_interrupted, "stalls", count_stalls(recorder, buffer), "isStuck", is_stuck(recorder))
    is_shared || ccall(:jl_profile_clear_data, Cvoid, ())
    return facts
end

"Whether no thread has been sampled in a run that was long enough for it, as profile_interrupts.jl explains."
is_stuck(recorder::TimeRecorder)::Bool =
    buffer_length() == recorder.earlier && !recorder.was_stopped && !recorder.was_interrupted &&
    recorder.seconds > STALL_SECONDS + seconds_between_samples()

"The samples since the first expression began, of threads that were not asleep."
function awake_samples(recorder::TimeRecorder, buffer::Vector{UInt})::Vector{TimeSample}
    samples = TimeSample[]
    expression = 0
    start = 1
    for stop in WORDS_AFTER_ADDRESSES:length(buffer)
        is_sample_end(buffer, stop) || continue
        while expression < length(recorder.expressions) && recorder.expressions[expression+1][1] < stop
            expression += 1
        end
        if expression > 0 && buffer[stop-STATE_FROM_END] == AWAKE
            line = recorder.expressions[expression][2]
            push!(samples, TimeSample(start:stop-WORDS_AFTER_ADDRESSES, buffer[stop-TASK_FROM_END], line))
        end
        start = stop + 1
    end
    return samples
end

is_sample_end(buffer::Vector{UInt}, index::Int)::Bool =
    buffer[index] == 0 && buffer[index-1] == 0 && buffer[index-STATE_FROM_END] in 1:3

"How often the sampler has waited a second for a thread that was throwing, as profile_unwinder.jl explains."
function count_stalls(recorder::TimeRecorder, buffer::Vector{UInt})::Int
    is_whole_run = !is_buffer_full() && !recorder.was_stopped
    (recorder.unwinder !== nothing && is_whole_run && seconds_between_samples() < STALL_SECONDS / 2) || return 0
    indices = recorder.earlier+WORDS_AFTER_ADDRESSES:length(buffer)
    clocks = Float64[buffer[index-CLOCK_FROM_END] for index in indices if is_sample_end(buffer, index)]
    length(clocks) < 2 && return 0
    # The clock counts the processor's cycles, whose rate follows from the length of the run.
    cycles_per_second = (clocks[end] - clocks[1]) / recorder.seconds
    return count(gap -> gap > STALL_SECONDS * cycles_per_second, diff(clocks))
end
