//! Finds which package, module and program a file belongs to, from the sources alone. This serves for code that the
//! session has not loaded.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;

use super::program::{Program, forget_includes, includes_of};
use super::project_file::{Extension, ProjectFile};
use crate::files::{included_nearby, julia_files, real_path};
use crate::syntax::Format;

/// How many folders above a script are searched for a file that includes it. Outside a project, one is.
const INCLUDER_LEVELS: usize = 3;

/// The most files of one folder that are asked whether they include a script.
const INCLUDER_LIMIT: usize = 1_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    pub package: String,
    /// The module that includes the file. It is empty for the root file of the package or of an extension.
    pub module: Vec<String>,
    /// The folder of the package's project.
    pub project: PathBuf,
    /// The extension, if the file belongs to one.
    pub extension: Option<Extension>,
}

/// What has been found out about the files that were asked about. It holds until [`Packages::forget`] or
/// [`Packages::refresh`].
#[derive(Default)]
pub struct Packages {
    /// By the root file of the package or the extension.
    packages: DashMap<PathBuf, Arc<Program>>,
    /// By any file that no package includes.
    others: DashMap<PathBuf, Arc<Program>>,
}

impl Packages {
    /// A file beside the package's root file, or below it, counts as the package's even before anything includes it.
    pub fn membership(&self, path: &Path) -> Option<Membership> {
        self.in_package(&real_path(path)).map(|(membership, _)| membership)
    }

    /// The package, the extension or the script that a file runs as a part of. It has that file, if the file exists.
    pub fn program_of(&self, path: &Path) -> Arc<Program> {
        let path = real_path(path);
        let package = self.in_package(&path);
        if let Some((_, program)) = &package
            && program.files.contains_key(&path)
        {
            return program.clone();
        }
        cached(&self.others, &path, || match package {
            Some((membership, program)) => {
                let mut program = Program::clone(&program);
                program.add_guess(&path, &membership.module);
                program
            }
            None => script_around(&path),
        })
    }

    /// The package or the extension that a file defines.
    pub fn package(&self, root_file: &Path) -> Arc<Program> {
        cached(&self.packages, root_file, || Program::of_package(root_file))
    }

    /// A file was saved or opened. It may include other files now, or be new.
    pub fn forget(&self, path: &Path) {
        forget_includes(&real_path(path));
        self.refresh();
    }

    /// Notice what has changed on disk. Only the files that have changed are read again.
    pub fn refresh(&self) {
        self.packages.clear();
        self.others.clear();
    }

    fn in_package(&self, path: &Path) -> Option<(Membership, Arc<Program>)> {
        // A README among the sources is no part of the package.
        if Format::of_path(path).is_notebook() {
            return None;
        }
        let project = ProjectFile::around(path.parent()?).next()?;
        let (package, root_file) = (project.name.clone()?, project.root_file()?);
        let member = |module: &[String], extension: Option<Extension>| Membership {
            package: package.clone(),
            module: module.to_vec(),
            project: project.folder().into(),
            extension,
        };
        let sources = root_file.parent()?;
        // These come first, because a package that also runs before Julia 1.9 includes its extensions' files there.
        let extensions = if path.starts_with(sources) { Vec::new() } else { project.extensions() };
        for extension in extensions {
            let program = self.package(&extension.root_file);
            let module = program.files.get(path).map(|file| &file.module[..]);
            if module.is_some() || path == extension.root_file {
                return Some((member(module.unwrap_or_default(), Some(extension)), program));
            }
        }
        let program = self.package(&root_file);
        if let Some(file) = program.files.get(path) {
            return Some((member(&file.module, None), program));
        }
        // The root file of a new package or extension need not be saved yet.
        if path == root_file {
            return Some((member(&[], None), program));
        }
        // Many projects have a name and a `src` folder with scripts, and no package.
        let is_source = path.starts_with(sources) && sources != project.folder() && !program.files.is_empty();
        is_source.then(|| (member(std::slice::from_ref(&package), None), program))
    }
}

/// The map is not locked while `make` runs, so other threads need not wait for it.
fn cached(map: &DashMap<PathBuf, Arc<Program>>, path: &Path, make: impl FnOnce() -> Program) -> Arc<Program> {
    if let Some(known) = map.get(path) {
        return known.clone();
    }
    let made = Arc::new(make());
    map.insert(path.to_owned(), made.clone());
    made
}

/// The outermost script that includes a file, as `runtests.jl` does the other tests. Failing that, the file itself.
fn script_around(path: &Path) -> Program {
    if Format::of_path(path).is_notebook() {
        return Program::of_script(path);
    }
    let mut chain = vec![path.to_owned()];
    while let Some(includer) = chain.last().and_then(|last| includers_of(last).next()) {
        // Files can include each other in a circle.
        if chain.contains(&includer) {
            break;
        }
        chain.push(includer);
    }
    let root = chain.last().map_or(path, PathBuf::as_path);
    // A test runner often finds its files with `readdir`.
    let runner = neighbours(root).find(|other| other.ends_with("runtests.jl") && other != root);
    if let Some(mut program) = runner.map(|runner| Program::of_script(&runner))
        && let Some(module) = program.gaps.first().cloned()
    {
        program.add_guess(root, &module);
        return program;
    }
    let mut program = Program::of_script(root);
    // Another includer may give the file more names than this one does.
    if chain.iter().any(|file| includers_of(file).nth(1).is_some()) {
        program.gaps.extend(program.files.get(path).map(|file| file.module.clone()));
    }
    program
}

fn includers_of(path: &Path) -> impl Iterator<Item = PathBuf> {
    let includes_it = move |other: &PathBuf| {
        let Some(includes) = includes_of(other) else { return false };
        let mut included = includes.known.iter().filter_map(|include| included_nearby(other, &include.argument));
        included.any(|included| included.file_name() == path.file_name() && real_path(&included) == path)
    };
    neighbours(path).filter(move |other| other != path && includes_it(other))
}

/// The Julia files beside a file, and then those in the folders above it, up to the folder of its project.
fn neighbours(path: &Path) -> impl Iterator<Item = PathBuf> {
    let project = path.parent().and_then(super::project_file::nearest_project);
    let levels = if project.is_some() { INCLUDER_LEVELS } else { 1 };
    let folders = path.ancestors().skip(1).take(1 + levels);
    let inside = folders.take_while(move |folder| project.as_ref().is_none_or(|project| folder.starts_with(project)));
    inside.flat_map(|folder| julia_files(folder, 1).take(INCLUDER_LIMIT))
}
