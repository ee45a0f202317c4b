//! Views as documents: showing them, and following their rows.

use std::sync::Arc;

use lsp_types::notification::Notification;
use lsp_types::request::{ApplyWorkspaceEdit, ShowDocument};
use lsp_types::{
    ApplyWorkspaceEditParams, DiagnosticSeverity, DocumentLink, Location, MessageType, Position, Range,
    ShowDocumentParams, TextDocumentPositionParams, TextEdit, Url, WorkspaceEdit,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::document::Text;
use crate::error::Result;
use crate::features::views::code::Outcome;
use crate::features::views::page::{Language, Page, Place};
use crate::features::views::view_store::{Recipe, StoredView};
use crate::lsp::Server;
use crate::lsp::diagnostics::diagnostic;
use crate::project::Project;

const DESCENT_WAIT: std::time::Duration = std::time::Duration::from_secs(5);

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct View {
    pub text: String,
    pub language: Language,
    /// A file that has the text.
    pub uri: Url,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct ViewShown {
    #[serde(flatten)]
    view: View,
    /// Update the view if it is open, and otherwise do nothing.
    refresh: bool,
}

#[derive(Clone)]
pub(super) struct OpenView {
    /// As the editor spells it.
    uri: Url,
    /// What the editor's buffer holds.
    page: Arc<Page>,
}

impl Notification for ViewShown {
    type Params = ViewShown;
    const METHOD: &'static str = "jlive/view";
}

impl From<&StoredView> for View {
    fn from(view: &StoredView) -> View {
        View { text: view.page.text.clone(), language: view.page.language, uri: view.uri.clone() }
    }
}

pub fn is_view(server: &Server, uri: &Url) -> bool {
    server.views.shelf.holds(uri)
}

/// Open a view beside the source.
pub(in crate::lsp) fn show(
    server: &Server,
    project: &Arc<Project>,
    page: Page,
    recipe: Option<Recipe>,
) -> Result<View> {
    let view = shelve(server, project, page, recipe)?;
    if server.abilities().extensions.views {
        server.client.notify::<ViewShown>(ViewShown { view: View::from(&view), refresh: false });
    } else if server.abilities().shows_documents {
        let params =
            ShowDocumentParams { uri: view.uri.clone(), external: None, take_focus: Some(false), selection: None };
        drop(server.client.request::<ShowDocument>(params));
    } else {
        server.client.show(MessageType::INFO, format!("The view is in {}", view.uri));
    }
    Ok(View::from(&view))
}

pub fn note_opened(server: &Server, uri: Url) {
    if let Some(view) = server.views.shelf.get(&uri) {
        server.views.open.insert(view.uri, OpenView { uri, page: view.page });
    }
}

/// The editor has taken an edit, or has read the file again.
pub fn note_changed(server: &Server, uri: &Url) {
    note_opened(server, uri.clone());
    server.set_marks(outdated_owner(uri), Vec::new());
}

pub(super) fn note_closed(server: &Server, uri: &Url) {
    if let Some(view) = server.views.shelf.get(uri).filter(|view| server.views.open.remove(&view.uri).is_some()) {
        server.set_marks(outdated_owner(uri), Vec::new());
        server.show_failure(view.write());
    }
}

/// Get a view's new text to the editor. One without the extension may never read the file again, but takes an edit.
pub(super) fn deliver_change(server: &Server, view: &StoredView) {
    let abilities = server.abilities();
    let takes_edits = abilities.for_workspace(|all| all.apply_edit) == Some(true) && !abilities.extensions.views;
    match server.views.open.get(&view.uri).map(|open| open.clone()) {
        // Helix would count an edited view as unsaved work, and refuse to quit.
        Some(open) if abilities.is_helix => {
            server.show_failure(view.write());
            mark_outdated(server, &open, view);
        }
        // The file stays as it is until the view is closed, or the editor would warn that both have changed.
        Some(open) if takes_edits => {
            let all = Range::new(Position::new(0, 0), Position::new(i32::MAX as u32, 0));
            let edit = WorkspaceEdit::new([(open.uri, vec![TextEdit::new(all, view.page.text.clone())])].into());
            drop(server.client.request::<ApplyWorkspaceEdit>(ApplyWorkspaceEditParams { label: None, edit }));
        }
        _ => {
            server.show_failure(view.write());
            announce_change(server, view);
        }
    }
}

fn mark_outdated(server: &Server, open: &OpenView, view: &StoredView) {
    let mut marks = Vec::new();
    if open.page.text != view.page.text {
        let range = Range::new(Position::new(0, 0), Position::new(0, 1));
        let message = "out of date: run :reload here";
        marks.push(server.mark(&open.uri, diagnostic(range, DiagnosticSeverity::WARNING, "stale", message)));
    }
    server.set_marks(outdated_owner(&open.uri), marks);
}

fn outdated_owner(uri: &Url) -> String {
    format!("outdated view {uri}")
}

/// The rows that the user sees, which in Helix may be older than the view's file.
fn visible_page(server: &Server, view: &StoredView) -> Arc<Page> {
    match server.views.open.get(&view.uri) {
        Some(open) if server.abilities().is_helix => open.page.clone(),
        _ => view.page.clone(),
    }
}

fn announce_change(server: &Server, view: &StoredView) {
    if server.abilities().extensions.views {
        server.client.notify::<ViewShown>(ViewShown { view: View::from(view), refresh: true });
    }
}

fn shelve(server: &Server, project: &Arc<Project>, page: Page, recipe: Option<Recipe>) -> Result<StoredView> {
    // Helix would show what it read when it first opened the file.
    server.views.shelf.put(project, page, recipe, server.abilities().is_helix)
}

/// On a call, the callee's view; anywhere else on a row, its source line.
pub async fn definition(server: &Arc<Server>, params: &TextDocumentPositionParams) -> Result<Option<Location>> {
    let Some(view) = server.views.shelf.get(&params.text_document.uri) else { return Ok(None) };
    let (page, row) = (visible_page(server, &view), params.position.line as usize);
    let Some(lead) = page.leads.get(&row) else { return Ok(None) };
    let source = || source_location(server, &lead.place);
    let column =
        Text::new(page.row(row), server.workspace.encoding()).offset(Position::new(0, params.position.character));
    let is_on_link = page.link_span(row).is_some_and(|link| link.contains(&column));
    let can_descend = !is_on_link && view.project.session().is_some();
    let Some(request) = lead.opens.as_ref().filter(|_| can_descend) else { return Ok(source()) };
    // Hints and refreshes are soon done. While Julia computes for longer, the source is the answer.
    let Ok(turn) = tokio::time::timeout(DESCENT_WAIT, view.project.enqueue().wait()).await else { return Ok(source()) };
    let turn = turn?;
    let callee = match request.send(turn.session(), Some(server.watcher(&view.project, "Descending"))).await? {
        Outcome::Shown(page, request) => shelve(server, &view.project, page, Some(Recipe::Code(request)))?,
        Outcome::Ambiguous(question) => shelve(server, &view.project, question.page(), None)?,
        Outcome::Unchanged => return Ok(source()),
    };
    announce_change(server, &callee);
    Ok(Some(Location::new(callee.uri, Range::default())))
}

pub fn links(server: &Server, uri: &Url) -> Option<Vec<DocumentLink>> {
    let page = server.views.shelf.get(uri)?.page;
    let text = Text::new(&page.text, server.workspace.encoding());
    let has_tooltips =
        server.abilities().for_documents(|all| all.document_link.as_ref()?.tooltip_support) == Some(true);
    let link = |(row, place): (usize, &Place)| {
        let (start, span) = (text.offset(Position::new(row as u32, 0)), page.link_span(row)?);
        let range = text.range(start + span.start..start + span.end);
        Some(DocumentLink {
            range,
            target: Some(place.link()?),
            tooltip: has_tooltips.then(|| place.label()),
            data: None,
        })
    };
    Some(page.leads.iter().map(|(row, lead)| (*row, &lead.place)).filter_map(link).collect())
}

fn source_location(server: &Server, place: &Place) -> Option<Location> {
    let uri = server.workspace.uri_of(place.file.as_ref()).or_else(|| place.uri())?;
    let start = server.line_range(&uri, u32::try_from(place.line - 1).unwrap_or(0)).start;
    Some(Location::new(uri, Range::new(start, start)))
}
