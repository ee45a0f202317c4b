//! Where the session differs from the saved text, in words for the user. The `stale` diagnostics are made from this.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::moves::lines_before_code;
use super::old_names::users_of_old_names;
use super::patch::{BindingKind, Unbinding};
use super::record::{Loaded, Note, Record, Source, UnitState};
use super::report::{Entry, EntryKind};
use super::units::Unit;

/// One place at which the session differs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stale {
    pub path: PathBuf,
    /// The text of the file in which `line` is counted.
    pub text: Arc<str>,
    /// Counted from 1. It is 0 for the file as a whole.
    pub line: u32,
    pub severity: Severity,
    pub message: String,
    pub remedy: Option<Remedy>,
    /// The index of the unit, if it has failed. Such a unit has two of these: the error, and a hint with the remedy.
    pub failed_unit: Option<usize>,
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

/// All such places, by file and line.
pub fn staleness(record: &Record) -> Vec<Stale> {
    let mut found: Vec<Stale> = Vec::new();
    for stale in record.sources.values().flat_map(of_source) {
        // A file that is loaded into two modules would say most things twice. Its sources follow each other.
        let mut of_same_file = found.iter().rev().take_while(|known| known.path == stale.path);
        if !of_same_file.any(|known| known.line == stale.line && known.message == stale.message) {
            found.push(stale);
        }
    }
    for stale in users_of_old_names(record) {
        if !found.iter().any(|known| known.path == stale.path && known.line == stale.line) {
            found.push(stale);
        }
    }
    found.extend(of_untouched_packages(record));
    found.sort_by(|left, right| (&left.path, left.line).cmp(&(&right.path, right.line)));
    found
}

impl Stale {
    pub fn new(source: &Source, line: u32, severity: Severity, message: &str, remedy: Option<Remedy>) -> Stale {
        Stale {
            path: source.path.clone(),
            text: source.text.clone(),
            line,
            severity,
            message: message.to_owned(),
            remedy,
            failed_unit: None,
        }
    }

    /// Its row in a list. The hint of a failed unit has none, since the error is listed.
    pub fn entry(&self) -> Option<Entry> {
        let kind = if self.severity == Severity::Thrown {
            EntryKind::Failed
        } else if self.failed_unit.is_some() {
            return None;
        } else if self.line == 0 && self.remedy.is_none() {
            EntryKind::Held
        } else {
            EntryKind::Stale
        };
        Some(Entry {
            kind,
            path: self.path.clone(),
            text: self.text.clone(),
            line: self.line,
            removed_code: None,
            reason: Some(self.message.clone()),
        })
    }
}

fn of_source(Loaded { source, parsed, .. }: &Loaded) -> Vec<Stale> {
    let mut found = Vec::new();
    for note in &source.notes {
        if let Some(unit) = parsed.units().get(note.unit)
            && note.shown_in.is_none()
        {
            found.extend(of_note(source, note, unit));
        }
    }
    if let Some(line) = source.stopped_at {
        let message = "Loading this file stopped here. The next save adds the definitions below.";
        found.push(Stale::new(source, line, Severity::Hint, message, None));
    }
    for extra in &source.extras {
        if let Some(remark) = &extra.remark {
            found.push(Stale::new(source, extra.line, Severity::Warning, remark, Some(Remedy::Restart)));
        }
    }
    for name in &source.lingering {
        found.push(Stale::new(source, name.line, Severity::Hint, &lingering_message(name), Some(Remedy::Restart)));
    }
    found
}

/// Nobody looks for diagnostics in a package that they have not edited. So its first note stands for all, at the top of
/// the file whose save has caused it.
fn of_untouched_packages(record: &Record) -> Vec<Stale> {
    let mut found = Vec::new();
    let mut shown = BTreeSet::new();
    for Loaded { source, parsed, .. } in record.sources.values() {
        for note in &source.notes {
            let (Some(path), Some(unit)) = (&note.shown_in, parsed.units().get(note.unit)) else { continue };
            let Some(package) = source.module.first().or(unit.modules.first()) else { continue };
            let Some(edited) = record.of_path(path).next() else { continue };
            if shown.insert((path, package)) {
                let file = source.path.file_name().unwrap_or_default().display();
                let line = unit.line + lines_before_code(&unit.facts);
                let message = format!("In the package {package}, line {line} of {file}: {}", note.message);
                found.push(Stale::new(&edited.source, 1, Severity::Hint, &message, Some(Remedy::Restart)));
            }
        }
    }
    found
}

fn of_note(source: &Source, note: &Note, unit: &Unit) -> Vec<Stale> {
    let line = unit.line + lines_before_code(&unit.facts);
    match note.state {
        UnitState::Failed => {
            let thrown_line = line.max(unit.line + note.offset);
            let error = Stale::new(source, thrown_line, Severity::Thrown, &note.message, None);
            let message = "The session lacks this, since it failed. The next save tries it again.";
            let hint = Stale::new(source, line, Severity::Hint, message, Some(Remedy::Evaluate));
            let failed_unit = Some(note.unit);
            vec![Stale { failed_unit, ..error }, Stale { failed_unit, ..hint }]
        }
        UnitState::Skipped | UnitState::Outdated => {
            vec![Stale::new(source, line, Severity::Hint, &note.message, Some(Remedy::Evaluate))]
        }
        UnitState::Doubtful => vec![Stale::new(source, line, Severity::Hint, &note.message, Some(Remedy::Restart))],
        UnitState::Blocked | UnitState::Irreparable => {
            vec![Stale::new(source, line, Severity::Warning, &note.message, Some(Remedy::Restart))]
        }
    }
}

fn lingering_message(Unbinding { name, kind, .. }: &Unbinding) -> String {
    if *kind == BindingKind::Export {
        return format!(
            "`{name}` is still exported in the session, because Julia can undo that only from version 1.12 on."
        );
    }
    let detail = if *kind == BindingKind::Function { ", though it has no methods" } else { "" };
    format!("`{name}` is still defined in the session{detail}, because Julia removes names only from version 1.12 on.")
}
