//! Finds the lines that an editor can fold: blocks, brackets, long strings, comments, imports and marked regions.

use std::cmp::Reverse;

use super::SyntaxKind::*;
use super::nodes::{self, span, token_span};
use super::{NodeOrToken, SyntaxNode, SyntaxToken, Tree};
use crate::document::Text;

/// Folding hides the lines after `first_line`, up to and including `last_line`. Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub first_line: usize,
    pub last_line: usize,
    pub kind: FoldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    /// Also a docstring.
    Comment,
    Imports,
    /// From `#region` to `#endregion`.
    Region,
}

impl Tree {
    /// In the order of their first lines, which all differ. `text` is the text of this tree.
    pub fn folds(&self, text: &Text) -> Vec<Fold> {
        let mut finder = Finder { text, folds: Vec::new(), run: None, open_regions: Vec::new() };
        for element in self.root().descendants_with_tokens() {
            match element {
                NodeOrToken::Node(node) => finder.visit_node(&node),
                NodeOrToken::Token(token) => finder.visit_token(&token),
            }
        }
        finder.folds.extend(finder.run);
        nested(finder.folds)
    }
}

struct Finder<'a> {
    text: &'a Text,
    folds: Vec<Fold>,
    /// The newest run of comments or imports, which the next line may continue.
    run: Option<Fold>,
    /// The lines of each `#region` that has not ended yet.
    open_regions: Vec<usize>,
}

impl Finder<'_> {
    fn visit_node(&mut self, node: &SyntaxNode) {
        let whole = span(node);
        match node.kind() {
            BLOCK => self.add_block(node),
            USING_STMT | IMPORT_STMT => self.extend_run(self.fold(whole.start, whole.end, FoldKind::Imports)),
            STRING_LITERAL if node.parent().is_some_and(|outer| outer.kind() == DOC) => {
                self.folds.push(self.fold(whole.start, whole.end, FoldKind::Comment));
            }
            STRING_LITERAL | CMD_LITERAL | EXPORT_STMT | PUBLIC_STMT => {
                self.folds.push(self.fold(whole.start, whole.end, FoldKind::Code));
            }
            _ => self.add_brackets(node),
        }
    }

    fn visit_token(&mut self, token: &SyntaxToken) {
        let whole = token_span(token);
        if token.kind() == BLOCK_COMMENT {
            self.folds.push(self.fold(whole.start, whole.end, FoldKind::Comment));
        }
        if token.kind() != COMMENT || !self.starts_line(whole.start) {
            return;
        }
        let line = self.text.line_of(whole.start);
        // `# region of interest` is prose, so a marker has no space after its `#`.
        match token.text().split_whitespace().next() {
            Some("#region") => self.open_regions.push(line),
            Some("#endregion") => {
                if let Some(first_line) = self.open_regions.pop() {
                    self.folds.push(Fold { first_line, last_line: line, kind: FoldKind::Region });
                }
            }
            _ => self.extend_run(Fold { first_line: line, last_line: line, kind: FoldKind::Comment }),
        }
    }

    /// Each branch of an `if` or a `try` is a block, and so folds by itself.
    fn add_block(&mut self, block: &SyntaxNode) {
        let Some(construct) = block.parent() else { return };
        // A `do` block's construct begins with the call, whose arguments have their own fold.
        let keyword = nodes::tokens(&construct).next();
        let start = keyword.map_or(span(&construct).start, |keyword| token_span(&keyword).start);
        self.add_up_to_closer(start, span(block).end);
    }

    fn add_brackets(&mut self, node: &SyntaxNode) {
        let Some(NodeOrToken::Token(closer)) = node.last_child_or_token() else { return };
        if !matches!(closer.kind(), RPAREN | RBRACKET | RBRACE) {
            return;
        }
        if let Some(opener) = nodes::tokens(node).find(|token| matches!(token.kind(), LPAREN | LBRACKET | LBRACE)) {
            self.add_up_to_closer(token_span(&opener).start, token_span(&closer).start);
        }
    }

    /// An `end`, an `else` or a bracket that begins its line stays visible.
    fn add_up_to_closer(&mut self, start: usize, closer: usize) {
        let mut fold = self.fold(start, closer, FoldKind::Code);
        if fold.last_line > fold.first_line && self.starts_line(closer) {
            fold.last_line -= 1;
        }
        self.folds.push(fold);
    }

    fn extend_run(&mut self, next: Fold) {
        match &mut self.run {
            Some(run) if run.kind == next.kind && next.first_line <= run.last_line + 1 => {
                run.last_line = next.last_line;
            }
            _ => self.folds.extend(self.run.replace(next)),
        }
    }

    fn fold(&self, start: usize, end: usize, kind: FoldKind) -> Fold {
        Fold { first_line: self.text.line_of(start), last_line: self.text.line_of(end), kind }
    }

    fn starts_line(&self, offset: usize) -> bool {
        offset <= self.text.line_span(self.text.line_of(offset)).start
    }
}

