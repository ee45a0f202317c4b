//! Refuses to listen on a Unix socket, so `jlive serve` needs a port on Windows. Windows has no mode that makes such a
//! socket private, and tokio does not support them there.

use std::io;
use std::path::Path;

use tokio::net::TcpStream;

use crate::error::{Error, Result};

/// This type has no values, since `bind` always fails.
pub enum PrivateListener {}

impl PrivateListener {
    pub async fn bind(path: &Path) -> Result<PrivateListener> {
        Err(Error::Invalid(format!(
            "cannot listen on {}: jlive has no Unix sockets on Windows; use --port, with a token in --token-file",
            path.display()
        )))
    }

    pub async fn accept(&self) -> io::Result<(TcpStream, Option<i32>)> {
        match *self {}
    }

    pub fn path(&self) -> &Path {
        match *self {}
    }
}
