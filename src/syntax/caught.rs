//! Tells where code may be expected to throw.

use super::SyntaxKind::*;
use super::nodes::{self, span};
use super::{MethodText, SyntaxNode, Tree, macros};
use crate::document::Span;

/// A method that has one of these asks at run time whether a call will work.
const PROBES: [&str; 4] = ["applicable", "hasmethod", "isdefined", "get_extension"];

impl Tree {
    /// Whether a method may catch the failure of the call at `mark`, or may test beforehand that it will work.
    pub fn may_expect_failure(&self, method: &MethodText, mark: &Span) -> bool {
        if PROBES.iter().any(|probe| self.text()[method.span.clone()].contains(probe)) {
            return true;
        }
        let Some(call) = nodes::covering(&self.root(), mark) else { return true };
        call.ancestors().take_while(|node| span(node).start > method.span.start).any(|node| may_catch(&node))
    }
}

fn may_catch(node: &SyntaxNode) -> bool {
    match node.kind() {
        BLOCK => node.parent().is_some_and(|outer| outer.kind() == TRY_EXPR),
        // `@test_throws` is such a macro, and any other that jlive does not know may be.
        MACRO_CALL => !macros::is_transparent(node),
        _ => false,
    }
}
