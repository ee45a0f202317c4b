# Keeps the list of files that loaded code has declared with `include_dependency`, with what each held at that time.
# jlive compares them with the disk.

"The list only grows. `Dependency` in src/reload describes an entry."
const DEPENDENCIES = Any[]

"A file with more bytes is not read. It equals `DIGEST_LIMIT` in src/project/dependencies.rs."
const DIGEST_LIMIT = 16 << 20

"Add the files that code has declared since the last call. Julia lists a file that it is `including` among those."
function note_declared_dependencies!(including::String="")::Nothing
    for path in Compat.take_declared_dependencies!()
        path == including || note_dependency!(path, nothing)
    end
    return
end

"`package` is the root file of the package that has declared the file, if that is known."
function note_dependency!(path::String, package::Union{String,Nothing})::Nothing
    (isabspath(path) && is_editable(path)) || return
    lock(TRACKING_LOCK) do
        # A second declaration does not undo what was read after the first.
        any(known -> known["path"] == path && package in (nothing, known["package"]), DEPENDENCIES) && return
        push!(DEPENDENCIES, message("path", path, "package", package, "digest", digest(path)))
        HAS_OTHER_NEWS[] = true
    end
    return
end

"The same as `digest` in src/project/dependencies.rs."
function digest(path::String)::String
    try
        isdir(path) && return fnv_hash(Vector{UInt8}(join(sort!(readdir(path)), '/')))
        isfile(path) && filesize(path) <= DIGEST_LIMIT && return fnv_hash(read(path))
        return ispath(path) ? string(filesize(path), ' ', floor(Int, mtime(path))) : ""
    catch error
        is_interrupt(error) && rethrow()
        return ""
    end
end

function fnv_hash(bytes::Vector{UInt8})::String
    hash = 0xcbf29ce484222325
    for byte in bytes
        hash = xor(hash, byte) * 0x00000100000001b3
    end
    return string(hash; base=16)
end
