//! Defines the events by which `src/ide` tells a front end what to show.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};
use url::Url;

use super::diagnostic::Diagnostic;
use crate::document::Range;
use crate::features::testing::Update;
use crate::features::views::page::Language;
use crate::features::views::profiles::FlameGraph;
use crate::project::Status;

pub enum Event {
    /// A message that the user should notice.
    Message { level: Level, text: String },
    /// A line for the status bar. It replaces the one before.
    Note { folder: PathBuf, kind: MessageKind, text: String },
    /// The state of a folder's session has changed.
    Status { folder: PathBuf, status: Status },
    /// The number of places where the session differs from the saved text has changed.
    StaleCount { folder: PathBuf, count: usize },
    /// An interrupt has not stopped the code. Without a text, the warning is to be taken down.
    Unstoppable { folder: PathBuf, text: Option<String> },
    /// More of a session's log.
    Output { folder: PathBuf, channel: Channel, text: String },
    /// Work has taken long enough to notice. It is over when `reports` closes.
    Progress { title: String, reports: watch::Receiver<ProgressReport> },
    /// All diagnostics of a document.
    Diagnostics { uri: Url, version: Option<i32>, diagnostics: Vec<Diagnostic> },
    /// All results of a document.
    Results { uri: Url, version: i32, results: Vec<InlineResult> },
    /// Code has written a plot or another rich value to a file.
    Display { mime: String, uri: Url },
    /// Show a view. With `refresh`, update it if it is open, and otherwise do nothing.
    View { view: View, refresh: bool },
    /// News of a run of tests. Without an `update`, the run is over.
    Tests { folder: PathBuf, run: u64, tag: Option<String>, update: Option<Update> },
    /// Show a profile as a flame graph.
    FlameGraph(FlameGraph),
    /// The commands for which the editor has started a debugger are over.
    StopDebugger(DebugTarget),
    /// Open a file without taking the focus, in the system's viewer if it is `external`.
    OpenDocument { uri: Url, external: bool },
    /// Open a file, and give it the focus. Helix then opens no further split.
    GoToDocument { uri: Url },
    /// Replace all of the text of an open document.
    ReplaceText { uri: Url, text: String },
    /// The inferred types that the editor has asked for may be different now.
    TypeHintsChanged,
    /// The names in open documents may mean other things now, and so have other colours.
    MeaningsChanged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    Info,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum MessageKind {
    Note,
    /// The report of a save. `jlive.listLastSave` has the places that it counts.
    Save,
    /// The same, where a file was not applied or something threw.
    IncompleteSave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Channel {
    Stdout,
    Stderr,
    /// What was evaluated, its value, and what saves did.
    Log,
}

#[derive(Clone, Default)]
pub struct ProgressReport {
    pub message: Option<String>,
    pub percentage: Option<u32>,
    /// If the user may cancel the work from its progress, the front end notifies this when they do.
    pub cancellation: Option<Arc<Notify>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct InlineResult {
    /// The text that was evaluated. The result belongs at its end.
    pub range: Range,
    pub state: ResultState,
    /// One short line.
    pub text: String,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum ResultState {
    Running,
    Done,
    Failed,
    /// It is no outcome, but the share of a line in a profile.
    Profiled,
}

/// The arguments with which `jlive dap` launches in, or attaches to, the editor's own session.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct DebugTarget {
    pub cwd: PathBuf,
    pub pid: u32,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct View {
    pub text: String,
    pub language: Language,
    /// A file that has the text.
    pub uri: Url,
}
