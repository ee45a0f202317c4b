//! Opens views, such as a method's typed code, in the editor, and updates the open ones in whichever way it allows.

use std::sync::Arc;

use dashmap::DashMap;
use url::Url;

use super::marks::Owner;
use super::messages::Messages;
use super::publisher::Publisher;
use crate::document::{Position, Range};
use crate::error::Result;
use crate::features::views::page::Page;
use crate::features::views::view_store::{Recipe, StoredView, ViewStore};
use crate::ide::frontend::{Diagnostic, Event, Frontend, Level, Severity, View, ViewUpdates};
use crate::project::Project;

pub struct OpenViews {
    pub store: ViewStore,
    /// The views that the editor has said are open, by the URIs that the store has for them.
    open: DashMap<Url, OpenView>,
    frontend: Arc<dyn Frontend>,
    messages: Arc<Messages>,
    publisher: Arc<Publisher>,
}

#[derive(Clone)]
struct OpenView {
    /// As the editor spells it.
    uri: Url,
    /// What the editor's buffer holds.
    page: Arc<Page>,
}

impl OpenViews {
    pub fn new(frontend: Arc<dyn Frontend>, messages: Arc<Messages>, publisher: Arc<Publisher>) -> OpenViews {
        OpenViews { store: ViewStore::default(), open: DashMap::new(), frontend, messages, publisher }
    }

    /// Whether a document is a view, and so no source of the user's.
    pub fn is_view(&self, uri: &Url) -> bool {
        self.store.holds(uri)
    }

    /// Open a view beside the source. With a recipe, it is kept up to date.
    pub fn show(&self, project: &Arc<Project>, page: Page, recipe: Option<Recipe>) -> Result<View> {
        let view = self.write(project, page, recipe)?;
        let capabilities = self.frontend.capabilities();
        if capabilities.shows_views {
            self.frontend.send(Event::View { view: View::from(&view), refresh: false });
        } else if capabilities.opens_documents {
            self.frontend.send(Event::OpenDocument { uri: view.uri.clone(), external: false });
        } else {
            self.messages.show(Level::Info, format!("The view is in {}", view.uri));
        }
        Ok(View::from(&view))
    }

    /// Open a view in the window in which the user is, as the next page of the one that is there.
    pub fn show_in_place(&self, project: &Arc<Project>, page: Page) -> Result<()> {
        if !self.frontend.capabilities().opens_documents {
            return self.show(project, page, None).map(drop);
        }
        let view = self.write(project, page, None)?;
        self.frontend.send(Event::GoToDocument { uri: view.uri });
        Ok(())
    }

    /// Make a view that the editor will open by itself, and give its URI.
    pub fn prepare(&self, project: &Arc<Project>, page: Page, recipe: Option<Recipe>) -> Result<Url> {
        let view = self.write(project, page, recipe)?;
        self.frontend.send(Event::View { view: View::from(&view), refresh: true });
        Ok(view.uri)
    }

    pub fn note_opened(&self, uri: Url) {
        if let Some(view) = self.store.get(&uri) {
            self.open.insert(view.uri, OpenView { uri, page: view.page });
        }
    }

    /// The editor has taken an edit, or has read the file again.
    pub fn note_changed(&self, uri: &Url) {
        self.note_opened(uri.clone());
        self.publisher.clear_marks(&outdated_owner(uri));
    }

    pub fn note_closed(&self, uri: &Url) {
        let Some(view) = self.store.get(uri) else { return };
        if self.open.remove(&view.uri).is_some() {
            self.publisher.clear_marks(&outdated_owner(uri));
            // The file is behind if the view was updated by edits.
            self.messages.show_failure(view.write());
        }
    }

    /// Get a view's new text to the editor.
    pub fn deliver_change(&self, view: &StoredView) {
        let open = self.open.get(&view.uri).map(|open| open.clone());
        match (open, self.updates()) {
            (Some(open), ViewUpdates::ByUser) => {
                self.messages.show_failure(view.write());
                self.mark_if_outdated(&open, view);
            }
            // The file stays as it is until the view is closed, or the editor would warn that both have changed.
            (Some(open), ViewUpdates::ByEdit) => {
                self.frontend.send(Event::ReplaceText { uri: open.uri, text: view.page.text.clone() });
            }
            (None, _) | (_, ViewUpdates::ByFile) => {
                self.messages.show_failure(view.write());
                self.frontend.send(Event::View { view: View::from(view), refresh: true });
            }
        }
    }

    /// The rows that the user sees. Until the user reloads a view, they may be older than its file.
    pub fn visible_page(&self, view: &StoredView) -> Arc<Page> {
        match self.open.get(&view.uri) {
            Some(open) if self.updates() == ViewUpdates::ByUser => open.page.clone(),
            _ => view.page.clone(),
        }
    }

    fn write(&self, project: &Arc<Project>, page: Page, recipe: Option<Recipe>) -> Result<StoredView> {
        // An editor that never reads a file again by itself would show the text from when it first opened that file.
        let needs_new_file = self.updates() == ViewUpdates::ByUser;
        self.store.put(project, page, recipe, needs_new_file)
    }

    fn mark_if_outdated(&self, open: &OpenView, view: &StoredView) {
        let mut marks = Vec::new();
        if open.page.text != view.page.text {
            let range = Range::new(Position::new(0, 0), Position::new(0, 1));
            let warning = Diagnostic::new(range, Severity::Warning, "stale", "out of date: run :reload here");
            marks.push(self.publisher.mark(&open.uri, warning));
        }
        self.publisher.set_marks(outdated_owner(&open.uri), marks);
    }

    fn updates(&self) -> ViewUpdates {
        self.frontend.capabilities().view_updates
    }
}

impl From<&StoredView> for View {
    fn from(view: &StoredView) -> View {
        View { text: view.page.text.clone(), language: view.page.language, uri: view.uri.clone() }
    }
}

fn outdated_owner(uri: &Url) -> Owner {
    Owner::of_document("outdated view", uri)
}
