//! Shows what saves did, and where the session differs from the saved text.

use std::sync::Arc;

use lsp_types::{CodeAction, DiagnosticSeverity, MessageType, NumberOrString, Range};
use serde_json::json;
use similar::{DiffOp, TextDiff};

use super::actions::{Context, fix};
use super::diagnostics::{Mark, diagnostic};
use super::{Server, notices};
use crate::project::{Project, SaveReport};
use crate::reload::{Remedy, Severity, Stale};

impl Server {
    pub(super) fn show_save(&self, project: &Project, report: &SaveReport) {
        let is_clean = report.failed == 0 && report.held.is_empty();
        self.tell(project, if is_clean { MessageType::INFO } else { MessageType::WARNING }, report.to_string());
        if !report.outdated_globals.is_empty() {
            let names = report.outdated_globals.join(", ");
            self.tell(
                project,
                MessageType::WARNING,
                format!("These still hold values of a type that was replaced; make them again: {names}"),
            );
        }
        for problem in &report.worker_problems {
            self.tell(project, MessageType::WARNING, format!("The save did not reach {problem}"));
        }
    }

    pub(super) fn show_staleness(self: &Arc<Self>, project: &Project) {
        let staleness = project.staleness();
        let marks = staleness
            .chunk_by(|left, right| left.path == right.path && left.text == right.text)
            .flat_map(|of_file| self.stale_marks(of_file));
        self.set_marks(notices::owner("saves", project), marks.collect());
    }

    fn stale_marks(&self, of_file: &[Stale]) -> Vec<Mark> {
        let Some((first, uri)) = of_file.first().and_then(|first| Some((first, self.workspace.uri_of(&first.path)?)))
        else {
            return Vec::new();
        };
        // The user may have typed on since the save.
        let buffer = self
            .workspace
            .documents
            .get(&uri)
            .map(|document| String::from(&document.text))
            .filter(|buffer| *buffer != *first.text);
        let differences = buffer
            .map(|buffer| TextDiff::configure().timeout(DIFF_TIME).diff_lines(&*first.text, &buffer).ops().to_vec())
            .unwrap_or_default();
        let last_line = first.text.trim_end().matches('\n').count();
        let mark = |stale: &Stale| {
            let line = stale.line.checked_sub(1).map_or(0, |line| moved(&differences, last_line.min(line as usize)));
            let (severity, code) = match stale.severity {
                Severity::Thrown => (DiagnosticSeverity::ERROR, "runtime"),
                Severity::Warning => (DiagnosticSeverity::WARNING, "stale"),
                Severity::Hint => (DiagnosticSeverity::HINT, "stale"),
            };
            let mut shown = diagnostic(self.line_range(&uri, line as u32), severity, code, &stale.message);
            shown.data = stale.remedy.map(|remedy| json!(remedy));
            self.mark(&uri, shown).lasting()
        };
        of_file.iter().map(mark).collect()
    }
}

const DIFF_TIME: std::time::Duration = std::time::Duration::from_millis(20);

fn moved(differences: &[DiffOp], line: usize) -> usize {
    let holder = differences.iter().find(|difference| difference.old_range().contains(&line));
    holder.map_or(line, |found| {
        found.new_range().start + (line - found.old_range().start).min(found.new_range().len().saturating_sub(1))
    })
}

/// The remedies for the `stale` diagnostics on the lines of a place.
pub fn actions(Context { server, place, target, .. }: &Context) -> Vec<CodeAction> {
    let (uri, Range { start, end }) = (&place.snapshot.uri, target.range.unwrap_or_default());
    let is_stale = Some(NumberOrString::String("stale".to_owned()));
    let mut actions: Vec<CodeAction> = Vec::new();
    for found in server.published(uri).into_iter().filter(|found| {
        found.code == is_stale && found.range.start.line <= end.line && start.line <= found.range.end.line
    }) {
        let action = match found.data.clone().and_then(|data| serde_json::from_value(data).ok()) {
            Some(Remedy::Evaluate) => {
                fix("Run this in the session", "jlive.eval", json!({"uri": uri, "position": found.range.start}))
            }
            // No quick fix, which editors would put under the key that evaluates.
            Some(Remedy::Restart) => CodeAction {
                kind: None,
                ..fix(
                    "Restart Julia, and load the same files and packages",
                    "jlive.restart",
                    json!({"uri": uri, "reload": true}),
                )
            },
            None => continue,
        };
        if !actions.iter().any(|known| known.command == action.command) {
            actions.push(CodeAction { diagnostics: Some(vec![found]), ..action });
        }
    }
    actions
}
