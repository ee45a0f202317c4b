//! Where a file's top-level statements begin. That is enough to tell whether Julia's parser splits the file as jlive's does.

use fatou_parser::syntax::SyntaxKind::END_KW;
use fatou_parser::syntax::SyntaxNode;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Tree;
use super::blocks::module_body;
use super::nodes::{self, span};

/// Where an expression at the top level of a file or of a module begins.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct StatementStart {
    /// Where it or its docstring begins, counted from 1. Julia does not tell that for the parts of `a; b`.
    pub line: Option<u32>,
    /// The statements inside, if it is a module that has its `end`.
    pub body: Option<Vec<StatementStart>>,
}

impl Tree {
    pub fn statement_starts(&self) -> Vec<StatementStart> {
        let line_breaks: Vec<usize> = self.text().match_indices('\n').map(|(offset, _)| offset).collect();
        statements_of(&self.root(), &line_breaks)
    }
}

impl StatementStart {
    /// Whether two parsers have found the same statements, in the same modules.
    pub fn are_same(left: &[StatementStart], right: &[StatementStart]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left.is_same(right))
    }

    fn is_same(&self, other: &StatementStart) -> bool {
        if self.line.is_some() && other.line.is_some() && self.line != other.line {
            return false;
        }
        match (&self.body, &other.body) {
            (Some(left), Some(right)) => StatementStart::are_same(left, right),
            (left, right) => left.is_none() && right.is_none(),
        }
    }
}

fn statements_of(body: &SyntaxNode, line_breaks: &[usize]) -> Vec<StatementStart> {
    let mut statements = Vec::new();
    for node in nodes::statements(body) {
        let line = 1 + line_breaks.partition_point(|offset| *offset < span(&node).start);
        let body = match module_body(&node) {
            Some(inner) if nodes::has_token(&nodes::documented(&node), END_KW) => {
                Some(statements_of(&inner, line_breaks))
            }
            _ => None,
        };
        statements.push(StatementStart { line: Some(line as u32), body });
    }
    statements
}
