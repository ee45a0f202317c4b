//! Which expressions call a function once Julia has lowered them, and which function that is.

use super::SyntaxKind::*;
use super::identifiers::normalize;
use super::nodes::{self, span, token_span};
use super::{SyntaxNode, SyntaxToken};
use crate::document::Span;

/// The name of the function that a node calls, as lowering names it: `getindex` for `a[i]`, and `materialize` for a
/// broadcast. It is empty if the callee is computed, and `None` if the node is no call.
pub fn callee_name(node: &SyntaxNode) -> Option<String> {
    let name = match node.kind() {
        CALL_EXPR => {
            let callee = nodes::without_type_parameters(&nodes::unwrapped(&node.first_child()?));
            return Some(nodes::path(&callee).and_then(|mut path| path.pop()).unwrap_or_default());
        }
        DO_EXPR => return callee_name(&node.first_child()?),
        BINARY_EXPR | UNARY_EXPR | RANGE_EXPR | COMPARISON_EXPR => return operation_name(node),
        ASSIGNMENT_EXPR => return assignment_name(node),
        DOT_CALL_EXPR => "materialize",
        INDEX_EXPR => "getindex",
        JUXTAPOSE_EXPR => "*",
        POSTFIX_EXPR => "'",
        _ => return None,
    };
    Some(name.to_owned())
}

fn operation_name(operation: &SyntaxNode) -> Option<String> {
    match nodes::tokens(operation).next()?.text() {
        "&&" | "||" | "<:" | ">:" | "$" => None,
        "." => Some("getproperty".to_owned()),
        operator if is_broadcast(operator) => Some("materialize".to_owned()),
        operator => Some(normalize(operator)),
    }
}

fn assignment_name(assignment: &SyntaxNode) -> Option<String> {
    let target = assignment.first_child()?;
    match nodes::tokens(assignment).next()?.text() {
        "=" if target.kind() == INDEX_EXPR => Some("setindex!".to_owned()),
        "=" if nodes::dotted(&target).is_some() => Some("setproperty!".to_owned()),
        "=" => None,
        operator if is_broadcast(operator) => Some("materialize!".to_owned()),
        update => update.strip_suffix('=').map(normalize),
    }
}

/// Whether an operator has the dot of a broadcast, as `.+` has. `..` is an operator of its own.
pub fn is_broadcast(operator: &str) -> bool {
    operator.starts_with('.') && !matches!(operator, "." | ".." | "...")
}

/// The function that an operator names: `+` for `+`, `.+`, `+=` and `.+=`. `None` for a token that is mere syntax,
/// such as `&&`, `=` or `::`.
pub fn operator_function(token: &SyntaxToken) -> Option<String> {
    let text = token.text();
    if !token.kind().is_operator() && !matches!(text, "in" | "isa") && !text.starts_with('\'') {
        return None;
    }
    let mut name = if is_broadcast(text) { &text[1..] } else { text };
    if token.parent()?.kind() == ASSIGNMENT_EXPR {
        name = name.strip_suffix('=')?;
    }
    if matches!(name, "" | "=" | "." | "&&" | "||" | "::" | "->" | ":=") {
        return None;
    }
    Some(normalize(name))
}

/// The call that a node is only a piece of: the `do` block of a call, the store to an index, the fused broadcast.
pub fn whole_call(mut node: SyntaxNode) -> SyntaxNode {
    let is_broadcast = |node: &SyntaxNode| callee_name(node).is_some_and(|name| name.starts_with("materialize"));
    loop {
        let mut outer = node.ancestors().skip(1).filter(|outer| !matches!(outer.kind(), ARG | ARG_LIST | PAREN_EXPR));
        let Some(parent) = outer.next() else { return node };
        let is_first = parent.first_child().as_ref() == Some(&node);
        let is_store = nodes::assignment(&parent).is_some() && callee_name(&parent).is_some();
        let is_piece = is_first && (parent.kind() == DO_EXPR || is_store);
        let is_fused = is_broadcast(&node) && is_broadcast(&parent);
        if !is_piece && !is_fused {
            return node;
        }
        node = parent;
    }
}

/// Whether this is the `Base.sum` of `Base.sum(x)`, or a part of it.
pub fn is_qualified_callee(node: &SyntaxNode) -> bool {
    let Some(last) = node.ancestors().take_while(|part| nodes::dotted(part).is_some()).last() else { return false };
    last.parent().is_some_and(|parent| {
        matches!(parent.kind(), CALL_EXPR | DOT_CALL_EXPR | CURLY_EXPR) && parent.first_child() == Some(last)
    })
}

/// Whether a node calls `eval`, `Core.eval` or `SomeModule.eval`.
pub fn is_eval(node: &SyntaxNode) -> bool {
    node.kind() == CALL_EXPR && callee_name(node).is_some_and(|name| name == "eval")
}

/// The piece of text that stands for a call: its callee, its operator, or the bracket of its index.
pub fn mark(call: &SyntaxNode) -> Option<Span> {
    match call.kind() {
        DO_EXPR => mark(&call.first_child()?),
        CALL_EXPR | DOT_CALL_EXPR => call.first_child().map(|callee| span(&callee)),
        INDEX_EXPR => nodes::tokens(&nodes::child(call, ARG_LIST)?).next().map(|bracket| token_span(&bracket)),
        JUXTAPOSE_EXPR => Some(span(call)),
        _ => match nodes::dotted(call) {
            Some((_, field)) => Some(span(&field)),
            None => nodes::tokens(call).next().map(|operator| token_span(&operator)),
        },
    }
}
