//! Where the methods of a file read a global.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::Subject;
use super::term::Term;
use crate::document::Span;
use crate::syntax::{Tree, nodes};

/// A place in a method that names a global.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FreeName {
    pub span: Span,
    /// The modules that are written before it, as in `Base.name`.
    pub qualifier: Vec<String>,
    /// The names of the functions around it. One whose name is not written out has an empty one.
    pub functions: Vec<String>,
}

/// A condition that has one of these decides by platform, by version, or by what is defined.
const GUARDS: [&str; 4] = ["Sys.", "VERSION", "isdefined", "iswindows"];

impl Tree {
    /// The places where a method reads the global `name` on every platform and version.
    pub fn free_names(&self, name: &str) -> Vec<FreeName> {
        self.text().match_indices(name).filter_map(|(start, _)| self.free_name(start..start + name.len())).collect()
    }

    fn free_name(&self, span: Span) -> Option<FreeName> {
        let token = self.token_before(span.end).filter(|token| Span::from(token.text_range()) == span)?;
        let mention = self.mention_at(span.start).filter(|mention| mention.span == span)?;
        let Subject::Term(term @ (Term::Name(_) | Term::Field(..)), _) = mention.subject else { return None };
        let mut qualifier = term.path()?;
        qualifier.pop();
        let mut functions = Vec::new();
        let mut inner = token.parent()?;
        for node in inner.ancestors().skip(1) {
            if is_guarded(&node, &inner) {
                return None;
            }
            match (nodes::definition(&node), node.kind()) {
                (Some(definition), kind) => {
                    let name = definition.path().and_then(|mut path| path.pop()).unwrap_or_default();
                    functions.push(if kind == MACRO_DEF { format!("@{name}") } else { name });
                }
                (_, ARROW_EXPR | FUNCTION_DEF | DO_EXPR | GENERATOR | COMPREHENSION | TYPED_COMPREHENSION) => {
                    functions.push(String::new())
                }
                // What is quoted within a function is no code of that function.
                (_, QUOTE_EXPR | QUOTE_SYM) if functions.is_empty() => return None,
                _ => {}
            }
            inner = node;
        }
        (!functions.is_empty()).then_some(FreeName { span, qualifier, functions })
    }
}

/// Whether `node` runs its part `inner` only on some platforms or versions.
fn is_guarded(node: &SyntaxNode, inner: &SyntaxNode) -> bool {
    let is_guard = |condition: SyntaxNode| {
        let text = condition.to_string();
        condition != *inner && GUARDS.iter().any(|guard| text.contains(guard))
    };
    match node.kind() {
        IF_EXPR => {
            let clauses = node.children().filter(|clause| clause.kind() == ELSEIF_CLAUSE);
            clauses.chain([node.clone()]).filter_map(|clause| nodes::child(&clause, CONDITION)).any(is_guard)
        }
        TERNARY_EXPR => node.first_child().is_some_and(is_guard),
        BINARY_EXPR if nodes::has_token(node, AND_AND) || nodes::has_token(node, OR_OR) => {
            node.first_child().is_some_and(is_guard)
        }
        MACRO_CALL => nodes::macro_name(node).is_some_and(|name| matches!(&*name, "@isdefined" | "@test_throws")),
        _ => false,
    }
}
