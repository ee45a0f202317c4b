//! Connects to an agent's socket, and creates the pipes that carry Julia's output, on Unix.

use std::fs::File;
use std::io::{self, PipeWriter};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::stat::Mode;
use tokio::net::unix::pipe;

use crate::platform::readiness::ReadinessThread;

/// The kqueue of macOS hears nothing of a write that fills a named pipe, so reader and writer would both wait.
const NAMED_PIPES_NEED_THREAD: bool = cfg!(target_os = "macos");

pub type SocketReader = tokio::net::unix::OwnedReadHalf;
pub type SocketWriter = tokio::net::unix::OwnedWriteHalf;

/// Connect to the agent of the process `_pid`, without waiting for it. Only this user can have made its socket.
pub fn connect(path: &Path, _pid: u32) -> io::Result<(SocketReader, SocketWriter)> {
    let socket = std::os::unix::net::UnixStream::connect(path)?;
    socket.set_nonblocking(true)?;
    tokio::net::UnixStream::from_std(socket).map(tokio::net::UnixStream::into_split)
}

/// The reading end of a pipe.
#[derive(Debug)]
pub struct OutputPipe {
    receiver: pipe::Receiver,
    /// Only macOS needs this thread. Dropping the writer ends the thread's wait.
    readiness: Option<(ReadinessThread, PipeWriter)>,
}

impl OutputPipe {
    /// A pipe that never ends, and the name by which another process of this user opens it.
    pub fn named(suggested: &Path) -> io::Result<(OutputPipe, PathBuf)> {
        Ok((OutputPipe::at(suggested, NAMED_PIPES_NEED_THREAD)?, suggested.to_owned()))
    }

    /// A pipe for a session that is about to start, and its other end. Writing to that never fails, and once jlive has
    /// gone another process can read on with [`OutputPipe::reopen`].
    pub fn for_session(path: &Path) -> io::Result<(OutputPipe, Stdio)> {
        let (pipe, _) = OutputPipe::named(path)?;
        Ok((pipe, File::options().read(true).write(true).open(path)?.into()))
    }

    pub fn reopen(path: &Path) -> io::Result<OutputPipe> {
        OutputPipe::open(path, NAMED_PIPES_NEED_THREAD)
    }

    pub(in crate::platform) fn at(path: &Path, needs_thread: bool) -> io::Result<OutputPipe> {
        nix::unistd::mkfifo(path, Mode::S_IRUSR | Mode::S_IWUSR)?;
        OutputPipe::open(path, needs_thread)
    }

    fn open(path: &Path, needs_thread: bool) -> io::Result<OutputPipe> {
        // It is opened for writing too, so that it does not end when a writer closes it.
        let file = File::options().read(true).write(true).custom_flags(OFlag::O_NONBLOCK.bits()).open(path)?;
        let readiness = if needs_thread { Some(watch_with_select(file.try_clone()?)?) } else { None };
        Ok(OutputPipe { receiver: pipe::Receiver::from_file(file)?, readiness })
    }

    /// A pipe, and its other end for a process that is about to start.
    pub fn for_child() -> io::Result<(OutputPipe, Stdio)> {
        let (reader, writer) = io::pipe()?;
        Ok((
            OutputPipe { receiver: pipe::Receiver::from_owned_fd(OwnedFd::from(reader))?, readiness: None },
            writer.into(),
        ))
    }

    /// Wait for bytes. Zero means the end. Dropping the future loses nothing.
    pub async fn read(&self, buffer: &mut [u8]) -> usize {
        if let Some((readiness, _)) = &self.readiness {
            return readiness.read(|| self.read_now(buffer)).await;
        }
        loop {
            match self.receiver.readable().await.and_then(|()| self.receiver.try_read(buffer)) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result.unwrap_or(0),
            }
        }
    }

    /// What is in the pipe now, whether or not the runtime has noticed it.
    pub fn read_now(&self, buffer: &mut [u8]) -> usize {
        nix::unistd::read(&self.receiver, buffer).unwrap_or(0)
    }
}

/// Start a thread that waits for `pipe` until the returned writer is dropped. It uses `select`, because on macOS `poll`
/// is built on kqueue and has the same fault.
fn watch_with_select(pipe: File) -> io::Result<(ReadinessThread, PipeWriter)> {
    let (dropped, held) = io::pipe()?;
    if pipe.as_raw_fd().max(dropped.as_raw_fd()) as usize >= FD_SETSIZE {
        return Err(Errno::EMFILE.into());
    }
    let readiness = ReadinessThread::spawn(move || {
        let mut ready = FdSet::new();
        ready.insert(pipe.as_fd());
        ready.insert(dropped.as_fd());
        match select(None, &mut ready, None, None, None) {
            Ok(_) => !ready.contains(dropped.as_fd()),
            Err(error) => error == Errno::EINTR,
        }
    })?;
    Ok((readiness, held))
}
