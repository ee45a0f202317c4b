//! What an editor has open: its documents with their trees, and the projects that serve its folders.

mod libraries;
mod sources;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use parking_lot::Mutex;
use url::Url;

use self::libraries::InstalledLibraries;
pub use self::libraries::{File, Library, dependencies_of};
pub use self::sources::{Source, Sources, Target};
use crate::document::{Document, Documents, Encoding, Position, Range, Span, Text};
use crate::environment::Packages;
use crate::error::{Error, Result};
use crate::files::{file_uri, path_of, read_exactly, real_path};
use crate::project::Project;
use crate::semantic::{FileModel, PLACEHOLDER};
use crate::syntax::{Format, Tree};

/// One state of a document, with its parse tree and what its names mean.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub uri: Url,
    /// `None` for a buffer that is no file.
    pub path: Option<PathBuf>,
    pub text: Text,
    pub model: FileModel,
}

impl Snapshot {
    fn new(uri: &Url, text: Text, model: FileModel) -> Snapshot {
        Snapshot { uri: uri.clone(), path: path_of(uri), text, model }
    }

    pub fn tree(&self) -> &Tree {
        self.model.tree()
    }

    /// What Julia calls this document: the path under which it was loaded, or else its own path or URI.
    pub fn file_name(&self, project: &Project) -> String {
        let loaded = self.path.as_deref().and_then(|path| project.loaded_as(path)).map(|(path, _)| path);
        loaded.or(self.path.clone()).map_or_else(|| self.uri.to_string(), |path| path.to_string_lossy().into_owned())
    }
}

/// A cursor, if the span is empty, or else a selection.
#[derive(Clone, Debug)]
pub struct Place {
    pub snapshot: Snapshot,
    pub span: Span,
}

#[derive(Default)]
pub struct Workspace {
    pub documents: Documents,
    pub packages: Packages,
    pub sources: Sources,
    installed: InstalledLibraries,
    encoding: OnceLock<Encoding>,
    /// The format of each open document.
    formats: DashMap<Url, Format>,
    /// The model of each open document, with the revision that it is of.
    models: DashMap<Url, (u64, FileModel)>,
    /// The model that a document would have with a name after its newest dot, and the revision that has that dot.
    finished_models: DashMap<Url, (u64, FileModel)>,
    /// The open documents by their real paths. Editors differ in how they spell one file's URI.
    uris: DashMap<PathBuf, Url>,
    projects: Mutex<Vec<Arc<Project>>>,
}

impl Workspace {
    pub fn set_encoding(&self, encoding: Encoding) {
        let _ = self.encoding.set(encoding);
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding.get().copied().unwrap_or_default()
    }

    /// `language` is the editor's name for it, which counts unless the file's name is that of a notebook.
    pub fn open(&self, uri: Url, language: &str, version: i32, text: &str) {
        let by_name = Format::of_path(Path::new(uri.path()));
        self.formats.insert(uri.clone(), if by_name.is_notebook() { by_name } else { Format::of_language(language) });
        // An editor may open a document again in another language, without closing it.
        self.models.remove(&uri);
        self.finished_models.remove(&uri);
        if let Some(path) = path_of(&uri) {
            self.packages.forget(&path);
            self.uris.insert(real_path(&path), uri.clone());
        }
        self.documents.open(uri, version, Text::new(text, self.encoding()));
    }

    pub fn close(&self, uri: &Url) {
        self.documents.close(uri);
        self.formats.remove(uri);
        self.models.remove(uri);
        self.finished_models.remove(uri);
        self.uris.retain(|_, open| open != uri);
    }

    /// The format of an open document.
    pub fn format_of(&self, uri: &Url) -> Format {
        self.formats.get(uri).map_or(Format::Julia, |format| *format)
    }

    /// An open document. It is parsed only now, from the last tree that anyone asked for.
    pub fn snapshot(&self, uri: &Url) -> Option<Snapshot> {
        let Document { text, revision, .. } = self.documents.get(uri)?;
        let known = self.models.get(uri).map(|known| known.clone());
        if let Some((known_revision, model)) = &known
            && *known_revision == revision
        {
            return Some(Snapshot::new(uri, text, model.clone()));
        }
        // If the user has typed on after a dot, the text that was finished for completion is the nearer one.
        let finished = self.finished_models.remove_if(uri, |_, (with_dot, _)| *with_dot < revision);
        let model = match finished.map(|(_, finished)| finished).or(known) {
            Some((_, earlier)) => earlier.reparse(&String::from(&text)),
            None => FileModel::parse_as(&String::from(&text), self.format_of(uri)),
        };
        self.models.insert(uri.clone(), (revision, model.clone()));
        Some(Snapshot::new(uri, text, model))
    }

    /// An open document for completion. After a dot, its tree has a stand-in for the name that is to come: a dot at
    /// the end of a line takes in the next one, often an `end`, and all of the file would be parsed again.
    pub fn snapshot_for_completion(&self, uri: &Url, cursor: Position) -> Option<Snapshot> {
        let Document { text, revision, .. } = self.documents.get(uri)?;
        let offset = text.offset(cursor);
        let follows_dot = text.slice(offset.saturating_sub(1)..offset) == ".";
        if !follows_dot {
            return self.snapshot(uri);
        }
        let Some(earlier) = self.models.get(uri).map(|known| known.1.clone()) else { return self.snapshot(uri) };
        let mut finished = String::from(&text);
        finished.insert_str(offset, PLACEHOLDER);
        let model = earlier.reparse(&finished);
        self.finished_models.insert(uri.clone(), (revision, model.clone()));
        Some(Snapshot::new(uri, text, model))
    }

