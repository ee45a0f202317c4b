//! Keeps the inline results that stand at the end of evaluated text. Each follows its text, and disappears when that
//! changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use url::Url;

use super::marks::{DiagnosticsByDocument, Mark};
use crate::document::{Anchor, Span, Text};
use crate::ide::frontend::{InlineResult, ResultState};
use crate::workspace::Workspace;

/// The most results that are kept. The oldest go first.
const RESULT_LIMIT: usize = 500;

#[derive(Default)]
pub(super) struct Results {
    entries: BTreeMap<ResultId, Entry>,
    next_id: u64,
}

/// Later results have greater ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ResultId(u64);

struct Entry {
    folder: PathBuf,
    uri: Url,
    anchor: Anchor,
    display: ResultDisplay,
}

/// How the outcome of an evaluation is shown.
pub struct ResultDisplay {
    pub state: ResultState,
    /// One short line.
    pub text: String,
    pub detail: String,
    /// The lines that threw, which may be in other files.
    pub errors: Vec<Mark>,
}

impl Results {
    /// Add a running result for `span`, which `anchor` follows. It replaces the results that overlap that span.
    pub fn begin(&mut self, folder: &Path, uri: &Url, span: &Span, anchor: Anchor) -> ResultId {
        let lies_apart = |other: Span| other.end <= span.start || span.end <= other.start;
        self.entries.retain(|_, old| old.uri != *uri || old.anchor.intact().is_some_and(lies_apart));
        if self.entries.len() >= RESULT_LIMIT {
            self.entries.pop_first();
        }
        let id = ResultId(self.next_id);
        self.next_id += 1;
        let text = "…".to_owned();
        let display = ResultDisplay { state: ResultState::Running, text, detail: String::new(), errors: Vec::new() };
        self.entries.insert(id, Entry { folder: folder.to_owned(), uri: uri.clone(), anchor, display });
        id
    }

    /// This does nothing if the result has disappeared while its code ran.
    pub fn finish(&mut self, id: ResultId, display: ResultDisplay) {
        if let Some(entry) = self.entries.get_mut(&id) {
            entry.display = display;
        }
    }

    pub fn remove(&mut self, id: ResultId) {
        self.entries.remove(&id);
    }

    /// Remove the results for which `is_chosen(folder, uri)` holds.
    pub fn clear(&mut self, is_chosen: impl Fn(&Path, &Url) -> bool) {
        self.entries.retain(|_, entry| !is_chosen(&entry.folder, &entry.uri));
    }

    /// Where the text of a result is now, unless it has changed.
    pub fn span(&self, id: ResultId) -> Option<Span> {
        self.entries.get(&id)?.anchor.intact()
    }

    /// The detail of the latest result whose text ends on the line of this offset.
    pub fn detail_at(&self, uri: &Url, text: &Text, offset: usize) -> Option<String> {
        let is_here = |span: Span| span.start <= offset && text.line_of(span.end) == text.line_of(offset);
        let entry =
            self.entries.values().rfind(|entry| entry.uri == *uri && entry.anchor.intact().is_some_and(is_here))?;
        if entry.display.detail.is_empty() { None } else { Some(entry.display.detail.clone()) }
    }

    /// The marks of the errors of all results, oldest first.
    pub fn errors(&self) -> impl Iterator<Item = &Mark> {
        self.entries.values().flat_map(|entry| &entry.display.errors)
    }

    /// The results whose text is unchanged, oldest first; the others are forgotten. The lines that threw are added to
    /// `diagnostics`.
    pub fn current(
        &mut self,
        workspace: &Workspace,
        diagnostics: &mut DiagnosticsByDocument,
    ) -> BTreeMap<Url, Vec<InlineResult>> {
        self.entries.retain(|_, entry| entry.anchor.intact().is_some());
        let mut current: BTreeMap<Url, Vec<InlineResult>> = BTreeMap::new();
        for Entry { uri, anchor, display, .. } in self.entries.values() {
            for error in &display.errors {
                error.add_to(diagnostics, workspace);
            }
            let (Some(document), Some(span)) = (workspace.documents.get(uri), anchor.intact()) else { continue };
            current.entry(uri.clone()).or_default().push(InlineResult {
                range: document.text.range(span),
                state: display.state,
                text: display.text.clone(),
                detail: display.detail.clone(),
            });
        }
        current
    }
}
