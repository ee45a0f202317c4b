# Decides how a value is displayed. A picture is written to a file for the editor. Any other value follows Julia's own
# rules: its own `display` method comes first, then the displays that the user has pushed, and last its text.
#
# Julia's `display` tries a stack of displays from the top down. While code runs for a client, the agent has two
# displays in that stack: a `PictureDisplay` above the user's own, and an `EditorDisplay` below them.

"The formats that reach the editor as files, best first, with their extensions."
const PICTURE_FORMATS = Pair{String,String}["image/png" => "png", "image/svg+xml" => "svg", "image/jpeg" => "jpg"]
const DOCUMENT_FORMATS = Pair{String,String}["text/markdown" => "md", "text/html" => "html"]
const FILE_FORMATS = vcat(PICTURE_FORMATS, DOCUMENT_FORMATS)

const DISPLAY_LIMIT = 64 * 1024 * 1024

"Values that are not asked for any other format than text."
const OnlyText = Union{PlainValue,String,Function,Type,Module}

const DISPLAY_COUNT = Ref(0)

"The client for which code runs, and the folder for its files."
mutable struct DisplayTarget
    client::Client
    directory::String
    "Whether HTML and Markdown are written also for values that have a text form."
    always_html::Bool
    "The evaluation's value, until it has been displayed. Its text goes into the reply, not to standard output."
    result::Union{Some{Any},Nothing}
    "Whether a `PictureDisplay` has been put above the user's displays."
    has_picture_display::Bool
end

DisplayTarget(client::Client, directory::String, always_html::Bool) =
    DisplayTarget(client, directory, always_html, nothing, false)

"Stands above the user's displays, so that a plotting package opens no window of its own."
struct PictureDisplay <: AbstractDisplay
    target::DisplayTarget
end

"Stands below the user's displays, in the place of the REPL's."
struct EditorDisplay <: AbstractDisplay
    target::DisplayTarget
end

"Run `action` with the agent's displays in Julia's stack."
function with_displays(action::Function, target::DisplayTarget)
    @nospecialize action
    stack = Compat.display_stack()
    below = EditorDisplay(target)
    insert!(stack, something(findlast(Compat.is_standard_display, stack), 0) + 1, below)
    push_picture_display()
    try
        return action()
    finally
        remove_picture_display(target)
        filter!(display -> display !== below, stack)
    end
end

"Put a `PictureDisplay` above the user's displays. Each top-level expression may have pushed another."
function push_picture_display()::Nothing
    stack = Compat.display_stack()
    below = findlast(display -> display isa EditorDisplay, stack)
    below === nothing && return
    target = (stack[below]::EditorDisplay).target
    remove_picture_display(target)
    target.has_picture_display = below < length(stack)
    target.has_picture_display && push!(stack, PictureDisplay(target))
    return
end

function remove_picture_display(target::DisplayTarget)::Nothing
    target.has_picture_display || return
    target.has_picture_display = false
    stack = Compat.display_stack()
    above = findlast(display -> display isa PictureDisplay, stack)
    # If it is gone, `popdisplay()` has removed it, and was meant for the user's.
    isempty(stack) || deleteat!(stack, something(above, length(stack)))
    return
end

"Display the value of an evaluation. Return whether its text is wanted, which it is not if the user's code has shown it."
function display_result(target::DisplayTarget, @nospecialize(value))::Bool
    write_picture(target, value) && return true
    target.result = Some{Any}(value)
    try
        # Julia compiles `display` again whenever a package adds a display. Mostly it would only lead back here.
        stack = Compat.display_stack()
        is_direct = !isempty(stack) && stack[end] isa EditorDisplay && Compat.uses_fallback(display, Compat.exact_type(value))
        is_direct ? display_in_editor(target, value) : Base.invokelatest(display, value)
        return target.result === nothing
    finally
        target.result = nothing
    end
end

write_picture(target::DisplayTarget, @nospecialize(value))::Bool =
    write_best(target, target.always_html ? FILE_FORMATS : PICTURE_FORMATS, value)

