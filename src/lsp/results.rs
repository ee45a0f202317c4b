//! The results that stand at the end of evaluated text. Each follows its text, and goes when that changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use lsp_types::{DiagnosticSeverity, Range, Url};
use parking_lot::Mutex;

use super::Server;
use super::diagnostics::{ByDocument, Mark, diagnostic};
use super::extensions::{InlineResult, ResultState, ResultsChanged};
use crate::document::{Anchor, Span};

/// The most results that are kept. The oldest go first.
const RESULT_LIMIT: usize = 500;

#[derive(Default)]
pub struct Results {
    entries: Mutex<BTreeMap<ResultId, Entry>>,
    last_id: AtomicU64,
    published: Mutex<BTreeMap<Url, ResultsChanged>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ResultId(u64);

struct Entry {
    folder: PathBuf,
    uri: Url,
    anchor: Anchor,
    shown: Shown,
}

pub struct Shown {
    pub state: ResultState,
    pub text: String,
    pub detail: String,
    /// The lines that threw, which may be in other files.
    pub errors: Vec<Mark>,
}

impl Server {
    /// Show that a span is being evaluated, in place of the results that it had. `None` if the document is not open.
    pub(super) fn begin_result(&self, folder: &Path, uri: &Url, span: Span) -> Option<ResultId> {
        let anchor = self.workspace.documents.anchor(uri, span.clone())?;
        let id = ResultId(self.results.last_id.fetch_add(1, Ordering::Relaxed));
        let shown =
            Shown { state: ResultState::Running, text: "…".to_owned(), detail: String::new(), errors: Vec::new() };
        let mut entries = self.results.entries.lock();
        entries.retain(|_, old| {
            old.uri != *uri || old.anchor.intact().is_some_and(|old| old.end <= span.start || span.end <= old.start)
        });
        if entries.len() >= RESULT_LIMIT {
            entries.pop_first();
        }
        entries.insert(id, Entry { folder: folder.to_owned(), uri: uri.clone(), anchor, shown });
        drop(entries);
        if self.abilities().extensions.results {
            self.publish();
        }
        Some(id)
    }

    /// Where the text of a result is now, unless it has changed.
    pub(super) fn result_span(&self, id: ResultId) -> Option<Span> {
        self.results.entries.lock().get(&id)?.anchor.intact()
    }

    pub(super) fn finish_result(&self, id: ResultId, shown: Option<Shown>) {
        let mut entries = self.results.entries.lock();
        if let (Some(entry), Some(shown)) = (entries.remove(&id), shown) {
            entries.insert(id, Entry { shown, ..entry });
        }
        drop(entries);
        self.publish();
    }

    /// Remove the results for which `chosen(folder, uri)` holds.
    pub(super) fn clear_results(&self, chosen: impl Fn(&Path, &Url) -> bool) {
        self.results.entries.lock().retain(|_, entry| !chosen(&entry.folder, &entry.uri));
        self.publish();
    }

    /// All of the result whose text ends on the line of this offset, as plain text.
    pub(super) fn result_detail(&self, uri: &Url, offset: usize) -> Option<String> {
        let text = self.workspace.documents.get(uri)?.text;
        let is_here = |span: Span| span.start <= offset && text.line_of(span.end) == text.line_of(offset);
        let entries = self.results.entries.lock();
        let entry = entries.values().rfind(|entry| entry.uri == *uri && entry.anchor.intact().is_some_and(is_here))?;
        Some(entry.shown.detail.clone()).filter(|detail| !detail.is_empty())
    }

    /// Send the results that have changed, or for a plain client add them to its diagnostics.
    pub(super) fn publish_results(&self, diagnostics: &mut ByDocument) {
        let mut entries = self.results.entries.lock();
        entries.retain(|_, entry| entry.anchor.intact().is_some());
        let mut published = self.results.published.lock();
        let mut current: BTreeMap<Url, Vec<InlineResult>> =
            published.keys().map(|uri| (uri.clone(), Vec::new())).collect();
        for Entry { uri, anchor, shown, .. } in entries.values() {
            shown.errors.iter().for_each(|mark| self.place_mark(mark, diagnostics));
            let Some((document, span)) = self.workspace.documents.get(uri).zip(anchor.intact()) else { continue };
            let range = document.text.range(span);
            if self.abilities().extensions.results {
                let result =
                    InlineResult { range, state: shown.state, text: shown.text.clone(), detail: shown.detail.clone() };
                current.entry(uri.clone()).or_default().push(result);
                continue;
            }
            let others = diagnostics.entry(uri.clone()).or_default();
            let is_said = shown.state == ResultState::Failed
                && others.iter().any(|other| {
                    other.range.start.line == range.end.line
                        && other.message.starts_with(shown.text.trim_end_matches('…'))
                });
            if !is_said {
                others.push(diagnostic(
                    Range::new(range.end, range.end),
                    DiagnosticSeverity::HINT,
                    "result",
                    &shown.text,
                ));
            }
        }
        for (uri, results) in current {
            let version = self.workspace.documents.get(&uri).map_or(0, |document| document.version);
            let changed = ResultsChanged { uri: uri.clone(), version, results };
            if published.remove(&uri).as_ref() != Some(&changed) {
                self.client.notify::<ResultsChanged>(changed.clone());
            }
            published.extend((!changed.results.is_empty()).then_some((uri, changed)));
        }
    }
}
