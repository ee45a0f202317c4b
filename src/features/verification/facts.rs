//! Defines a *fact*, which is one thing that a package defines in one process. `agent/src/verify` makes them.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::setup::Package;
use crate::session::Request;

/// Asks for the facts of these packages and of their loaded extensions.
#[derive(Serialize, JsonSchema)]
pub struct ListFacts<'a> {
    pub(super) packages: &'a [Package],
}

impl Request for ListFacts<'_> {
    const OP: &'static str = "facts";
    type Reply = Vec<Fact>;
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Fact {
    pub(super) kind: FactKind,
    /// The module that has the name. For a method of `Base.show`, that is Base.
    pub(super) module: Vec<String>,
    pub(super) name: String,
    /// Tells apart the facts of one kind and name, as a method's signature does.
    pub(super) key: String,
    /// What must be the same in both processes. A long one is given as `#` and its hash.
    pub(super) form: String,
    /// It means nothing if the other process has no such fact.
    #[serde(default)]
    pub(super) is_optional: bool,
    /// The types of a method's arguments, for messages.
    pub(super) arguments: Option<String>,
    /// The package or the extension that wrote a method or a docstring, and where.
    pub(super) package: Option<String>,
    pub(super) file: Option<PathBuf>,
    pub(super) line: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum FactKind {
    Method,
    /// That the name of a function exists.
    Function,
    Type,
    /// A constant's value, in which each mutable object stands only for its type.
    Constant,
    /// The same with what those objects hold.
    State,
    /// That a variable has a value, whichever that is.
    Variable,
    Module,
    /// A plain `using` of a module.
    Using,
    /// What a name means that comes from another module. The form is empty if it means nothing.
    Import,
    Export,
    Docstring,
}

impl Fact {
    /// Facts of two processes are about the same thing if this is equal.
    pub(super) fn subject(&self) -> (FactKind, &[String], &str, &str) {
        (self.kind, &self.module, &self.name, &self.key)
    }

    /// Such as `Lab.area`.
    pub(super) fn full_name(&self) -> String {
        format!("{}.{}", self.module.join("."), self.name)
    }
}
