//! The names that a piece of code spells, whatever they mean there, and a hash by which a change of it is noticed.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::Xxh3Default;

use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::normalize;
use crate::syntax::{NodeOrToken, SyntaxNode, WalkEvent, calls, macros, nodes, reflection};

/// Stands among the names of code that can reach a definition without spelling its name.
pub const ANY_NAME: &str = "any name";

/// Code with one of these names looks at a package as a whole, or runs code that is only text.
const REACHING_ALL: [&str; 10] = [
    "Aqua",
    "ExplicitImports",
    "JET",
    "detect_ambiguities",
    "detect_unbound_args",
    "doctest",
    "include_string",
    "julia_cmd",
    "methodswith",
    "subtypes",
];

#[derive(Clone, Debug, Default)]
pub struct Mentions {
    /// A macro's name has its `@`.
    pub names: FxHashSet<String>,
    /// It does not depend on spaces and comments.
    pub hash: u64,
}

impl Mentions {
    pub(super) fn of(code: &SyntaxNode) -> Mentions {
        Mentions::outside(code, &[])
    }

    /// Those of `code` without the nodes in `left_out`, which are in the order of the text.
    pub(super) fn outside(code: &SyntaxNode, left_out: &[SyntaxNode]) -> Mentions {
        let mut names = FxHashSet::default();
        let mut hasher = Xxh3Default::new();
        let mut left_out = left_out.iter().peekable();
        let mut walk = code.preorder_with_tokens();
        while let Some(event) = walk.next() {
            match event {
                WalkEvent::Enter(NodeOrToken::Node(node)) if left_out.next_if_eq(&&node).is_some() => {
                    walk.skip_subtree();
                }
                WalkEvent::Enter(NodeOrToken::Node(node)) => {
                    hasher.update(&(node.kind() as u16).to_le_bytes());
                    names.extend(implied_name(&node));
                }
                WalkEvent::Enter(NodeOrToken::Token(token)) if !nodes::is_trivia(token.kind()) => {
                    hasher.update(token.text().as_bytes());
                    // UTF-8 never has this byte.
                    hasher.update(b"\xff");
                    if token.kind() == IDENT {
                        names.insert(normalize(token.text()));
                    } else {
                        names.extend(calls::operator_function(&token));
                    }
                }
                _ => {}
            }
        }
        if REACHING_ALL.iter().any(|name| names.contains(*name)) {
            names.insert(ANY_NAME.to_owned());
        }
        Mentions { names, hash: hasher.digest() }
    }

    pub fn add(&mut self, other: &Mentions) {
        self.names.extend(other.names.iter().cloned());
        self.hash = self.hash.rotate_left(7).wrapping_mul(31) ^ other.hash;
    }
}

/// The name that a node stands for, and that none of its tokens spells.
fn implied_name(node: &SyntaxNode) -> Option<String> {
    match node.kind() {
        MACRO_CALL | CALL_EXPR if reflection::takes_computed_name(node) => Some(ANY_NAME.to_owned()),
        MACRO_NAME => macros::path(node).pop(),
        STRING_LITERAL | CMD_LITERAL => macros::of_literal(node),
        NONSTANDARD_IDENTIFIER => nodes::name(node),
        _ => None,
    }
}
