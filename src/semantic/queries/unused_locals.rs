//! The assignments to local variables that nothing reads.

use rustc_hash::FxHashSet;

use super::doubts::macro_may_use;
use crate::document::Span;
use crate::semantic::{Access, FileModel, Quoting, Reference, Role, ScopeKind, Statement};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{SyntaxNode, macros};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnusedAssignment {
    pub name: String,
    pub span: Span,
    /// The `x = ` before the value.
    pub target: Span,
}

impl FileModel {
    /// Only a plain `x = value` in a function counts. A parameter, a loop variable or a part of a tuple often has a name
    /// only to say what it is, and a leading underscore says that the author knows.
    pub fn unused_assignments(&self) -> Vec<UnusedAssignment> {
        let mut found = Vec::new();
        for statement in self.statements() {
            let references = statement.resolution().references();
            let read = references.iter().filter(|reference| reference.reads());
            let read: FxHashSet<_> = read.filter_map(Reference::local).collect();
            for reference in references.iter().filter(|reference| reference.access == Access::Assign) {
                if reference.local().is_some_and(|local| !read.contains(&local)) {
                    found.extend(unused_assignment(&statement, reference));
                }
            }
        }
        found
    }
}

fn unused_assignment(statement: &Statement, reference: &Reference) -> Option<UnusedAssignment> {
    let resolution = statement.resolution();
    let binding = resolution.binding_of(reference)?;
    let is_in_function =
        resolution.scopes_from(binding.scope).any(|scope| matches!(scope.kind, ScopeKind::Function { .. }));
    let is_plain = binding.role == Role::Variable && reference.quoting == Quoting::Unquoted;
    if !is_in_function || !is_plain || binding.name.starts_with('_') {
        return None;
    }
    let name = statement.node_at(&reference.span)?;
    let assignment = name.parent().filter(|parent| parent.parent().is_some_and(|outer| outer.kind() == BLOCK))?;
    let (_, value) = nodes::assignment(&assignment)?;
    // A macro around all of the function, as Turing's `@model` is, may read any of its variables.
    if macro_may_use(&name, statement, &binding.name) || name.ancestors().any(|outer| is_opaque_macro(&outer)) {
        return None;
    }
    let target = span(&name).start..span(&value?).start;
    Some(UnusedAssignment { name: binding.name.clone(), span: span(&name), target })
}

fn is_opaque_macro(node: &SyntaxNode) -> bool {
    node.kind() == MACRO_CALL && !macros::is_transparent(node)
}
