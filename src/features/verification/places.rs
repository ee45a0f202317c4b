//! Finds the line of the saved text that a mismatch is about. Julia knows that of a method or a docstring. Any other
//! name is looked for in the outlines of its package's files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::compare::Mismatch;
use super::facts::{Fact, FactKind};
use super::setup::Package;
use crate::files::read_source;
use crate::reload::record::Source;
use crate::reload::{Remedy, Severity, Stale};
use crate::semantic::Outline;
use crate::syntax::Tree;

pub struct Places<'a> {
    sources: &'a [Source],
    packages: &'a [Package],
    files: HashMap<PathBuf, SavedFile>,
}

/// A file as it is on disk. With `onSave` off, the session has an older text.
struct SavedFile {
    text: Arc<str>,
    outline: OnceLock<Outline>,
}

impl<'a> Places<'a> {
    pub fn new(sources: &'a [Source], packages: &'a [Package]) -> Places<'a> {
        Places { sources, packages, files: HashMap::new() }
    }

    /// What has no line of its own is put on the entry file of its package.
    pub fn mark(&mut self, mismatch: &Mismatch) -> Stale {
        let fact = mismatch.fact();
        let root = fact.package.as_ref().or(fact.module.first()).map_or("", String::as_str);
        let entry_file = self.entry_file(root);
        let found = self.recorded_place(fact, root, &entry_file).or_else(|| self.place_in_outline(fact));
        let (path, line) = found.unwrap_or((entry_file, 0));
        let text = self.file(&path).text.clone();
        let source = Source::new(path, Vec::new(), text);
        Stale::new(&source, line, Severity::Warning, &mismatch.message(), Some(Remedy::Restart))
    }

    /// The file that defines a package or an extension. For an extension that only the fresh process has, it is that of
    /// the first package.
    fn entry_file(&self, root: &str) -> PathBuf {
        let loaded = self.sources.iter().filter(|source| source.module.is_empty()).map(|source| &source.path);
        let mut entry_files = self.packages.iter().map(|package| &package.path).chain(loaded);
        let first = entry_files.clone().next();
        entry_files
            .find(|path| path.file_stem().is_some_and(|stem| stem == root))
            .or(first)
            .cloned()
            .unwrap_or_default()
    }

    /// A method that another package's macro has written has its place in that package, which is not the one to mark.
    fn recorded_place(&self, fact: &Fact, root: &str, entry_file: &Path) -> Option<(PathBuf, u32)> {
        let path = fact.file.as_ref()?;
        let is_loaded_by_root =
            |source: &Source| source.path == *path && source.module.first().is_some_and(|first| first == root);
        let is_own = entry_file.parent().is_some_and(|folder| path.starts_with(folder))
            || self.sources.iter().any(is_loaded_by_root);
        if !is_own || !path.is_file() {
            return None;
        }
        Some((path.clone(), u32::try_from(fact.line?).ok()?))
    }

    fn place_in_outline(&mut self, fact: &Fact) -> Option<(PathBuf, u32)> {
        for source in self.sources {
            let Some(inner_modules) = fact.module.strip_prefix(&source.module[..]) else { continue };
            let file = self.file(&source.path);
            if let Some(offset) = file.find(fact, inner_modules) {
                let line = 1 + file.text[..offset].matches('\n').count();
                return Some((source.path.clone(), line as u32));
            }
        }
        None
    }

    fn file(&mut self, path: &Path) -> &SavedFile {
        let read = || SavedFile { text: read_source(path).unwrap_or_default().into(), outline: OnceLock::new() };
        self.files.entry(path.to_owned()).or_insert_with(read)
    }
}

impl SavedFile {
    /// The offset at which the file defines, imports or exports the fact's name, within these modules of its own.
    fn find(&self, fact: &Fact, modules: &[String]) -> Option<usize> {
        // This spares parsing most files.
        if !self.text.contains(fact.name.trim_start_matches('@')) {
            return None;
        }
        let outline = self.outline.get_or_init(|| Outline::detached(&Tree::parse(&self.text)));
        match fact.kind {
            FactKind::Using | FactKind::Import => {
                let import =
                    outline.imports().find(|import| import.modules == modules && import.value.name == fact.name)?;
                Some(import.span().start)
            }
            FactKind::Export => {
                let export =
                    outline.exports().find(|export| export.modules == modules && *export.value == fact.name)?;
                Some(export.statement_start())
            }
            _ => Some(outline.named(&fact.name).find(|item| item.modules == modules)?.name_span().start),
        }
    }
}
