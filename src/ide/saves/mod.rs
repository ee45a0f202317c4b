//! Shows what saves did, and where the session differs from the saved text.

pub mod lists;
mod saved_lines;

pub(super) use self::saved_lines::SavedLines;
use super::Ide;
use super::frontend::{Diagnostic, Level, MessageKind, Severity};
use super::stores::{Mark, Owner};
use crate::project::{Project, SaveReport};
use crate::reload::{self, Stale};

pub(super) fn show_report(ide: &Ide, project: &Project, report: SaveReport) {
    let kind = if report.is_complete() { MessageKind::Save } else { MessageKind::IncompleteSave };
    ide.messages.tell_quietly(project, kind, report.to_string());
    // Julia cannot change a struct, so a new definition makes a new type. Existing values keep the old one, for which
    // the new methods are not defined.
    if !report.outdated_globals.is_empty() {
        let names = report.outdated_globals.join(", ");
        let text = format!("These still hold values of a type that was replaced; make them again: {names}");
        ide.messages.tell(project, Level::Warning, text);
    }
    for problem in &report.worker_problems {
        ide.messages.tell(project, Level::Warning, format!("The save did not reach {problem}"));
    }
    ide.last_saves.insert(project.folder().to_owned(), report);
}

/// Mark each place where the session differs from the saved text.
pub(super) fn show_staleness(ide: &Ide, project: &Project) {
    let staleness = project.staleness();
    let mut marks = Vec::new();
    for of_file in staleness.chunk_by(|left, right| left.path == right.path && left.text == right.text) {
        marks.extend(stale_marks(ide, of_file));
    }
    ide.publisher.set_marks(Owner::of_project("saves", project), marks);
    ide.messages.show_stale_count(project, staleness.iter().filter_map(Stale::entry).count());
}

/// The session has ended, so nothing is stale and no save has reached the next one.
pub(super) fn forget(ide: &Ide, project: &Project) {
    ide.last_saves.remove(project.folder());
    show_staleness(ide, project);
}

/// The places are all of one text of one file.
fn stale_marks(ide: &Ide, of_file: &[Stale]) -> Vec<Mark> {
    let Some(first) = of_file.first() else { return Vec::new() };
    let Some(uri) = ide.workspace.uri_of(&first.path) else { return Vec::new() };
    let lines = SavedLines::new(&ide.workspace, &uri, &first.text);
    let mut marks = Vec::new();
    for stale in of_file {
        let (severity, code) = match stale.severity {
            reload::Severity::Thrown => (Severity::Error, "runtime"),
            reload::Severity::Warning => (Severity::Warning, "stale"),
            reload::Severity::Hint => (Severity::Hint, "stale"),
        };
        let range = ide.workspace.line_range(&uri, lines.line_now(stale.line));
        let mut diagnostic = Diagnostic::new(range, severity, code, &stale.message);
        diagnostic.remedy = stale.remedy;
        // Typing on the line does not change the session, so the mark stays until the next save.
        marks.push(ide.publisher.mark(&uri, diagnostic).lasting());
    }
    marks
}