"Write `value` in the first of `formats` that it has. Return whether it has one."
function write_best(target::DisplayTarget, formats::Vector{Pair{String,String}}, @nospecialize(value))::Bool
    value isa OnlyText && return false
    for (format, extension) in formats
        Base.invokelatest(showable, MIME(format), value) || continue
        write_display(target, format, extension, value)
        return true
    end
    return false
end

"Whether a value has a `show` method for text. Without one, Julia only lists its fields."
function has_text_form(@nospecialize(value))::Bool
    for arguments in (Any[MIME"text/plain", Compat.exact_type(value)], Any[Compat.exact_type(value)])
        method = Compat.covering_method(Tuple{typeof(show),IOContext{IOBuffer},arguments...})
        method !== nothing && Compat.restricts_last_argument(method) && return true
    end
    return false
end

function write_display(target::DisplayTarget, format::String, extension::String, @nospecialize(value))::Nothing
    bytes = if value isa Union{String,Vector{UInt8}}
        value
    else
        printed_bytes(DISPLAY_LIMIT, Pair{Symbol,Any}[:limit => true], show, MIME(format), value)
    end
    if sizeof(bytes) > DISPLAY_LIMIT
        error("this $format display is larger than $(DISPLAY_LIMIT >> 20) MiB; save it to a file instead")
    end
    DISPLAY_COUNT[] += 1
    path = joinpath(target.directory, "display-$(getpid())-$(DISPLAY_COUNT[]).$extension")
    # The user may have emptied the cache.
    isdir(target.directory) || mkpath(target.directory; mode=0o700)
    write(path, bytes)
    send_interruptibly(target.client, message("event", "display", "mime", format, "path", path))
    return
end

"Write `value` in the format that the code has asked for, if that is among `formats`. Return whether it is."
function write_requested(target::DisplayTarget, formats::Vector{Pair{String,String}}, mime::MIME, value)::Bool
    @nospecialize mime value
    found = findfirst(entry -> first(entry) == string(mime), formats)
    found === nothing && return false
    write_display(target, formats[found]..., value)
    return true
end

# A `MethodError` is how a display passes a value on to the next.

function Base.display(above::PictureDisplay, @nospecialize(value))::Nothing
    write_picture(above.target, value) || throw(MethodError(display, (above, value)))
    return
end

function Base.display(above::PictureDisplay, mime::MIME, @nospecialize(value))::Nothing
    write_requested(above.target, PICTURE_FORMATS, mime, value) || throw(MethodError(display, (above, mime, value)))
    return
end

Base.display(below::EditorDisplay, @nospecialize(value))::Nothing = Compat.in_own_world(display_in_editor, below.target, value)

function display_in_editor(target::DisplayTarget, @nospecialize(value))::Nothing
    is_result = target.result !== nothing && something(target.result) === value
    if is_result
        # `display_result` has already tried the picture formats, and the reply will carry the text.
        target.result = nothing
    elseif write_picture(target, value)
        return
    end
    is_document = !(value isa OnlyText) && !has_text_form(value) && write_best(target, DOCUMENT_FORMATS, value)
    if !is_result && !is_document
        Base.invokelatest(println, stdout, value_text(Main, value))
    end
    return
end

function Base.display(below::EditorDisplay, mime::MIME, @nospecialize(value))::Nothing
    write_requested(below.target, FILE_FORMATS, mime, value) && return
    istextmime(mime) || throw(MethodError(display, (below, mime, value)))
    return println(stdout, mime isa MIME"text/plain" ? value_text(Main, value) : bounded_text(TEXT_LIMIT, Main, show, mime, value))
end

Base.displayable(::PictureDisplay, mime::MIME)::Bool = any(entry -> first(entry) == string(mime), PICTURE_FORMATS)
Base.displayable(::EditorDisplay, mime::MIME)::Bool =
    mime isa MIME"text/plain" || any(entry -> first(entry) == string(mime), FILE_FORMATS)
