//! The rows of a save's report: each place where the save did something, or where the session still differs.
//!
//! The message after a save counts them, and `jlive.listLastSave` and `jlive.listStale` list them.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

/// One place, with what a save did there or how the session differs from it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub kind: EntryKind,
    pub path: PathBuf,
    /// The text of the file in which `line` is counted.
    pub text: Arc<str>,
    /// Counted from 1. It is 0 for the file as a whole.
    pub line: u32,
    /// The first line of a removed definition, which `text` no longer has.
    pub removed_code: Option<String>,
    pub reason: Option<String>,
}

/// Lists are in this order, with what needs attention first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum EntryKind {
    /// A file of which nothing was applied, as after a syntax error.
    Held,
    /// Evaluating it threw.
    Failed,
    /// The session differs from the saved text here.
    Stale,
    /// It is new or has changed, and was evaluated.
    Applied,
    /// It was evaluated because something else changed.
    Dependant,
    /// A definition is gone from here, with nothing in its place.
    Removed,
    /// One of several files that were saved together.
    Saved,
}

impl Entry {
    /// An entry for a file as a whole.
    pub fn of_file(kind: EntryKind, path: PathBuf, reason: Option<String>) -> Entry {
        Entry { kind, path, text: "".into(), line: 0, removed_code: None, reason }
    }
}
