//! What a plan is made from, and what it is.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ledger::Ledger;
use super::patch::{Apply, DefinedName, Piece};
use super::{Entry, Parsed};

pub struct Inputs<'a> {
    pub ledger: &'a Ledger,
    /// The loaded files that were saved or have changed.
    pub edits: &'a BTreeMap<PathBuf, Arc<Parsed>>,
    /// Gives the text of a file that is newly included, or why it cannot be loaded.
    pub read: &'a dyn Fn(&Path) -> Result<Arc<Parsed>, String>,
    /// The session's answers to the questions of earlier attempts.
    pub defined_names: &'a FxHashMap<Piece, Vec<DefinedName>>,
    pub can_rebind: bool,
    /// Whether a script's statements are evaluated too.
    pub runs_statements: bool,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub apply: Apply,
    /// If there are any, the plan is void. Ask the session what these pieces defined, and plan again.
    pub questions: Vec<Piece>,
    /// The texts in `apply`.
    pub texts: Vec<Arc<Parsed>>,
    /// What is applied, what is evaluated as a dependant, and what is removed.
    pub entries: Vec<Entry>,
}
