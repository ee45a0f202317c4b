//! Follows `include` calls from a file, to find all files that run together with it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use regex::Regex;
use rustc_hash::FxBuildHasher;

use crate::files::{FileCache, included_nearby, julia_files, read_leniently, real_path};
use crate::syntax::{Format, PossibleIncludes, Tree};

/// The most files of one program.
const FILE_LIMIT: usize = 2_000;

/// How many levels of folders are searched for the files that an unknown `include` may mean.
const GUESS_DEPTH: usize = 4;

static INCLUDES: LazyLock<FileCache<PossibleIncludes>> = LazyLock::new(FileCache::default);

/// A package, an extension or a script, with all that it includes, as the files on disk have it.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// By their real paths. The root file is the first.
    pub files: IndexMap<PathBuf, ProgramFile, FxBuildHasher>,
    /// The modules that have code which is not among these files, as when they include one that is not known.
    pub gaps: Vec<Vec<String>>,
    /// The files that are also included in another module than the one that [`Program::files`] has.
    pub repeated: Vec<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramFile {
    /// The module that includes it. It is empty for the root file of a package or of an extension.
    pub module: Vec<String>,
    /// Whether no `include` is known to name it.
    pub is_guessed: bool,
}

impl Program {
    /// The package or the extension that a file defines. Where it includes files whose paths cannot be told, as with
    /// `foreach(include, readdir())`, all those in and below the including file's folder count.
    pub fn of_package(root_file: &Path) -> Program {
        let mut program = Program::default();
        let unknown = program.add(root_file, ProgramFile { module: Vec::new(), is_guessed: false });
        for (includer, module) in unknown {
            for path in julia_files(includer.parent().unwrap_or(&includer), GUESS_DEPTH) {
                program.add_guess(&path, &module);
            }
        }
        program
    }

    pub fn of_script(root_file: &Path) -> Program {
        let mut program = Program::default();
        program.add(root_file, ProgramFile { module: vec!["Main".to_owned()], is_guessed: false });
        program
    }

    pub fn root_file(&self) -> Option<&Path> {
        self.files.keys().next().map(PathBuf::as_path)
    }

    /// Whether a module includes a file that could not be found.
    pub fn has_gap_in(&self, module: &[String]) -> bool {
        self.gaps.iter().any(|gap| gap == module)
    }

    /// Whether some of its files are only thought to be included.
    pub fn has_guesses(&self) -> bool {
        self.files.values().any(|file| file.is_guessed)
    }

    /// Add a file that `module` probably includes, or soon will, unless the program has it.
    pub(super) fn add_guess(&mut self, path: &Path, module: &[String]) {
        self.add(path, ProgramFile { module: module.to_vec(), is_guessed: true });
    }

    /// Add a file and all that it includes. Return the file and the module of each `include` whose path is unknown.
    fn add(&mut self, path: &Path, file: ProgramFile) -> Vec<(PathBuf, Vec<String>)> {
        let mut unknown = Vec::new();
        let mut pending = vec![(path.to_owned(), file)];
        while let Some((path, file)) = pending.pop() {
            let real = real_path(&path);
            if let Some(first) = self.files.get(&real) {
                if first.module != file.module && !file.is_guessed {
                    self.repeated.push(real);
                }
                continue;
            }
            let includes = includes_of(&real);
            let Some(includes) = includes.filter(|_| self.files.len() < FILE_LIMIT) else {
                // A root file that is not saved yet hides nothing.
                if !self.files.is_empty() {
                    self.gaps.push(file.module);
                }
                continue;
            };
            for inner in &includes.unknown {
                let module = [&file.module[..], inner].concat();
                self.gaps.push(module.clone());
                unknown.push((path.clone(), module));
            }
            // The last is pushed first, so that a file which is included twice gets the module of its first `include`.
            for include in includes.known.iter().rev() {
                let module = [&file.module[..], &include.modules].concat();
                if let Some(included) = included_nearby(&path, &include.argument) {
                    pending.push((included, ProgramFile { module, is_guessed: file.is_guessed }));
                }
            }
            self.files.insert(real, file);
        }
        unknown
    }
}

/// `None` if the file cannot be read.
pub(super) fn includes_of(path: &Path) -> Option<Arc<PossibleIncludes>> {
    // Most files include nothing, and need not be parsed for this.
    static CALL: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"includet?(\.?\(|,)|\|>\s*include").expect("it is valid"));
    INCLUDES.get(path, || {
        let text = read_leniently(path)?;
        if !CALL.is_match(&text) {
            return Some(PossibleIncludes::default());
        }
        Some(Tree::parse_as(&text, Format::of_path(path)).possible_includes())
    })
}

pub(super) fn forget_includes(path: &Path) {
    INCLUDES.forget(path);
}
