//! The lint that warns of undefined names, and of packages that the project lacks. Julia itself would complain only when
//! the line runs. The text tells of most; for loaded methods, Julia tells also of those that a macro might have explained.

use dashmap::DashMap;
use futures::future::{BoxFuture, FutureExt};
use url::Url;

use super::check::{Check, CheckContext, Fix, diagnostics, fixes_at};
use crate::document::Span;
use crate::error::Error;
use crate::features::language::Context;
use crate::features::language::lints::undefined_in_session::{self, MissingGlobal};
use crate::features::language::lints::{Problem, missing_packages, undefined_in_text};
use crate::ide::frontend::{Diagnostic, Severity};
use crate::workspace::Snapshot;

#[derive(Default)]
pub struct UndefinedNames {
    answers: DashMap<Url, Answer>,
}

/// What Julia said of the methods from one document.
struct Answer {
    /// The answer holds until the session's code has another revision.
    code_revision: u64,
    missing: Vec<MissingGlobal>,
}

impl Check for UndefinedNames {
    fn name(&self) -> &'static str {
        "undefined"
    }

    fn reads_other_files(&self) -> bool {
        true
    }

    fn ask_julia<'a>(&'a self, context: &'a CheckContext) -> BoxFuture<'a, ()> {
        async move {
            for uri in context.workspace.documents_of(&context.project) {
                self.ask_about(context, uri).await;
            }
        }
        .boxed()
    }

    fn diagnose(&self, context: &CheckContext, snapshot: &Snapshot) -> Vec<Diagnostic> {
        diagnostics(snapshot, Severity::Warning, "undefined", self.problems(context, snapshot))
    }

    fn fixes(&self, context: &CheckContext, snapshot: &Snapshot, span: &Span) -> Vec<Fix> {
        fixes_at(snapshot, span, self.problems(context, snapshot))
    }

    fn forget_document(&self, uri: &Url) {
        self.answers.remove(uri);
    }
}

impl UndefinedNames {
    async fn ask_about(&self, CheckContext { workspace, project }: &CheckContext, uri: Url) {
        if !project.settings().language.undefined {
            self.answers.remove(&uri);
            return;
        }
        let code_revision = project.mirror().read().code_revision();
        if self.answers.get(&uri).is_some_and(|answer| answer.code_revision == code_revision) {
            return;
        }
        let Some(session) = project.idle_session() else { return };
        let Some(snapshot) = workspace.snapshot(&uri) else { return };
        let Some(question) =
            undefined_in_session::question(&Context::of_document(workspace, project.clone(), &snapshot))
        else {
            return;
        };
        let missing = match session.request(&question, None).await {
            Ok(missing) => missing,
            Err(Error::Internal(error)) => {
                tracing::warn!("the search for undefined names in {uri} failed: {error}");
                Vec::new()
            }
            // The request was interrupted, or the session has ended.
            Err(_) => return,
        };
        let is_still_open = workspace.documents.get(&uri).is_some();
        if is_still_open {
            self.answers.insert(uri, Answer { code_revision, missing });
        }
    }

    fn problems(&self, context: &CheckContext, snapshot: &Snapshot) -> Vec<Problem> {
        let CheckContext { workspace, project } = context;
        let mut problems = Vec::new();
        if let Some(answer) = self.answers.get(&snapshot.uri)
            && !answer.missing.is_empty()
        {
            let loaded = Context::of_document(workspace, project.clone(), snapshot);
            problems.extend(undefined_in_session::problems(&loaded, &answer.missing));
        }
        if let Some(text) = context.text_context(snapshot) {
            let settings = &project.settings().language;
            if settings.undefined {
                problems.extend(undefined_in_text::problems(&text));
            }
            if settings.missing_packages {
                problems.extend(missing_packages::problems(workspace, &text));
            }
        }
        // Where both have found a name, the session's account stays.
        problems.sort_by_key(|problem| problem.span.start);
        problems.dedup_by_key(|problem| problem.span.start);
        problems
    }
}
