//! The requests that make the agent evaluate code, show help or run Pkg commands, and the choice among them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::change::EnvironmentChange;
use super::code::Code;
use super::mode::Mode;
use super::outcome::Outcome;
use crate::error::Result;
use crate::platform;
use crate::project::Turn;
use crate::reload::units::Outline;
use crate::session::protocol::Thrown;
use crate::session::{Observer, Request};
use crate::settings::HtmlSetting;
use crate::syntax::Tree;

/// Send the request for the REPL mode that the code is in.
pub(super) async fn send(turn: &Turn, code: &Code, observer: Arc<dyn Observer>) -> Result<Evaluated> {
    let request = Evaluate::new(turn, code, &*observer)?;
    if let Some(change) = &code.change {
        return turn.run(&ChangeEnvironment { request, change }, observer).await;
    }
    match Mode::of(&code.text) {
        Mode::Julia => turn.run(&request.with_units(), observer).await,
        Mode::Help(text) => {
            // Docs are for reading, also in a client that takes other values as `repr` gives them.
            let code = &Code { text, repr: None, ..code.clone() };
            turn.run(&ShowHelp(Evaluate { code, always_html: false, ..request }), observer).await
        }
        Mode::Pkg(text) => {
            let code = &Code { text, ..code.clone() };
            turn.run(&RunPkgMode(Evaluate { code, ..request }), observer).await
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Evaluate<'a> {
    #[serde(flatten)]
    code: &'a Code,
    units: Vec<EvaluatedUnit>,
    silent: bool,
    /// The folder for rich values.
    displays: PathBuf,
    /// Write HTML and Markdown there also for values that have a text form.
    always_html: bool,
    can_answer: bool,
}

impl<'a> Evaluate<'a> {
    /// The request for code that is Julia, and no line for another of the REPL's modes.
    pub fn of_julia(turn: &Turn, code: &'a Code, observer: &dyn Observer) -> Result<Evaluate<'a>> {
        Ok(Evaluate::new(turn, code, observer)?.with_units())
    }

    fn new(turn: &Turn, code: &'a Code, observer: &dyn Observer) -> Result<Evaluate<'a>> {
        Ok(Evaluate {
            code,
            units: Vec::new(),
            silent: false,
            displays: platform::display_folder()?,
            always_html: turn.project().settings().display.html == HtmlSetting::Always,
            can_answer: observer.can_answer(),
        })
    }

    fn with_units(self) -> Evaluate<'a> {
        let tree = Tree::parse(&self.code.text);
        // The REPL shows no value for code that ends in a semicolon.
        let silent = tree.ends_in_semicolon();
        Evaluate { units: units_of(self.code, tree), silent, ..self }
    }
}

/// The code is a line for the REPL's help mode.
#[derive(Serialize, JsonSchema)]
pub struct ShowHelp<'a>(Evaluate<'a>);

/// The code is commands for the REPL's Pkg mode.
#[derive(Serialize, JsonSchema)]
pub struct RunPkgMode<'a>(Evaluate<'a>);

/// The code only describes the change.
#[derive(Serialize, JsonSchema)]
pub struct ChangeEnvironment<'a> {
    #[serde(flatten)]
    request: Evaluate<'a>,
    change: &'a EnvironmentChange,
}

/// A top-level expression of the code. The session notes what each defined, so that a save can adopt or delete that.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct EvaluatedUnit {
    id: String,
    /// The modules of the code around it.
    modules: Vec<String>,
    code: String,
    line: u32,
    last_line: u32,
}

pub fn units_of(code: &Code, tree: Tree) -> Vec<EvaluatedUnit> {
    // Code that is in no file can never be saved.
    if !Path::new(&code.file).is_absolute() {
        return Vec::new();
    }
    let outline = Outline::of(tree, None);
    let described = outline.units.iter().map(|unit| EvaluatedUnit {
        id: unit.id(),
        modules: unit.modules.to_vec(),
        code: if code.whole_file { String::new() } else { outline.code(unit).into_owned() },
        line: code.line + unit.line - 1,
        last_line: code.line + unit.last_line() - 1,
    });
    let mut units: Vec<EvaluatedUnit> = described.collect();
    units.sort_by_key(|unit| unit.line);
    units
}

impl Request for Evaluate<'_> {
    const OP: &'static str = "evaluate";
    type Reply = Evaluated;
}

impl Request for ShowHelp<'_> {
    const OP: &'static str = "help";
    type Reply = Evaluated;
}

impl Request for RunPkgMode<'_> {
    const OP: &'static str = "pkg";
    type Reply = Evaluated;
}

impl Request for ChangeEnvironment<'_> {
    const OP: &'static str = "environment";
    type Reply = Evaluated;
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Evaluated {
    pub(super) status: Outcome,
    pub(super) elapsed_ms: f64,
    pub(super) r#type: Option<String>,
    pub(super) value: Option<String>,
    pub(super) summary: Option<String>,
    pub(super) error: Option<Thrown>,
}
