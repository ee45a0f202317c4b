//! The lint that warns of each use of `Base.@pure`. It needs only the text, and asks Julia nothing.

use super::check::{Check, CheckContext};
use crate::ide::frontend::{Diagnostic, Severity};
use crate::workspace::Snapshot;

const MESSAGE: &str = "`@pure` lets the compiler assume that no method which this calls will ever change, and \
    miscompiles silently if one does. Remove it, since constants propagate without it, or use \
    `Base.@assume_effects :foldable` (Julia 1.8 or later).";

pub struct PureAnnotations;

impl Check for PureAnnotations {
    fn name(&self) -> &'static str {
        "pure"
    }

    fn diagnose(&self, _: &CheckContext, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let tree = snapshot.tree();
        let spans = tree.pure_annotations().into_iter().filter(|span| tree.is_checked(span.start));
        spans.map(|span| Diagnostic::new(snapshot.text.range(span), Severity::Warning, "pure", MESSAGE)).collect()
    }
}
