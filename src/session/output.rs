//! Turns the bytes that a program writes for a terminal into text, in bounded memory.

use schemars::JsonSchema;
use serde::Serialize;

/// The longest line of a progress bar that is kept.
const BAR_LIMIT: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Stream {
    Stdout,
    Stderr,
}

/// Decodes UTF-8 across reads, drops escape sequences, and keeps only the last state of a line that carriage returns
/// overwrite.
#[derive(Debug, Default)]
pub struct Terminal {
    undecoded: Vec<u8>,
    escape: Escape,
    after_return: bool,
    /// The line that is being overwritten.
    bar: Option<String>,
    /// Whether the text that was passed on last ends inside a line.
    in_line: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Escape {
    #[default]
    Outside,
    Begun,
    Parameters,
}

impl Terminal {
    pub fn feed(&mut self, bytes: &[u8]) -> String {
        let decoded = self.decode(bytes);
        let is_plain = self.escape == Escape::Outside && !self.after_return && self.bar.is_none();
        let text = if is_plain && !decoded.contains('\r') && !decoded.contains('\x1b') {
            decoded
        } else {
            let mut text = String::new();
            decoded.chars().for_each(|character| self.put(character, &mut text));
            text
        };
        self.in_line = if text.is_empty() { self.in_line } else { !text.ends_with('\n') };
        text
    }

    /// The present state of a progress bar.
    pub fn bar(&self) -> Option<&str> {
        self.bar.as_deref()
    }

    /// What was held back.
    pub fn finish(&mut self) -> String {
        let Terminal { undecoded, bar, .. } = std::mem::take(self);
        bar.unwrap_or_default() + &String::from_utf8_lossy(&undecoded)
    }

    fn decode(&mut self, bytes: &[u8]) -> String {
        self.undecoded.extend_from_slice(bytes);
        let is_cut = |tail: &[u8]| {
            std::str::from_utf8(tail).is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
        };
        let length = self.undecoded.len();
        let whole =
            (length.saturating_sub(3)..length).find(|start| is_cut(&self.undecoded[*start..])).unwrap_or(length);
        let text = String::from_utf8_lossy(&self.undecoded[..whole]).into_owned();
        self.undecoded.drain(..whole);
        text
    }

    fn put(&mut self, character: char, text: &mut String) {
        match (self.escape, character) {
            (_, '\x1b') => self.escape = Escape::Begun,
            (Escape::Begun, '[') | (Escape::Parameters, ' '..='?') => self.escape = Escape::Parameters,
            (Escape::Begun | Escape::Parameters, ' '..='~') => self.escape = Escape::Outside,
            (_, '\r') => self.after_return = true,
            (_, '\n') => {
                (self.escape, self.after_return) = (Escape::Outside, false);
                text.extend(self.bar.take());
                text.push('\n');
            }
            _ => {
                self.escape = Escape::Outside;
                if std::mem::take(&mut self.after_return) {
                    self.start_over(text);
                }
                match &mut self.bar {
                    Some(bar) if bar.len() < BAR_LIMIT => bar.push(character),
                    _ => text.extend(self.bar.take().into_iter().chain([character.to_string()])),
                }
            }
        }
    }

    fn start_over(&mut self, text: &mut String) {
        if self.bar.replace(String::new()).is_none() {
            text.truncate(text.rfind('\n').map_or(0, |at| at + 1));
            // What has been passed on cannot be taken back.
            if text.is_empty() && self.in_line {
                text.push('\n');
            }
        }
    }
}

/// The start and the end of a text of any length.
#[derive(Debug)]
pub struct Excerpt {
    head: String,
    tail: String,
    head_limit: usize,
    tail_limit: usize,
    skipped: usize,
}

impl Excerpt {
    pub fn new(head_limit: usize, tail_limit: usize) -> Excerpt {
        Excerpt { head: String::new(), tail: String::new(), head_limit, tail_limit, skipped: 0 }
    }

    pub fn push(&mut self, text: &str) {
        let is_full = self.skipped > 0 || !self.tail.is_empty();
        let room = if is_full { 0 } else { text.floor_char_boundary(self.head_limit - self.head.len()) };
        self.head.push_str(&text[..room]);
        self.tail.push_str(&text[room..]);
        if self.tail.len() > 2 * self.tail_limit {
            self.trim();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.head.is_empty() && self.tail.is_empty()
    }

    /// The text so far, with a marker for what is left out. The excerpt starts anew.
    pub fn take(&mut self) -> String {
        self.trim();
        let Excerpt { head, tail, skipped, .. } =
            std::mem::replace(self, Excerpt::new(self.head_limit, self.tail_limit));
        match skipped {
            0 => head + &tail,
            _ => format!("{head}\n[{skipped} bytes of output left out]\n{tail}"),
        }
    }

    fn trim(&mut self) {
        let excess = self.tail.ceil_char_boundary(self.tail.len().saturating_sub(self.tail_limit));
        self.tail.drain(..excess);
        self.skipped += excess;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(reads: &[&[u8]]) -> String {
        let mut terminal = Terminal::default();
        reads.iter().map(|bytes| terminal.feed(bytes)).collect::<String>() + &terminal.finish()
    }

    #[test]
    fn terminal_output_becomes_plain_text() {
        assert_eq!(shown(&[b"\xe2\x88", b"\x91 \xff\xe2"]), "∑ \u{fffd}\u{fffd}");
        assert_eq!(shown(&[b"\x1b[3", b"1mred\x1b[0m\r", b"\nnext"]), "red\nnext");
        assert_eq!(shown(&[b"a\n1%\r2%", b"\r3%\x1b[K\r", b"done\nb"]), "a\ndone\nb");
        assert_eq!(shown(&[b"1%", b"\r2%", b"\r3%\r"]), "1%\n3%");
    }

    #[test]
    fn an_excerpt_keeps_both_ends_and_counts_the_rest() {
        let mut excerpt = Excerpt::new(3, 3);
        ["ab", "éd", "efghijkl", "mé"].into_iter().for_each(|text| excerpt.push(text));
        assert_eq!(excerpt.take(), "ab\n[11 bytes of output left out]\nmé");
        excerpt.push("abcdef");
        assert_eq!(excerpt.take(), "abcdef");
    }
}
