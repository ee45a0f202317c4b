//! Reacts to the editor opening, changing, saving and closing a document.

use std::sync::Arc;

use url::Url;

use super::frontend::Level;
use super::{Ide, folders, testing};
use crate::document::{ChangeError, TextChange};
use crate::files::path_of;

pub fn open(ide: &Arc<Ide>, uri: Url, language: &str, version: i32, text: &str) {
    if ide.views.is_view(&uri) {
        ide.views.note_opened(uri);
        return;
    }
    ide.workspace.open(uri.clone(), language, version, text);
    let project = folders::project(ide, Some(&uri));
    folders::serve_document(ide, &project, uri);
}

pub fn change(ide: &Ide, uri: &Url, version: i32, changes: &[TextChange]) {
    if ide.views.is_view(uri) {
        ide.views.note_changed(uri);
        return;
    }
    match ide.workspace.documents.change(uri, version, changes) {
        Ok(()) => ide.publisher.publish_soon(),
        Err(error @ ChangeError::NotOpen) => tracing::warn!("{uri}: {error}"),
        Err(error) => ide.messages.show(Level::Warning, format!("{uri}: {error}")),
    }
    if let Some(project) = ide.workspace.project_of(Some(uri)) {
        project.schedule_idle_work_after_edit();
        // The edit may have given a notebook its first Julia cell.
        if ide.workspace.format_of(uri).is_notebook() && project.session().is_none() {
            folders::start_for_document(ide, &project, uri);
        }
    }
}

/// Some editors send the saved `text`, which then corrects jlive's copy.
pub fn save(ide: &Arc<Ide>, uri: &Url, text: Option<&str>) {
    if let Some(text) = text {
        let was_different = ide.workspace.documents.correct(uri, text);
        if was_different {
            ide.publisher.publish_soon();
        }
    }
    let Some(path) = path_of(uri) else { return };
    ide.workspace.packages.forget(&path);
    // The save of any other file may make the session try a failed `include` again.
    if ide.workspace.format_of(uri).is_notebook() {
        return;
    }
    // The session of any folder may have loaded the file.
    for project in ide.workspace.projects() {
        project.note_save(&path);
    }
    if let Some(project) = ide.workspace.project_of(Some(uri))
        && project.settings().tests.on_save
        // A file with a syntax error does not reach the session.
        && ide.workspace.snapshot(uri).is_some_and(|saved| saved.tree().errors().is_empty())
    {
        testing::run_after_save(ide, project, path);
    }
}

pub fn close(ide: &Ide, uri: &Url) {
    ide.workspace.close(uri);
    ide.views.note_closed(uri);
    ide.checks.note_closed(uri);
    ide.publisher.publish();
}
