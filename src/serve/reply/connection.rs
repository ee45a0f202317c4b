//! Serves one connection of the REPLy protocol: it reads requests, checks the token and the rate, and writes the
//! answers.
//!
//! Requests are served in order. The exceptions are those such as `interrupt`, which overtake a running evaluation.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::future::OptionFuture;
use futures::stream::{FuturesUnordered, StreamExt};
use subtle::ConstantTimeEq;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::envelope::{End, Reader, Request};
use super::frames::Outbox;
use super::listener::Stream;
use super::{Server, operations};
use crate::serve::refusal::Flag;
use crate::serve::service::Phase;
use crate::serve::sessions::{ClientSession, SessionKind};

// These bound the memory of a client that sends and never reads. Past them, nothing more is read from it.
const OUTBOX_FRAMES: usize = 4;
const BACKLOG_LIMIT: usize = 64;
const OVERTAKING_LIMIT: usize = 4;

const RATE_WINDOW: Duration = Duration::from_secs(60);
/// How long a client has to send the token. A stranger must not hold one of the connections for long.
const TOKEN_TIME: Duration = Duration::from_secs(10);
/// How often a connection that waits for an evaluation is checked for a client that has gone.
const PROBE_INTERVAL: Duration = Duration::from_millis(250);
/// How long unread input is discarded before the socket is closed.
const LINGER_TIME: Duration = Duration::from_millis(500);

pub struct Connection {
    pub server: Arc<Server>,
    pub outbox: Outbox,
    /// For the evaluations that name no session.
    pub ephemeral: Arc<ClientSession>,
    /// How the audit log names this connection.
    pub client: String,
}

pub async fn serve(server: Arc<Server>, stream: Box<dyn Stream>, client: String) {
    let (input, mut output) = tokio::io::split(stream);
    let mut reader = Reader::new(input, server.service.limits.max_message_bytes.get());
    let (outbox, lines) = mpsc::channel(OUTBOX_FRAMES);
    let connection = Connection { server, outbox, ephemeral: ClientSession::new(None, SessionKind::Ephemeral), client };
    let serving = async {
        // Moving it here drops its outbox when serving ends, which lets `write_lines` end too.
        let connection = connection;
        connection.serve_requests(&mut reader).await;
        Ok(())
    };
    // A failure to write drops the requests, and so interrupts their code.
    if tokio::try_join!(serving, write_lines(lines, &mut output)).is_ok() {
        let _ = timeout(LINGER_TIME, reader.discard_rest()).await;
    }
}

async fn write_lines(
    mut lines: mpsc::Receiver<Vec<u8>>,
    output: &mut (impl AsyncWrite + Unpin),
) -> std::io::Result<()> {
    while let Some(line) = lines.recv().await {
        // A probe is an empty line. `write_all` would skip it, but `write` fails if the client has gone.
        let written = output.write(&line).await?;
        output.write_all(&line[written..]).await?;
    }
    output.shutdown().await
}

impl Connection {
    async fn serve_requests(&self, reader: &mut Reader<impl AsyncRead + Unpin>) {
        let service = &self.server.service;
        let mut gate =
            Gate { connection: self, is_open: self.server.token.is_none(), window: Instant::now(), count: 0 };
        // One request is `current`, and those behind it wait in `backlog`. Those in `overtaking` run beside it.
        let mut current = None;
        let mut backlog = VecDeque::<Request>::new();
        let mut overtaking = FuturesUnordered::new();
        let mut is_reading = true;
        let mut token_time = std::pin::pin!(sleep(TOKEN_TIME));
        loop {
            if current.is_none()
                && let Some(request) = backlog.pop_front()
            {
                current = Some(Box::pin(operations::answer(self, request)));
            }
            if !is_reading && current.is_none() && overtaking.is_empty() {
                return;
            }
            let is_working = current.is_some();
            let has_room = backlog.len() < BACKLOG_LIMIT
                && backlog.iter().map(|request| request.size).sum::<usize>() < service.limits.max_message_bytes.get()
                && overtaking.len() < OVERTAKING_LIMIT;
            tokio::select! {
                // A request begins before the next is read, so an interrupt right behind it finds it.
                biased;
                Some(()) = OptionFuture::from(current.as_mut()) => current = None,
                Some(()) = overtaking.next() => {}
                () = service.until(|state| state.phase == Phase::Closed), if is_reading => is_reading = false,
                () = &mut token_time, if is_reading && !gate.is_open => is_reading = false,
                read = reader.next(), if is_reading && has_room => {
                    let request;
                    (request, is_reading) = gate.pass(read);
                    match request {
                        Some(request) if is_working && operations::overtakes(self, &request) => {
                            overtaking.push(operations::answer(self, request));
                        }
                        Some(request) => backlog.push_back(request),
                        None => {}
                    }
                }
                // The end of the input may only mean that the client has no more to say, as with `nc -N`. An empty
                // write tells the two apart: it fails only if the client has gone.
                () = sleep(PROBE_INTERVAL), if is_working => drop(self.outbox.try_send(Vec::new())),
            }
        }
    }
}

/// Checks the token and the rate.
struct Gate<'a> {
    connection: &'a Connection,
    /// Whether the client has sent the token, or the server needs none.
    is_open: bool,
    /// When the current minute began, and how many requests have come in it.
    window: Instant,
    count: u32,
}

impl Gate<'_> {
    /// Return the request to answer, which may now carry a refusal, and whether to go on reading.
    fn pass(&mut self, read: Result<Request, End>) -> (Option<Request>, bool) {
        let Connection { server, client, .. } = self.connection;
        let mut request = match read {
            Ok(request) => request,
            Err(End::Closed) => return (None, false),
            Err(End::NotJson) => {
                tracing::warn!("connection {client} sent a line that is not JSON, and is closed");
                server.service.audit(client, "", None, Some(Flag::InvalidRequest));
                return (None, false);
            }
            Err(End::Oversized) => {
                let text = format!("message exceeds maximum size of {} bytes", server.service.limits.max_message_bytes);
                return (Some(Request::refused(Flag::Error.because(text))), false);
            }
        };
        if self.window.elapsed() >= RATE_WINDOW {
            self.window = Instant::now();
            self.count = 0;
        }
        self.count = self.count.saturating_add(1);
        if let (Some(given), Some(token)) = (request.text("token"), &server.token) {
            // The comparison takes constant time, so that its duration tells nothing of the token.
            self.is_open |= bool::from(given.as_bytes().ct_eq(token.as_bytes()));
        }
        if !self.is_open {
            request.refusal = Some(Flag::Unauthorized.because("the first request must have this server's `token`"));
        } else if self.count > server.limits.max_requests_per_minute.get() {
            request.refusal = Some(Flag::RateLimited.because("Rate limit exceeded"));
        }
        (Some(request), self.is_open)
    }
}
