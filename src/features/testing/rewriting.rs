//! Changes the text of a test file, and keeps each line where it is.

use std::path::Path;

use super::tree::NodeId;
use crate::document::Span;
use crate::session::julia::string_literal;
use crate::syntax::testing::TestSet;

/// No two of its edits overlap.
#[derive(Clone, Default)]
pub(super) struct Rewriting {
    edits: Vec<(Span, Replacement)>,
}

#[derive(Clone)]
enum Replacement {
    Text(String),
    /// These statements stand in the place of an expression.
    Block(String),
}

impl Rewriting {
    /// Give a set the option by which the agent knows its node.
    pub fn number(&mut self, set: &TestSet, node: NodeId) {
        let option = if set.has_parentheses { format!("jlive_node={node}, ") } else { format!(" jlive_node={node}") };
        self.edits.push((set.arguments_start..set.arguments_start, Replacement::Text(option)));
    }

    /// Take a set's type away. The sets inside it would have that type too, and not report their results.
    pub fn remove_type(&mut self, set: &TestSet) {
        if let Some(span) = &set.set_type {
            self.edits.push((span.clone(), Replacement::Text("verbose=false".to_owned())));
        }
    }

    pub fn remove(&mut self, statement: &Span) {
        self.replace_by_includes(statement, &[]);
    }

    pub fn replace_by_includes(&mut self, statement: &Span, files: &[&Path]) {
        let includes = files.iter().map(|path| format!("include({}); ", string_literal(&path.to_string_lossy())));
        self.edits.push((statement.clone(), Replacement::Block(includes.collect())));
    }

    pub fn apply(mut self, text: &str) -> String {
        self.edits.sort_by_key(|(span, _)| span.start);
        let mut result = String::new();
        let mut copied = 0;
        for (span, replacement) in self.edits {
            result.push_str(&text[copied..span.start]);
            let line_breaks = "\n".repeat(text[span.clone()].matches('\n').count());
            match replacement {
                Replacement::Text(new) => result.push_str(&new),
                // Julia takes time even for an empty block at the top level, and a file may have hundreds.
                Replacement::Block(code) if code.is_empty() && stands_alone(text, &span) => {
                    result.push_str(&line_breaks)
                }
                Replacement::Block(code) => result.push_str(&format!("begin {code}{line_breaks} end")),
            }
            copied = span.end;
        }
        result + &text[copied..]
    }
}

/// Whether a statement has its lines to itself, and is not indented as the rest of another expression would be.
fn stands_alone(text: &str, span: &Span) -> bool {
    let before = &text[..span.start];
    let continues_line_above = before.trim_end().ends_with(['&', '|', '=', ',', '(', '[', '?', ':', '>']);
    let rest_of_line = text[span.end..].lines().next().unwrap_or_default();
    (before.is_empty() || before.ends_with('\n')) && !continues_line_above && rest_of_line.trim().is_empty()
}
