//! What a compiler view at a place is about: a call or a method.

use crate::document::Span;
use crate::semantic::{FileModel, ScopeKind, Statement};
use crate::syntax::SyntaxKind::*;
use crate::syntax::calls::{self, callee_name, whole_call};
use crate::syntax::methods::{statement_start, top_level_method};
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Viewed {
    /// A method, by the head of its definition.
    Method(Span),
    Call(ViewedCall),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ViewedCall {
    pub span: Span,
    /// The callee's name, or the operator.
    pub mark: Option<Span>,
    /// The variables that it reads from the scopes around it.
    pub locals: Vec<String>,
    /// What defines those, if there are any.
    pub scope: Option<LocalScope>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LocalScope {
    Method {
        head: Span,
        /// How many lines below the start of the definition the call's statement starts.
        line: usize,
    },
    /// A loop, a `let` or the like, at the top level.
    Block(Span),
}

impl FileModel {
    /// The call or method at a cursor, which is an empty span, or the one that is selected.
    pub fn viewed(&self, selection: &Span) -> Option<Viewed> {
        let node = meant_node(&self.tree().node_at(selection)?)?;
        if let Some(method) = top_level_method(&node) {
            return Some(Viewed::Method(span(method.head())));
        }
        Some(Viewed::Call(viewed_call(&self.statement_at(span(&node).start)?, &node)))
    }
}

/// The call or the method definition that a user means who points at a node.
fn meant_node(start: &SyntaxNode) -> Option<SyntaxNode> {
    // With the cursor on the `n` of `sum(1:n)`, the user means `sum`. So the call of an operator is meant only if the
    // cursor is on the operator, or if its statement has no call with parentheses around it.
    let mut nearest_operation = None;
    for node in start.ancestors() {
        if let Some(method) = top_level_method(&node) {
            let is_in_head = span(method.head()).contains(&span(start).start);
            return Some(if is_in_head { node } else { nearest_operation.unwrap_or(node) });
        }
        if Function::with_head_around(&node).is_some() {
            continue;
        }
        if callee_name(&node).is_some() && !calls::is_qualified_callee(&node) {
            if node == *start || matches!(node.kind(), CALL_EXPR | DOT_CALL_EXPR | DO_EXPR) {
                return Some(whole_call(node));
            }
            nearest_operation.get_or_insert_with(|| whole_call(node.clone()));
        }
        let is_statement = node.parent().is_none_or(|outer| matches!(outer.kind(), BLOCK | ROOT | TOPLEVEL_SEMICOLON));
        if !is_statement {
            continue;
        }
        let inner = payload(&node);
        if top_level_method(&inner).is_some() {
            return Some(inner);
        }
        if nearest_operation.is_some() || callee_name(&inner).is_some() {
            return Some(nearest_operation.unwrap_or(inner));
        }
    }
    None
}

/// What a statement is about: `f(x)` in `y = @time f(x)`, or the definition below a docstring.
fn payload(statement: &SyntaxNode) -> SyntaxNode {
    let inner = match statement.kind() {
        _ if Function::named(statement).is_some() || callee_name(statement).is_some() => None,
        MACRO_CALL => nodes::arguments(statement).pop(),
        DOC | ASSIGNMENT_EXPR | RETURN_EXPR | CONST_STMT | GLOBAL_STMT | LOCAL_STMT | PAREN_EXPR => {
            statement.last_child()
        }
        _ => None,
    };
    inner.map_or_else(|| statement.clone(), |inner| payload(&inner))
}

fn viewed_call(statement: &Statement, call: &SyntaxNode) -> ViewedCall {
    let resolution = statement.resolution();
    let mut locals = Vec::new();
    let mut outermost_block = None;
    for reference in statement.references_in(call) {
        let Some(binding) = resolution.binding_of(reference) else { continue };
        // The call's own variables, such as the `y` of `map(y -> 2y, v)`, need no value from outside.
        if !span(call).contains(&statement.absolute(&binding.span).start) {
            locals.push(binding.name.clone());
            let around = resolution.scopes_from(binding.scope).take_while(|scope| scope.kind != ScopeKind::Global);
            outermost_block = around.last().map(|scope| LocalScope::Block(statement.absolute(&scope.span)));
        }
    }
    locals.sort();
    locals.dedup();
    let scope = if locals.is_empty() { None } else { method_scope(call, statement.text).or(outermost_block) };
    ViewedCall { span: span(call), mark: calls::mark(call), locals, scope }
}

fn method_scope(call: &SyntaxNode, text: &str) -> Option<LocalScope> {
    let method = call.ancestors().find_map(|node| top_level_method(&node))?;
    let start = span(&method.node).start;
    let line = text[start..statement_start(call).max(start)].matches('\n').count();
    Some(LocalScope::Method { head: span(method.head()), line })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::with_cursor;

    fn describe(model: &FileModel, selection: Span) -> String {
        let text = |span: &Span| &model.tree().text()[span.clone()];
        match model.viewed(&selection) {
            None => "nothing".to_owned(),
            Some(Viewed::Method(head)) => format!("method {}", text(&head)),
            Some(Viewed::Call(call)) => match &call.scope {
                None => text(&call.span).to_owned(),
                Some(LocalScope::Block(block)) => {
                    format!("{} with {:?} of {}", text(&call.span), call.locals, text(block))
                }
                Some(LocalScope::Method { head, line }) => {
                    format!("{} with {:?} of {} +{line}", text(&call.span), call.locals, text(head))
                }
            },
        }
    }

    #[test]
    fn the_call_or_method_at_the_cursor() {
        for (fixture, expected) in [
            ("f(g$0(1))", "g(1)"),
            ("sum(1:$0n)", "sum(1:n)"),
            ("sum(1$0:n)", "1:n"),
            ("$0a + b", "a + b"),
            ("Ba$0se.Math.sin(x)", "Base.Math.sin(x)"),
            ("$0y = @time f(x)", "f(x)"),
            ("f(x) # no$0te", "f(x)"),
            ("f(x)$0", "f(x)"),
            ("x$0s[1] = 2", "xs[1] = 2"),
            ("si$0n.(xs) .+ 1", "sin.(xs) .+ 1"),
            ("ma$0p(xs) do x; x end", "map(xs) do x; x end"),
            ("(::Sca$0le)(::Int)", "(::Scale)(::Int)"),
            ("f(x::Vec$0tor{T}, y=g(1)) where T = x", "method f(x::Vector{T}, y=g(1)) where T"),
            ("\"do$0c\"\n@inline function f(x)\n  x\nend", "method f(x)"),
            ("function f(x)\n  return $0x\nend", "method f(x)"),
            ("function f(x)\n$0\nend", "method f(x)"),
            ("function f(x, k)\n  y = 1\n  g$0(y, z, a.x; k=1)\nend", "g(y, z, a.x; k=1) with [\"y\"] of f(x, k) +2"),
            ("f(x, y) = m$0ap(y -> y + x, v)", "map(y -> y + x, v) with [\"x\"] of f(x, y) +0"),
            ("let a = 1; f$0(a) end", "f(a) with [\"a\"] of let a = 1; f(a) end"),
            ("a = $01", "nothing"),
            ("f(x)\n$0\ng(y)", "nothing"),
            ("$0", "nothing"),
        ] {
            let (tree, offset) = with_cursor(fixture);
            assert_eq!(describe(&FileModel::new(tree), offset..offset), expected, "{fixture:?}");
        }
    }

    #[test]
    fn a_selection_means_what_it_covers() {
        let model = FileModel::parse("sum(1:n)\nf(x) = g(x)\n");
        assert_eq!(describe(&model, 4..7), "1:n");
        assert_eq!(describe(&model, 0..9), "sum(1:n)");
        assert_eq!(describe(&model, 9..21), "method f(x)");
    }
}
