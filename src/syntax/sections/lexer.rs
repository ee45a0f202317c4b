//! Just enough of a lexer to find where statements end. The parser's own is private, and several times slower.

use crate::document::Span;
use crate::syntax::identifiers::{is_ident_continue, is_ident_start};
use crate::syntax::workarounds::is_unusual_space;

/// How many bytes are searched for the end of a character literal. The parser takes `'some text'` for one too.
const CHARACTER_LIMIT: usize = 256;

/// Spaces and comments make no token, and an operator makes one for each of its characters.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Newline,
    Semicolon,
    /// An opening bracket, with the byte that closes it.
    Open(u8),
    Close(u8),
    /// A keyword that an `end` closes, such as `if`, or the `type` of `abstract type`.
    BlockStart,
    /// `else`, `elseif`, `catch` or `finally`.
    Clause,
    End,
    /// A name, a number or a character. A statement can end with it.
    Value,
    /// An operator, a comma, or a word such as `const` or `in`. A statement may go on after a line break.
    Operator,
    /// A whole string or command, with its interpolations.
    String,
    /// The opening quotes of a string, a command or a character that is not closed. The next token is the line break.
    Unclosed,
}

/// How a string or a command began.
#[derive(Clone, Copy)]
struct Quotes {
    quote: u8,
    is_triple: bool,
    /// It has a prefix, as in `r"…"`, so `$(` does not start code.
    is_raw: bool,
}

pub struct Lexer<'a> {
    text: &'a str,
    bytes: &'a [u8],
    /// The offset of the next byte.
    at: usize,
    /// Where the newest value ends. A `'` right there is the adjoint operator.
    value_end: Option<usize>,
    /// Where the newest name ends. A string right there has that name as its prefix.
    name_end: Option<usize>,
    /// The newest token apart from line breaks, if it is a word.
    previous_word: &'a [u8],
}

