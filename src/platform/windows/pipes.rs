//! Connects to an agent, and creates the pipes that carry Julia's output, on Windows. All of these are named pipes.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, OwnedHandle};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::ptr::{null, null_mut};
use std::sync::Arc;

use tokio::io::{ReadHalf, WriteHalf};
use tokio::net::windows::named_pipe::{ClientOptions, NamedPipeClient};
use windows_sys::Win32::Foundation::{ERROR_IO_PENDING, ERROR_PIPE_BUSY, GENERIC_WRITE, HANDLE, WAIT_OBJECT_0};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_FIRST_PIPE_INSTANCE, FILE_FLAG_OVERLAPPED, FILE_READ_ATTRIBUTES, PIPE_ACCESS_INBOUND, ReadFile,
};
use windows_sys::Win32::System::IO::{CancelIoEx, GetOverlappedResult, OVERLAPPED};
use windows_sys::Win32::System::Pipes::{
    ConnectNamedPipe, CreateNamedPipeW, GetNamedPipeServerProcessId, PIPE_REJECT_REMOTE_CLIENTS, PeekNamedPipe,
};
use windows_sys::Win32::System::Threading::{CreateEventW, INFINITE, SetEvent, WaitForMultipleObjects};
use windows_sys::core::BOOL;

use super::security::{Access, access_to, privately};
use super::win32::{check, has_code, own, wide};
use crate::platform::readiness::ReadinessThread;

const CAPACITY: u32 = 1 << 16;

pub type SocketReader = ReadHalf<NamedPipeClient>;
pub type SocketWriter = WriteHalf<NamedPipeClient>;

/// The file at `path` has the name of the agent's pipe. All users share those names, and anyone can take one that a
/// dead session has left, so nothing is sent before it is known who listens.
pub fn connect(path: &Path, pid: u32) -> io::Result<(SocketReader, SocketWriter)> {
    // By default, tokio lets the other end identify this user but not act as them.
    let pipe = ClientOptions::new().open(fs::read_to_string(path)?).map_err(|error| {
        // libuv keeps four instances of the pipe ready for clients, and makes new ones only when Julia waits.
        let text = "too many clients have come while it computes; try again when it is done";
        if has_code(&error, ERROR_PIPE_BUSY) { io::Error::new(ErrorKind::ResourceBusy, text) } else { error }
    })?;
    let mut listener = 0;
    // SAFETY: the handle is open.
    check(unsafe { GetNamedPipeServerProcessId(pipe.as_raw_handle(), &mut listener) })?;
    if listener != pid || access_to(pipe.as_handle())? == Access::Foreign {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "another process listens in its place"));
    }
    Ok(tokio::io::split(pipe))
}

/// tokio's pipes read ahead into a buffer, where bytes stay hidden until the runtime next looks, so they cannot give
/// `read_now`.
#[derive(Debug)]
pub struct OutputPipe {
    pipe: Arc<Pipe>,
    readiness: ReadinessThread,
    can_end: bool,
}

impl OutputPipe {
    /// The name is not in the file system, so `_suggested` is of no use. It can be opened once.
    pub fn named(_suggested: &Path) -> io::Result<(OutputPipe, PathBuf)> {
        OutputPipe::create(false)
    }

    pub fn for_session(_path: &Path) -> io::Result<(OutputPipe, Stdio)> {
        OutputPipe::for_child()
    }

    /// No session outlives the jlive that reads its output.
    pub fn reopen(_path: &Path) -> io::Result<OutputPipe> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn for_child() -> io::Result<(OutputPipe, Stdio)> {
        let (pipe, name) = OutputPipe::create(true)?;
        // libuv asks for a pipe's attributes when it closes it.
        let writer = File::options().access_mode(GENERIC_WRITE | FILE_READ_ATTRIBUTES).open(name)?;
        Ok((pipe, writer.into()))
    }

    pub async fn read(&self, buffer: &mut [u8]) -> usize {
        match self.readiness.read(|| self.read_now(buffer)).await {
            0 if !self.can_end => std::future::pending().await,
            count => count,
        }
    }

