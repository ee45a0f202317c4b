//! Opens the Unix socket or the TCP port of `jlive serve`, and reads the token that its clients must send.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;

use crate::console::log;
use crate::error::{Error, Result};
use crate::platform::PrivateListener;

const TOKEN_VARIABLE: &str = "JLIVE_TOKEN";
const SHORTEST_TOKEN: usize = 16;

/// The pause after a failure to accept, such as when the process has run out of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub struct Address {
    /// The Unix socket to listen on, which only you can use
    #[arg(long, value_name = "PATH", default_value = ".jlive.sock", conflicts_with = "port")]
    socket: PathBuf,
    /// Listen on this TCP port instead, which every local user can reach; 0 takes a free one
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The IP address of that port. Any but a loopback address needs a token [default: 127.0.0.1]
    #[arg(long, value_name = "IP", requires = "port")]
    host: Option<IpAddr>,
    /// A file with the token that each connection's first request must have [default: the variable JLIVE_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub enum Listener {
    Private(PrivateListener),
    Tcp(TcpListener),
}

impl Address {
    /// The token, from its file or else from the environment. It is never a command-line argument, because other users
    /// can read those.
    pub fn token(&self) -> Result<Option<String>> {
        let given = match &self.token_file {
            Some(path) => Some(std::fs::read_to_string(path).map_err(Error::io(format!("read {}", path.display())))?),
            None => std::env::var(TOKEN_VARIABLE).ok(),
        };
        let Some(given) = given else { return Ok(None) };
        // Some editors start a file with a byte-order mark.
        let token = given.trim_start_matches('\u{feff}').trim();
        if token.len() < SHORTEST_TOKEN {
            return Err(Error::Invalid(format!(
                "the token has fewer than {SHORTEST_TOKEN} characters; `openssl rand -hex 16` makes a good one"
            )));
        }
        Ok(Some(token.to_owned()))
    }

    pub async fn listen(&self, has_token: bool) -> Result<Listener> {
        let Some(port) = self.port else { return PrivateListener::bind(&self.socket).await.map(Listener::Private) };
        let host = self.host.unwrap_or(Ipv4Addr::LOCALHOST.into());
        let warning = match (host.to_canonical().is_loopback(), has_token) {
            (true, true) => "every local user who has the token can run code as you through this port",
            (true, false) => "every local user can run code as you through this port; use --socket or --token-file",
            (false, true) => "whoever has the token can run code as you, and it crosses the network unencrypted",
            (false, false) => {
                return Err(Error::Invalid(format!(
                    "whoever can reach {host} could run code as you; give a token with --token-file or {TOKEN_VARIABLE}"
                )));
            }
        };
        let listener =
            TcpListener::bind((host, port)).await.map_err(Error::io(format!("listen on port {port} of {host}")))?;
        log(&format!("jlive: warning: {warning}\n"));
        Ok(Listener::Tcp(listener))
    }
}

impl Listener {
    /// The next connection, and who is at its other end.
    pub async fn accept(&self) -> (Box<dyn Stream>, String) {
        loop {
            match self.try_accept().await {
                Ok(accepted) => return accepted,
                Err(error) => tracing::warn!("cannot accept a connection: {error}"),
            }
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
    }

    async fn try_accept(&self) -> io::Result<(Box<dyn Stream>, String)> {
        match self {
            Listener::Private(listener) => {
                let (stream, pid) = listener.accept().await?;
                Ok((Box::new(stream), pid.map_or_else(|| "local".to_owned(), |pid| format!("process {pid}"))))
            }
            Listener::Tcp(listener) => {
                let (stream, address) = listener.accept().await?;
                // A reply is several small writes, which Nagle's algorithm would delay.
                let _ = stream.set_nodelay(true);
                Ok((Box::new(stream), address.to_string()))
            }
        }
    }
}

impl std::fmt::Display for Listener {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Listener::Private(listener) => listener.path().display().fmt(formatter),
            Listener::Tcp(listener) => listener.local_addr().map_or(Ok(()), |address| address.fmt(formatter)),
        }
    }
}
