//! Listens on a Unix socket that only this user can connect to, for `jlive serve`.

use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use nix::sys::stat::{Mode, umask};
use tokio::net::{UnixListener, UnixStream};

use crate::error::{Error, Result};

/// Its file is removed when it is dropped.
pub struct PrivateListener {
    listener: UnixListener,
    path: PathBuf,
    inode: u64,
}

impl PrivateListener {
    pub async fn bind(path: &Path) -> Result<PrivateListener> {
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::Invalid(format!("cannot listen on {}: {cause}; name another path with --socket", path.display()))
        };
        if let Ok(found) = path.symlink_metadata() {
            if !found.file_type().is_socket() {
                return Err(refuse(&"it exists, and is no socket"));
            }
            match UnixStream::connect(path).await {
                // A server that was killed has left it behind.
                Err(error) if error.kind() == ErrorKind::ConnectionRefused => drop(std::fs::remove_file(path)),
                Err(error) => return Err(refuse(&error)),
                Ok(_) => return Err(refuse(&"another server is listening there")),
            }
        }
        // Setting the mode afterwards would leave a moment in which others can connect.
        let usual = umask(Mode::from_bits_truncate(0o177));
        let bound = UnixListener::bind(path);
        umask(usual);
        let listener = bound.map_err(|error| refuse(&error))?;
        let inode = path.symlink_metadata().map_err(|error| refuse(&error))?.ino();
        Ok(PrivateListener { listener, path: path.to_owned(), inode })
    }

    /// The next connection, and the process at its other end if the system tells.
    pub async fn accept(&self) -> io::Result<(UnixStream, Option<i32>)> {
        let (stream, _) = self.listener.accept().await?;
        let pid = stream.peer_cred().ok().and_then(|peer| peer.pid());
        Ok((stream, pid))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for PrivateListener {
    fn drop(&mut self) {
        // Another server may have put its own socket at this path since.
        if self.path.symlink_metadata().is_ok_and(|found| found.ino() == self.inode) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
