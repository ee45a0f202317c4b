//! Shows what saves did, and where the session differs from the saved text.

use std::sync::Arc;

use lsp_types::{CodeAction, DiagnosticSeverity, MessageType, NumberOrString, Range};
use serde_json::json;

use super::actions::{Context, fix};
use super::diagnostics::{Mark, diagnostic};
use super::extensions::MessageKind;
use super::saved_lines::SavedLines;
use super::{Server, notices};
use crate::project::{Project, SaveReport};
use crate::reload::{Remedy, Severity, Stale};

impl Server {
    pub(super) fn show_save(&self, project: &Project, report: SaveReport) {
        let kind = if report.is_complete() { MessageKind::Save } else { MessageKind::IncompleteSave };
        self.tell_quietly(project, kind, report.to_string());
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
        self.last_saves.insert(project.folder().to_owned(), report);
    }

    pub(super) fn show_staleness(self: &Arc<Self>, project: &Project) {
        let staleness = project.staleness();
        let marks = staleness
            .chunk_by(|left, right| left.path == right.path && left.text == right.text)
            .flat_map(|of_file| self.stale_marks(of_file));
        self.set_marks(notices::owner("saves", project), marks.collect());
        self.show_stale_count(project, staleness.iter().filter_map(Stale::entry).count());
    }

    fn stale_marks(&self, of_file: &[Stale]) -> Vec<Mark> {
        let Some((first, uri)) = of_file.first().and_then(|first| Some((first, self.workspace.uri_of(&first.path)?)))
        else {
            return Vec::new();
        };
        let lines = SavedLines::new(self, &uri, &first.text);
        let mark = |stale: &Stale| {
            let (severity, code) = match stale.severity {
                Severity::Thrown => (DiagnosticSeverity::ERROR, "runtime"),
                Severity::Warning => (DiagnosticSeverity::WARNING, "stale"),
                Severity::Hint => (DiagnosticSeverity::HINT, "stale"),
            };
            let mut shown =
                diagnostic(self.line_range(&uri, lines.line_now(stale.line)), severity, code, &stale.message);
            shown.data = stale.remedy.map(|remedy| json!(remedy));
            self.mark(&uri, shown).lasting()
        };
        of_file.iter().map(mark).collect()
    }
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
