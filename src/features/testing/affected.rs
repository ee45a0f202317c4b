//! Finds the tests that the changes since their last run can reach.
//!
//! A run keeps the texts of its suite and its packages, which costs nothing more. Only when the question is asked are the
//! definitions of those texts compared with the present ones. Nothing is put into the user's methods.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::History;
use super::items;
use super::reach::{Graph, Reach};
use super::source::{Buffers, SourceFile};
use super::suite::{FileId, Suite};
use super::tree::{NodeId, NodeKind};
use crate::environment::{Program, ProjectFile, developed_with};
use crate::files::{julia_files, real_path};
use crate::syntax::Tree;
use crate::syntax::testing::{ANY_NAME, CodeDefinition, IncludeCall, Mentions, Purpose, TestStatement, Trigger};

/// How many levels of folders are searched for [`Baseline::others`].
const OTHERS_DEPTH: usize = 3;

/// A suite, and the saved files of its package and of the packages that are developed with that.
pub struct Baseline {
    suite: Arc<Suite>,
    sources: Vec<Arc<SourceFile>>,
    /// All Julia files of the package, if a test includes some whose paths cannot be told, such as its examples.
    others: Vec<Arc<SourceFile>>,
    /// For each node.
    codes: OnceLock<Vec<NodeCode>>,
}

/// The code of a node, without that of its children.
#[derive(Clone, Default)]
struct NodeCode {
    /// The part that also runs for each child.
    setup: Mentions,
    tests: Mentions,
}

/// With `saved`, a test that has never run counts only if it reaches one of those files.
pub(super) fn affected(now: &Arc<Baseline>, history: &History, saved: Option<&[PathBuf]>) -> Vec<NodeId> {
    let suite = &now.suite;
    let mut groups: Vec<(Option<Arc<Baseline>>, FxHashSet<NodeId>)> = Vec::new();
    for (index, node) in suite.nodes.iter().enumerate() {
        // Any other node is affected only through its children.
        if !(node.has_own_tests || node.children.is_empty()) {
            continue;
        }
        let then = history.baseline_of(&node.id);
        let address = then.as_ref().map(Arc::as_ptr);
        match groups.iter_mut().find(|(known, _)| known.as_ref().map(Arc::as_ptr) == address) {
            Some((_, nodes)) => drop(nodes.insert(index)),
            None => groups.push((then, FxHashSet::from_iter([index]))),
        }
    }
    let mut found = Vec::new();
    for (then, nodes) in groups {
        match (then, saved) {
            (Some(then), _) => found.extend(changed_since(now, &then, &nodes)),
            (None, Some(saved)) => found.extend(reaching_files(now, saved, &nodes)),
            (None, None) => found.extend(nodes.into_iter().filter(|node| !is_left_out(suite, *node))),
        }
    }
    found.sort_unstable();
    found
}

/// Whether `runtests.jl` is not known to come to a node's file.
fn is_left_out(suite: &Suite, node: NodeId) -> bool {
    let is_unattached = |file: FileId| suite.orphans.contains(&file) && suite.files[file].includer.is_none();
    let mut files = suite.ancestors(node).filter(|outer| suite.nodes[*outer].kind == NodeKind::File);
    suite.entry.is_some() && files.any(|outer| suite.nodes[outer].file.is_some_and(is_unattached))
}

