//! Reads the files of a suite and of its package, and keeps what was made of each until its text changes.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use dashmap::DashMap;
use rustc_hash::FxHashMap;

use crate::document::{Span, Text};
use crate::files::{path_of, read_exactly, real_path};
use crate::syntax::Tree;
use crate::syntax::testing::{CodeDefinition, TestStatement};
use crate::workspace::Workspace;

/// The texts that an editor has open, by their real paths. A test runs as the user sees it, saved or not.
#[derive(Clone, Default)]
pub struct Buffers(FxHashMap<PathBuf, Text>);

/// One text of a file. It is parsed only when that is needed.
pub struct SourceFile {
    /// The real path.
    pub path: PathBuf,
    pub text: Arc<str>,
    line_breaks: OnceLock<Vec<usize>>,
    statements: OnceLock<Vec<TestStatement>>,
    definitions: OnceLock<Vec<CodeDefinition>>,
}

impl Buffers {
    pub fn of(workspace: &Workspace) -> Buffers {
        let documents = &workspace.documents;
        let buffer = |uri| Some((real_path(&path_of(&uri)?), documents.get(&uri)?.text));
        Buffers(documents.uris().into_iter().filter_map(buffer).collect())
    }

    /// `None` if the file is not open, and cannot be read as UTF-8.
    pub(super) fn read(&self, path: &Path) -> Option<Arc<SourceFile>> {
        static LATEST: LazyLock<DashMap<PathBuf, Arc<SourceFile>>> = LazyLock::new(DashMap::new);
        let path = real_path(path);
        let text = match self.0.get(&path) {
            Some(buffer) => String::from(buffer),
            None => read_exactly(&path).ok()?,
        };
        let text = Tree::normalized(&text);
        if let Some(known) = LATEST.get(&path).filter(|known| known.text == text) {
            return Some(known.clone());
        }
        let (line_breaks, statements, definitions) = Default::default();
        let file = Arc::new(SourceFile { path: path.clone(), text, line_breaks, statements, definitions });
        LATEST.insert(path, file.clone());
        Some(file)
    }
}

impl SourceFile {
    pub fn statements(&self) -> &[TestStatement] {
        self.statements.get_or_init(|| Tree::parse(&self.text).test_statements())
    }

    /// The statements at every depth, in the order of the text.
    pub fn all_statements(&self) -> impl Iterator<Item = &TestStatement> {
        self.statements().iter().flat_map(TestStatement::all)
    }

    pub fn definitions(&self) -> &[CodeDefinition] {
        self.definitions.get_or_init(|| Tree::parse(&self.text).code_definitions())
    }

    /// Counted from 1.
    pub fn line_of(&self, offset: usize) -> u32 {
        let breaks = self.line_breaks.get_or_init(|| self.text.match_indices('\n').map(|(at, _)| at).collect());
        breaks.partition_point(|line_break| *line_break < offset) as u32 + 1
    }

    pub fn lines_of(&self, span: &Span) -> RangeInclusive<u32> {
        self.line_of(span.start)..=self.line_of(span.end)
    }
}
