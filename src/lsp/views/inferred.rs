//! Inferred types in the source: inlay hints, hover and diagnostics.

use std::sync::Arc;
use std::time::Duration;

use lsp_types::*;

use super::background;
use crate::features::views::analysis::{AskCall, idle_session};
use crate::features::views::facts::CallFact;
use crate::features::views::marks::{self, Concern, Finding, TypeHint};
use crate::lsp::Server;
use crate::lsp::diagnostics::diagnostic;
use crate::lsp::language::Description;
use crate::markdown::RULE;
use crate::project::Project;

/// Editors ask for hints in the background, and Helix cannot be told to ask again, so these wait a while.
const HINT_DEADLINE: Duration = Duration::from_secs(3);
const HOVER_DEADLINE: Duration = Duration::from_millis(150);

pub async fn inlay_hints(server: &Arc<Server>, params: &InlayHintParams) -> Option<Vec<InlayHint>> {
    let snapshot = server.workspace.snapshot(&params.text_document.uri)?;
    let project = server.project(Some(&snapshot.uri));
    if !project.settings().hints.types {
        return None;
    }
    let span = snapshot.text.span(params.range);
    background::await_facts(server, &project, HINT_DEADLINE).await;
    let methods = server.views.analyses.of(&server.workspace, &project, &snapshot, || snapshot.tree.methods());
    let in_range =
        methods.iter().filter(|method| method.text.span.start <= span.end && span.start <= method.text.span.end);
    let hints = in_range
        .flat_map(|method| method.type_hints(&snapshot))
        .filter(|hint| (span.start..=span.end).contains(&hint.offset));
    let convert = |TypeHint { offset, label, tooltip }| InlayHint {
        position: snapshot.text.position(offset),
        label: label.into(),
        kind: Some(InlayHintKind::TYPE),
        tooltip: Some(server.abilities().hover_markup(tooltip).into()),
        text_edits: None,
        padding_left: None,
        padding_right: None,
        data: None,
    };
    Some(hints.map(convert).collect())
}

/// What inference knows of the local variable or the call at a position, above whatever else is known of that place.
pub async fn hover(
    server: &Arc<Server>,
    params: &TextDocumentPositionParams,
    other: Option<Description>,
) -> Option<Description> {
    let Some((range, inferred)) = inferred_text(server, params).await else { return other };
    Some((Some(range), other.into_iter().fold(inferred, |inferred, (_, other)| inferred + RULE + &other)))
}

async fn inferred_text(server: &Arc<Server>, params: &TextDocumentPositionParams) -> Option<(Range, String)> {
    let snapshot = server.workspace.snapshot(&params.text_document.uri)?;
    let offset = snapshot.text.offset(params.position);
    let project = server.project(Some(&snapshot.uri));
    let (span, text) = match snapshot.tree.method_at(offset) {
        Some(method) => {
            background::await_facts(server, &project, HOVER_DEADLINE).await;
            server
                .views
                .analyses
                .of(&server.workspace, &project, &snapshot, || vec![method])
                .pop()?
                .hover(&snapshot, offset)?
        }
        None => {
            let (question, span) = AskCall::at(&server.workspace, &project, &snapshot, offset)?;
            (span, marks::describe_call(&call_fact(server, &project, question).await?))
        }
    };
    Some((snapshot.text.range(span), text))
}

/// An answer that comes too late for this hover is kept for the next.
async fn call_fact(server: &Arc<Server>, project: &Project, question: AskCall) -> Option<CallFact> {
    if let Some(known) = server.views.calls.get(&question) {
        return known.clone();
    }
    let (server, session) = (server.clone(), idle_session(project)?);
    let asking = tokio::spawn(async move {
        let fact = session.request(&question, None).await.ok().flatten();
        server.views.calls.insert(question, fact.clone());
        fact
    });
    tokio::time::timeout(HOVER_DEADLINE, asking).await.ok()?.ok()?
}

pub(super) fn publish_diagnostics(server: &Server, project: &Project, uri: &Url) {
    let Some(snapshot) = server.workspace.snapshot(uri) else { return };
    let mut findings: Vec<Finding> = marks::pure_findings(&snapshot).collect();
    for method in server.views.analyses.of(&server.workspace, project, &snapshot, || snapshot.tree.methods()) {
        findings.extend(method.generator_findings(&snapshot));
        if project.settings().hints.performance {
            findings.extend(method.performance_findings(&snapshot));
        }
    }
    let mark = |Finding { concern, span, message }| {
        let (severity, code) = match concern {
            Concern::Dispatch => (DiagnosticSeverity::HINT, "dispatch"),
            Concern::Boxed => (DiagnosticSeverity::HINT, "boxed"),
            Concern::GeneratorFails => (DiagnosticSeverity::ERROR, "generator"),
            Concern::GeneratorReadsGlobal => (DiagnosticSeverity::WARNING, "generator"),
            Concern::Pure => (DiagnosticSeverity::WARNING, "pure"),
        };
        server.mark(uri, diagnostic(snapshot.text.range(span), severity, code, message))
    };
    server.set_marks(owner(uri), findings.into_iter().map(mark).collect());
}

pub(super) fn clear_diagnostics(server: &Server, uri: &Url) {
    server.set_marks(owner(uri), Vec::new());
}

fn owner(uri: &Url) -> String {
    format!("compiler {uri}")
}
