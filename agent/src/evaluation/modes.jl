# Serves code that starts with `?` or `]` as the REPL's help and Pkg prompts would. It also loads the libraries that the
# REPL has from the start, once code needs them.

"Answer as the `help?>` prompt does. Julia parses the line itself, and so normalises the names in it."
function show_help(client::Client, request::Message)::Message
    return report_outcome(client, request) do mod, origin, _
        code = Compat.help_code(IOContext(stdout, :displaysize => DISPLAY_SIZE), request["code"]::String, mod)
        Patch.run_unit(mod, code, origin[], "")
    end
end

OPERATIONS["help"] = show_help

"Run the request's `code` as commands of the `pkg>` prompt."
function run_pkg_mode(client::Client, request::Message)::Message
    return report_outcome(client, request) do _, _, _
        run_pkg(() -> Compat.run_pkg_commands(request["code"]::String))
    end
end

OPERATIONS["pkg"] = run_pkg_mode

"Run an `action` that uses Pkg."
function run_pkg(@nospecialize(action::Function))::NoValue
    refusal = try
        action()
        return NoValue()
    catch error
        Compat.is_instance(error, :Pkg, :PkgError) ? error : rethrow()
    end
    # Pkg's message says it all, so it is thrown anew, without the errors that led to it.
    throw(refusal)
end

const INTERACTIVE_NAMES = Set{Symbol}(Symbol.(split("""
    InteractiveUtils apropos clipboard edit less methodswith peakflops subtypes supertypes varinfo versioninfo
    code_llvm code_native code_warntype @code_llvm @code_lowered @code_native @code_typed @code_warntype @edit
    @functionloc @less @which @time_imports @trace_compile @trace_dispatch @infer_effects @activate""")))

"The REPL has InteractiveUtils' names. Loading it is slow, so that waits until code mentions one."
function offer_interactive_utils(mod::Module, mentioned::Set{Symbol})::Nothing
    any(name -> name in INTERACTIVE_NAMES && !Names.is_defined(mod, name), mentioned) || return
    Compat.use!(mod, Compat.interactive_utils())
    return
end

"Whether code looks up docs. Since Julia 1.11, the methods that search and format them are in the REPL's library."
function reads_docs(@nospecialize(code))::Bool
    code isa QuoteNode && return code.value === :apropos
    code isa Expr || return code === :apropos
    # With two arguments after its line, `@doc` attaches a docstring.
    code.head === :macrocall && length(code.args) == 3 && Names.last_name(code.args[1]) === Symbol("@doc") && return true
    code.head === :. && Names.last_name(code.args[1]) === :Docs && return true
    return any(reads_docs, code.args)
end
