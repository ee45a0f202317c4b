//! The requests that carry out a plan. agent/src/patch reads these fields.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ledger::{Source, SourceKey};
use crate::mirror::Move;
use crate::session::Request;

/// Change the session, and replace the record of the sources that this concerns.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Apply {
    /// That of the record from which the plan was made.
    pub revision: u64,
    pub sources: Vec<Source>,
    pub forget: Vec<SourceKey>,
    pub patch: Patch,
}

/// Removals, moves and early unbindings happen first, then the steps in order, then the late unbindings.
#[derive(Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Patch {
    pub removals: Vec<Removal>,
    pub moves: Vec<Move>,
    pub unbindings: Vec<Unbinding>,
    pub steps: Vec<Step>,
    /// Steps that the user has already evaluated from the buffer. Only workers still need them.
    pub adoptions: Vec<Step>,
    /// The names whose entries in the mirror may change.
    pub touched: Vec<String>,
    pub replaces_types: bool,
    /// The steps define nothing but methods, and among them all that the removals name. So those can be overwritten
    /// in place of being deleted first, and no names change but the touched ones.
    pub only_methods: bool,
    /// Some step or removal has a docstring.
    pub documents: bool,
}

/// The text of one unit, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Piece {
    pub module: Vec<String>,
    pub file: PathBuf,
    pub line: u32,
    pub code: String,
    pub id: String,
    /// It may be evaluated again to see which methods it defines: always, or only if nothing else shows that.
    pub calls_generator: bool,
    pub generates: bool,
}

#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Removal {
    #[serde(flatten)]
    pub piece: Piece,
    pub docstring_only: bool,
}

#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    #[serde(flatten)]
    pub piece: Piece,
    pub docstring_only: bool,
    pub defines: Vec<String>,
    /// It may define other names too.
    pub is_opaque: bool,
    /// Its place among `Apply::sources`, among that source's units, and among all steps and adoptions.
    pub source: usize,
    pub unit: usize,
    pub order: usize,
    /// For an adoption, how many lines further down it stands now than when it was evaluated.
    pub shift: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unbinding {
    pub module: Vec<String>,
    pub name: String,
    pub kind: Binding,
    /// Only if no step has made the name again.
    pub late: bool,
    /// Where to report it if it lingers: a place among `Apply::sources`, and a line.
    pub source: usize,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Binding {
    /// It stays if it has methods left.
    Function,
    Import,
    Other,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Applied {
    /// How many steps threw. The record has a note for each.
    pub failed: usize,
    pub worker_problems: Vec<String>,
    /// The globals that hold values of replaced types.
    pub outdated_globals: Vec<String>,
}

impl Request for Apply {
    const OP: &'static str = "apply";
    type Reply = Applied;
}

/// What loaded pieces defined. Only expanding their macros can tell.
#[derive(Debug, Serialize, JsonSchema)]
pub struct DefinedNames {
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct DefinedName {
    /// Empty for the kind `method`.
    pub name: String,
    pub kind: DefinedKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum DefinedKind {
    Function,
    Type,
    Constant,
    Variable,
    /// A method of any function.
    Method,
}

impl Request for DefinedNames {
    const OP: &'static str = "definedNames";
    type Reply = Vec<Vec<DefinedName>>;
}