fn changed_since(now: &Baseline, then: &Baseline, nodes: &FxHashSet<NodeId>) -> Vec<NodeId> {
    let texts = |baseline: &Baseline| {
        let others = baseline.others.iter().map(|file| file.text.clone());
        baseline.files().map(|(file, _)| file.text.clone()).chain(others).collect::<Vec<_>>()
    };
    if texts(now) == texts(then) {
        return Vec::new();
    }
    let mut definitions: Vec<&CodeDefinition> = now.definitions().map(|(_, definition)| definition).collect();
    let present: FxHashSet<u64> = definitions.iter().map(|definition| definition.mentions.hash).collect();
    let earlier: FxHashSet<u64> = then.definitions().map(|(_, definition)| definition.mentions.hash).collect();
    // A test that has reached a removed definition now fails, or runs another method.
    let removed = then.definitions().map(|(_, definition)| definition);
    definitions.extend(removed.filter(|definition| !present.contains(&definition.mentions.hash)));
    let is_changed = |definition: &CodeDefinition| {
        !(present.contains(&definition.mentions.hash) && earlier.contains(&definition.mentions.hash))
    };
    let changed: Vec<usize> = (0..definitions.len()).filter(|index| is_changed(definitions[*index])).collect();

    let nodes_then: FxHashMap<&str, NodeId> = then.suite.nodes.iter().map(|node| node.id.as_str()).zip(0..).collect();
    now.search(definitions, nodes, &|node, reach| {
        let hash_then = nodes_then.get(now.suite.nodes[node].id.as_str()).map(|node| then.hash_of(*node));
        hash_then != Some(now.hash_of(node)) || reach.is_unlimited() || changed.iter().any(|index| reach.has(*index))
    })
}

fn reaching_files(now: &Baseline, saved: &[PathBuf], nodes: &FxHashSet<NodeId>) -> Vec<NodeId> {
    let saved: Vec<PathBuf> = saved.iter().map(|path| real_path(path)).collect();
    let is_saved = |path: &Path| saved.iter().any(|saved| saved == path);
    // Every test reaches a file's `using` lines, which says nothing of what the file is about.
    let is_about =
        |(path, definition): &(&Path, &CodeDefinition)| is_saved(path) && definition.trigger != Trigger::Loading;
    let in_saved: Vec<usize> =
        now.definitions().zip(0..).filter(|(found, _)| is_about(found)).map(|(_, index)| index).collect();
    now.search(now.definitions().map(|(_, definition)| definition).collect(), nodes, &|node, reach| {
        let is_in_saved_file = now.suite.path_of(&now.suite.nodes[node]).is_some_and(is_saved);
        !is_left_out(&now.suite, node) && (is_in_saved_file || in_saved.iter().any(|index| reach.has(*index)))
    })
}

impl Baseline {
    pub(super) fn of(suite: Arc<Suite>) -> Baseline {
        let saved = Buffers::default();
        let packages = suite.package.iter().flat_map(developed_with).filter_map(|folder| ProjectFile::read(&folder));
        let sources =
            packages.flat_map(|package| source_files(&package)).filter_map(|path| saved.read(&path)).collect();
        let has_unknown = suite.files.values().any(|file| file.source.all_statements().any(has_unknown_include));
        let mut others = Vec::new();
        if has_unknown && let Some(package) = &suite.package {
            others.extend(julia_files(package.folder(), OTHERS_DEPTH).filter_map(|path| saved.read(&path)));
        }
        Baseline { suite, sources, others, codes: OnceLock::new() }
    }

    /// Each file, with whether it has tests.
    fn files(&self) -> impl Iterator<Item = (&SourceFile, bool)> {
        let of_suite = self.suite.files.values().map(|file| (&*file.source, file.has_tests));
        self.sources.iter().map(|source| (&**source, false)).chain(of_suite)
    }

    /// The other statements of a file with tests are the code of its nodes.
    fn definitions(&self) -> impl Iterator<Item = (&Path, &CodeDefinition)> {
        self.files().flat_map(|(file, has_tests)| {
            let counts = move |definition: &&CodeDefinition| !has_tests || definition.trigger != Trigger::Loading;
            file.definitions().iter().filter(counts).map(|definition| (file.path.as_path(), definition))
        })
    }

