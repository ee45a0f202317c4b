//! Lists the tests of a folder or of a file as a tree, for an editor to show.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use crate::document::{Range, Text};
use crate::error::{Error, Result};
use crate::features::testing::{Buffers, NodeId, NodeKind, Suite, TestState, suites_in};
use crate::files::real_path;
use crate::ide::Ide;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListedTest {
    /// It stays the same while the set keeps its name, its file and the sets around it in that file.
    id: String,
    /// As it is written, so a computed one has its `$`.
    name: String,
    uri: Url,
    range: Range,
    /// The sets inside it, also those of the files that it includes.
    children: Vec<ListedTest>,
    /// The id that stands for all of its file. A file of test items has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    file_id: Option<String>,
    /// How it ended when it last ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<TestState>,
}

/// The tests of each file or folder. A file is listed itself only if it has tests and no sets.
pub async fn list(ide: &Arc<Ide>, places: Vec<PathBuf>) -> Result<Vec<ListedTest>> {
    let (ide, buffers) = (ide.clone(), Buffers::of(&ide.workspace));
    let listing = tokio::task::spawn_blocking(move || match &places[..] {
        [file] if !file.is_dir() => Lister::new(&ide, &Suite::of_file(file, &buffers)).outermost_in(&real_path(file)),
        folders => {
            suites_in(folders, &buffers).iter().flat_map(|suite| Lister::new(&ide, suite).entries_for(0)).collect()
        }
    });
    listing.await.map_err(|error| Error::Internal(format!("cannot read the tests: {error}")))
}

struct Lister<'a> {
    ide: &'a Ide,
    suite: &'a Suite,
    /// Each file's URI, and its text for counting columns.
    files: FxHashMap<&'a Path, (Url, Text)>,
}

impl<'a> Lister<'a> {
    fn new(ide: &'a Ide, suite: &'a Suite) -> Lister<'a> {
        Lister { ide, suite, files: FxHashMap::default() }
    }

    fn outermost_in(&mut self, path: &Path) -> Vec<ListedTest> {
        let suite = self.suite;
        let is_in_file = |node: NodeId| suite.path_of(&suite.nodes[node]) == Some(path);
        let is_outermost = |node: &NodeId| is_in_file(*node) && !suite.nodes[*node].parent.is_some_and(is_in_file);
        (0..suite.nodes.len()).filter(is_outermost).flat_map(|node| self.entries_for(node)).collect()
    }

    /// The node itself, or else its children in its place.
    fn entries_for(&mut self, index: NodeId) -> Vec<ListedTest> {
        let suite = self.suite;
        let node = &suite.nodes[index];
        let children: Vec<ListedTest> = node.children.iter().flat_map(|child| self.entries_for(*child)).collect();
        let (Some(path), Some(text)) = (suite.path_of(node), suite.text_of(node)) else { return children };
        if node.kind == NodeKind::File && !children.is_empty() {
            return children;
        }
        let workspace = &self.ide.workspace;
        if !self.files.contains_key(path) {
            let Some(uri) = workspace.uri_of(path) else { return children };
            self.files.insert(path, (uri, Text::new(text, workspace.encoding())));
        }
        let (uri, text) = &self.files[path];
        let file = suite.ancestors(index).map(|outer| &suite.nodes[outer]).find(|outer| outer.kind == NodeKind::File);
        vec![ListedTest {
            id: node.id.clone(),
            name: node.name.clone(),
            uri: uri.clone(),
            range: text.range(node.span.clone()),
            children,
            file_id: file.filter(|_| node.kind != NodeKind::Item).map(|file| file.id.clone()),
            state: self.ide.test_history.state_of(&node.id),
        }]
    }
}
