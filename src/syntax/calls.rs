//! What a compiler view at a place is about: a call, a method or a macro call.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::Tree;
use super::methods::{self, statement_start};
use super::nodes::{self, span};
use super::scopes;
use crate::document::Span;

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

impl Tree {
    /// The call or method at a cursor, which is an empty span, or the one that is selected.
    pub fn viewed(&self, selection: &Span) -> Option<Viewed> {
        let start = self.node_at(selection)?;
        let mut fallback = None;
        for node in start.ancestors() {
            if let Some(method) = methods::top_level_method(&node) {
                let in_head = span(&method.head).contains(&span(&start).start);
                return Some(
                    fallback.filter(|_| !in_head).map_or(Viewed::Method(span(&method.head)), |call| self.call(&call)),
                );
            }
            if in_definition_head(&node) {
                continue;
            }
            // With the cursor on the `n` of `sum(1:n)`, the user means `sum`.
            let is_meant = node == start || matches!(node.kind(), CALL_EXPR | DOT_CALL_EXPR | DO_EXPR);
            if callee_name(&node).is_some() && !is_qualified_callee(&node) {
                if is_meant {
                    return Some(self.call(&whole_call(node)));
                }
                fallback = fallback.or(Some(whole_call(node.clone())));
            }
            if node.parent().is_none_or(|parent| matches!(parent.kind(), BLOCK | ROOT | TOPLEVEL_SEMICOLON)) {
                let inner = payload(&node);
                if let Some(method) = methods::top_level_method(&inner) {
                    return Some(Viewed::Method(span(&method.head)));
                }
                if let Some(call) = fallback.take().or_else(|| callee_name(&inner).map(|_| inner)) {
                    return Some(self.call(&call));
                }
            }
        }
        None
    }

    /// The innermost macro call at a cursor or around a selection. A string such as `r"…"` is one too.
    pub fn macro_call(&self, selection: &Span) -> Option<Span> {
        let is_macro = |node: &SyntaxNode| node.kind() == MACRO_CALL || nodes::has_token(node, STRING_PREFIX);
        let start = self.node_at(selection)?;
        let assigned = || nodes::assignment(&start.parent()?)?.1.filter(is_macro);
        start.ancestors().find(is_macro).or_else(assigned).map(|node| span(&node))
    }

    /// The package at a cursor in a `using` or an `import`, or else the first that it names.
    pub fn imported_package(&self, selection: &Span) -> Option<String> {
        let statement =
            self.node_at(selection)?.ancestors().find(|node| matches!(node.kind(), USING_STMT | IMPORT_STMT))?;
        let mut paths = statement.descendants().filter(|node| node.kind() == IMPORT_PATH);
        let first = paths.next()?;
        let has_names = self.text()[span(&statement)].contains(':');
        let path = paths.find(|path| !has_names && span(path).contains(&selection.start)).unwrap_or(first);
        path.first_token().filter(|token| token.kind() == IDENT).map(|token| token.text().to_owned())
    }

    /// The smallest node around a selection. A cursor in the space beside code counts as on that code.
    pub(super) fn node_at(&self, selection: &Span) -> Option<SyntaxNode> {
        let root = self.root();
        let text = self.text().get(selection.clone()).filter(|_| selection.end <= span(&root).end)?;
        if !text.trim().is_empty() {
            let start = selection.start + text.len() - text.trim_start().len();
            let end = start + text.trim().trim_end_matches(';').len().max(1);
            let element = root.covering_element(rowan::TextRange::new(start.try_into().ok()?, end.try_into().ok()?));
            return element.as_node().cloned().or_else(|| element.parent());
        }
        let here = root.token_at_offset(selection.start.try_into().ok()?);
        let on_line = |token: &fatou_parser::syntax::SyntaxToken| token.kind() != NEWLINE;
        let is_code = |token: &fatou_parser::syntax::SyntaxToken| !nodes::is_trivia(token.kind());
        let before = std::iter::successors(here.clone().left_biased(), |token| token.prev_token());
        let after = std::iter::successors(here.clone().right_biased(), |token| token.next_token());
        let token = here.right_biased().filter(is_code);
        token
            .or_else(|| before.take_while(on_line).find(is_code))
            .or_else(|| after.take_while(on_line).find(is_code))
            .map_or_else(
                || {
                    root.covering_element(rowan::TextRange::empty(selection.start.try_into().ok()?))
                        .ancestors()
                        .find(|node| node.kind() == FUNCTION_DEF)
                },
                |token| token.parent(),
            )
    }

    fn call(&self, call: &SyntaxNode) -> Viewed {
        let bound = |node: SyntaxNode| Some((scopes::locals(&node)?, node));
        let around: Vec<_> = call.ancestors().skip(1).filter_map(bound).collect();
        let names = |nodes: &[SyntaxNode]| Vec::from_iter(nodes.iter().filter_map(nodes::name));
        let outer: Vec<String> = around.iter().flat_map(|(locals, _)| names(locals)).collect();
        let mut locals: Vec<String> = methods::mentions(call)
            .into_iter()
            .filter(|mention| mention.binding.as_ref().is_none_or(methods::is_assigned))
            .map(|mention| mention.name)
            .filter(|name| outer.contains(name))
            .collect();
        locals.sort();
        locals.dedup();
        let method = call.ancestors().find_map(|node| Some((methods::top_level_method(&node)?, span(&node).start)));
        let scope = match method {
            _ if locals.is_empty() => None,
            Some((method, start)) => {
                let line = self.text()[start..statement_start(call).max(start)].matches('\n').count();
                Some(LocalScope::Method { head: span(&method.head), line })
            }
            None => around.last().map(|(_, block)| LocalScope::Block(span(block))),
        };
        Viewed::Call(ViewedCall { span: span(call), mark: methods::mark(call), locals, scope })
    }
}