    /// An open document, however its URI is spelled, or else the file on disk.
    pub fn snapshot_or_read(&self, uri: &Url) -> Result<Snapshot> {
        if let Some(snapshot) = self.open_as(uri).and_then(|uri| self.snapshot(&uri)) {
            return Ok(snapshot);
        }
        let path =
            path_of(uri).ok_or_else(|| Error::Invalid(format!("{uri} is not open and is no file; open it first")))?;
        let text = read_exactly(&path)?;
        Ok(Snapshot::new(uri, Text::new(&text, self.encoding()), FileModel::parse_as(&text, Format::of_path(&path))))
    }

    /// The URI under which a document is open, which may be spelled in another way than `uri`.
    pub fn open_as(&self, uri: &Url) -> Option<Url> {
        let by_path = || Some(self.uris.get(&real_path(&path_of(uri)?))?.clone());
        self.documents.get(uri).map(|_| uri.clone()).or_else(by_path)
    }

    /// The URI under which the editor knows a file, or would. `None` if the path is relative.
    pub fn uri_of(&self, path: &Path) -> Option<Url> {
        let (plain, real) = (file_uri(path)?, real_path(path));
        let open = self.uris.get(&real).map(|open| open.clone());
        Some(open.or_else(|| file_uri(&self.through_folder(path, &real)?)).unwrap_or(plain))
    }

    /// If a folder of the workspace is a symbolic link, Julia may report a file by its `real` path. This is the path
    /// through that link, by which the editor knows the file. `None` if `path` is in a folder of the workspace already.
    fn through_folder(&self, path: &Path, real: &Path) -> Option<PathBuf> {
        let folders = self.folders();
        if folders.iter().any(|folder| path.starts_with(folder)) {
            return None;
        }
        folders.iter().find_map(|folder| Some(folder.join(real.strip_prefix(real_path(folder)).ok()?)))
    }

    /// The folders of all projects. One may lie inside another.
    pub fn folders(&self) -> Vec<PathBuf> {
        self.projects().iter().flat_map(|project| project.folders()).collect()
    }

    pub fn projects(&self) -> Vec<Arc<Project>> {
        self.projects.lock().clone()
    }

    pub fn add_project(&self, project: Arc<Project>) {
        self.projects.lock().push(project);
    }

    pub fn remove_project(&self, project: &Arc<Project>) {
        self.projects.lock().retain(|known| !Arc::ptr_eq(known, project));
    }

    /// The project of the innermost folder that holds a file. Any other document belongs to the project that has loaded
    /// it, or else to the first.
    pub fn project_of(&self, uri: Option<&Url>) -> Option<Arc<Project>> {
        let projects = self.projects();
        if projects.len() <= 1 {
            return projects.first().cloned();
        }
        let Some(path) = uri.and_then(path_of) else { return projects.first().cloned() };
        let path = self.through_folder(&path, &real_path(&path)).unwrap_or(path);
        let folders = projects.iter().flat_map(|project| project.folders().into_iter().map(move |one| (one, project)));
        let holders = folders.filter(|(folder, _)| path.starts_with(folder));
        let innermost = holders.max_by_key(|(folder, _)| folder.components().count()).map(|(_, project)| project);
        innermost
            .or_else(|| projects.iter().find(|project| project.loaded_as(&path).is_some()))
            .or(projects.first())
            .cloned()
    }

    /// The open documents that belong to a project, in the order of their URIs.
    pub fn documents_of(&self, project: &Arc<Project>) -> Vec<Url> {
        let belongs = |uri: &Url| self.project_of(Some(uri)).is_some_and(|own| Arc::ptr_eq(&own, project));
        let mut uris: Vec<Url> = self.documents.uris().into_iter().filter(belongs).collect();
        uris.sort();
        uris
    }

    /// The same documents, with their trees.
    pub fn snapshots_of(&self, project: &Arc<Project>) -> Vec<Snapshot> {
        self.documents_of(project).iter().filter_map(|uri| self.snapshot(uri)).collect()
    }

    /// The range of a line's text, without its indentation if the document is open. Lines count from 0.
    pub fn line_range(&self, uri: &Url, line: u32) -> Range {
        match self.documents.get(uri) {
            Some(document) => document.text.range(document.text.line_span(line as usize)),
            None => Range::new(Position::new(line, 0), Position::new(line + 1, 0)),
        }
    }

    /// The full name of the module that the text at an offset belongs to, such as `["Main", "Inner"]` or `["Lab"]`.
    /// That module need not be loaded.
    pub fn module_at(&self, project: &Project, snapshot: &Snapshot, offset: usize) -> Vec<String> {
        let mut module = snapshot.path.as_deref().map_or_else(main_module, |path| self.module_of_file(project, path));
        module.extend(snapshot.tree().modules_at(offset));
        if module.is_empty() { main_module() } else { module }
    }

    /// The module that includes a file. It is empty for the root file of a package.
    pub fn module_of_file(&self, project: &Project, path: &Path) -> Vec<String> {
        let loaded = project.loaded_as(path).map(|(_, module)| module);
        loaded.or_else(|| self.packages.membership(path).map(|member| member.module)).unwrap_or_else(main_module)
    }
}

pub fn main_module() -> Vec<String> {
    vec!["Main".to_owned()]
}
