# Sets `ans`, and gives the value of an evaluation as its `repr`, which is what the clients of `jlive serve` expect.

"Set `ans`. A scratch module has its own."
function set_ans!(mod::Module, @nospecialize(value))::Nothing
    return is_scratch(mod) ? assign!(mod, :ans, value) : Compat.set_ans!(value)
end

"`Repr` in src/features/evaluation/mod.rs describes `options`."
function describe_repr!(outcome::Message, mod::Module, @nospecialize(value), options::Message)::Nothing
    options["setsAns"]::Bool && set_ans!(mod, value)
    outcome["type"] = type_text(typeof(value))
    limit = options["limit"]::Union{Int,Nothing}
    limit === nothing && return
    bytes = try
        printed_bytes(limit, Pair{Symbol,Any}[:module => mod], show, value)
    catch error
        is_interrupt(error) && rethrow()
        return
    end
    is_whole = length(bytes) <= limit
    outcome["value"] = is_whole ? String(bytes) : without_cut_character(String(resize!(bytes, limit))) * "…[truncated]"
    return
end

without_cut_character(text::String)::String = isempty(text) || isvalid(text[end]) ? text : String(chop(text))
