//! Checks that formatting has changed neither the program nor its comments.
//!
//! The formatter's verifier parses both texts by itself. Where the parser misreads a form, it would misread both alike
//! and prove nothing, so it is given the texts with the disguises of `workarounds`. Those hide some comments, so all
//! comments are compared here instead.

use super::Refusal;
use crate::syntax::SyntaxKind::{BLOCK_COMMENT, COMMENT};
use crate::syntax::nodes::token_span;
use crate::syntax::{SyntaxToken, Tree, nesting};

/// The text that the verifier may see: with its disguises, and with spaces for its comments.
pub fn program_text(tree: &Tree) -> Result<String, Refusal> {
    let survey = nesting::survey(tree.text()).map_err(Refusal::TooDeep)?;
    // The tree has a stand-in for hidden code, which the formatter would print.
    if let Some(hidden) = survey.hidden.first() {
        return Err(Refusal::TooDeep(hidden.start));
    }
    let mut text = tree.text().to_owned();
    for disguise in &survey.disguises {
        text.replace_range(disguise.span.clone(), &disguise.replacement());
    }
    for comment in comments(tree) {
        text.replace_range(token_span(&comment), &" ".repeat(comment.text().len()));
    }
    Ok(text)
}

/// `program` is the [`program_text`] of `original`.
pub fn is_same_program(original: &Tree, program: &str, formatted: &Tree) -> bool {
    if !formatted.errors().is_empty() {
        return false;
    }
    let wording = |comment: SyntaxToken| comment.text().trim_end().replace("\r\n", "\n");
    if !comments(original).map(wording).eq(comments(formatted).map(wording)) {
        return false;
    }
    program_text(formatted).is_ok_and(|after| fatou_formatter::verify::verify_format(program, &after).is_ok())
}

fn comments(tree: &Tree) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = tree.root().descendants_with_tokens().filter_map(|element| element.into_token());
    tokens.filter(|token| matches!(token.kind(), COMMENT | BLOCK_COMMENT))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_same(before: &str, after: &str) -> bool {
        let original = Tree::parse(before);
        is_same_program(&original, &program_text(&original).unwrap(), &Tree::parse(after))
    }

    #[test]
    fn only_the_layout_may_change() {
        assert!(is_same("f(a # why \n - b)", "f(a - # why\n b,)"));
        assert!(!is_same("f(a # why\n - b)", "f(a, # why\n -b)"));
        assert!(!is_same("[a -b]", "[a - b]"));
        assert!(!is_same("a # why", "a"));
        assert!(!is_same("f(a)", "f(a"));
    }
}
