//! Finds the token or the node that a cursor or a selection points at.

use rowan::{TextRange, TokenAtOffset};

use super::SyntaxKind::*;
use super::identifiers::normalize;
use super::nodes::{self, span, token_span};
use super::{SyntaxNode, SyntaxToken, Tree};
use crate::document::Span;

impl Tree {
    /// Ever larger pieces of code around an offset.
    pub fn enclosing_spans(&self, offset: usize) -> Vec<Span> {
        let Some(token) = self.token_near(offset) else { return Vec::new() };
        let mut spans = Vec::new();
        if !nodes::is_trivia(token.kind()) {
            spans.push(token_span(&token));
        }
        for node in token.parent_ancestors() {
            let whole = span(&node);
            let text = &self.text()[whole.clone()];
            spans.push(whole.end - text.trim_start().len()..whole.start + text.trim_end().len());
        }
        spans.retain(|span| span.start <= offset && offset <= span.end);
        if self.format().is_notebook() {
            // What lies around a cell is for the editor's Markdown support to select.
            let code = self.cell_at(offset).unwrap_or_default();
            spans.retain(|span| code.start <= span.start && span.end <= code.end);
        }
        spans.dedup();
        spans
    }

    /// The innermost macro call at a cursor or around a selection. A string such as `r"…"` is one too. On the `y` of
    /// `y = @m(1)`, it is the call that is assigned.
    pub fn macro_call(&self, selection: &Span) -> Option<Span> {
        let is_macro = |node: &SyntaxNode| node.kind() == MACRO_CALL || nodes::has_token(node, STRING_PREFIX);
        let start = self.node_at(selection)?;
        let assigned = || nodes::assignment(&start.parent()?)?.1.filter(is_macro);
        start.ancestors().find(is_macro).or_else(assigned).map(|node| span(&node))
    }

    /// The package at a cursor in a `using` or an `import`, or else the first that the statement names.
    pub fn imported_package(&self, selection: &Span) -> Option<String> {
        let statement =
            self.node_at(selection)?.ancestors().find(|node| matches!(node.kind(), USING_STMT | IMPORT_STMT))?;
        let mut paths = statement.descendants().filter(|node| node.kind() == IMPORT_PATH);
        let mut path = paths.next()?;
        // In `using A: b, c`, only the first path names a package.
        if !nodes::has_token(&statement, COLON) {
            path = paths.find(|path| span(path).contains(&selection.start)).unwrap_or(path);
        }
        path.first_token().filter(|token| token.kind() == IDENT).map(|token| normalize(token.text()))
    }

    /// The smallest node around a selection. A cursor in the space beside code counts as on that code.
    pub(crate) fn node_at(&self, selection: &Span) -> Option<SyntaxNode> {
        let root = self.root();
        let text = self.text().get(selection.clone())?;
        if selection.end > span(&root).end {
            return None;
        }
        if !text.trim().is_empty() {
            let start = selection.start + text.len() - text.trim_start().len();
            let length = text.trim().trim_end_matches(';').len().max(1);
            return nodes::covering(&root, &(start..start + length));
        }
        match self.code_on_line(selection.start) {
            Some(token) => token.parent(),
            // A blank line in a function's body stands for the function.
            None => {
                let around = nodes::covering(&root, &(selection.start..selection.start))?;
                around.ancestors().find(|node| node.kind() == FUNCTION_DEF)
            }
        }
    }

    /// The token at an offset, or else the nearest before it on its line, or else the nearest after it.
    fn code_on_line(&self, offset: usize) -> Option<SyntaxToken> {
        let is_on_line = |token: &SyntaxToken| token.kind() != NEWLINE;
        let is_code = |token: &SyntaxToken| !nodes::is_trivia(token.kind());
        let here = self.tokens_at(offset);
        let before = std::iter::successors(here.clone().left_biased(), SyntaxToken::prev_token);
        let after = std::iter::successors(here.clone().right_biased(), SyntaxToken::next_token);
        here.right_biased()
            .filter(is_code)
            .or_else(|| before.take_while(is_on_line).find(is_code))
            .or_else(|| after.take_while(is_on_line).find(is_code))
    }

    /// The token that holds the byte before an offset.
    pub(crate) fn token_before(&self, offset: usize) -> Option<SyntaxToken> {
        if offset == 0 { None } else { self.tokens_at(offset).left_biased() }
    }

    /// Of two tokens that meet at an offset, a name or an operator wins over punctuation, and that over a space.
    pub(crate) fn token_near(&self, offset: usize) -> Option<SyntaxToken> {
        self.tokens_at(offset).max_by_key(|token| match token.kind() {
            kind if nodes::is_trivia(kind) => 0,
            LPAREN | RPAREN | LBRACKET | RBRACKET | LBRACE | RBRACE | COMMA | SEMICOLON | DOT => 1,
            _ => 2,
        })
    }

    /// This searches by halves, where rowan's `token_at_offset` visits each statement above the offset.
    fn tokens_at(&self, offset: usize) -> TokenAtOffset<SyntaxToken> {
        let root = self.root();
        let holding = |byte: usize| {
            if byte >= span(&root).end {
                return None;
            }
            root.covering_element(TextRange::at(byte.try_into().ok()?, 1.into())).into_token()
        };
        match (offset.checked_sub(1).and_then(holding), holding(offset)) {
            (Some(left), Some(right)) if left != right => TokenAtOffset::Between(left, right),
            (Some(token), _) | (_, Some(token)) => TokenAtOffset::Single(token),
            (None, None) => TokenAtOffset::None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::syntax::with_cursor;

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
