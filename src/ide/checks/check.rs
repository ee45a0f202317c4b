//! The trait that each lint, and each other check in this folder, implements.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use url::Url;

use crate::document::{Range, Span};
use crate::ide::frontend::Diagnostic;
use crate::project::Project;
use crate::workspace::{Snapshot, Workspace};

/// A round of a check has two steps: [`Check::ask_julia`] once, and then [`Check::diagnose`] for each open document of
/// the project. The user may type while Julia answers, so only the second step makes ranges.
pub trait Check: Send + Sync {
    /// Differs from those of the other checks.
    fn name(&self) -> &'static str;

    /// Whether a pause in typing starts a round. Opening a document, and a change of the session or the settings,
    /// always do.
    fn follows_edits(&self) -> bool {
        true
    }

    /// Ask the session what the check needs, and keep the answers. This must run none of the user's code that the user
    /// has not asked for. Get [`Project::idle_session`] before each request, and stop if there is none.
    fn ask_julia<'a>(&'a self, _context: &'a CheckContext) -> BoxFuture<'a, ()> {
        async {}.boxed()
    }

    /// All of this check's diagnostics for a document. Each follows its text until the next round.
    fn diagnose(&self, _context: &CheckContext, _snapshot: &Snapshot) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The quick fixes for the diagnostics that touch a span.
    fn fixes(&self, _context: &CheckContext, _snapshot: &Snapshot, _span: &Span) -> Vec<Fix> {
        Vec::new()
    }

    /// Drop the answers about a document, because it was closed or its session has ended.
    fn forget_document(&self, _uri: &Url) {}

    /// Drop the answers about a project as a whole, because its session has ended.
    fn forget_session(&self, _project: &Project) {}
}

pub struct CheckContext {
    pub workspace: Arc<Workspace>,
    pub project: Arc<Project>,
}

/// An edit that mends what a diagnostic objects to.
pub struct Fix {
    pub title: String,
    pub range: Range,
    pub new_text: String,
}
