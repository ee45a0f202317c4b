//! Tells what `using` would do in a session: whether it finds a package, and whether that is installed.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::dependencies::in_folder;
use super::layout::is_same_folder;
use super::manifest::{Manifest, PackagePlace};
use super::project_file::ProjectFile;
use crate::files::real_path;

/// Where a running Julia looks for packages.
#[derive(Clone, Debug)]
pub struct LoadPath {
    /// The folder of the active project.
    active: Option<PathBuf>,
    /// The projects on the load path that exist, in their order.
    projects: Vec<Arc<ProjectFile>>,
    /// The folders of packages on the load path, such as the standard library.
    folders: Vec<PathBuf>,
    depots: Vec<PathBuf>,
    /// Such as `v1.12`.
    version: String,
}

/// Why Julia cannot load a package that the active project lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// There is no manifest, or no depot has a version that it names.
    Installation,
    /// The manifest is older than a project file, and lacks a package.
    Resolution,
}

impl LoadPath {
    /// `environments` are those of `Base.load_path()`: project files, and folders of packages.
    pub fn new(active: Option<PathBuf>, environments: Vec<PathBuf>, depots: Vec<PathBuf>, version: String) -> LoadPath {
        let (folders, files): (Vec<_>, Vec<_>) = environments.into_iter().partition(|entry| entry.is_dir());
        let projects = files.iter().filter_map(|file| ProjectFile::read(file)).collect();
        LoadPath { active, projects, folders, depots, version }
    }

    /// The `v1.12` of `1.12.5`, as the names of manifests and of shared environments have it.
    pub fn version_of(julia_version: &str) -> String {
        format!("v{}", julia_version.split('.').take(2).collect::<Vec<_>>().join("."))
    }

    /// The load path as it would be after `Pkg.activate`.
    pub fn activating(&self, project: &Arc<ProjectFile>) -> LoadPath {
        let others = self.projects.iter().filter(|other| !self.is_active(other));
        let projects = std::iter::once(project).chain(others).cloned().collect();
        LoadPath { active: Some(project.folder().to_owned()), projects, ..self.clone() }
    }

    pub fn is_active(&self, project: &ProjectFile) -> bool {
        self.active.as_deref().is_some_and(|active| is_same_folder(active, project.folder()))
    }

    /// `None` also if the active project has no file yet.
    pub fn active_project(&self) -> Option<&Arc<ProjectFile>> {
        self.projects.iter().find(|project| self.is_active(project))
    }

    pub fn projects(&self) -> &[Arc<ProjectFile>] {
        &self.projects
    }

    pub fn depots(&self) -> &[PathBuf] {
        &self.depots
    }

    pub fn manifest_of(&self, project: &Arc<ProjectFile>) -> Option<Arc<Manifest>> {
        Manifest::of(project, Some(&self.version))
    }

    pub fn version(&self) -> &str {
        &self.version
    }

    pub(super) fn knows_workspaces(&self) -> bool {
        self.version.strip_prefix("v1.").and_then(|minor| minor.parse::<u32>().ok()).is_none_or(|minor| minor >= 12)
    }

    /// Whether `using` in Main knows this name.
    pub fn has(&self, name: &str) -> bool {
        self.projects.iter().any(|project| lists(project, name)) || self.is_in_a_folder(name)
    }

    /// Whether `using` in Main would load this very package, and not another copy of it, such as a release.
    pub fn leads_to(&self, package: &ProjectFile) -> bool {
        let Some(name) = &package.name else { return false };
        let Some(project) = self.projects.iter().find(|project| lists(project, name)) else {
            return self.is_in_a_folder(name);
        };
        self.folder_in(project, name).is_some_and(|folder| is_same_folder(&folder, package.folder()))
    }

    /// Whether a project belongs to Pkg or to Julia, so that nothing may be written into it.
    pub fn is_installed(&self, project: &ProjectFile) -> bool {
        let folder = real_path(project.folder());
        let homes = self.depots.iter().map(|depot| depot.join("packages")).chain(self.folders.iter().cloned());
        homes.into_iter().any(|home| folder.starts_with(real_path(&home)))
    }

