//! Tells which packages a file can load, and where their sources are.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::manifest::{Manifest, PackagePlace, versions_folder};
use super::project_file::ProjectFile;
use crate::files::expand_home;
use crate::platform;

/// The places in which Julia looks for packages, apart from a file's own project.
#[derive(Clone, Debug, Default)]
pub struct SearchPath {
    /// Project files, and folders of packages.
    pub environments: Vec<PathBuf>,
    pub depots: Vec<PathBuf>,
    /// Such as `share/julia/stdlib/v1.12`.
    pub standard_library: Option<PathBuf>,
}

/// The packages that one file can reach.
#[derive(Debug, Default)]
pub struct Dependencies {
    /// The file's own project, and then those around it.
    projects: Vec<Arc<ProjectFile>>,
    search_path: SearchPath,
}

/// The source of a package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PackageRoot {
    pub root_file: PathBuf,
    pub origin: PackageOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PackageOrigin {
    /// Its files may be edited.
    Developed,
    /// It is in a depot or in the standard library, where it does not change.
    Installed,
    /// No manifest names a version that is installed, so this is the newest one that is.
    Guessed,
}

impl SearchPath {
    /// What the environment variables give a new Julia. A running one knows better: pass its `load_path` if there is one.
    pub fn new(load_path: &[PathBuf], standard_library: Option<&Path>) -> SearchPath {
        let home_depot = platform::home_folder().map(|home| home.join(".julia"));
        let listed = |variable: &str| {
            let value = std::env::var_os(variable).unwrap_or_default();
            std::env::split_paths(&value).map(|entry| entry.to_string_lossy().into_owned()).collect::<Vec<_>>()
        };
        // An empty entry stands for the defaults.
        let depot = |entry: &String| if entry.is_empty() { home_depot.clone() } else { Some(expand_home(entry)) };
        let mut search_path = SearchPath {
            environments: load_path.to_vec(),
            depots: listed("JULIA_DEPOT_PATH").iter().filter_map(depot).collect(),
            standard_library: standard_library.map(Path::to_owned),
        };
        if load_path.is_empty() {
            let entries = listed("JULIA_LOAD_PATH");
            search_path.environments = entries.iter().filter_map(|entry| search_path.environment(entry)).collect();
        }
        search_path
    }

    /// Julia's version as the names of manifests and environments have it, such as `v1.12`.
    pub fn version(&self) -> Option<&str> {
        self.standard_library.as_ref()?.file_name()?.to_str()
    }

    /// Where an entry of the load path leads. `None` for the active project and the standard library, which are known apart.
    pub fn environment(&self, entry: &str) -> Option<PathBuf> {
        let shared = match entry {
            "@" | "@." | "@stdlib" => return None,
            "" | "@v#.#" => self.version()?,
            _ if entry.starts_with('@') => &entry[1..],
            path => return Some(expand_home(path)),
        };
        self.depots.iter().map(|depot| depot.join("environments").join(shared)).find(|folder| folder.is_dir())
    }
}

impl Dependencies {
    /// `folder` is the one that holds the file.
    pub fn new(folder: &Path, search_path: SearchPath) -> Dependencies {
        Dependencies { projects: ProjectFile::around(folder).collect(), search_path }
    }

    pub fn project(&self) -> Option<&Arc<ProjectFile>> {
        self.projects.first()
    }

    /// The packages that the file's project names, in any of its lists.
    ///
    /// A project in `test` or `docs` also gets the package above it, since `Pkg.test` and `make.jl` add that.
    pub fn of_project(&self) -> BTreeSet<String> {
        let Some(own) = self.project() else { return BTreeSet::new() };
        let listed = own.deps.keys().chain(own.weakdeps.keys()).chain(own.targets.values().flatten());
        listed.map(String::as_str).chain(self.nearest_package()).map(str::to_owned).collect()
    }

    pub fn nearest_package(&self) -> Option<&str> {
        self.projects.iter().find_map(|project| project.name.as_deref())
    }

    /// The packages that a script can load besides: those of the other environments, and the standard library.
    pub fn of_load_path(&self) -> BTreeSet<String> {
        let SearchPath { environments, standard_library, .. } = &self.search_path;
        let mut names = BTreeSet::new();
        for environment in environments.iter().chain(standard_library) {
            match ProjectFile::read(environment) {
                Some(project) => names.extend(project.deps.keys().chain(&project.name).cloned()),
                None => names.extend(packages_in_folder(environment)),
            }
        }
        names
    }

