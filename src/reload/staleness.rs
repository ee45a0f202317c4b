//! Where the session differs from the saved text, in words for the user.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::entries::{Entry, EntryKind};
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
    /// The index of the unit, if it has failed. Such a unit has two of these: the error, and a hint with the remedy.
    pub failed_unit: Option<usize>,
}

impl Stale {
    /// `None` for the hint of a failed unit, which is listed by its error.
    pub fn entry(&self) -> Option<Entry> {
        let kind = match self.severity {
            Severity::Thrown => EntryKind::Failed,
            _ if self.failed_unit.is_some() => return None,
            _ if self.line == 0 && self.remedy.is_none() => EntryKind::Held,
            _ => EntryKind::Stale,
        };
        let (path, text, reason) = (self.path.clone(), self.text.clone(), Some(self.message.clone()));
        Some(Entry { kind, path, text, line: self.line, removed_code: None, reason })
    }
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
    let stale = |line: u32, severity: Severity, message: &str, remedy: Option<Remedy>| Stale {
        path: source.path.clone(),
        text: source.text.clone(),
        line,
        severity,
        message: message.to_owned(),
        remedy,
        failed_unit: None,
    };
    for (note, unit) in source.notes.iter().filter_map(|note| Some((note, parsed.units().get(note.unit)?))) {
        let line = unit.line + unit.facts.line_starts.first().map_or(0, |(_, line)| *line);
        match note.state {
            State::Failed => {
                let error = stale(line.max(unit.line + note.offset), Severity::Thrown, &note.message, None);
                let message = "The session lacks this, since it failed. The next save tries it again.";
                let hint = stale(line, Severity::Hint, message, Some(Remedy::Evaluate));
                found.extend([error, hint].map(|stale| Stale { failed_unit: Some(note.unit), ..stale }));
            }
            State::Skipped | State::Outdated => {
                found.push(stale(line, Severity::Hint, &note.message, Some(Remedy::Evaluate)))
            }
            State::Blocked | State::Irreparable => {
                found.push(stale(line, Severity::Warning, &note.message, Some(Remedy::Restart)))
            }
        }
    }
    if let Some(line) = source.stopped_at {
        let message = "Loading this file stopped here. The next save adds the definitions below.";
        found.push(stale(line, Severity::Hint, message, None));
    }
    for extra in &source.extras {
        if let Some(remark) = &extra.remark {
            found.push(stale(extra.line, Severity::Warning, remark, Some(Remedy::Restart)));
        }
    }
    for name in &source.lingering {
        let what = if name.kind == Binding::Function { ", though it has no methods" } else { "" };
        let message = format!(
            "`{}` is still defined in the session{what}, because Julia removes names only from version 1.12 on.",
            name.name
        );
        found.push(stale(name.line, Severity::Hint, &message, Some(Remedy::Restart)));
    }
    found
}
