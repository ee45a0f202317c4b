//! Scans a text before it is parsed, to find what the parser cannot bear. The scan uses no recursion.
//!
//! The parser is recursive, so it aborts the process when its stack ends, and its time grows with the square of a tree's
//! depth. A text that is too deep is therefore refused.
//!
//! It also reads the first item in a bracket two or three times, so `f(f(f(…)))` takes exponential time. The inside of
//! such a bracket is hidden from it.
//!
//! Since the scan can tell code from strings and comments, it also notes the places for `workarounds`.

use super::sections::block_comment_end;
use super::workarounds::{self, Disguise, Form};
use crate::document::Span;

pub const LEVEL_LIMIT: usize = 1_000;
pub const OPERATOR_LIMIT: usize = 4_000;

/// Depth is counted in terms of a sum. Sums and products make flat nodes, so they may be longer than other chains.
const DEPTH_LIMIT: usize = 100_000;
const DEPTH_OF_LEVEL: usize = DEPTH_LIMIT / LEVEL_LIMIT;
const DEPTH_OF_OPERATOR: usize = DEPTH_LIMIT / OPERATOR_LIMIT;

/// How often the parser may read one piece of text.
const READ_LIMIT: usize = 256;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    /// The insides of the brackets that the parser must not look into.
    pub hidden: Vec<Span>,
    /// In order, and outside of what is hidden.
    pub disguises: Vec<Disguise>,
    /// Some expression reaches a tenth of the limits, which may be too much for the stack of Julia's own parser.
    pub is_deep: bool,
    /// How many tokens the parser will read, counting each time that it reads one again.
    pub reads: usize,
}

/// The most [`Survey::reads`] for a text. Many brackets that are each within `READ_LIMIT` could add up to minutes.
pub fn total_read_limit(text: &str) -> usize {
    16 * text.len() + 4_000_000
}

/// The error is the offset at which the text gets too deep.
pub fn survey(text: &str) -> Result<Survey, usize> {
    let mut scanner = Scanner { text, bytes: text.as_bytes(), reads: 1, ..Scanner::default() };
    let mut total_reads = 0;
    let mut greatest_depth = 0;
    while scanner.at < text.len() {
        let start = scanner.at;
        match scanner.levels.last() {
            Some(&Level { kind: Kind::String(delimiter), .. }) => scanner.scan_string(delimiter),
            _ => scanner.scan_code(),
        }
        // This scan runs at each keystroke, and about half of all tokens are spaces. In most places they mean nothing.
        if scanner.levels.last().is_none_or(|level| level.kind.ignores_spaces()) {
            scanner.skip_while(|byte| byte == b' ');
        }
        total_reads += if scanner.hiding.is_some() { 1 } else { scanner.reads };
        greatest_depth = greatest_depth.max(scanner.depth);
        if scanner.depth > DEPTH_LIMIT || total_reads > total_read_limit(text) {
            return Err(text.floor_char_boundary(start));
        }
    }
    let Scanner { mut hidden, mut disguises, hiding, .. } = scanner;
    if let Some(unclosed) = hiding {
        hidden.push(unclosed.start..text.len());
    }
    disguises.sort_by_key(|disguise| disguise.span.start);
    Ok(Survey { hidden, disguises, is_deep: greatest_depth > DEPTH_LIMIT / 10, reads: total_reads })
}

#[derive(Default)]
struct Scanner<'a> {
    text: &'a str,
    bytes: &'a [u8],
    /// The offset of the next byte.
    at: usize,
    /// The brackets, blocks and strings that are open, outermost first.
    levels: Vec<Level>,
    /// An estimate of the tree's depth here.
    depth: usize,
    /// The part of `depth` that comes from the operators of the innermost expression.
    chain_depth: usize,
    /// How often the parser would read the text here.
    reads: usize,
    /// The last token wants an operand, so a line break does not end the expression.
    wants_operand: bool,
    hiding: Option<Hiding>,
    hidden: Vec<Span>,
    /// The comments since the last token. The next token decides whether they need a disguise.
    recent_comments: Vec<Span>,
    disguises: Vec<Disguise>,
}

/// An open bracket, block or string, with the scanner's counts from before it was opened.
struct Level {
    kind: Kind,
    outer_depth: usize,
    outer_chain_depth: usize,
    outer_reads: usize,
    /// In a command, the `'` or `"` of the shell's quoting that is open.
    shell_quote: Option<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// In square brackets, spaces and line breaks separate the items.
    Bracket {
        is_square: bool,
    },
    /// From a keyword such as `if` to its `end`.
    Block,
    String(Delimiter),
}

impl Kind {
    fn ignores_spaces(self) -> bool {
        matches!(self, Kind::Block | Kind::Bracket { is_square: false })
    }
}

