//! The questions that `agent/src/reflection/` answers.
//!
//! A [`Term`] is an expression whose value can be had without running code, such as `a.b[1]`. The terms here are
//! *qualified*: `Scope::qualified` has named each global in them through its module.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::mirror::{Field, Method, ModulePath, Value};
use crate::semantic::{LocalPath, Term};
use crate::session::Request;

/// Add a loaded module to the mirror, or describe one of its names in full. The reply is empty, because the tables
/// come as an event before it.
#[derive(Serialize, JsonSchema)]
pub struct ExtendMirror<'a> {
    pub module: &'a [String],
    pub name: Option<&'a str>,
}

impl Request for ExtendMirror<'_> {
    const OP: &'static str = "table";
    type Reply = ();
}

/// The present value of a term, or at least its type.
#[derive(Serialize, JsonSchema)]
pub struct Inspect {
    pub term: Term,
}

impl Request for Inspect {
    const OP: &'static str = "inspect";
    type Reply = Option<Value>;
}

/// What can follow a term and a dot.
#[derive(Serialize, JsonSchema)]
pub struct Properties {
    pub term: Term,
}

impl Request for Properties {
    const OP: &'static str = "properties";
    type Reply = Vec<Field>;
}

/// What can follow a local variable and a dot, by the type that inference has already found for it.
#[derive(Serialize, JsonSchema)]
pub struct LocalFields<'a> {
    pub module: &'a [String],
    #[serde(flatten)]
    pub path: LocalPath,
}

impl Request for LocalFields<'_> {
    const OP: &'static str = "localFields";
    type Reply = Vec<Field>;
}

/// The literals that can index a term.
#[derive(Serialize, JsonSchema)]
pub struct Keys<'a> {
    pub term: Term,
    /// Of very many keys, only those that start with this are listed.
    pub prefix: &'a str,
    /// Whether column names are wanted as strings.
    pub quoted: bool,
    /// Whether only the columns of a table are wanted, because the term is no more than a call's first argument.
    pub columns: bool,
}

impl Request for Keys<'_> {
    const OP: &'static str = "keys";
    type Reply = Vec<String>;
}

/// The methods that a call may reach, the most specific first. There is no list if the callee is not known.
#[derive(Serialize, JsonSchema)]
pub struct Methods {
    pub callee: Term,
    pub arguments: Vec<Term>,
    /// Whether more arguments may follow.
    pub open: bool,
}

impl Request for Methods {
    const OP: &'static str = "methods";
    type Reply = Option<Vec<Method>>;
}

/// The methods with an argument of a term's type.
#[derive(Serialize, JsonSchema)]
pub struct MethodsWith {
    pub term: Term,
    /// Whether methods for its supertypes count too.
    pub supertypes: bool,
}

#[derive(Deserialize, JsonSchema)]
pub struct MethodsOfType {
    pub r#type: String,
    pub count: usize,
    /// The newest first. Of very many, only some are here.
    pub methods: Vec<Method>,
}

impl Request for MethodsWith {
    const OP: &'static str = "methodsWith";
    type Reply = MethodsOfType;
}

/// The globals that the loaded methods of a file read, and that their modules lack.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Undefined {
    /// The names under which Julia may have recorded the file.
    pub files: Vec<String>,
    /// Whether the file belongs to a package, and not to a script in Main.
    pub in_package: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct MissingGlobal {
    pub module: ModulePath,
    pub name: String,
    /// The function that reads it. Empty for a closure.
    pub function: String,
}

impl Request for Undefined {
    const OP: &'static str = "undefined";
    type Reply = Vec<MissingGlobal>;
}
