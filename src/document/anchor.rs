//! Defines anchors: spans of a document that move with their text as the user edits, and tell whether it has changed.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::text::Span;

/// A span of an open document. The document keeps it current for as long as a clone exists.
#[derive(Clone, Debug)]
pub struct Anchor(Arc<Mutex<AnchorState>>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AnchorState {
    /// The text is as it was, and is here now.
    Intact(Span),
    /// The text has been edited, and what is left of it is here.
    Edited(Span),
    /// The document was closed.
    Closed,
}

impl Anchor {
    pub fn state(&self) -> AnchorState {
        self.0.lock().clone()
    }

    /// Where the text is now, unless it has been edited or closed.
    pub fn intact(&self) -> Option<Span> {
        match self.state() {
            AnchorState::Intact(span) => Some(span),
            _ => None,
        }
    }
}

/// The anchors of one document. One that nobody holds any more is dropped.
#[derive(Debug, Default)]
pub(super) struct Anchors(Vec<Weak<Mutex<AnchorState>>>);

impl Anchors {
    pub(super) fn add(&mut self, span: Span) -> Anchor {
        self.0.retain(|anchor| anchor.strong_count() > 0);
        let state = Arc::new(Mutex::new(AnchorState::Intact(span)));
        self.0.push(Arc::downgrade(&state));
        Anchor(state)
    }

    /// `inserted` has replaced the text of `replaced`.
    pub(super) fn follow(&mut self, replaced: &Span, inserted: &str) {
        for anchor in self.0.iter().filter_map(Weak::upgrade) {
            let mut state = anchor.lock();
            *state = followed(&state, replaced, inserted);
        }
    }
}

impl Drop for Anchors {
    fn drop(&mut self) {
        for anchor in self.0.iter().filter_map(Weak::upgrade) {
            *anchor.lock() = AnchorState::Closed;
        }
    }
}

/// The state of an anchor after one edit.
fn followed(state: &AnchorState, replaced: &Span, inserted: &str) -> AnchorState {
    let (span, was_intact) = match state {
        AnchorState::Intact(span) => (span, true),
        AnchorState::Edited(span) => (span, false),
        AnchorState::Closed => return AnchorState::Closed,
    };
    let shifted = |offset: usize| offset - replaced.len() + inserted.len();
    // Typing against either end changes the text too: `1` becomes `12`. A new line beside it does not.
    let (span, touched) = if replaced.end <= span.start {
        // The edit is before the span.
        let joins = replaced.end == span.start && inserted.ends_with(|last: char| !last.is_whitespace());
        (shifted(span.start)..shifted(span.end), joins)
    } else if replaced.start >= span.end {
        // The edit is after the span.
        let on_its_line = inserted.split(['\r', '\n']).next().unwrap_or_default();
        (span.clone(), replaced.start == span.end && !on_its_line.is_empty())
    } else {
        // The edit overlaps the span, which grows to cover it.
        (span.start.min(replaced.start)..shifted(span.end.max(replaced.end)), true)
    };
    if was_intact && !touched { AnchorState::Intact(span) } else { AnchorState::Edited(span) }
}