/// How a string or a command began.
#[derive(Clone, Copy, PartialEq)]
struct Delimiter {
    quote: u8,
    is_triple: bool,
    /// It has a prefix, as in `r"…"`, so `$(` does not start code.
    is_raw: bool,
}

/// The bracket whose inside is being hidden.
struct Hiding {
    start: usize,
    /// Its index in [`Scanner::levels`].
    level: usize,
}

/// Reading the text.
impl Scanner<'_> {
    /// Read one token, or one byte of an operator or of a name that is not ASCII.
    fn scan_code(&mut self) {
        let start = self.at;
        let byte = self.bytes[start];
        if !(b' '..=b'~').contains(&byte) && byte != b'\n' && self.skip_unusual_space() {
            return;
        }
        if !self.recent_comments.is_empty() && !b" \t\r\n#".contains(&byte) {
            self.settle_recent_comments();
        }
        let previous = self.previous_byte();
        self.at += 1;
        match byte {
            b' ' | b'\t' if self.is_between_row_items() => self.end_item(),
            b' ' | b'\t' | b'\r' => {}
            b'\n' if self.wants_operand || self.is_in(Kind::Bracket { is_square: false }) => {}
            b'\n' | b',' | b';' => self.end_item(),
            b'#' => self.scan_comment(start),
            b'(' | b'[' | b'{' => self.open_bracket(byte, previous),
            b')' | b']' | b'}' => self.close_bracket(),
            b'"' | b'`' => self.open_string(byte, previous),
            // Right after a value, as in `a'`, the quote is the adjoint operator.
            b'\'' if !is_word(previous) && !b")]}'.".contains(&previous) => self.skip_character(),
            _ if byte.is_ascii() && is_word(byte) => self.scan_word(start, previous),
            // These bytes continue a character of UTF-8, whose first byte has been counted.
            0x80..0xc0 => {}
            b'+' | b'*' => {
                self.lengthen_chain(1);
                self.wants_operand = true;
            }
            _ => {
                self.lengthen_chain(DEPTH_OF_OPERATOR);
                // A character such as `∘` may as well be part of a name, so it counts as binary only after a space.
                self.wants_operand = if byte.is_ascii() { byte != b'\'' } else { previous == b' ' };
            }
        }
    }

    /// The byte before the next one. It is a space at the start of the text, and after any kind of space.
    fn previous_byte(&self) -> u8 {
        let follows_unusual_space =
            self.disguises.last().is_some_and(|last| last.form == Form::Space && last.span.end == self.at);
        if self.at == 0 || follows_unusual_space { b' ' } else { self.bytes[self.at - 1] }
    }

    /// Whether the space that was just read ends an item of a row, as in `[a b]` and `[a -b]`, but not in `[a - b]`.
    fn is_between_row_items(&self) -> bool {
        let starts_item = match self.bytes[self.at..] {
            [b'-' | b'+', next, ..] => next != b' ',
            [next, ..] => next.is_ascii_alphanumeric() || b"([\"".contains(&next),
            [] => false,
        };
        starts_item && !self.wants_operand && self.is_in(Kind::Bracket { is_square: true })
    }

    /// Read the rest of a keyword, a name or a number.
    fn scan_word(&mut self, start: usize, previous: u8) {
        let is_number = self.bytes[start].is_ascii_digit();
        self.skip_while(|byte| byte.is_ascii() && is_word(byte) || is_number && byte == b'.');
        self.wants_operand = false;
        let word = &self.bytes[start..self.at];
        if word == b"mutable" && workarounds::is_mutable_a_name(&self.text[self.at..]) {
            self.disguise(start..self.at, Form::Name);
        }
        if !is_number && workarounds::starts_with_spaced_operator(&self.text[self.at..]) {
            self.disguise(self.at + 1..self.at + 2, Form::Colon);
        }
        // In `:if`, `a.if` and `@if`, the word is no keyword.
        if matches!(previous, b':' | b'.' | b'@') {
            return;
        }
        let ends_longer_name = is_word(previous) || previous == b'!';
        if matches!(word, b"for" | b"while" | b"struct" | b"module" | b"baremodule") && !ends_longer_name {
            self.skip_gap_before_header();
        }
        if matches!(word, b"macro" | b"function")
            && !ends_longer_name
            && let Some(gap) = workarounds::gap_before_quote(&self.text[self.at..])
        {
            self.disguise(self.at + gap..self.at + gap + 1, Form::Gap);
        }
        match word {
            b"begin" | b"do" | b"for" | b"function" | b"if" | b"let" | b"macro" | b"module" | b"baremodule"
            | b"quote" | b"struct" | b"try" | b"while" => self.open(Kind::Block),
            b"abstract" | b"primitive" if self.bytes[self.at..].starts_with(b" type") => self.open(Kind::Block),
            // In `a[end]`, the word closes nothing.
            b"end" if self.is_in(Kind::Block) => self.close(self.levels.len() - 1),
            b"elseif" => self.depth += 1,
            b"const" | b"global" | b"local" | b"return" | b"where" | b"in" | b"isa" => {
                self.lengthen_chain(DEPTH_OF_OPERATOR);
                self.wants_operand = word != b"return";
            }
            _ => {}
        }
    }

    /// Read a piece of a string: its closing quotes, the start of an interpolation, an escape, or plain text.
    fn scan_string(&mut self, Delimiter { quote, is_triple, is_raw }: Delimiter) {
        let rest = &self.bytes[self.at..];
        let closer = &[quote; 3][..if is_triple { 3 } else { 1 }];
        if rest.starts_with(closer) {
            self.at += closer.len();
            self.close(self.levels.len() - 1);
        } else if quote == b'`' && !is_raw && self.scan_shell_quoting() {
            self.at += 1;
        } else if !is_raw && rest.starts_with(b"$(") {
            self.at += 2;
            self.open_bracket(b'(', b'$');
        } else if rest[0] == b'\\' {
            self.at += 2;
        } else {
            self.at += 1;
            self.skip_while(|byte| !matches!(byte, b'"' | b'`' | b'\'' | b'\\' | b'$'));
        }
    }

    fn scan_comment(&mut self, start: usize) {
        if self.bytes.get(self.at) == Some(&b'=') {
            self.at = block_comment_end(self.bytes, start);
        } else {
            self.skip_while(|byte| byte != b'\n' && byte != b'\r');
        }
        self.recent_comments.push(start..self.at);
    }

    /// Skip the rest of a literal such as `'('` or `'\''`. The longest is `'\U0010ffff'`.
    fn skip_character(&mut self) {
        let first_length = if self.bytes.get(self.at) == Some(&b'\\') { 2 } else { 1 };
        let rest = self.bytes.get(self.at + first_length..).unwrap_or_default();
        match rest.iter().take(10).position(|byte| *byte == b'\'') {
            Some(rest_length) => self.at += first_length + rest_length + 1,
            None => self.lengthen_chain(DEPTH_OF_OPERATOR),
        }
        self.wants_operand = false;
    }

    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.at += self.bytes[self.at..].iter().take_while(|byte| is_skipped(**byte)).count();
    }
}

