# Opens the agent's socket, pipes and private folder: first for Unix, then for Windows. jlive's end of each is in
# src/platform.

import Sockets

"A listening Unix socket, or a named pipe on Windows."
const PipeServer = Sockets.PipeServer

"Whether what is written to an output pipe can be read back from it, so that writing never fails when its client has gone."
const OUTPUT_PIPES_ARE_READABLE = !Sys.iswindows()

@static if !Sys.iswindows()

    # Listen on the socket at `path`, which is in a folder that only this user can enter.
    listen_privately(path::String)::Sockets.PipeServer = Sockets.listen(path)

    # Editors watch the folder that holds all sessions. Setting this session's mode again gives them an event.
    announce_session(directory::String)::Nothing = (chmod(directory, 0o700); nothing)

    # Create a folder that only this user can enter, or check that the existing one is as private.
    function ensure_private_folder(path::String)::Nothing
        ispath(lstat(path)) || mkdir(path; mode=0o700)
        found = lstat(path)
        is_private = isdir(found) && found.uid == ccall(:geteuid, Cuint, ()) && found.mode & 0o077 == 0
        is_private || throw(ArgumentError("others can enter $path"))
        return
    end

    # Open a client's named pipe.
    function open_descriptor(path::String)::RawFD
        read_write = Base.Filesystem.JL_O_RDWR
        descriptor = ccall(:open, Cint, (Cstring, Cint), path, read_write)
        systemerror(path, descriptor < 0)
        return RawFD(descriptor)
    end

    # A stream for a pipe that is already open as a descriptor. Julia makes its streams non-blocking, and a `dup` would
    # share that flag with the descriptor. So the pipe is opened again, unless a cleaner of /tmp has removed its name.
    open_pipe(path::String, descriptor::RawFD)::Base.PipeEndpoint =
        Base.PipeEndpoint(ispath(path) ? open_descriptor(path) : Libc.dup(descriptor))

    point_descriptor!(number::Int, target::RawFD)::Nothing = (Libc.dup(target, RawFD(number)); nothing)
    close_descriptor(descriptor::RawFD)::Nothing = (ccall(:close, Cint, (RawFD,), descriptor); nothing)

    # Julia fetches signals on a thread of its own, which a busy machine can keep waiting. The system drops a signal
    # that has not been fetched as soon as the process ignores it, however briefly.
    function drop_queued_sigint()::Nothing
        ignore = Ptr{Cvoid}(1)
        # This is larger than any system's `struct sigaction`.
        action = zeros(UInt, 64)
        ccall(:sigaction, Cint, (Cint, Ptr{UInt}, Ptr{UInt}), Base.SIGINT, C_NULL, action) == 0 || return
        ccall(:signal, Ptr{Cvoid}, (Cint, Ptr{Cvoid}), Base.SIGINT, ignore)
        ccall(:sigaction, Cint, (Cint, Ptr{UInt}, Ptr{UInt}), Base.SIGINT, action, C_NULL)
        return
    end

    # Have C code's `printf` write at once. A pipe would otherwise get it in blocks, long after.
    function unbuffer_c_stdout()::Nothing
        stream = unsafe_load(cglobal(@static(Sys.isbsd() ? :__stdoutp : :stdout), Ptr{Cvoid}))
        unbuffered = 2
        ccall(:setvbuf, Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Cint, Csize_t), stream, C_NULL, unbuffered, 0)
        return
    end

else

    # A pipe has no place in a folder, so the file at `path` contains the pipe's name.
    function listen_privately(path::String)::Sockets.PipeServer
        name = string("\\\\.\\pipe\\jlive-", getpid(), '-', basename(dirname(path)))
        server = Sockets.listen(name)
        admit_owner_alone(Base._fd(server))
        write(path, name)
        return server
    end

    # libuv's pipe lets everyone connect and read. A client that connects before access is restricted here cannot
    # write, so it cannot make a request and is sent nothing.
    function admit_owner_alone(pipe::Base.OS_HANDLE)::Nothing
        descriptor, revision, access_list = Ref(C_NULL), 1, 4
        made = ccall((:ConvertStringSecurityDescriptorToSecurityDescriptorW, "advapi32"), stdcall, Cint,
            (Cwstring, UInt32, Ptr{Ptr{Cvoid}}, Ptr{UInt32}), "D:P(A;;FA;;;OW)", revision, descriptor, C_NULL)
        Base.windowserror("describe a private pipe", made == 0)
        try
            applied = ccall((:SetKernelObjectSecurity, "advapi32"), stdcall, Cint,
                (Base.OS_HANDLE, UInt32, Ptr{Cvoid}), pipe, access_list, descriptor[])
            Base.windowserror("make jlive's pipe private", applied == 0)
        finally
            ccall(:LocalFree, stdcall, Ptr{Cvoid}, (Ptr{Cvoid},), descriptor[])
        end
        return
    end

    # Here `chmod` would rewrite the folder's access list.
    function announce_session(directory::String)::Nothing
        write(directory * ".new", "new")
        rm(directory * ".new"; force=true)
        return
    end

    # A folder inherits the access list of the user's own, which is above it. jlive checks that before it connects.
    ensure_private_folder(path::String)::Nothing = (isdir(path) || mkdir(path); nothing)

    function open_descriptor(path::String)::RawFD
        # libuv asks for a pipe's attributes when it closes it.
        write_and_read_attributes, open_existing = 0x40000080, 3
        handle = ccall(:CreateFileW, stdcall, Ptr{Cvoid}, (Cwstring, UInt32, UInt32, Ptr{Cvoid}, UInt32, UInt32, Ptr{Cvoid}),
            path, write_and_read_attributes, 0, C_NULL, open_existing, 0, C_NULL)
        Base.windowserror(path, handle == Ptr{Cvoid}(-1))
        binary = 0
        descriptor = ccall(:_open_osfhandle, Cint, (Ptr{Cvoid}, Cint), handle, binary)
        systemerror(path, descriptor < 0)
        return RawFD(descriptor)
    end

    # The pipe can be opened only once. libuv uses a thread of its own to write to a blocking handle.
    open_pipe(::String, descriptor::RawFD)::Base.PipeEndpoint = Base.PipeEndpoint(Libc.dup(Libc._get_osfhandle(descriptor)))

    function point_descriptor!(number::Int, target::RawFD)::Nothing
        Libc.dup(target, RawFD(number))
        # Julia's runtime writes to the process's standard handle, of which the first has the number -10.
        ccall(:SetStdHandle, stdcall, Cint, (Int32, Base.OS_HANDLE), -10 - number, Libc._get_osfhandle(RawFD(number)))
        return
    end

    close_descriptor(descriptor::RawFD)::Nothing = (ccall(:_close, Cint, (RawFD,), descriptor); nothing)

    # Windows has no queue of signals.
    drop_queued_sigint()::Nothing = nothing

    function unbuffer_c_stdout()::Nothing
        # `stdout` is a macro for the second `FILE` of an array.
        file_bytes, unbuffered = Sys.WORD_SIZE == 64 ? 48 : 32, 4
        stream = ccall((:__iob_func, "msvcrt"), Ptr{Cvoid}, ()) + file_bytes
        ccall((:setvbuf, "msvcrt"), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Cint, Csize_t), stream, C_NULL, unbuffered, 0)
        return
    end

end

copy_descriptor(number::Int)::RawFD = Libc.dup(RawFD(number))
