//! Defines `Suite`: the test files of one package, as `test/runtests.jl` includes them, and its files with test items.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::sharing::{self, Sharing};
use super::source::{Buffers, SourceFile};
use super::tree::{self, Node, NodeId};
use crate::environment::ProjectFile;
use crate::files::{included_nearby, julia_files, real_path};
use crate::syntax::testing::{IncludeCall, Purpose, TestStatement};

/// The index of a file in its suite.
pub(super) type FileId = usize;

/// The folders of a package in which test items are looked for, apart from `test`.
pub(super) const SOURCE_FOLDERS: [&str; 2] = ["src", "ext"];
/// How many levels of folders are searched.
pub(super) const SEARCH_DEPTH: usize = 8;
/// A file without any of these has no test item, and no set-up for one.
const ITEM_WORDS: [&str; 4] = ["@testitem", "@testmodule", "@testsnippet", "@testsetup"];

pub struct Suite {
    /// The folder in which the tests run.
    pub(super) folder: PathBuf,
    pub(super) package: Option<Arc<ProjectFile>>,
    pub(super) files: IndexMap<PathBuf, SuiteFile>,
    /// `runtests.jl`, or a script that is a suite by itself.
    pub(super) entry: Option<FileId>,
    /// The files with tests that no file is known to include.
    pub(super) orphans: Vec<FileId>,
    /// The functions and macros of the files that run tests when they are called.
    testers: FxHashSet<String>,
    /// In the order in which they run. The first is the suite itself.
    pub nodes: Vec<Node>,
    pub(super) sharings: Vec<Sharing>,
}

pub(super) struct SuiteFile {
    pub source: Arc<SourceFile>,
    /// Whether including it runs tests. Test items do not count.
    pub has_tests: bool,
    pub node: Option<NodeId>,
    /// The file and the offset of the first statement that includes it.
    pub includer: Option<(FileId, usize)>,
}

impl Suite {
    /// The folder of the package, or of any other project with a `test/runtests.jl`, that a file or a folder is in.
    pub fn home_of(path: &Path) -> Option<PathBuf> {
        let is_package = |folder: &Path| ProjectFile::read(folder).is_some_and(|project| project.name.is_some());
        // The project of the tests may have a name too.
        let is_test_folder = |folder: &Path| folder.ends_with("test") && folder.join("runtests.jl").is_file();
        let is_home = |folder: &&Path| {
            folder.is_dir()
                && (folder.join("test/runtests.jl").is_file() || is_package(folder) && !is_test_folder(folder))
        };
        real_path(path).ancestors().find(is_home).map(Path::to_owned)
    }

    /// The suite that a file belongs to. A script outside of a package's own folders is one by itself.
    pub fn of_file(path: &Path, buffers: &Buffers) -> Suite {
        let path = real_path(path);
        let home = Suite::home_of(&path);
        let package = home.as_deref().and_then(package_in);
        let is_in = |folder: &str| home.as_ref().is_some_and(|home| path.starts_with(home.join(folder)));
        match &home {
            Some(home) if is_in("test") || package.is_some() && SOURCE_FOLDERS.into_iter().any(is_in) => {
                Suite::of_home(home, Some(&path), buffers)
            }
            _ => {
                let mut suite = Suite::empty(path.parent().unwrap_or(&path), package);
                suite.entry = suite.add_with_includes(&path, buffers);
                suite.finish(&path, &[])
            }
        }
    }

    /// `also` is a file that may not be saved yet.
    pub(super) fn of_home(home: &Path, also: Option<&Path>, buffers: &Buffers) -> Suite {
        let folder = home.join("test");
        let mut suite = Suite::empty(if folder.is_dir() { &folder } else { home }, package_in(home));
        suite.entry = suite.add_with_includes(&folder.join("runtests.jl"), buffers);
        let unsaved = also.filter(|path| path.starts_with(&folder) && !path.exists()).map(Path::to_owned);
        let mut in_test_folder = Vec::new();
        // A package that the tests use as an example has tests of its own.
        for path in julia_files(&folder, SEARCH_DEPTH).chain(unsaved) {
            if path.parent() == Some(&folder) || Suite::home_of(&path).is_none_or(|own| own == home) {
                in_test_folder.extend(suite.add_with_includes(&path, buffers));
            }
        }
        if suite.package.is_some() {
            for path in SOURCE_FOLDERS.iter().flat_map(|name| julia_files(&home.join(name), SEARCH_DEPTH)) {
                if let Some(source) = buffers.read(&path).filter(|source| may_have_items(source)) {
                    suite.add(source);
                }
            }
        }
        suite.finish(home, &in_test_folder)
    }

    /// The file that a node stands in. `None` for the suite itself.
    pub fn path_of(&self, node: &Node) -> Option<&Path> {
        Some(&self.files[node.file?].source.path)
    }

    /// The text in which a node's span counts.
    pub fn text_of(&self, node: &Node) -> Option<&Arc<str>> {
        Some(&self.files[node.file?].source.text)
    }

