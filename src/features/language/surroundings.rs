//! Gathers the text that gives a file's names their meaning: the files that run with it, and the packages that it uses.

use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;

use crate::environment::{Dependencies, PackageOrigin, Program};
use crate::files::{included_nearby, real_path};
use crate::mirror::Tables;
use crate::project::Project;
use crate::workspace::{File, Library, Source, Workspace, dependencies_of, main_module};

/// The most files that a buffer's unsaved `include` calls add.
const FILE_LIMIT: usize = 500;

/// How much text is read where the session has loaded the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The mirror stands in for loaded packages. That is quick, and enough to describe a name.
    Unloaded,
    /// Also all that the user can edit, whose text may be ahead of the session.
    Editable,
}

/// The packages that a file can reach. Each is read when it is first asked for.
pub struct Libraries {
    /// `None` for code that is in no document.
    origin: Option<Origin>,
    dependencies: OnceLock<Dependencies>,
    read: FrozenMap<String, Box<Option<Arc<Library>>>>,
}

struct Origin {
    workspace: Arc<Workspace>,
    project: Arc<Project>,
    source: Arc<Source>,
    program: Arc<Program>,
    reading: Reading,
}

/// `source` itself, and then the other files of its package or script; and the packages that they can reach.
pub fn around(
    workspace: &Arc<Workspace>,
    project: &Arc<Project>,
    source: Arc<Source>,
    reading: Reading,
) -> (Vec<File>, Libraries) {
    let mut files = vec![File { source: source.clone(), module: main_module() }];
    let mut program = Arc::default();
    if let Some(path) = &source.path {
        let real = real_path(path);
        program = workspace.packages.program_of(path);
        let module = match program.files.get(&real) {
            Some(file) if project.loaded_as(path).is_none() => file.module.clone(),
            _ => workspace.module_of_file(project, path),
        };
        // Once a package is loaded, the mirror has the definitions of its other files. The files that open the modules
        // around this one still count, because before 1.12 Julia does not list what `using A: b` brings in.
        let is_mirrored = |other: &[String]| {
            let is_loaded =
                other.first().is_some_and(|root| root != "Main" && project.mirror().has_module(&other[..1]));
            reading == Reading::Unloaded && is_loaded && other.len() >= module.len()
        };
        files.extend(workspace.files_of(&program, |other, module| other != real && !is_mirrored(module)));
        files[0].module = module;
        add_unsaved_includes(workspace, &program, &mut files);
    }
    let origin = Origin { workspace: workspace.clone(), project: project.clone(), source, program, reading };
    (files, Libraries { origin: Some(origin), ..Libraries::none() })
}

/// The program knows only what the saved files include.
fn add_unsaved_includes(workspace: &Workspace, program: &Program, files: &mut Vec<File>) {
    let mut pending = vec![files[0].clone()];
    let limit = files.len() + FILE_LIMIT;
    while let Some(File { source, module }) = pending.pop() {
        let Some(from) = &source.path else { continue };
        for include in source.outline.includes() {
            let Some(path) = included_nearby(from, include.value) else { continue };
            let is_known = program.files.contains_key(&path)
                || program.files.contains_key(&real_path(&path))
                || files.iter().any(|file| file.source.path.as_ref() == Some(&path));
            if !is_known
                && files.len() < limit
                && let Some(source) = workspace.sources.of_path(workspace, &path)
            {
                let file = File { source, module: [&module, include.modules].concat() };
                pending.push(file.clone());
                files.push(file);
            }
        }
    }
}

impl Libraries {
    pub fn none() -> Libraries {
        Libraries { origin: None, dependencies: OnceLock::new(), read: FrozenMap::new() }
    }

    /// The package or the script that the file is a part of.
    pub fn own_program(&self) -> Option<&Program> {
        Some(&self.origin.as_ref()?.program)
    }

    pub fn dependencies(&self, tables: &Tables) -> &Dependencies {
        self.dependencies.get_or_init(|| match &self.origin {
            Some(Origin { project, source, .. }) => dependencies_of(project, tables, source.path.as_deref()),
            None => Dependencies::default(),
        })
    }

    /// The text of a package, unless the mirror or the file's own program stands in for it.
    pub fn get(&self, package: &str, tables: &Tables) -> Option<&Library> {
        if matches!(package, "Main" | "Base" | "Core") {
            return None;
        }
        let known = self.read.get(package);
        known.unwrap_or_else(|| self.read.insert(package.to_owned(), Box::new(self.find(package, tables)))).as_deref()
    }

    /// Whether a package's root file exports a name. Most list their exports there, and reading all of each would be slow.
    pub fn root_file_exports(&self, package: &str, name: &str, tables: &Tables) -> bool {
        let Some(Origin { workspace, .. }) = &self.origin else { return false };
        let root = self.dependencies(tables).locate(package);
        let source = root.and_then(|root| workspace.sources.of_path(workspace, &root.root_file));
        source.is_some_and(|source| {
            source.outline.exports().any(|found| found.value == name && found.modules == [package])
        })
    }

    fn find(&self, package: &str, tables: &Tables) -> Option<Arc<Library>> {
        let Origin { workspace, project, program, reading, .. } = self.origin.as_ref()?;
        let is_mirrored = tables.has_module(&[package.to_owned()]);
        let is_needed = !is_mirrored && project.settings().language.unloaded_packages;
        if !is_needed && *reading == Reading::Unloaded {
            return None;
        }
        let root = self.dependencies(tables).locate(package)?;
        let is_own = program.root_file() == Some(&real_path(&root.root_file));
        if is_own || !is_needed && root.origin != PackageOrigin::Developed {
            return None;
        }
        Some(workspace.library(root))
    }
}
