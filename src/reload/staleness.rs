//! Where the session differs from the saved text, in words for the user.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, Loaded, State};
use super::patch::Binding;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stale {
    pub path: PathBuf,
    /// The text that `line` is of.
    pub text: Arc<str>,
    /// Counted from 1.
    pub line: u32,
    pub severity: Severity,
    pub message: String,
    pub remedy: Option<Remedy>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The code threw.
    Thrown,
    Warning,
    Hint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Remedy {
    /// Evaluate the expression on this line.
    Evaluate,
    Restart,
}

pub fn staleness(ledger: &Ledger) -> Vec<Stale> {
    let mut found: Vec<Stale> = Vec::new();
    for stale in ledger.sources.values().flat_map(of_source) {
        // A file in two modules has most things to say twice.
        let of_file = found.iter().rev().take_while(|known| known.path == stale.path);
        if !of_file.into_iter().any(|known| known.line == stale.line && known.message == stale.message) {
            found.push(stale);
        }
    }
    found.sort_by(|left, right| (&left.path, left.line).cmp(&(&right.path, right.line)));
    found
}

fn of_source(Loaded { source, parsed, .. }: &Loaded) -> Vec<Stale> {
    let mut found = Vec::new();
    let mut add = |line: u32, severity: Severity, message: &str, remedy: Option<Remedy>| {
        found.push(Stale {
            path: source.path.clone(),
            text: source.text.clone(),
            line,
            severity,
            message: message.to_owned(),
            remedy,
        });
    };
    for (note, unit) in source.notes.iter().filter_map(|note| Some((note, parsed.units().get(note.unit)?))) {
        let line = unit.line + unit.facts.line_starts.first().map_or(0, |(_, line)| *line);
        match note.state {
            State::Failed => {
                add(line.max(unit.line + note.offset), Severity::Thrown, &note.message, None);
                add(
                    line,
                    Severity::Hint,
                    "The session lacks this, since it failed. The next save tries it again.",
                    Some(Remedy::Evaluate),
                );
            }
            State::Skipped | State::Outdated => add(line, Severity::Hint, &note.message, Some(Remedy::Evaluate)),
            State::Blocked | State::Irreparable => add(line, Severity::Warning, &note.message, Some(Remedy::Restart)),
        }
    }
    if let Some(line) = source.stopped_at {
        add(line, Severity::Hint, "Loading this file stopped here. The next save adds the definitions below.", None);
    }
    for extra in &source.extras {
        extra.remark.iter().for_each(|remark| add(extra.line, Severity::Warning, remark, Some(Remedy::Restart)));
    }
    for name in &source.lingering {
        let what = if name.kind == Binding::Function { ", though it has no methods" } else { "" };
        let message = format!(
            "`{}` is still defined in the session{what}, because Julia removes names only from version 1.12 on.",
            name.name
        );
        add(name.line, Severity::Hint, &message, Some(Remedy::Restart));
    }
    found
}
