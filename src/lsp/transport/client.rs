//! Sends notifications, requests and responses to the editor. Sending never waits, so they leave in the order of the
//! calls.
//!
//! This replaces tower-lsp's own client, which panics when a request is answered after its future was dropped.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dashmap::DashMap;
use lsp_types::notification::Notification;
use lsp_types::request::Request;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::oneshot;

use crate::framing::{Outbox, Writer, write_in_background};

#[derive(Clone)]
pub struct Client(Arc<Inner>);

struct Inner {
    outbox: Outbox,
    next_id: AtomicU64,
    waiting: DashMap<u64, oneshot::Sender<Value>>,
}

impl Client {
    pub fn writing_to(output: impl Write + Send + 'static) -> (Client, Writer) {
        let (outbox, writer) = write_in_background(output);
        (Client(Arc::new(Inner { outbox, next_id: AtomicU64::new(0), waiting: DashMap::new() })), writer)
    }

    pub fn notify<N: Notification>(&self, params: N::Params) {
        #[derive(Serialize)]
        struct Message<P> {
            jsonrpc: &'static str,
            method: &'static str,
            params: P,
        }
        self.send(&Message { jsonrpc: "2.0", method: N::METHOD, params });
    }

    /// The request is sent at once, and the future may be dropped. It gives `None` if the client answers with an error.
    pub fn request<R: Request>(&self, params: R::Params) -> impl Future<Output = Option<R::Result>> + use<R> {
        let id = self.0.next_id.fetch_add(1, Ordering::Relaxed);
        let (sender, answer) = oneshot::channel();
        self.0.waiting.retain(|_, waiting| !waiting.is_closed());
        self.0.waiting.insert(id, sender);
        let mut message = json!({"jsonrpc": "2.0", "id": id, "method": R::METHOD});
        if let Ok(params) = serde_json::to_value(params)
            && !params.is_null()
        {
            message["params"] = params;
        }
        self.send(&message);
        async { serde_json::from_value(answer.await.ok()?).ok() }
    }

    /// Send a request whose answer is of no interest.
    pub fn post<R: Request>(&self, params: R::Params) {
        drop(self.request::<R>(params));
    }

    pub(super) fn send(&self, message: &impl Serialize) {
        self.0.outbox.send(message);
    }

    pub(super) fn receive_answer(&self, mut message: Value) {
        let waiting = message["id"].as_u64().and_then(|id| self.0.waiting.remove(&id));
        if let (Some((_, waiting)), Some(result)) = (waiting, message.get_mut("result")) {
            let _ = waiting.send(result.take());
        }
    }

    /// Write what is left, unless the editor has stopped reading.
    pub async fn finish(&self, writer: Writer) {
        self.0.outbox.finish(writer).await;
    }
}
