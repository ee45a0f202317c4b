//! The input and the output of the planner.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::patch::{Apply, DefinedName, Snippet};
use super::{Entry, Parsed, Record};

pub struct Inputs<'a> {
    /// What the session has loaded.
    pub record: &'a Record,
    /// The new texts of the loaded files that were saved or have changed.
    pub edits: &'a BTreeMap<PathBuf, Arc<Parsed>>,
    /// Gives the text of a file that is newly included, or why it cannot be loaded.
    pub read: &'a dyn Fn(&Path) -> Result<Arc<Parsed>, String>,
    /// The session's answers to the [`Plan::questions`] of earlier attempts.
    pub defined_names: &'a FxHashMap<Snippet, Vec<DefinedName>>,
    /// Whether this Julia can replace types and constants and remove names, as 1.12 and later can.
    pub can_rebind: bool,
    /// Whether an `export` or a `public` can be taken back.
    pub can_unexport: bool,
    /// Whether a script's statements are evaluated too, and not only its definitions.
    pub runs_statements: bool,
}

#[derive(Debug, Default)]
pub struct Plan {
    /// The request for the agent.
    pub apply: Apply,
    /// Loaded units whose macros hide what they defined. If there are any, the plan must not be applied: ask the session
    /// what they defined, and plan again with its answers.
    pub questions: Vec<Snippet>,
    /// The parsed form of each text in `apply`, so that it need not be parsed again when the agent confirms it.
    pub texts: Vec<Arc<Parsed>>,
    /// For the report: what is applied, what is evaluated as a dependant, and what is removed.
    pub entries: Vec<Entry>,
}
