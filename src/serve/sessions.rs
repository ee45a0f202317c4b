//! Keeps the sessions of REPLy and MCP clients. Such a session is not a process: it is a module in the one Julia
//! process, with its waiting input and its history.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::watch;
use uuid::Uuid;

use super::refusal::{Flag, Result};
use crate::reload::scratch_name;

/// The most bytes in a session's name.
const NAME_LIMIT: usize = 256;
/// The most pieces of input that wait to be read.
const INPUT_LIMIT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionKind {
    /// It has a module of its own.
    Isolated,
    /// Its module is Main.
    Trusted,
    /// It belongs to one connection, and each evaluation has a new module.
    Ephemeral,
}

pub struct ClientSession {
    pub id: String,
    pub name: Option<String>,
    pub kind: SessionKind,
    pub module: String,
    created: Timestamp,
    pub state: Mutex<ClientSessionState>,
    /// Standard input that no code has read yet. An empty entry is its end.
    input: watch::Sender<VecDeque<String>>,
}

pub struct ClientSessionState {
    /// Set when its module is opened in a Julia process.
    pub pid: Option<u32>,
    pub is_closed: bool,
    pub eval_count: u64,
    /// The oldest first.
    pub jobs: Vec<Arc<InterruptHandle>>,
    last_used: Instant,
    history: VecDeque<HistoryEntry>,
    history_bytes: usize,
}

/// The means to interrupt one job.
pub struct InterruptHandle {
    /// This is `None` for a job that is not an evaluation, such as a clone or a view.
    pub eval_id: Option<u64>,
    pub interrupted: tokio::sync::Notify,
}