/// Editors take one fold for each first line, and drop folds that overlap without nesting.
fn nested(mut folds: Vec<Fold>) -> Vec<Fold> {
    folds.retain(|fold| fold.last_line > fold.first_line);
    folds.sort_by_key(|fold| (fold.first_line, Reverse(fold.last_line)));
    folds.dedup_by_key(|fold| fold.first_line);
    let mut open: Vec<usize> = Vec::new();
    for index in 0..folds.len() {
        let next = folds[index];
        // In `f(a,⏎b) do x`, the arguments must leave their last line to the block.
        while let Some(outer) = open.pop_if(|outer| folds[*outer].last_line < next.last_line) {
            folds[outer].last_line = folds[outer].last_line.min(next.first_line - 1);
        }
        open.push(index);
    }
    folds.retain(|fold| fold.last_line > fold.first_line);
    folds
}

#[cfg(test)]
mod tests {
    use super::FoldKind::*;
    use super::*;
    use crate::document::Encoding;

    #[track_caller]
    fn check(code: &str, expected: &[(usize, usize, FoldKind)]) {
        for code in [code.to_owned(), code.replace('\n', "\r\n")] {
            let folds = Tree::parse(&code).folds(&Text::new(&code, Encoding::Utf16));
            assert_eq!(Vec::from_iter(folds.iter().map(|fold| (fold.first_line, fold.last_line, fold.kind))), expected);
        }
    }

    #[test]
    fn blocks_leave_their_closing_keyword_visible() {
        check("module A\nfunction f(a,\n  b)\n  1\nend\nstruct B end\nend", &[(0, 5, Code), (1, 3, Code)]);
        check("if a\n  1\nelseif b\n  2\n\nelse\n  3\nend", &[(0, 1, Code), (2, 4, Code), (5, 6, Code)]);
        check("try\n  1\ncatch\n  2\nfinally\n  3\nend", &[(0, 1, Code), (2, 3, Code), (4, 5, Code)]);
        check("@testset \"a\" begin\n  for x in y\n    1\n  end\nend", &[(0, 3, Code), (1, 2, Code)]);
    }

    #[test]
    fn brackets_nest_with_what_follows_them() {
        check("x = [\n  1,\n]\nf(a,\n  b)", &[(0, 1, Code), (3, 4, Code)]);
        check("f(a,\n  b,\n  c) do x\n  1\nend", &[(0, 1, Code), (2, 3, Code)]);
    }

    #[test]
    fn comments_docstrings_and_imports_have_their_kinds() {
        check("# a\n# b\nusing A\nimport B: c,\n  d\n\nusing E", &[(0, 1, Comment), (2, 4, Imports)]);
        check("\"\"\"\nDoc.\n\"\"\"\nf() = \"a\nb\"\n#=\n=#", &[(0, 2, Comment), (3, 4, Code), (5, 6, Comment)]);
        check("#region A\na # one\nb # two\n#endregion\n#endregion", &[(0, 3, Region)]);
    }

    #[test]
    fn code_below_an_unclosed_bracket_still_folds() {
        check("x = f(1\nfunction g()\n    2\nend\n", &[(1, 2, Code)]);
    }
}
