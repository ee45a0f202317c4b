//! Guesses from indentation where a broken statement was meant to end. Valid text is never split by these rules.

use super::lexer::{Kind, Lexer, Token};
use crate::document::Span;

/// The lexer reads the rest of the text for each string that is not closed. After this many, the section takes it all.
const UNCLOSED_LIMIT: usize = 8;

/// The length of the section with which a text starts, if the quote, bracket or keyword at `unmatched` has no partner.
///
/// It ends before the next line of code that is no further right than its first, or with the `end` on such a line.
pub fn section_length(text: &str, unmatched: usize) -> usize {
    let Some(first) = Lexer::new(text, 0).find(|token| token.kind != Kind::Newline) else { return text.len() };
    let indentation = first.span.start - line_start(text, first.span.start);
    let before = Lexer::new(text, 0).take_while(|token| token.span.start < unmatched);
    let mut has_block = before.map(|token| token.kind).any(|kind| kind == Kind::BlockStart);

    let mut line = line_start(text, unmatched);
    let mut length = 0;
    let mut previous = Kind::Value;
    let mut starts_line = false;
    let mut unclosed = 0;
    for Token { kind, span } in Lexer::new(text, resumption(text, unmatched, indentation)) {
        if kind == Kind::Newline {
            // The cursor may be on an indented blank line. Other blank lines and comments stay with the next section,
            // whose text is then the same as before.
            let spaces = text[line..].bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
            if !starts_line || spaces > indentation {
                length = span.end;
            }
            (line, starts_line) = (span.end, true);
            continue;
        }
        if starts_line && span.start - line <= indentation {
            // After an opener or a comma, the items of a list need not be indented.
            let is_item = matches!(previous, Kind::Open(_) | Kind::Operator) && !is_definition(&text[span.start..]);
            match kind {
                Kind::End if has_block && span.start - line == indentation => return next_line(text, span.start),
                Kind::End => return length,
                Kind::Clause | Kind::Close(_) => {}
                _ if is_item => {}
                _ => return length,
            }
        }
        if kind == Kind::Unclosed {
            unclosed += 1;
        }
        if unclosed > UNCLOSED_LIMIT {
            break;
        }
        has_block |= kind == Kind::BlockStart;
        (previous, starts_line) = (kind, false);
    }
    text.len()
}

/// Whether the closing `"""` of a string look like the opening ones of a docstring: they follow the `end` of a
/// definition, or an indented signature follows them.
pub fn ends_like_start_of_docstring(text: &str, string: &Span) -> bool {
    let last_line = line_start(text, string.end);
    let Some(indentation) = text[last_line..string.end].strip_suffix("\"\"\"") else { return false };
    let following = text[string.end..].lines().nth(1).unwrap_or_default();
    let has_signature = !following.trim().is_empty() && !is_outdented(following, indentation.len());
    indentation.trim().is_empty() && (has_signature || text[string.start..last_line].ends_with("\nend\n\n"))
}

/// Whether a line is not blank, and is indented by at most so many bytes.
pub fn is_outdented(line: &str, indentation: usize) -> bool {
    let code = line.trim_start();
    !code.is_empty() && line.len() - code.len() <= indentation
}

/// Where there is code again. A string that is not closed takes the rest of its line, and one in triple quotes also
/// the lines of text below that.
fn resumption(text: &str, unmatched: usize, indentation: usize) -> usize {
    let rest = &text[unmatched..];
    if !rest.starts_with(['"', '`', '\'']) {
        return unmatched;
    }
    let mut line_breaks = rest.match_indices('\n').map(|(offset, _)| unmatched + offset);
    let is_before_code = |line_break: &usize| {
        let line = text[line_break + 1..].lines().next().unwrap_or_default();
        is_outdented(line, indentation) && is_definition(line.trim_start())
    };
    let found = if rest.starts_with("\"\"\"") { line_breaks.find(is_before_code) } else { line_breaks.next() };
    found.map_or(text.len(), |line_break| text[..line_break].trim_end().len())
}

/// Whether some code starts as a definition or its `end` does, and unlike prose or an item of a list.
fn is_definition(code: &str) -> bool {
    const STARTS: [&str; 10] =
        ["function ", "macro ", "struct ", "mutable ", "abstract ", "const ", "module ", "end ", "@", "\"\"\""];
    let line = code.lines().next().unwrap_or_default();
    line == "end" || STARTS.iter().any(|start| line.starts_with(start)) || line.contains(" = ") && !line.ends_with(',')
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |line_break| line_break + 1)
}

fn next_line(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |line_break| offset + line_break + 1)
}
