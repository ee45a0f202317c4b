//! Sends responses and events to the editor, and converts lines and paths to its conventions.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::error::Result;
use crate::files::{file_uri, path_of};
use crate::framing::Outbox;
use crate::session::{Observer, Stream};

#[derive(Clone, Deserialize)]
pub struct Request {
    pub seq: i64,
    pub command: String,
    #[serde(default)]
    pub arguments: Value,
}

#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Conventions {
    lines_start_at1: Option<bool>,
    columns_start_at1: Option<bool>,
    path_format: Option<String>,
}

pub struct Client {
    outbox: Outbox,
    last_seq: AtomicU64,
    conventions: Mutex<Conventions>,
}

impl Client {
    pub fn new(outbox: Outbox) -> Client {
        Client { outbox, last_seq: AtomicU64::new(0), conventions: Mutex::default() }
    }

    pub fn set_conventions(&self, conventions: Conventions) {
        *self.conventions.lock() = conventions;
    }

    pub fn respond(&self, request: &Request, answer: Result<Value>) {
        let mut response = json!({"type": "response", "request_seq": request.seq, "command": request.command, "success": answer.is_ok()});
        match answer {
            // Helix rejects an empty body where the protocol has none, and then does not follow a step.
            Ok(body) if body == json!({}) => {}
            Ok(body) => response["body"] = body,
            Err(error) => response["message"] = json!(error.to_string()),
        }
        self.send(response);
    }

    pub fn event(&self, name: &str, body: Value) {
        self.send(json!({"type": "event", "event": name, "body": body}));
    }

    /// Write a line of jlive's own to the debug console.
    pub fn note(&self, text: &str) {
        self.event("output", json!({"category": "console", "output": format!("{text}\n")}));
    }

    /// The editor's number for a line that is counted from 1.
    pub fn line(&self, line: u32) -> u32 {
        (line + self.first_line()).saturating_sub(1)
    }

    /// A line of the editor's, counted from 1.
    pub fn own_line(&self, line: u32) -> u32 {
        line.saturating_add(1 - self.first_line())
    }

    pub fn first_column(&self) -> u32 {
        u32::from(self.conventions.lock().columns_start_at1 != Some(false))
    }

    pub fn source(&self, path: &Path) -> Value {
        let wants_uri = self.conventions.lock().path_format.as_deref() == Some("uri");
        let place = match file_uri(path) {
            Some(uri) if wants_uri => uri.to_string(),
            _ => path.to_string_lossy().into_owned(),
        };
        json!({"name": path.file_name().unwrap_or_default().to_string_lossy(), "path": place})
    }

    fn first_line(&self) -> u32 {
        u32::from(self.conventions.lock().lines_start_at1 != Some(false))
    }

    fn send(&self, mut message: Value) {
        message["seq"] = json!(self.last_seq.fetch_add(1, Ordering::Relaxed) + 1);
        self.outbox.send(&message);
    }
}

impl Observer for Client {
    fn output(&self, stream: Stream, text: &str) {
        let category = if stream == Stream::Stdout { "stdout" } else { "stderr" };
        self.event("output", json!({"category": category, "output": text}));
    }

    fn display(&self, mime: &str, path: &Path) {
        self.note(&format!("[{mime}: {}]", path.display()));
    }
}

/// The file that the editor names by a path or a URI.
pub fn path_from(place: &str) -> PathBuf {
    let from_uri = url::Url::parse(place).ok().and_then(|uri| path_of(&uri));
    from_uri.unwrap_or_else(|| PathBuf::from(place))
}
