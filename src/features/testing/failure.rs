//! Describes a failed test for the user: where it stands, and what was expected and what came.

use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use similar::TextDiff;
use url::Url;

use super::requests::{Comparison, FailedTest};
use crate::features::evaluation::{Exception, Frame};
use crate::files::{path_of, source_uri};

/// A longer value is compared in detail, and is not shown in the first line.
const SHORT_VALUE: usize = 70;
/// The most lines of a message. `expected` and `actual` have the values in full.
const LINE_LIMIT: usize = 80;
/// How many characters are shown before and after the first difference of two long lines.
const EXCERPT: usize = 30;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Failure {
    /// The set, the item or the file that it belongs to.
    pub id: String,
    pub uri: Url,
    /// Counted from 1.
    pub line: u32,
    /// Its first line says the most.
    pub message: String,
    /// The two sides of a comparison. Long ones have an element on each line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// Those of an error, innermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<Frame>,
    /// The text that has run, in which `line` counts. `None` for a file that is not part of the suite.
    #[serde(skip)]
    pub text: Option<Arc<str>>,
}

/// The place, the message and the frames, for a terminal or a log.
impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = |uri: &Url| path_of(uri).map_or(uri.to_string(), |path| path.display().to_string());
        write!(formatter, "{}:{}: {}", name(&self.uri), self.line, self.message.replace('\n', "\n    "))?;
        for (index, frame) in self.frames.iter().enumerate() {
            write!(formatter, "\n    [{}] {}", index + 1, frame.function)?;
            if let (Some(uri), Some(line)) = (&frame.uri, frame.line) {
                write!(formatter, " at {}:{line}", name(uri))?;
            }
        }
        Ok(())
    }
}

impl FailedTest {
    /// The message and the frames. `name` is that of its set in the text.
    pub(super) fn describe(&self, name: &str) -> (String, Vec<Frame>) {
        let (mut message, mut frames) = match self.thrown.clone().map(Exception::from) {
            Some(exception) => (exception.failures().swap_remove(0).text, exception.frames),
            None => (self.message(), self.frames.iter().cloned().map(Frame::from).collect()),
        };
        if !self.set.is_empty() && self.set != name {
            message += &format!("\nin the set \"{}\"", self.set);
        }
        // Neither Test's macros nor the way into the agent's `exit` tell the user anything.
        let is_in_test =
            |frame: &Frame| frame.uri.as_ref().is_some_and(|uri| uri.path().ends_with("/Test/src/Test.jl"));
        frames.retain(|frame| !is_in_test(frame) && !frame.function.contains("invoke_in_world"));
        (message, frames)
    }

    /// The place of the `@test` itself. An error outside of one has none.
    pub(super) fn own_place(&self) -> Option<(Url, u32)> {
        if self.thrown.is_some() || self.expression.is_empty() {
            return None;
        }
        Some((source_uri(&self.file)?, u32::try_from(self.line).ok()?))
    }

    fn message(&self) -> String {
        let text = without_indentation(&self.text);
        let expression = &self.expression;
        if let Some(comparison) = &self.comparison {
            // Test's own line with both values is cut short.
            let context = text.find("Context: ").map_or(String::new(), |start| format!("\n{}", &text[start..]));
            return shortened(&comparison.message(expression)) + &context;
        }
        match (self.is_error, expression.is_empty()) {
            (true, true) => text,
            (true, false) => format!("{text}\nin {expression}"),
            (false, _) => format!("Test failed: {expression}\n{text}").trim_end().to_owned(),
        }
    }
}

impl Comparison {
    fn message(&self, expression: &str) -> String {
        let Comparison { expected, actual, expected_type, actual_type, first_difference } = self;
        let is_short = |value: &String| !value.contains('\n') && value.chars().count() <= SHORT_VALUE;
        if expected == actual && expected_type != actual_type {
            return format!(
                "Expected a {expected_type}, got a {actual_type}\nin {expression}\nboth are shown as {actual}"
            );
        }
        if expected == actual {
            return format!("Test failed: {expression}\nboth sides are shown as {actual}");
        }
        if is_short(expected) && is_short(actual) {
            return format!("Expected {expected}, got {actual}\nin {expression}");
        }
        let headline = match first_difference {
            Some(difference) => format!("The first difference is at {difference}\nin {expression}"),
            None => format!("Test failed: {expression}"),
        };
        if !expected.contains('\n') && !actual.contains('\n') {
            return format!(
                "{headline}\n{}\nexpected: {expected}\n  actual: {actual}",
                first_differing_part(expected, actual)
            );
        }
        let (expected, actual) = (with_line_break(expected), with_line_break(actual));
        let lines = TextDiff::configure().timeout(Duration::from_millis(200)).diff_lines(&expected, &actual);
        format!(
            "{headline}\n{}",
            lines.unified_diff().context_radius(2).header("expected", "actual").to_string().trim_end()
        )
    }
}

fn with_line_break(text: &str) -> String {
    format!("{text}\n")
}

/// Where two long lines part, with a little of what stands around that.
fn first_differing_part(expected: &str, actual: &str) -> String {
    let common = expected.chars().zip(actual.chars()).take_while(|(left, right)| left == right).count();
    let start = common.saturating_sub(EXCERPT);
    let excerpt = |text: &str| text.chars().skip(start).take(common - start + EXCERPT).collect::<String>();
    format!("they differ from character {} on:\n-…{}…\n+…{}…", common + 1, excerpt(expected), excerpt(actual))
}

fn without_indentation(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

fn shortened(message: &str) -> String {
    const WIDTH: usize = 2_000;
    let lines: Vec<&str> = message.lines().collect();
    let cut = |line: &&str| match line.char_indices().nth(WIDTH) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => (*line).to_owned(),
    };
    let mut kept: Vec<String> = lines.iter().take(LINE_LIMIT).map(cut).collect();
    if lines.len() > LINE_LIMIT {
        kept.push(format!("[{} more lines]", lines.len() - LINE_LIMIT));
    }
    kept.join("\n")
}
