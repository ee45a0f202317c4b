# Keeps Julia's sampler from deadlocking with code that throws, on Linux.
#
# A `throw` records a backtrace with libunwind, which takes the lock of its cache, and then the dynamic loader's lock for
# an address that is not cached. The sampler of newer Julias takes the same two locks in the other order. Both then wait
# for ever, and the process no longer answers signals, since the sampler's thread handles those. Without the cache there
# is only one lock.
#
# That has a price. libunwind waits for the loader's lock with signals blocked, so the sampler cannot stop a thread that is
# in the middle of a `throw`. It gives up after a second, and both go on. This is called a stall.

"The values of libunwind's `unw_caching_policy_t`. A third is a cache for each thread, which needs no lock."
const NO_CACHE = Cint(0)
const SHARED_CACHE = Cint(1)

struct Unwinder
    "libunwind's `unw_set_caching_policy`."
    set_policy::Ptr{Cvoid}
    "libunwind's `unw_local_addr_space`."
    address_space::Ptr{Cint}
end

"Turn libunwind's cache off if threads share it. Give what [`restore_unwinder_cache`](@ref) needs, or else `nothing`."
function suspend_unwinder_cache()::Union{Unwinder,Nothing}
    unwinder = find_unwinder()
    unwinder === nothing && return nothing
    # libunwind has no function that reads the policy. It is the first field of the address space that setting it changes.
    fields = unsafe_wrap(Array, unwinder.address_space, 32)
    before = copy(fields)
    set_policy(unwinder, NO_CACHE)
    changed = findfirst(index -> fields[index] != before[index], eachindex(before))
    changed === nothing && return nothing
    before[changed] == SHARED_CACHE && return unwinder
    set_policy(unwinder, before[changed])
    return nothing
end

"Call this after the sampler has been stopped."
function restore_unwinder_cache(unwinder::Unwinder)::Nothing
    # Listing the libraries takes the loader's lock, and so waits for a sample that is still being taken.
    Base.Libc.Libdl.dllist()
    set_policy(unwinder, SHARED_CACHE)
    return
end

function find_unwinder()::Union{Unwinder,Nothing}
    Sys.islinux() || return nothing
    loader = Base.Libc.Libdl
    library = loader.dlopen("libunwind.so.8", loader.RTLD_LAZY | loader.RTLD_NOLOAD; throw_error=false)
    library === nothing && return nothing
    setter = loader.dlsym(library, "_UL$(Sys.ARCH)_set_caching_policy"; throw_error=false)
    address_space = loader.dlsym(library, "_UL$(Sys.ARCH)_local_addr_space"; throw_error=false)
    (setter === nothing || address_space === nothing) && return nothing
    return Unwinder(setter, unsafe_load(Ptr{Ptr{Cint}}(address_space)))
end

function set_policy(unwinder::Unwinder, policy::Cint)::Nothing
    ccall(unwinder.set_policy, Cint, (Ptr{Cint}, Cint), unwinder.address_space, policy)
    return
end
