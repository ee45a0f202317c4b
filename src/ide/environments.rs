//! Lists the Julia projects of a folder, activates one for the user, and says what a change of their files means.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::frontend::Level;
use super::{Ide, evaluation};
use crate::environment::{
    ProjectFile, SearchPath, is_same_folder, nearest_project, project_file, project_name, project_problem,
};
use crate::error::{Error, Result};
use crate::features::evaluation::{Outcome, activation_code};
use crate::files::expand_home;
use crate::project::{Project, Status};

#[derive(Serialize, JsonSchema)]
pub struct ListedProject {
    /// Its folder, which `jlive.activate` takes.
    path: PathBuf,
    /// Such as `docs`, or `@v1.12` for a shared environment.
    name: String,
    active: bool,
}

pub fn list(ide: &Ide, project: &Project) -> Vec<ListedProject> {
    let listed = known_projects(project);
    if ide.capabilities().is_plain {
        let names: Vec<&str> = listed.iter().map(|listed| listed.name.as_str()).collect();
        let text = if names.is_empty() { "This folder has no project.".to_owned() } else { names.join(", ") };
        ide.messages.show(Level::Info, text);
    }
    listed
}

/// The folder of the project that the user has named: by a path from the workspace folder, as [`list`] names it, or as
/// `@name`.
pub fn find(project: &Project, given: &str) -> Result<PathBuf> {
    let path: PathBuf = project.folder().join(expand_home(given)).components().collect();
    // These need no file. Pkg writes that of the default environment, for example, only once it has a package.
    if let Some(known) = known_projects(project).into_iter().find(|known| known.name == given || known.path == path) {
        return Ok(known.path);
    }
    if let Some(name) = given.strip_prefix('@') {
        let depots =
            project.load_path().map_or_else(|| SearchPath::new(&[], None).depots, |path| path.depots().to_vec());
        let mut folders = depots.iter().map(|depot| depot.join("environments").join(name));
        return folders.find(|folder| project_file(folder).is_some()).ok_or_else(|| {
            Error::Invalid(format!("no depot has the environment {given}; `] activate --shared {name}` makes it"))
        });
    }
    match ProjectFile::read(&path) {
        Some(file) if project_file(file.folder()).is_some() => Ok(file.folder().to_owned()),
        _ => Err(Error::Invalid(format!(
            "{} has no Project.toml; jlive.projects lists the projects, and `] activate PATH` makes a new one",
            path.display()
        ))),
    }
}

/// The projects around, in and below the folders, those that have been active, and Julia's default environment.
fn known_projects(project: &Project) -> Vec<ListedProject> {
    let active = project.active_project().map(|active| active.folder);
    let mut folders = Vec::from_iter(project.folders().iter().filter_map(|folder| nearest_project(folder)));
    folders.extend(project.project_files().iter().map(|file| file.folder().to_owned()));
    folders.extend(active.clone());
    folders.extend(project.earlier_projects());
    if let Some(load_path) = project.load_path() {
        folders.extend(load_path.depots().first().map(|depot| depot.join("environments").join(load_path.version())));
    }
    let mut listed: Vec<ListedProject> = Vec::new();
    for path in folders {
        if !listed.iter().any(|known| is_same_folder(&known.path, &path)) {
            let active = active.as_ref().is_some_and(|active| is_same_folder(active, &path));
            listed.push(ListedProject { name: project_name(&path, project.folder()), active, path });
        }
    }
    listed
}

/// The project that a document belongs to.
pub fn of_document(path: &Path) -> Option<PathBuf> {
    nearest_project(path.parent()?)
}

pub async fn activate(ide: &Arc<Ide>, project: &Arc<Project>, folder: &Path) -> Result<Status> {
    let evaluation = evaluation::run_code(ide, project, activation_code(project, folder)).await?;
    match (evaluation.status, evaluation.error) {
        (Outcome::Ok, _) => Ok(project.status()),
        (_, Some(error)) => Err(Error::Invalid(format!("Pkg cannot activate {}: {}", folder.display(), error.message))),
        (_, None) => Err(Error::Interrupted),
    }
}

/// Another project is active, or the files of the active one have changed.
pub(super) fn review(ide: &Ide, project: &Project) {
    ide.workspace.packages.refresh();
    if let Some(file) = project.active_project().and_then(|active| project_file(&active.folder))
        && let Some(problem) = project_problem(&file)
    {
        ide.configuration.warn_once(problem);
    }
}

pub(super) fn warn_of_moved_packages(ide: &Ide, project: &Project, names: &[String]) {
    let text = format!(
        "The project now has another version of {} than the session has loaded. Julia cannot replace a package, so \
         restart it (jlive.restart) to use that.",
        names.join(", ")
    );
    ide.messages.tell(project, Level::Warning, text);
}
