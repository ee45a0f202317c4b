//! How Julia spells names.

use std::borrow::Cow;

pub use fatou_parser::parser::{KEYWORDS, is_ident_continue, is_ident_start};
use unicode_normalization::UnicodeNormalization;

use crate::document::Span;

/// The name that Julia's parser makes of a piece of text.
///
/// Typing `x\dot` gives `x` and a combining dot, which Julia composes to the one character `ẋ`. It also replaces a few
/// characters by others that look the same. The session knows only these normal forms, so every name that is read from
/// a text passes through here.
pub fn normalize(text: &str) -> String {
    if text.is_ascii() {
        return text.to_owned();
    }
    text.chars().map(look_alike).nfc().collect()
}

/// A name with each accent apart from its letter, in the order in which the user types them: `ŷ` starts with `y`.
pub fn decompose(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return Cow::Borrowed(name);
    }
    name.chars().map(look_alike).nfd().collect()
}

fn look_alike(character: char) -> char {
    match character {
        '\u{025b}' => 'ε',              // Latin open e
        '\u{00b5}' => 'μ',              // micro sign
        '\u{00b7}' | '\u{0387}' => '⋅', // middle dot and Greek ano teleia
        '\u{2212}' => '-',              // minus sign
        '\u{210f}' => 'ħ',              // Planck constant over two pi
        other => other,
    }
}

pub fn is_identifier(name: &str) -> bool {
    let mut characters = name.chars();
    characters.next().is_some_and(is_ident_start) && characters.all(is_ident_continue)
}

/// Whether a name is `_` or only underscores. Julia throws away what is assigned to it.
pub fn is_discarded(name: &str) -> bool {
    name.bytes().all(|byte| byte == b'_')
}

/// How a name must be written if it is no identifier, such as `var"a b"`.
pub fn quoted_name(name: &str) -> Option<String> {
    if is_identifier(name) {
        return None;
    }
    Some(format!("var\"{}\"", name.replace('"', "\\\"")))
}

/// What takes the place of `written` when the name `old` becomes `new`. A macro's `@` lies before that place, and
/// `raw"…"` has only a part of `@raw_str`. `None` if the new name cannot be written in that way.
pub fn respelled(written: &str, old: &str, new: &str) -> Option<String> {
    let (Some(old_word), Some(new_word)) = (old.strip_prefix('@'), new.strip_prefix('@')) else {
        return Some(new.to_owned());
    };
    if written.starts_with("var\"") {
        return quoted_name(new);
    }
    let unwritten = old_word.strip_prefix(&normalize(written))?;
    Some(new_word.strip_suffix(unwritten)?.to_owned())
}

/// The places of the variables in the `$name` and `$(code)` of a text that is not parsed. Fields and symbols are left out.
pub fn interpolated_words(text: &str) -> Vec<Span> {
    let mut words = Vec::new();
    let (mut depth, mut previous) = (0, ' ');
    let mut characters = text.char_indices().peekable();
    while let Some((start, character)) = characters.next() {
        match character {
            '(' if depth > 0 || previous == '$' => depth += 1,
            ')' if depth > 0 => depth -= 1,
            _ if is_ident_start(character) => {
                while characters.next_if(|(_, next)| is_ident_continue(*next)).is_some() {}
                let end = characters.peek().map_or(text.len(), |(end, _)| *end);
                if previous == '$' || depth > 0 && !matches!(previous, '.' | ':' | '@') {
                    words.push(start..end);
                }
            }
            _ => {}
        }
        previous = character;
    }
    words
}
