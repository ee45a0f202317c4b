//! What open documents and files on disk define, and where. A file is read again only when it has changed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;
use url::Url;

use super::{Snapshot, Workspace};
use crate::document::{Encoding, Position, Range, Span, Text};
use crate::files::read_leniently;
use crate::semantic::{Item, Outline, Placed};
use crate::syntax::Tree;

/// A text with its outline.
#[derive(Debug)]
pub struct Source {
    pub uri: Url,
    pub path: Option<PathBuf>,
    pub text: Text,
    pub outline: Arc<Outline>,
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
    /// With the time and the size that the file had.
    on_disk: DashMap<PathBuf, ((SystemTime, u64), Arc<Source>)>,
}

impl Sources {
    /// The open document at a path, or else the file.
    pub fn of_path(&self, workspace: &Workspace, path: &Path) -> Option<Arc<Source>> {
        let uri = workspace.uri_of(path)?;
        if let Some(snapshot) = workspace.snapshot(&uri) {
            return Some(Source::of_snapshot(&snapshot));
        }
        let Ok(stamp) = std::fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))) else {
            self.on_disk.remove(path);
            return None;
        };
        if let Some(known) = self.on_disk.get(path).filter(|known| known.0 == stamp) {
            return Some(known.1.clone());
        }
        let text = read_leniently(path)?;
        let outline = Arc::new(Outline::detached(&Tree::parse(&text)));
        let text = Text::new(&text, workspace.encoding());
        let source = Arc::new(Source { uri, path: Some(path.to_owned()), text, outline });
        self.on_disk.insert(path.to_owned(), (stamp, source.clone()));
        Some(source)
    }
}

impl Source {
    pub fn of_snapshot(snapshot: &Snapshot) -> Arc<Source> {
        let Snapshot { uri, path, text, model, .. } = snapshot.clone();
        Arc::new(Source { uri, path, text, outline: model.outline().clone() })
    }

    pub fn unnamed(code: &str, outline: Arc<Outline>) -> Source {
        let uri = Url::parse("untitled:code").expect("the URI is valid");
        Source { uri, path: None, text: Text::new(code, Encoding::Utf8), outline }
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
