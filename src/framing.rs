//! Reads and writes the frames that LSP and DAP share. A malformed one is reported and skipped, and reading goes on after it.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::sync::LazyLock;
use std::time::Duration;

use regex::{Captures, Regex};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};

const MESSAGE_LIMIT: u64 = 128 << 20;
const HEADER_LIMIT: u64 = 4096;

/// A message, or why a frame is none.
pub type Incoming = Result<Value, String>;

/// The channel closes at the end of the input.
pub fn read_in_background(input: impl Read + Send + 'static) -> mpsc::Receiver<Incoming> {
    let (sender, receiver) = mpsc::channel(16);
    std::thread::spawn(move || {
        let mut input = BufReader::with_capacity(1 << 16, input);
        while let Ok(Some(message)) = read_frame(&mut input) {
            if sender.blocking_send(message).is_err() {
                break;
            }
        }
    });
    receiver
}

/// Sends messages without waiting for the editor to read them. An empty message ends the writer.
#[derive(Clone)]
pub struct Outbox(mpsc::UnboundedSender<Vec<u8>>);

/// Resolves when all has been written.
pub struct Writer(oneshot::Receiver<()>);

pub fn write_in_background(output: impl Write + Send + 'static) -> (Outbox, Writer) {
    let (outbox, mut outgoing) = mpsc::unbounded_channel::<Vec<u8>>();
    let (finished, writer) = oneshot::channel();
    std::thread::spawn(move || -> io::Result<()> {
        // Dropping this at the end of the thread resolves the `Writer`.
        let _finished: oneshot::Sender<()> = finished;
        let mut output = BufWriter::with_capacity(1 << 16, output);
        while let Some(body) = outgoing.blocking_recv() {
            if body.is_empty() {
                break;
            }
            write!(output, "Content-Length: {}\r\n\r\n", body.len())?;
            output.write_all(&body)?;
            if outgoing.is_empty() {
                output.flush()?;
            }
        }
        output.flush()
    });
    (Outbox(outbox), Writer(writer))
}

impl Outbox {
    pub fn send(&self, message: &impl Serialize) {
        match serde_json::to_vec(message) {
            // If the editor has gone, the end of the input will tell.
            Ok(body) => drop(self.0.send(body)),
            Err(error) => tracing::error!("cannot encode a message: {error}"),
        }
    }

    /// Write what is left, unless the editor has stopped reading.
    pub async fn finish(&self, writer: Writer) {
        let _ = self.0.send(Vec::new());
        let _ = tokio::time::timeout(Duration::from_secs(1), writer.0).await;
    }
}

fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let mut length = None;
    let mut charset = None;
    let mut has_header = false;
    loop {
        let mut line = Vec::new();
        if input.take(HEADER_LIMIT).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        // An empty line ends the header. Those before the header are skipped.
        if line.is_empty() {
            if has_header {
                break;
            }
            continue;
        }
        has_header = true;
        // After a frame whose length was wrong, the rest of its body comes before the header.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        } else if let Some((_, value)) = line.strip_prefix("content-type:").and_then(|rest| rest.split_once("charset="))
        {
            charset = value.split(';').next().map(|name| name.trim_matches([' ', '"']).to_owned());
        }
    }
    let Some(length) = length else {
        return Ok(Some(Err("a message has no valid Content-Length header".to_owned())));
    };
    if length > MESSAGE_LIMIT {
        io::copy(&mut input.take(length), &mut io::sink())?;
        return Ok(Some(Err(format!(
            "a message of {length} bytes is over jlive's limit of {} MiB; it is ignored",
            MESSAGE_LIMIT >> 20
        ))));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    if let Some(charset) = charset
        && charset != "utf-8"
        && charset != "utf8"
    {
        return Ok(Some(Err(format!("a message has the charset {charset}, and only utf-8 is allowed; it is ignored"))));
    }
    Ok(Some(parse(&String::from_utf8_lossy(&body))))
}

/// JavaScript's strings may hold half of a surrogate pair, and Rust's may not. Losing a whole edit to that would put
/// the document out of step.
fn parse(body: &str) -> Incoming {
    // An escaped backslash and a whole pair are matched only to be skipped. The group captures a lone half.
    static ESCAPE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?i-u)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})")
            .expect("the pattern is valid")
    });
    let mend = |found: &Captures| if found.get(1).is_some() { r"\ufffd".to_owned() } else { found[0].to_owned() };
    let parsed = serde_json::from_str(body).or_else(|_| serde_json::from_str(&ESCAPE.replace_all(body, mend)));
    parsed.map_err(|error| format!("a message is not valid JSON: {error}"))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn read_all(mut bytes: &[u8]) -> Vec<Option<Value>> {
        std::iter::from_fn(|| read_frame(&mut bytes).unwrap()).map(Result::ok).collect()
    }

    #[test]
    fn reading_goes_on_after_each_kind_of_bad_frame() {
        for bad in [
            "Content-Length: 2\r\n\r\n{]",
            "Content-Length: x\r\n\r\n{}",
            "Content-Length: 1\r\n\r\n[1]",
            "Hello\r\n\r\n",
            "Content-Type: application/vscode-jsonrpc; charset=latin1\r\nContent-Length: 1\r\n\r\n1",
        ] {
            assert_eq!(
                read_all(format!("{bad}content-length:1\r\nContent-Type: a; charset=UTF8\r\n\r\n7").as_bytes()),
                [None, Some(json!(7))],
                "{bad:?}"
            );
        }
    }

    #[test]
    fn half_a_surrogate_pair_becomes_a_replacement_character() {
        assert_eq!(parse(r#""\ud835 \ud835\udd38 \\ud835""#), Ok(json!("\u{fffd} 𝔸 \\ud835")));
    }
}
