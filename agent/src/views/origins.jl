# Remembers which text each method was made from, so that inferred types are not shown on text that has since been
# edited.

"Code from a buffer whose evaluation defined something."
struct Evaluated
    "The world ages that the evaluation went through. Each method that it defined has one of them."
    worlds::UnitRange{UInt}
    code::String
    "What the session had loaded of the file at that time."
    saved::Vector{String}
end

"By file, oldest first."
const EVALUATED = Dict{String,Vector{Evaluated}}()

function note_definitions!(file::String, code::String, world_before::UInt)::Nothing
    push!(get!(Vector{Evaluated}, EVALUATED, file), Evaluated(world_before+1:Compat.world(), code, saved_texts(file, all_sources())))
    return
end

function saved_texts(file::String, sources::Vector{Any})::Vector{String}
    texts = String[]
    for source in sources
        source["path"]::String == file && push!(texts, source["text"]::String)
    end
    return texts
end

"Whether `definition` is the text that `method` was made from."
function is_made_from(method::Method, definition::String)::Bool
    file = String(method.file)
    saved = saved_texts(file, all_sources())
    for evaluated in Iterators.reverse(get(Vector{Evaluated}, EVALUATED, file))
        Compat.defining_world(method) in evaluated.worlds || continue
        has_text(evaluated.code, definition) && return true
        # A later save has either replaced the method, or found it to be the same code.
        evaluated.saved == saved && return false
    end
    return any(text -> has_text(text, definition), saved)
end

"Whether the session has taken this text from a file or its buffer."
was_loaded(file::String, code::String)::Bool =
    any(text -> has_text(text, code), saved_texts(file, collect(Any, values(SOURCES)))) ||
    any(evaluated -> has_text(evaluated.code, code), get(Vector{Evaluated}, EVALUATED, file))

"Whether `text` contains `part`. The editor's line ends may differ from the file's."
has_text(text::String, part::String)::Bool =
    occursin(part, text) || occursin(replace(part, '\r' => ""), replace(text, '\r' => ""))
