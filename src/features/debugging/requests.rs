//! The questions about a stopped task. One that names a `frame` also selects it for the editor's evaluations.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::features::values::Child;
use crate::mirror::Value;
use crate::session::Request;

#[derive(Serialize, JsonSchema)]
pub struct StopOnNextError {}

impl Request for StopOnNextError {
    const OP: &'static str = "stopOnNextError";
    type Reply = ();
}

/// The stack of a stopped task, innermost first.
#[derive(Serialize, JsonSchema)]
pub struct ListStack {
    pub thread: u64,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct StackLevel {
    /// It is valid until the task goes on.
    pub id: u64,
    pub name: String,
    pub file: String,
    /// Counted from 1, or 0 if Julia does not know it.
    pub line: u32,
    pub module: Vec<String>,
    pub is_julias: bool,
    /// Whether its variables were recorded.
    pub has_locals: bool,
    /// Why it cannot be restarted.
    pub restart_obstacle: Option<String>,
}

impl Request for ListStack {
    const OP: &'static str = "stack";
    type Reply = Vec<StackLevel>;
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Variable {
    #[serde(flatten)]
    pub child: Child,
    /// The number of its elements, if it is a collection.
    pub length: Option<u64>,
}

/// A frame's arguments, local variables and type parameters.
#[derive(Serialize, JsonSchema)]
pub struct ListLocals {
    pub frame: u64,
}

impl Request for ListLocals {
    const OP: &'static str = "locals";
    type Reply = Vec<Variable>;
}

/// The names of a frame's variables, or the properties at the end of a path that starts with one.
#[derive(Serialize, JsonSchema)]
pub struct ListNames {
    pub frame: Option<u64>,
    pub path: Vec<String>,
}

impl Request for ListNames {
    const OP: &'static str = "frameNames";
    type Reply = Vec<String>;
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct EvaluateInFrame {
    pub frame: Option<u64>,
    pub expression: String,
    /// Whether the preview is the value as the REPL shows it, and not one line.
    pub in_full: bool,
}

impl Request for EvaluateInFrame {
    const OP: &'static str = "frameEvaluate";
    type Reply = Variable;
}

/// A page of a value's parts, as the inspector lists them.
#[derive(Serialize, JsonSchema)]
pub struct ListChildrenInFrame {
    pub frame: Option<u64>,
    /// Without one, the value is the frame's module.
    pub expression: Option<String>,
    pub start: u64,
    pub count: u64,
}

#[derive(Deserialize, JsonSchema)]
pub struct ChildrenInFrame {
    pub total: u64,
    pub children: Vec<Variable>,
}

impl Request for ListChildrenInFrame {
    const OP: &'static str = "frameChildren";
    type Reply = ChildrenInFrame;
}

/// The value of a variable or of its field, if the selected frame's code is among these lines of the file at a real path.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct HoverInFrame {
    pub file: String,
    pub first_line: u32,
    pub last_line: u32,
    pub path: Vec<String>,
}

impl Request for HoverInFrame {
    const OP: &'static str = "frameHover";
    type Reply = Option<Value>;
}
