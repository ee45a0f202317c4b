//! Defines `Adapter`, the state of one debug session. It sends orders to the agent, and passes on what the session reports.
//!
//! The files beside this one add the requests of one concern each.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::json;
use tokio::sync::{oneshot, watch};

use super::client::Client;
use crate::error::{Error, Result};
use crate::features::debugging::{Breakpoint, Cause, DebuggerEvent, NumberedOrder, Order, StackLevel};
use crate::project::{Notice, Project, SessionState};
use crate::session::{Observer, Session};

/// The thread of whichever task evaluates. It equals `MAIN_THREAD` in agent/src/debug/stops.jl.
pub const MAIN_THREAD: u64 = 1;

pub struct Adapter {
    pub client: Arc<Client>,
    pub state: Mutex<State>,
    /// Whether the agent has taken this adapter as its debugger.
    pub is_attached: watch::Sender<bool>,
    /// Whether the editor has sent all its breakpoints.
    pub is_configured: watch::Sender<bool>,
}

#[derive(Default)]
pub struct State {
    pub project: Option<Arc<Project>>,
    /// The evaluation of a `launch`. Aborting it interrupts the code.
    pub program: Option<tokio::task::JoinHandle<()>>,
    pub has_ended: bool,
    /// By each file's real path. The breakpoints on functions have an empty one.
    pub breakpoints: BTreeMap<PathBuf, BreakpointSet>,
    pub stops_on_errors: bool,
    /// The tasks that are stopped or are taking a step.
    pub threads: BTreeMap<u64, Option<Cause>>,
    /// The frames of stopped tasks, each with its thread.
    pub frames: HashMap<u64, (u64, StackLevel)>,
    /// What each `variablesReference` stands for.
    pub containers: HashMap<u64, Container>,
    /// Counts the times that any task has stopped.
    pub stop_count: u64,
    last_id: u64,
    open_orders: HashMap<u64, oneshot::Sender<Result<()>>>,
}

#[derive(Default)]
pub struct BreakpointSet {
    /// The file as the editor names it.
    pub shown_path: PathBuf,
    pub text: String,
    pub entries: Vec<BreakpointEntry>,
}

pub struct BreakpointEntry {
    pub id: u64,
    /// Counted from 1, or 0 for a breakpoint on a function.
    pub line: u32,
    /// It is missing if the editor's request made no sense.
    pub breakpoint: Option<Breakpoint>,
    /// Why it stops nothing now.
    pub problem: Option<String>,
    /// Whether the editor knows its id, and so can be told of changes.
    pub is_announced: bool,
}

/// Something that the editor can list the variables of.
#[derive(Clone)]
pub struct Container {
    pub frame: Option<u64>,
    pub kind: ContainerKind,
    /// The code that gives each variable that was listed, by its name.
    pub expressions: HashMap<String, String>,
}

#[derive(Clone)]
pub enum ContainerKind {
    Locals,
    Unrecorded,
    /// The parts of a value, or without an expression the globals of the frame's module, after the first `start`.
    Parts {
        expression: Option<String>,
        start: u64,
        is_indexed: bool,
    },
}

impl State {
    /// A number for an order, a breakpoint or a container.
    pub fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    pub fn is_stopped(&self, thread: u64) -> bool {
        matches!(self.threads.get(&thread), Some(Some(_)))
    }

    /// A task goes on, so its frames and their variables are gone.
    pub fn forget_stop(&mut self, thread: u64) {
        self.threads.entry(thread).and_modify(|cause| *cause = None);
        self.frames.retain(|_, (owner, _)| *owner != thread);
        let frames = &self.frames;
        self.containers.retain(|_, container| container.frame.is_some_and(|frame| frames.contains_key(&frame)));
    }
}

impl Adapter {
    pub fn new(client: Client) -> Arc<Adapter> {
        Arc::new(Adapter {
            client: Arc::new(client),
            state: Mutex::default(),
            is_attached: watch::Sender::new(false),
            is_configured: watch::Sender::new(false),
        })
    }

    pub fn project(&self) -> Result<Arc<Project>> {
        self.state.lock().project.clone().ok_or_else(no_session)
    }

    pub fn session(&self) -> Result<Arc<Session>> {
        self.project()?.session().ok_or_else(no_session)
    }

    /// The order is sent at once, and the future may be dropped. It waits while Julia computes without yielding.
    pub fn order(&self, order: Order) -> impl Future<Output = Result<()>> + use<> {
        let (sender, obeyed) = oneshot::channel();
        let id = self.state.lock().new_id();
        let sent = self.session().and_then(|session| session.send_at_once(&NumberedOrder { id, order }));
        if sent.is_ok() {
            self.state.lock().open_orders.insert(id, sender);
        }
        async move {
            sent?;
            obeyed.await.unwrap_or_else(|_| Err(no_session()))
        }
    }

