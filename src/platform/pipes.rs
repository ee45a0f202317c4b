//! The channels to an agent.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::fcntl::OFlag;
use nix::sys::stat::Mode;
use tokio::net::unix::pipe;

pub type Socket = tokio::net::UnixStream;

/// Connecting to a local socket does not wait for the process behind it.
pub fn connect(path: &Path) -> io::Result<Socket> {
    let socket = std::os::unix::net::UnixStream::connect(path)?;
    socket.set_nonblocking(true)?;
    Socket::from_std(socket)
}

/// The reading end of a pipe.
#[derive(Debug)]
pub struct OutputPipe(pipe::Receiver);

impl OutputPipe {
    /// Make a named pipe. It is opened for writing too, so that it does not end when a writer closes it.
    pub fn create(path: &Path) -> io::Result<OutputPipe> {
        nix::unistd::mkfifo(path, Mode::S_IRUSR | Mode::S_IWUSR)?;
        let file = std::fs::File::options().read(true).write(true).custom_flags(OFlag::O_NONBLOCK.bits()).open(path)?;
        pipe::Receiver::from_file(file).map(OutputPipe)
    }

    pub fn of(reader: io::PipeReader) -> io::Result<OutputPipe> {
        pipe::Receiver::from_owned_fd(OwnedFd::from(reader)).map(OutputPipe)
    }

    /// Wait for bytes. Zero means the end. Dropping the future loses nothing.
    pub async fn read(&self, buffer: &mut [u8]) -> usize {
        loop {
            match self.0.readable().await.and_then(|()| self.0.try_read(buffer)) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result.unwrap_or(0),
            }
        }
    }

    /// What is in the pipe now, whether or not the runtime has noticed it.
    pub fn read_now(&self, buffer: &mut [u8]) -> usize {
        nix::unistd::read(&self.0, buffer).unwrap_or(0)
    }
}
