//! Defines and encodes the messages between jlive and the agent. Each is a MessagePack map, after its length in four
//! big-endian bytes.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// It equals `PROTOCOL_VERSION` in agent/src/server.jl.
pub const PROTOCOL_VERSION: u32 = 1;

/// It equals `MAX_FRAME_BYTES` in agent/src/wire.jl.
const FRAME_LIMIT: usize = 1 << 28;

/// A message that the agent answers. Its fields travel beside `op` and `id`.
pub trait Request: Serialize {
    /// The key in the agent's `OPERATIONS`.
    const OP: &'static str;
    /// Whether an interrupt of the session withdraws it.
    const CANCELLABLE: bool = true;
    type Reply: DeserializeOwned;
}

/// What a session says of itself, in the file `info` of its folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SessionInfo {
    pub protocol: u32,
    pub kind: SessionKind,
    pub pid: u32,
    /// Where it was started.
    pub folder: PathBuf,
    /// The folder of the active project. The agent writes the file again when that changes; an older one does not.
    pub project: Option<PathBuf>,
    /// The folder of the project that was active at the start.
    #[serde(default, skip_serializing)]
    pub first_project: Option<PathBuf>,
    /// When it started, in seconds since 1970.
    #[serde(default, skip_serializing)]
    pub start_time: Option<f64>,
    pub julia_version: String,
    /// Differs between any two builds of Julia.
    pub build: String,
    pub program: PathBuf,
    /// Whether this Julia can replace constants and types.
    pub can_rebind: bool,
    /// Whether this Julia and its agent can take an `export` back.
    #[serde(default, skip_serializing)]
    pub can_unexport: bool,
    /// Whether its agent knows when an entry at the prompt has ended. An older one loses track after an error.
    #[serde(default, skip_serializing)]
    pub tracks_prompt: bool,
    /// Whether its agent records what is evaluated of a file that is not loaded whole.
    #[serde(default, skip_serializing)]
    pub follows_parts: bool,
    /// If its agent was loaded from source: the program and options of a Julia that can compile the agent for it.
    #[serde(default, skip_serializing)]
    pub compile_command: Option<Vec<String>>,
    /// Whether its agent can show a prompt for `jlive attach`.
    #[serde(default, skip_serializing)]
    pub opens_prompts: bool,
    /// Whether its agent can run tests.
    #[serde(default, skip_serializing)]
    pub runs_tests: bool,
    /// Whether its agent and its Julia can debug.
    #[serde(default, skip_serializing)]
    pub debugs: bool,
    /// Whether a debugger is attached, and has set its breakpoints.
    #[serde(default, skip_serializing)]
    pub has_debugger: bool,
    /// The terminal of its own REPL.
    #[serde(default, skip_serializing)]
    pub terminal: Option<PathBuf>,
    /// The prompt of `jlive attach`, until the user leaves that. It stays if the user's terminal is lost.
    #[serde(default, skip_serializing)]
    pub prompt: Option<PromptInfo>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PromptInfo {
    pub terminal: PathBuf,
    /// Whether that is the controlling terminal of the process, so that Ctrl-C on it is a signal.
    pub is_controlling: bool,
}

