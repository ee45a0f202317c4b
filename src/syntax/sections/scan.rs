//! Finds the end of one section by Julia's grammar: the first line break at which nothing is open and no statement can
//! go on. A section that is longer than it need be only costs time, so in doubt it goes on.

use super::indentation;
use super::lexer::{Kind, Lexer, Token};
use crate::syntax::nesting::LEVEL_LIMIT;

/// What a scan has found. It depends on the text of the section alone, and counts offsets from the start of that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scan {
    pub ending: Ending,
    /// The first string that looks as if it had taken the opening quotes of another for its closing ones.
    pub odd_string: Option<usize>,
    /// The first block that the indentation ends before its `end`.
    pub odd_block: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ending {
    /// The section is the rest of the text.
    #[default]
    Text,
    /// The length of a section that ends with a complete statement.
    Statement(usize),
    /// The length of a section whose last line is `module Name`.
    ModuleHeader(usize),
    /// The length of a section that has one `end` of its own, which can only be that of the module around it.
    ModuleEnd(usize),
    /// The place of the quote, the bracket or the keyword that has no partner. The text is not valid.
    Unmatched(usize),
}

/// Scan the section with which a text starts.
pub fn scan(text: &str) -> Scan {
    let mut scanner = Scanner { text, ..Scanner::default() };
    let ending = Lexer::new(text, 0).find_map(|token| scanner.read(&token)).unwrap_or_else(|| scanner.at_end_of_text());
    Scan { ending, odd_string: scanner.odd_string, odd_block: scanner.odd_block }
}

/// Of the blocks that are open after the `start` of a section, how many have a body that is not indented. That is
/// common below `if Sys.iswindows()`.
pub fn unindented_blocks(start: &str) -> usize {
    let mut scanner = Scanner { text: start, ..Scanner::default() };
    for token in Lexer::new(start, 0) {
        scanner.read(&token);
    }
    scanner.unindented_blocks
}

#[derive(Default)]
struct Scanner<'a> {
    text: &'a str,
    /// The closers that the open brackets wait for. Keywords in brackets cannot be paired, since the `for` of a
    /// comprehension and the `end` of an index have no partner.
    closers: Vec<u8>,
    outermost_bracket: usize,
    /// At least as many as there are open blocks inside the outermost bracket.
    blocks_in_brackets: usize,
    open_blocks: usize,
    outermost_block: usize,
    /// How many were open on the newest line that is no further right than the first.
    unindented_blocks: usize,
    has_surplus_end: bool,
    /// That of the first line of code.
    indentation: Option<usize>,
    line: Line,
    odd_string: Option<usize>,
    odd_block: Option<usize>,
    /// How many `?` outside of all blocks and brackets still wait for their `:`.
    open_conditionals: usize,
    /// The statement may be a docstring, which belongs to the statement on the next line.
    takes_next: bool,
}

/// What has been read of the current line, outside of brackets.
#[derive(Default)]
struct Line {
    start: usize,
    last: Option<Kind>,
    /// It has an `export`, an `import` or a `using`, in which a keyword is only a name.
    lists_names: bool,
    /// How many tokens follow a `module` that is the only open block.
    tokens_after_module: Option<usize>,
}

