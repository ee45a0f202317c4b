//! Parsing, which never fails.

use std::sync::Arc;

use fatou_parser::parser::{self, ParseDiagnostic};
use fatou_parser::syntax::SyntaxNode;
use rowan::GreenNode;

use super::nesting;
use crate::document::Span;
use crate::files::SIZE_LIMIT;

/// A text with its parse tree. Cloning is cheap. Offsets are those of the text that was given.
#[derive(Clone, Debug)]
pub struct Tree {
    text: Arc<str>,
    /// What the parser saw: the text, with one long name for the inside of each bracket that is too deep for it.
    parsed: Arc<str>,
    green: GreenNode,
    diagnostics: Arc<[ParseDiagnostic]>,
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
        let parsed = self.diagnostics.iter().map(|diagnostic| SyntaxError {
            span: diagnostic.start..diagnostic.end,
            message: diagnostic.message.clone(),
        });
        self.refusal.clone().into_iter().chain(parsed).collect()
    }

    /// Why this text was not parsed, if it is past a limit.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|refusal| refusal.message.as_str())
    }

    pub(crate) fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    fn build(text: &str, old: Option<&Tree>) -> Tree {
        let text = normalized(text);
        let (parsed, refusal) = match parsable(&text) {
            Ok(parsed) => (parsed, None),
            Err(refusal) => (Arc::from(""), Some(refusal)),
        };
        let reparsed = old.and_then(|old| {
            let edit = parser::diff_edit(&old.parsed, &parsed);
            parser::reparse(&old.parsed, &old.green, &old.diagnostics, &edit, &parsed)
        });
        let (green, diagnostics) = match reparsed {
            Some(reparsed) => (reparsed.green, reparsed.diagnostics),
            None => {
                let output = parser::parse(&parsed);
                (output.cst.green().to_owned(), output.diagnostics)
            }
        };
        Tree { text, parsed, green, diagnostics: diagnostics.into(), refusal }
    }
}

fn parsable(text: &Arc<str>) -> Result<Arc<str>, SyntaxError> {
    if text.len() > SIZE_LIMIT {
        let message = format!(
            "jlive does not analyze files over {} MiB; move the data out of the source, or evaluate a selection",
            SIZE_LIMIT >> 20
        );
        return Err(SyntaxError { span: 0..0, message });
    }
    if let Some(offset) = text.find('\0').filter(|_| text.bytes().take(64).filter(|byte| *byte == 0).count() > 8) {
        let message = "this text looks like UTF-16 that was read as UTF-8; save the file as UTF-8".to_owned();
        return Err(SyntaxError { span: offset..offset + 1, message });
    }
    let hidden = nesting::survey(text).map_err(|offset| {
        let message = format!(
            "jlive does not analyze code with over {} nested levels or {} chained operators; split this expression",
            nesting::LEVEL_LIMIT,
            nesting::OPERATOR_LIMIT
        );
        SyntaxError { span: offset..offset + 1, message }
    })?;
    if hidden.is_empty() {
        return Ok(text.clone());
    }
    let mut parsed = text.to_string();
    for span in hidden {
        parsed.replace_range(span.clone(), &"x".repeat(span.len()));
    }
    Ok(parsed.into())
}

/// Neither replacement moves an offset.
fn normalized(text: &str) -> Arc<str> {
    let lone_returns = || text.match_indices('\r').map(|(at, _)| at).filter(|at| !text[at + 1..].starts_with('\n'));
    if !text.starts_with('\u{feff}') && lone_returns().next().is_none() {
        return text.into();
    }
    let mut normal = text.strip_prefix('\u{feff}').map_or_else(|| text.to_owned(), |rest| format!("   {rest}"));
    for at in lone_returns() {
        normal.replace_range(at..at + 1, "\n");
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
    fn a_reparse_equals_a_fresh_parse() {
        let mut tree = Tree::parse("");
        for text in ["f(x) = 1\ng() = 2\n", "f(x) = (1\ng() = 2\n", "f(x) = (1)\ng() = \"2\n", "g() = 2"] {
            tree = tree.reparse(text);
            let fresh = Tree::parse(text);
            assert_eq!((&tree.green, tree.errors()), (&fresh.green, fresh.errors()));
        }
    }
}