    pub fn read_now(&self, buffer: &mut [u8]) -> usize {
        let (handle, mut waiting) = (self.pipe.handle.as_raw_handle(), 0);
        // SAFETY: the handle is open, and no bytes are asked for.
        let peeked = unsafe { PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut waiting, null_mut()) };
        match buffer.len().min(waiting as usize) {
            count @ 1.. if peeked != 0 => self.pipe.read(&mut buffer[..count]).unwrap_or(0),
            _ => 0,
        }
    }

    fn create(can_end: bool) -> io::Result<(OutputPipe, PathBuf)> {
        let name = PathBuf::from(format!(r"\\.\pipe\jlive-output-{}", uuid::Uuid::new_v4().simple()));
        let (text, mode) = (wide(&name), PIPE_ACCESS_INBOUND | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE);
        // SAFETY: the name ends in a zero, and the handle is new.
        let handle = privately(|attributes| unsafe {
            own(CreateNamedPipeW(text.as_ptr(), mode, PIPE_REJECT_REMOTE_CLIENTS, 1, 0, CAPACITY, 0, attributes))
        })?;
        let pipe = Arc::new(Pipe { handle, abandoned: new_event()? });
        let (watched, mut is_new) = (pipe.clone(), true);
        let readiness = ReadinessThread::spawn(move || {
            if std::mem::take(&mut is_new) {
                // This fails if the writer came first. Any other failure comes again with the read.
                let _ = watched.await_writer();
            }
            // Reading no bytes waits until there are some.
            watched.read(&mut []).is_ok()
        })?;
        Ok((OutputPipe { pipe, readiness, can_end }, name))
    }
}

impl Drop for OutputPipe {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { SetEvent(self.pipe.abandoned.as_raw_handle()) };
    }
}

/// The reading end of a named pipe. It uses overlapped I/O, because Windows would otherwise make `read_now` wait for
/// the read in which the readiness thread is blocked.
#[derive(Debug)]
struct Pipe {
    handle: OwnedHandle,
    /// An event that ends all waiting.
    abandoned: OwnedHandle,
}

impl Pipe {
    fn await_writer(&self) -> io::Result<usize> {
        // SAFETY: `complete` returns only when the call has ended.
        self.complete(|handle, overlapped| unsafe { ConnectNamedPipe(handle, overlapped) })
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, length) = (buffer.as_mut_ptr(), u32::try_from(buffer.len()).unwrap_or(u32::MAX));
        // SAFETY: `complete` returns only when the call has ended, so the buffer outlives it.
        self.complete(|handle, overlapped| unsafe { ReadFile(handle, start, length, null_mut(), overlapped) })
    }

    /// Start an overlapped call with `begin`, and wait until it ends or the pipe is abandoned.
    fn complete(&self, begin: impl FnOnce(HANDLE, *mut OVERLAPPED) -> BOOL) -> io::Result<usize> {
        let (handle, done, mut count) = (self.handle.as_raw_handle(), new_event()?, 0);
        let mut state = OVERLAPPED { hEvent: done.as_raw_handle(), ..OVERLAPPED::default() };
        let overlapped = &raw mut state;
        check(begin(handle, overlapped))
            .or_else(|error| if has_code(&error, ERROR_IO_PENDING) { Ok(()) } else { Err(error) })?;
        let events = [done.as_raw_handle(), self.abandoned.as_raw_handle()];
        // SAFETY: the handles are open, and `state` stays in place until the last call has seen the end.
        unsafe {
            if WaitForMultipleObjects(2, events.as_ptr(), 0, INFINITE) != WAIT_OBJECT_0 {
                CancelIoEx(handle, overlapped);
            }
            check(GetOverlappedResult(handle, overlapped, &mut count, 1))?;
        }
        Ok(count as usize)
    }
}

/// A manual-reset event, which stays set once it has been set.
fn new_event() -> io::Result<OwnedHandle> {
    // SAFETY: the handle is new.
    unsafe { own(CreateEventW(null(), 1, 0, null())) }
}