/// Counting depth and reads.
impl Scanner<'_> {
    fn is_in(&self, kind: Kind) -> bool {
        self.levels.last().is_some_and(|level| level.kind == kind)
    }

    fn lengthen_chain(&mut self, depth: usize) {
        self.chain_depth += depth;
        self.depth += depth;
    }

    /// A statement or an item of a list has ended. Only the first item in a bracket is read more than once.
    fn end_item(&mut self) {
        self.depth -= std::mem::take(&mut self.chain_depth);
        if let Some(Level { kind: Kind::Bracket { .. }, outer_reads, .. }) = self.levels.last() {
            self.reads = *outer_reads;
        }
    }

    fn open_bracket(&mut self, bracket: u8, previous: u8) {
        self.open(Kind::Bracket { is_square: bracket == b'[' });
        let is_index = bracket == b'[' && (is_word(previous) || b")]}".contains(&previous));
        self.reads = self.reads.saturating_mul(if is_index { 3 } else { 2 });
        if self.reads > READ_LIMIT && self.hiding.is_none() {
            self.hiding = Some(Hiding { start: self.at, level: self.levels.len() - 1 });
        }
    }

    fn close_bracket(&mut self) {
        // The `for` and the `if` of a comprehension look like blocks, and end with their bracket.
        let bracket = self.levels.iter().rposition(|level| level.kind != Kind::Block);
        self.close(bracket.unwrap_or(self.levels.len()));
        // `f(a)(b)` nests, and a row of `(1) (2)` does not.
        if self.bytes.get(self.at).is_some_and(|next| b"([{".contains(next)) {
            self.lengthen_chain(DEPTH_OF_OPERATOR);
        }
    }

    fn open_string(&mut self, quote: u8, previous: u8) {
        let is_triple = self.bytes[self.at..].starts_with(&[quote, quote]);
        if is_triple {
            self.at += 2;
        }
        self.open(Kind::String(Delimiter { quote, is_triple, is_raw: is_word(previous) }));
    }

    fn open(&mut self, kind: Kind) {
        let outer_chain_depth = std::mem::take(&mut self.chain_depth);
        let (outer_depth, outer_reads) = (self.depth, self.reads);
        self.levels.push(Level { kind, outer_depth, outer_chain_depth, outer_reads, shell_quote: None });
        self.depth += DEPTH_OF_LEVEL;
        self.wants_operand = false;
    }

    /// Close the level at `index`, and all inside it.
    fn close(&mut self, index: usize) {
        if let Some(level) = self.levels.get(index) {
            self.depth = level.outer_depth;
            self.chain_depth = level.outer_chain_depth;
            self.reads = level.outer_reads;
        }
        self.levels.truncate(index);
        if let Some(hiding) = self.hiding.take_if(|hiding| hiding.level >= index) {
            self.hidden.push(hiding.start..self.at - 1);
        }
        self.wants_operand = false;
    }
}

