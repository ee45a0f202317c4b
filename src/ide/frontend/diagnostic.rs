//! Defines a diagnostic, which is a message about a range of a document, apart from any protocol.

use crate::document::{Location, Range};
use crate::reload::Remedy;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub range: Range,
    pub severity: Severity,
    /// The kind of diagnostic, such as `stale` or `undefined`.
    pub code: &'static str,
    pub message: String,
    /// For an error that was thrown, the frames of the user's own code.
    pub related: Vec<RelatedPlace>,
    /// For stale code, what brings the session in line with it.
    pub remedy: Option<Remedy>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Hint,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RelatedPlace {
    pub location: Location,
    pub message: String,
}

impl Diagnostic {
    pub fn new(range: Range, severity: Severity, code: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic { range, severity, code, message: message.into(), related: Vec::new(), remedy: None }
    }
}
