//! The `syntax` diagnostics of jlive's own parser, apart from those that Julia's parser does not share.

use std::collections::BTreeSet;

use crate::ide::frontend::{Diagnostic, Severity};
use crate::syntax::SyntaxError;
use crate::workspace::Snapshot;

const ERROR_LIMIT: usize = 100;

/// The errors of one document that `checks::syntax` has withdrawn. Each is known by its message and the text of its line,
/// so it stays away while the user types elsewhere, even if Julia is too busy to be asked again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WithdrawnErrors(BTreeSet<(String, String)>);

impl WithdrawnErrors {
    pub fn insert(&mut self, snapshot: &Snapshot, error: &SyntaxError) {
        self.0.insert(identity(snapshot, error));
    }

    pub fn contains(&self, snapshot: &Snapshot, error: &SyntaxError) -> bool {
        !self.0.is_empty() && self.0.contains(&identity(snapshot, error))
    }
}

pub fn diagnostics(snapshot: &Snapshot, withdrawn: &WithdrawnErrors) -> Vec<Diagnostic> {
    let errors = snapshot.tree().errors().into_iter();
    errors
        .filter(|error| snapshot.tree().is_checked(error.span.start) && !withdrawn.contains(snapshot, error))
        .take(ERROR_LIMIT)
        .map(|error| Diagnostic::new(snapshot.text.range(error.span), Severity::Error, "syntax", error.message))
        .collect()
}

fn identity(Snapshot { text, .. }: &Snapshot, error: &SyntaxError) -> (String, String) {
    let line = text.slice(text.line_span(text.line_of(error.span.start)));
    (error.message.clone(), line.into_owned())
}
