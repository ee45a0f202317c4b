//! Lets the folders of one repository share a session, for as long as their settings agree.
//!
//! The settings arrive later than a folder. So it begins with a project of its own, whose Julia waits for them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::serving::{create_project, serve_document};
use crate::environment::{are_in_one_repository, is_part_of, is_same_folder};
use crate::files::path_of;
use crate::ide::Ide;
use crate::ide::frontend::Level;
use crate::project::Project;
use crate::settings::Settings;

/// Give a folder, with those inside it, a new project.
pub(super) fn part_from(ide: &Arc<Ide>, shared: &Project, folder: PathBuf, settings: Settings) -> Arc<Project> {
    let own = create_project(ide, folder.clone());
    own.set_settings(settings);
    for part in shared.folders().into_iter().skip_while(|part| *part != folder) {
        if is_part_of(&part, &folder) {
            shared.remove_folder(&part);
            if part != folder {
                own.add_folder(part);
            }
        }
    }
    let text = format!("{} has settings of its own now, and so it gets its own Julia session.", folder.display());
    ide.messages.tell(&own, Level::Info, text);
    serve_folders(ide, &own, &own.folders());
    own
}

/// Hand the folders of each project that has no session yet to one that they can share.
pub(super) fn join_unused(ide: &Arc<Ide>, mut projects: Vec<Arc<Project>>) {
    let all_folders = ide.workspace.folders();
    let is_inner = |folder: &Path| all_folders.iter().any(|outer| outer != folder && is_part_of(folder, outer));
    // A project joins an earlier one. A running session has the first claim, and an outer folder is the better root.
    projects.sort_by_key(|project| (project.is_unused(), is_inner(project.folder())));
    let mut kept: Vec<Arc<Project>> = Vec::new();
    for project in projects {
        match kept.iter().find(|host| can_share(host, project.folder(), &project.settings())) {
            Some(host) if project.is_unused() => {
                let folders = project.folders();
                ide.workspace.remove_project(&project);
                for folder in &folders {
                    project.remove_folder(folder);
                    host.add_folder(folder.clone());
                }
                serve_folders(ide, host, &folders);
            }
            _ => kept.push(project),
        }
    }
}

/// Tell the editor about the session that these folders have now, and treat their documents as newly opened.
fn serve_folders(ide: &Arc<Ide>, project: &Arc<Project>, folders: &[PathBuf]) {
    ide.messages.show_status(project, project.status());
    for uri in ide.workspace.documents_of(project) {
        if path_of(&uri).is_some_and(|path| folders.iter().any(|folder| path.starts_with(folder))) {
            serve_document(ide, project, uri);
        }
    }
}

/// Whether a project's session is what a folder with these settings asks for.
pub(super) fn can_share(project: &Project, folder: &Path, settings: &Settings) -> bool {
    // Equal settings can still name different files, as `"project": "docs"` does.
    let differs = |path: &str| {
        let (here, there) = (folder.join(path), project.folder().join(path));
        (here.exists() || there.exists()) && !is_same_folder(&here, &there)
    };
    are_in_one_repository(folder, project.folder())
        && *project.settings() == *settings
        && !settings.julia.possible_paths().any(differs)
}
