//! The text of the packages that a file uses, for when the session has not loaded them. Reading it runs nothing.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use rustc_hash::FxHashSet;

use super::{Source, Workspace};
use crate::environment::{Dependencies, PackageOrigin, PackageRoot, Program, SearchPath, find_project};
use crate::mirror::Tables;
use crate::project::Project;
use crate::semantic::{Occurrence, Placed};

/// A text, as a part of a package or a script.
#[derive(Clone, Debug)]
pub struct File {
    pub source: Arc<Source>,
    /// The module that includes it. It is empty for the root file of a package.
    pub module: Vec<String>,
}

/// All files of a package.
#[derive(Debug)]
pub struct Library {
    pub root: PackageRoot,
    pub program: Arc<Program>,
    pub files: Vec<File>,
}

/// Installed packages do not change, so their files are not looked at again. The key is the root file.
#[derive(Default)]
pub(super) struct InstalledLibraries(DashMap<PathBuf, Arc<OnceLock<Arc<Library>>>>);

impl File {
    /// Whether something in this file belongs to the module with this full name.
    pub fn is_in<T>(&self, placed: Placed<T>, module: &[String]) -> bool {
        // No module includes a package's root file. What that file has outside its `module` counts as in Main.
        if self.module.is_empty() && placed.modules.is_empty() && module == ["Main"] {
            return true;
        }
        module.strip_prefix(&self.module[..]).is_some_and(|rest| rest == placed.modules)
    }

    pub fn module_of<T>(&self, placed: Placed<T>) -> Vec<String> {
        [&self.module, placed.modules].concat()
    }

    pub fn module_of_occurrence(&self, occurrence: &Occurrence) -> Vec<String> {
        self.module_within(self.source.occurrences().modules_of(occurrence))
    }

    /// The full name of the module that these modules of the file make.
    pub fn module_within(&self, modules: &[String]) -> Vec<String> {
        let module = [&self.module, modules].concat();
        if module.is_empty() { super::main_module() } else { module }
    }
}

impl Workspace {
    pub fn library(&self, root: PackageRoot) -> Arc<Library> {
        let read = |root: PackageRoot| {
            let program = self.packages.package(&root.root_file);
            Arc::new(Library { root, files: self.files_of(&program, |_, _| true), program })
        };
        if root.origin == PackageOrigin::Developed {
            return read(root);
        }
        let slot = self.installed.0.entry(root.root_file.clone()).or_default().clone();
        slot.get_or_init(|| read(root)).clone()
    }

    /// The files of a program that are `wanted`, which is asked with each one's path and module.
    pub fn files_of(&self, program: &Program, wanted: impl Fn(&Path, &[String]) -> bool) -> Vec<File> {
        let chosen = program.files.iter().filter(|(path, file)| wanted(path, &file.module));
        let read = chosen.filter_map(|(path, file)| Some((self.sources.of_path(self, path)?, file.module.clone())));
        read.map(|(source, module)| File { source, module }).collect()
    }

    /// Read the packages that some files use, and those that these pass on, so that no later question waits for that.
    /// This can take a second, and is meant for another thread.
    pub fn read_libraries(&self, dependencies: &Dependencies, files: &[File], is_wanted: impl Fn(&str) -> bool) {
        let imports = files.iter().flat_map(|file| file.source.outline.imports());
        let mut pending: Vec<String> = imports.filter_map(|import| Some(import.value.path.package()?.into())).collect();
        let mut seen = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if !is_wanted(&name) || !seen.insert(name.clone()) {
                continue;
            }
            let Some(root) = dependencies.locate(&name) else { continue };
            for file in &self.library(root).files {
                pending.extend(file.source.outline.reexports().filter_map(|path| Some(path.value.package()?.into())));
            }
        }
    }
}

/// The packages that a file can reach. A buffer that is no file has those of the project's folder.
pub fn dependencies_of(project: &Project, tables: &Tables, file: Option<&Path>) -> Dependencies {
    let mut search_path = SearchPath::new(tables.load_path(), tables.library_folder());
    if let Ok(Some(active)) = find_project(&project.settings().julia, project.folder()) {
        let found =
            if active.is_absolute() { Some(active) } else { search_path.environment(&active.to_string_lossy()) };
        search_path.environments.splice(..0, found);
    }
    Dependencies::new(file.and_then(Path::parent).unwrap_or(project.folder()), search_path)
}
