//! Builds the tree of a suite's files, sets and items. A file's sets stand below the set that includes the file.

use std::ops::RangeInclusive;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::suite::{FileId, Suite};
use crate::document::Span;
use crate::files::file_uri;
use crate::syntax::testing::{Purpose, TestStatement};

/// The index of a node in its suite. The suite's own is 0.
pub type NodeId = usize;

/// What stands between the parts of an id. No URI has it.
pub(super) const ID_SEPARATOR: &str = " > ";

#[derive(Clone, Debug)]
pub struct Node {
    /// The URI of its file, and the names of the sets in that file down to it. It outlasts edits that move the set.
    pub id: String,
    pub name: String,
    pub kind: NodeKind,
    pub span: Span,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// Whether it has tests outside of its children.
    pub has_own_tests: bool,
    pub(super) file: Option<FileId>,
    /// Counted from 1.
    pub(super) lines: RangeInclusive<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Suite,
    File,
    Set,
    Item,
}

impl Node {
    pub fn is_set_or_item(&self) -> bool {
        matches!(self.kind, NodeKind::Set | NodeKind::Item)
    }
}

pub(super) fn add_nodes(suite: &mut Suite, root: &Path) {
    let mut builder = Builder { suite, ids: FxHashSet::default(), parent_of_items: 0 };
    // The id must differ from that of the file, if the suite is one script.
    let id = format!("{}{ID_SEPARATOR}", uri_text(root));
    builder.add(None, NodeKind::Suite, id, file_name(root), None, 0..0);
    if let Some(entry) = builder.suite.entry {
        builder.add_file(entry, 0);
    }
    for orphan in builder.suite.orphans.clone() {
        builder.add_file(orphan, 0);
    }
    builder.add_items();
}

impl Suite {
    /// The node itself, its parent, and so on.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |node| self.nodes[*node].parent)
    }

    /// The node itself, and all below it.
    pub(super) fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        std::iter::once(node).chain(self.nodes[node].children.iter().flat_map(|child| self.subtree(*child))).collect()
    }

    /// The node of a set or an item, which is a child of `parent`.
    pub(super) fn child_at(&self, parent: NodeId, file: FileId, statement: &TestStatement) -> Option<NodeId> {
        let is_it = |node: &Node| node.kind != NodeKind::File && node.file == Some(file) && node.span == statement.span;
        self.nodes[parent].children.iter().copied().find(|child| is_it(&self.nodes[*child]))
    }

    /// The names of the sets down to a node, such as `Lab › areas`. Without any, it is the file's name.
    pub fn title_of(&self, node: NodeId) -> String {
        let sets = self.ancestors(node).map(|outer| &self.nodes[outer]).filter(|outer| outer.is_set_or_item());
        let mut names: Vec<&str> = sets.map(|set| set.name.as_str()).collect();
        names.reverse();
        if !self.nodes[node].is_set_or_item() {
            names.push(&self.nodes[node].name);
        }
        names.join(" › ")
    }
}

struct Builder<'a> {
    suite: &'a mut Suite,
    ids: FxHashSet<String>,
    /// The set that has `@run_package_tests`, or else the suite.
    parent_of_items: NodeId,
}

impl Builder<'_> {
    fn add(
        &mut self,
        parent: Option<NodeId>,
        kind: NodeKind,
        plain_id: String,
        name: String,
        file: Option<FileId>,
        span: Span,
    ) -> NodeId {
        // Sets of one name are told apart by their order.
        let mut id = plain_id.clone();
        let mut count = 1;
        while !self.ids.insert(id.clone()) {
            count += 1;
            id = format!("{plain_id} #{count}");
        }
        let lines = file.map_or(0..=0, |file| self.suite.files[file].source.lines_of(&span));
        let index = self.suite.nodes.len();
        let has_own_tests = kind == NodeKind::Item;
        self.suite.nodes.push(Node { id, name, kind, span, parent, children: Vec::new(), has_own_tests, file, lines });
        if let Some(parent) = parent {
            self.suite.nodes[parent].children.push(index);
        }
        index
    }

    fn add_file(&mut self, file: FileId, parent: NodeId) {
        let known = &self.suite.files[file];
        if known.node.is_some() || !known.has_tests {
            return;
        }
        let source = known.source.clone();
        let (id, name) = (uri_text(&source.path), file_name(&source.path));
        let node = self.add(Some(parent), NodeKind::File, id, name, Some(file), 0..source.text.len());
        self.suite.files[file].node = Some(node);
        for statement in source.statements() {
            self.add_statement(file, statement, node);
        }
    }

    fn add_statement(&mut self, file: FileId, statement: &TestStatement, parent: NodeId) {
        let mut owner = parent;
        if let Purpose::Set(set) = &statement.purpose {
            let id = format!("{}{ID_SEPARATOR}{}", self.suite.nodes[parent].id, set.name);
            owner = self.add(Some(parent), NodeKind::Set, id, set.name.clone(), Some(file), statement.span.clone());
        }
        if matches!(statement.purpose, Purpose::ItemRunner) && self.suite.nodes[owner].kind == NodeKind::Set {
            self.parent_of_items = owner;
        }
        if self.suite.is_assertion(statement) {
            self.suite.nodes[owner].has_own_tests = true;
        }
        for included in self.suite.included_by(file, statement) {
            if self.suite.files[included].node.is_none() {
                self.suite.files[included].includer = Some((file, statement.span.start));
                self.add_file(included, owner);
            } else {
                // The file has its node below its first includer, so its tests count as this one's own.
                self.suite.nodes[owner].has_own_tests = true;
            }
        }
        for inner in &statement.inner {
            self.add_statement(file, inner, owner);
        }
    }

    fn add_items(&mut self) {
        for file in 0..self.suite.files.len() {
            let source = self.suite.files[file].source.clone();
            for statement in source.all_statements() {
                if let Purpose::Item(item) = &statement.purpose {
                    let id = format!("{}{ID_SEPARATOR}{}", uri_text(&source.path), item.name);
                    self.add(
                        Some(self.parent_of_items),
                        NodeKind::Item,
                        id,
                        item.name.clone(),
                        Some(file),
                        statement.span.clone(),
                    );
                }
            }
        }
    }
}

fn uri_text(path: &Path) -> String {
    file_uri(path).map(String::from).unwrap_or_default()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
