//! Takes from the test files that are left out what the chosen tests need of them.
//!
//! In a whole run, all files share one module, and many a file relies on an earlier one for `using Random` or for a helper.
//! So the imports of earlier files stay, and those of their definitions whose names the kept code uses and does not define.

use std::path::Path;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::requests::PlannedFile;
use super::rewriting::Rewriting;
use super::suite::{FileId, Suite};
use crate::document::Span;
use crate::semantic::FileModel;
use crate::syntax::testing::{BlockKind, Purpose, SetKind, TestStatement};

/// How often borrowed code is read for what it needs in turn.
const ROUND_LIMIT: usize = 6;

/// Tests that are left out.
pub(super) struct Sibling {
    /// The files that they include.
    pub files: Vec<FileId>,
    /// The statement that is taken out. Without one, a statement that stays includes the files.
    pub place: Option<(FileId, Span)>,
    /// Whether a chosen test comes after them.
    pub is_earlier: bool,
}

/// The files that a statement includes into the module in which it stands.
pub(super) fn files_in(suite: &Suite, file: FileId, statement: &TestStatement) -> Vec<FileId> {
    match &statement.purpose {
        Purpose::Block(BlockKind::Module(_)) => Vec::new(),
        Purpose::Set(set) if set.kind == SetKind::Safe => Vec::new(),
        _ => {
            let of_inner = statement.inner.iter().flat_map(|inner| files_in(suite, file, inner));
            suite.included_by(file, statement).into_iter().chain(of_inner).collect()
        }
    }
}

/// The texts of the files that run, and of those that are borrowed from.
pub(super) fn finish_files(
    suite: &Suite,
    mut kept: IndexMap<FileId, Rewriting>,
    siblings: Vec<Sibling>,
) -> Vec<PlannedFile> {
    let running: FxHashSet<FileId> = kept.keys().copied().collect();
    let (mut lenders, mut unused) = (Vec::new(), Vec::new());
    for Sibling { mut files, place, is_earlier } in siblings {
        files.retain(|file| !running.contains(file) && !lenders.contains(file));
        if let Some((file, span)) = place {
            kept.entry(file).or_default().replace_by_includes(&span, &paths_of(suite, &files));
        }
        if is_earlier { &mut lenders } else { &mut unused }.extend(files);
    }
    let planned = |file: FileId, text: String, is_borrowed: bool| {
        let known = &suite.files[file];
        PlannedFile { path: known.source.path.clone(), text, node: known.node.filter(|_| !is_borrowed), is_borrowed }
    };
    let rewritten =
        |(file, rewriting): (FileId, Rewriting)| planned(file, rewriting.apply(&suite.files[file].source.text), false);
    let mut files: Vec<PlannedFile> = kept.into_iter().map(rewritten).collect();
    let mut borrowed = borrow(suite, &running, &lenders, &files);
    for file in unused {
        borrowed.entry(file).or_default();
    }
    files.extend(borrowed.into_iter().map(|(file, text)| planned(file, text, true)));
    files
}

fn borrow(
    suite: &Suite,
    running: &FxHashSet<FileId>,
    lenders: &[FileId],
    kept: &[PlannedFile],
) -> IndexMap<FileId, String> {
    if lenders.is_empty() {
        return IndexMap::new();
    }
    let (mut needed, defined) = globals_in(kept.iter().map(|file| &file.text));
    needed.retain(|name| !defined.contains(name));
    let mut round = 1;
    loop {
        let mut borrower =
            Borrower { suite, running, needed: &needed, imports: FxHashSet::default(), texts: IndexMap::new() };
        for file in lenders {
            borrower.add_file(*file);
        }
        let texts = borrower.texts;
        let count = needed.len();
        needed.extend(globals_in(texts.values()).0);
        if needed.len() == count || round == ROUND_LIMIT {
            return texts;
        }
        round += 1;
    }
}

/// The globals that some texts use, and those that they define.
fn globals_in<'a>(texts: impl Iterator<Item = &'a String>) -> (FxHashSet<String>, FxHashSet<String>) {
    let (mut used, mut defined) = (FxHashSet::default(), FxHashSet::default());
    for text in texts {
        for (name, occurrence) in FileModel::parse(text).occurrences().all() {
            if occurrence.defines() { &mut defined } else { &mut used }.insert(name.to_owned());
        }
    }
    (used, defined)
}

fn paths_of<'a>(suite: &'a Suite, files: &[FileId]) -> Vec<&'a Path> {
    files.iter().map(|file| suite.files[*file].source.path.as_path()).collect()
}

struct Borrower<'a> {
    suite: &'a Suite,
    running: &'a FxHashSet<FileId>,
    needed: &'a FxHashSet<String>,
    /// The hashes of the imports so far. Most files repeat the same few.
    imports: FxHashSet<u64>,
    texts: IndexMap<FileId, String>,
}

impl Borrower<'_> {
    fn add_file(&mut self, file: FileId) {
        if self.texts.insert(file, String::new()).is_some() {
            return;
        }
        let source = &self.suite.files[file].source;
        let mut rewriting = Rewriting::default();
        let mut types = Vec::new();
        for statement in source.statements() {
            self.add_statement(file, statement, &mut rewriting, &mut types);
        }
        self.texts.insert(file, rewriting.apply(&source.text));
    }

    /// `taken` has the names whose definitions were taken from the file so far. Their methods go with them.
    fn add_statement(
        &mut self,
        file: FileId,
        statement: &TestStatement,
        rewriting: &mut Rewriting,
        taken: &mut Vec<String>,
    ) {
        let is_needed = |names: &[String]| names.iter().any(|name| self.needed.contains(name));
        let has_tests = self.suite.has_tests(file, statement);
        match &statement.purpose {
            Purpose::Import(_) if self.imports.insert(statement.mentions.hash) => return,
            Purpose::Definition { names, .. } | Purpose::Assignment { names } if is_needed(names) && !has_tests => {
                taken.extend(names.iter().cloned());
                return;
            }
            Purpose::Definition { .. } if taken.iter().any(|name| statement.mentions.names.contains(name)) => return,
            Purpose::Effect | Purpose::Block(BlockKind::Repeated) if !has_tests && changes_any(statement, taken) => {
                return;
            }
            Purpose::Block(BlockKind::Module(name)) if self.needed.contains(name) && !has_tests => return,
            Purpose::Block(BlockKind::Open) if statement.includes.is_empty() && defines_something(statement) => {
                for inner in &statement.inner {
                    self.add_statement(file, inner, rewriting, taken);
                }
                return;
            }
            _ => {}
        }
        let mut files = files_in(self.suite, file, statement);
        files.retain(|included| !self.running.contains(included) && !self.texts.contains_key(included));
        rewriting.replace_by_includes(&statement.span, &paths_of(self.suite, &files));
        for included in files {
            self.add_file(included);
        }
    }
}

fn changes_any(statement: &TestStatement, names: &[String]) -> bool {
    statement.all().iter().flat_map(|part| &part.changes).any(|name| names.contains(name))
}

fn defines_something(block: &TestStatement) -> bool {
    let defines = |inner: &TestStatement| {
        matches!(inner.purpose, Purpose::Import(_) | Purpose::Definition { .. } | Purpose::Assignment { .. })
    };
    block.inner.iter().any(defines)
}
