//! What open documents and files on disk define, and where. A file is read again only when it has changed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use url::Url;

use super::{Snapshot, Workspace};
use crate::document::{Encoding, Position, Range, Span, Text};
use crate::files::{FileCache, read_leniently};
use crate::semantic::{FileModel, Item, Occurrences, Outline, Placed};
use crate::syntax::identifiers::is_identifier;
use crate::syntax::{Format, Tree};

/// A text with its outline.
#[derive(Clone, Debug)]
pub struct Source {
    pub uri: Url,
    pub path: Option<PathBuf>,
    pub text: Text,
    pub outline: Arc<Outline>,
    /// `None` for a file that is not open. Keeping the trees of all files would take too much memory.
    model: Option<FileModel>,
    occurrences: OnceLock<Arc<Occurrences>>,
}

/// Where something is defined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub uri: Url,
    /// The whole definition.
    pub range: Range,
    pub name_range: Range,
}

#[derive(Default)]
pub struct Sources {
    on_disk: FileCache<Source>,
}

impl Sources {
    /// The open document at a path, or else the file.
    pub fn of_path(&self, workspace: &Workspace, path: &Path) -> Option<Arc<Source>> {
        let uri = workspace.uri_of(path)?;
        if let Some(snapshot) = workspace.snapshot(&uri) {
            return Some(Source::of_snapshot(&snapshot));
        }
        self.on_disk.get(path, || {
            let text = read_leniently(path)?;
            let outline = Arc::new(Outline::detached(&Tree::parse_as(&text, Format::of_path(path))));
            let text = Text::new(&text, workspace.encoding());
            Some(Source { uri, path: Some(path.to_owned()), text, outline, model: None, occurrences: OnceLock::new() })
        })
    }

    /// Take a file's outline and occurrences from a snapshot that was just read from disk, so that it is not parsed
    /// again. Its tree stays in memory until [`Sources::release`].
    pub fn share(&self, snapshot: &Snapshot) {
        self.replace(Arc::unwrap_or_clone(Source::of_snapshot(snapshot)));
    }

    /// Keep of a shared snapshot only what is kept of any file that is not open.
    pub fn release(&self, snapshot: &Snapshot) {
        self.replace(Source {
            outline: Arc::new(Outline::detached(snapshot.tree())),
            model: None,
            occurrences: OnceLock::from(snapshot.model.occurrences().clone()),
            ..Arc::unwrap_or_clone(Source::of_snapshot(snapshot))
        });
    }

    fn replace(&self, source: Source) {
        let Some(path) = source.path.clone() else { return };
        self.on_disk.forget(&path);
        self.on_disk.get(&path, || Some(source));
    }
}

impl Source {
    pub fn of_snapshot(snapshot: &Snapshot) -> Arc<Source> {
        Source::of_model(snapshot.uri.clone(), snapshot.path.clone(), snapshot.text.clone(), &snapshot.model)
    }

    pub fn unnamed(code: &str, model: &FileModel) -> Arc<Source> {
        let uri = Url::parse("untitled:code").expect("the URI is valid");
        Source::of_model(uri, None, Text::new(code, Encoding::Utf8), model)
    }

    /// The same document, as another reading of its text has it.
    pub fn with_model(&self, model: &FileModel) -> Arc<Source> {
        Source::of_model(self.uri.clone(), self.path.clone(), self.text.clone(), model)
    }

    fn of_model(uri: Url, path: Option<PathBuf>, text: Text, model: &FileModel) -> Arc<Source> {
        let outline = model.outline().clone();
        Arc::new(Source { uri, path, text, outline, model: Some(model.clone()), occurrences: OnceLock::new() })
    }

    /// A file that is not open is parsed for each call.
    pub fn model(&self) -> FileModel {
        self.model.clone().unwrap_or_else(|| {
            FileModel::parse_as(&String::from(&self.text), self.path.as_deref().map_or(Format::Julia, Format::of_path))
        })
    }

    pub fn is_notebook(&self) -> bool {
        match &self.model {
            Some(model) => model.tree().format().is_notebook(),
            None => self.path.as_deref().is_some_and(|path| Format::of_path(path).is_notebook()),
        }
    }

    /// The file's own name, for a message.
    pub fn name(&self) -> String {
        let name = self.path.as_deref().and_then(Path::file_name);
        name.map_or_else(|| self.uri.to_string(), |name| name.to_string_lossy().into_owned())
    }

    /// Whether [`Source::occurrences`] may have a name. This spares indexing most files.
    pub fn may_mention(&self, name: &str) -> bool {
        match self.occurrences.get() {
            Some(indexed) => !indexed.named(name).is_empty(),
            None => self.may_spell(name),
        }
    }

    /// Only an ASCII word is sure to be spelled as Julia has it, and the literal `r"…"` has only a part of `@r_str`.
    pub fn may_spell(&self, name: &str) -> bool {
        let is_spelled_out = name.is_ascii() && is_identifier(name);
        !is_spelled_out || String::from(&self.text).contains(name)
    }

    pub fn occurrences(&self) -> &Occurrences {
        self.occurrences.get_or_init(|| self.model().occurrences().clone())
    }

    pub fn target(&self, item: Placed<Item>) -> Target {
        Target { range: self.text.range(item.span()), ..self.target_at(item.name_span()) }
    }

    pub fn target_at(&self, span: Span) -> Target {
        let range = self.text.range(span);
        Target { uri: self.uri.clone(), range, name_range: range }
    }
}

impl Target {
    /// The start of a line, counted from 0.
    pub fn line(uri: Url, line: u32) -> Target {
        let range = Range::empty_at(Position::new(line, 0));
        Target { uri, range, name_range: range }
    }
}