/// Finding the forms that `workarounds` describes.
impl Scanner<'_> {
    /// Return whether the next character was such a space.
    fn skip_unusual_space(&mut self) -> bool {
        match self.text.get(self.at..).and_then(|rest| rest.chars().next()) {
            Some(next) if workarounds::is_unusual_space(next) => {
                let start = self.at;
                self.at += next.len_utf8();
                self.disguise(start..self.at, Form::Space);
                true
            }
            _ => false,
        }
    }

    /// Follow the quotes within a command. Return whether they have settled what the next byte means.
    fn scan_shell_quoting(&mut self) -> bool {
        let Some(Level { shell_quote, .. }) = self.levels.last_mut() else { return false };
        match (*shell_quote, &self.bytes[self.at..]) {
            (None, [quote @ (b'\'' | b'"'), ..]) => *shell_quote = Some(*quote),
            (Some(open), [next, ..]) if open == *next => *shell_quote = None,
            (Some(b'\''), [b'$', ..]) => self.disguise(self.at..self.at + 1, Form::Dollar),
            // Within single quotes, a backslash does not escape the closing one.
            (Some(b'\''), [b'\\', b'\'', ..]) => {}
            _ => return false,
        }
        true
    }

    fn skip_gap_before_header(&mut self) {
        for Disguise { span, form } in workarounds::gap_before_header(self.text, self.at) {
            self.at = span.end;
            self.disguise(span, form);
        }
    }

    /// The token after some comments is next. Disguise them if they stand between an operand and its operator.
    fn settle_recent_comments(&mut self) {
        let before = self.text[..self.recent_comments[0].start].trim_end();
        let follows_operand = !self.wants_operand && !before.ends_with([',', ';', '(', '[', '{']);
        let is_needed = follows_operand
            && workarounds::starts_with_operator(&self.text[self.at..])
            && self.levels.iter().any(|level| matches!(level.kind, Kind::Bracket { .. }));
        if !is_needed {
            self.recent_comments.clear();
            return;
        }
        for comment in std::mem::take(&mut self.recent_comments) {
            self.disguise(comment, Form::Comment);
        }
    }

    fn disguise(&mut self, span: Span, form: Form) {
        if self.hiding.is_none() {
            self.disguises.push(Disguise { span, form });
        }
    }
}

/// Whether a byte may be part of a name or a number.
fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{STACK_BYTES, Tree};

    const NESTERS: [&str; 22] = [
        "(", "[", "{", "f(", "begin ", "if a\n", "x -> ", "-", "!", "a + ", "a +\n", "a = ", "a.", "(a)", "[1]", "@m ",
        "a ? b : ", "\"$(", ":(", "return ", "(\")\", ", "a ∘ ",
    ];

    #[test]
    fn each_way_of_nesting_is_refused_past_the_limit_and_parses_below_it() {
        let check = || {
            for nester in NESTERS {
                let text = format!("{}x", nester.repeat(200_000));
                let offset = survey(&text).expect_err(nester);
                assert!(Tree::parse(&text).refusal().is_some());
                assert_eq!(Tree::parse(&text[..offset]).refusal(), None, "{nester:?}");
            }
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(check).unwrap().join().unwrap();
    }

    #[test]
    fn long_flat_code_is_accepted() {
        let survey = |text: &str| survey(text).map(|survey| Survey { reads: 0, ..survey });
        for line in ["x = f(a[end], :if) + 1\n", "1.5, ", "'(', ", "\"(\" # (\n", "[i for i in a if b]\n", "#= ( =#"] {
            assert_eq!(survey(&line.repeat(20_000)), Ok(Survey::default()), "{line:?}");
        }
        assert_eq!(survey(&format!("[{}]", "1.5e-3 -2.5 ".repeat(20_000))), Ok(Survey::default()));
    }

    #[test]
    fn a_deep_first_argument_leaves_the_rest_of_the_file_readable() {
        for (open, close) in [("muladd(", ", x, 1)"), ("a[", "]"), ("A{", "}"), ("(", ",)"), ("f(begin\n", "\nend)")] {
            let text = format!("p(x) = {}x{}\ny = 1\n", open.repeat(100), close.repeat(100));
            let tree = Tree::parse(&text);
            assert_eq!((tree.errors(), tree.root().children().count()), (vec![], 2), "{open}");
            assert_eq!(tree.text(), text);
        }
    }
}
