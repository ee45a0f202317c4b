//! Keeps the text of the editor's open documents and applies their edits. Nothing here knows Julia.

mod anchor;
mod position;
#[cfg(test)]
mod tests;
mod text;

use std::sync::atomic::{AtomicU64, Ordering};

use dashmap::DashMap;
use url::Url;

pub use self::anchor::{Anchor, AnchorState};
pub use self::position::{Location, Position, Range, TextChange};
pub use self::text::{Encoding, Span, Text};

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
            let span = match change.range {
                Some(range) => entry.document.text.span(range),
                None => 0..entry.document.text.len(),
            };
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

    /// Follow a span through later edits. `None` if the document is not open.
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
        let prefix = common_length(old.chars(), new.chars());
        let suffix = common_length(old[prefix..].chars().rev(), new[prefix..].chars().rev());
        let replaced = span.start + prefix..span.end - suffix;
        let inserted = &new[prefix..new.len() - suffix];
        if replaced.is_empty() && inserted.is_empty() {
            return;
        }
        self.anchors.follow(&replaced, inserted);
        self.document.text.replace(replaced, inserted);
    }
}

/// How many bytes two sequences of characters share at their start.
fn common_length(left: impl Iterator<Item = char>, right: impl Iterator<Item = char>) -> usize {
    left.zip(right).take_while(|(left, right)| left == right).map(|(character, _)| character.len_utf8()).sum()
}
