//! The text of docstrings, and the parts of their Markdown that jlive reads.

use fatou_parser::documentation::ast::{Block, Document};

use super::SyntaxKind::{BINARY_EXPR, STRING_LITERAL};
use super::ast::AstNode;
use super::{SyntaxNode, Tree, nodes};

/// How many bytes of a docstring are parsed as Markdown. Its signatures and its summary come first.
const READ_LIMIT: usize = 4_000;

/// The text of a docstring's literal, without its common indentation. Interpolations stay as they are written.
pub fn text(literal: &SyntaxNode) -> Option<String> {
    let text = nodes::plain_string(literal).unwrap_or_else(|| {
        let without_prefix = literal.to_string().trim_start_matches(char::is_alphabetic).to_owned();
        without_prefix.trim_matches('"').to_owned()
    });
    if text.trim().is_empty() {
        return None;
    }
    // As in Julia, the line of the opening quotes does not count, and that of the closing quotes counts even if blank.
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let closing_line = text.split('\n').skip(1).last();
    let counted = text.lines().skip(1).filter(|line| !line.trim().is_empty()).chain(closing_line);
    let common = counted.map(indentation).min().unwrap_or(0);
    let lines: Vec<&str> = text.lines().map(|line| &line[indentation(line).min(common)..]).collect();
    Some(lines.join("\n"))
}

/// The text that a statement such as `const NOTE = "a " * "b"` assigns. Packages share parts of docstrings in this way.
pub fn assigned_text(statement: &str) -> Option<String> {
    let (_, value) = Tree::parse(statement).root().descendants().find_map(|node| nodes::assignment(&node))?;
    joined_text(&value?)
}

fn joined_text(node: &SyntaxNode) -> Option<String> {
    match node.kind() {
        STRING_LITERAL => text(node),
        BINARY_EXPR if nodes::operator(node)?.text() == "*" => node.children().map(|part| joined_text(&part)).collect(),
        _ => None,
    }
}

/// The indented code with which a docstring begins. By convention it lists signatures, such as `sort(v; rev=false)`.
pub fn signature_block(docstring: &str) -> Option<&str> {
    match blocks(docstring).first()? {
        block @ Block::IndentedCodeBlock(_) => source_of(block, docstring),
        _ => None,
    }
}

/// The first paragraph of prose, as it is written.
pub fn first_paragraph(docstring: &str) -> Option<&str> {
    let paragraph = blocks(docstring).into_iter().find(|block| matches!(block, Block::Paragraph(_)))?;
    source_of(&paragraph, docstring)
}

fn blocks(docstring: &str) -> Vec<Block> {
    let beginning = &docstring[..docstring.floor_char_boundary(READ_LIMIT)];
    let document = Document::cast(fatou_parser::documentation::parse(beginning).cst);
    document.map(|document| document.blocks().collect()).unwrap_or_default()
}

fn source_of<'a>(block: &Block, docstring: &'a str) -> Option<&'a str> {
    docstring.get(crate::document::Span::from(block.syntax().text_range()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signatures_and_the_first_paragraph_are_found() {
        let docstring = "    f(x)\n    f(x, y)\n\n# Heading\n```julia\na\n\nb\n```\nDoes *it*,\nwell.\n\nMore.";
        assert_eq!(signature_block(docstring).map(str::trim_end), Some("    f(x)\n    f(x, y)"));
        assert_eq!(first_paragraph(docstring).map(str::trim_end), Some("Does *it*,\nwell."));
        assert_eq!(signature_block("Prose.\n\n    code"), None);
    }
}