impl<'a> Lexer<'a> {
    /// `start` must be outside of all strings and comments.
    pub fn new(text: &'a str, start: usize) -> Lexer<'a> {
        Lexer { text, bytes: text.as_bytes(), at: start, value_end: None, name_end: None, previous_word: b"" }
    }

    /// Read the token or the opening quotes at the next byte. A string is left for the caller to read.
    fn code(&mut self) -> Kind {
        let byte = self.bytes[self.at];
        if byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii() && is_ident_start(self.character()) {
            return self.word();
        }
        let start = self.at;
        self.at = self.text.ceil_char_boundary(start + 1);
        let kind = match byte {
            b'\n' => return Kind::Newline,
            b';' => Kind::Semicolon,
            b'(' => Kind::Open(b')'),
            b'[' => Kind::Open(b']'),
            b'{' => Kind::Open(b'}'),
            b')' | b']' | b'}' => Kind::Close(byte),
            b'"' | b'`' => Kind::String,
            b'0'..=b'9' => self.number(),
            b'\'' if self.value_end == Some(start) || self.text[..start].ends_with('.') => Kind::Value,
            b'\'' => self.character_literal(),
            _ => Kind::Operator,
        };
        if matches!(kind, Kind::Value | Kind::Close(_)) {
            self.value_end = Some(self.at);
        }
        self.previous_word = b"";
        kind
    }

    fn word(&mut self) -> Kind {
        let start = self.at;
        loop {
            self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            match self.bytes[self.at..] {
                [b'!', b'=', ..] => break,
                [b'!' | 0x80..=0xff, ..] if is_ident_continue(self.character()) => {
                    self.at += self.character().len_utf8()
                }
                _ => break,
            }
        }
        let word = &self.bytes[start..self.at];
        let previous = std::mem::replace(&mut self.previous_word, word);
        if let Some(kind) = keyword(word) {
            return if kind != Kind::Operator && self.is_quoted(start) { Kind::Value } else { kind };
        }
        let follows_value = self.value_end == Some(start);
        self.value_end = Some(self.at);
        self.name_end = Some(self.at);
        match word {
            b"type" if matches!(previous, b"abstract" | b"primitive") => Kind::BlockStart,
            b"typegroup" if self.is_before_type() => Kind::BlockStart,
            b"abstract" | b"primitive" | b"typegroup" | b"public" | b"as" | b"in" | b"isa" => Kind::Operator,
            // A raised or lowered letter may be the suffix of an operator, as in `a *ᵀ b`.
            [0x80..=0xff, ..] if !follows_value && self.text[..start].ends_with(|last: char| !last.is_whitespace()) => {
                Kind::Operator
            }
            _ => Kind::Value,
        }
    }

    /// Whether the next code may define a type. Only then is `typegroup` a keyword.
    fn is_before_type(&self) -> bool {
        let mut ahead = Lexer::new(self.text, self.at);
        while ahead.skip_to_token().is_some_and(|start| self.bytes[start] == b'\n') {
            ahead.at += 1;
        }
        let code = &self.text[ahead.at..];
        ["struct", "mutable", "abstract", "primitive", "@", "\""].iter().any(|start| code.starts_with(start))
    }

    /// Whether the keyword at `start` is only a name, as in `:if`, `a.if` and `@if`, but not in `1:if` or `1.end`.
    fn is_quoted(&self, start: usize) -> bool {
        match self.bytes[..start] {
            [.., b':', b':'] | [.., b'.', b'.'] => false,
            [.., b':'] => self.value_end != Some(start - 1),
            [.., b'.' | b'@'] => self.value_end != Some(start),
            _ => false,
        }
    }

    /// Read the rest of some digits, with the dot of `1.` or `1.5`. An exponent is read as a name, which does no harm.
    fn number(&mut self) -> Kind {
        self.skip_while(|byte| byte.is_ascii_digit());
        if self.bytes[self.at..].starts_with(b".") && !self.bytes[self.at..].starts_with(b"..") {
            self.at += 1;
        }
        Kind::Value
    }

    /// Read the rest of a literal such as `'('` or `'\''`. Only its first character can be a line break.
    fn character_literal(&mut self) -> Kind {
        let start = self.at;
        while let Some(&byte) = self.bytes.get(self.at)
            && self.at < start + CHARACTER_LIMIT
        {
            self.at += if byte == b'\\' { 2 } else { 1 };
            if byte == b'\'' {
                return Kind::Value;
            }
            if byte == b'\n' && self.bytes.get(self.at) != Some(&b'\'') {
                break;
            }
        }
        self.at = start;
        Kind::Unclosed
    }

    /// Read the string whose first quote is at `start`. Strings nest without a limit, so this uses no recursion.
    fn string(&mut self, start: usize) -> Kind {
        let outermost = self.open_quotes(start);
        let inside = self.at;
        // The strings around the interpolation that is being read, each with its count of open parentheses.
        let mut outer: Vec<(Quotes, usize)> = Vec::new();
        let mut current = Some(outermost);
        while self.at < self.bytes.len() {
            let Some(quotes) = current.take() else {
                current = self.interpolated_token(&mut outer);
                continue;
            };
            if !self.string_text(quotes) {
                outer.push((quotes, 1));
            } else if outer.is_empty() && !self.has_run_into_next_string(outermost, inside) {
                return Kind::String;
            } else if outer.is_empty() {
                break;
            }
        }
        self.at = inside;
        Kind::Unclosed
    }

    fn open_quotes(&mut self, start: usize) -> Quotes {
        let quote = self.bytes[start];
        let is_triple = self.bytes[start..].starts_with(&[quote; 3]);
        self.at = start + if is_triple { 3 } else { 1 };
        Quotes { quote, is_triple, is_raw: self.name_end == Some(start) }
    }

    /// Read past the closing quotes and return true, or past a `$(` or to the end of the text and return false.
    fn string_text(&mut self, Quotes { quote, is_triple, is_raw }: Quotes) -> bool {
        let closer = &[quote; 3][..if is_triple { 3 } else { 1 }];
        loop {
            self.skip_while(|byte| byte != quote && byte != b'\\' && byte != b'$');
            match &self.bytes[self.at..] {
                [] => return false,
                [b'$', b'(', ..] if !is_raw => {
                    self.at += 2;
                    return false;
                }
                [b'\\', _, ..] => self.at += 2,
                rest if rest.starts_with(closer) => break,
                _ => self.at += 1,
            }
        }
        self.at += closer.len();
        if is_raw && self.bytes.get(self.at).is_some_and(u8::is_ascii_alphabetic) {
            self.skip_while(|byte| byte.is_ascii_alphanumeric());
        }
        self.value_end = Some(self.at);
        true
    }

    /// Read one token of an interpolation. Return the string whose text comes next, if that token opens or resumes one.
    fn interpolated_token(&mut self, outer: &mut Vec<(Quotes, usize)>) -> Option<Quotes> {
        let start = self.skip_to_token()?;
        let (_, parentheses) = outer.last_mut()?;
        match self.code() {
            Kind::String => return Some(self.open_quotes(start)),
            Kind::Open(b')') => *parentheses += 1,
            Kind::Close(b')') if *parentheses == 1 => return outer.pop().map(|(quotes, _)| quotes),
            Kind::Close(b')') => *parentheses -= 1,
            _ => {}
        }
        None
    }

    /// Whether a string of several lines has ended at the quote that opens another. Julia allows no name and no string
    /// directly after a string, and that is what the text of the other one mostly starts with.
    fn has_run_into_next_string(&self, quotes: Quotes, inside: usize) -> bool {
        let rest = &self.bytes[self.at..];
        let word = &rest[..rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()];
        let is_name = word.first().is_some_and(u8::is_ascii_alphabetic)
            && keyword(word).is_none()
            && !matches!(word, b"in" | b"isa");
        quotes.quote == b'"' && (is_name || rest.starts_with(b"\"")) && self.bytes[inside..self.at].contains(&b'\n')
    }

    /// Skip spaces and comments. Return where the next token starts, if there is one.
    fn skip_to_token(&mut self) -> Option<usize> {
        loop {
            self.skip_while(|byte| byte == b' ');
            match self.bytes[self.at..] {
                [] => return None,
                [b'#', b'=', ..] => self.at = block_comment_end(self.bytes, self.at),
                [b'#', ..] => self.skip_line(),
                [b'\n' | b'!'..=b'~', ..] => return Some(self.at),
                [b'\t' | b'\r', ..] => self.at += 1,
                _ if is_unusual_space(self.character()) => self.at += self.character().len_utf8(),
                _ => return Some(self.at),
            }
        }
    }

    fn character(&self) -> char {
        self.text[self.at..].chars().next().unwrap_or_default()
    }

    fn skip_line(&mut self) {
        self.skip_while(|byte| byte != b'\n');
    }

    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.at += self.bytes[self.at..].iter().take_while(|byte| is_skipped(**byte)).count();
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let start = self.skip_to_token()?;
        let kind = match self.code() {
            Kind::String => self.string(start),
            kind => kind,
        };
        let span = start..self.at;
        if kind == Kind::Unclosed {
            self.skip_line();
        }
        Some(Token { kind, span })
    }
}

/// Where the `#= … =#` at `start` ends. Such comments nest, and one that is not closed ends with the text.
pub fn block_comment_end(bytes: &[u8], start: usize) -> usize {
    let mut open_comments = 1;
    let mut at = start + 2;
    while open_comments > 0 && at < bytes.len() {
        match bytes[at..] {
            [b'#', b'=', ..] => open_comments += 1,
            [b'=', b'#', ..] => open_comments -= 1,
            _ => {
                at += 1;
                continue;
            }
        }
        at += 2;
    }
    at
}

fn keyword(word: &[u8]) -> Option<Kind> {
    match word {
        b"begin" | b"do" | b"for" | b"function" | b"if" | b"let" | b"macro" | b"module" | b"baremodule" | b"quote"
        | b"struct" | b"try" | b"while" => Some(Kind::BlockStart),
        b"else" | b"elseif" | b"catch" | b"finally" => Some(Kind::Clause),
        b"end" => Some(Kind::End),
        b"break" | b"const" | b"continue" | b"export" | b"global" | b"import" | b"local" | b"mutable" | b"return"
        | b"using" | b"where" => Some(Kind::Operator),
        _ => None,
    }
}
