//! Collects all that is shown in the text, which is diagnostics and results, and sends the editor what has changed.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use url::Url;

use super::failed_code::FailedCode;
use super::marks::{DiagnosticsByDocument, Mark, Owner};
use super::results::{ResultDisplay, ResultId, Results};
use super::shares::{LineShare, Shares};
use super::syntax_errors::{self, WithdrawnErrors};
use crate::document::{Range, Span};
use crate::ide::frontend::{Diagnostic, Event, Frontend, InlineResult, ResultState, Severity};
use crate::workspace::Workspace;

/// Keystrokes that come faster than this are parsed together.
const TYPING_PAUSE: Duration = Duration::from_millis(40);

pub struct Publisher {
    workspace: Arc<Workspace>,
    frontend: Arc<dyn Frontend>,
    marks: Mutex<BTreeMap<Owner, Vec<Mark>>>,
    withdrawn_errors: Mutex<BTreeMap<Url, WithdrawnErrors>>,
    results: Mutex<Results>,
    shares: Mutex<Shares>,
    sent_diagnostics: Mutex<BTreeMap<Url, SentDiagnostics>>,
    sent_results: Mutex<BTreeMap<Url, SentResults>>,
    is_scheduled: AtomicBool,
}

#[derive(PartialEq)]
struct SentDiagnostics {
    /// `None` if the document is not open, or the editor does not check versions.
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(PartialEq)]
struct SentResults {
    version: i32,
    results: Vec<InlineResult>,
}

impl Publisher {
    pub fn new(workspace: Arc<Workspace>, frontend: Arc<dyn Frontend>) -> Publisher {
        Publisher {
            workspace,
            frontend,
            marks: Mutex::default(),
            withdrawn_errors: Mutex::default(),
            results: Mutex::default(),
            shares: Mutex::default(),
            sent_diagnostics: Mutex::default(),
            sent_results: Mutex::default(),
            is_scheduled: AtomicBool::new(false),
        }
    }

    /// A diagnostic that follows its text from now on.
    pub fn mark(&self, uri: &Url, diagnostic: Diagnostic) -> Mark {
        Mark::new(&self.workspace, uri, diagnostic)
    }

    /// Replace all of an owner's marks, in all documents.
    pub fn set_marks(&self, owner: Owner, marks: Vec<Mark>) {
        if marks.is_empty() {
            self.clear_marks(&owner);
            return;
        }
        self.marks.lock().insert(owner, marks);
        self.publish();
    }

    pub fn clear_marks(&self, owner: &Owner) {
        let had_marks = self.marks.lock().remove(owner).is_some();
        if had_marks {
            self.publish();
        }
    }

    pub fn withdrawn_errors(&self, uri: &Url) -> WithdrawnErrors {
        self.withdrawn_errors.lock().get(uri).cloned().unwrap_or_default()
    }

    /// Replace the set of a document's syntax errors that are not shown.
    pub fn set_withdrawn_errors(&self, uri: &Url, withdrawn: WithdrawnErrors) {
        if withdrawn == self.withdrawn_errors(uri) {
            return;
        }
        if withdrawn == WithdrawnErrors::default() {
            self.withdrawn_errors.lock().remove(uri);
        } else {
            self.withdrawn_errors.lock().insert(uri.clone(), withdrawn);
        }
        self.publish();
    }

    /// The diagnostics that the editor has for a document.
    pub fn published(&self, uri: &Url) -> Vec<Diagnostic> {
        self.sent_diagnostics.lock().get(uri).map(|sent| sent.diagnostics.clone()).unwrap_or_default()
    }

    /// The errors that evaluations have thrown, each with its document and the code that was evaluated. Those of results
    /// come last, oldest first.
    pub fn evaluation_errors(&self) -> Vec<(Url, Diagnostic, FailedCode)> {
        let with_cause = |mark: &Mark| {
            let cause = mark.cause()?.clone();
            let (uri, diagnostic) = mark.current(&self.workspace)?;
            Some((uri, diagnostic, cause))
        };
        let mut errors: Vec<_> = self.marks.lock().values().flatten().filter_map(with_cause).collect();
        errors.extend(self.results.lock().errors().filter_map(with_cause));
        errors
    }

    /// Show that a span is being evaluated, in place of the results that it had. `None` if the document is not open.
    pub fn begin_result(&self, folder: &Path, uri: &Url, span: Span) -> Option<ResultId> {
        let anchor = self.workspace.documents.anchor(uri, span.clone())?;
        let id = self.results.lock().begin(folder, uri, &span, anchor);
        if self.frontend.capabilities().shows_results {
            self.publish();
        }
        Some(id)
    }

    pub fn finish_result(&self, id: ResultId, display: ResultDisplay) {
        self.results.lock().finish(id, display);
        self.publish();
    }

    pub fn remove_result(&self, id: ResultId) {
        self.results.lock().remove(id);
        self.publish();
    }

    /// Replace the shares of a folder's last profile.
    pub fn set_shares(&self, folder: &Path, shares: Vec<LineShare>) {
        self.shares.lock().replace(folder, shares);
        self.publish();
    }

