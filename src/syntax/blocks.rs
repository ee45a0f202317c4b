//! The pieces in which a file is evaluated: top-level expressions, cells, and the modules around them.
//!
//! A *body* is the whole file or the inside of a module. A *block* is an expression that stands directly in a body, and
//! is what "evaluate at the cursor" runs. A *cell* is the code between two header comments, or in a fence of a notebook.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxElement, SyntaxNode};

use super::Tree;
use super::nodes::{self, span};
use crate::document::Span;

impl Tree {
    /// The modules of this file whose bodies hold an offset, outermost first.
    pub fn modules_at(&self, offset: usize) -> Vec<String> {
        nodes::modules_around(&self.body_at(offset))
    }

    /// The top-level expression at an offset or on its line, with its docstring and a semicolon that ends it.
    /// On the first or last line of a module, that is the module.
    pub fn block_at(&self, offset: usize) -> Option<Span> {
        let offset = self.text().floor_char_boundary(offset);
        let blocks = self.blocks(&self.body_at(offset));
        if let Some(line) = self.prompt_line_at(offset, &blocks) {
            return Some(line);
        }
        let is_within_line = |gap: Span| self.text().get(gap).is_some_and(|gap| !gap.contains('\n'));
        let around = blocks.iter().find(|block| block.contains(&offset));
        let to_the_left = || blocks.iter().rfind(|block| is_within_line(block.end..offset));
        let to_the_right = || blocks.iter().find(|block| is_within_line(offset..block.start));
        around.or_else(to_the_left).or_else(to_the_right).cloned()
    }

    /// All top-level expressions in order, with the contents of each module in place of that module.
    pub fn innermost_blocks(&self) -> Vec<Span> {
        let mut blocks: Vec<Span> = self.all_bodies().iter().flat_map(|body| self.blocks(body)).collect();
        blocks.sort_by_key(|block| block.start);
        // A module's block is directly followed by the first block inside it.
        let is_innermost = |index: &usize| blocks.get(index + 1).is_none_or(|next| next.start >= blocks[*index].end);
        (0..blocks.len()).filter(is_innermost).map(|index| blocks[index].clone()).collect()
    }

    /// Where the first top-level expression after an offset starts.
    pub fn next_block(&self, offset: usize) -> Option<usize> {
        let mut bodies = self.body_at(offset).ancestors().filter(is_body);
        bodies.find_map(|body| self.blocks(&body).into_iter().map(|block| block.start).find(|start| *start > offset))
    }

    /// The last expression that evaluating a span evaluates.
    pub fn last_block_in(&self, span: &Span) -> Option<Span> {
        self.blocks(&self.body_at(span.start))
            .into_iter()
            .rfind(|block| span.start <= block.start && block.end <= span.end)
    }

    /// The name and the body of the first module at the top of this file that lies within a span.
    pub fn outer_module_in(&self, within: &Span) -> Option<(String, Span)> {
        let body = nodes::statements(&self.root())
            .filter_map(|node| module_body(&node))
            .find(|body| within.start <= span(body).start && span(body).end <= within.end)?;
        Some((nodes::module_name(&body.parent()?)?, span(&body)))
    }

    /// The code between two `##` or `# %%` lines, or between one and the end of its file or module. In a notebook it
    /// is the code of a fence, and `None` for prose.
    pub fn cell_at(&self, offset: usize) -> Option<Span> {
        if self.format().is_notebook() {
            return self.fenced_cell_at(offset).map(|cell| cell.code.clone());
        }
        let mut body = self.body_at(offset);
        // A module with no cells of its own is part of the cell around it.
        while let Some(outer) = body.ancestors().skip(1).find(is_body) {
            if !self.cell_headers(&body).is_empty() {
                break;
            }
            body = outer;
        }
        let headers = self.cell_headers(&body);
        let header = headers.iter().rfind(|header| header.start <= offset);
        let end = headers.iter().find(|header| header.start > offset).map_or(span(&body).end, |next| next.start);
        Some(header.map_or(span(&body).start, |header| header.start)..end)
    }

