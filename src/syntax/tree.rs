//! Parsing, which never fails.
//!
//! A text takes these steps: its line ends are normalized, `notebook` blanks any prose, `sections` splits it, `nesting`
//! checks that the parser can bear each new section, `fragment` parses those, and `assembly` makes one tree of all. No step
//! moves an offset.

use std::sync::Arc;

use fatou_parser::syntax::SyntaxNode;

use super::assembly::Assembly;
use super::nesting;
use super::notebook::{self, Cell, Format};
use crate::document::Span;
use crate::files::SIZE_LIMIT;

/// A text with its parse tree. Cloning is cheap. Offsets are those of the text that was given.
#[derive(Clone, Debug)]
pub struct Tree {
    text: Arc<str>,
    /// The same text, unless this is a notebook.
    source: Arc<str>,
    format: Format,
    cells: Arc<[Cell]>,
    assembly: Arc<Assembly>,
    /// Why the text was not parsed. The tree is empty then.
    refusal: Option<SyntaxError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
}

impl Tree {
    pub fn parse(text: &str) -> Tree {
        Tree::parse_as(text, Format::Julia)
    }

    pub fn parse_as(text: &str, format: Format) -> Tree {
        Tree::build(text, format, None)
    }

    /// The tree of an edited [`Tree::source`], which reuses what the edit left alone. It equals a new parse.
    pub fn reparse(&self, text: &str) -> Tree {
        Tree::build(text, self.format, Some(self))
    }

    /// The text as Julia should get it: a byte-order mark and prose are spaces, and a lone carriage return is a line feed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text with its prose. An edit must start from this.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// What [`Tree::text`] would be for a Julia file, without parsing it.
    pub fn normalized(text: &str) -> Arc<str> {
        normalized(text)
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// The cells of a notebook, in order. A Julia file has none.
    pub fn fenced_cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn errors(&self) -> Vec<SyntaxError> {
        self.refusal.iter().chain(&self.assembly.errors).cloned().collect()
    }

    /// Why this text was not parsed, if it is past a limit.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|refusal| refusal.message.as_str())
    }

    /// Whether the text is so large or so deeply nested that Julia's parser should see it only if the user asks for that.
    pub fn is_too_much_for_julia(&self) -> bool {
        self.assembly.is_deep() || self.refusal.is_some()
    }

    pub(crate) fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.assembly.green.clone())
    }

    /// How many bytes of this tree's text were parsed to make it from `earlier`.
    #[cfg(test)]
    pub(super) fn bytes_parsed_since(&self, earlier: &Tree) -> usize {
        self.assembly.bytes_parsed_since(&earlier.assembly)
    }

    fn build(text: &str, format: Format, old: Option<&Tree>) -> Tree {
        let source = normalized(text);
        let (text, cells): (Arc<str>, _) = if format.is_notebook() {
            // To Markdown, the spaces that stand for a byte-order mark would be an indentation.
            let start = text.len() - text.strip_prefix('\u{feff}').unwrap_or(text).len();
            let (code, cells) = notebook::read(&source, start, format);
            (code.into(), cells)
        } else {
            (source.clone(), Vec::new())
        };
        let earlier = old.filter(|old| old.refusal.is_none()).map(|old| (old.text(), &*old.assembly));
        let (assembly, refusal) = match assemble_within_limits(&source, &text, &cells, earlier) {
            Ok(assembly) => (Arc::new(assembly), None),
            Err(refusal) => (Tree::parse("").assembly, Some(refusal)),
        };
        Tree { text, source, format, cells: cells.into(), assembly, refusal }
    }
}

/// The error tells the user which limit the text is past.
fn assemble_within_limits(
    source: &str,
    text: &str,
    cells: &[Cell],
    earlier: Option<(&str, &Assembly)>,
) -> Result<Assembly, SyntaxError> {
    if text.len() > SIZE_LIMIT {
        let message = format!(
            "jlive does not analyze files over {} MiB; move the data out of the source, or evaluate a selection",
            SIZE_LIMIT >> 20
        );
        return Err(SyntaxError { span: 0..0, message });
    }
    // In UTF-16, each ASCII character has a zero byte.
    let looks_like_utf16 = source.bytes().take(64).filter(|byte| *byte == 0).count() > 8;
    if looks_like_utf16 && let Some(offset) = source.find('\0') {
        let message = "this text looks like UTF-16 that was read as UTF-8; save the file as UTF-8".to_owned();
        return Err(SyntaxError { span: offset..offset + 1, message });
    }
    Assembly::new(text, cells, earlier).map_err(|offset| {
        let message = format!(
            "jlive does not analyze code with over {} nested levels or {} chained operators; split this expression",
            nesting::LEVEL_LIMIT,
            nesting::OPERATOR_LIMIT
        );
        SyntaxError { span: offset..offset + 1, message }
    })
}

/// Replace a byte-order mark by three spaces, and each carriage return that has no line feed by a line feed.
fn normalized(text: &str) -> Arc<str> {
    let mut lone_returns = Vec::new();
    for (offset, _) in text.match_indices('\r') {
        if !text[offset + 1..].starts_with('\n') {
            lone_returns.push(offset);
        }
    }
    let mut normal = match text.strip_prefix('\u{feff}') {
        Some(rest) => format!("   {rest}"),
        None if lone_returns.is_empty() => return text.into(),
        None => text.to_owned(),
    };
    for offset in lone_returns {
        normal.replace_range(offset..offset + 1, "\n");
    }
    normal.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_ends_parse_like_a_clean_file() {
        for text in ["\u{feff}x = 1\ny = 2", "x = 1\r\ny = 2\r\n", "x = 1\ry = 2\r"] {
            let tree = Tree::parse(text);
            assert_eq!(tree.errors(), [], "{text:?}");
            assert_eq!(tree.root().children().count(), 2, "{text:?}");
            assert_eq!(tree.text().len(), text.len());
        }
    }

    #[test]
    fn a_tree_has_exactly_its_text_even_if_a_block_is_unclosed() {
        for text in ["[a if b]", "y = [[f(x) fo x in xs if g(x)]]", "f(x) = T[a while b]"] {
            assert_eq!(Tree::parse(text).root().to_string(), text);
        }
    }

    #[test]
    fn a_reparse_equals_a_fresh_parse() {
        let mut tree = Tree::parse("");
        for text in ["f(x) = 1\ng() = 2\n", "f(x) = (1\ng() = 2\n", "f(x) = (1)\ng() = \"2\n", "g() = 2"] {
            tree = tree.reparse(text);
            let fresh = Tree::parse(text);
            assert_eq!((tree.root().green(), tree.errors()), (fresh.root().green(), fresh.errors()));
        }
    }
}