impl std::fmt::Display for SessionInfo {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let kind = if self.kind == SessionKind::Repl { " REPL" } else { "" };
        write!(formatter, "Julia {}{kind} (process {}) in {}", self.julia_version, self.pid, self.folder.display())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum SessionKind {
    /// Started by jlive.
    Managed,
    /// The user's own REPL.
    Repl,
}

/// A message from the agent.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(tag = "event", rename_all = "camelCase")]
pub enum Event {
    /// The user's code runs: for a request of this client if `own`, else for another client or the prompt. When a run
    /// within a paused one ends, the paused one is announced again.
    Started {
        run: u64,
        own: bool,
        /// It only reads a value, for the inspector or a table.
        #[serde(default)]
        reads: bool,
        /// The id of that request. An older agent names none, and serves the oldest.
        #[serde(default)]
        request: Option<u64>,
    },
    /// Whether the debugger holds a task. The agent then serves the requests that are marked `whilePaused`.
    #[serde(rename_all = "camelCase")]
    Paused {
        is_paused: bool,
    },
    Ended {
        run: u64,
    },
    /// An `interrupt` has reached that run, which therefore needs no signal.
    Interrupted {
        run: u64,
    },
    /// This many tasks of interrupted code are still running.
    Tasks {
        count: u32,
    },
    /// The code waits for an `answer`.
    Input,
    Progress {
        name: String,
        fraction: Option<f64>,
    },
    Display {
        mime: String,
        path: PathBuf,
    },
    /// The user has left the prompt that this client asked for.
    PromptClosed,
}

/// A message that bypasses the agent's queue, and gets no reply.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(tag = "op", rename_all = "camelCase")]
pub enum Urgent {
    Interrupt {
        run: u64,
    },
    /// Have a request that has not begun fail as interrupted.
    Withdraw {
        id: u64,
    },
    /// A line of standard input, or none for its end.
    Answer {
        text: Option<String>,
    },
    /// This client has written output to the prompts' terminals. An agent that names no terminal does not know this.
    RedrawPrompts,
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Failure {
    reason: String,
    message: String,
}

/// An undecoded message, so that each part of jlive can decode its own.
#[derive(Debug)]
pub struct Frame(Vec<u8>);

/// The few fields of a frame that say where it must go.
#[derive(Debug, Deserialize)]
pub(super) struct Envelope {
    pub event: String,
    pub id: Option<u64>,
    pub failure: Option<Failure>,
}

impl Frame {
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T> {
        rmp_serde::from_slice(&self.0).map_err(|error| {
            Error::Internal(format!("the session sent a message that jlive cannot read ({error}); restart the session"))
        })
    }

    /// Remove the first frame from bytes that have arrived, if all of it has.
    pub(super) fn take(bytes: &mut Vec<u8>) -> Result<Option<Frame>> {
        let Some(length) = bytes.first_chunk().map(|length| u32::from_be_bytes(*length) as usize) else {
            return Ok(None);
        };
        if length > FRAME_LIMIT {
            return Err(Error::Internal(format!("the session sent a message of over {} MiB", FRAME_LIMIT >> 20)));
        }
        if bytes.len() < 4 + length {
            return Ok(None);
        }
        let frame = Frame(bytes[4..4 + length].to_vec());
        bytes.drain(..4 + length);
        if bytes.is_empty() {
            bytes.shrink_to(1 << 16);
        }
        Ok(Some(frame))
    }

    pub(super) fn into_result<T: DeserializeOwned>(self) -> Result<T> {
        #[derive(Deserialize)]
        struct Reply<T> {
            result: T,
        }
        self.decode::<Reply<T>>().map(|reply| reply.result)
    }
}

pub(super) fn encode_request<R: Request>(id: u64, while_paused: bool, request: &R) -> Result<Vec<u8>> {
    #[derive(Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Numbered<'a, R> {
        op: &'static str,
        id: u64,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        while_paused: bool,
        #[serde(flatten)]
        request: &'a R,
    }
    encode(&Numbered { op: R::OP, id, while_paused, request })
}

pub(super) fn encode(message: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; 4];
    rmp_serde::encode::write_named(&mut bytes, message)
        .map_err(|error| Error::Invalid(format!("this cannot be sent to Julia: {error}")))?;
    let length = bytes.len() - 4;
    if length > FRAME_LIMIT {
        return Err(Error::Invalid(format!(
            "this is over {} MiB, too much to send to Julia; send less",
            FRAME_LIMIT >> 20
        )));
    }
    bytes[..4].copy_from_slice(&(length as u32).to_be_bytes());
    Ok(bytes)
}

impl From<Failure> for Error {
    fn from(Failure { reason, message }: Failure) -> Error {
        match reason.as_str() {
            "invalid" => Error::Invalid(message),
            "notLoaded" => Error::NotLoaded(message),
            "conflict" => Error::Conflict,
            "interrupted" => Error::Interrupted,
            _ => Error::Internal(format!("jlive's agent failed: {message}")),
        }
    }
}

/// An exception in the user's code.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct Thrown {
    pub r#type: String,
    pub message: String,
    /// Its field `msg`, if it has one.
    pub msg: Option<String>,
    /// What a parse error objects to.
    pub complaint: Option<String>,
    /// Innermost first, without the agent's own. They begin with those of the first nested error.
    pub frames: Vec<StackFrame>,
    /// The errors that were being handled when this one was thrown. The root cause is last.
    #[serde(default)]
    pub causes: Vec<Thrown>,
    /// The errors of the tasks, the workers or the tests that this one reports.
    #[serde(default)]
    pub nested: Vec<Thrown>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct StackFrame {
    pub function: String,
    pub file: String,
    pub line: i64,
}