    /// The files that a statement of `file` includes, apart from those of the statements inside it. A loop whose paths
    /// cannot be told is taken to include all orphans.
    pub(super) fn included_by(&self, file: FileId, statement: &TestStatement) -> Vec<FileId> {
        let mut included = Vec::new();
        for call in &statement.includes {
            match call {
                IncludeCall::Known(argument) => {
                    let path = included_nearby(&self.files[file].source.path, argument);
                    included.extend(path.and_then(|path| self.files.get_index_of(&real_path(&path))));
                }
                IncludeCall::Unknown { is_repeated: true } if !self.orphans.contains(&file) => {
                    included.extend(&self.orphans);
                }
                IncludeCall::Unknown { .. } => {}
            }
        }
        included
    }

    /// Whether a statement is itself a test, and no set.
    pub(super) fn is_assertion(&self, statement: &TestStatement) -> bool {
        match statement.purpose {
            Purpose::Assertion => true,
            Purpose::Effect => statement.callees.iter().any(|name| self.testers.contains(name)),
            _ => false,
        }
    }

    /// Whether evaluating a statement of `file` runs tests.
    pub(super) fn has_tests(&self, file: FileId, statement: &TestStatement) -> bool {
        matches!(statement.purpose, Purpose::Set(_))
            || self.is_assertion(statement)
            || self.included_by(file, statement).iter().any(|included| self.files[*included].has_tests)
            || statement.inner.iter().any(|inner| self.has_tests(file, inner))
    }

    fn empty(folder: &Path, package: Option<Arc<ProjectFile>>) -> Suite {
        let (files, orphans, testers, nodes, sharings) = Default::default();
        Suite { folder: folder.to_owned(), package, files, entry: None, orphans, testers, nodes, sharings }
    }

    fn add(&mut self, source: Arc<SourceFile>) -> FileId {
        let entry = self.files.entry(source.path.clone());
        let index = entry.index();
        entry.or_insert(SuiteFile { source, has_tests: false, node: None, includer: None });
        index
    }

    fn add_with_includes(&mut self, path: &Path, buffers: &Buffers) -> Option<FileId> {
        if let Some(known) = self.files.get_index_of(&real_path(path)) {
            return Some(known);
        }
        let source = buffers.read(path)?;
        let index = self.add(source.clone());
        for call in source.all_statements().flat_map(|statement| &statement.includes) {
            if let IncludeCall::Known(argument) = call
                && let Some(included) = included_nearby(&source.path, argument)
            {
                self.add_with_includes(&included, buffers);
            }
        }
        Some(index)
    }

    /// `root` names the suite. `candidates` are the files that may be orphans.
    fn finish(mut self, root: &Path, candidates: &[FileId]) -> Suite {
        self.find_testers();
        self.find_files_with_tests();
        let mut included = FxHashSet::from_iter(self.entry);
        for (index, file) in self.files.values().enumerate() {
            included.extend(file.source.all_statements().flat_map(|statement| self.included_by(index, statement)));
        }
        let is_orphan = |file: &FileId| self.files[*file].has_tests && !included.contains(file);
        self.orphans = candidates.iter().copied().filter(is_orphan).collect();
        // A file that only loops over the orphans has tests too.
        self.find_files_with_tests();
        tree::add_nodes(&mut self, root);
        self.sharings = sharing::find(&self);
        self
    }

    fn find_testers(&mut self) {
        let sources: Vec<Arc<SourceFile>> = self.files.values().map(|file| file.source.clone()).collect();
        let mut known = usize::MAX;
        while known != self.testers.len() {
            known = self.testers.len();
            for statement in sources.iter().flat_map(|source| source.all_statements()) {
                if let Purpose::Definition { names, runs_tests } = &statement.purpose
                    && (*runs_tests || statement.mentions.names.iter().any(|name| self.is_distinct_tester(name)))
                {
                    self.testers.extend(names.iter().cloned());
                }
            }
        }
    }

    /// Names such as `f` are used for many things in a suite. Following them would make every function a tester.
    fn is_distinct_tester(&self, name: &str) -> bool {
        name.len() > 2 && self.testers.contains(name)
    }

    fn find_files_with_tests(&mut self) {
        let is_newly_found = |suite: &Suite, index: FileId| {
            let file = &suite.files[index];
            !file.has_tests && file.source.statements().iter().any(|statement| suite.has_tests(index, statement))
        };
        loop {
            let found: Vec<FileId> = (0..self.files.len()).filter(|index| is_newly_found(self, *index)).collect();
            if found.is_empty() {
                return;
            }
            for index in found {
                self.files[index].has_tests = true;
            }
        }
    }
}

fn package_in(home: &Path) -> Option<Arc<ProjectFile>> {
    ProjectFile::read(home).filter(|project| project.name.is_some())
}

fn may_have_items(source: &SourceFile) -> bool {
    ITEM_WORDS.iter().any(|word| source.text.contains(word))
}
