//! Reads REPLy requests from a connection, one line of JSON each, and checks what all must have, such as `id` and `op`.

use serde_json::{Map, Value};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

use crate::serve::refusal::{Flag, Refusal};

const ID_LIMIT: usize = 256;

pub struct Request {
    /// Empty if the request has none that can be echoed.
    pub id: String,
    pub op: String,
    pub fields: Map<String, Value>,
    /// If this is set, it is the answer, and the operation is not run.
    pub refusal: Option<Refusal>,
    /// The bytes in its line.
    pub size: usize,
}

/// Why nothing more is read from a connection.
pub enum End {
    Closed,
    /// This also ends an HTTP request at its first line, so no web page can have code run.
    NotJson,
    Oversized,
}

pub struct Reader<R> {
    input: BufReader<R>,
    line: Vec<u8>,
    limit: usize,
}

impl<R: AsyncRead + Unpin> Reader<R> {
    pub fn new(input: R, limit: usize) -> Reader<R> {
        Reader { input: BufReader::new(input), line: Vec::new(), limit }
    }

    /// The next request. Blank lines, and JSON that is not an object, are skipped.
    ///
    /// This is cancel-safe: a line that was half read stays in `self.line`.
    pub async fn next(&mut self) -> Result<Request, End> {
        loop {
            // One byte more than the limit is either the line break, or shows that the line is too long.
            let room = self.limit.saturating_add(1).saturating_sub(self.line.len());
            (&mut self.input).take(room as u64).read_until(b'\n', &mut self.line).await.map_err(|_| End::Closed)?;
            let line = std::mem::take(&mut self.line);
            if line.is_empty() {
                return Err(End::Closed);
            }
            if line.strip_suffix(b"\n").unwrap_or(&line).len() > self.limit {
                return Err(End::Oversized);
            }
            let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
            if !text.is_empty()
                && let Value::Object(fields) = serde_json::from_slice(text).map_err(|_| End::NotJson)?
            {
                return Ok(Request::new(fields, line.len()));
            }
            // A flood of lines that are skipped must not hold up other connections.
            tokio::task::consume_budget().await;
        }
    }

    /// Closing a socket that has unread bytes can destroy what the other end has yet to read.
    pub async fn discard_rest(&mut self) {
        let _ = tokio::io::copy_buf(&mut self.input, &mut tokio::io::sink()).await;
    }
}

impl Request {
    pub fn refused(refusal: Refusal) -> Request {
        Request { id: String::new(), op: String::new(), fields: Map::new(), refusal: Some(refusal), size: 0 }
    }

    pub fn text(&self, field: &str) -> Option<&str> {
        self.fields.get(field)?.as_str()
    }

    fn new(fields: Map<String, Value>, size: usize) -> Request {
        let text = |field: &str| fields.get(field).and_then(Value::as_str).unwrap_or_default().to_owned();
        let refusal = envelope_error(&fields).map(|text| Flag::Error.because(text));
        Request { id: text("id"), op: text("op"), refusal, fields, size }
    }
}

/// What is wrong with the fields that every request has, if anything.
fn envelope_error(fields: &Map<String, Value>) -> Option<String> {
    let is_kebab_case = |key: &String| {
        key.starts_with(|first: char| first.is_ascii_lowercase())
            && key.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-')
    };
    let text = match (fields.get("id").map_or(Some(""), Value::as_str), fields.get("op")) {
        (None, _) => "id must be a string",
        (Some(""), _) => "id must not be empty",
        (Some(id), _) if id.len() > ID_LIMIT => return Some(format!("id exceeds maximum length of {ID_LIMIT}")),
        (_, None) => "op is required",
        (_, Some(op)) if !op.is_string() => "op must be a string",
        _ if !fields.keys().all(is_kebab_case) => "request keys must use kebab-case",
        _ if fields.values().any(Value::is_object) => "request message must use a flat JSON envelope",
        _ => return None,
    };
    Some(text.to_owned())
}
