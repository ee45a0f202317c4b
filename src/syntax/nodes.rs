//! Small helpers for reading any node of the parser's tree. Names come out normalized, as Julia has them.

use super::SyntaxKind::*;
use super::ast::{self, AstNode};
use super::identifiers::normalize;
use super::{SyntaxKind, SyntaxNode, SyntaxToken};
use crate::document::Span;

pub fn span(node: &SyntaxNode) -> Span {
    node.text_range().into()
}

pub fn token_span(token: &SyntaxToken) -> Span {
    token.text_range().into()
}

pub fn child(node: &SyntaxNode, kind: SyntaxKind) -> Option<SyntaxNode> {
    node.children().find(|child| child.kind() == kind)
}

/// A node's own tokens, apart from spaces and comments.
pub fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(|element| element.into_token()).filter(|token| !is_trivia(token.kind()))
}

pub fn has_token(node: &SyntaxNode, kind: SyntaxKind) -> bool {
    tokens(node).any(|token| token.kind() == kind)
}

pub fn is_trivia(kind: SyntaxKind) -> bool {
    matches!(kind, WHITESPACE | NEWLINE | COMMENT | BLOCK_COMMENT)
}

/// The smallest node within `outer` that covers a span.
pub fn covering(outer: &SyntaxNode, wanted: &Span) -> Option<SyntaxNode> {
    let range = rowan::TextRange::new(wanted.start.try_into().ok()?, wanted.end.try_into().ok()?);
    if !outer.text_range().contains_range(range) {
        return None;
    }
    let element = outer.covering_element(range);
    element.as_node().cloned().or_else(|| element.parent())
}

/// What is inside any parentheses and argument wrappers.
pub fn unwrapped(node: &SyntaxNode) -> SyntaxNode {
    let mut node = node.clone();
    while matches!(node.kind(), PAREN_EXPR | ARG | SIGNATURE)
        && let Some(inner) = node.first_child()
    {
        node = inner;
    }
    node
}

/// The name that a node consists of: `x`, `+` or `var"a b"`.
pub fn name(node: &SyntaxNode) -> Option<String> {
    let node = unwrapped(node);
    let token = match node.kind() {
        NAME => node.first_token(),
        OPERATOR_ATOM => return Some(normalize(&node.to_string())),
        // The operator in `(+)` is a bare token.
        PAREN_EXPR => operator(&node),
        NONSTANDARD_IDENTIFIER => ast::NonstandardIdentifier::cast(node)?.content(),
        _ => None,
    };
    Some(normalize(token?.text()))
}

/// The first operator among a node's own tokens.
pub fn operator(node: &SyntaxNode) -> Option<SyntaxToken> {
    tokens(node).find(|token| token.kind().is_operator())
}

/// Whether a node is `a && b` or `a || b`, which run `b` only on a condition.
pub fn is_short_circuit(node: &SyntaxNode) -> bool {
    node.kind() == BINARY_EXPR && operator(node).is_some_and(|token| matches!(token.kind(), AND_AND | OR_OR))
}

/// The two sides of `a.b`.
pub fn dotted(node: &SyntaxNode) -> Option<(SyntaxNode, SyntaxNode)> {
    if node.kind() != BINARY_EXPR || !has_token(node, DOT) {
        return None;
    }
    let mut sides = node.children();
    Some((sides.next()?, sides.next()?))
}

/// The `b` of `a.b`, `a.:b` or `a.:(b)`.
pub fn field_name(field: &SyntaxNode) -> Option<String> {
    if field.kind() != QUOTE_SYM {
        return name(field);
    }
    Some(normalize(field.to_string().get(1..)?.trim_matches(['(', ')'])))
}

/// The parts of `A.B.c`, `Base.:+` or a plain name.
pub fn path(node: &SyntaxNode) -> Option<Vec<String>> {
    let mut node = unwrapped(node);
    let mut parts = Vec::new();
    while let Some((left, right)) = dotted(&node) {
        parts.push(field_name(&right)?);
        node = unwrapped(&left);
    }
    parts.push(name(&node)?);
    parts.reverse();
    Some(parts)
}

/// The `A` of `A{T}`, or else the node itself.
pub fn without_type_parameters(node: &SyntaxNode) -> SyntaxNode {
    match node.first_child() {
        Some(base) if node.kind() == CURLY_EXPR => base,
        _ => node.clone(),
    }
}

