//! Completion, hover, navigation and diagnostics. They read the buffer and the mirror, ask Julia only short questions
//! that they can do without, and run none of the user's code.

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

use self::queries::ExtendMirror;
use self::scope::{File, Meaning, Scope};
use crate::mirror::ModulePath;
use crate::project::Project;
use crate::syntax::Tree;
use crate::syntax::names::{Outline, Term};
use crate::workspace::{Snapshot, Source, Workspace, main_module};

/// The most files whose definitions count beside those of the buffer.
const FILE_LIMIT: usize = 500;

/// A text about which questions are asked, and the session that it belongs to.
pub struct Context {
    project: Arc<Project>,
    tree: Tree,
    /// The text itself, and then the files that share a module with it and that the session may not have.
    files: Vec<File>,
}

impl Context {
    pub fn of_document(workspace: &Workspace, project: Arc<Project>, snapshot: &Snapshot) -> Context {
        let path = snapshot.path.as_deref();
        let module = path.map_or_else(main_module, |path| workspace.module_of_file(&project, path));
        let mut files = vec![File { source: workspace.sources.of_snapshot(snapshot), module }];
        let package = path.and_then(|path| workspace.packages.membership(path));
        match (path, package) {
            (Some(path), Some(member)) => {
                // Before 1.12, Julia does not list what `using A: b` brings in, so the files that open the modules always count.
                let is_loaded = project.mirror().has_module(std::slice::from_ref(&member.package));
                let counts = |module: &[String]| !is_loaded || module.len() < member.module.len();
                let others = workspace.packages.other_files(path, counts).into_iter().take(FILE_LIMIT);
                files.extend(others.filter_map(|(path, module)| {
                    Some(File { source: workspace.sources.of_path(workspace, &path)?, module })
                }));
            }
            _ => add_included_files(workspace, &mut files),
        }
        Context { project, tree: snapshot.tree.clone(), files }
    }

    /// Code that is in no document, as if it stood in `module`.
    pub fn of_code(project: Arc<Project>, module: ModulePath, code: &str) -> Context {
        let tree = Tree::parse(code);
        let source = Arc::new(Source::unnamed(code, Outline::new(&tree, None)));
        Context { project, tree, files: vec![File { source, module }] }
    }

    fn source(&self) -> &Arc<Source> {
        &self.files[0].source
    }

    fn module_at(&self, offset: usize) -> ModulePath {
        let module = [self.files[0].module.clone(), self.tree.modules_at(offset)].concat();
        if module.is_empty() { main_module() } else { module }
    }

    /// This locks the mirror, so it cannot be held across an `await`.
    fn scope(&self) -> Scope<'_> {
        Scope { tables: self.project.mirror().read(), files: &self.files }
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
            self.project.query(&ExtendMirror { module, name: None }).await;
        }
    }

    /// What a name or `A.b` means, after the mirror has been asked to describe it in full.
    async fn described(&self, module: &[String], term: &Term) -> Option<Meaning> {
        self.mirror_used_packages().await;
        if let Term::Field(owner, _) = term {
            let owner = self.scope().meaning(module, owner)?.module?;
            self.mirror_module(&owner).await;
        }
        let meaning = self.scope().meaning(module, term)?;
        let Some(brief) = meaning.live.as_ref().filter(|found| found.binding.brief) else { return Some(meaning) };
        self.project.query(&ExtendMirror { module: &brief.home, name: Some(&brief.binding.name) }).await;
        self.scope().meaning(module, term)
    }
}

fn add_included_files(workspace: &Workspace, files: &mut Vec<File>) {
    let mut next = 0;
    while let Some(File { source, module }) = files.get(next).cloned().filter(|_| files.len() < FILE_LIMIT) {
        next += 1;
        let Some(from) = &source.path else { continue };
        for include in source.outline.includes() {
            let Some(path) = crate::files::included_nearby(from, include.value) else { continue };
            if files.iter().all(|file| file.source.path.as_ref() != Some(&path)) {
                let module = [&module, include.modules].concat();
                files.extend(workspace.sources.of_path(workspace, &path).map(|source| File { source, module }));
            }
        }
    }
}
