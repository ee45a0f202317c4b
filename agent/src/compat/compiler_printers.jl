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

"""
Run an action that prints Julia code in the newest world, with Julia's printer interpreted wherever it has no valid code.

Most large packages invalidate that printer. Compiling it again takes longer than interpreting it for a hundred views of the
usual size. Julia keeps the interpreted form, in which printing takes up to twice as long.
"""
function without_compiling_printer(action::Function)
    @static if isdefined(Base.Experimental, Symbol("@compiler_options"))
        compile = ccall(:jl_get_module_compile, Cint, (Any,), Base.IRShow)
        infer = ccall(:jl_get_module_infer, Cint, (Any,), Base.IRShow)
        try
            # The agent's cache should have native code, for sessions that have invalidated nothing.
            Compat.is_precompiling() || set_printer_options(COMPILE_MIN, Cint(0))
            return action()
        finally
            set_printer_options(compile, infer)
        end
    else
        return action()
    end
end

"The value that `compile=min` gives a module."
const COMPILE_MIN = Cint(3)

function set_printer_options(compile::Cint, infer::Cint)::Nothing
    ccall(:jl_set_module_compile, Cvoid, (Any, Cint), Base.IRShow, compile)
    ccall(:jl_set_module_infer, Cvoid, (Any, Cint), Base.IRShow, infer)
    return
end

"Print what `code_warntype` does, from code that is inferred already, and return whether this Julia can."
function print_inferred_warntype(io::IO, instance::MethodInstance, code::CodeInfo, optimize::Bool, debuginfo::Symbol)::Bool
    heading, body = printer(:print_warntype_mi), printer(:print_warntype_codeinfo)
    (heading isa Function && body isa Function && hasfield(Base.IRShow.IRShowConfig, :label_dynamic_calls)) || return false
    Base.invokelatest(heading, io, instance)
    Base.invokelatest(body, io, code, code.rettype, Compat.argument_count(method_of(instance));
        lineprinter=Base.IRShow.__debuginfo[debuginfo], label_dynamic_calls=optimize)
    return true
end
