//! Streams an evaluation's output to its REPLy client, and passes the client's input to the code.
//!
//! Output is buffered up to a limit, so Julia never waits for a client that is slow to read.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use tokio::sync::watch;

use super::frames::Interim;
use super::operations::Call;
use crate::serve::refusal::Flag;
use crate::serve::sessions::ClientSession;
use crate::session::{Observer, Stream};

pub const TRUNCATED: &str = "…[truncated]";

pub struct Transcript {
    /// The session whose input the code reads, if it may read any.
    reader: Option<Arc<ClientSession>>,
    state: watch::Sender<TranscriptState>,
}

#[derive(Default)]
struct TranscriptState {
    /// Standard output and standard error.
    streams: [Unsent; 2],
    needs_input: bool,
    has_ended: bool,
}

#[derive(Clone, Default)]
struct Unsent {
    text: String,
    /// How many more bytes the stream may have.
    room: usize,
    is_cut: bool,
}

impl Transcript {
    pub fn new(limit: usize, reader: Option<Arc<ClientSession>>) -> Arc<Transcript> {
        let streams = [(); 2].map(|()| Unsent { room: limit, ..Unsent::default() });
        Arc::new(Transcript {
            reader,
            state: watch::Sender::new(TranscriptState { streams, ..TranscriptState::default() }),
        })
    }

    /// Run `work`, and meanwhile send its output to the client.
    pub async fn relay<T>(&self, call: &Call<'_>, work: impl Future<Output = T>) -> T {
        let working = async {
            let _guard = EndGuard(self);
            work.await
        };
        tokio::join!(working, self.send_all(call)).0
    }

    pub fn is_cut(&self) -> bool {
        self.state.borrow().streams.iter().any(|stream| stream.is_cut)
    }

    async fn send_all(&self, call: &Call<'_>) {
        let mut changes = self.state.subscribe();
        loop {
            let has_ended = changes.borrow_and_update().has_ended;
            for frame in self.take_frames() {
                call.send(&frame).await;
            }
            if has_ended || changes.changed().await.is_err() {
                return;
            }
        }
    }

    fn take_frames(&self) -> Vec<Interim> {
        let mut frames = Vec::new();
        self.state.send_if_modified(|state| {
            let [out, err] = state.streams.each_mut().map(|stream| std::mem::take(&mut stream.text));
            if !out.is_empty() {
                frames.push(Interim::Out(out));
            }
            if !err.is_empty() {
                frames.push(Interim::Err(err));
            }
            if std::mem::take(&mut state.needs_input) {
                frames.push(Interim::Status([Flag::NeedInput]));
            }
            // Taking the frames must not wake the loop that sends them.
            false
        });
        frames
    }
}

/// Marks the transcript as ended when it is dropped, so also when the evaluation is cancelled.
struct EndGuard<'a>(&'a Transcript);

impl Drop for EndGuard<'_> {
    fn drop(&mut self) {
        self.0.state.send_modify(|state| state.has_ended = true);
    }
}

impl Observer for Transcript {
    fn output(&self, stream: Stream, text: &str) {
        self.state.send_if_modified(|state| {
            let unsent = &mut state.streams[stream as usize];
            if unsent.is_cut {
                return false;
            }
            let kept = text.floor_char_boundary(unsent.room);
            unsent.text.push_str(&text[..kept]);
            unsent.room -= kept;
            if kept < text.len() {
                unsent.is_cut = true;
                unsent.text.push_str(TRUNCATED);
            }
            true
        });
    }

    fn can_answer(&self) -> bool {
        true
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        let Some(session) = self.reader.clone() else { return std::future::ready(None).boxed() };
        self.state.send_modify(|state| state.needs_input = !session.has_input());
        let mut state = self.state.subscribe();
        // If the code is interrupted while it waits, this must not take the input of the next evaluation.
        let answering = async move {
            tokio::select! {
                biased;
                _ = state.wait_for(|state| state.has_ended).map(drop) => None,
                line = session.next_input() => line,
            }
        };
        answering.boxed()
    }
}
