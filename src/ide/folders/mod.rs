//! Gives each of the editor's folders a project, and keeps that project's settings current.

mod serving;
mod sharing;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use serde_json::Value;
use url::Url;

use self::serving::create_project;
pub(super) use self::serving::{serve_document, start_for_document};
use self::sharing::{can_share, join_unused, part_from};
use super::Ide;
use crate::environment::{find_project, is_part_of, project_file, project_problem, root_of};
use crate::files::path_of;
use crate::project::Project;
use crate::settings::JuliaSettings;

/// How long Julia's start waits for an editor that does not answer the request for its settings.
const SETTINGS_WAIT: Duration = Duration::from_secs(2);

/// The project that a document belongs to. If none is given, the document that the user was in last counts.
pub fn project(ide: &Arc<Ide>, uri: Option<&Url>) -> Arc<Project> {
    let latest = ide.latest_place.lock().uri.clone();
    let uri = uri.or(latest.as_ref());
    if let Some(project) = ide.workspace.project_of(uri) {
        return project;
    }
    // The editor has a file open, and no folder.
    let project = create_project(ide, folder_around(uri));
    configure(ide);
    project
}

/// Give each folder a project, unless it has one. This does not start Julia.
///
/// Some editors add a folder for each `Project.toml` that they come across. One that is a part of a known folder, as
/// `test` is, shares its session whatever its settings.
pub fn add(ide: &Arc<Ide>, folders: Vec<PathBuf>) {
    if folders.is_empty() {
        return;
    }
    for folder in folders {
        if find(ide, &folder).is_some() {
            continue;
        }
        // A root that was removed comes back to its session, if that has lived on for other folders.
        let former = ide.workspace.projects().into_iter().find(|project| project.folder() == folder);
        let outer = ide.workspace.folders().into_iter().find(|known| is_part_of(&folder, known));
        match former.or_else(|| find(ide, &outer?)) {
            Some(project) => {
                project.add_folder(folder);
                ide.messages.show_status(&project, project.status());
            }
            None => drop(create_project(ide, folder)),
        }
    }
    configure(ide);
    for project in ide.workspace.projects() {
        project.resume_lingering_session();
    }
}

/// A session ends with the last of its folders.
pub fn remove(ide: &Ide, folder: &Path) {
    let Some(project) = find(ide, folder) else { return };
    if project.folders().len() == 1 {
        // This comes first, since the diagnostics from a session are taken down only in the documents of its project.
        tokio::spawn(project.leave("The folder was removed from the workspace."));
        ide.workspace.remove_project(&project);
    }
    project.remove_folder(folder);
    // Those documents belong to other projects now.
    for project in ide.workspace.projects() {
        project.schedule_idle_work();
    }
}

/// Disconnect from all sessions, and stop those that jlive has started, unless they linger.
pub async fn shut_down(ide: &Ide) {
    let projects = ide.workspace.projects();
    join_all(projects.iter().map(|project| project.leave("The editor has shut jlive down."))).await;
}

/// The editor says that its settings have changed. `pushed` is null if it does not say how.
pub fn change_settings(ide: &Arc<Ide>, pushed: Value) {
    ide.configuration.set_pushed(pushed);
    configure(ide);
}

fn find(ide: &Ide, folder: &Path) -> Option<Arc<Project>> {
    ide.workspace.projects().into_iter().find(|project| project.folders().iter().any(|known| known == folder))
}

/// The folder that an editor should have opened for a document.
fn folder_around(uri: Option<&Url>) -> PathBuf {
    let path = uri.and_then(path_of);
    let existing = path.and_then(|path| path.ancestors().find(|folder| folder.is_dir()).map(PathBuf::from));
    let folder = existing.or_else(|| std::env::current_dir().ok()).unwrap_or_else(std::env::temp_dir);
    root_of(&folder)
}

/// Ask for the settings of all folders. They are applied together, or a change to all would part those that share.
fn configure(ide: &Arc<Ide>) {
    let projects = ide.workspace.projects();
    let folders: Vec<PathBuf> = projects.iter().flat_map(|project| folders_with_settings(project)).collect();
    let requests: Option<Vec<_>> = folders.iter().map(|folder| ide.frontend.request_settings(folder)).collect();
    let Some(requests) = requests else {
        apply_settings(ide, folders.into_iter().map(|folder| (folder, Value::Null)));
        return;
    };
    // These tickets hold up all later work, so that Julia does not start with the wrong settings.
    let tickets: Vec<_> = projects.iter().map(Project::enqueue).collect();
    let ide = ide.clone();
    // A late answer is still applied, so the timeout must not cancel this task.
    let applying = tokio::spawn(async move {
        let answers = join_all(requests).await;
        apply_settings(&ide, folders.into_iter().zip(answers));
    });
    tokio::spawn(async move {
        let _ = tokio::time::timeout(SETTINGS_WAIT, applying).await;
        drop(tickets);
    });
}

/// A project's folders, without those that came as a part of an earlier one.
fn folders_with_settings(project: &Project) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> = Vec::new();
    for folder in project.folders() {
        if !found.iter().any(|earlier| is_part_of(&folder, earlier)) {
            found.push(folder);
        }
    }
    found
}

/// A project has the settings of its first folder. Another folder leaves it if its own have come to differ.
fn apply_settings(ide: &Arc<Ide>, answers: impl Iterator<Item = (PathBuf, Value)>) {
    let mut configured = Vec::new();
    for (folder, answer) in answers {
        let Some(project) = find(ide, &folder) else { continue };
        let settings = ide.configuration.settings_with(&answer);
        if let Some(problem) = project_file_problem(&settings.julia, &folder) {
            ide.configuration.warn_once(problem);
        }
        if project.folders().first() == Some(&folder) {
            project.set_settings(settings);
            configured.push(project);
        } else if !can_share(&project, &folder, &settings) {
            configured.push(part_from(ide, &project, folder, settings));
        }
    }
    join_unused(ide, configured);
}

/// Why Julia cannot read the project file that these settings make active.
fn project_file_problem(settings: &JuliaSettings, folder: &Path) -> Option<String> {
    // The active project is a folder, or the project file itself.
    let active = find_project(settings, folder).ok().flatten()?;
    let file = project_file(&active).unwrap_or(active);
    if file.is_file() { project_problem(&file) } else { None }
}
