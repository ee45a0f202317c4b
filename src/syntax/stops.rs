//! Finds the statement at which a breakpoint on a line stops.

use super::SyntaxKind::*;
use super::nodes::{self, span};
use super::{Function, FunctionKind, SyntaxNode, Tree, macros};
use crate::document::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StopPlace {
    /// Where the statement starts. Julia gives one under a docstring the line of that docstring.
    pub offset: usize,
    /// Whether it is in no function.
    pub is_top_level: bool,
    /// Whether it may be in a closure: within an anonymous or an inner function, or a macro such as `@threads`.
    pub is_nested: bool,
    /// Whether it has a closure of its own, such as `x -> 2x` or a comprehension.
    pub has_closure: bool,
    /// Whether it is in a `@generated` function.
    pub is_generated: bool,
    /// Whether it is in no function, and is part of the code that an `@eval` above it evaluates.
    pub is_under_eval: bool,
}

impl Tree {
    /// The first statement that starts on a line, or else the one that goes on there, or else the next. The head of a
    /// function stands for the start of its body.
    pub fn stop_at(&self, line: &Span) -> Option<StopPlace> {
        let statement = statement_from(&self.root(), line)?;
        let functions: Vec<Function> = statement.ancestors().skip(1).filter_map(|node| Function::of(&node)).collect();
        let is_inner = functions.len() > 1 || functions.iter().any(Function::is_anonymous);
        // A function that is defined within a scope, such as a `let`, is a closure too.
        let is_in_scope = |function: &Function| {
            function.node.ancestors().any(|node| matches!(node.kind(), LET_EXPR | FOR_EXPR | TRY_EXPR))
        };
        let is_in_macro =
            statement.ancestors().skip(1).any(|node| node.kind() == MACRO_CALL && named_function(&node).is_none());
        let with_docstring = statement.parent().filter(|parent| parent.kind() == DOC).unwrap_or(statement.clone());
        let is_earlier_eval = |node: SyntaxNode| macros::is_call_of(&node, "@eval") && span(&node).start < line.start;
        Some(StopPlace {
            offset: span(&with_docstring).start,
            is_under_eval: functions.is_empty() && statement.ancestors().skip(1).any(is_earlier_eval),
            is_generated: statement
                .ancestors()
                .any(|node| macros::is_call_of(&node, "@generated") && named_function(&node).is_some()),
            has_closure: statement
                .descendants()
                .any(|node| matches!(node.kind(), ARROW_EXPR | GENERATOR | COMPREHENSION)),
            is_top_level: functions.is_empty(),
            is_nested: is_inner || is_in_macro || functions.iter().any(is_in_scope),
        })
    }
}

/// The statement for a line among those of a file or a block, or within them.
fn statement_from(body: &SyntaxNode, line: &Span) -> Option<SyntaxNode> {
    let mut candidates = nodes::statements(body).filter(|statement| span(statement).end > line.start);
    candidates.find_map(|statement| statement_in(&nodes::documented(&statement), line))
}

fn statement_in(statement: &SyntaxNode, line: &Span) -> Option<SyntaxNode> {
    if let Some(function) = named_function(statement) {
        let body = function.body?;
        return if body.kind() == BLOCK { statement_from(&body, line) } else { own_or_inner(&body, line) };
    }
    match statement.kind() {
        MODULE_DEF => inner_statement(statement, line),
        // Of a type, only the inner constructors run.
        STRUCT_DEF => nodes::statements(&nodes::child(statement, BLOCK)?)
            .filter(|member| span(member).end > line.start && named_function(member).is_some())
            .find_map(|constructor| statement_in(&constructor, line)),
        USING_STMT | IMPORT_STMT | EXPORT_STMT | ABSTRACT_DEF | PRIMITIVE_DEF => None,
        LOCAL_STMT | GLOBAL_STMT if !statement.descendants().any(|node| node.kind() == ASSIGNMENT_EXPR) => None,
        _ => own_or_inner(statement, line),
    }
}

fn own_or_inner(statement: &SyntaxNode, line: &Span) -> Option<SyntaxNode> {
    if span(statement).start >= line.start {
        // Julia gives `begin` no line of its own.
        let inner = if statement.kind() == BEGIN_EXPR { inner_statement(statement, line) } else { None };
        return inner.or_else(|| Some(statement.clone()));
    }
    let mut clauses = statement.children().filter(|child| child.kind() == ELSEIF_CLAUSE);
    if let Some(clause) = clauses.find(|clause| line.contains(&span(clause).start)) {
        return Some(clause);
    }
    let Some(first_block) = blocks_of(statement).into_iter().next() else { return Some(statement.clone()) };
    // The line goes on with the statement's head, or is in a block, or after the last.
    if span(&first_block).start > line.end { Some(statement.clone()) } else { inner_statement(statement, line) }
}

fn inner_statement(statement: &SyntaxNode, line: &Span) -> Option<SyntaxNode> {
    blocks_of(statement).iter().find_map(|block| statement_from(block, line))
}

/// The outermost blocks within a node.
fn blocks_of(node: &SyntaxNode) -> Vec<SyntaxNode> {
    let within = |child: SyntaxNode| if child.kind() == BLOCK { vec![child] } else { blocks_of(&child) };
    node.children().flat_map(within).collect()
}

/// The method or macro that a statement defines, also after macros such as `@inline`.
fn named_function(statement: &SyntaxNode) -> Option<Function> {
    if statement.kind() == MACRO_CALL {
        return named_function(&statement.last_child()?);
    }
    Function::of(statement).filter(|function| function.kind != FunctionKind::Anonymous)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = r#"using Test
"Doc."
@inline function f(x,
                   y)
    # a comment
    local z
    z = g(x,
          y)
    if x
        map(x) do a
            a
        end
    elseif y
        2
    else
        3
    end
    4
end
h(x) = 1
struct S
    a
    S() = new(1)
end
module M
for i in 1:2
    i
end
end
"#;

    fn stop(line: usize) -> Option<(usize, bool, bool)> {
        let start: usize = CODE.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let end = start + CODE[start..].find('\n').unwrap();
        let place = Tree::parse(CODE).stop_at(&(start..end))?;
        Some((CODE[..place.offset].matches('\n').count() + 1, place.is_top_level, place.is_nested))
    }

    #[test]
    fn a_breakpoint_moves_to_a_line_that_runs() {
        let lines: Vec<usize> = (1..=29).map(|line| stop(line).map_or(0, |place| place.0)).collect();
        let expected =
            [7, 7, 7, 7, 7, 7, 7, 7, 9, 10, 11, 14, 13, 14, 16, 16, 18, 18, 20, 20, 23, 23, 23, 26, 26, 26, 27, 0, 0];
        assert_eq!(lines, expected);
    }

    #[test]
    fn a_place_tells_whether_it_is_in_a_function_or_a_closure() {
        assert_eq!(stop(10), Some((10, false, false)));
        assert_eq!(stop(11), Some((11, false, true)));
        assert_eq!(stop(20), Some((20, false, false)));
        assert_eq!(stop(27), Some((27, true, false)));
    }
}
