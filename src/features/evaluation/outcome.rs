//! Defines `Evaluation`, the answer to an evaluation: its value or error, its output, and its plots.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::exception::Exception;

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Evaluation {
    pub status: Outcome,
    /// As the REPL shows it, without colours. There is none for `nothing`, or after a semicolon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// One line that says what the value is, if it is shown as a table: `1000×4 DataFrame: a, b, c, d`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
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

    /// The outcome of `next`, with the output, the plots and the time of both.
    pub fn followed_by(mut self, next: Evaluation) -> Evaluation {
        self.displays.extend(next.displays);
        Evaluation {
            stdout: self.stdout + &next.stdout,
            stderr: self.stderr + &next.stderr,
            elapsed_ms: self.elapsed_ms + next.elapsed_ms,
            displays: self.displays,
            ..next
        }
    }
}
