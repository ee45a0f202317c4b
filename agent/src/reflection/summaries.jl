# Says what a package's value is, such as `1000×4 DataFrame`, where its fields would show only its insides. That takes the
# package's own methods. So a summary is made only where a client can interrupt it, and only if no method of the user's can
# be reached. A *library* here is Julia itself, or an installed package.

is_library(mod::Module)::Bool = is_built_in(mod) || !is_user_module(mod)

"Whether a value that is no collection has a `summary` method of its own, or is a table."
function has_summary(@nospecialize(value))::Bool
    value isa Union{Leaf,Number,Module,Function,Tuple,NamedTuple,Pair,AbstractArray,AbstractDict,AbstractSet} && return false
    return has_own_method(summary, IOBuffer, typeof(value)) || has_own_method(summary, typeof(value)) || declares_table(value)
end

"Whether a preview should not list a value's fields. Those of a simple wrapper, such as `Diagonal([1, 2])`, say enough."
function hides_insides(@nospecialize(value))::Bool
    type = typeof(value)
    is_hidden = if value isa AbstractArray
        !(value isa AbstractRange || isbitstype(type) || nfields(value) == 1) || declares_table(value)
    else
        value isa Union{AbstractDict,AbstractSet} || has_summary(value)
    end
    return is_hidden && is_library(Compat.type_module(type))
end

"Print a value that [`hides_insides`](@ref): its entries or its summary if that is allowed, and otherwise its type's name."
function print_summary(out::Previewer, @nospecialize(value), depth::Int)::Nothing
    name = Compat.type_name(typeof(value))
    # Within another value, the names of columns would read as more of its items.
    summarize = depth == PREVIEW_DEPTH ? summary_with_columns : library_summary
    found = call_library(out, value isa Union{AbstractDict,AbstractSet} ? leading_entries : summarize, value)
    if found isa String
        print(out.io, found)
    elseif found === nothing
        print(out.io, name, "(…)")
    elseif value isa AbstractDict
        print_items(out, "$name(", ")", found, ", ", depth + 1)
    else
        print_items(out, "$name([", "])", found, ", ", depth)
    end
    return
end

"The size of a library's collection, in the manner of [`size_text`](@ref)."
function summarized_size(out::Previewer, @nospecialize(value))::Union{String,Nothing}
    is_collection = value isa Union{AbstractArray,AbstractDict,AbstractSet} && !(value isa AbstractRange)
    return is_collection && is_library(Compat.type_module(typeof(value))) ? call_library(out, library_size, value) : nothing
end

"`action(value)`, or `nothing` if that is not allowed, or fails."
function call_library(out::Previewer, @nospecialize(action::Function), @nospecialize(value))
    if !out.summarizes
        out.lacks_summary = true
        return nothing
    end
    try
        parts = library_parts(value)
        parts === nothing && return nothing
        # One of the user's tasks may hold such a lock for ever, and outside a run no interrupt would end the wait.
        if CURRENT_RUN[] === nothing && any(Compat.is_lock, keys(parts))
            out.lacks_summary = true
            return nothing
        end
        return action(value)
    catch error
        is_interrupt(error) && rethrow()
        return nothing
    end
end

leading_entries(@nospecialize(collection))::Vector{Any} = leading_items(collection, PREVIEW_ITEMS + 1)

function library_size(@nospecialize(value))::String
    value isa AbstractDict && return counted(length_of(value), "entry", "entries")
    value isa Union{AbstractSet,AbstractVector} && return counted(length_of(value), "element", "elements")
    return join(leading_items(Base.invokelatest(size, value), typemax(Int)), '×')
end

library_summary(@nospecialize(value))::String = one_line(first_line(String(Base.invokelatest(summary, value))))

"The summary of a table whose properties are its columns is followed by their names."
function summary_with_columns(@nospecialize(value))::String
    text = library_summary(value)
    (declares_table(value) && hides_fields(typeof(value))) || return text
    names = leading_items(Base.invokelatest(propertynames, value), PREVIEW_ITEMS + 1)
    shown = String[name isa Union{Symbol,String} ? String(name) : "…" for name in names]
    length(shown) > PREVIEW_ITEMS && (shown[end] = "…")
    return isempty(shown) ? text : one_line("$text: $(join(shown, ", "))")
end

"""
The one line that stands beside the code, or `nothing` if the value's `text` will do. The text of a table has many lines,
which say nothing once they are joined.
"""
function result_summary(@nospecialize(value), text::String)::Union{String,Nothing}
    ('\n' in text && (value isa AbstractMatrix || has_summary(value) || declares_table(value))) || return nothing
    heading = rstrip(first_line(text))
    value isa Matrix && return one_line("$heading $(preview(value))")
    own = value isa AbstractMatrix ? nothing : call_library(Previewer(true), summary_with_columns, value)
    own === nothing || return own
    # Some tables start with a rule.
    return any(isletter, heading) ? one_line(rstrip(heading, ':')) : type_text(typeof(value))
end
