//! Makes the project for a folder, and puts it to work on the folder's documents.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;
use url::Url;

use crate::files::path_of;
use crate::ide::{Ide, evaluation, notices, saves};
use crate::platform::Priority;
use crate::project::{Attach, Options, Project};
use crate::syntax::Format;

/// This does not start Julia.
pub(super) fn create_project(ide: &Arc<Ide>, folder: PathBuf) -> Arc<Project> {
    let weak_ide = Arc::downgrade(ide);
    let listener = Arc::new(move |project: &Arc<Project>, notice| {
        if let Some(ide) = weak_ide.upgrade() {
            notices::handle(&ide, project, notice);
        }
    });
    let options = Options { attach: Attach::ToRepl, mirrors: true, applies_saves: true, preparation: Priority::Low };
    let project = Project::new(folder, ide.configuration.settings_with(&Value::Null), options, listener);
    ide.checks.add_to(&project);
    ide.workspace.add_project(project.clone());
    project
}

/// Have the project start its session, and check an open document.
pub fn serve_document(ide: &Arc<Ide>, project: &Arc<Project>, uri: Url) {
    start_for_document(ide, project, &uri);
    saves::show_staleness(ide, project);
    // A README names packages that its reader may not want loaded.
    if ide.workspace.format_of(&uri) != Format::Markdown {
        evaluation::load_used_packages(ide, project, uri);
    }
    project.schedule_idle_work();
    ide.publisher.publish_soon();
}

/// Have the project start its session, unless the document is a notebook without Julia, such as a report in R.
pub fn start_for_document(ide: &Ide, project: &Arc<Project>, uri: &Url) {
    let has_cells = || ide.workspace.snapshot(uri).is_some_and(|snapshot| !snapshot.tree().fenced_cells().is_empty());
    if !ide.workspace.format_of(uri).is_notebook() || has_cells() {
        project.start_in_background(path_of(uri).as_deref());
    }
}
