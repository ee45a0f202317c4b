"""
Shows what the compiler does with the session's code: the code views, the inferred types for hints, and the latency reports.

An argument named `known` is what inference knows of a value: a type, or a `Const`.
"""
module Views

import ..Compat, ..JliveAgent, ..Names, ..Patch
using ..JliveAgent: Client, Message, OPERATIONS, Refusal, error_text, is_for_missing_internal, is_interrupt, message,
    module_path, preview, publish_changes, refuse, require_module, run_for, type_text

Compat.@compile_only_if_cached
@nospecialize

"The part of `Compat` that only views need."
module Internals

import ..Compat

Compat.@compile_only_if_cached
@nospecialize

"This Julia lacks the hook for `feature`, which came in version `needed`."
struct Unsupported <: Exception
    feature::String
    needed::String
end

include("../compat/compiler.jl")
include("../compat/compiler_printers.jl")
include("../compat/compiler_logs.jl")
include("../compat/compiler_caches.jl")

end

using .Internals: Box, CodeInfo, Const, MethodInstance, constant_value, method_of, specialized_signature

include("operations.jl")
include("subjects.jl")
include("statements.jl")
include("definitions.jl")
include("calls.jl")
include("render.jl")
include("generators.jl")
include("mismatches.jl")
include("local_types.jl")
include("facts.jl")
include("reports.jl")
include("invalidations.jl")
include("compilations.jl")
include("directives.jl")
include("package_cache.jl")

end
