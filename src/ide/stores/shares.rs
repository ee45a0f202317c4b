//! Keeps the shares that a profile has put beside the lines of the user's code. Each follows its line, and disappears
//! when that changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use url::Url;

use crate::document::{Anchor, AnchorState, Text};
use crate::ide::frontend::{InlineResult, ResultState};
use crate::workspace::Workspace;

#[derive(Default)]
pub(super) struct Shares {
    /// Those of each folder's latest profile.
    by_folder: BTreeMap<PathBuf, Vec<LineShare>>,
}

pub struct LineShare {
    uri: Url,
    /// Where the line was last seen, counted from 0.
    line: usize,
    /// The line's text. A file that is opened later gets the share only if it still has that.
    source: String,
    summary: String,
    /// `None` while the document is not open.
    anchor: Option<Anchor>,
}

impl LineShare {
    /// `text` is the document as it is now. `None` if it has no code on that line.
    pub fn new(uri: Url, text: &Text, line: usize, summary: String) -> Option<LineShare> {
        let source = source_of(text, line)?;
        Some(LineShare { uri, line, source, summary, anchor: None })
    }

    /// Catch up with the document. Return whether the line is unchanged, as far as is known.
    fn follow(&mut self, workspace: &Workspace) -> bool {
        match self.anchor.as_ref().map(Anchor::state) {
            Some(AnchorState::Edited(_)) => return false,
            Some(AnchorState::Closed) => self.anchor = None,
            Some(AnchorState::Intact(_)) | None => {}
        }
        let Some(uri) = workspace.open_as(&self.uri) else { return true };
        let Some(document) = workspace.documents.get(&uri) else { return true };
        match self.anchor.as_ref().and_then(Anchor::intact) {
            Some(span) => self.line = document.text.line_of(span.start),
            None => self.anchor = workspace.documents.anchor(&uri, document.text.line_span(self.line)),
        }
        self.uri = uri;
        source_of(&document.text, self.line).as_ref() == Some(&self.source)
    }
}

impl Shares {
    pub fn replace(&mut self, folder: &Path, shares: Vec<LineShare>) {
        self.by_folder.insert(folder.to_owned(), shares);
    }

    /// Remove the shares for which `is_chosen(folder, uri)` holds.
    pub fn clear(&mut self, is_chosen: impl Fn(&Path, &Url) -> bool) {
        for (folder, shares) in &mut self.by_folder {
            shares.retain(|share| !is_chosen(folder, &share.uri));
        }
    }

    /// Add the shares of the open documents to their results, and forget those whose lines have changed.
    pub fn add_to(&mut self, results: &mut BTreeMap<Url, Vec<InlineResult>>, workspace: &Workspace) {
        for shares in self.by_folder.values_mut() {
            shares.retain_mut(|share| share.follow(workspace));
            for LineShare { uri, line, summary, .. } in shares.iter() {
                let Some(document) = workspace.documents.get(uri) else { continue };
                results.entry(uri.clone()).or_default().push(InlineResult {
                    range: document.text.range(document.text.line_span(*line)),
                    state: ResultState::Profiled,
                    text: summary.clone(),
                    detail: String::new(),
                });
            }
        }
    }
}

fn source_of(text: &Text, line: usize) -> Option<String> {
    if line >= text.line_count() {
        return None;
    }
    let source = text.slice(text.line_span(line));
    if source.is_empty() { None } else { Some(source.into_owned()) }
}
