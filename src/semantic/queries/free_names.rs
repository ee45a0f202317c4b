//! Where the functions of a file read a global. The `undefined` warning is put on those places.

use crate::document::Span;
use crate::semantic::{FileModel, Reference, ScopeKind, Statement, Target};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{SyntaxNode, macros};

/// A place in a function that reads a global.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FreeName {
    pub span: Span,
    /// The modules that are written before it, as in `Base.name`.
    pub qualifier: Vec<String>,
    /// The names of the functions around it. That of an anonymous function is empty.
    pub functions: Vec<String>,
}

/// A condition that has one of these decides by platform, by version, or by what is defined.
const GUARDS: [&str; 4] = ["Sys.", "VERSION", "isdefined", "iswindows"];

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

/// Whether code runs only on some platforms or versions, or is expected to be undefined.
fn is_guarded(code: &SyntaxNode) -> bool {
    code.ancestors().any(|inner| inner.parent().is_some_and(|outer| guards(&outer, &inner)))
}

fn guards(outer: &SyntaxNode, inner: &SyntaxNode) -> bool {
    let is_guard = |condition: SyntaxNode| {
        let text = condition.to_string();
        condition != *inner && GUARDS.iter().any(|guard| text.contains(guard))
    };
    match outer.kind() {
        IF_EXPR => {
            let clauses = outer.children().filter(|clause| clause.kind() == ELSEIF_CLAUSE);
            clauses.chain([outer.clone()]).filter_map(|clause| nodes::child(&clause, CONDITION)).any(is_guard)
        }
        TERNARY_EXPR => outer.first_child().is_some_and(is_guard),
        BINARY_EXPR if nodes::is_short_circuit(outer) => outer.first_child().is_some_and(is_guard),
        MACRO_CALL => macros::name(outer).is_some_and(|name| matches!(&*name, "@isdefined" | "@test_throws")),
        _ => false,
    }
}