    /// The source of a package. This also finds one that the file may not load itself, but a dependency of it may.
    pub fn locate(&self, name: &str) -> Option<PackageRoot> {
        let in_own_projects = || self.projects.iter().find_map(|project| self.in_project(project, name));
        let in_environment = |environment: &PathBuf| match ProjectFile::read(environment) {
            Some(project) => self.in_project(&project, name),
            None => in_folder(environment, name).map(PackageRoot::developed),
        };
        in_own_projects()
            .or_else(|| self.in_standard_library(name))
            .or_else(|| self.search_path.environments.iter().find_map(in_environment))
            .or_else(|| self.newest_installed(name))
    }

    fn in_project(&self, project: &Arc<ProjectFile>, name: &str) -> Option<PackageRoot> {
        if project.name.as_deref() == Some(name) {
            return Some(PackageRoot::developed(project.root_file().filter(|file| file.is_file())?));
        }
        if let Some(folder) = project.source_of(name) {
            return Some(PackageRoot::developed(root_file(&folder, name)?));
        }
        let uuid = project.deps.get(name).map(String::as_str);
        let manifest = Manifest::of(project, self.search_path.version());
        match manifest.and_then(|manifest| manifest.place_of(name, uuid, &self.search_path.depots)) {
            Some(PackagePlace::Developed(folder)) => Some(PackageRoot::developed(root_file(&folder, name)?)),
            Some(PackagePlace::Installed(folder)) => Some(PackageRoot::installed(root_file(&folder, name)?)),
            Some(PackagePlace::StandardLibrary) => self.in_standard_library(name),
            Some(PackagePlace::Missing) => None,
            // A workspace that has not been resolved yet still has its own packages.
            None => {
                let member = project.members().into_iter().find(|member| member.name.as_deref() == Some(name))?;
                Some(PackageRoot::developed(member.root_file()?))
            }
        }
    }

    fn in_standard_library(&self, name: &str) -> Option<PackageRoot> {
        Some(PackageRoot::installed(in_folder(self.search_path.standard_library.as_ref()?, name)?))
    }

    /// No manifest lists what `[extras]` names, and a fresh clone of a package has no manifest at all.
    fn newest_installed(&self, name: &str) -> Option<PackageRoot> {
        let project = self.project()?;
        let uuid = [&project.deps, &project.weakdeps, &project.extras].into_iter().find_map(|list| list.get(name))?;
        let depots = self.search_path.depots.iter();
        let folders = depots.flat_map(|depot| std::fs::read_dir(versions_folder(depot, name))).flatten().flatten();
        let versions = folders.map(|entry| entry.path()).filter(|folder| folder.is_dir());
        let same =
            versions.filter_map(|folder| ProjectFile::read(&folder)).filter(|other| other.uuid.as_ref() == Some(uuid));
        let newest = same.max_by_key(|other| version_numbers(other.version.as_deref().unwrap_or_default()))?;
        Some(PackageRoot { root_file: newest.root_file()?, origin: PackageOrigin::Guessed })
    }
}

impl PackageRoot {
    fn developed(root_file: PathBuf) -> PackageRoot {
        PackageRoot { root_file, origin: PackageOrigin::Developed }
    }

    fn installed(root_file: PathBuf) -> PackageRoot {
        PackageRoot { root_file, origin: PackageOrigin::Installed }
    }
}

/// The root file of the package in a folder. An old package has no project file.
fn root_file(folder: &Path, name: &str) -> Option<PathBuf> {
    let named = ProjectFile::read(folder).and_then(|project| project.root_file());
    Some(named.unwrap_or_else(|| folder.join(format!("src/{name}.jl")))).filter(|file| file.is_file())
}

/// The root file of a package in a folder of packages.
pub(super) fn in_folder(folder: &Path, name: &str) -> Option<PathBuf> {
    let places = [format!("{name}/src/{name}.jl"), format!("{name}.jl/src/{name}.jl"), format!("{name}.jl")];
    places.iter().map(|place| folder.join(place)).find(|file| file.is_file())
}

fn packages_in_folder(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().trim_end_matches(".jl").to_owned());
    names.filter(|name| in_folder(folder, name).is_some()).collect()
}

fn version_numbers(version: &str) -> Vec<u64> {
    version.split(['.', '-', '+']).map_while(|part| part.parse().ok()).collect()
}
