//! Writes a *side environment*: a project in jlive's cache that has a package and some extras, such as the dependencies
//! of its tests. At the end of the load path it makes those loadable, and none of the user's files changes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use toml::{Table, Value};
use xxhash_rust::xxh3::xxh3_64;

use super::load_path::{LoadPath, strong_dependencies, unresolved_folder};
use super::manifest::PackagePlace;
use super::preparation::Extras;
use super::project_file::{ProjectFile, project_file, read_toml};
use crate::error::{Error, Result};
use crate::files::{included_nearby, prune, write_whole};
use crate::platform;

/// Its folder in the cache. With `environments`, its projects would be taken for shared ones.
const CACHE_FOLDER: &str = "extras";

const KEPT: usize = 50;
const LIFE: Duration = Duration::from_secs(90 * 24 * 3600);

/// The file that has the hash of all from which Pkg has last installed an environment.
const STAMP: &str = "installed";

/// It may have yet to be resolved.
pub struct SideEnvironment {
    pub folder: PathBuf,
    /// The folders of the packages that Pkg must develop in it, since no registry need have them.
    pub develop: Vec<PathBuf>,
    stamp: String,
}

impl SideEnvironment {
    /// It starts from a copy of the package's manifest, so that Pkg keeps the versions that the session loads.
    pub fn write(extras: &Extras, load_path: &LoadPath) -> Result<SideEnvironment> {
        let (package, lister) = (read(&extras.project)?, read(&extras.listed_in)?);
        let mut deps: Table =
            strong_dependencies(&package).map(|(name, uuid)| (name.clone(), uuid.clone().into())).collect();
        for name in &extras.packages {
            deps.insert(name.clone(), uuid_in(&lister, name)?.into());
        }
        // The tests often say where a weak dependency is.
        let tests = ProjectFile::read(&package.folder().join("test"));
        let projects: Vec<Arc<ProjectFile>> = [package.clone(), lister].into_iter().chain(tests).collect();
        let mut develop = BTreeSet::from([package.folder().to_owned()]);
        develop.extend(deps.keys().filter_map(|name| developed_folder(&projects, name, load_path)));

        let mut project = Table::new();
        project.insert("compat".to_owned(), entries_for(&deps, &projects, "compat").into());
        let mut sources = entries_for(&deps, &projects, "sources");
        sources.retain(|_, source| source.get("path").is_none());
        project.insert("sources".to_owned(), sources.into());
        project.insert("deps".to_owned(), deps.into());

        let home = platform::cache_folder(CACHE_FOLDER)?;
        prune(&home, KEPT, LIFE);
        let folder = home.join(format!("{:016x}", xxh3_64(format!("{extras:?}{}", load_path.version()).as_bytes())));
        let manifest = load_path.manifest_of(&package).and_then(|manifest| with_absolute_paths(&manifest.path));
        let texts = [project.to_string(), manifest.unwrap_or_default().to_string()];
        let developed = develop.iter().filter_map(|folder| read_toml(&project_file(folder)?));
        let inputs: String = texts.iter().cloned().chain(developed).collect();
        let stamp = format!("{:016x}", xxh3_64(format!("{inputs}{develop:?}").as_bytes()));
        let side = SideEnvironment { folder, develop: develop.into_iter().collect(), stamp };
        if !side.is_installed(load_path) {
            let _ = std::fs::remove_file(side.folder.join(STAMP));
            for (name, text) in ["Project.toml", "Manifest.toml"].into_iter().zip(texts) {
                let path = side.folder.join(name);
                write_whole(&path, text.as_bytes()).map_err(Error::io(format!("write {}", path.display())))?;
            }
        }
        Ok(side)
    }

    /// Whether Pkg has installed it from the project files as they are now, and the depots still have its packages.
    pub fn is_installed(&self, load_path: &LoadPath) -> bool {
        let is_current = std::fs::read_to_string(self.folder.join(STAMP)).is_ok_and(|stamp| stamp == self.stamp);
        let has_packages = |project: Arc<ProjectFile>| {
            let names: Vec<String> = project.deps.keys().cloned().collect();
            load_path.activating(&project).lack(&names, &|_| false).is_none()
        };
        is_current && ProjectFile::read(&self.folder).is_some_and(has_packages)
    }

    /// If this fails, Pkg only has the same work again.
    pub fn mark_as_installed(&self) {
        let _ = write_whole(&self.folder.join(STAMP), self.stamp.as_bytes());
    }

    /// The side environments that a load path has.
    pub fn all_on(load_path: &LoadPath) -> Vec<PathBuf> {
        let Ok(home) = platform::cache_folder(CACHE_FOLDER) else { return Vec::new() };
        let folders = load_path.projects().iter().map(|project| project.folder());
        folders.filter(|folder| folder.starts_with(&home)).map(Path::to_owned).collect()
    }
}

fn read(folder: &Path) -> Result<Arc<ProjectFile>> {
    ProjectFile::read(folder).ok_or_else(|| Error::Invalid(format!("{} has no Project.toml", folder.display())))
}

fn uuid_in(project: &ProjectFile, name: &str) -> Result<String> {
    let uuid = [&project.deps, &project.extras, &project.weakdeps].into_iter().find_map(|list| list.get(name));
    uuid.cloned().ok_or_else(|| {
        Error::Invalid(format!(
            "{} has no UUID for {name}; list it under [extras] or [weakdeps]",
            project.path.display()
        ))
    })
}

/// The folder that one of the projects gives for a package: in its sources, its manifest or its workspace.
fn developed_folder(projects: &[Arc<ProjectFile>], name: &str, load_path: &LoadPath) -> Option<PathBuf> {
    projects.iter().find_map(|project| match load_path.place_of(project, name) {
        Some(PackagePlace::Developed(folder)) => Some(folder),
        Some(_) => project.source_of(name),
        None => unresolved_folder(project, name),
    })
}

/// What a section such as `[compat]` says of the packages in `deps`. The first project that names one counts.
fn entries_for(deps: &Table, projects: &[Arc<ProjectFile>], section: &str) -> Table {
    let mut entries = Table::new();
    for project in projects.iter().rev() {
        if let Some(Value::Table(listed)) = read_table(&project.path).and_then(|mut table| table.remove(section)) {
            entries.extend(listed.into_iter().filter(|(name, _)| deps.contains_key(name)));
        }
    }
    entries
}

/// A manifest that means the same in any folder.
fn with_absolute_paths(manifest: &Path) -> Option<Table> {
    let mut table = read_table(manifest)?;
    let packages =
        if table.contains_key("manifest_format") { table.get_mut("deps")?.as_table_mut()? } else { &mut table };
    for entry in packages.iter_mut().filter_map(|(_, entries)| entries.as_array_mut()).flatten() {
        if let Some(Value::String(path)) = entry.get_mut("path") {
            *path = included_nearby(manifest, path)?.to_string_lossy().into_owned();
        }
    }
    Some(table)
}

fn read_table(file: &Path) -> Option<Table> {
    read_toml(file)?.parse().ok()
}
