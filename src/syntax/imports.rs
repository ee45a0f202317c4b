//! `using` and `import` statements.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use crate::document::Span;
use crate::syntax::nodes::{self, span};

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
        let first = self.parts.first().filter(|_| self.dots == 0)?;
        Some(first.as_str()).filter(|first| !matches!(*first, "Base" | "Core" | "Main"))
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

pub(crate) fn imports(statement: &SyntaxNode) -> Vec<Import> {
    let has_list = nodes::has_token(statement, COLON);
    let read = |clause: SyntaxNode| {
        let is_alias = clause.kind() == IMPORT_ALIAS;
        let node = if is_alias { clause.first_child()? } else { clause.clone() };
        let path = path_up_to(&node, usize::MAX);
        let alias = is_alias.then(|| clause.to_string().split_whitespace().last().map(str::to_owned));
        let name = alias.unwrap_or_else(|| path.parts.last().cloned())?;
        Some(Import { path, name, opens: statement.kind() == USING_STMT && !has_list, span: span(statement) })
    };
    statement.children().skip(usize::from(has_list)).filter_map(read).collect()
}

/// The parts of a path that start before `end`, after the module that stands before the statement's colon.
pub(super) fn path_up_to(node: &SyntaxNode, end: usize) -> ImportPath {
    let mut path = listed_module(node).map(|module| path_up_to(&module, usize::MAX)).unwrap_or_default();
    for element in node.children_with_tokens().take_while(|element| usize::from(element.text_range().start()) < end) {
        let text = element.to_string();
        match element.kind() {
            DOT | DOT_DOT | DOT_DOT_DOT if path.parts.is_empty() => path.dots += text.len(),
            DOT | LPAREN | RPAREN => {}
            kind if nodes::is_trivia(kind) => {}
            QUOTE_SYM => path.parts.push(text[1..].trim_matches(['(', ')']).to_owned()),
            _ => path.parts.push(text.strip_prefix('.').filter(|rest| *rest != ".").unwrap_or(&text).to_owned()),
        }
    }
    path
}

/// For the `b` of `using A: b`, the `A`.
pub(super) fn listed_module(path: &SyntaxNode) -> Option<SyntaxNode> {
    let statement = path.ancestors().find(|outer| matches!(outer.kind(), USING_STMT | IMPORT_STMT))?;
    let is_before = |first: &SyntaxNode| span(first).end <= span(path).start && first != path;
    statement.first_child().filter(|first| nodes::has_token(&statement, COLON) && is_before(first))
}
