//! Where a `using` line is added, and what is cut to remove one name from an import.

use crate::document::Span;
use crate::semantic::FileModel;
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{SyntaxNode, macros};

impl FileModel {
    /// The offset and the text that add a statement for the code at `offset`: after the last import above that in its
    /// module, or else before the module's first statement.
    pub fn import_insertion(&self, offset: usize, statement: &str) -> Option<(usize, String)> {
        let text = self.tree().text();
        let user = self.statement_at(offset)?.node;
        let body = user.ancestors().skip(1).find(|outer| matches!(outer.kind(), ROOT | BLOCK))?;
        let mut above: Vec<_> = body.children().take_while(|node| span(node).start <= offset).collect();
        // An import is of no use in a notebook's cell that does not run.
        above.retain(|node| self.tree().is_checked(span(node).start));
        let line_break = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let last_import = above.iter().rfind(|node| loads_packages(node) && **node != user);
        let neighbour = span(last_import.or(above.first())?);
        let line_start = text[..neighbour.start].rfind('\n').map_or(0, |end| end + 1);
        let before = &text[line_start..neighbour.start];
        // The spaces at the very start stand for a byte-order mark.
        let width = if line_start == 0 { 0 } else { before.len() - before.trim_start().len() };
        // In a notebook, this may have the `>` of a quotation.
        let indentation = &self.tree().source()[line_start..line_start + width];
        if last_import.is_none() {
            return Some((neighbour.start, format!("{statement}{line_break}{indentation}")));
        }
        // A comment at the end of the line stays with its import.
        let line_end = text[neighbour.end..].find(['\r', '\n']).map_or(text.len(), |end| neighbour.end + end);
        Some((line_end, format!("{line_break}{indentation}{statement}")))
    }

    /// The text to delete so that the name at a span is not imported any more.
    pub fn import_removal(&self, name: &Span) -> Option<Span> {
        let node = nodes::covering(&self.tree().root(), name)?;
        let statement = node.ancestors().find(|outer| matches!(outer.kind(), USING_STMT | IMPORT_STMT))?;
        // In `using A: b, c`, the first clause only says where the others come from.
        let listed = statement.children().skip(usize::from(nodes::has_token(&statement, COLON)));
        let clauses: Vec<Span> = listed.map(|clause| span(&clause)).collect();
        let index = clauses.iter().position(|clause| clause.contains(&name.start))?;
        if let Some(next) = clauses.get(index + 1) {
            return Some(clauses[index].start..next.start);
        }
        if index > 0 {
            return Some(clauses[index - 1].end..clauses[index].end);
        }
        let (text, whole) = (self.tree().text(), span(&statement));
        let start = text[..whole.start].trim_end_matches([' ', '\t']).len();
        let has_own_line = start == 0 || text[..start].ends_with('\n');
        let line_break = ["\n", "\r\n"].into_iter().find(|end| text[whole.end..].starts_with(end));
        match line_break {
            Some(line_break) if has_own_line => Some(start..whole.end + line_break.len()),
            _ => Some(whole),
        }
    }
}

/// An import, or what prepares the environment for one.
fn loads_packages(statement: &SyntaxNode) -> bool {
    let is_pkg_call = statement.kind() == CALL_EXPR && statement.to_string().starts_with("Pkg.");
    matches!(statement.kind(), USING_STMT | IMPORT_STMT)
        || is_pkg_call
        || macros::is_call_of(statement, "@quickactivate")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::with_cursor;

    #[test]
    fn an_import_is_added_above_its_use() {
        for (fixture, expected) in [
            ("# Title\nx = 1\n$0f()", "# Title\nusing A\nx = 1\nf()"),
            ("using B # why\n$0f()\nusing C", "using B # why\nusing A\nf()\nusing C"),
            ("using Pkg\nPkg.activate()\n$0f()", "using Pkg\nPkg.activate()\nusing A\nf()"),
            ("using B; $0f()", "using A\nusing B; f()"),
            ("using B\r\nmodule M\r\n  g() = $0f()\r\nend", "using B\r\nmodule M\r\n  using A\r\n  g() = f()\r\nend"),
        ] {
            let (tree, cursor) = with_cursor(fixture);
            let mut text = tree.text().to_owned();
            let (offset, added) = FileModel::new(tree).import_insertion(cursor, "using A").unwrap();
            text.insert_str(offset, &added);
            assert_eq!(text, expected);
        }
    }

    #[test]
    fn one_name_is_removed_from_an_import() {
        for (fixture, expected) in [
            ("using A: $0b, c", "using A: c"),
            ("using A: a,\n    x as $0b\n1", "using A: a\n1"),
            ("1\n  import A.$0b\n2", "1\n2"),
            ("1; using A: $0b\n2", "1; \n2"),
        ] {
            let (tree, cursor) = with_cursor(fixture);
            let mut text = tree.text().to_owned();
            text.replace_range(FileModel::new(tree).import_removal(&(cursor..cursor + 1)).unwrap(), "");
            assert_eq!(text, expected);
        }
    }
}