    /// Remove the results and the shares for which `is_chosen(folder, uri)` holds.
    pub fn clear_results(&self, is_chosen: impl Fn(&Path, &Url) -> bool) {
        self.results.lock().clear(&is_chosen);
        self.shares.lock().clear(&is_chosen);
        self.publish();
    }

    /// Where the text of a result is now, unless it has changed.
    pub fn result_span(&self, id: ResultId) -> Option<Span> {
        self.results.lock().span(id)
    }

    /// All of the result whose text ends on the line of this offset, as plain text.
    pub fn result_detail(&self, uri: &Url, offset: usize) -> Option<String> {
        let document = self.workspace.documents.get(uri)?;
        self.results.lock().detail_at(uri, &document.text, offset)
    }

    /// Publish after a short pause, in which more keystrokes may come.
    pub fn publish_soon(self: &Arc<Self>) {
        if self.is_scheduled.swap(true, Ordering::Relaxed) {
            return;
        }
        let publisher = self.clone();
        tokio::spawn(async move {
            tokio::time::sleep(TYPING_PAUSE).await;
            publisher.is_scheduled.store(false, Ordering::Relaxed);
            publisher.publish();
        });
    }

    /// Send the diagnostics and the results that differ from what the editor has.
    pub fn publish(&self) {
        let mut diagnostics = DiagnosticsByDocument::new();
        for uri in self.workspace.documents.uris() {
            let errors = self.syntax_errors(&uri);
            diagnostics.insert(uri, errors);
        }
        for mark in self.marks.lock().values().flatten() {
            mark.add_to(&mut diagnostics, &self.workspace);
        }
        let mut results = self.results.lock().current(&self.workspace, &mut diagnostics);
        self.shares.lock().add_to(&mut results, &self.workspace);
        if self.frontend.capabilities().shows_results {
            self.send_results(results);
        } else {
            for (uri, results) in results {
                add_results_as_hints(diagnostics.entry(uri).or_default(), results);
            }
        }
        self.send_diagnostics(diagnostics);
    }

    fn send_results(&self, mut current: BTreeMap<Url, Vec<InlineResult>>) {
        let mut sent = self.sent_results.lock();
        // A document that has lost its last result needs an empty list.
        for uri in sent.keys() {
            current.entry(uri.clone()).or_default();
        }
        for (uri, results) in current {
            let version = self.version_of(&uri).unwrap_or(0);
            let new = SentResults { version, results };
            if sent.remove(&uri).as_ref() != Some(&new) {
                self.frontend.send(Event::Results { uri: uri.clone(), version, results: new.results.clone() });
            }
            if !new.results.is_empty() {
                sent.insert(uri, new);
            }
        }
    }

    fn send_diagnostics(&self, current: DiagnosticsByDocument) {
        let mut sent = self.sent_diagnostics.lock();
        let earlier = std::mem::take(&mut *sent);
        // Documents are cleared first, because one of the others may be the same file under another spelling.
        for (uri, old) in &earlier {
            if !old.diagnostics.is_empty() && !current.contains_key(uri) {
                self.frontend.send(Event::Diagnostics { uri: uri.clone(), version: None, diagnostics: Vec::new() });
            }
        }
        let has_versions = self.frontend.capabilities().checks_diagnostic_versions;
        for (uri, diagnostics) in current {
            let version = if has_versions { self.version_of(&uri) } else { None };
            let new = SentDiagnostics { version, diagnostics };
            if earlier.get(&uri) != Some(&new) {
                let diagnostics = new.diagnostics.clone();
                self.frontend.send(Event::Diagnostics { uri: uri.clone(), version, diagnostics });
            }
            sent.insert(uri, new);
        }
    }

    /// These are no marks. They are read from the tree at each publication, so they are never behind the text.
    fn syntax_errors(&self, uri: &Url) -> Vec<Diagnostic> {
        let Some(snapshot) = self.workspace.snapshot(uri) else { return Vec::new() };
        if self.workspace.project_of(Some(uri)).is_some_and(|project| !project.settings().language.syntax_errors) {
            return Vec::new();
        }
        syntax_errors::diagnostics(&snapshot, &self.withdrawn_errors(uri))
    }

    fn version_of(&self, uri: &Url) -> Option<i32> {
        self.workspace.documents.get(uri).map(|document| document.version)
    }
}

/// An editor without a plugin shows each result as a hint at the end of its text.
fn add_results_as_hints(diagnostics: &mut Vec<Diagnostic>, results: Vec<InlineResult>) {
    for result in results {
        if !is_shown_as_error(&result, diagnostics) {
            let code = if result.state == ResultState::Profiled { "profile" } else { "result" };
            diagnostics.push(Diagnostic::new(Range::empty_at(result.range.end), Severity::Hint, code, result.text));
        }
    }
}

/// Code that throws on its own last line has the same message there as a `runtime` diagnostic.
fn is_shown_as_error(result: &InlineResult, diagnostics: &[Diagnostic]) -> bool {
    let start_of_message = result.text.trim_end_matches('…');
    let says_the_same = |other: &Diagnostic| {
        other.range.start.line == result.range.end.line && other.message.starts_with(start_of_message)
    };
    result.state == ResultState::Failed && diagnostics.iter().any(says_the_same)
}
