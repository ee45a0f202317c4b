//! The pieces in which a file is evaluated: top-level expressions, cells, and the modules around them.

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
        let on_line = |gap: Span| self.text().get(gap).is_some_and(|gap| !gap.contains('\n'));
        let inside = blocks.iter().find(|block| block.contains(&offset));
        let before = || blocks.iter().rfind(|block| on_line(block.end..offset));
        inside.or_else(before).or_else(|| blocks.iter().find(|block| on_line(offset..block.start))).cloned()
    }

    /// Where the first top-level expression after an offset starts.
    pub fn next_block(&self, offset: usize) -> Option<usize> {
        let mut bodies = self.body_at(offset).ancestors().filter(|node| matches!(node.kind(), BLOCK | ROOT));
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

    /// The code between two `##` or `# %%` lines, or between one and the end of its file or module.
    pub fn cell_at(&self, offset: usize) -> Span {
        let mut body = self.body_at(offset);
        // A module with no cells of its own is part of the cell around it.
        while let Some(outer) = body.ancestors().skip(1).find(|node| matches!(node.kind(), BLOCK | ROOT)) {
            if !self.cell_headers(&body).is_empty() {
                break;
            }
            body = outer;
        }
        let headers = self.cell_headers(&body);
        let header = headers.iter().rfind(|header| header.start <= offset);
        let end = headers.iter().find(|header| header.start > offset).map_or(span(&body).end, |next| next.start);
        header.map_or(span(&body).start, |header| header.start)..end
    }

    /// The comments that start cells, in all of the file.
    pub fn all_cell_headers(&self) -> Vec<Span> {
        let (mut headers, mut bodies) = (Vec::new(), vec![self.root()]);
        while let Some(body) = bodies.pop() {
            headers.extend(self.cell_headers(&body));
            bodies.extend(nodes::statements(&body).filter_map(|node| module_body(&node)));
        }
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

    /// The root, or the body of the innermost module at an offset.
    fn body_at(&self, offset: usize) -> SyntaxNode {
        let mut body = self.root();
        loop {
            let holder = nodes::statements(&body).find(|node| span(node).start <= offset && offset <= span(node).end);
            let holds = |inner: &SyntaxNode| {
                let is_closed = inner.parent().is_some_and(|module| nodes::has_token(&module, END_KW));
                span(inner).start < offset && (offset < span(inner).end || !is_closed)
            };
            match holder.and_then(|node| module_body(&node)).filter(holds) {
                Some(inner) => body = inner,
                None => return body,
            }
        }
    }

    /// Expressions that semicolons join on one line are one block, as they are in the REPL.
    fn blocks(&self, body: &SyntaxNode) -> Vec<Span> {
        let mut blocks: Vec<Span> = Vec::new();
        let mut joined = false;
        let opened = |element: SyntaxElement| match element.as_node().filter(|node| node.kind() == TOPLEVEL_SEMICOLON) {
            Some(joined) => joined.children_with_tokens().collect(),
            None => vec![element],
        };
        for element in body.children_with_tokens().flat_map(opened) {
            let piece: Span = element.text_range().into();
            match (element.kind(), blocks.last_mut()) {
                (NEWLINE, _) => joined = false,
                (kind, _) if nodes::is_trivia(kind) => {}
                (_, Some(last)) if joined => last.end = piece.end,
                (SEMICOLON, _) => {}
                _ => {
                    blocks.push(piece);
                    joined = true;
                }
            }
        }
        for block in &mut blocks {
            block.end = block.start + self.text()[block.clone()].trim_end().len();
        }
        blocks
    }

    fn cell_headers(&self, body: &SyntaxNode) -> Vec<Span> {
        let starts_line = |start: usize| {
            self.text()[..start].bytes().rfind(|byte| !b" \t".contains(byte)).is_none_or(|byte| byte == b'\n')
        };
        let is_header = |text: &str| {
            let after_hashes = text.strip_prefix("##").filter(|rest| !rest.starts_with('#'));
            after_hashes.is_some() || text[1..].trim_start().starts_with("%%")
        };
        let comments = body.children_with_tokens().filter_map(|element| element.into_token());
        comments
            .filter(|token| token.kind() == COMMENT && is_header(token.text()))
            .map(|token| Span::from(token.text_range()))
            .filter(|header| starts_line(header.start))
            .collect()
    }
}

fn module_body(statement: &SyntaxNode) -> Option<SyntaxNode> {
    let module = Some(nodes::documented(statement)).filter(|node| node.kind() == MODULE_DEF)?;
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
            assert_eq!(&tree.text()[tree.cell_at(offset)], expected, "{fixture:?}");
        }
    }
}
