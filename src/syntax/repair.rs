//! Finishing the line that is being typed, so that the code around it parses as it is meant.

use super::SyntaxKind::*;
use super::SyntaxNode;
use super::Tree;
use super::nodes::{self, span};

impl Tree {
    /// A tree with `insertion` at the cursor, in which the string and the brackets around the cursor are closed.
    /// The text before the cursor is the same.
    pub(crate) fn repaired(&self, cursor: usize, insertion: Option<&str>) -> Tree {
        if self.is_prose(cursor) {
            return self.clone();
        }
        let mut tree = insertion.map_or_else(|| self.clone(), |text| self.with_insertion(cursor, text));
        if self.errors().is_empty() {
            return tree;
        }
        let cursor = cursor + insertion.map_or(0, str::len);
        if tree.is_in_runaway_string(cursor) {
            tree = tree.with_insertion(cursor, "\"");
        }
        let Some(token) = tree.token_before(cursor) else { return tree };
        let closers: String = token.parent_ancestors().filter_map(|node| missing_closer(&node)).collect();
        if closers.is_empty() {
            return tree;
        }
        let rest = std::iter::successors(Some(token), |token| token.next_token());
        let mut stops = rest.filter(|token| matches!(token.kind(), NEWLINE | COMMENT));
        let end = tree.fenced_cell_at(cursor).map_or(tree.text().len(), |cell| cell.code.end);
        let stop = stops.find(|token| usize::from(token.text_range().start()) >= cursor);
        tree.with_insertion(stop.map_or(end, |stop| end.min(stop.text_range().start().into())), &closers)
    }

    fn with_insertion(&self, offset: usize, text: &str) -> Tree {
        let (before, after) = self.source().split_at(offset);
        self.reparse(&[before, text, after].concat())
    }

    /// Whether the cursor is in a string that starts on its line and does not end there.
    fn is_in_runaway_string(&self, cursor: usize) -> bool {
        let literal = self.token_before(cursor).and_then(|token| token.parent());
        let Some(literal) = literal.filter(|node| node.kind() == STRING_LITERAL) else { return false };
        let is_short = nodes::tokens(&literal).any(|token| token.kind() == STRING_DELIM_OPEN && token.text() == "\"");
        let (before, after) = (&self.text()[span(&literal).start..cursor], &self.text()[cursor..span(&literal).end]);
        is_short && !before.contains('\n') && (after.contains('\n') || !nodes::has_token(&literal, STRING_DELIM_CLOSE))
    }
}

fn missing_closer(node: &SyntaxNode) -> Option<char> {
    let opener = node.children_with_tokens().take(2).find_map(|element| match element.kind() {
        LPAREN => Some((RPAREN, ')')),
        LBRACKET => Some((RBRACKET, ']')),
        LBRACE => Some((RBRACE, '}')),
        _ => None,
    });
    opener.filter(|(closer, _)| !nodes::has_token(node, *closer)).map(|(_, text)| text)
}
