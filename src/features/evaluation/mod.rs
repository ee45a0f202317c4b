//! Evaluates code in the session, and describes the outcome.

mod capture;
mod exception;
mod mode;
mod source;

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use self::capture::Capture;
pub use self::exception::{Exception, Failure, Frame};
use self::mode::Mode;
pub use self::source::{Extent, Selection, Subject, load_code};
use crate::error::{Error, Result};
use crate::project::Turn;
use crate::reload::units::Outline;
use crate::session::protocol::Thrown;
use crate::session::{Observer, Request};
use crate::settings::HtmlSetting;
use crate::syntax::Tree;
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
    /// Give the value as `repr` does, rather than as the REPL shows it.
    pub repr: Option<Repr>,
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
        Code { text, module: parse_module(module), file: "none".to_owned(), line: 1, whole_file: false, repr: None }
    }
}

/// The parts of a dotted module name. The default is Main.
pub fn parse_module(name: Option<&str>) -> Vec<String> {
    name.filter(|name| !name.is_empty()).map_or_else(main_module, |name| name.split('.').map(str::to_owned).collect())
}

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Evaluation {
    pub status: Outcome,
    /// As the REPL shows it, without colours. There is none for `nothing`, or after a semicolon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#type: Option<String>,
    pub module: String,
    pub stdout: String,
    pub stderr: String,
    pub elapsed_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Exception>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub displays: Vec<Display>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Outcome {
    #[default]
    Ok,
    Error,
    Interrupted,
}

/// A plot or another rich value, in a file.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Display {
    pub mime: String,
    pub uri: Url,
}

impl Evaluation {
    /// The outcome of code that an interrupt dropped before it began.
    pub fn dropped(module: &[String]) -> Evaluation {
        Evaluation { status: Outcome::Interrupted, module: module.join("."), ..Evaluation::default() }
    }
}

/// `observer` gets all output as it comes. The answer has only the start and the end of much output.
pub async fn evaluate(turn: &Turn, code: &Code, observer: Arc<dyn Observer>) -> Result<Evaluation> {
    let capture = Capture::around(observer);
    let reply = match run(turn, code, capture.clone()).await {
        Err(Error::Interrupted) => return Ok(Evaluation::dropped(&code.module)),
        reply => reply?,
    };
    let (stdout, stderr, displays) = capture.take();
    Ok(Evaluation {
        status: reply.status,
        value: reply.value,
        r#type: reply.r#type,
        module: code.module.join("."),
        stdout,
        stderr,
        elapsed_ms: reply.elapsed_ms,
        error: reply.error.filter(|_| reply.status == Outcome::Error).map(Exception::from),
        displays,
    })
}

async fn run(turn: &Turn, code: &Code, observer: Arc<dyn Observer>) -> Result<Evaluated> {
    let request = Evaluate {
        code,
        units: Vec::new(),
        silent: false,
        displays: capture::display_folder()?,
        always_html: turn.project().settings().display.html == HtmlSetting::Always,
        can_answer: observer.can_answer(),
    };
    match Mode::of(&code.text) {
        Mode::Julia => {
            let tree = Tree::parse(&code.text);
            let silent = tree.ends_in_semicolon();
            turn.run(&Evaluate { units: units_of(code, tree), silent, ..request }, observer).await
        }
        Mode::Help(text) => {
            // Docs are for reading, also in a client that takes other values as `repr` gives them.
            let code = &Code { text, repr: None, ..code.clone() };
            turn.run(&ShowHelp(Evaluate { code, always_html: false, ..request }), observer).await
        }
        Mode::Pkg(text) => {
            turn.run(&RunPkgMode(Evaluate { code: &Code { text, ..code.clone() }, ..request }), observer).await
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

/// The code is a line for the REPL's help mode.
#[derive(Serialize, JsonSchema)]
pub struct ShowHelp<'a>(Evaluate<'a>);

/// The code is commands for the REPL's Pkg mode.
#[derive(Serialize, JsonSchema)]
pub struct RunPkgMode<'a>(Evaluate<'a>);

/// A top-level expression of the code. The session notes what each defined, so that a save can adopt or delete that.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct EvaluatedUnit {
    id: String,
    /// The modules of the code around it.
    modules: Vec<String>,
    code: String,
    line: u32,
    last_line: u32,
}

pub(super) fn units_of(code: &Code, tree: Tree) -> Vec<EvaluatedUnit> {
    if !std::path::Path::new(&code.file).is_absolute() {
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

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Evaluated {
    status: Outcome,
    elapsed_ms: f64,
    r#type: Option<String>,
    value: Option<String>,
    error: Option<Thrown>,
}
