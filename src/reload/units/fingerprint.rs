//! Tells code apart by its structure, whatever its spacing, comments and line ends.

use xxhash_rust::xxh3::Xxh3Default;

use super::line_breaks;
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, token_span};
use crate::syntax::{NodeOrToken, SyntaxNode, SyntaxToken, WalkEvent};

/// A hash of the nodes and tokens of some code. The bytes `ff` and `fe`, which UTF-8 never has, mark where each ends.
///
/// `text` is that of the whole file. Tokens are read from it, because the tree hides code that nests too deeply.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a SyntaxNode>, text: &str) -> u64 {
    let mut hasher = Xxh3Default::new();
    for event in parts.into_iter().flat_map(SyntaxNode::preorder_with_tokens) {
        match event {
            WalkEvent::Enter(NodeOrToken::Node(node)) => hasher.update(&(node.kind() as u16).to_le_bytes()),
            WalkEvent::Leave(NodeOrToken::Node(_)) => hasher.update(b"\xff"),
            WalkEvent::Enter(NodeOrToken::Token(token)) if counts(&token) => {
                // Julia reads a string's CRLF as LF.
                for part in text[token_span(&token)].split('\r') {
                    hasher.update(part.as_bytes());
                }
                hasher.update(b"\xfe");
            }
            _ => {}
        }
    }
    hasher.digest()
}

/// For each line on which a token of `code` starts: how many of its tokens come before, and the line, counted from
/// that of `start`. Two texts of one fingerprint can be aligned by these.
pub fn line_starts(code: &SyntaxNode, start: usize, text: &str) -> Vec<(u32, u32)> {
    let mut starts: Vec<(u32, u32)> = Vec::new();
    let (mut previous, mut line) = (start, 0);
    let tokens = code.descendants_with_tokens().filter_map(NodeOrToken::into_token).filter(counts);
    for (index, token) in tokens.enumerate() {
        let offset = token_span(&token).start;
        line += line_breaks(&text[previous..offset]);
        previous = offset;
        if starts.last().is_none_or(|(_, last)| *last != line) {
            starts.push((index as u32, line));
        }
    }
    starts
}

/// Spaces and comments do not count, nor does a semicolon that only stands for a line break between statements.
fn counts(token: &SyntaxToken) -> bool {
    if token.kind() == SEMICOLON {
        return token.parent().is_none_or(|parent| parent.kind() != BLOCK);
    }
    !nodes::is_trivia(token.kind())
}
