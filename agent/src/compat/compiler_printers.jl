# Finds Julia's own `code_warntype`, `code_llvm` and `code_native`.
#
# They belong to InteractiveUtils, which takes a while to load, and comes with no compiled code for them. So while the
# agent is precompiled, it reads their file from this Julia into a module of its own, and compiles that.

module Printers
using Base: unwrap_unionall, rewrap_unionall, signature_type
end

"Whether `Printers` has the three functions, and they have been seen to work."
const HAS_OWN_PRINTERS = Compat.CACHES_NATIVE_CODE && Compat.is_precompiling() && try
    Base.include(Printers, joinpath(Sys.STDLIB, "InteractiveUtils", "src", "codeview.jl"))
    Compat.keeping_compiled_code() do
        for name in (:code_warntype, :code_llvm, :code_native)
            Base.invokelatest(Compat.lookup(Printers, name), IOBuffer(), sum, (Vector{Any},))
        end
    end
    # Their docstrings would be shown beside those of the originals.
    empty!(Base.invokelatest(Base.Docs.meta, Printers))
    true
catch
    false
end

"A function of InteractiveUtils that prints code. It may be newer than the agent's world."
printer(name::Symbol) = Compat.lookup(HAS_OWN_PRINTERS ? Printers : Compat.interactive_utils(), name)

"""
Call `code_llvm` or `code_native`, if possible in the agent's world. Both run Julia's compiler, which since 1.12 the user's
methods can invalidate, and which then takes ten seconds to compile again.
"""
print_machine_code(name::Symbol, arguments...; options...) =
    HAS_OWN_PRINTERS ? printer(name)(arguments...; options...) : Base.invokelatest(printer(name), arguments...; options...)

"Print what `code_warntype` does, from code that is inferred already, and return whether this Julia can."
function print_inferred_warntype(io::IO, instance::MethodInstance, code::CodeInfo, optimize::Bool, debuginfo::Symbol)::Bool
    heading, body = printer(:print_warntype_mi), printer(:print_warntype_codeinfo)
    (heading isa Function && body isa Function && hasfield(Base.IRShow.IRShowConfig, :label_dynamic_calls)) || return false
    Base.invokelatest(heading, io, instance)
    Base.invokelatest(body, io, code, code.rettype, Compat.argument_count(method_of(instance));
        lineprinter=Base.IRShow.__debuginfo[debuginfo], label_dynamic_calls=optimize)
    return true
end