/// The arguments of a call, with or without parentheses. Those after a semicolon come last.
pub fn arguments(call: &SyntaxNode) -> Vec<SyntaxNode> {
    match child(call, ARG_LIST) {
        Some(list) => list_items(&list),
        None => call.children().skip(1).collect(),
    }
}

/// The items of an argument list or a tuple. Those after a semicolon come last.
pub fn list_items(list: &SyntaxNode) -> Vec<SyntaxNode> {
    let mut items = Vec::new();
    for item in list.children() {
        match item.kind() {
            PARAMETERS => items.extend(list_items(&item)),
            ARG => items.push(item.first_child().unwrap_or(item)),
            _ => items.push(item),
        }
    }
    items
}

/// The text of a string literal that has no prefix and no interpolation.
pub fn plain_string(node: &SyntaxNode) -> Option<String> {
    let literal = ast::StringLiteral::cast(node.clone())?;
    if literal.prefix().is_some() || literal.interpolations().next().is_some() {
        return None;
    }
    let content: String = literal.content_tokens().map(|token| token.text().to_owned()).collect();
    fatou_parser::parser::string_value(&content).ok()
}

/// The two sides of `a = b`, and not of `a += b`. The right one is missing while it is being typed.
pub fn assignment(node: &SyntaxNode) -> Option<(SyntaxNode, Option<SyntaxNode>)> {
    if !matches!(node.kind(), ASSIGNMENT_EXPR | KEYWORD_ARG) || !has_token(node, EQ) {
        return None;
    }
    let mut sides = node.children();
    Some((sides.next()?, sides.next()))
}

/// The two sides of `x::T`. In `::T`, there is no left one.
pub fn annotation(node: &SyntaxNode) -> Option<(Option<SyntaxNode>, Option<SyntaxNode>)> {
    let annotation = ast::TypeAnnotation::cast(node.clone())?;
    let as_node = |side: ast::Expr| side.syntax().clone();
    Some((annotation.pattern().map(as_node), annotation.ty().map(as_node)))
}

/// The expression that a docstring documents, or else the node itself.
pub fn documented(node: &SyntaxNode) -> SyntaxNode {
    match node.last_child() {
        Some(subject) if node.kind() == DOC => subject,
        _ => node.clone(),
    }
}

/// The string literal that documents an expression, if the node is such a pair.
pub fn docstring(node: &SyntaxNode) -> Option<SyntaxNode> {
    Some(ast::Doc::cast(node.clone())?.literal()?.syntax().clone())
}

pub fn module_name(definition: &SyntaxNode) -> Option<String> {
    if definition.kind() != MODULE_DEF {
        return None;
    }
    name(&child(definition, SIGNATURE)?)
}

/// The names of the modules around a node, outermost first.
pub fn modules_around(node: &SyntaxNode) -> Vec<String> {
    let mut names: Vec<String> = node.ancestors().filter_map(|outer| module_name(&outer)).collect();
    names.reverse();
    names
}

/// The names in an `export` or `public` statement.
pub fn listed_names(statement: &SyntaxNode) -> Vec<String> {
    listed_names_with_spans(statement).into_iter().map(|(name, _)| name).collect()
}

pub fn listed_names_with_spans(statement: &SyntaxNode) -> Vec<(String, Span)> {
    let parts = statement.children_with_tokens().filter(|part| !is_trivia(part.kind()) && part.kind() != COMMA);
    let mut names = Vec::new();
    // The first part is the keyword.
    for part in parts.skip(1) {
        let listed = part.as_node().and_then(name).unwrap_or_else(|| normalize(&part.to_string()));
        names.push((listed, part.text_range().into()));
    }
    names
}

/// The expressions of a file or of a module's body. Semicolons separate them as line breaks do.
pub fn statements(body: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    body.children().flat_map(|node| {
        let (group, single) =
            if node.kind() == TOPLEVEL_SEMICOLON { (Some(node.children()), None) } else { (None, Some(node)) };
        group.into_iter().flatten().chain(single)
    })
}

/// A piece of code on one line, cut short if it is long.
pub fn one_line(code: &str) -> String {
    const LIMIT: usize = 300;
    let shown = &code[..code.floor_char_boundary(LIMIT)];
    let line = shown.split_whitespace().collect::<Vec<_>>().join(" ");
    if shown.len() < code.len() { line + "…" } else { line }
}
