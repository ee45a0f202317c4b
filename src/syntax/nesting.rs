//! Keeps from the parser what it cannot bear, by a scan with no recursion.
//!
//! The parser aborts the process when its stack ends, and its time grows with the square of a tree's depth. It also
//! reads the first item in a bracket two or three times, so `f(f(f(…)))` takes exponential time.

use crate::document::Span;

pub const LEVEL_LIMIT: usize = 1_000;
pub const OPERATOR_LIMIT: usize = 4_000;
/// Sums and products make flat nodes, so they may be longer than other chains.
const TERM_LIMIT: usize = 100_000;

/// How often the parser may read one piece of text.
const REREAD_LIMIT: usize = 256;

/// The insides of the brackets that the parser must not look into, or else the offset at which the text gets too deep.
pub fn survey(text: &str) -> Result<Vec<Span>, usize> {
    let mut scanner = Scanner { bytes: text.as_bytes(), rereads: 1, ..Scanner::default() };
    let mut work = 0;
    while scanner.at < text.len() {
        let start = scanner.at;
        match scanner.levels.last() {
            Some(&Level { kind: Kind::Text { quote, triple, raw }, .. }) => scanner.scan_text(quote, triple, raw),
            _ => scanner.scan_code(),
        }
        work += if scanner.hidden_from.is_some() { 1 } else { scanner.rereads };
        if scanner.cost > TERM_LIMIT || work > 16 * text.len() + 4_000_000 {
            return Err(text.floor_char_boundary(start));
        }
    }
    scanner.hidden.extend(scanner.hidden_from.map(|(start, _)| start..text.len()));
    Ok(scanner.hidden)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bracket { square: bool },
    Block,
    Text { quote: u8, triple: bool, raw: bool },
}

struct Level {
    kind: Kind,
    outer_chain: usize,
    outer_cost: usize,
    outer_rereads: usize,
}

#[derive(Default)]
struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    levels: Vec<Level>,
    /// The part of `cost` that comes from the operators of the innermost expression.
    chain: usize,
    /// The depth of the tree here, in terms of a sum.
    cost: usize,
    rereads: usize,
    hidden: Vec<Span>,
    /// Where the bracket starts that is being hidden, and its index among the levels.
    hidden_from: Option<(usize, usize)>,
    /// Whether the last token wants an operand, so that a line break does not end the expression.
    continues: bool,
}