    /// Where the cursor goes for the first cell after an offset: its header, or in a notebook its first line of code.
    pub fn next_cell(&self, offset: usize) -> Option<usize> {
        if !self.format().is_notebook() {
            return self.all_cell_headers().into_iter().map(|header| header.start).find(|start| *start > offset);
        }
        let here = self.fenced_cell_at(offset).map_or(offset, |cell| cell.end);
        let code = &self.fenced_cells().iter().find(|cell| cell.header.start > here)?.code;
        Some(self.next_block(code.start - 1).filter(|block| *block < code.end).unwrap_or(code.start))
    }

    /// The comments or the fences that start cells, in all of the file.
    pub fn all_cell_headers(&self) -> Vec<Span> {
        if self.format().is_notebook() {
            return self.fenced_cells().iter().map(|cell| cell.header.clone()).collect();
        }
        let mut headers: Vec<Span> = self.all_bodies().iter().flat_map(|body| self.cell_headers(body)).collect();
        headers.sort_by_key(|header| header.start);
        headers
    }

    /// Whether the last token is a semicolon, with which the REPL hides a value.
    pub fn ends_in_semicolon(&self) -> bool {
        let tokens = std::iter::successors(self.root().last_token(), |token| token.prev_token());
        tokens.map(|token| token.kind()).find(|kind| !nodes::is_trivia(*kind)) == Some(SEMICOLON)
    }

    /// The line at an offset, if it is for the REPL's help or Pkg mode. To the parser that is an error of any extent.
    fn prompt_line_at(&self, offset: usize, blocks: &[Span]) -> Option<Span> {
        let text = self.text();
        let line_start = text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[line_start..].lines().next()?;
        let start = line_start + line.len() - line.trim_start().len();
        // The bracket that closes an array is inside a block, and a line of a comment is in none.
        let is_for_prompt =
            line.trim_start().starts_with(['?', ']']) && blocks.iter().any(|block| block.start == start);
        is_for_prompt.then(|| start..start + line.trim().len())
    }

    /// The root, and the body of each module.
    fn all_bodies(&self) -> Vec<SyntaxNode> {
        let mut bodies = Vec::new();
        let mut pending = vec![self.root()];
        while let Some(body) = pending.pop() {
            pending.extend(nodes::statements(&body).filter_map(|node| module_body(&node)));
            bodies.push(body);
        }
        bodies
    }

    /// The root, or the body of the innermost module at an offset.
    fn body_at(&self, offset: usize) -> SyntaxNode {
        let mut body = self.root();
        while let Some(inner) = inner_body_at(&body, offset) {
            body = inner;
        }
        body
    }

    /// The blocks that stand directly in a body. Expressions that semicolons join on one line are one block, as they are
    /// in the REPL.
    fn blocks(&self, body: &SyntaxNode) -> Vec<Span> {
        let mut blocks: Vec<Span> = Vec::new();
        let mut line_has_block = false;
        for element in body.children_with_tokens().flat_map(without_semicolon_group) {
            let piece: Span = element.text_range().into();
            if element.kind() == NEWLINE {
                line_has_block = false;
            } else if nodes::is_trivia(element.kind()) {
                continue;
            } else if line_has_block && let Some(last) = blocks.last_mut() {
                last.end = piece.end;
            } else if element.kind() != SEMICOLON {
                blocks.push(piece);
                line_has_block = true;
            }
        }
        // An unfinished expression, such as a `begin` without its `end`, takes in the blank lines after it.
        for block in &mut blocks {
            block.end = block.start + self.text()[block.clone()].trim_end().len();
        }
        blocks
    }

    /// The comments that start cells directly in a body. Each has its line to itself.
    fn cell_headers(&self, body: &SyntaxNode) -> Vec<Span> {
        let mut headers = Vec::new();
        for token in body.children_with_tokens().filter_map(SyntaxElement::into_token) {
            if token.kind() != COMMENT || !is_cell_header(token.text()) {
                continue;
            }
            let header = Span::from(token.text_range());
            let before = self.text()[..header.start].trim_end_matches([' ', '\t']);
            if before.is_empty() || before.ends_with('\n') {
                headers.push(header);
            }
        }
        headers
    }
}

/// Whether a comment begins with `##` or `# %%`. A longer row of `#` is only decoration.
fn is_cell_header(comment: &str) -> bool {
    (comment.starts_with("##") && !comment.starts_with("###")) || comment[1..].trim_start().starts_with("%%")
}