/// The name of the function that a node calls, as lowering names it. It is empty if the callee is computed, and
/// `None` if the node is no call.
pub(super) fn callee_name(node: &SyntaxNode) -> Option<String> {
    let operator = || nodes::tokens(node).next();
    let name = match node.kind() {
        CALL_EXPR => {
            let callee = nodes::unwrapped(&node.first_child()?);
            let callee = callee.first_child().filter(|_| callee.kind() == CURLY_EXPR).unwrap_or(callee);
            return Some(nodes::path(&callee).and_then(|mut path| path.pop()).unwrap_or_default());
        }
        DO_EXPR => return callee_name(&node.first_child()?),
        DOT_CALL_EXPR => "materialize",
        INDEX_EXPR => "getindex",
        JUXTAPOSE_EXPR => "*",
        POSTFIX_EXPR => "'",
        BINARY_EXPR | UNARY_EXPR | RANGE_EXPR | COMPARISON_EXPR => {
            return match operator()?.text() {
                "&&" | "||" | "<:" | ">:" | "$" => None,
                "in" | "∈" if node.parent().is_some_and(|parent| parent.kind() == FOR_BINDING) => None,
                "." => Some("getproperty".to_owned()),
                dotted if dotted.starts_with('.') && dotted != ".." => Some("materialize".to_owned()),
                other => Some(other.to_owned()),
            };
        }
        ASSIGNMENT_EXPR => {
            return match (operator()?.text(), node.first_child()?) {
                ("=", target) if target.kind() == INDEX_EXPR => Some("setindex!".to_owned()),
                ("=", target) => nodes::dotted(&target).map(|_| "setproperty!".to_owned()),
                (dotted, _) if dotted.starts_with('.') => Some("materialize!".to_owned()),
                (update, _) => update.strip_suffix('=').map(str::to_owned),
            };
        }
        _ => return None,
    };
    Some(name.to_owned())
}

/// The call that a node is only a piece of: the `do` block of a call, the store to an index, the fused broadcast.
pub(super) fn whole_call(mut node: SyntaxNode) -> SyntaxNode {
    loop {
        let mut outer = node.ancestors().skip(1).filter(|outer| !matches!(outer.kind(), ARG | ARG_LIST | PAREN_EXPR));
        let Some(parent) = outer.next() else { return node };
        let is_first = parent.first_child().as_ref() == Some(&node);
        let is_broadcast = |node: &SyntaxNode| callee_name(node).is_some_and(|name| name.starts_with("materialize"));
        let is_store = nodes::assignment(&parent).is_some() && callee_name(&parent).is_some();
        if !(is_first && (parent.kind() == DO_EXPR || is_store) || is_broadcast(&node) && is_broadcast(&parent)) {
            return node;
        }
        node = parent;
    }
}

/// Whether this is the `Base.sum` of `Base.sum(x)`, or a part of it.
pub(super) fn is_qualified_callee(node: &SyntaxNode) -> bool {
    let Some(last) = node.ancestors().take_while(|part| nodes::dotted(part).is_some()).last() else { return false };
    last.parent().is_some_and(|parent| {
        matches!(parent.kind(), CALL_EXPR | DOT_CALL_EXPR | CURLY_EXPR) && parent.first_child() == Some(last)
    })
}

pub(super) fn in_definition_head(node: &SyntaxNode) -> bool {
    let holds = |head: SyntaxNode| head.text_range().contains_range(node.text_range());
    node.ancestors().skip(1).filter_map(|outer| nodes::definition(&outer)).any(|definition| holds(definition.head))
}

/// What a statement is about: `f(x)` in `y = @time f(x)`, or the definition below a docstring.
fn payload(statement: &SyntaxNode) -> SyntaxNode {
    let mut node = statement.clone();
    loop {
        let inner = match node.kind() {
            _ if nodes::definition(&node).is_some() || callee_name(&node).is_some() => None,
            MACRO_CALL => nodes::arguments(&node).pop(),
            DOC | ASSIGNMENT_EXPR | RETURN_EXPR | CONST_STMT | GLOBAL_STMT | LOCAL_STMT | PAREN_EXPR => {
                node.last_child()
            }
            _ => None,
        };
        match inner {
            Some(inner) => node = inner,
            None => return node,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::with_cursor;

    fn describe(tree: &Tree, selection: Span) -> String {
        let text = |span: &Span| &tree.text()[span.clone()];
        match tree.viewed(&selection) {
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
            assert_eq!(describe(&tree, offset..offset), expected, "{fixture:?}");
        }
    }

    #[test]
    fn a_selection_means_what_it_covers() {
        let tree = Tree::parse("sum(1:n)\nf(x) = g(x)\n");
        assert_eq!(describe(&tree, 4..7), "1:n");
        assert_eq!(describe(&tree, 0..9), "sum(1:n)");
        assert_eq!(describe(&tree, 9..21), "method f(x)");
    }

    #[test]
    fn the_macro_call_at_the_cursor() {
        for (fixture, expected) in [
            ("@a @b f($0x)", Some("@b f(x)")),
            ("$0y = @m(1)", Some("@m(1)")),
            ("f(r\"$0a\")", Some("r\"a\"")),
            ("f($0x)", None),
        ] {
            let (tree, offset) = with_cursor(fixture);
            assert_eq!(tree.macro_call(&(offset..offset)).map(|call| &tree.text()[call]), expected, "{fixture:?}");
        }
    }
}