#[derive(Clone, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct HistoryEntry {
    pub eval_id: u64,
    pub code: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Listing {
    session: String,
    name: Option<String>,
    /// In UTC, with no zone.
    created: String,
    /// In seconds since 1970.
    created_at: f64,
    last_activity: String,
    /// Always `light`.
    r#type: &'static str,
    /// `Main` or `<anonymous>`.
    module: &'static str,
    trusted: bool,
    eval_count: u64,
    /// Always null: no session has a process of its own.
    pid: (),
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Interruption {
    /// The session's name, if it had something to interrupt.
    interrupted: Vec<String>,
    interrupted_id: Option<u64>,
}

impl ClientSession {
    pub fn new(name: Option<String>, kind: SessionKind) -> Arc<ClientSession> {
        let id = Uuid::new_v4();
        let module = if kind == SessionKind::Trusted { "Main".to_owned() } else { scratch_name(id.as_u128()) };
        let state = Mutex::new(ClientSessionState {
            pid: None,
            is_closed: false,
            eval_count: 0,
            jobs: Vec::new(),
            last_used: Instant::now(),
            history: VecDeque::new(),
            history_bytes: 0,
        });
        Arc::new(ClientSession {
            id: id.to_string(),
            name,
            kind,
            module,
            created: Timestamp::now(),
            state,
            input: Default::default(),
        })
    }

    /// The full name of its module.
    pub fn path(&self) -> Vec<String> {
        vec![self.module.clone()]
    }

    /// Its name, or an empty text if it has none.
    pub fn alias(&self) -> String {
        self.name.clone().unwrap_or_default()
    }

    pub fn touch(&self) {
        self.state.lock().last_used = Instant::now();
    }

    pub fn is_busy(&self) -> bool {
        !self.state.lock().jobs.is_empty()
    }

    pub fn idle_time(&self) -> Duration {
        if self.is_busy() { Duration::ZERO } else { self.state.lock().last_used.elapsed() }
    }

    /// Interrupt the evaluation with this id, or else the oldest work.
    pub fn interrupt(&self, eval_id: Option<u64>) -> Interruption {
        let state = self.state.lock();
        let Some(job) = state.jobs.iter().find(|job| eval_id.is_none() || job.eval_id == eval_id) else {
            return Interruption { interrupted: Vec::new(), interrupted_id: None };
        };
        job.interrupted.notify_one();
        Interruption { interrupted: vec![self.alias()], interrupted_id: job.eval_id }
    }

    pub fn offer_input(&self, text: String, byte_limit: usize) -> Result<()> {
        let waiting = self.input.borrow();
        if waiting.len() >= INPUT_LIMIT || waiting.iter().map(String::len).sum::<usize>() + text.len() > byte_limit {
            return Err(Flag::Error.because("the session's input is full; send more when code has read some"));
        }
        drop(waiting);
        self.input.send_modify(|waiting| waiting.push_back(text));
        Ok(())
    }

    pub fn has_input(&self) -> bool {
        !self.input.borrow().is_empty()
    }

    /// One line at most, so that the rest stays for the next evaluation. `None` is the end of the input.
    pub async fn next_input(&self) -> Option<String> {
        self.input.subscribe().wait_for(|waiting| !waiting.is_empty()).await.map(drop).ok()?;
        let mut line = String::new();
        self.input.send_modify(|waiting| {
            line = waiting.pop_front().unwrap_or_default();
            if let Some(end) = line.find('\n')
                && end + 1 < line.len()
            {
                waiting.push_front(line.split_off(end + 1));
            }
        });
        if line.is_empty() { None } else { Some(line) }
    }

    /// Add to the history, and drop its oldest entries until it is within both limits.
    pub fn remember(&self, entry: HistoryEntry, count_limit: usize, byte_limit: usize) {
        let mut state = self.state.lock();
        state.history_bytes += entry.code.len();
        state.history.push_back(entry);
        while state.history.len() > count_limit || state.history_bytes > byte_limit {
            state.history_bytes -= state.history.pop_front().map_or(0, |oldest| oldest.code.len());
        }
    }

    pub fn history(&self) -> Vec<HistoryEntry> {
        self.state.lock().history.iter().cloned().collect()
    }

    pub fn listing(&self) -> Listing {
        let text = |time: Timestamp| time.strftime("%Y-%m-%dT%H:%M:%S%.3f").to_string();
        let state = self.state.lock();
        let trusted = self.kind == SessionKind::Trusted;
        Listing {
            session: self.id.clone(),
            name: self.name.clone(),
            created: text(self.created),
            created_at: self.created.as_duration().as_secs_f64(),
            last_activity: text(Timestamp::now() - state.last_used.elapsed()),
            r#type: "light",
            module: if trusted { "Main" } else { "<anonymous>" },
            trusted,
            eval_count: state.eval_count,
            pid: (),
        }
    }
}

/// The sessions that clients can name, the oldest first.
pub struct Sessions {
    open: Mutex<Vec<Arc<ClientSession>>>,
    limit: usize,
}

impl Sessions {
    pub fn new(limit: usize) -> Sessions {
        Sessions { open: Mutex::default(), limit }
    }

    pub fn all(&self) -> Vec<Arc<ClientSession>> {
        self.open.lock().clone()
    }

    /// The session with this id or name.
    pub fn find(&self, key: &str) -> Result<Arc<ClientSession>> {
        check_name(key)?;
        let open = self.open.lock();
        let found = open.iter().find(|session| session.id == key || session.name.as_deref() == Some(key));
        let session = found.ok_or_else(|| Flag::SessionNotFound.because(format!("Session not found: {key}")))?;
        session.touch();
        Ok(session.clone())
    }

    pub fn create(&self, name: Option<String>, kind: SessionKind) -> Result<Arc<ClientSession>> {
        if let Some(name) = &name {
            check_name(name)?;
            if self.find(name).is_ok() {
                return Err(Flag::SessionAlreadyExists.because(format!("Session already exists: {name}")));
            }
        }
        let mut open = self.open.lock();
        if open.len() >= self.limit {
            let text = format!("Session limit reached ({}); close one, or raise --max-sessions", self.limit);
            return Err(Flag::SessionLimitReached.because(text));
        }
        let session = ClientSession::new(name, kind);
        open.push(session.clone());
        Ok(session)
    }

    pub fn remove(&self, session: &ClientSession) {
        self.open.lock().retain(|other| other.id != session.id);
    }
}

fn check_name(name: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
    if (1..=NAME_LIMIT).contains(&name.len()) && name.bytes().all(is_allowed) {
        return Ok(());
    }
    Err(Flag::Error.because(format!("a session's name must be 1 to {NAME_LIMIT} ASCII letters, digits, `_` or `-`")))
}
