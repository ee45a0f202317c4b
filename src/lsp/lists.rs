//! The commands that list what the last save did, and what is stale now.

use std::path::PathBuf;
use std::sync::Arc;

use dashmap::DashMap;
use lsp_types::{CodeAction, MessageType, Range, Url};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use super::actions::{Context, action};
use super::saved_lines::SavedLines;
use super::target::{InFolder, RangeSchema};
use super::{Server, views};
use crate::error::Result;
use crate::features::views::page::{Language, Page, Place};
use crate::files::path_of;
use crate::markdown::counted;
use crate::project::{Project, SaveReport};
use crate::reload::{Entry, EntryKind};

/// The most characters of a place's code, and of its reason.
const TEXT_LIMIT: usize = 200;

/// By folder, since the session started.
pub type LastSaves = DashMap<PathBuf, SaveReport>;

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
    #[schemars(with = "RangeSchema")]
    range: Range,
    /// The line of code, or the name of the file if all of that is meant.
    code: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

pub async fn last_save(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<PlaceList> {
    let project = server.project(uri.as_ref());
    project.saves_settled().await;
    let (title, entries) = match server.last_saves.get(project.folder()) {
        Some(report) => (report.to_string(), report.entries.clone()),
        None => ("No save has reached this session.".to_owned(), Vec::new()),
    };
    present(&server, &project, "last save", title, entries)
}

pub async fn stale(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<PlaceList> {
    let project = server.project(uri.as_ref());
    project.saves_settled().await;
    let entries = project.stale_entries();
    let title = match entries.len() {
        0 => "Nothing is stale.".to_owned(),
        count => format!("The session differs from the saved text in {}", counted(count, "place")),
    };
    present(&server, &project, "stale code", title, entries)
}

/// An editor with a plugin has these in its own menus.
pub fn actions(Context { server, project, target, .. }: &Context) -> Vec<CodeAction> {
    let mut actions = Vec::new();
    if !server.abilities().is_plain() {
        return actions;
    }
    let folder = json!({"uri": target.uri});
    if server.last_saves.get(project.folder()).is_some_and(|report| !report.entries.is_empty()) {
        actions.push(action("List what the last save did", "jlive.listLastSave", &folder));
    }
    if !project.staleness().is_empty() {
        actions.push(action("List the stale code", "jlive.listStale", &folder));
    }
    actions
}

/// Make the answer, and show it as a view unless the client shows it itself.
fn present(
    server: &Server,
    project: &Arc<Project>,
    name: &str,
    title: String,
    mut entries: Vec<Entry>,
) -> Result<PlaceList> {
    entries.sort_by(|left, right| (left.kind, &left.path, left.line).cmp(&(right.kind, &right.path, right.line)));
    let by_file = entries.chunk_by(|left, right| left.path == right.path && left.text == right.text);
    let list = PlaceList { title, places: by_file.flat_map(|of_file| places(server, of_file)).collect() };
    if server.abilities().extensions.lists {
        return Ok(list);
    }
    if list.places.is_empty() {
        server.client.show(MessageType::INFO, &list.title);
    } else {
        views::show(server, project, page(name, &list), None)?;
    }
    Ok(list)
}

/// The entries are all of one text of one file.
fn places(server: &Server, entries: &[Entry]) -> Vec<ListedPlace> {
    let Some(first) = entries.first() else { return Vec::new() };
    let Some(uri) = server.workspace.uri_of(&first.path) else { return Vec::new() };
    let (saved, lines) = (SavedLines::new(server, &uri, &first.text), Vec::from_iter(first.text.lines()));
    let file_name = first.path.file_name().unwrap_or_default().to_string_lossy();
    let place = |entry: &Entry| {
        let line = (entry.line as usize).checked_sub(1).and_then(|line| lines.get(line).copied());
        ListedPlace {
            kind: entry.kind,
            uri: uri.clone(),
            range: server.line_range(&uri, saved.line_now(entry.line)),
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
