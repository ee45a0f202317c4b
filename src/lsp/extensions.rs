//! Defines the messages that jlive adds to LSP, such as `jlive/results`. A client opts into them, and each feature
//! also works without them.

use lsp_types::Url;
use lsp_types::notification::Notification;
use lsp_types::request::Request;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::features::testing::Update;
use crate::features::views::profiles::FlameGraph;
use crate::ide::frontend::{Channel, DebugTarget, InlineResult, MessageKind, View};
use crate::project::Status;

/// The client capability `experimental.jlive`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct OptIn {
    /// `jlive/results` in place of `result` diagnostics and messages.
    pub results: bool,
    /// `jlive/output` in place of `window/logMessage`.
    pub output: bool,
    /// `jlive/input` when code reads standard input.
    pub input: bool,
    /// `jlive/display` in place of opening plots in the system's viewer.
    pub displays: bool,
    /// `jlive/view` in place of `window/showDocument`.
    pub views: bool,
    /// `jlive/message` in place of routine `window/showMessage`, `jlive/unstoppable` in place of that warning, and
    /// `jlive/stale`. An evaluation waits for the answer to an offer, such as that to load its package.
    pub messages: bool,
    /// The client shows the answers of `jlive.listLastSave` and `jlive.listStale` itself, in place of a view.
    pub lists: bool,
    /// `jlive/tests` while tests run, and no lenses to run them.
    pub tests: bool,
    /// `jlive/flameGraph` after each profile, and in place of opening its SVG file.
    pub flame_graphs: bool,
    /// `jlive/startDebugger` and `jlive/stopDebugger` around a command that needs a debugger, if none is attached.
    pub debugger: bool,
}

/// Makes a type the parameters of a notification.
macro_rules! notification {
    ($params:ty, $method:literal) => {
        impl Notification for $params {
            type Params = $params;
            const METHOD: &'static str = $method;
        }
    };
}

/// Sent to each client that has opted into anything.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct StatusChanged {
    pub folder: Url,
    #[serde(flatten)]
    pub status: Status,
}
notification!(StatusChanged, "jlive/status");

/// A routine message for a status bar. It replaces the one before, and is in the log too.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Message {
    pub folder: Url,
    pub kind: MessageKind,
    pub text: String,
}
notification!(Message, "jlive/message");

/// How many places `jlive.listStale` would list. It starts at 0, and is sent when it changes.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct StaleCount {
    pub folder: Url,
    pub count: usize,
}
notification!(StaleCount, "jlive/stale");

/// An interrupt has not stopped the code.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Unstoppable {
    pub folder: Url,
    /// The warning to show. If it is absent, the session is no longer busy, and the client takes the warning down.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}
notification!(Unstoppable, "jlive/unstoppable");

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Output {
    pub folder: Url,
    pub stream: Channel,
    pub text: String,
}
notification!(Output, "jlive/output");

/// All results of a document.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct ResultsChanged {
    pub uri: Url,
    pub version: i32,
    pub results: Vec<InlineResult>,
}
notification!(ResultsChanged, "jlive/results");

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct ViewShown {
    #[serde(flatten)]
    pub view: View,
    /// Update the view if it is open, and otherwise do nothing.
    pub refresh: bool,
}
notification!(ViewShown, "jlive/view");

notification!(FlameGraph, "jlive/flameGraph");

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Displayed {
    pub mime: String,
    pub uri: Url,
}
notification!(Displayed, "jlive/display");

/// News of a run of tests, whoever has asked for it.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct TestsChanged {
    pub folder: Url,
    /// Counts the runs.
    pub run: u64,
    /// The `tag` that `jlive.test` was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tag: Option<String>,
    /// If it is absent, the run is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub update: Option<Update>,
}
notification!(TestsChanged, "jlive/tests");

/// Answered with a line, or with null for the end of the input.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct InputWanted {
    /// The unfinished line that the code has printed.
    pub prompt: String,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct InputLine {
    pub text: String,
}

impl Request for InputWanted {
    type Params = InputWanted;
    type Result = Option<InputLine>;
    const METHOD: &'static str = "jlive/input";
}

/// Asks the client to start `jlive dap`, and to have it `attach` with these arguments. The answer need not wait for that.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct StartDebugger {
    #[serde(flatten)]
    pub target: DebugTarget,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct DebuggerNotStarted {
    /// The cause and the remedy, for the user.
    pub problem: String,
}

impl Request for StartDebugger {
    type Params = StartDebugger;
    type Result = Option<DebuggerNotStarted>;
    const METHOD: &'static str = "jlive/startDebugger";
}

/// The client should disconnect the debugger that it has started on `jlive/startDebugger`, if that still runs.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct StopDebugger {
    #[serde(flatten)]
    pub target: DebugTarget,
}
notification!(StopDebugger, "jlive/stopDebugger");
