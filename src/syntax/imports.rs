//! `using` and `import` statements.

use super::SyntaxKind::*;
use super::identifiers::normalize;
use super::nodes::{self, span};
use super::{SyntaxNode, calls};
use crate::document::Span;

/// Such as `..A.b`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ImportPath {
    /// With none, the path starts at a package. One stands for this module, and each further one for a parent.
    pub dots: usize,
    pub parts: Vec<String>,
}

impl ImportPath {
    /// The package at which it starts.
    pub fn package(&self) -> Option<&str> {
        let first = self.parts.first()?.as_str();
        let is_package = self.dots == 0 && !matches!(first, "Base" | "Core" | "Main");
        is_package.then_some(first)
    }
}

impl std::fmt::Display for ImportPath {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}{}", ".".repeat(self.dots), self.parts.join("."))
    }
}

/// One name that a statement brings in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub path: ImportPath,
    /// What it is called here.
    pub name: String,
    /// Whether the exports of that module come with it.
    pub opens: bool,
    /// The whole statement.
    pub span: Span,
}

/// The names that a `using` or an `import` statement brings in.
pub fn imports(statement: &SyntaxNode) -> Vec<Import> {
    let mut clauses = statement.children();
    // In `using A: b, c`, the first clause only says where the others come from.
    let has_list = nodes::has_token(statement, COLON);
    if has_list {
        clauses.next();
    }
    let opens = statement.kind() == USING_STMT && !has_list;
    let read = |clause: SyntaxNode| {
        let (path, name) = path_and_name(&clause)?;
        Some(Import { path, name, opens, span: span(statement) })
    };
    clauses.filter_map(read).collect()
}

/// The path of `A.b` or of `A.b as c`, and the name that it gets here.
fn path_and_name(clause: &SyntaxNode) -> Option<(ImportPath, String)> {
    if clause.kind() == IMPORT_ALIAS {
        let alias = normalize(clause.to_string().split_whitespace().last()?);
        return Some((path_up_to(&clause.first_child()?, usize::MAX), alias));
    }
    let path = path_up_to(clause, usize::MAX);
    let name = path.parts.last()?.clone();
    Some((path, name))
}

/// The parts of a path that start before `end`. In `using A: b`, the path of `b` is `A.b`.
pub fn path_up_to(node: &SyntaxNode, end: usize) -> ImportPath {
    let mut path = listed_module(node).map(|module| path_up_to(&module, usize::MAX)).unwrap_or_default();
    for element in node.children_with_tokens().take_while(|element| usize::from(element.text_range().start()) < end) {
        let text = normalize(&element.to_string());
        match element.kind() {
            DOT | DOT_DOT | DOT_DOT_DOT if path.parts.is_empty() => path.dots += text.len(),
            DOT | LPAREN | RPAREN => {}
            kind if nodes::is_trivia(kind) => {}
            QUOTE_SYM => path.parts.push(text[1..].trim_matches(['(', ')']).to_owned()),
            // The parser reads the end of `import Base.+` as the one token `.+`.
            _ if calls::is_broadcast(&text) => path.parts.push(text[1..].to_owned()),
            _ => path.parts.push(text),
        }
    }
    path
}

/// For the `b` of `using A: b`, the `A`.
pub fn listed_module(path: &SyntaxNode) -> Option<SyntaxNode> {
    let statement = path.ancestors().find(|outer| matches!(outer.kind(), USING_STMT | IMPORT_STMT))?;
    if !nodes::has_token(&statement, COLON) {
        return None;
    }
    statement.first_child().filter(|first| span(first).end <= span(path).start && first != path)
}
