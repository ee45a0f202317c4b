//! Questions about names: what a file defines, what is named at a place, and what is being typed there.

mod call;
mod contents;
mod free;
mod item;
mod locals;
mod mention;
mod outline;
mod repair;
mod site;
mod term;

use fatou_parser::parser::{is_ident_continue, is_ident_start};
use fatou_parser::syntax::SyntaxToken;
use rowan::TokenAtOffset;

pub use call::{Active, Call, OpenCall};
pub use free::FreeName;
pub use item::{Item, ItemKind, Member};
pub use locals::{Local, Role};
pub use mention::{Mention, Subject};
pub use outline::{Outline, Placed};
pub use site::{PLACEHOLDER, Site, SiteKind};
pub use term::{ITEM_LIMIT, Term};

pub use super::imports::{Import, ImportPath};
use super::{Tree, nodes};
use crate::document::Span;

impl Tree {
    /// Ever larger pieces of code around an offset.
    pub fn enclosing_spans(&self, offset: usize) -> Vec<Span> {
        let Some(token) = self.token_near(offset) else { return Vec::new() };
        let own = Some(token.text_range().into()).filter(|_| !nodes::is_trivia(token.kind()));
        let trimmed = |span: Span| {
            let text = &self.text()[span.clone()];
            span.end - text.trim_start().len()..span.start + text.trim_end().len()
        };
        let around = token.parent_ancestors().map(|node| trimmed(nodes::span(&node)));
        let holds = |span: &Span| span.start <= offset && offset <= span.end;
        let mut spans: Vec<Span> = own.into_iter().chain(around).filter(holds).collect();
        spans.dedup();
        spans
    }

    fn tokens_at(&self, offset: usize) -> TokenAtOffset<SyntaxToken> {
        let root = self.root();
        match u32::try_from(offset) {
            Ok(offset) if offset <= root.text_range().end().into() => root.token_at_offset(offset.into()),
            _ => TokenAtOffset::None,
        }
    }

    /// The token that holds the byte before an offset.
    fn token_before(&self, offset: usize) -> Option<SyntaxToken> {
        self.tokens_at(offset).left_biased().filter(|_| offset > 0)
    }

    /// Of two tokens that meet at an offset, the one that says more.
    fn token_near(&self, offset: usize) -> Option<SyntaxToken> {
        use fatou_parser::syntax::SyntaxKind::*;
        self.tokens_at(offset).max_by_key(|token| match token.kind() {
            kind if nodes::is_trivia(kind) => 0,
            LPAREN | RPAREN | LBRACKET | RBRACKET | LBRACE | RBRACE | COMMA | SEMICOLON | DOT => 1,
            _ => 2,
        })
    }
}

pub fn is_identifier(name: &str) -> bool {
    let mut characters = name.chars();
    characters.next().is_some_and(is_ident_start) && characters.all(is_ident_continue)
}

/// How a name must be written if it is no identifier.
pub fn quoted_name(name: &str) -> Option<String> {
    (!is_identifier(name)).then(|| format!("var\"{}\"", name.replace('"', "\\\"")))
}

/// A piece of code on one line, cut short if it is long.
fn one_line(code: &str) -> String {
    const LIMIT: usize = 300;
    let shown = &code[..code.floor_char_boundary(LIMIT)];
    shown.split_whitespace().collect::<Vec<_>>().join(" ") + if shown.len() < code.len() { "…" } else { "" }
}
