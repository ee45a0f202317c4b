//! Turns what a user has asked of a breakpoint into what the agent needs: a line that runs, the hits that count, and the
//! parts of a log point's message.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use crate::document::Span;
use crate::error::{Error, Result};
use crate::files::{read_source, real_path};
use crate::syntax::{Format, Tree};

/// The agent counts with Julia's `Int`.
const LAST_HIT: u64 = i64::MAX as u64;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Breakpoint {
    pub id: u64,
    /// Counted from 1, or 0 for a breakpoint on a function.
    pub line: u32,
    /// A name such as `solve` or `Lab.solve`, or empty for a breakpoint on a line.
    function: String,
    /// Whether the line is in no function.
    is_top_level: bool,
    /// Whether it may be in a closure.
    is_nested: bool,
    /// Whether its statement has a closure, which is not meant.
    has_closure: bool,
    /// Julia code, or empty.
    condition: String,
    hits: Hits,
    /// For a log point, texts and expressions in turn.
    log: Option<Vec<String>>,
}

/// The hits from `first` to `last` count, if their number is a multiple of `interval`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
struct Hits {
    first: u64,
    last: u64,
    interval: u64,
}

/// What a user can add to a breakpoint, as it was typed.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Options {
    condition: Option<String>,
    hit_condition: Option<String>,
    log_message: Option<String>,
}

/// A file as it is on disk, which is what the lines of its breakpoints refer to.
pub struct BreakpointFile {
    pub path: PathBuf,
    tree: Tree,
}

impl BreakpointFile {
    pub fn read(path: &Path) -> Result<BreakpointFile> {
        let tree = Tree::parse_as(&read_source(path)?, Format::of_path(path));
        Ok(BreakpointFile { path: real_path(path), tree })
    }

    pub fn text(&self) -> &str {
        self.tree.source()
    }

    /// A breakpoint for a line, counted from 1. It may be on a later line. Its id is still to be set.
    pub fn breakpoint(&self, line: u32, options: &Options) -> Result<Breakpoint> {
        let span = self.span_of(line).ok_or_else(|| {
            Error::Invalid(format!("the saved file has no line {line}; save it, and set the breakpoint again"))
        })?;
        let place = self.tree.stop_at(&span).ok_or_else(|| Error::invalid("no code runs on this line or after it"))?;
        if place.is_generated {
            return Err(Error::invalid("this is a generated function, which runs within the compiler and cannot stop"));
        }
        if place.is_under_eval {
            return Err(Error::invalid(
                "top-level code within `@eval` cannot stop; set the breakpoint on the line of the `@eval`",
            ));
        }
        let line = self.tree.text()[..place.offset].matches('\n').count() as u32 + 1;
        Ok(Breakpoint {
            line,
            is_top_level: place.is_top_level,
            is_nested: place.is_nested,
            has_closure: place.has_closure,
            ..Breakpoint::new(options)?
        })
    }

    fn span_of(&self, line: u32) -> Option<Span> {
        let mut lines = self.tree.text().split('\n');
        let start = lines.by_ref().take(line.checked_sub(1)? as usize).map(|text| text.len() + 1).sum();
        Some(start..start + lines.next()?.len())
    }
}

impl Breakpoint {
    /// Its id is still to be set.
    pub fn on_function(name: &str, options: &Options) -> Result<Breakpoint> {
        let function = name.trim().replace(".:", ".");
        if function.is_empty() || function.contains(['(', ' ']) {
            return Err(Error::Invalid(format!(
                "`{name}` is no function's name; give one such as `solve` or `Lab.solve`"
            )));
        }
        Ok(Breakpoint { function: crate::syntax::identifiers::normalize(&function), ..Breakpoint::new(options)? })
    }

    fn new(options: &Options) -> Result<Breakpoint> {
        Ok(Breakpoint {
            id: 0,
            line: 0,
            function: String::new(),
            is_top_level: false,
            is_nested: false,
            has_closure: false,
            condition: options.condition.as_deref().unwrap_or_default().trim().to_owned(),
            hits: Hits::parse(options.hit_condition.as_deref().unwrap_or_default())?,
            log: options.log_message.as_deref().filter(|message| !message.is_empty()).map(log_parts),
        })
    }
}

impl Hits {
    fn parse(text: &str) -> Result<Hits> {
        let every = Hits { first: 1, last: LAST_HIT, interval: 1 };
        let text = text.trim();
        if text.is_empty() {
            return Ok(every);
        }
        let operator = text.trim_end_matches(|char: char| char.is_ascii_digit());
        let number = text[operator.len()..].parse::<u64>().ok().filter(|number| *number < LAST_HIT);
        match (operator.trim(), number) {
            ("" | "=" | "==", Some(number @ 1..)) => Ok(Hits { first: number, last: number, ..every }),
            (">", Some(number)) => Ok(Hits { first: number + 1, ..every }),
            (">=", Some(number)) => Ok(Hits { first: number, ..every }),
            ("<", Some(number @ 1..)) => Ok(Hits { last: number - 1, ..every }),
            ("<=", Some(number)) => Ok(Hits { last: number, ..every }),
            ("%", Some(number @ 1..)) => Ok(Hits { interval: number, ..every }),
            _ => Err(Error::Invalid(format!("`{text}` is no hit count; write one such as `5`, `>= 5` or `% 5`"))),
        }
    }
}

/// `["x is ", "x", ""]` for `x is {x}`. Braces may nest, as in `{Vector{Int}(x)}`. One that is not closed is text.
fn log_parts(message: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut text_start = 0;
    let mut opening = 0;
    let mut depth = 0;
    for (offset, char) in message.char_indices() {
        match char {
            '{' if depth == 0 => (opening, depth) = (offset, 1),
            '{' => depth += 1,
            '}' if depth == 1 => {
                parts.extend([message[text_start..opening].to_owned(), message[opening + 1..offset].to_owned()]);
                (text_start, depth) = (offset + 1, 0);
            }
            '}' if depth > 1 => depth -= 1,
            _ => {}
        }
    }
    parts.push(message[text_start..].to_owned());
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_count_chooses_its_hits() {
        let chosen = |text| {
            let Hits { first, last, interval } = Hits::parse(text).ok()?;
            Some((1..=5).filter(|hit| (first..=last).contains(hit) && hit % interval == 0).collect::<Vec<_>>())
        };
        assert_eq!(chosen(" 3"), Some(vec![3]));
        assert_eq!(chosen("> 3"), Some(vec![4, 5]));
        assert_eq!(chosen(">=3"), Some(vec![3, 4, 5]));
        assert_eq!(chosen("<3"), Some(vec![1, 2]));
        assert_eq!(chosen("% 2"), Some(vec![2, 4]));
        for bad in ["0", "% 0", "often", "-1", "i == 3", "99999999999999999999"] {
            assert_eq!(chosen(bad), None, "{bad}");
        }
    }

    #[test]
    fn only_what_is_in_braces_is_code() {
        assert_eq!(log_parts("$x \"{x}\" {Val{1}()} } {"), ["$x \"", "x", "\" ", "Val{1}()", " } {"]);
    }
}
