//! Defines and encodes the frames that answer a REPLy request. A frame is one line of JSON with the request's `id`, and
//! the last frame of each answer is a [`Done`].

use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::mpsc;

use crate::features::evaluation::Exception;
use crate::files::path_of;
use crate::serve::refusal::{Flag, Refusal};

/// The lines that wait to be written to a connection.
pub type Outbox = mpsc::Sender<Vec<u8>>;

pub fn encode(id: &str, frame: &impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct Addressed<'a, F> {
        id: &'a str,
        #[serde(flatten)]
        frame: &'a F,
    }
    let mut line = serde_json::to_vec(&Addressed { id, frame }).expect("a frame is a map with text for keys");
    line.push(b'\n');
    line
}

/// What an evaluation sends while it runs.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Interim {
    /// Standard output.
    Out(String),
    /// Standard error.
    Err(String),
    /// `need-input`: the code waits for `stdin`.
    Status([Flag; 1]),
}

/// The last frame.
#[derive(Default, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Done {
    /// It starts with `done`.
    pub status: Vec<Flag>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub err: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ex: Option<Thrown>,
    /// Innermost first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stacktrace: Option<Vec<StackFrame>>,
    /// The number of an evaluation in its session, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eval_id: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ephemeral: Option<bool>,
    /// The value or some output was cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub truncated: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_eval_time_ms: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<&'static str>,
}

#[derive(Serialize, JsonSchema)]
pub struct Thrown {
    r#type: String,
    message: String,
}

#[derive(Serialize, JsonSchema)]
pub struct StackFrame {
    func: String,
    file: String,
    line: u32,
}

impl Done {
    pub fn with(flags: &[Flag]) -> Done {
        Done { status: [&[Flag::Done], flags].concat(), ..Done::default() }
    }

    /// The flag that says best why the request failed.
    pub fn failure(&self) -> Option<Flag> {
        self.status.last().copied().filter(|flag| self.err.is_some() || *flag == Flag::Interrupted)
    }
}

impl From<Refusal> for Done {
    fn from(Refusal { flag, text }: Refusal) -> Done {
        match flag {
            Flag::Interrupted => Done::with(&[flag]),
            Flag::Error | Flag::NotSupported => Done { err: Some(text), ..Done::with(&[flag]) },
            _ => Done { err: Some(text), ..Done::with(&[Flag::Error, flag]) },
        }
    }
}

impl From<Exception> for Done {
    fn from(Exception { r#type, message, msg, frames, .. }: Exception) -> Done {
        let frames = frames.into_iter().map(|frame| {
            let path = frame.uri.and_then(|uri| path_of(&uri));
            let file = path.map_or_else(|| "none".to_owned(), |path| path.to_string_lossy().into_owned());
            StackFrame { func: frame.function, file, line: frame.line.unwrap_or(0) }
        });
        // The agent writes types without their modules, and REPLy's clients know this one by its full name.
        let r#type = if r#type == "ParseError" { "Base.Meta.ParseError".to_owned() } else { r#type };
        let ex = Some(Thrown { r#type, message: msg.unwrap_or_else(|| message.clone()) });
        Done { ex, stacktrace: Some(frames.collect()), ..Flag::Error.because(message).into() }
    }
}
