//! The requests with which the agent carries out a plan, and its replies. agent/src/saves reads these fields.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::record::{Source, SourceKey};
use crate::mirror::Move;
use crate::session::Request;

/// Change the session, and replace the record of the sources that this concerns.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Apply {
    /// The revision of the record from which the plan was made. The agent refuses the plan if it has a newer one.
    pub revision: u64,
    /// The new record of each source that changes.
    pub sources: Vec<Source>,
    /// The sources that no file includes any more.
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
    /// The names whose `export` or `public` is to be taken back. They have a list of their own, since an older agent
    /// would remove the names themselves.
    pub unexports: Vec<Unbinding>,
    /// Unchanged units whose macros may export one of those names too, which then stays exported.
    pub exporters: Vec<Snippet>,
    pub steps: Vec<Step>,
    /// Steps that the user has already evaluated from the buffer. Only workers still need them.
    pub adoptions: Vec<Step>,
    /// The names whose entries in the mirror may change.
    pub touched: Vec<String>,
    /// A type is redefined or removed, so the agent looks for globals that still hold values of it.
    pub replaces_types: bool,
    /// The steps define nothing but methods, and they define each removed method again. The agent can then overwrite
    /// the old methods, which is quicker than deleting them first, and only the touched names change.
    pub only_methods: bool,
    /// Some step or removal has a docstring.
    pub documents: bool,
}

/// The text of one unit, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Snippet {
    pub module: Vec<String>,
    pub file: PathBuf,
    pub line: u32,
    pub code: String,
    /// The fingerprint of the code, under which the agent remembers the methods that evaluating it defined.
    pub id: String,
    /// It calls a function that defines methods, as `define_methods(Int)` does. If the agent has not seen it run, the
    /// agent evaluates it again to learn which methods those are.
    pub calls_generator: bool,
    /// It defines methods in a loop, under a condition or by `eval`. The agent may evaluate it again for the same
    /// purpose, but only if reading the code does not show them all.
    pub generates: bool,
    /// It evaluates code, and no other unit shares a line with it. So each method on its lines is its own.
    pub owns_lines: bool,
}

/// Delete the methods and docstrings that a unit of the loaded text defined.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Removal {
    #[serde(flatten)]
    pub snippet: Snippet,
    pub docstring_only: bool,
}

/// Evaluate a unit of the saved text.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    #[serde(flatten)]
    pub snippet: Snippet,
    pub docstring_only: bool,
    /// The names that its syntax shows it to bind.
    pub defines: Vec<String>,
    /// It may define other names too, as a macro call may. Only the agent of a REPL that has outlived an update reads this.
    pub is_opaque: bool,
    /// The constants that it defines as before, and that keep their values.
    pub kept_constants: Vec<KeptConstant>,
    pub rewind: Option<Rewind>,
    /// The index of its file in `Apply::sources`.
    pub source: usize,
    /// Its index among the units of that file.
    pub unit: usize,
    /// Its index among all steps and adoptions. A worker evaluates both in this order.
    pub order: usize,
    /// For an adoption, how many lines further down it stands now than when it was evaluated.
    pub shift: i64,
}

/// A constant that a step gives the value that it has now, in place of computing a new one.
#[derive(Debug, Serialize, JsonSchema)]
pub struct KeptConstant {
    pub name: String,
    /// It is computed again after all if the patch has bound one of these names to another object.
    pub unless: Vec<String>,
}

/// Gives variables, for the time of one step, the values that they had where its unit stands.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Rewind {
    /// The units to evaluate before the step.
    pub assignments: Vec<Snippet>,
    /// The variables that get their present values back afterwards.
    pub restored: Vec<String>,
}

/// Remove a name from a module, or from its exports.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unbinding {
    pub module: Vec<String>,
    pub name: String,
    pub kind: BindingKind,
    /// Remove it after the steps, and only if none of them has defined the name again.
    pub late: bool,
    /// Where to report the name if this Julia cannot remove it: an index in `Apply::sources`, and a line of that file.
    pub source: usize,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum BindingKind {
    /// It stays if it has methods left.
    Function,
    Import,
    Export,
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

/// Ask which names some loaded units defined. For `@enum_like A B`, only expanding the macro can tell.
#[derive(Debug, Serialize, JsonSchema)]
pub struct DefinedNames {
    #[serde(rename = "pieces")]
    pub snippets: Vec<Snippet>,
    /// Also list the kinds from `export` on, which an older jlive does not know.
    pub details: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct DefinedName {
    /// Empty for the kinds `method` and `complete`.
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
    /// It is exported or made public.
    Export,
    /// It is not defined, but read when the unit is evaluated.
    Read,
    /// The list has all names that are read.
    Complete,
}

impl Request for DefinedNames {
    const OP: &'static str = "definedNames";
    type Reply = Vec<Vec<DefinedName>>;
}