impl Scanner<'_> {
    fn scan_code(&mut self) {
        let previous = self.at.checked_sub(1).map_or(b' ', |before| self.bytes[before]);
        let byte = self.bytes[self.at];
        self.at += 1;
        match byte {
            b' ' | b'\t' if self.is_between_row_items() => self.end_item(),
            b' ' | b'\t' | b'\r' => {}
            b'\n' if self.continues || self.is_in(Kind::Bracket { square: false }) => {}
            b'\n' | b',' | b';' => self.end_item(),
            b'#' => self.skip_comment(),
            b'(' | b'[' | b'{' => self.open_bracket(byte, previous),
            b')' | b']' | b'}' => {
                let bracket = self.levels.iter().rposition(|level| level.kind != Kind::Block);
                self.close(bracket.unwrap_or(self.levels.len()));
                // `f(a)(b)` nests, and a row of `(1) (2)` does not.
                if self.bytes.get(self.at).is_some_and(|next| b"([{".contains(next)) {
                    self.count_operator();
                }
            }
            b'"' | b'`' => {
                let triple = self.bytes[self.at..].starts_with(&[byte, byte]);
                self.at += if triple { 2 } else { 0 };
                self.open(Kind::Text { quote: byte, triple, raw: is_word(previous) });
            }
            b'\'' if !is_word(previous) && !b")]}'.".contains(&previous) => self.skip_character(),
            _ if byte.is_ascii() && is_word(byte) => self.scan_word(previous),
            0x80..0xc0 => {}
            b'+' | b'*' => {
                self.chain += 1;
                self.cost += 1;
                self.continues = true;
            }
            _ => {
                self.count_operator();
                self.continues = byte.is_ascii() && byte != b'\'' || !byte.is_ascii() && previous == b' ';
            }
        }
    }

    fn is_between_row_items(&self) -> bool {
        let starts_item = match self.bytes[self.at..] {
            [b'-' | b'+', next, ..] => next != b' ',
            [next, ..] => next.is_ascii_alphanumeric() || b"([\"".contains(&next),
            [] => false,
        };
        starts_item && !self.continues && self.is_in(Kind::Bracket { square: true })
    }

    fn end_item(&mut self) {
        self.cost -= std::mem::take(&mut self.chain);
        if let Some(Level { kind: Kind::Bracket { .. }, outer_rereads, .. }) = self.levels.last() {
            self.rereads = *outer_rereads;
        }
    }

    fn open_bracket(&mut self, bracket: u8, previous: u8) {
        self.open(Kind::Bracket { square: bracket == b'[' });
        let indexes = bracket == b'[' && (is_word(previous) || b")]}".contains(&previous));
        self.rereads = self.rereads.saturating_mul(if indexes { 3 } else { 2 });
        if self.rereads > REREAD_LIMIT && self.hidden_from.is_none() {
            self.hidden_from = Some((self.at, self.levels.len() - 1));
        }
    }

    fn is_in(&self, kind: Kind) -> bool {
        self.levels.last().is_some_and(|level| level.kind == kind)
    }

    fn scan_word(&mut self, previous: u8) {
        let start = self.at - 1;
        let is_number = self.bytes[start].is_ascii_digit();
        let belongs = |byte: &u8| byte.is_ascii() && is_word(*byte) || is_number && *byte == b'.';
        self.at += self.bytes[self.at..].iter().take_while(|byte| belongs(byte)).count();
        self.continues = false;
        if matches!(previous, b':' | b'.' | b'@') {
            return;
        }
        match &self.bytes[start..self.at] {
            b"begin" | b"do" | b"for" | b"function" | b"if" | b"let" | b"macro" | b"module" | b"baremodule"
            | b"quote" | b"struct" | b"try" | b"while" => self.open(Kind::Block),
            b"abstract" | b"primitive" if self.bytes[self.at..].starts_with(b" type") => self.open(Kind::Block),
            b"end" if self.is_in(Kind::Block) => self.close(self.levels.len() - 1),
            b"elseif" => self.cost += 1,
            b"const" | b"global" | b"local" | b"return" | b"where" | b"in" | b"isa" => {
                self.count_operator();
                self.continues = &self.bytes[start..self.at] != b"return";
            }
            _ => {}
        }
    }

    fn scan_text(&mut self, quote: u8, triple: bool, raw: bool) {
        let rest = &self.bytes[self.at..];
        let closer = &[quote; 3][..if triple { 3 } else { 1 }];
        if rest.starts_with(closer) {
            self.at += closer.len();
            self.close(self.levels.len() - 1);
        } else if !raw && rest.starts_with(b"$(") {
            self.at += 2;
            self.open_bracket(b'(', b'$');
        } else if rest[0] == b'\\' {
            self.at += 2;
        } else {
            self.at += 1 + rest[1..].iter().take_while(|byte| ![quote, b'\\', b'$'].contains(byte)).count();
        }
    }

    fn skip_comment(&mut self) {
        if self.bytes.get(self.at) != Some(&b'=') {
            self.at += self.bytes[self.at..].iter().take_while(|byte| **byte != b'\n').count();
            return;
        }
        let mut depth = 1;
        self.at += 1;
        while depth > 0 && self.at < self.bytes.len() {
            let rest = &self.bytes[self.at..];
            let change = i32::from(rest.starts_with(b"#=")) - i32::from(rest.starts_with(b"=#"));
            depth += change;
            self.at += if change == 0 { 1 } else { 2 };
        }
    }

    fn skip_character(&mut self) {
        let escaped = usize::from(self.bytes.get(self.at) == Some(&b'\\'));
        let rest = self.bytes.get(self.at + escaped + 1..).unwrap_or_default();
        match rest.iter().take(10).position(|byte| *byte == b'\'') {
            Some(length) => self.at += escaped + length + 2,
            None => self.count_operator(),
        }
        self.continues = false;
    }

    fn count_operator(&mut self) {
        self.chain += TERM_LIMIT / OPERATOR_LIMIT;
        self.cost += TERM_LIMIT / OPERATOR_LIMIT;
    }

    fn open(&mut self, kind: Kind) {
        let outer_chain = std::mem::take(&mut self.chain);
        self.levels.push(Level { kind, outer_chain, outer_cost: self.cost, outer_rereads: self.rereads });
        self.cost += TERM_LIMIT / LEVEL_LIMIT;
        self.continues = false;
    }

    /// Close the level at `index`, and all inside it.
    fn close(&mut self, index: usize) {
        if let Some(level) = self.levels.drain(index..).next() {
            (self.chain, self.cost, self.rereads) = (level.outer_chain, level.outer_cost, level.outer_rereads);
        }
        if let Some((start, _)) = self.hidden_from.take_if(|(_, level)| *level >= index) {
            self.hidden.push(start..self.at - 1);
        }
        self.continues = false;
    }
}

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
        for line in ["x = f(a[end], :if) + 1\n", "1.5, ", "'(', ", "\"(\" # (\n", "[i for i in a if b]\n", "#= ( =#"] {
            assert_eq!(survey(&line.repeat(20_000)), Ok(vec![]), "{line:?}");
        }
        assert_eq!(survey(&format!("[{}]", "1.5e-3 -2.5 ".repeat(20_000))), Ok(vec![]));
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
