//! Describes an exception from the user's code, with its causes and nested errors, and formats it as text.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use crate::files::{path_of, source_uri};
use crate::session::protocol::{StackFrame, Thrown};

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Exception {
    pub r#type: String,
    /// As the REPL prints it, without stack traces and causes.
    pub message: String,
    /// One line that names what went wrong, also if that is a cause or a nested error.
    pub summary: String,
    /// Its field `msg`, if it has one.
    #[serde(skip)]
    pub msg: Option<String>,
    /// What it objects to, if it is a parse error.
    #[serde(skip)]
    complaint: Option<String>,
    /// Innermost first. They begin with those of the first nested error.
    pub frames: Vec<Frame>,
    /// The errors that were being handled when this one was thrown. The root cause is last.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Exception>,
    /// The errors of the tasks, the workers or the tests that this one reports.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nested: Vec<Exception>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Frame {
    pub function: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
    /// Counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
}

/// One thing that went wrong. A test set or a `@sync` block can report several.
pub struct Failure<'a> {
    pub text: String,
    pub frames: &'a [Frame],
    pub causes: &'a [Exception],
}

impl Exception {
    /// The innermost errors. A `TaskFailedException` wraps the error of its task, for example, and only that is listed.
    /// The first one gets this exception's frames, which go on from its own into the code that waited for it.
    pub fn failures(&self) -> Vec<Failure<'_>> {
        let mut failures: Vec<Failure> = self.nested.iter().flat_map(Exception::failures).collect();
        let Some(first) = failures.first_mut() else {
            let text = self.parse_error_line().unwrap_or_else(|| self.message.clone()) + &causes_text(&self.causes);
            return vec![Failure { text, frames: &self.frames, causes: &self.causes }];
        };
        first.frames = &self.frames;
        first.text += &causes_text(&self.causes);
        failures
    }

    /// A parse error with its cause, in the one line that an editor shows inline. Julia's own message begins with a bare
    /// `ParseError:` and an excerpt of the code. `None` for any other error.
    fn parse_error_line(&self) -> Option<String> {
        Some(format!("ParseError: {}", self.complaint.as_ref()?))
    }

    /// Call `visit` with each frame, also those of causes and nested errors.
    pub fn each_frame_mut(&mut self, visit: &mut impl FnMut(&mut Frame)) {
        for frame in &mut self.frames {
            visit(frame);
        }
        for related in self.causes.iter_mut().chain(&mut self.nested) {
            related.each_frame_mut(visit);
        }
    }
}

fn causes_text(causes: &[Exception]) -> String {
    causes.iter().map(|cause| format!("\ncaused by: {}", cause.message)).collect()
}

impl From<StackFrame> for Frame {
    fn from(frame: StackFrame) -> Frame {
        let line = u32::try_from(frame.line).ok().filter(|line| *line > 0);
        Frame { function: frame.function, uri: source_uri(&frame.file), line }
    }
}

impl From<Thrown> for Exception {
    fn from(thrown: Thrown) -> Exception {
        let mut exception = Exception {
            r#type: thrown.r#type,
            message: thrown.message,
            summary: String::new(),
            msg: thrown.msg,
            complaint: thrown.complaint,
            frames: thrown.frames.into_iter().map(Frame::from).collect(),
            causes: thrown.causes.into_iter().map(Exception::from).collect(),
            nested: thrown.nested.into_iter().map(Exception::from).collect(),
        };
        exception.summary = summarize(&exception);
        exception
    }
}

/// One line that says what went wrong.
fn summarize(exception: &Exception) -> String {
    let first_line = exception.message.lines().find(|line| !line.trim().is_empty()).unwrap_or(&exception.r#type);
    let summary = if let Some(line) = exception.parse_error_line() {
        line
    } else if let Some(nested) = exception.nested.first() {
        summarize_wrapper(exception, first_line, nested)
    } else {
        first_line.to_owned()
    };
    match exception.causes.last() {
        // An error that is thrown again is its own cause.
        Some(root) if !root.summary.ends_with(&summary) => format!("{summary} (caused by: {})", root.summary),
        _ => summary,
    }
}

/// The first line of an exception that wraps another often says nothing of what went wrong.
fn summarize_wrapper(wrapper: &Exception, first_line: &str, nested: &Exception) -> String {
    if first_line == "TaskFailedException" && wrapper.r#type == first_line {
        format!("{first_line}: {}", nested.summary)
    } else if nested.message.starts_with(first_line) {
        // A `CompositeException` prints as the first error in it.
        nested.summary.clone()
    } else if first_line.ends_with(':') {
        // A `RemoteException` begins with a line such as `On worker 2:`.
        format!("{first_line} {}", nested.summary)
    } else {
        first_line.to_owned()
    }
}

/// The message, the frames and the causes, much as the REPL prints them.
impl std::fmt::Display for Exception {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "ERROR: {}", self.message)?;
        write_frames(formatter, &self.frames)?;
        for cause in &self.causes {
            write!(formatter, "\n\ncaused by: {}", cause.message)?;
            write_frames(formatter, &cause.frames)?;
        }
        Ok(())
    }
}

fn write_frames(formatter: &mut std::fmt::Formatter, frames: &[Frame]) -> std::fmt::Result {
    for (index, frame) in frames.iter().enumerate() {
        write!(formatter, "\n [{}] {}", index + 1, frame.function)?;
        if let (Some(uri), Some(line)) = (&frame.uri, frame.line) {
            let file = match path_of(uri) {
                Some(path) => path.display().to_string(),
                None => uri.to_string(),
            };
            write!(formatter, " at {file}:{line}")?;
        }
    }
    Ok(())
}
