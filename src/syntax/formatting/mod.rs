//! Lays code out with `fatou-formatter`, and gives edits only if they provably leave the program as it is.

mod cells;
mod edits;
mod proof;

use fatou_formatter::FormatStyle;
use rowan::{GreenNode, GreenNodeData, GreenToken, NodeOrToken, TextRange, TextSize, WalkEvent};

pub use self::edits::Edit;
use super::SyntaxKind::{CMD_LITERAL, STRING_CONTENT};
use super::{SyntaxError, SyntaxNode, Tree};
use crate::document::Span;

/// A larger text is generated or is data, and would take many seconds.
pub const SIZE_LIMIT: usize = 2 << 20;

/// The formatter cannot be stopped, and its time grows much faster than the depth of a tree.
const DEPTH_LIMIT: usize = 200;

/// Why a text was not formatted.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    Syntax(SyntaxError),
    TooLarge,
    /// The code at this offset is nested too deeply.
    TooDeep(usize),
    /// The result could not be shown to be the same program with the same comments.
    Unproven,
}

impl Tree {
    /// The edits that format the statements which `selection` touches, or else all of the text. In a notebook, whole
    /// cells are formatted. The edits are in order and do not overlap.
    pub fn layout_edits(&self, selection: Option<Span>, indent_width: u32) -> Result<Vec<Edit>, Refusal> {
        if self.text().len() > SIZE_LIMIT {
            return Err(Refusal::TooLarge);
        }
        if self.format().is_notebook() && self.refusal().is_none() {
            return cells::format(self, selection, indent_width);
        }
        if let Some(error) = self.errors().into_iter().min_by_key(|error| error.span.start) {
            return Err(Refusal::Syntax(error));
        }
        if let Some(offset) = self.first_too_deep() {
            return Err(Refusal::TooDeep(offset));
        }
        let before = proof::program_text(self)?;
        let style = FormatStyle { indent_width, ..FormatStyle::default() };
        let text = self.laid_out(selection, style).ok_or(Refusal::Unproven)?;
        if text == self.text() {
            return Ok(Vec::new());
        }
        let formatted = self.reparse(&text);
        if !proof::is_same_program(self, &before, &formatted) {
            return Err(Refusal::Unproven);
        }
        Ok(edits::between(self, &formatted))
    }

    /// All of the new text. The formatter gets jlive's tree, since its own parse would lack the `workarounds`.
    fn laid_out(&self, selection: Option<Span>, style: FormatStyle) -> Option<String> {
        let root = SyntaxNode::new_root(with_plain_commands(self.root().green()));
        let Some(selection) = selection else { return fatou_formatter::format_node(&root, style).ok() };
        // A selection of whole lines ends at the start of the next, whose statement it must not take in.
        let selected = self.text().get(selection.clone())?.trim_end();
        let range = TextRange::at(TextSize::try_from(selection.start).ok()?, TextSize::of(selected));
        let mut text = self.text().to_owned();
        if let Some(part) = fatou_formatter::format_range(&root, range, style).ok()? {
            text.replace_range(Span::from(part.range), &part.text);
        }
        Some(text)
    }

    fn first_too_deep(&self) -> Option<usize> {
        let mut depth = 0;
        for event in self.root().preorder() {
            match event {
                WalkEvent::Enter(node) if depth == DEPTH_LIMIT => return Some(node.text_range().start().into()),
                WalkEvent::Enter(_) => depth += 1,
                WalkEvent::Leave(_) => depth -= 1,
            }
        }
        None
    }
}

/// A tree in which each command is a single token. Julia hands a command to a macro as raw text, so the formatter would
/// change the program if it laid out the code in a `$(…)` there.
fn with_plain_commands(node: &GreenNodeData) -> GreenNode {
    if node.kind() == CMD_LITERAL.into() {
        return GreenNode::new(node.kind(), [GreenToken::new(STRING_CONTENT.into(), &node.to_string()).into()]);
    }
    let children = node.children().map(|child| match child {
        NodeOrToken::Node(inner) => with_plain_commands(inner).into(),
        NodeOrToken::Token(_) => child.to_owned(),
    });
    GreenNode::new(node.kind(), children)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Formats the text between two `$0`, or else all of it.
    fn format(fixture: &str) -> Result<String, Refusal> {
        let selection = fixture.find("$0").zip(fixture.rfind("$0")).map(|(start, end)| start..end - 2);
        let mut text = fixture.replace("$0", "");
        for edit in Tree::parse(&text).layout_edits(selection, 4)?.into_iter().rev() {
            text.replace_range(edit.span, &edit.text);
        }
        Ok(text)
    }

    #[track_caller]
    fn check(fixture: &str, expected: &str) {
        assert_eq!(format(fixture).as_deref(), Ok(expected));
    }

    #[test]
    fn a_document_is_laid_out_with_its_own_line_ends() {
        check("function f(α,b)\nα+b # sum\nend", "function f(α, b)\n    α + b # sum\nend\n");
        check("if a;b end\r\nx=\"\"\"\r\n é\r\n\"\"\"\r\n", "if a\r\n    b\r\nend\r\nx = \"\"\"\r\n é\r\n\"\"\"\r\n");
        check("", "");
    }

    #[test]
    fn a_selection_is_widened_to_its_statements_and_no_further() {
        check("a=1\nfunction f()\n    b=$02$0+3\n    c=4\nend\n", "a=1\nfunction f()\n    b = 2 + 3\n    c=4\nend\n");
        check("a=1\n$0b=2\n$0c=3\n", "a=1\nb = 2\nc=3\n");
        check("a=1\n$0$0\nc=3\n", "a=1\n\nc=3\n");
    }

    #[test]
    fn the_forms_that_the_parser_misreads_keep_their_meaning() {
        check("mutable=true\n", "mutable = true\n");
        check("x=a\u{a0}>\u{a0}b\n", "x = a > b\n");
        check("for\ni=a,\nj=b\nf(i)\nend\n", "for i in a, j in b\n    f(i)\nend\n");
        check("while\na\nb\nend\nstruct\nA\nx\nend\n", "while a\n    b\nend\nstruct A\n    x\nend\n");
        // By itself, the parser sees two arguments here.
        let formatted = format("x=f(a # why\n - b)\n");
        assert!(!formatted.as_ref().is_ok_and(|text| text.contains("a,")), "{formatted:?}");
    }

    #[test]
    fn a_command_stays_as_it_is_written() {
        check("c=`ls $(f(a;b=1)) '$(x=1)'`\ns=\"$(f(b=1))\"\n", "c = `ls $(f(a;b=1)) '$(x=1)'`\ns = \"$(f(b = 1))\"\n");
        check("c=`ls $(f($0b=1$0))`\nd=1\n", "c = `ls $(f(b=1))`\nd=1\n");
    }

    #[test]
    fn what_cannot_be_formatted_safely_is_refused() {
        assert!(matches!(format("x=1\nf(a"), Err(Refusal::Syntax(_))));
        assert_eq!(format(&"x=1\n".repeat(SIZE_LIMIT / 3)), Err(Refusal::TooLarge));
        let calls = format!("{}x{}", "f(".repeat(30), ")".repeat(30));
        assert!(matches!(format(&calls), Err(Refusal::TooDeep(_))));
    }
}
