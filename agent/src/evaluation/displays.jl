"The formats that reach the editor as files, best first, with their extensions."
const RICH_FORMATS = Pair{String,String}[
    "image/png" => "png", "image/svg+xml" => "svg", "image/jpeg" => "jpg", "text/markdown" => "md", "text/html" => "html"]

const DISPLAY_LIMIT = 64 * 1024 * 1024

const DISPLAY_COUNT = Ref(0)

"Writes what the user's code displays to files in `directory`, and tells the client."
struct FileDisplay <: AbstractDisplay
    client::Client
    directory::String
end

function with_display(action::Function, target::FileDisplay)
    @nospecialize action
    pushdisplay(target)
    try
        return action()
    finally
        popdisplay(target)
    end
end

"Write `value` in its best rich format. Return whether it has one."
function display_rich(target::FileDisplay, @nospecialize(value))::Bool
    value isa Union{PlainValue,String,Function,Type,Module} && return false
    for (format, extension) in RICH_FORMATS
        Base.invokelatest(showable, MIME(format), value) || continue
        write_display(target, format, extension, value)
        return true
    end
    return false
end

function write_display(target::FileDisplay, format::String, extension::String, @nospecialize(value))::Nothing
    buffer = BoundedBuffer(UInt8[], DISPLAY_LIMIT)
    try
        if value isa Union{String,Vector{UInt8}}
            write(buffer, value)
        else
            Base.invokelatest(show, IOContext(buffer, :limit => true), MIME(format), value)
        end
    catch problem
        problem isa LimitReached || rethrow()
        error("this $format display is larger than $(DISPLAY_LIMIT >> 20) MiB; save it to a file instead")
    end
    path = joinpath(target.directory, "display-$(getpid())-$(DISPLAY_COUNT[] += 1).$extension")
    write(path, buffer.bytes)
    send(target.client, message("event", "display", "mime", format, "path", path))
    return
end

function Base.display(target::FileDisplay, @nospecialize(value))::Nothing
    display_rich(target, value) || println(stdout, value_text(Main, value))
    return
end

function Base.display(target::FileDisplay, mime::MIME, @nospecialize(value))::Nothing
    mime isa MIME"text/plain" && return println(stdout, value isa String ? value : value_text(Main, value))
    for (format, extension) in RICH_FORMATS
        format == string(mime) && return write_display(target, format, extension, value)
    end
    throw(MethodError(display, (target, mime, value)))
end

Base.displayable(::FileDisplay, mime::MIME)::Bool =
    mime isa MIME"text/plain" || any(entry -> first(entry) == string(mime), RICH_FORMATS)
