//! Defines `Code`: Julia text to evaluate, with the module, the file and the line that it belongs to.

use schemars::JsonSchema;
use serde::Serialize;

use super::change::EnvironmentChange;
use crate::reload::parts::SelectedParts;
use crate::workspace::main_module;

/// Text to evaluate, and where it stands.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Code {
    #[serde(rename = "code")]
    pub text: String,
    /// The full name of a module, which must be loaded.
    pub module: Vec<String>,
    /// A path, or the URI of a buffer that is no file, or any other name.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// The text is all of the file, which saves then keep current.
    pub whole_file: bool,
    /// The text is a part of a file that is not loaded whole, and saves then keep that part current.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<SelectedParts>,
    /// Give the value as `repr` does, rather than as the REPL shows it.
    pub repr: Option<Repr>,
    /// What is done in place of evaluating the text, which then only describes it.
    #[serde(skip)]
    pub change: Option<EnvironmentChange>,
}

/// A value that is wanted this way is missing only if `repr` throws, or if there is no `limit`.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Repr {
    /// The most bytes of the value.
    pub limit: Option<usize>,
    pub sets_ans: bool,
}

impl Code {
    /// Text that stands in no file. `module` is a dotted name.
    pub fn loose(text: &str, module: Option<&str>) -> Code {
        let text = text.trim_start_matches('\u{feff}').to_owned();
        Code {
            text,
            module: parse_module(module),
            file: "none".to_owned(),
            line: 1,
            whole_file: false,
            parts: None,
            repr: None,
            change: None,
        }
    }
}

/// The parts of a dotted module name. The default is Main.
pub fn parse_module(name: Option<&str>) -> Vec<String> {
    match name {
        None | Some("") => main_module(),
        Some(name) => name.split('.').map(str::to_owned).collect(),
    }
}