/// Whether an ancestor of a module's body is a body too.
fn is_body(node: &SyntaxNode) -> bool {
    matches!(node.kind(), BLOCK | ROOT)
}

/// The body of the module that stands directly in `body`, if the offset is inside it.
fn inner_body_at(body: &SyntaxNode, offset: usize) -> Option<SyntaxNode> {
    let statement = nodes::statements(body).find(|node| span(node).start <= offset && offset <= span(node).end)?;
    let inner = module_body(&statement)?;
    // A module whose `end` has not been typed yet goes on to the end of the text.
    let is_closed = nodes::has_token(&nodes::documented(&statement), END_KW);
    let is_inside = span(&inner).start < offset && (offset < span(&inner).end || !is_closed);
    is_inside.then_some(inner)
}

/// The parser wraps `a; b` at the top of a file in a node, but not in a module. This undoes the difference.
fn without_semicolon_group(element: SyntaxElement) -> Vec<SyntaxElement> {
    match element.as_node() {
        Some(group) if group.kind() == TOPLEVEL_SEMICOLON => group.children_with_tokens().collect(),
        _ => vec![element],
    }
}

/// The body of a statement that is a module, with or without a docstring.
pub(super) fn module_body(statement: &SyntaxNode) -> Option<SyntaxNode> {
    let module = nodes::documented(statement);
    if module.kind() != MODULE_DEF {
        return None;
    }
    nodes::child(&module, BLOCK)
}

#[cfg(test)]
mod tests {
    use crate::syntax::with_cursor;

    #[test]
    fn the_block_at_the_cursor_and_its_module() {
        for (fixture, expected, modules) in [
            ("a = 1\nfunction f()\n  b$0\nend\nc", Some("function f()\n  b\nend"), ""),
            ("\"doc\"\nf() = $01\n", Some("\"doc\"\nf() = 1"), ""),
            ("a = 1; # no$0te\nb", Some("a = 1;"), ""),
            ("a\n $0 b; c\n", Some("b; c"), ""),
            ("a\n$0\nb", None, ""),
            ("module A\n\"doc\"\nmodule B\nx = 1;$0\nend\nend", Some("x = 1;"), "A.B"),
            ("module A\nmodule B$0\nx\nend\nend", Some("module B\nx\nend"), "A"),
            ("module A\nx\n$0end", Some("module A\nx\nend"), ""),
            ("module A\nx$0", Some("x"), "A"),
            ("a\n] dev ../Lo$0cal \nb", Some("] dev ../Local"), ""),
            ("] st\n$0] add A@1.2\nb", Some("] add A@1.2"), ""),
            ("] add A, B\nb$0 = 1", Some("b = 1"), ""),
            ("a\n?func$0tion\nb", Some("?function"), ""),
            ("?sum\nb$0 = 1", Some("b = 1"), ""),
            ("a = [\n1\n]$0", Some("a = [\n1\n]"), ""),
        ] {
            let (tree, offset) = with_cursor(fixture);
            assert_eq!(tree.block_at(offset).map(|block| &tree.text()[block]), expected, "{fixture:?}");
            assert_eq!(tree.modules_at(offset).join("."), modules, "{fixture:?}");
        }
    }

    #[test]
    fn the_cell_at_the_cursor() {
        for (fixture, expected) in [
            ("a$0\n## two\nb\n", "a\n"),
            ("a\n## t$0wo\nb\n# %% three\nc", "## two\nb\n"),
            (
                "##\na ## no\n\"\"\"\n## no\n\"\"\"\n#### no\nfunction f()\n## no\nend$0\n##",
                "##\na ## no\n\"\"\"\n## no\n\"\"\"\n#### no\nfunction f()\n## no\nend\n",
            ),
            ("module A\n##\nx$0\nend\ny", "##\nx\n"),
            ("##\nmodule A\nx$0\nend\n##\n", "##\nmodule A\nx\nend\n"),
        ] {
            let (tree, offset) = with_cursor(fixture);
            assert_eq!(&tree.text()[tree.cell_at(offset).unwrap()], expected, "{fixture:?}");
        }
    }
}
