# Creates and maintains the files through which jlive finds this session: a private folder with its socket, and the file
# `info` that describes it. The folder is often under /tmp, where the system may delete old files while the session
# runs.

const SESSION_INFO = Message()

"The path of `info`. It is empty until the session is registered."
const INFO_FILE = Ref("")

mutable struct Registration
    directory::String
    server::Union{Compat.PipeServer,Nothing}
    "Whether the process is ending."
    is_withdrawn::Bool
end

"How often the files are marked as in use, in seconds. Cleaners wait for days."
const REFRESH_INTERVAL = 3600

"How long a cleaner is left to finish, and how long to wait before trying again, in seconds."
const SWEEP_TIME = 1
const RETRY_INTERVAL = 60

function register(directory::String)::Registration
    registration = Registration(directory, nothing, false)
    INFO_FILE[] = joinpath(directory, "info")
    write_files!(registration)
    spawn(refresh_files, registration)
    spawn(restore_files, registration)
    return registration
end

function withdraw!(registration::Registration)::Nothing
    registration.is_withdrawn = true
    rm(registration.directory; force=true, recursive=true)
    return
end

"Create those of the socket and `info` that are missing."
function write_files!(registration::Registration)::Nothing
    socket = joinpath(registration.directory, "socket")
    if !ispath(socket)
        # Clients that are connected stay so.
        registration.server === nothing || close(registration.server)
        registration.server = Compat.listen_privately(socket)
        spawn(accept_clients, registration.server)
    end
    # The file appears only when the socket is ready.
    isfile(INFO_FILE[]) || write_info()
    return
end

"Write `info` so that it appears whole or not at all."
function write_info()::Nothing
    write(INFO_FILE[] * ".part", encode_frame(SESSION_INFO))
    Base.Filesystem.rename(INFO_FILE[] * ".part", INFO_FILE[])
    return
end

"Change what `info` says of the session."
function update_info!(key::String, value::Union{String,Message,Bool,Nothing})::Nothing
    (isempty(INFO_FILE[]) || SESSION_INFO[key] == value) && return
    SESSION_INFO[key] = value
    try
        isfile(INFO_FILE[]) && write_info()
    catch error
        # A cleaner has just removed the folder, and `restore_files` writes the file.
        error isa Union{Compat.IOError,SystemError} || rethrow()
    end
    return
end

is_complete(registration::Registration)::Bool =
    ispath(joinpath(registration.directory, "socket")) && isfile(joinpath(registration.directory, "info"))

"Keep the files' timestamps recent, so that a cleaner of /tmp leaves them alone. Never return."
function refresh_files(registration::Registration)::Nothing
    while true
        pause(REFRESH_INTERVAL)
        try
            # `chmod` renews the ctime and `read` the atime. The mtime of `info` must stay, since an older jlive sorts
            # sessions by it.
            for path in (registration.directory, readdir(registration.directory; join=true)...)
                islink(path) || chmod(path, 0o700)
            end
            read(joinpath(registration.directory, "info"))
        catch error
            # `restore_files` sees to what is missing.
            error isa Union{Compat.IOError,SystemError} || rethrow()
        end
    end
end

"Watch the folder, and create the files again whenever they are deleted."
function restore_files(registration::Registration)::Nothing
    while true
        try
            while is_complete(registration)
                retry_on_interrupt(FileWatching.watch_folder, registration.directory)
            end
            FileWatching.unwatch_folder(registration.directory)
            pause(SWEEP_TIME)
            registration.is_withdrawn && return
            Compat.ensure_private_folder(dirname(registration.directory))
            Compat.ensure_private_folder(registration.directory)
            write_files!(registration)
            Compat.announce_session(registration.directory)
        catch error
            # The system has no watches left, or has removed the user's runtime folder until the next login.
            error isa Union{Compat.IOError,SystemError,ArgumentError} || rethrow()
            pause(RETRY_INTERVAL)
        end
    end
end