    /// Those of `nodes` for which `is_affected` holds, given what their code and their set-up reach.
    fn search<'a>(
        &'a self,
        definitions: Vec<&'a CodeDefinition>,
        nodes: &FxHashSet<NodeId>,
        is_affected: &dyn Fn(NodeId, &Reach) -> bool,
    ) -> Vec<NodeId> {
        let graph = Graph::new(definitions);
        let on_the_way: FxHashSet<NodeId> = nodes.iter().flat_map(|node| self.suite.ancestors(*node)).collect();
        let mut found = Vec::new();
        let mut pending = vec![(0, Arc::new(graph.start()))];
        while let Some((node, outer)) = pending.pop() {
            let code = &self.codes()[node];
            let reach = Arc::new(graph.extended(&outer, &code.setup.names));
            if nodes.contains(&node) && is_affected(node, &graph.extended(&reach, &code.tests.names)) {
                found.push(node);
            }
            let children = self.suite.nodes[node].children.iter().filter(|child| on_the_way.contains(child));
            pending.extend(children.map(|child| (*child, reach.clone())));
        }
        found
    }

    /// It changes with the node's code, and with the set-up of the nodes around it.
    fn hash_of(&self, node: NodeId) -> Vec<u64> {
        let setups = self.suite.ancestors(node).map(|outer| self.codes()[outer].setup.hash);
        setups.chain([self.codes()[node].tests.hash]).collect()
    }

    fn codes(&self) -> &[NodeCode] {
        self.codes.get_or_init(|| {
            let mut codes = vec![NodeCode::default(); self.suite.nodes.len()];
            for (index, node) in self.suite.nodes.iter().enumerate() {
                match (node.kind, node.file) {
                    (NodeKind::File, Some(file)) => add_file_code(&self.suite, &mut codes, file, index),
                    (NodeKind::Item, _) => codes[index].tests = item_code(&self.suite, index),
                    _ => {}
                }
            }
            codes
        })
    }
}

/// The files that a package and its extensions include.
fn source_files(package: &ProjectFile) -> Vec<PathBuf> {
    let roots =
        package.root_file().into_iter().chain(package.extensions().into_iter().map(|extension| extension.root_file));
    roots.flat_map(|root| Program::of_package(&root).files.into_keys()).collect()
}

fn has_unknown_include(statement: &TestStatement) -> bool {
    statement.includes.iter().any(|call| matches!(call, IncludeCall::Unknown { .. }))
}

fn add_file_code(suite: &Suite, codes: &mut [NodeCode], file: FileId, node: NodeId) {
    for statement in suite.files[file].source.statements() {
        // The graph has those, so they matter only to the tests that use them.
        if !matches!(statement.purpose, Purpose::Definition { .. }) {
            add_code(suite, codes, file, statement, node, false);
        }
    }
}

fn add_code(
    suite: &Suite,
    codes: &mut [NodeCode],
    file: FileId,
    statement: &TestStatement,
    parent: NodeId,
    is_test: bool,
) {
    let own = suite.child_at(parent, file, statement);
    let node = own.unwrap_or(parent);
    let is_test = own.is_none() && (is_test || suite.is_assertion(statement));
    let included = suite.included_by(file, statement);
    match statement.purpose {
        Purpose::Item(_) | Purpose::ItemSetup(_) => {}
        _ if is_test => codes[node].tests.add(&statement.mentions),
        // One more `include` of a test file changes nothing for the others.
        Purpose::Effect if included.iter().any(|file| suite.files[*file].has_tests) => {}
        _ => codes[node].setup.add(&statement.mentions),
    }
    if has_unknown_include(statement) && included.is_empty() {
        codes[node].setup.names.insert(ANY_NAME.to_owned());
    }
    // A file that is included again has no node here, so all of it counts as this node's tests.
    for again in included {
        if suite.files[again].has_tests && suite.files[again].includer != Some((file, statement.span.start)) {
            for inner in suite.files[again].source.all_statements() {
                codes[node].tests.add(&inner.mentions);
            }
        }
    }
    for inner in &statement.inner {
        add_code(suite, codes, file, inner, node, is_test);
    }
}

fn item_code(suite: &Suite, node: NodeId) -> Mentions {
    let mut mentions = Mentions::default();
    for piece in items::request_for(suite, node).iter().flat_map(|item| item.all_pieces()) {
        for statement in Tree::parse(&piece.code).test_statements().iter().flat_map(TestStatement::all) {
            mentions.add(&statement.mentions);
        }
    }
    mentions
}
