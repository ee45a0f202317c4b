//! The open documents: ropes, versions, and anchors that follow edits. Nothing here knows Julia.

mod anchor;
mod position;
#[cfg(test)]
mod tests;
mod text;

use std::sync::atomic::{AtomicU64, Ordering};

use dashmap::DashMap;
use url::Url;

pub use anchor::{Anchor, AnchorState};
pub use position::{Location, Position, Range, TextChange};
pub use text::{Encoding, Span, Text};

/// One state of a document.
#[derive(Clone, Debug)]
pub struct Document {
    pub text: Text,
    /// The client's number for this state.
    pub version: i32,
    /// Unlike a version, this is never used twice, also when a document is closed and opened again.
    pub revision: u64,
}

#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum ChangeError {
    #[error("the editor changed a document that it has not opened; close the file and open it again")]
    NotOpen,
    #[error(
        "the editor sent change {received} after change {current}, so jlive's copy of the text may be wrong; \
         close the file and open it again"
    )]
    OutOfOrder { current: i32, received: i32 },
}

#[derive(Debug, Default)]
pub struct Documents {
    open: DashMap<Url, Entry>,
    revisions: AtomicU64,
}

#[derive(Debug)]
struct Entry {
    document: Document,
    anchors: anchor::Anchors,
}

impl Documents {
    pub fn open(&self, uri: Url, version: i32, text: Text) {
        let document = Document { text, version, revision: self.next_revision() };
        self.open.insert(uri, Entry { document, anchors: Default::default() });
    }

    pub fn close(&self, uri: &Url) {
        self.open.remove(uri);
    }

    pub fn get(&self, uri: &Url) -> Option<Document> {
        self.open.get(uri).map(|entry| entry.document.clone())
    }

    pub fn uris(&self) -> Vec<Url> {
        self.open.iter().map(|entry| entry.key().clone()).collect()
    }

    pub fn change(&self, uri: &Url, version: i32, changes: &[TextChange]) -> Result<(), ChangeError> {
        let mut entry = self.open.get_mut(uri).ok_or(ChangeError::NotOpen)?;
        if version < entry.document.version {
            return Err(ChangeError::OutOfOrder { current: entry.document.version, received: version });
        }
        for change in changes {
            let span = change.range.map_or(0..entry.document.text.len(), |range| entry.document.text.span(range));
            entry.replace(span, &change.text);
        }
        entry.document.version = version;
        entry.document.revision = self.next_revision();
        Ok(())
    }

    /// Replace all of the text, without a new version. Return whether the document was different.
    pub fn correct(&self, uri: &Url, text: &str) -> bool {
        let Some(mut entry) = self.open.get_mut(uri) else { return false };
        let whole = 0..entry.document.text.len();
        if entry.document.text.slice(whole.clone()) == text {
            return false;
        }
        entry.replace(whole, text);
        entry.document.revision = self.next_revision();
        true
    }

    pub fn anchor(&self, uri: &Url, span: Span) -> Option<Anchor> {
        self.open.get_mut(uri).map(|mut entry| entry.anchors.add(span))
    }

    fn next_revision(&self) -> u64 {
        self.revisions.fetch_add(1, Ordering::Relaxed)
    }
}

impl Entry {
    /// Clients send whole lines and whole documents for small edits. Only what differs may disturb the anchors.
    fn replace(&mut self, span: Span, new: &str) {
        let old = self.document.text.slice(span.clone());
        let same = |(left, right): &(char, char)| left == right;
        let width = |(character, _): (char, char)| character.len_utf8();
        let prefix: usize = old.chars().zip(new.chars()).take_while(same).map(width).sum();
        let ends = old[prefix..].chars().rev().zip(new[prefix..].chars().rev());
        let suffix: usize = ends.take_while(same).map(width).sum();
        let replaced = span.start + prefix..span.end - suffix;
        let inserted = &new[prefix..new.len() - suffix];
        if replaced.is_empty() && inserted.is_empty() {
            return;
        }
        self.anchors.follow(&replaced, inserted);
        self.document.text.replace(replaced, inserted);
    }
}
