//! Holds a document's text as a rope, and converts between byte offsets and an editor's lines and columns.

use std::borrow::Cow;

use ropey::{Rope, RopeSlice};

use super::position::{Position, Range};

/// A range of byte offsets.
pub type Span = std::ops::Range<usize>;

/// What the columns of a position count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// Cloning is cheap. Every conversion clamps, because ropey panics on what is out of range.
#[derive(Clone, Debug, Default)]
pub struct Text {
    rope: Rope,
    encoding: Encoding,
}

impl Text {
    pub fn new(text: &str, encoding: Encoding) -> Text {
        Text { rope: Rope::from_str(text), encoding }
    }

    pub fn len(&self) -> usize {
        self.rope.len_bytes()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn line_count(&self) -> usize {
        self.rope.len_lines()
    }

    /// A column past the end of its line means that end. One inside a character means that character's start.
    pub fn offset(&self, position: Position) -> usize {
        let number = position.line as usize;
        if number >= self.line_count() {
            return self.len();
        }
        let line = self.line_content(number);
        let column = position.character as usize;
        let characters = match self.encoding {
            Encoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Encoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
            Encoding::Utf32 => column.min(line.len_chars()),
        };
        self.rope.line_to_byte(number) + line.char_to_byte(characters)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.len());
        let number = self.rope.byte_to_line(offset);
        self.position_in(&self.line_content(number), number, offset - self.rope.line_to_byte(number))
    }

    /// `bytes` counts from the start of the line.
    fn position_in(&self, line: &RopeSlice, number: usize, bytes: usize) -> Position {
        let characters = line.byte_to_char(bytes.min(line.len_bytes()));
        let column = match self.encoding {
            Encoding::Utf8 => line.char_to_byte(characters),
            Encoding::Utf16 => line.char_to_utf16_cu(characters),
            Encoding::Utf32 => characters,
        };
        Position::new(number as u32, column as u32)
    }

    /// The ends may come in either order.
    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }

    pub fn range(&self, span: Span) -> Range {
        // Most spans are names, and an answer can have thousands. Finding a line takes most of the time, so it is done once.
        let number = self.line_of(span.start);
        let (line, line_start) = (self.line_content(number), self.rope.line_to_byte(number));
        if span.start <= span.end && span.end <= line_start + line.len_bytes() {
            let [start, end] =
                [span.start, span.end].map(|offset| self.position_in(&line, number, offset - line_start));
            return Range::new(start, end);
        }
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// The line of an offset, counted from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.rope.byte_to_line(offset.min(self.len()))
    }

    /// A line without its indentation and its line break.
    pub fn line_span(&self, number: usize) -> Span {
        if number >= self.line_count() {
            return self.len()..self.len();
        }
        let start = self.rope.line_to_byte(number);
        let line = self.line_content(number);
        let indentation = line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        start + indentation..start + line.len_bytes()
    }

    pub fn slice(&self, span: Span) -> Cow<'_, str> {
        self.rope.slice(self.characters(span)).into()
    }

    pub(super) fn replace(&mut self, span: Span, text: &str) {
        let characters = self.characters(span);
        self.rope.remove(characters.clone());
        self.rope.insert(characters.start, text);
    }

    /// A span of bytes as a range of characters, which is what ropey's edits take.
    fn characters(&self, span: Span) -> Span {
        let end = span.end.min(self.len());
        self.rope.byte_to_char(span.start.min(end))..self.rope.byte_to_char(end)
    }

    /// A line without its line break.
    fn line_content(&self, number: usize) -> RopeSlice<'_> {
        let line = self.rope.line(number);
        let breaks = (0..line.len_bytes()).rev().take_while(|index| matches!(line.byte(*index), b'\r' | b'\n')).count();
        line.byte_slice(..line.len_bytes() - breaks)
    }
}

impl From<&Text> for String {
    fn from(text: &Text) -> String {
        String::from(&text.rope)
    }
}
