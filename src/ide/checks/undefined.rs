//! The lint that warns of undefined globals in loaded methods, and offers a similar name as a fix. Julia itself would
//! complain only when the line runs.

use dashmap::DashMap;
use futures::future::{BoxFuture, FutureExt};
use url::Url;

use super::check::{Check, CheckContext, Fix};
use crate::document::Span;
use crate::error::Error;
use crate::features::language::Context;
use crate::features::language::undefined::{self, MissingGlobal, Problem};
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

    /// The warnings are about loaded code, which typing does not change.
    fn follows_edits(&self) -> bool {
        false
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
        let warning = |problem: Problem| {
            Diagnostic::new(snapshot.text.range(problem.span), Severity::Warning, "undefined", problem.message)
        };
        self.problems(context, snapshot).into_iter().map(warning).collect()
    }

    fn fixes(&self, context: &CheckContext, snapshot: &Snapshot, span: &Span) -> Vec<Fix> {
        let mut fixes = Vec::new();
        for problem in self.problems(context, snapshot) {
            let touches_span = problem.span.start <= span.end && span.start <= problem.span.end;
            if touches_span && let Some(name) = problem.replacement {
                let range = snapshot.text.range(problem.span);
                fixes.push(Fix { title: format!("Change to {name}"), range, new_text: name });
            }
        }
        fixes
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
        let Some(question) = undefined::question(&Context::of_document(workspace, project.clone(), &snapshot)) else {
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

    /// The places where the present text reads the globals that Julia found missing.
    fn problems(&self, CheckContext { workspace, project }: &CheckContext, snapshot: &Snapshot) -> Vec<Problem> {
        match self.answers.get(&snapshot.uri) {
            Some(answer) if !answer.missing.is_empty() => {
                undefined::problems(&Context::of_document(workspace, project.clone(), snapshot), &answer.missing)
            }
            _ => Vec::new(),
        }
    }
}
