//! Where the functions of a file read a global. The `undefined` warning is put on those places.

use super::doubts::is_guarded;
use crate::document::Span;
use crate::semantic::{FileModel, Reference, ScopeKind, Statement, Target};
use crate::syntax::nodes::span;

/// A place in a function that reads a global.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FreeName {
    pub span: Span,
    /// The modules that are written before it, as in `Base.name`.
    pub qualifier: Vec<String>,
    /// The names of the functions around it. That of an anonymous function is empty.
    pub functions: Vec<String>,
}

impl FileModel {
    /// The places where a function reads the global `name` on every platform and version.
    pub fn free_names(&self, name: &str) -> Vec<FreeName> {
        let mut found = Vec::new();
        for statement in self.statements().filter(|statement| may_mention(statement, name)) {
            let references = statement.resolution().references().iter();
            let reads = references.filter(|reference| reference.name == name && reference.reads());
            found.extend(reads.filter_map(|reference| free_name(&statement, reference)));
        }
        found
    }
}

/// A quick look that spares resolving most statements. Only an ASCII name is sure to be spelled as Julia has it.
fn may_mention(statement: &Statement, name: &str) -> bool {
    let text = &statement.text[span(&statement.node)];
    if name.is_ascii() { text.contains(name) } else { !text.is_ascii() }
}

fn free_name(statement: &Statement, reference: &Reference) -> Option<FreeName> {
    let node = statement.node_at(&reference.span)?;
    if reference.span.is_empty() || is_guarded(&node) {
        return None;
    }
    let qualifier = match &reference.target {
        Target::Global => Vec::new(),
        // The parent is all of `A.b`. If `A` is a local, it is no module that can be looked up.
        Target::Member { owner } if !owner.is_empty() && statement.is_global(&node.parent()?) => owner.clone(),
        Target::Member { .. } | Target::Local(_) => return None,
    };
    // These scopes end at a quote, so what a function only quotes is not counted as its code.
    let mut functions = Vec::new();
    for scope in statement.resolution().scopes_from(reference.scope) {
        if let ScopeKind::Function { name, .. } = &scope.kind {
            functions.push(name.clone());
        }
    }
    if functions.is_empty() {
        return None;
    }
    Some(FreeName { span: statement.absolute(&reference.span), qualifier, functions })
}