    /// What keeps Julia from loading these packages through the active project. This may miss a cause, which Julia then
    /// reports, but must not make one up.
    pub fn lack(&self, names: &[String], is_loaded: &dyn Fn(&str) -> bool) -> Option<Lack> {
        let project = self.active_project().filter(|project| !project.is_broken)?;
        let has_manifest = self.manifest_of(project).is_some();
        let is_elsewhere = |name: &str| {
            self.is_in_a_folder(name) || self.projects.iter().any(|other| !self.is_active(other) && lists(other, name))
        };
        // Each name comes with whether the manifest must list it. The registry may give a release other dependencies
        // than its project file does.
        let mut pending: Vec<_> =
            names.iter().filter(|name| lists(project, name)).map(|name| (name.clone(), true)).collect();
        let mut seen = BTreeSet::new();
        let mut lack = None;
        while let Some((name, must_be_listed)) = pending.pop() {
            if !seen.insert(name.clone()) || is_loaded(&name) {
                continue;
            }
            let (folder, is_developed) = match self.place_of(project, &name) {
                _ if project.name.as_ref() == Some(&name) => (project.folder().to_owned(), true),
                Some(PackagePlace::Developed(folder)) => (folder, true),
                Some(PackagePlace::Installed(folder)) => (folder, false),
                Some(PackagePlace::StandardLibrary) => continue,
                _ if is_elsewhere(&name) => continue,
                None if !must_be_listed => continue,
                None if has_manifest => return Some(Lack::Resolution),
                None | Some(PackagePlace::Missing) => {
                    lack = Some(Lack::Installation);
                    continue;
                }
            };
            if let Some(package) = ProjectFile::read(&folder) {
                pending.extend(strong_dependencies(&package).map(|(name, _)| (name.clone(), is_developed)));
            }
        }
        lack
    }

    /// The folder in which the active project has a package, which may be an indirect dependency.
    pub fn folder_of(&self, name: &str) -> Option<PathBuf> {
        self.folder_in(self.active_project()?, name)
    }

    /// Whether the active project has a package that no depot has.
    pub fn awaits_installation(&self, name: &str) -> bool {
        self.active_project().is_some_and(|project| match self.place_of(project, name) {
            Some(place) => place == PackagePlace::Missing,
            None => lists(project, name),
        })
    }

    fn folder_in(&self, project: &Arc<ProjectFile>, name: &str) -> Option<PathBuf> {
        if project.name.as_deref() == Some(name) {
            return Some(project.folder().to_owned());
        }
        match self.place_of(project, name) {
            Some(PackagePlace::Developed(folder) | PackagePlace::Installed(folder)) => Some(folder),
            Some(PackagePlace::Missing | PackagePlace::StandardLibrary) => None,
            None => unresolved_folder(project, name),
        }
    }

    pub(super) fn place_of(&self, project: &Arc<ProjectFile>, name: &str) -> Option<PackagePlace> {
        self.manifest_of(project)?.place_of(name, project.deps.get(name).map(String::as_str), &self.depots)
    }

    fn is_in_a_folder(&self, name: &str) -> bool {
        self.folders.iter().any(|folder| in_folder(folder, name).is_some())
    }
}

/// Whether `using` in Main finds a package while this project is active.
pub fn lists(project: &ProjectFile, name: &str) -> bool {
    project.name.as_deref() == Some(name) || project.deps.contains_key(name)
}

/// A package lists a weak dependency under `[deps]` too, for Julias that have no extensions. Pkg then leaves it out.
pub(super) fn strong_dependencies(package: &ProjectFile) -> impl Iterator<Item = (&String, &String)> {
    package.deps.iter().filter(|(name, _)| !package.weakdeps.contains_key(*name))
}

/// Where Pkg will take a package from when it resolves a project: from its `[sources]`, or from its workspace.
pub(super) fn unresolved_folder(project: &Arc<ProjectFile>, name: &str) -> Option<PathBuf> {
    let root = project.workspace_root();
    let mut workspace = root.members().into_iter().chain([root]);
    let member = workspace.find(|member| member.name.as_deref() == Some(name));
    project.source_of(name).or(member.map(|member| member.folder().to_owned()))
}
