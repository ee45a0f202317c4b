//! Notes the macros and quotes of a unit that make it depend on something other than names: on its line, or on a docstring.

use super::facts::Facts;
use super::known_calls::{LOGGING, QUOTING};
use super::reader::has_definition;
use crate::semantic::Statement;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, macros, nodes};

impl Facts {
    pub(super) fn add_macro_facts(&mut self, statement: &Statement) {
        let text = &statement.text[nodes::span(&statement.node)];
        self.bakes_line = text.contains("__LINE__");
        self.reads_line_of_call = text.contains("__source__");
        if text.contains("quote") || text.contains(":(") {
            let mut quotes = statement.node.descendants().filter(|node| matches!(node.kind(), QUOTE_EXPR | QUOTE_SYM));
            self.quotes_definition = quotes.any(|quote| has_definition(&quote));
        }
        if !text.contains('@') {
            return;
        }
        for call in statement.node.descendants().filter(|node| node.kind() == MACRO_CALL) {
            let name = macros::name(&call).unwrap_or_default();
            let quotes_a_line = QUOTING.contains(&name.as_str()) && is_printed_with_lines(&call);
            self.reports_line |= quotes_a_line || LOGGING.contains(&name.as_str());
            self.reads_docstring |= name == "@doc" && nodes::arguments(&call).len() == 1;
        }
    }
}

/// Julia prints a macro call or a block within code together with its line, as in `#= body.jl:3 =# @m x`.
fn is_printed_with_lines(call: &SyntaxNode) -> bool {
    call.descendants()
        .skip(1)
        .any(|node| matches!(node.kind(), MACRO_CALL | BLOCK | ARROW_EXPR | PAREN_BLOCK | BEGIN_EXPR))
}
