//! Collects diagnostics from their owners, keeps them on their text through edits, and publishes what has changed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{Diagnostic, DiagnosticSeverity, NumberOrString, Position, PublishDiagnosticsParams, Range, Url};
use parking_lot::Mutex;

use super::Server;
use crate::document::{Anchor, AnchorState};

/// Keystrokes that come faster than this are parsed together.
const TYPING_PAUSE: Duration = Duration::from_millis(40);
const SYNTAX_ERROR_LIMIT: usize = 100;

pub type ByDocument = BTreeMap<Url, Vec<Diagnostic>>;

#[derive(Default)]
pub struct Diagnostics {
    owners: Mutex<BTreeMap<String, Vec<Mark>>>,
    published: Mutex<BTreeMap<Url, Publication>>,
    is_scheduled: AtomicBool,
}

/// An editor that reads versions drops a publication that an edit has overtaken, so each version needs its own.
#[derive(Default, PartialEq)]
struct Publication {
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

/// A diagnostic that follows its text.
#[derive(Clone, Debug)]
pub struct Mark {
    uri: Url,
    diagnostic: Diagnostic,
    anchor: Option<Anchor>,
    outlives_edits: bool,
}

impl Mark {
    /// Keep it when its text is edited. By default it goes.
    pub fn lasting(self) -> Mark {
        Mark { outlives_edits: true, ..self }
    }
}

pub fn diagnostic(range: Range, severity: DiagnosticSeverity, code: &str, message: impl Into<String>) -> Diagnostic {
    let code = Some(NumberOrString::String(code.to_owned()));
    Diagnostic::new(range, Some(severity), code, Some("jlive".to_owned()), message.into(), None, None)
}

impl Server {
    /// The diagnostic's range is in the document as it is now.
    pub(super) fn mark(&self, uri: &Url, diagnostic: Diagnostic) -> Mark {
        let documents = &self.workspace.documents;
        let anchor =
            documents.get(uri).and_then(|document| documents.anchor(uri, document.text.span(diagnostic.range)));
        Mark { uri: uri.clone(), diagnostic, anchor, outlives_edits: false }
    }

    /// A line's text, without its indentation if the document is open. Lines count from 0.
    pub(super) fn line_range(&self, uri: &Url, line: u32) -> Range {
        let in_open = self
            .workspace
            .documents
            .get(uri)
            .map(|document| document.text.range(document.text.line_span(line as usize)));
        in_open.unwrap_or(Range::new(Position::new(line, 0), Position::new(line + 1, 0)))
    }

    /// Replace all of an owner's diagnostics, in all documents.
    pub(super) fn set_marks(&self, owner: String, marks: Vec<Mark>) {
        let mut owners = self.diagnostics.owners.lock();
        let had_none = owners.remove(&owner).is_none();
        if had_none && marks.is_empty() {
            return;
        }
        owners.extend((!marks.is_empty()).then_some((owner, marks)));
        drop(owners);
        self.publish();
    }

    pub(super) fn publish_soon(self: &Arc<Self>) {
        if !self.diagnostics.is_scheduled.swap(true, Ordering::Relaxed) {
            let server = self.clone();
            tokio::spawn(async move {
                tokio::time::sleep(TYPING_PAUSE).await;
                server.diagnostics.is_scheduled.store(false, Ordering::Relaxed);
                server.publish();
            });
        }
    }

    /// Send the diagnostics and the results that differ from what the editor has.
    pub(super) fn publish(&self) {
        let mut current = ByDocument::new();
        for uri in self.workspace.documents.uris() {
            current.insert(uri.clone(), self.syntax_errors(&uri));
        }
        self.diagnostics.owners.lock().values().flatten().for_each(|mark| self.place_mark(mark, &mut current));
        self.publish_results(&mut current);
        let abilities = self.abilities();
        let has_versions =
            abilities.for_documents(|all| all.publish_diagnostics.as_ref()?.version_support) == Some(true);
        let with_version = |(uri, diagnostics)| {
            let version = self.workspace.documents.get(&uri).filter(|_| has_versions).map(|document| document.version);
            (uri, Publication { version, diagnostics })
        };
        let (current, none): (BTreeMap<_, _>, _) =
            (current.into_iter().map(with_version).collect(), Publication::default());
        let mut published = self.diagnostics.published.lock();
        // These go first, because one of the others may be the same file in another spelling.
        let cleared = published
            .iter()
            .filter(|(uri, old)| !old.diagnostics.is_empty() && !current.contains_key(uri))
            .map(|(uri, _)| (uri, &none));
        let changed = current.iter().filter(|(uri, new)| published.get(uri) != Some(new));
        for (uri, Publication { version, diagnostics }) in cleared.chain(changed) {
            self.client.notify::<PublishDiagnostics>(PublishDiagnosticsParams {
                uri: uri.clone(),
                diagnostics: diagnostics.iter().map(|one| abilities.diagnostic(one.clone())).collect(),
                version: *version,
            });
        }
        *published = current;
    }

    /// The diagnostics that the editor has for a document.
    pub(super) fn published(&self, uri: &Url) -> Vec<Diagnostic> {
        self.diagnostics.published.lock().get(uri).map(|sent| sent.diagnostics.clone()).unwrap_or_default()
    }

    pub(super) fn place_mark(&self, mark: &Mark, placed: &mut ByDocument) {
        let span = match mark.anchor.as_ref().map(Anchor::state) {
            Some(AnchorState::Edited(_)) if !mark.outlives_edits => return,
            Some(AnchorState::Intact(span) | AnchorState::Edited(span)) => Some(span),
            Some(AnchorState::Closed) | None => None,
        };
        let range = span.zip(self.workspace.documents.get(&mark.uri)).map(|(span, document)| document.text.range(span));
        let diagnostic = Diagnostic { range: range.unwrap_or(mark.diagnostic.range), ..mark.diagnostic.clone() };
        // The file may have been opened since, under the editor's own spelling of its URI.
        let uri = self.workspace.open_as(&mark.uri).unwrap_or_else(|| mark.uri.clone());
        placed.entry(uri).or_default().push(diagnostic);
    }

    fn syntax_errors(&self, uri: &Url) -> Vec<Diagnostic> {
        let Some(snapshot) = self.workspace.snapshot(uri) else { return Vec::new() };
        let is_on =
            self.workspace.project_of(Some(uri)).is_none_or(|project| project.settings().language.syntax_errors);
        let errors = snapshot.tree.errors().into_iter().take(if is_on { SYNTAX_ERROR_LIMIT } else { 0 });
        errors
            .map(|error| {
                diagnostic(snapshot.text.range(error.span), DiagnosticSeverity::ERROR, "syntax", error.message)
            })
            .collect()
    }
}
