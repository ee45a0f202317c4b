//! Tells code apart by its structure, whatever its spacing, comments and line ends.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxNode, SyntaxToken};
use rowan::{NodeOrToken, WalkEvent};
use xxhash_rust::xxh3::Xxh3Default;

use super::line_breaks;
use crate::document::Span;
use crate::syntax::nodes;

/// `text` is that of the whole file. The tree may hide parts of it.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a SyntaxNode>, text: &str) -> u64 {
    let mut hasher = Xxh3Default::new();
    for event in parts.into_iter().flat_map(SyntaxNode::preorder_with_tokens) {
        match event {
            WalkEvent::Enter(NodeOrToken::Node(node)) => hasher.update(&(node.kind() as u16).to_le_bytes()),
            WalkEvent::Leave(NodeOrToken::Node(_)) => hasher.update(b"\xff"),
            WalkEvent::Enter(NodeOrToken::Token(token)) if counts(&token) => {
                // Julia reads a string's CRLF as LF.
                text[Span::from(token.text_range())].split('\r').for_each(|part| hasher.update(part.as_bytes()));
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
    let (mut starts, mut counted, mut line) = (Vec::<(u32, u32)>::new(), start, 0);
    for (index, token) in code.descendants_with_tokens().filter_map(NodeOrToken::into_token).filter(counts).enumerate()
    {
        let offset = usize::from(token.text_range().start());
        line += line_breaks(&text[std::mem::replace(&mut counted, offset)..offset]);
        if starts.last().is_none_or(|(_, last)| *last != line) {
            starts.push((index as u32, line));
        }
    }
    starts
}

fn counts(token: &SyntaxToken) -> bool {
    let parts_statements = || token.parent().is_some_and(|parent| parent.kind() == BLOCK);
    !(nodes::is_trivia(token.kind()) || token.kind() == SEMICOLON && parts_statements())
}