impl Scanner<'_> {
    /// Return the ending, if this token decides it.
    fn read(&mut self, token: &Token) -> Option<Ending> {
        let start = token.span.start;
        match token.kind {
            Kind::Unclosed => return Some(Ending::Unmatched(start)),
            Kind::String => self.check_string(token),
            // `nesting` will refuse this text.
            Kind::Open(_) if self.closers.len() > LEVEL_LIMIT => return Some(Ending::Text),
            Kind::Open(closer) => {
                if self.closers.is_empty() {
                    self.outermost_bracket = start;
                    self.blocks_in_brackets = 0;
                }
                self.closers.push(closer);
            }
            // A closer too many is left to the parser, since it takes in nothing that follows.
            Kind::Close(closer) => {
                let wanted = self.closers.pop();
                if wanted.is_some_and(|wanted| wanted != closer) {
                    return Some(Ending::Unmatched(self.outermost_bracket));
                }
            }
            _ => {}
        }
        if self.indentation.is_none() && token.kind != Kind::Newline {
            self.indentation = Some(start - self.line.start);
        }
        if !self.closers.is_empty() {
            return self.read_in_brackets(token);
        }
        if token.kind == Kind::Newline {
            return self.end_line(token.span.end);
        }
        if token.kind == Kind::End && self.open_blocks == 0 && self.has_surplus_end {
            return Some(Ending::Unmatched(start));
        }
        self.read_outside_brackets(token);
        None
    }

    /// An `end` that cannot belong inside the brackets shows that they are not closed, and spares the rest of the text.
    fn read_in_brackets(&mut self, token: &Token) -> Option<Ending> {
        match token.kind {
            Kind::BlockStart => self.blocks_in_brackets += 1,
            Kind::End if self.closers.contains(&b']') => {}
            Kind::End if self.blocks_in_brackets > 0 => self.blocks_in_brackets -= 1,
            Kind::End => return Some(Ending::Unmatched(self.outermost_bracket)),
            _ => {}
        }
        None
    }

    fn read_outside_brackets(&mut self, token: &Token) {
        let start = token.span.start;
        if token.kind == Kind::End && self.open_blocks == 0 {
            self.has_surplus_end = true;
        } else if token.kind == Kind::End {
            self.open_blocks -= 1;
        }
        let is_outdented = self.line.last.is_none() && Some(start - self.line.start) <= self.indentation;
        if is_outdented && token.kind != Kind::Clause {
            self.unindented_blocks = self.open_blocks;
            if self.open_blocks > 0 {
                self.odd_block.get_or_insert(self.outermost_block);
            }
        }
        if let Some(count) = &mut self.line.tokens_after_module {
            *count += 1;
        }
        if self.open_blocks == 0 {
            self.read_at_top_level(token);
        }
        match token.kind {
            Kind::BlockStart if !self.line.lists_names => self.open_blocks += 1,
            Kind::Semicolon => self.line.lists_names = false,
            Kind::Operator if matches!(&self.text[token.span.clone()], "export" | "import" | "using") => {
                self.line.lists_names = true;
            }
            _ => {}
        }
        self.line.last = Some(token.kind);
    }

    fn read_at_top_level(&mut self, token: &Token) {
        let (before, spelling) = (&self.text[..token.span.start], &self.text[token.span.clone()]);
        match token.kind {
            Kind::BlockStart => {
                self.outermost_block = token.span.start;
                // After `@doc`, the line that follows the module's `end` might belong to it.
                let is_module = matches!(spelling, "module" | "baremodule") && !self.takes_next;
                self.line.tokens_after_module = if is_module && !self.has_surplus_end { Some(0) } else { None };
            }
            // `check_string` looks at the line after a long string, so that line must be in the section too.
            Kind::String => {
                let starts_statement = matches!(self.line.last, None | Some(Kind::Semicolon));
                self.takes_next |= starts_statement || spelling.contains('\n');
            }
            Kind::Value if spelling == "doc" && before.ends_with(['@', '.']) => self.takes_next = true,
            Kind::Operator if spelling == "?" && self.line.last.is_some() => self.open_conditionals += 1,
            Kind::Operator if spelling == ":" && self.text[token.span.end..].starts_with(char::is_whitespace) => {
                self.open_conditionals = self.open_conditionals.saturating_sub(1);
            }
            _ => {}
        }
    }

    fn end_line(&mut self, end: usize) -> Option<Ending> {
        let line = std::mem::replace(&mut self.line, Line { start: end, ..Line::default() });
        let last = line.last?;
        if self.open_blocks == 1 && line.tokens_after_module == Some(1) && last == Kind::Value {
            return Some(Ending::ModuleHeader(end));
        }
        if self.open_blocks > 0 || self.open_conditionals > 0 || last == Kind::Operator {
            return None;
        }
        if std::mem::take(&mut self.takes_next) {
            return None;
        }
        Some(if self.has_surplus_end { Ending::ModuleEnd(end) } else { Ending::Statement(end) })
    }

    fn at_end_of_text(&self) -> Ending {
        if !self.closers.is_empty() {
            Ending::Unmatched(self.outermost_bracket)
        } else if self.open_blocks > 0 {
            Ending::Unmatched(self.outermost_block)
        } else if self.has_surplus_end {
            Ending::ModuleEnd(self.text.len())
        } else {
            Ending::Text
        }
    }

    fn check_string(&mut self, token: &Token) {
        let literal = &self.text[token.span.clone()];
        let Some((_, later_lines)) = literal.split_once('\n') else { return };
        let is_top_level = self.open_blocks == 0 && self.closers.is_empty();
        // The lines of a docstring are as far left as the code, so only what is around its end can tell.
        let is_odd = if is_top_level && literal.starts_with("\"\"\"") {
            indentation::ends_like_start_of_docstring(self.text, &token.span)
        } else {
            later_lines.lines().any(|line| indentation::is_outdented(line, self.indentation.unwrap_or(0)))
        };
        if is_odd {
            self.odd_string.get_or_insert(token.span.start);
        }
    }
}
