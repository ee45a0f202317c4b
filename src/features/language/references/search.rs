//! Finds the files that mention a name, and visits each as a part of its package or script.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use url::Url;

use super::symbol::Symbol;
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::features::language::surroundings::{self, Libraries, Reading};
use crate::files::julia_files;
use crate::workspace::{File, Source, Workspace};

pub struct Search<'a> {
    pub context: &'a Context,
    /// The other packages and scripts that mention the name, each with what it can reach.
    programs: Vec<(Vec<File>, Libraries)>,
    /// The documents that mention the name. No others are visited.
    mentioning: FxHashSet<Url>,
}

impl<'a> Search<'a> {
    pub fn in_document(context: &'a Context) -> Search<'a> {
        Search { context, programs: Vec::new(), mentioning: FxHashSet::from_iter([context.source().uri.clone()]) }
    }

    pub async fn for_symbol(workspace: &Arc<Workspace>, context: &'a Context, symbol: &Symbol) -> Search<'a> {
        match symbol {
            Symbol::Local { .. } => Search::in_document(context),
            Symbol::Global(_) => Search::for_name(workspace, context, symbol.name(), Source::may_mention).await,
            // The index has neither the labels of keywords nor the declarations of fields.
            Symbol::Keyword(_) | Symbol::Field(_) => {
                Search::for_name(workspace, context, symbol.name(), Source::may_spell).await
            }
        }
    }

    pub async fn for_name(
        workspace: &Arc<Workspace>,
        context: &'a Context,
        name: &str,
        mentions: fn(&Source, &str) -> bool,
    ) -> Search<'a> {
        let (shared, name) = (workspace.clone(), name.to_owned());
        let own: Vec<Arc<Source>> = context.files.iter().map(|file| file.source.clone()).collect();
        let project = context.project.clone();
        // The first search reads and indexes the workspace. Other requests need not wait for that.
        let reading = tokio::task::spawn_blocking(move || {
            let mut covered: FxHashSet<Url> = own.iter().map(|source| source.uri.clone()).collect();
            let mut sources = all_sources(&shared, own);
            sources.retain(|source| mentions(source, &name));
            let mut programs = Vec::new();
            for source in &sources {
                source.occurrences();
                if !covered.contains(&source.uri) {
                    let project = shared.project_of(Some(&source.uri)).unwrap_or_else(|| project.clone());
                    let (files, libraries) = surroundings::around(&shared, &project, source.clone(), Reading::Editable);
                    covered.extend(files.iter().map(|file| file.source.uri.clone()));
                    programs.push((files, libraries));
                }
            }
            (programs, sources.iter().map(|source| source.uri.clone()).collect())
        });
        // A panic has been logged already.
        let (programs, mentioning) = reading.await.unwrap_or_default();
        Search { context, programs, mentioning }
    }

    /// A file that several scripts include is visited for each, since it can mean something else in each.
    pub fn visit(&self, mut visit: impl FnMut(&Scope, &File)) {
        for (files, libraries) in self.all_programs() {
            let scope = Scope::new(self.context.project.mirror().read(), files, libraries);
            for file in files.iter().filter(|file| self.mentioning.contains(&file.source.uri)) {
                visit(&scope, file);
            }
        }
    }

    /// Ask about a file as a part of the first of its programs. `None` if the search has not come across it.
    pub fn within<T>(&self, source: &Source, ask: impl FnOnce(&Scope, &File) -> Option<T>) -> Option<T> {
        let (files, libraries, file) = self.all_programs().find_map(|(files, libraries)| {
            Some((files, libraries, files.iter().find(|file| file.source.uri == source.uri)?))
        })?;
        ask(&Scope::new(self.context.project.mirror().read(), files, libraries), file)
    }

    fn all_programs(&self) -> impl Iterator<Item = (&[File], &Libraries)> {
        let others = self.programs.iter().map(|(files, libraries)| (&files[..], libraries));
        [(&self.context.files[..], &self.context.libraries)].into_iter().chain(others)
    }
}

/// `own`, the open documents, and the files in the workspace's folders.
fn all_sources(workspace: &Workspace, own: Vec<Arc<Source>>) -> Vec<Arc<Source>> {
    workspace.packages.refresh();
    let open = workspace.documents.uris().into_iter().filter_map(|uri| workspace.snapshot(&uri));
    let paths = workspace.folders().into_iter().flat_map(|folder| julia_files(&folder, usize::MAX));
    let saved = paths.filter_map(|path| workspace.sources.of_path(workspace, &path));
    let mut sources = IndexMap::new();
    for source in own.into_iter().chain(open.map(|snapshot| Source::of_snapshot(&snapshot))).chain(saved) {
        sources.entry(source.uri.clone()).or_insert(source);
    }
    sources.into_values().collect()
}
