//! What a save may do with a text in which jlive's parser finds an error.
//!
//! The error may be real, or the parser may be wrong. If it is wrong, it may still have split the text into the right
//! units, or it may have taken the `end` of a function for that of the module, and so put all that follows into the
//! wrong module. Only Julia can tell these cases apart, so `project::parsing` asks it about each such text, saved or
//! loaded, before a plan is made.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Parsed;
use super::record::Record;
use crate::session::Request;
use crate::syntax::{StatementStart, Tree};

/// Have Julia parse some code. Nothing of it runs, and no macro is expanded.
#[derive(Serialize, JsonSchema)]
pub struct ParseCode<'a> {
    pub code: &'a str,
}

impl Request for ParseCode<'_> {
    const OP: &'static str = "parse";
    type Reply = JuliaParse;
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct JuliaParse {
    /// All of them, or those before the one with the error.
    pub statements: Vec<StatementStart>,
    pub error: Option<JuliaError>,
}

/// The first error in some code.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct JuliaError {
    pub message: String,
    /// Counted from 1.
    pub line: u32,
    /// The offsets of its start and its end in the code. Julia tells them from version 1.10 on.
    pub span: Option<(usize, usize)>,
    /// The code ends too soon, as when an `end` is missing. The line then says little about the mistake.
    pub is_incomplete: bool,
}

/// What Julia makes of a text in which jlive's parser finds an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// Julia accepts the text, and splits it into the same units. Only the inside of some units is unclear to jlive.
    SameUnits,
    /// Julia accepts the text, and splits it differently, so no unit can be relied on.
    OtherUnits,
    /// Julia rejects the text too.
    Invalid {
        error_line: u32,
        /// `include` has evaluated the statements above this line. It is `None` if jlive cannot parse those either.
        stopped_at: Option<u32>,
    },
    /// Julia could not be asked, as in a REPL that was started by an older jlive.
    Unknown,
}

impl Verdict {
    pub fn new(tree: &Tree, julia: &JuliaParse) -> Verdict {
        let own_statements = tree.statement_starts();
        let Some(error) = &julia.error else {
            let is_same = StatementStart::are_same(&own_statements, &julia.statements);
            return if is_same { Verdict::SameUnits } else { Verdict::OtherUnits };
        };
        let broken_statement = own_statements.get(julia.statements.len());
        let stopped_at = broken_statement.and_then(|statement| statement.line).unwrap_or(error.line).min(error.line);
        let own_line = first_error_line(tree);
        if own_line < stopped_at {
            return Verdict::Invalid { error_line: error.line, stopped_at: None };
        }
        // For a missing `end`, jlive names the line that opens the block, and Julia the last line of the file.
        let error_line = if error.is_incomplete { own_line } else { error.line };
        Verdict::Invalid { error_line, stopped_at: Some(stopped_at) }
    }

    /// Whether jlive's units are right for as much of the text as Julia can evaluate.
    pub(super) fn has_reliable_units(self) -> bool {
        matches!(self, Verdict::SameUnits | Verdict::Invalid { stopped_at: Some(_), .. })
    }
}

/// Why a text from disk cannot be applied, if it cannot.
pub fn obstacle_in_saved(path: &Path, saved: &Parsed) -> Option<String> {
    let file = path.file_name().unwrap_or_default().display();
    let own_line = || first_error_line(saved.outline().tree());
    match saved.verdict()? {
        Verdict::SameUnits => None,
        Verdict::OtherUnits => Some(format!(
            "jlive cannot parse line {} of {file}, although Julia can; restart the session to load it",
            own_line()
        )),
        Verdict::Invalid { error_line, .. } => Some(format!("line {error_line} of {file} has a syntax error")),
        Verdict::Unknown => Some(format!("line {} of {file} has a syntax error", own_line())),
    }
}

/// Why no save can be compared with what the session has of a file, if none can. It would not be known what to remove.
pub fn obstacle_in_loaded(path: &Path, record: &Record) -> Option<String> {
    for loaded in record.of_path(path) {
        for text in loaded.whole_texts() {
            let is_reliable = match text.verdict() {
                // If loading has failed, the error is most likely real, and this save mends it.
                Some(Verdict::Unknown) => loaded.source.stopped_at.is_some(),
                verdict => verdict.is_none_or(Verdict::has_reliable_units),
            };
            if !is_reliable {
                return Some(format!(
                    "jlive cannot parse line {} of {} as it was loaded, so it cannot tell what changed; restart the session",
                    first_error_line(text.outline().tree()),
                    path.file_name().unwrap_or_default().display()
                ));
            }
        }
    }
    None
}

/// The line of the error that the parser met first, counted from 1. Later errors mostly follow from that one.
pub(super) fn first_error_line(tree: &Tree) -> u32 {
    let offset = tree.errors().first().map_or(0, |error| error.span.start);
    1 + tree.text().bytes().take(offset).filter(|byte| *byte == b'\n').count() as u32
}
