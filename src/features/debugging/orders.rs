//! A debugger's orders, which bypass the agent's queue, and the events that it gets.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Breakpoint;
use crate::session::Session;

/// It equals `WATCHED` in agent/src/debug/flags.jl.
const WATCHED: u8 = 0x04;

/// The agent answers with [`DebuggerEvent::Obeyed`].
#[derive(Serialize, JsonSchema)]
#[serde(tag = "op", rename = "debug")]
pub struct NumberedOrder {
    pub id: u64,
    #[serde(flatten)]
    pub order: Order,
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Order {
    /// Become the session's one debugger, until `detach` or the end of the connection.
    Attach {
        enters_julia: bool,
    },
    /// Replace the breakpoints of the file at a real path, whose lines refer to `text`. An empty path is for those on
    /// functions.
    Breakpoints {
        path: PathBuf,
        text: String,
        breakpoints: Vec<Breakpoint>,
    },
    /// Whether to stop on uncaught errors.
    Errors {
        stops: bool,
    },
    /// All breakpoints have been set.
    Ready {
        stops_on_entry: bool,
    },
    Pause {
        is_wanted: bool,
    },
    /// Let stopped tasks go on.
    Resume {
        threads: Vec<u64>,
        step: Step,
    },
    Detach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Step {
    Continue,
    Over,
    Into,
    Out,
    /// Make the innermost frame's call again, and stop at its first line.
    Restart,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum DebuggerEvent {
    Obeyed {
        order: u64,
        problem: Option<String>,
    },
    Breakpoint {
        state: BreakpointState,
    },
    Stopped {
        thread: u64,
        cause: Cause,
    },
    /// An interrupt has ended a stop.
    Continued {
        thread: u64,
    },
    /// The message of a log point.
    Log {
        text: String,
    },
    Note {
        text: String,
    },
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct BreakpointState {
    pub id: u64,
    /// A save can move it.
    pub line: u32,
    /// Why it stops nothing now.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Cause {
    /// As DAP names it, such as `breakpoint` or `step`.
    pub reason: String,
    pub breakpoints: Vec<u64>,
    /// The message of the error, or what is wrong with a breakpoint's condition.
    pub text: Option<String>,
    pub error_type: Option<String>,
}

/// Have the next probe that is reached stop. Code that never yields keeps the agent from hearing an order, so this writes
/// to the memory that probes read, which is a file's.
pub fn wake_probes(session: &Session) -> std::io::Result<()> {
    let mut flags = OpenOptions::new().write(true).open(session.listing().directory.join("probes"))?;
    let length = flags.metadata()?.len() as usize;
    flags.write_all(&vec![WATCHED; length])
}
