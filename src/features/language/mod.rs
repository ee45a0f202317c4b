//! Completion, hover, navigation and diagnostics. They read the buffer and the mirror, ask Julia only short questions
//! that they can do without, and run none of the user's code.
//!
//! A feature goes in three steps. The semantic model says what is named at the cursor, as a [`Term`]. `scope` finds what
//! the globals in that term mean, in the session and in text that is not evaluated yet. Where the mirror is not enough,
//! one of the `queries` goes to Julia.

pub mod completion;
mod descriptions;
mod fields;
pub mod hierarchy;
pub mod hover;
pub mod links;
pub mod lints;
pub mod loading;
mod locate;
pub mod macro_uses;
mod methods;
pub mod methods_with;
pub mod named_values;
pub mod navigation;
pub mod queries;
pub mod references;
mod scope;
pub mod semantic_tokens;
pub mod signature_help;
mod surroundings;
pub mod symbols;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use self::queries::ExtendMirror;
use self::scope::{Meaning, Scope};
use self::surroundings::{Libraries, Reading};
use crate::mirror::ModulePath;
use crate::project::{Patience, Project};
use crate::semantic::{FileModel, ImportPath, Term};
use crate::session::Request;
use crate::workspace::{File, Snapshot, Source, Workspace};

/// A text about which questions are asked, and the session that it belongs to.
pub struct Context {
    project: Arc<Project>,
    model: FileModel,
    /// The text itself, and then the files that share a module with it and that the session may not have.
    files: Vec<File>,
    libraries: Libraries,
    patience: Patience,
    /// Whether Julia has left a question unanswered, so that asking again may give more.
    has_gaps: AtomicBool,
}

impl Context {
    pub fn of_document(workspace: &Arc<Workspace>, project: Arc<Project>, snapshot: &Snapshot) -> Context {
        Context::reading(workspace, project, snapshot, Reading::Unloaded)
    }

    /// For a question that needs all of the user's text, also where the session has loaded it.
    pub fn with_all_text(workspace: &Arc<Workspace>, project: Arc<Project>, snapshot: &Snapshot) -> Context {
        Context::reading(workspace, project, snapshot, Reading::Editable)
    }

    /// Code that is in no document, as if it stood in `module`.
    pub fn of_code(project: Arc<Project>, module: ModulePath, code: &str) -> Context {
        let model = FileModel::parse(code);
        let file = File { source: Source::unnamed(code, &model), module };
        Context::new(project, model, vec![file], Libraries::none())
    }

    fn reading(workspace: &Arc<Workspace>, project: Arc<Project>, snapshot: &Snapshot, reading: Reading) -> Context {
        let (files, libraries) = surroundings::around(workspace, &project, Source::of_snapshot(snapshot), reading);
        Context::new(project, snapshot.model.clone(), files, libraries)
    }

    fn new(project: Arc<Project>, model: FileModel, files: Vec<File>, libraries: Libraries) -> Context {
        Context { project, model, files, libraries, patience: Patience::Full, has_gaps: AtomicBool::new(false) }
    }

    /// For a request that the editor makes at each key, and that must not keep the user waiting.
    pub fn while_typing(self) -> Context {
        Context { patience: self.project.typing_patience(), ..self }
    }

    fn source(&self) -> &Arc<Source> {
        &self.files[0].source
    }

    fn module_at(&self, offset: usize) -> ModulePath {
        self.files[0].module_within(&self.model.tree().modules_at(offset))
    }

    /// This locks the mirror, so it cannot be held across an `await`.
    fn scope(&self) -> Scope<'_> {
        Scope::new(self.project.mirror().read(), &self.files, &self.libraries)
    }

    async fn query<R: Request>(&self, request: &R) -> Option<R::Reply> {
        let answer = self.project.query(request, self.patience).await;
        self.has_gaps.fetch_or(answer.is_none(), Ordering::Relaxed);
        answer
    }

    /// Have the mirror take in the loaded packages that the text uses, and that no evaluated code has used yet.
    async fn mirror_used_packages(&self) {
        for package in self.used_packages() {
            if self.project.mirror().is_package_loaded(&package) {
                self.mirror_module(&[package]).await;
            }
        }
    }

    fn used_packages(&self) -> Vec<String> {
        let imports = self.files.iter().flat_map(|file| file.source.outline.imports());
        imports.filter_map(|import| Some(import.value.path.package()?.to_owned())).collect()
    }

    async fn mirror_module(&self, module: &[String]) {
        let is_only_text =
            self.scope().library(module).is_some() && !self.project.mirror().is_package_loaded(&module[0]);
        if !self.project.mirror().has_module(module) && !is_only_text {
            self.query(&ExtendMirror { module, name: None }).await;
        }
    }

    /// What a name or `A.b` means, after the mirror has been asked to describe it in full.
    async fn full_meaning(&self, module: &[String], term: &Term) -> Option<Meaning> {
        self.mirror_used_packages().await;
        if matches!(self.patience, Patience::Full)
            && !self.scope().meaning(module, term).is_some_and(|known| known.is_described())
        {
            self.project.await_built_in().await;
        }
        let mut owner_module = Vec::new();
        if let Term::Field(owner, _) = term {
            owner_module = self.scope().meaning(module, owner)?.module?;
            self.mirror_module(&owner_module).await;
        }
        let mut meaning = self.scope().meaning(module, term);
        if self.describe_library(meaning.as_ref(), &owner_module).await {
            meaning = self.scope().meaning(module, term);
        }
        let meaning = meaning?;
        let Some(brief) = meaning.live.as_ref().filter(|found| found.binding.brief) else { return Some(meaning) };
        self.query(&ExtendMirror { module: &brief.home, name: Some(&brief.binding.name) }).await;
        self.scope().meaning(module, term)
    }

    /// The same for a path in `using` or `import`.
    async fn imported_meaning(&self, module: &[String], path: &ImportPath) -> Option<Meaning> {
        self.mirror_used_packages().await;
        self.project.await_built_in().await;
        self.project.await_descriptions().await;
        let meaning = self.scope().imported(module, path);
        if self.describe_library(meaning.as_ref(), &[]).await {
            return self.scope().imported(module, path);
        }
        meaning
    }

    /// If a name is of a standard library whose text says too little of it, have the mirror take in that library's
    /// tables, and return true. `owner` is the `A` of `A.b`, which is all that is known of a name that has no meaning.
    async fn describe_library(&self, meaning: Option<&Meaning>, owner: &[String]) -> bool {
        let home = meaning.map_or(owner, |meaning| &meaning.global.home);
        if meaning.is_some_and(Meaning::is_fully_described) || !self.scope().is_in_unloaded_standard_library(home) {
            return false;
        }
        match self.patience {
            Patience::Full => {
                self.project.await_library(&home[0], meaning.is_none_or(|known| known.written.is_empty())).await
            }
            Patience::Until(_) => self.project.describe_library(&home[0]),
        }
        true
    }
}
