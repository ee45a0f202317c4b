//! Builds the lists of places for `jlive.listLastSave` and `jlive.listStale`: what the last save did, and where the
//! session differs from the saved text.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use super::saved_lines::SavedLines;
use crate::document::Range;
use crate::error::Result;
use crate::features::views::page::{Language, Page, Place};
use crate::files::path_of;
use crate::ide::Ide;
use crate::ide::frontend::Level;
use crate::markdown::counted;
use crate::project::Project;
use crate::reload::{Entry, EntryKind};
use crate::workspace::Workspace;

/// The most characters of a place's code, and of its reason.
const TEXT_LIMIT: usize = 200;

#[derive(Serialize, JsonSchema)]
pub struct PlaceList {
    /// One line, which also says so if there are no places.
    title: String,
    places: Vec<ListedPlace>,
}

#[derive(Serialize, JsonSchema)]
pub struct ListedPlace {
    kind: EntryKind,
    uri: Url,
    /// Its line, in the document as it is now.
    range: Range,
    /// The line of code, or the name of the file if all of that is meant.
    code: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

pub async fn last_save(ide: &Ide, project: &Arc<Project>) -> Result<PlaceList> {
    project.saves_settled().await;
    let (title, entries) = match ide.last_saves.get(project.folder()) {
        Some(report) => (report.to_string(), report.entries.clone()),
        None => ("No save has reached this session.".to_owned(), Vec::new()),
    };
    present(ide, project, "last save", title, entries)
}

/// Whether [`last_save`] would list any place.
pub fn last_save_has_places(ide: &Ide, project: &Project) -> bool {
    ide.last_saves.get(project.folder()).is_some_and(|report| !report.entries.is_empty())
}

pub async fn stale(ide: &Ide, project: &Arc<Project>) -> Result<PlaceList> {
    project.saves_settled().await;
    let entries = project.stale_entries();
    let title = match entries.len() {
        0 => "Nothing is stale.".to_owned(),
        count => format!("The session differs from the saved text in {}", counted(count, "place")),
    };
    present(ide, project, "stale code", title, entries)
}

/// Make the list, and show it as a view unless the editor shows it itself.
fn present(ide: &Ide, project: &Arc<Project>, name: &str, title: String, mut entries: Vec<Entry>) -> Result<PlaceList> {
    entries.sort_by(|left, right| (left.kind, &left.path, left.line).cmp(&(right.kind, &right.path, right.line)));
    let by_file = entries.chunk_by(|left, right| left.path == right.path && left.text == right.text);
    let list = PlaceList { title, places: by_file.flat_map(|of_file| places(&ide.workspace, of_file)).collect() };
    if ide.capabilities().shows_lists {
        return Ok(list);
    }
    if list.places.is_empty() {
        ide.messages.show(Level::Info, &list.title);
    } else {
        ide.views.show(project, page(name, &list), None)?;
    }
    Ok(list)
}

/// The entries are all of one text of one file.
fn places(workspace: &Workspace, entries: &[Entry]) -> Vec<ListedPlace> {
    let Some(first) = entries.first() else { return Vec::new() };
    let Some(uri) = workspace.uri_of(&first.path) else { return Vec::new() };
    let saved = SavedLines::new(workspace, &uri, &first.text);
    let lines: Vec<&str> = first.text.lines().collect();
    let file_name = first.path.file_name().unwrap_or_default().to_string_lossy();
    let place = |entry: &Entry| {
        // Lines count from 1, and line 0 stands for the whole file.
        let line = (entry.line as usize).checked_sub(1).and_then(|line| lines.get(line).copied());
        ListedPlace {
            kind: entry.kind,
            uri: uri.clone(),
            range: workspace.line_range(&uri, saved.line_now(entry.line)),
            code: first_line(entry.removed_code.as_deref().or(line).unwrap_or(&file_name)),
            reason: entry.reason.as_deref().map(first_line),
        }
    };
    entries.iter().map(place).collect()
}

/// The page is in Julia's syntax, because Helix asks jlive for definitions only in Julia's files.
fn page(name: &str, list: &PlaceList) -> Page {
    let mut page = Page::new(Language::Julia, &format!("jlive: {name}"));
    page.remark(&list.title);
    page.remark("Go to definition on a line leads to its place.");
    for listed in &list.places {
        let Some(path) = path_of(&listed.uri) else { continue };
        let place = Place { file: path.to_string_lossy().into_owned(), line: i64::from(listed.range.start.line) + 1 };
        let kind = format!("{:?}", listed.kind).to_lowercase();
        let reason = listed.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        page.write("");
        page.write_at(&format!("# {kind} at {}{reason}", first_line(&place.label())), Some(&place));
        page.write_at(&listed.code, Some(&place));
    }
    page
}

fn first_line(text: &str) -> String {
    let line = text.trim().split(['\r', '\n']).next().unwrap_or_default();
    match line.char_indices().nth(TEXT_LIMIT) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    }
}