    /// Tell the editor that the debug session is over. The Julia session goes on.
    pub fn end(&self) {
        let had_ended = std::mem::replace(&mut self.state.lock().has_ended, true);
        if !had_ended {
            self.client.event("terminated", json!({}));
        }
    }

    pub fn remove_thread(&self, thread: u64) {
        let mut state = self.state.lock();
        state.forget_stop(thread);
        if state.threads.remove(&thread).is_some() && thread != MAIN_THREAD {
            self.client.event("thread", json!({"reason": "exited", "threadId": thread}));
        }
    }

    pub fn hear(&self, notice: Notice) {
        match notice {
            Notice::Debugger(frame) => match frame.decode() {
                Ok(event) => self.hear_event(event),
                Err(error) => tracing::error!("{error}"),
            },
            Notice::Output(stream, text) => self.client.output(stream, &text),
            Notice::Saved(report) => self.client.note(&report.to_string()),
            Notice::Unstoppable => self.client.note("Julia has not stopped, and is still running this code."),
            Notice::Status(status) if status.state == SessionState::Idle && status.paused.is_none() => {
                // A task may have ended in the middle of a step.
                let threads: Vec<u64> = self.state.lock().threads.keys().copied().collect();
                for thread in threads {
                    if !self.state.lock().is_stopped(thread) {
                        self.remove_thread(thread);
                    }
                }
            }
            Notice::Failure(Error::Ended(reason)) => {
                self.state.lock().open_orders.clear();
                self.client.note(&reason);
                self.end();
            }
            _ => {}
        }
    }

    fn hear_event(&self, event: DebuggerEvent) {
        match event {
            DebuggerEvent::Obeyed { order, problem } => {
                let Some(waiting) = self.state.lock().open_orders.remove(&order) else { return };
                let outcome = problem.map_or(Ok(()), |problem| Err(Error::Invalid(problem)));
                if let Err(Err(unheard)) = waiting.send(outcome) {
                    self.client.note(&unheard.to_string());
                }
            }
            DebuggerEvent::Breakpoint { state } => {
                for set in self.state.lock().breakpoints.values_mut() {
                    let Some(entry) = set.entries.iter_mut().find(|entry| entry.id == state.id) else { continue };
                    let has_changed = (entry.line, &entry.problem) != (state.line, &state.problem);
                    (entry.line, entry.problem) = (state.line, state.problem.clone());
                    if has_changed && entry.is_announced {
                        let breakpoint = entry.to_json(&self.client, &set.shown_path);
                        self.client.event("breakpoint", json!({"reason": "changed", "breakpoint": breakpoint}));
                    }
                }
            }
            DebuggerEvent::Stopped { thread, cause } => self.report_stop(thread, cause),
            DebuggerEvent::Continued { thread } => {
                self.client.event("continued", json!({"threadId": thread, "allThreadsContinued": false}));
                self.remove_thread(thread);
            }
            DebuggerEvent::Log { text } | DebuggerEvent::Note { text } => self.client.note(&text),
        }
    }

    fn report_stop(&self, thread: u64, cause: Cause) {
        let mut state = self.state.lock();
        state.stop_count += 1;
        if state.threads.insert(thread, Some(cause.clone())).is_none() && thread != MAIN_THREAD {
            self.client.event("thread", json!({"reason": "started", "threadId": thread}));
        }
        let mut body = json!({"reason": cause.reason, "threadId": thread, "allThreadsStopped": false});
        if !cause.breakpoints.is_empty() {
            body["hitBreakpointIds"] = json!(cause.breakpoints);
        }
        if let Some(text) = &cause.text {
            body["text"] = json!(text);
            // Not all editors show that field.
            self.client.note(text);
        }
        self.client.event("stopped", body);
    }
}

impl BreakpointEntry {
    pub fn to_json(&self, client: &Client, path: &std::path::Path) -> serde_json::Value {
        let mut breakpoint = json!({"id": self.id, "verified": self.problem.is_none()});
        if self.line > 0 {
            breakpoint["line"] = json!(client.line(self.line));
            breakpoint["source"] = client.source(path);
        }
        if let Some(problem) = &self.problem {
            breakpoint["message"] = json!(problem);
        }
        breakpoint
    }
}

fn no_session() -> Error {
    Error::invalid("the debugger has no Julia session; send `attach` or `launch` first")
}
