//! JSON messages to and from a jlive process. LSP and DAP frame them in the same way.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::Result;

/// Long enough for a first start on a slow machine.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Connection {
    child: Child,
    incoming: Receiver<Value>,
    /// The messages that nobody has waited for yet. An event can come before the response that explains it.
    inbox: VecDeque<Value>,
}

impl Connection {
    pub fn start(command: &mut Command) -> Result<Connection> {
        // The tour needs its own project, whichever the user's shell has set.
        let mut child = command.env_remove("JULIA_PROJECT").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut output = BufReader::new(child.stdout.take().ok_or("jlive has no output")?);
        let (sender, incoming) = channel();
        std::thread::spawn(move || {
            while let Ok(message) = read_message(&mut output) {
                if sender.send(message).is_err() {
                    return;
                }
            }
        });
        Ok(Connection { child, incoming, inbox: VecDeque::new() })
    }

    pub fn send(&mut self, message: &Value) -> Result<()> {
        let body = message.to_string();
        let input = self.child.stdin.as_mut().ok_or("jlive has no input")?;
        Ok(write!(input, "Content-Length: {}\r\n\r\n{body}", body.len())?)
    }

    /// Take the first message that passes a test. `what` names it, in case that none comes.
    pub fn receive(&mut self, what: &str, is_wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        if let Some(message) = self.inbox.iter().position(&is_wanted).and_then(|index| self.inbox.remove(index)) {
            return Ok(message);
        }
        let deadline = Instant::now() + PATIENCE;
        loop {
            match self.incoming.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(message) if is_wanted(&message) => return Ok(message),
                Ok(message) => self.inbox.push_back(message),
                Err(RecvTimeoutError::Timeout) => return Err(format!("waited in vain for {what}").into()),
                Err(RecvTimeoutError::Disconnected) => return Err(format!("jlive ended before {what}").into()),
            }
        }
    }

    /// Drop the messages that have come so far, so that none is taken for the effect of the next action.
    pub fn forget(&mut self) {
        self.inbox.clear();
    }

    /// Wait for a process that has been told to end.
    pub fn finish(mut self) -> Result<()> {
        let status = self.child.wait()?;
        if !status.success() {
            return Err(format!("jlive ended with {status}").into());
        }
        Ok(())
    }
}

fn read_message(output: &mut impl BufRead) -> Result<Value> {
    // jlive sends one header, and then an empty line.
    let mut header = String::new();
    output.read_line(&mut header)?;
    output.read_line(&mut header)?;
    let length = header.strip_prefix("Content-Length:").ok_or("no header")?.trim().parse()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body)?;
    Ok(serde_json::from_slice(&body)?)
}
