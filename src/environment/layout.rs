//! Finds how projects are laid out in folders: which folders share a session, and which projects a folder holds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::project_file::{ProjectFile, project_file};
use crate::files::real_path;
use crate::platform;

/// How many levels of folders are searched for projects. `julia/lib/Glaze/docs` takes four.
const SEARCH_DEPTH: usize = 4;

/// The most files and folders that such a search looks at.
const SEARCH_LIMIT: usize = 20_000;

/// The folder whose session serves `folder`: its repository, else the outermost project around it, else itself.
///
/// `editors/neovim/lua/jlive/root.lua` has the same rule.
pub fn root_of(folder: &Path) -> PathBuf {
    let outermost_project = || folders_around(folder).filter(|outer| project_file(outer).is_some()).last();
    repository_of(folder).or_else(outermost_project).unwrap_or(folder).to_owned()
}

pub fn are_in_one_repository(first: &Path, second: &Path) -> bool {
    repository_of(first).is_some_and(|repository| repository_of(second) == Some(repository))
}

/// Whether `inner` is `outer` or a part of it, as opposed to another repository that happens to be kept there.
pub fn is_part_of(inner: &Path, outer: &Path) -> bool {
    inner.starts_with(outer) && root_of(inner) == root_of(outer)
}

/// The outermost project that lies in `folder` and holds `file`.
pub fn outermost_project(file: &Path, folder: &Path) -> Option<PathBuf> {
    let around = file.ancestors().skip(1).take_while(|outer| outer.starts_with(folder));
    around.filter(|outer| project_file(outer).is_some()).last().map(Path::to_owned)
}

/// The projects in and below a folder, apart from those in hidden folders. Each comes before those below it.
pub fn projects_in(folder: &Path) -> Vec<Arc<ProjectFile>> {
    let is_searched = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !name.starts_with('.') && name != "node_modules"
    };
    let entries = walkdir::WalkDir::new(folder).max_depth(SEARCH_DEPTH).sort_by_file_name().into_iter();
    let found = entries.filter_entry(is_searched).take(SEARCH_LIMIT).flatten();
    found.filter(|entry| entry.path().is_dir()).filter_map(|entry| ProjectFile::read(entry.path())).collect()
}

/// What the user calls a project: `lib/Glaze` below `folder` or elsewhere in its repository, `@v1.12` for a shared
/// environment, or else its folder's name.
pub fn project_name(project: &Path, folder: &Path) -> String {
    let name = project.file_name().unwrap_or(project.as_os_str()).to_string_lossy();
    let (real_project, real_folder) = (real_path(project), real_path(folder));
    let is_beside = !real_project.starts_with(&real_folder) && !real_folder.starts_with(&real_project);
    let base = if is_beside { repository_of(&real_folder).unwrap_or(&real_folder) } else { &real_folder };
    if let Ok(relative) = real_project.strip_prefix(base)
        && !relative.as_os_str().is_empty()
    {
        return relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
    }
    let is_shared = project.parent().is_some_and(|parent| parent.ends_with("environments"));
    if is_shared { format!("@{name}") } else { name.into_owned() }
}

/// Whether two paths lead to one folder. Julia and an editor may reach it through different links.
pub fn is_same_folder(first: &Path, second: &Path) -> bool {
    first == second || real_path(first) == real_path(second)
}

fn repository_of(folder: &Path) -> Option<&Path> {
    folders_around(folder).find(|outer| outer.join(".git").exists())
}

/// A folder and those above it, up to the home folder and without that. Many users keep their dotfiles in a repository
/// at home, which says nothing of the projects below it.
fn folders_around(folder: &Path) -> impl Iterator<Item = &Path> {
    let home = platform::home_folder();
    folder.ancestors().take_while(move |outer| Some(*outer) != home.as_deref())
}
