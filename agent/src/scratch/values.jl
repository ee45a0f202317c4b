# Sets `ans`, and gives the value of an evaluation as its `repr`, which is what the clients of `jlive serve` expect.

"Set `ans`. A scratch module has its own."
function set_ans!(mod::Module, @nospecialize(value))::Nothing
    return is_scratch(mod) ? assign!(mod, :ans, value) : Compat.set_ans!(value)
end

"`Repr` in src/features/evaluation/mod.rs describes `options`."
function describe_repr!(outcome::Message, mod::Module, @nospecialize(value), options::Message)::Nothing
    options["setsAns"]::Bool && set_ans!(mod, value)
    outcome["type"] = type_text(typeof(value))
    options["limit"] === nothing && return
    buffer = BoundedBuffer(UInt8[], options["limit"]::Int)
    try
        Base.invokelatest(show, IOContext(buffer, :module => mod), value)
        outcome["value"] = String(buffer.bytes)
    catch error
        is_interrupt(error) && rethrow()
        error isa LimitReached && (outcome["value"] = without_cut_character(String(buffer.bytes)) * "…[truncated]")
    end
    return
end

without_cut_character(text::String)::String = isempty(text) || isvalid(text[end]) ? text : String(chop(text))
