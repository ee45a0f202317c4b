//! Turns the bytes that Julia writes for a terminal, with their colours and progress bars, into plain text.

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
    /// The first bytes of a character whose rest has not been read yet.
    undecoded: Vec<u8>,
    escape: Escape,
    /// Whether a carriage return has come, so that the next character starts the line over.
    after_return: bool,
    /// The line that is being overwritten, as a progress bar is. It is held back until its line break.
    bar: Option<String>,
    /// Whether the text that was passed on last ends inside a line.
    in_line: bool,
}

/// How much of an escape sequence has been read, such as the `ESC [ 3 1 m` that turns text red.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Escape {
    #[default]
    Outside,
    /// After the `ESC`.
    Begun,
    /// After the `[`. A letter ends the sequence.
    Parameters,
}

impl Terminal {
    /// Take more bytes, and return the text that is final now.
    pub fn feed(&mut self, bytes: &[u8]) -> String {
        let decoded = self.decode(bytes);
        let is_plain = self.escape == Escape::Outside && !self.after_return && self.bar.is_none();
        let text = if is_plain && !decoded.contains('\r') && !decoded.contains('\x1b') {
            decoded
        } else {
            let mut text = String::new();
            for character in decoded.chars() {
                self.put(character, &mut text);
            }
            text
        };
        if !text.is_empty() {
            self.in_line = !text.ends_with('\n');
        }
        text
    }

    /// The present state of a progress bar.
    pub fn bar(&self) -> Option<&str> {
        self.bar.as_deref()
    }

    /// Return what was held back, and start anew.
    pub fn finish(&mut self) -> String {
        let Terminal { undecoded, bar, .. } = std::mem::take(self);
        bar.unwrap_or_default() + &String::from_utf8_lossy(&undecoded)
    }

    /// A read can end inside a character, which has up to four bytes. Those bytes wait for the next read.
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
                self.escape = Escape::Outside;
                self.after_return = false;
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
                    _ => {
                        text.extend(self.bar.take());
                        text.push(character);
                    }
                }
            }
        }
    }

    /// Discard the present line, because it is being overwritten.
    fn start_over(&mut self, text: &mut String) {
        let was_held_back = self.bar.replace(String::new()).is_some();
        if was_held_back {
            return;
        }
        text.truncate(text.rfind('\n').map_or(0, |at| at + 1));
        // The line began in text that has been passed on and cannot be taken back, so the bar gets a new line.
        if text.is_empty() && self.in_line {
            text.push('\n');
        }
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
}
