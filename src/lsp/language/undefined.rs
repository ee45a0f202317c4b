//! Keeps the `undefined` diagnostics of open documents current, while Julia has nothing else to do.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use dashmap::{DashMap, DashSet};
use lsp_types::{CodeAction, CodeActionKind, DiagnosticSeverity, TextEdit, Url, WorkspaceEdit};

use super::document;
use crate::error::Error;
use crate::features::language::Context;
use crate::features::language::undefined::{self, MissingGlobal};
use crate::lsp::diagnostics::diagnostic;
use crate::lsp::{Server, actions};
use crate::project::{Project, SessionState};

/// Evaluations that follow each other faster than this are checked together.
const PAUSE: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Findings {
    /// What Julia said of each document, and at which revision of its code.
    missing: DashMap<Url, (u64, Vec<MissingGlobal>)>,
    /// The folders whose check is waiting.
    scheduled: DashSet<PathBuf>,
    /// Held while a folder is checked, so that an older answer cannot replace a newer one.
    checking: DashMap<PathBuf, Arc<tokio::sync::Mutex<()>>>,
}

pub fn check_soon(server: &Arc<Server>, project: &Arc<Project>) {
    if !server.findings.scheduled.insert(project.folder().to_owned()) {
        return;
    }
    let (server, project) = (server.clone(), project.clone());
    tokio::spawn(async move {
        tokio::time::sleep(PAUSE).await;
        let turn = server.findings.checking.entry(project.folder().to_owned()).or_default().clone();
        let _checking = turn.lock().await;
        server.findings.scheduled.remove(project.folder());
        for uri in server.workspace.documents_of(&project) {
            // A busy session reports its status when it is done, which starts another check.
            if project.status().state != SessionState::Idle {
                return;
            }
            check(&server, &project, &uri).await;
        }
    });
}

pub fn forget(server: &Server, uri: &Url) {
    server.findings.missing.remove(uri);
    server.set_marks(owner(uri), Vec::new());
}

pub fn clear(server: &Server, project: &Arc<Project>) {
    server.workspace.documents_of(project).iter().for_each(|uri| forget(server, uri));
}

pub fn fixes(context: &actions::Context, language: &Context) -> Vec<CodeAction> {
    let (snapshot, span) = (&context.place.snapshot, &context.place.span);
    let Some(known) = context.server.findings.missing.get(&snapshot.uri) else { return Vec::new() };
    let problems = undefined::problems(language, &known.1).into_iter();
    let here = problems.filter(|problem| problem.span.start <= span.end && span.start <= problem.span.end);
    let fix = |problem: undefined::Problem| {
        let edit = TextEdit::new(snapshot.text.range(problem.span), problem.replacement?);
        Some(CodeAction {
            title: format!("Change to {}", edit.new_text),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(WorkspaceEdit::new([(snapshot.uri.clone(), vec![edit])].into())),
            ..CodeAction::default()
        })
    };
    here.filter_map(fix).collect()
}

async fn check(server: &Arc<Server>, project: &Arc<Project>, uri: &Url) -> Option<()> {
    if !project.settings().language.undefined {
        forget(server, uri);
        return None;
    }
    let revision = project.mirror().read().code_revision();
    if server.findings.missing.get(uri).is_none_or(|known| known.0 != revision) {
        let session = project.session()?;
        let question = undefined::question(&document(server, uri, |_| true)?.1)?;
        let missing = match session.request(&question, None).await {
            Err(Error::Internal(error)) => {
                tracing::warn!("the search for undefined names in {uri} failed: {error}");
                Vec::new()
            }
            answer => answer.ok()?,
        };
        server.workspace.documents.get(uri)?;
        server.findings.missing.insert(uri.clone(), (revision, missing));
    }
    let missing = server.findings.missing.get(uri)?.1.clone();
    let mut marks = Vec::new();
    if !missing.is_empty() {
        let (snapshot, context) = document(server, uri, |_| true)?;
        for problem in undefined::problems(&context, &missing) {
            let range = snapshot.text.range(problem.span);
            marks.push(server.mark(uri, diagnostic(range, DiagnosticSeverity::WARNING, "undefined", problem.message)));
        }
    }
    server.set_marks(owner(uri), marks);
    Some(())
}

fn owner(uri: &Url) -> String {
    format!("undefined {uri}")
}
