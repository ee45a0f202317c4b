//! Defines `Frontend`, the trait through which `src/ide` reaches the editor. `src/lsp` implements it.
//!
//! A *view* here is a read-only document that jlive makes, such as a method's LLVM IR.

mod diagnostic;
mod event;

use std::path::Path;

use futures::future::BoxFuture;
use serde_json::Value;

pub use self::diagnostic::{Diagnostic, RelatedPlace, Severity};
pub use self::event::{
    Channel, DebugTarget, Event, InlineResult, Level, MessageKind, ProgressReport, ResultState, View,
};

/// The editor, as `src/ide` sees it.
///
/// No method may wait for the user. Each sends its message before it returns, so that messages keep the order of the
/// calls, and the future that it gives may be dropped.
pub trait Frontend: Send + Sync {
    fn capabilities(&self) -> FrontendCapabilities;

    /// A front end ignores the events that it has no use for.
    fn send(&self, event: Event);

    /// Show a message with buttons. This is called only with [`FrontendCapabilities::offers_choices`].
    fn choose(&self, level: Level, text: String, labels: Vec<String>) -> BoxFuture<'static, Answer>;

    /// Ask for a line of standard input, without its line break. `None` is the end of the input.
    fn read_line(&self, prompt: String) -> BoxFuture<'static, Option<String>>;

    /// Ask the editor to attach its debugger. The answer is why it cannot, or `None` if it is doing so. This is called only
    /// with [`FrontendCapabilities::starts_debugger`].
    fn start_debugger(&self, target: DebugTarget) -> BoxFuture<'static, Option<String>>;

    /// Ask for the settings of a folder. `None` if the editor cannot be asked.
    fn request_settings(&self, folder: &Path) -> Option<BoxFuture<'static, Value>>;
}

/// What came of a message with buttons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The index of the button.
    Picked(usize),
    Dismissed,
    /// The editor could not ask.
    Failed,
}

/// What the editor can show. Each feature has a plainer form for an editor that cannot.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrontendCapabilities {
    /// The editor has no plugin for jlive. It discards the answers of commands, so those must be shown as messages.
    pub is_plain: bool,
    /// It shows [`Event::Results`]. Otherwise results become diagnostics and messages.
    pub shows_results: bool,
    /// It shows [`Event::Display`]. Otherwise plots open in the system's viewer.
    pub shows_displays: bool,
    /// It shows [`Event::View`]. Otherwise a view is opened as any other file.
    pub shows_views: bool,
    /// It shows [`Event::FlameGraph`]. Otherwise the user can have an SVG file opened.
    pub shows_flame_graphs: bool,
    /// It shows the lists of places that commands answer with. Otherwise they become views.
    pub shows_lists: bool,
    /// It shows [`Event::Tests`] in a tree of tests, with buttons to run them. Otherwise those are lenses.
    pub shows_tests: bool,
    /// It has a status bar for routine messages, and for the warning that code ignores an interrupt. Otherwise those
    /// become messages.
    pub has_status_bar: bool,
    /// It keeps showing a message until another replaces it, as Helix does.
    pub keeps_last_message: bool,
    /// It lists quick fixes before all other actions, and the first action is the user's way to evaluate, as in Helix.
    pub evaluates_by_first_action: bool,
    pub shows_progress: bool,
    /// It follows [`Event::OpenDocument`].
    pub opens_documents: bool,
    pub offers_choices: bool,
    /// It has room for a choice among signatures, which are long. Otherwise the signatures are listed in a view.
    pub offers_signatures: bool,
    pub reads_input: bool,
    /// It attaches its debugger when asked, and follows [`Event::StopDebugger`]. Otherwise the user must attach it.
    pub starts_debugger: bool,
    /// Its user attaches the debugger with `:debug-start`, as in Helix.
    pub has_debug_start_command: bool,
    /// It drops diagnostics that are for an older version of a document, so it needs them again for each version.
    pub checks_diagnostic_versions: bool,
    pub view_updates: ViewUpdates,
}

/// How the new text of an open view gets into the editor's buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ViewUpdates {
    /// The file is written. An editor that supports it also gets a notice of the change.
    #[default]
    ByFile,
    /// The editor may never read the file again, but it takes [`Event::ReplaceText`].
    ByEdit,
    /// The file is written, and the user must reload it. Helix would count an edited view as unsaved work, and refuse
    /// to quit.
    ByUser,
}
