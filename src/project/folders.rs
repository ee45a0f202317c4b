//! Keeps the list of the editor's folders that share a project's session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Attach, Project};
use crate::environment::{ProjectFile, projects_in};
use crate::session::registry;

impl Project {
    /// The folders whose files belong to this project, in the order in which they came.
    ///
    /// At first that is the root, [`Project::folder`]. It stays Julia's working folder even if it leaves this list.
    pub fn folders(&self) -> Vec<PathBuf> {
        self.folders.lock().clone()
    }

    /// The first of the folders that holds a file, or else the root.
    pub fn folder_of(&self, path: &Path) -> PathBuf {
        self.folders().into_iter().find(|folder| path.starts_with(folder)).unwrap_or_else(|| self.folder.clone())
    }

    /// The Julia projects in and below the folders.
    pub fn project_files(&self) -> Vec<Arc<ProjectFile>> {
        self.folders().iter().flat_map(|folder| projects_in(folder)).collect()
    }

    /// The package of this name among [`Project::project_files`].
    pub fn package_in_folders(&self, name: &str) -> Option<Arc<ProjectFile>> {
        self.project_files().into_iter().find(|file| file.name.as_deref() == Some(name))
    }

    pub fn add_folder(self: &Arc<Self>, folder: PathBuf) {
        let mut folders = self.folders.lock();
        let place = if folder == self.folder { 0 } else { folders.len() };
        folders.insert(place, folder);
        drop(folders);
        self.register_folders();
        // A REPL may be running in the new folder already.
        if self.lifecycle.lock().repl_watcher.is_some() {
            self.consider_repl();
        }
    }

    /// A project that has lost its last folder starts no more sessions.
    pub fn remove_folder(&self, folder: &Path) {
        self.folders.lock().retain(|known| known != folder);
        self.register_folders();
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.folders.lock().is_empty()
    }

    /// Let `jlive eval` find the session from the folders beside its root.
    pub(super) fn register_folders(&self) {
        let mut beside = self.folders();
        beside.retain(|folder| !folder.starts_with(&self.folder));
        // Only an editor has several folders. Another client of its session must not erase them.
        if self.options.attach == Attach::ToRepl
            && let Some(session) = self.session()
        {
            registry::set_other_folders(session.info().pid, &beside);
        }
    }
}
