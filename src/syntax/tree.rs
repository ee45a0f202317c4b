//! Parsing, which never fails.
//!
//! A text takes these steps: its line ends are normalized, `nesting` checks that the parser can bear it, the places that
//! the parser would get wrong are covered up, it is parsed, and `workarounds` uncovers those places in the tree. No step
//! moves an offset.

use std::sync::Arc;

use fatou_parser::parser::{self, ParseDiagnostic};
use fatou_parser::syntax::SyntaxNode;
use rowan::{GreenNode, GreenNodeData, NodeOrToken};

use super::nesting::{self, Survey};
use super::workarounds;
use crate::document::Span;
use crate::files::SIZE_LIMIT;

/// A text with its parse tree. Cloning is cheap. Offsets are those of the text that was given.
#[derive(Clone, Debug)]
pub struct Tree {
    text: Arc<str>,
    green: GreenNode,
    parse: Parse,
    /// Why the text was not parsed. The tree is empty then.
    refusal: Option<SyntaxError>,
    is_deep: bool,
}

/// What the parser was given and what it made of that. The next incremental parse starts from this.
#[derive(Clone, Debug)]
struct Parse {
    input: Arc<str>,
    green: GreenNode,
    diagnostics: Arc<[ParseDiagnostic]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
}

impl Tree {
    pub fn parse(text: &str) -> Tree {
        Tree::build(text, None)
    }

    /// The tree of an edited text, which reuses what the edit left alone.
    pub fn reparse(&self, text: &str) -> Tree {
        Tree::build(text, Some(self))
    }

    /// The text as Julia should get it: a byte-order mark is spaces, and a lone carriage return is a line feed.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn errors(&self) -> Vec<SyntaxError> {
        let parsed = self.parse.diagnostics.iter().map(|diagnostic| SyntaxError {
            span: diagnostic.start..diagnostic.end,
            message: diagnostic.message.clone(),
        });
        self.refusal.clone().into_iter().chain(parsed).collect()
    }

    /// Why this text was not parsed, if it is past a limit.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|refusal| refusal.message.as_str())
    }

    /// Whether the text is so large or so deeply nested that Julia's parser should see it only if the user asks for that.
    pub fn is_too_much_for_julia(&self) -> bool {
        self.is_deep || self.refusal.is_some()
    }

    pub(crate) fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    fn build(text: &str, old: Option<&Tree>) -> Tree {
        let text = normalized(text);
        let survey = match survey_within_limits(&text) {
            Ok(survey) => survey,
            Err(refusal) => return Tree { text, refusal: Some(refusal), ..Tree::parse("") },
        };
        let input = parser_input(&text, &survey);
        let parse = old.and_then(|old| old.parse.edited(&input)).unwrap_or_else(|| Parse::new(input));
        let green = workarounds::restore(&cut_to_length(&parse.green, text.len()), &text, &survey.disguises);
        Tree { text, green, parse, refusal: None, is_deep: survey.is_deep }
    }
}

impl Parse {
    fn new(input: Arc<str>) -> Parse {
        let output = parser::parse(&input);
        Parse { input, green: output.cst.green().to_owned(), diagnostics: output.diagnostics.into() }
    }

    /// `None` if the edit is too wide for the parser to reuse anything.
    fn edited(&self, input: &Arc<str>) -> Option<Parse> {
        let edit = parser::diff_edit(&self.input, input);
        let reparsed = parser::reparse(&self.input, &self.green, &self.diagnostics, &edit, input)?;
        Some(Parse { input: input.clone(), green: reparsed.green, diagnostics: reparsed.diagnostics.into() })
    }
}

/// A tree without the tokens that lie past the end of its text. If an unclosed block runs to the end of the file, as in
/// `[a if b]`, the parser puts the last token into the tree twice.
fn cut_to_length(node: &GreenNodeData, length: usize) -> GreenNode {
    if usize::from(node.text_len()) <= length {
        return node.to_owned();
    }
    let mut children = Vec::new();
    let mut left = length;
    for child in node.children() {
        match child {
            NodeOrToken::Node(inner) => children.push(cut_to_length(inner, left).into()),
            NodeOrToken::Token(token) if usize::from(token.text_len()) <= left => children.push(child.to_owned()),
            NodeOrToken::Token(_) => {}
        }
        left = left.saturating_sub(child.text_len().into());
    }
    GreenNode::new(node.kind(), children)
}

/// The error tells the user which limit the text is past.
fn survey_within_limits(text: &str) -> Result<Survey, SyntaxError> {
    if text.len() > SIZE_LIMIT {
        let message = format!(
            "jlive does not analyze files over {} MiB; move the data out of the source, or evaluate a selection",
            SIZE_LIMIT >> 20
        );
        return Err(SyntaxError { span: 0..0, message });
    }
    // In UTF-16, each ASCII character has a zero byte.
    let looks_like_utf16 = text.bytes().take(64).filter(|byte| *byte == 0).count() > 8;
    if looks_like_utf16 && let Some(offset) = text.find('\0') {
        let message = "this text looks like UTF-16 that was read as UTF-8; save the file as UTF-8".to_owned();
        return Err(SyntaxError { span: offset..offset + 1, message });
    }
    nesting::survey(text).map_err(|offset| {
        let message = format!(
            "jlive does not analyze code with over {} nested levels or {} chained operators; split this expression",
            nesting::LEVEL_LIMIT,
            nesting::OPERATOR_LIMIT
        );
        SyntaxError { span: offset..offset + 1, message }
    })
}

/// The text with its disguises, and with one long name for the inside of each bracket that is too deep for the parser.
fn parser_input(text: &Arc<str>, survey: &Survey) -> Arc<str> {
    if survey.hidden.is_empty() && survey.disguises.is_empty() {
        return text.clone();
    }
    let mut input = text.to_string();
    for span in &survey.hidden {
        input.replace_range(span.clone(), &"x".repeat(span.len()));
    }
    for disguise in &survey.disguises {
        input.replace_range(disguise.span.clone(), &disguise.replacement());
    }
    input.into()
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
            assert_eq!((&tree.green, tree.errors()), (&fresh.green, fresh.errors()));
        }
    }
}
