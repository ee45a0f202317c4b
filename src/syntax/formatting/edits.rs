//! Finds small edits that turn a text into its formatted form, so that cursors, marks and results stay where they are.

use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp};

use crate::document::Span;
use crate::syntax::SyntaxKind::{NEWLINE, WHITESPACE};
use crate::syntax::Tree;
use crate::syntax::nodes::token_span;

/// After this, the comparison settles for larger edits.
const COMPARISON_TIME: Duration = Duration::from_secs(1);

/// Editors take long to apply more edits than this, so they get a single one instead.
const EDIT_LIMIT: usize = 10_000;

#[derive(Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// Formatting keeps nearly all tokens. So those are paired, which is quick, and only the gaps between them are edited.
pub fn between(old: &Tree, new: &Tree) -> Vec<Edit> {
    let (old_spans, old_words) = visible_tokens(old);
    let (new_spans, new_words) = visible_tokens(new);
    let deadline = Some(Instant::now() + COMPARISON_TIME);
    let mut edits = Vec::new();
    let (mut old_end, mut new_end) = (0, 0);
    for operation in similar::capture_diff_slices_deadline(Algorithm::Myers, &old_words, &new_words, deadline) {
        let DiffOp::Equal { old_index, new_index, len } = operation else { continue };
        for (old_span, new_span) in old_spans[old_index..].iter().zip(&new_spans[new_index..]).take(len) {
            edits.extend(edit(old_end, &old.text()[old_end..old_span.start], &new.text()[new_end..new_span.start]));
            (old_end, new_end) = (old_span.end, new_span.end);
        }
    }
    edits.extend(edit(old_end, &old.text()[old_end..], &new.text()[new_end..]));
    if edits.len() > EDIT_LIMIT {
        return Vec::from_iter(edit(0, old.text(), new.text()));
    }
    edits
}

fn visible_tokens(tree: &Tree) -> (Vec<Span>, Vec<&str>) {
    let tokens = tree.root().descendants_with_tokens().filter_map(|element| element.into_token());
    let spans = tokens.filter(|token| !matches!(token.kind(), WHITESPACE | NEWLINE)).map(|token| token_span(&token));
    spans.map(|span| (span.clone(), &tree.text()[span])).unzip()
}

/// The edit that makes `new` of the `old` at `start`, without what the two share at their ends.
fn edit(start: usize, old: &str, new: &str) -> Option<Edit> {
    if old == new {
        return None;
    }
    let mut head = old.bytes().zip(new.bytes()).take_while(|(left, right)| left == right).count();
    while !can_split(old, head) || !can_split(new, head) {
        head -= 1;
    }
    let (old, new) = (&old[head..], &new[head..]);
    let mut tail = old.bytes().rev().zip(new.bytes().rev()).take_while(|(left, right)| left == right).count();
    while !can_split(old, old.len() - tail) || !can_split(new, new.len() - tail) {
        tail -= 1;
    }
    let start = start + head;
    Some(Edit { span: start..start + old.len() - tail, text: new[..new.len() - tail].to_owned() })
}

/// An editor has no position within a character, or within a CRLF.
fn can_split(text: &str, offset: usize) -> bool {
    text.split_at_checked(offset).is_some_and(|(before, after)| !(before.ends_with('\r') && after.starts_with('\n')))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edits(old: &str, new: &str) -> Vec<(Span, String)> {
        between(&Tree::parse(old), &Tree::parse(new)).into_iter().map(|edit| (edit.span, edit.text)).collect()
    }

    #[test]
    fn only_what_differs_is_edited() {
        assert_eq!(
            edits("f(a,b)  + .5", "f(a, b) + 0.5"),
            [(4..4, " ".into()), (7..8, "".into()), (10..10, "0".into())]
        );
    }

    #[test]
    fn very_many_edits_become_one() {
        assert_eq!(edits(&"a=1\n".repeat(EDIT_LIMIT), &"a = 1\n".repeat(EDIT_LIMIT)).len(), 1);
    }

    #[test]
    fn characters_and_line_ends_stay_whole() {
        assert_eq!(edits("a\r\nb", "a\nb"), [(1..3, "\n".into())]);
        assert_eq!(edits("α", "β"), [(0..2, "β".into())]);
    }
}
