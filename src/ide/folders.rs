//! Gives each of the editor's folders a project, and keeps that project's settings current.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use url::Url;

use super::{Ide, notices};
use crate::environment::{find_project, is_part_of, project_file, project_problem, root_of};
use crate::files::path_of;
use crate::platform::Priority;
use crate::project::{Attach, Options, Project};
use crate::settings::JuliaSettings;

/// How long Julia's start waits for an editor that does not answer the request for its settings.
const SETTINGS_WAIT: Duration = Duration::from_secs(2);

/// The project that a document belongs to. If none is given, the document that the user was in last counts.
pub fn project(ide: &Arc<Ide>, uri: Option<&Url>) -> Arc<Project> {
    let latest = ide.latest_place.lock().uri.clone();
    let uri = uri.or(latest.as_ref());
    match ide.workspace.project_of(uri) {
        Some(project) => project,
        // The editor has a file open, and no folder.
        None => add(ide, folder_around(uri)),
    }
}

/// Give a folder its project, unless it has one. This does not start Julia.
///
/// Some editors add a folder for each `Project.toml` that they come across. One that is a part of a known folder, as
/// `test` is, shares its session.
pub fn add(ide: &Arc<Ide>, folder: PathBuf) -> Arc<Project> {
    let outer = || ide.workspace.projects().into_iter().find(|project| is_part_of(&folder, project.folder()));
    if let Some(known) = find(ide, &folder).or_else(outer) {
        return known;
    }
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
    configure(ide, &project);
    project
}

pub fn remove(ide: &Ide, folder: &Path) {
    let Some(project) = find(ide, folder) else { return };
    // This comes first, since the diagnostics from a session are taken down only in the documents of its project.
    tokio::spawn(project.leave("The folder was removed from the workspace."));
    ide.workspace.remove_project(folder);
    // Those documents belong to other projects now.
    for project in ide.workspace.projects() {
        project.schedule_idle_work();
    }
}

/// Disconnect from all sessions, and stop those that jlive has started.
pub async fn shut_down(ide: &Ide) {
    let projects = ide.workspace.projects();
    futures::future::join_all(projects.iter().map(|project| project.leave("The editor has shut jlive down."))).await;
}

/// The editor says that its settings have changed. `pushed` is null if it does not say how.
pub fn change_settings(ide: &Arc<Ide>, pushed: Value) {
    ide.configuration.set_pushed(pushed);
    for project in ide.workspace.projects() {
        configure(ide, &project);
    }
}

fn find(ide: &Ide, folder: &Path) -> Option<Arc<Project>> {
    ide.workspace.projects().into_iter().find(|project| project.folder() == folder)
}

/// The folder that an editor should have opened for a document.
fn folder_around(uri: Option<&Url>) -> PathBuf {
    let path = uri.and_then(path_of);
    let existing = path.and_then(|path| path.ancestors().find(|folder| folder.is_dir()).map(PathBuf::from));
    let folder = existing.or_else(|| std::env::current_dir().ok()).unwrap_or_else(std::env::temp_dir);
    root_of(&folder)
}

fn configure(ide: &Arc<Ide>, project: &Arc<Project>) {
    let Some(answer) = ide.frontend.request_settings(project.folder()) else {
        apply_settings(ide, project, &Value::Null);
        return;
    };
    // This ticket holds up all later work, so that Julia does not start with the wrong settings.
    let ticket = project.enqueue();
    let (ide, project) = (ide.clone(), project.clone());
    // A late answer is still applied, so the timeout must not cancel this task.
    let applying = tokio::spawn(async move { apply_settings(&ide, &project, &answer.await) });
    tokio::spawn(async move {
        let _ = tokio::time::timeout(SETTINGS_WAIT, applying).await;
        drop(ticket);
    });
}

fn apply_settings(ide: &Ide, project: &Arc<Project>, of_folder: &Value) {
    let settings = ide.configuration.settings_with(of_folder);
    if let Some(problem) = project_file_problem(&settings.julia, project.folder()) {
        ide.configuration.warn_once(problem);
    }
    project.set_settings(settings);
}

/// Why Julia cannot read the project file that these settings make active.
fn project_file_problem(settings: &JuliaSettings, folder: &Path) -> Option<String> {
    // The active project is a folder, or the project file itself.
    let active = find_project(settings, folder).ok().flatten()?;
    let file = project_file(&active).unwrap_or(active);
    if file.is_file() { project_problem(&file) } else { None }
}
