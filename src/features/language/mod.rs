//! Completion, hover, navigation and diagnostics. They read the buffer and the mirror, ask Julia only short questions
//! that they can do without, and run none of the user's code.
//!
//! A feature goes in three steps. The semantic model says what is named at the cursor, as a [`Term`]. `scope` finds what
//! the globals in that term mean, in the session and in text that is not evaluated yet. Where the mirror is not enough,
//! one of the `queries` goes to Julia.

pub mod completion;
mod fields;
pub mod hierarchy;
pub mod hover;
pub mod loading;
mod locate;
mod methods;
pub mod methods_with;
pub mod navigation;
pub mod queries;
mod scope;
pub mod signature_help;
pub mod symbols;
pub mod undefined;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use self::queries::ExtendMirror;
use self::scope::{File, Meaning, Scope};
use crate::mirror::ModulePath;
use crate::project::{Patience, Project};
use crate::semantic::{FileModel, ImportPath, Term};
use crate::session::Request;
use crate::workspace::{Snapshot, Source, Workspace, main_module};

/// The most files whose definitions count beside those of the buffer.
const FILE_LIMIT: usize = 500;

/// A text about which questions are asked, and the session that it belongs to.
pub struct Context {
    project: Arc<Project>,
    model: FileModel,
    /// The text itself, and then the files that share a module with it and that the session may not have.
    files: Vec<File>,
    patience: Patience,
    /// Whether Julia has left a question unanswered, so that asking again may give more.
    has_gaps: AtomicBool,
}

impl Context {
    pub fn of_document(workspace: &Workspace, project: Arc<Project>, snapshot: &Snapshot) -> Context {
        let path = snapshot.path.as_deref();
        let module = path.map_or_else(main_module, |path| workspace.module_of_file(&project, path));
        let mut files = vec![File { source: Source::of_snapshot(snapshot), module }];
        if let Some(path) = path
            && let Some(member) = workspace.packages.membership(path)
        {
            // Once the package is loaded, the mirror has the definitions of its other files. The files that open the
            // modules around this one still count, because before 1.12 Julia does not list what `using A: b` brings in.
            let is_loaded = project.mirror().has_module(std::slice::from_ref(&member.package));
            let counts = |module: &[String]| !is_loaded || module.len() < member.module.len();
            let (program, real) = (workspace.packages.program_of(path), crate::files::real_path(path));
            for (path, file) in program.files.iter().filter(|(other, file)| **other != real && counts(&file.module)) {
                if let Some(source) = workspace.sources.of_path(workspace, path) {
                    files.push(File { source, module: file.module.clone() });
                }
            }
        } else {
            add_included_files(workspace, &mut files);
        }
        Context::new(project, snapshot.model.clone(), files)
    }

    /// Code that is in no document, as if it stood in `module`.
    pub fn of_code(project: Arc<Project>, module: ModulePath, code: &str) -> Context {
        let model = FileModel::parse(code);
        let source = Arc::new(Source::unnamed(code, model.outline().clone()));
        Context::new(project, model, vec![File { source, module }])
    }

    fn new(project: Arc<Project>, model: FileModel, files: Vec<File>) -> Context {
        Context { project, model, files, patience: Patience::Full, has_gaps: AtomicBool::new(false) }
    }

    /// For a request that the editor makes at each key, and that must not keep the user waiting.
    pub fn while_typing(self) -> Context {
        Context { patience: self.project.typing_patience(), ..self }
    }

    fn source(&self) -> &Arc<Source> {
        &self.files[0].source
    }

    fn module_at(&self, offset: usize) -> ModulePath {
        let module = [self.files[0].module.clone(), self.model.tree().modules_at(offset)].concat();
        if module.is_empty() { main_module() } else { module }
    }

    /// This locks the mirror, so it cannot be held across an `await`.
    fn scope(&self) -> Scope<'_> {
        Scope { tables: self.project.mirror().read(), files: &self.files }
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
        if !self.project.mirror().has_module(module) {
            self.query(&ExtendMirror { module, name: None }).await;
        }
    }

    /// What a name or `A.b` means, after the mirror has been asked to describe it in full.
    async fn full_meaning(&self, module: &[String], term: &Term) -> Option<Meaning> {
        self.mirror_used_packages().await;
        if matches!(self.patience, Patience::Full) && self.scope().meaning(module, term).is_none() {
            self.project.await_built_in().await;
        }
        if let Term::Field(owner, _) = term {
            let owner = self.scope().meaning(module, owner)?.module?;
            self.mirror_module(&owner).await;
        }
        let meaning = self.scope().meaning(module, term)?;
        let Some(brief) = meaning.live.as_ref().filter(|found| found.binding.brief) else { return Some(meaning) };
        self.query(&ExtendMirror { module: &brief.home, name: Some(&brief.binding.name) }).await;
        self.scope().meaning(module, term)
    }

    /// The same for a path in `using` or `import`.
    async fn imported_meaning(&self, module: &[String], path: &ImportPath) -> Option<Meaning> {
        self.mirror_used_packages().await;
        self.project.await_built_in().await;
        self.project.await_descriptions().await;
        self.scope().imported(module, path)
    }
}

/// Adds the files that a script includes, and those that they include in turn.
fn add_included_files(workspace: &Workspace, files: &mut Vec<File>) {
    let mut next = 0;
    while next < files.len() && files.len() < FILE_LIMIT {
        let File { source, module } = files[next].clone();
        next += 1;
        let Some(from) = &source.path else { continue };
        for include in source.outline.includes() {
            let Some(path) = crate::files::included_nearby(from, include.value) else { continue };
            let is_new = files.iter().all(|file| file.source.path.as_ref() != Some(&path));
            if is_new && let Some(source) = workspace.sources.of_path(workspace, &path) {
                files.push(File { source, module: [&module, include.modules].concat() });
            }
        }
    }
}
