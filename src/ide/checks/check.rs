//! The trait that each lint, and each other check in this folder, implements.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use url::Url;

use crate::document::Span;
use crate::features::language::Context;
pub use crate::features::language::lints::Fix;
use crate::features::language::lints::{self, Problem};
use crate::files::real_path;
use crate::ide::frontend::{Diagnostic, Severity};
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

    /// Whether it needs the files and packages around a document. A round then waits until those are read.
    fn reads_other_files(&self) -> bool {
        false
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

impl CheckContext {
    /// What the lints that read only text need of a document. `None` for one that they should leave alone, such as a
    /// README, or a file of Base that the user has jumped to.
    pub(super) fn text_context(&self, snapshot: &Snapshot) -> Option<Context> {
        self.is_checked(snapshot).then(|| Context::with_all_text(&self.workspace, self.project.clone(), snapshot))
    }

    fn is_checked(&self, snapshot: &Snapshot) -> bool {
        let tree = snapshot.tree();
        if !tree.is_self_contained() {
            return false;
        }
        let Some(path) = &snapshot.path else { return true };
        let is_julia = path.extension().is_some_and(|extension| extension == "jl") || !tree.fenced_cells().is_empty();
        // The user has named a file that is not open, as an argument of `jlive check`.
        let is_named = self.workspace.documents.get(&snapshot.uri).is_none();
        let real = real_path(path);
        is_named || is_julia && self.project.folders().iter().any(|folder| real.starts_with(real_path(folder)))
    }

    /// Read the files that those lints will need, on another thread, so that no request waits for it. Whatever has
    /// changed on disk is noticed here.
    pub(super) async fn read_ahead(&self) {
        self.workspace.packages.refresh();
        for snapshot in self.workspace.snapshots_of(&self.project) {
            if self.is_checked(&snapshot) {
                lints::read_ahead(&self.workspace, &self.project, &snapshot).await;
            }
        }
    }
}

pub(super) fn diagnostics(
    snapshot: &Snapshot,
    severity: Severity,
    code: &'static str,
    problems: Vec<Problem>,
) -> Vec<Diagnostic> {
    let convert =
        |problem: Problem| Diagnostic::new(snapshot.text.range(problem.span), severity, code, problem.message);
    problems.into_iter().filter(|problem| snapshot.tree().is_checked(problem.span.start)).map(convert).collect()
}

/// The fixes of the problems that touch a span.
pub(super) fn fixes_at(snapshot: &Snapshot, span: &Span, problems: Vec<Problem>) -> Vec<Fix> {
    let mut fixes = Vec::new();
    for problem in problems {
        let is_touched = problem.span.start <= span.end && span.start <= problem.span.end;
        if is_touched && snapshot.tree().is_checked(problem.span.start) {
            let new: Vec<Fix> = problem.fixes.into_iter().filter(|fix| !fixes.contains(fix)).collect();
            fixes.extend(new);
        }
    }
    fixes
}
