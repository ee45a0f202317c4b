//! An index of what a file defines, imports, exports and includes at its top level.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::contents::Contents;
use super::statement::LazyResolution;
use super::{Import, ImportPath, Item, ItemKind, Member, Statement};
use crate::document::Span;
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{GreenNode, GreenNodeData, SyntaxNode, Tree};

#[derive(Debug, Default)]
pub struct Outline {
    /// One for each statement, in the order of the text.
    entries: Vec<Entry>,
    /// The hash of each item's name. A lookup scans only this, which is far smaller than the items.
    names: Vec<(u64, ItemId)>,
    /// The indices of the few entries that import, export or include, and of lone docstrings and test items.
    links: Vec<usize>,
    /// For the file and for each module in it, the modules around its body, outermost first.
    bodies: Vec<Vec<String>>,
}

/// Finds an item again in the outline that it came from.
#[derive(Clone, Copy, Debug)]
pub struct ItemId {
    entry: usize,
    index: usize,
}

/// Something in an outline, with its place.
#[derive(Debug)]
pub struct Placed<'a, T> {
    pub value: &'a T,
    /// The modules of the file around it, outermost first.
    pub modules: &'a [String],
    pub id: ItemId,
    /// Where its statement starts.
    start: usize,
}

/// Each keystroke makes all entries of its file again, so one holds as little as it can.
#[derive(Debug)]
struct Entry {
    span: Span,
    /// An index into [`Outline::bodies`].
    body: usize,
    analysis: Arc<Analysis>,
}

/// What is known of a statement, wherever it stands. Later outlines share it.
#[derive(Debug)]
struct Analysis {
    contents: Contents,
    /// One for each item.
    name_hashes: Box<[u64]>,
    /// `None` in a detached outline.
    cache: Option<Cache>,
}

/// What lets a later outline, or a later question, reuse the work on a statement.
#[derive(Debug)]
struct Cache {
    /// The parser shares the nodes that an edit leaves alone, so this address names the statement in the next tree.
    /// Holding the node keeps its address from being used for another.
    green: GreenNode,
    resolution: LazyResolution,
}

/// The analyses of an earlier outline, by the address of their statement's node.
type Earlier<'a> = FxHashMap<*const GreenNodeData, &'a Arc<Analysis>>;

impl Outline {
    /// The outline of a file that is not open. It does not keep the tree in memory.
    pub fn detached(tree: &Tree) -> Outline {
        let mut outline = Outline::reusing(tree, &Outline::default());
        for entry in &mut outline.entries {
            Arc::get_mut(&mut entry.analysis).expect("a new outline shares nothing").cache = None;
        }
        outline
    }

    /// Reads only the statements that `earlier` does not have.
    pub(super) fn reusing(tree: &Tree, earlier: &Outline) -> Outline {
        let mut known = Earlier::with_capacity_and_hasher(earlier.entries.len(), FxBuildHasher);
        for Entry { analysis, .. } in &earlier.entries {
            if let Some(cache) = &analysis.cache {
                known.insert(&raw const *cache.green, analysis);
            }
        }
        let (entries, names) = (Vec::with_capacity(earlier.entries.len()), Vec::with_capacity(earlier.names.len()));
        let mut outline = Outline { entries, names, ..Outline::default() };
        outline.add_body(&tree.root(), tree.text(), Vec::new(), &known);
        outline
    }

    /// In the order of the text.
    pub fn items(&self) -> impl Iterator<Item = Placed<'_, Item>> {
        self.names.iter().map(|(_, id)| self.item(*id))
    }

    pub fn named<'a, 'n>(&'a self, name: &'n str) -> impl Iterator<Item = Placed<'a, Item>> + use<'a, 'n> {
        let wanted = name_hash(name);
        let likely = self.names.iter().filter(move |(hash, _)| *hash == wanted);
        likely.map(|(_, id)| self.item(*id)).filter(move |item| item.value.name == name)
    }

    pub fn item(&self, id: ItemId) -> Placed<'_, Item> {
        self.placed(&self.entries[id.entry].analysis.contents.items[id.index], id)
    }

    /// The paths that are included, relative to the file's folder.
    pub fn includes(&self) -> impl Iterator<Item = Placed<'_, String>> {
        self.linked(|contents| &contents.includes)
    }

    pub fn imports(&self) -> impl Iterator<Item = Placed<'_, Import>> {
        self.linked(|contents| &contents.imports)
    }

    pub fn exports(&self) -> impl Iterator<Item = Placed<'_, String>> {
        self.linked(|contents| &contents.exports)
    }

    /// The modules whose exports are exported too.
    pub fn reexports(&self) -> impl Iterator<Item = Placed<'_, ImportPath>> {
        self.linked(|contents| &contents.reexports)
    }

    /// The docstrings that stand apart from a definition, each with the name that it is about.
    pub fn lone_docs(&self) -> impl Iterator<Item = Placed<'_, (String, String)>> {
        self.linked(|contents| &contents.lone_docs)
    }

    pub fn has_test_items(&self) -> bool {
        self.links.iter().any(|entry| self.entries[*entry].analysis.contents.is_test_item)
    }

    /// Whether the file may export names that [`Outline::exports`] lacks.
    pub fn computes_exports(&self) -> bool {
        self.entries.iter().any(|entry| entry.analysis.contents.computes_exports)
    }

    pub(super) fn statements<'a>(&'a self, tree: &'a Tree) -> impl Iterator<Item = Statement<'a>> {
        let root = tree.root();
        self.entries.iter().filter_map(move |entry| entry.statement(&root, tree.text()))
    }

    pub(super) fn statement_at<'a>(&self, tree: &'a Tree, offset: usize) -> Option<Statement<'a>> {
        let started = &self.entries[..self.entries.partition_point(|entry| entry.span.start <= offset)];
        // A module's entry comes before those of its body, so the last one that holds the offset is the innermost.
        started.iter().rfind(|entry| entry.span.contains(&offset))?.statement(&tree.root(), tree.text())
    }

    fn linked<'a, T: 'a>(&'a self, list: fn(&Contents) -> &[T]) -> impl Iterator<Item = Placed<'a, T>> {
        self.links.iter().flat_map(move |&entry| {
            let values = list(&self.entries[entry].analysis.contents).iter().enumerate();
            values.map(move |(index, value)| self.placed(value, ItemId { entry, index }))
        })
    }

    fn placed<'a, T>(&'a self, value: &'a T, id: ItemId) -> Placed<'a, T> {
        let entry = &self.entries[id.entry];
        Placed { value, modules: &self.bodies[entry.body], id, start: entry.span.start }
    }

    fn add_body(&mut self, block: &SyntaxNode, text: &str, modules: Vec<String>, earlier: &Earlier) {
        let body = self.bodies.len();
        self.bodies.push(modules);
        for node in nodes::statements(block) {
            let analysis = match earlier.get(&std::ptr::from_ref(node.green())) {
                Some(&known) => known.clone(),
                None => Arc::new(Analysis::of(Statement::new(node.clone(), text))),
            };
            let module = analysis.contents.items.first().filter(|item| item.kind == ItemKind::Module);
            let inner_modules = module.map(|module| self.bodies[body].iter().chain([&module.name]).cloned().collect());
            self.add_entry(Entry { span: span(&node), body, analysis });
            if let Some(inner_modules) = inner_modules
                && let Some(block) = body_of_first_module(&node)
            {
                self.add_body(&block, text, inner_modules, earlier);
            }
        }
    }

    fn add_entry(&mut self, new: Entry) {
        let entry = self.entries.len();
        let Analysis { contents, name_hashes, .. } = &*new.analysis;
        for (index, hash) in name_hashes.iter().enumerate() {
            self.names.push((*hash, ItemId { entry, index }));
        }
        let Contents { imports, exports, includes, lone_docs, is_test_item, .. } = contents;
        if *is_test_item || !imports.is_empty() || !exports.is_empty() || !includes.is_empty() || !lone_docs.is_empty()
        {
            self.links.push(entry);
        }
        self.entries.push(new);
    }
}

impl Analysis {
    fn of(statement: Statement) -> Analysis {
        let contents = Contents::of(&statement);
        let name_hashes = contents.items.iter().map(|item| name_hash(&item.name)).collect();
        let cache = Cache { green: statement.node.green().to_owned(), resolution: statement.resolution };
        Analysis { contents, name_hashes, cache: Some(cache) }
    }
}

impl Entry {
    fn statement<'a>(&self, root: &SyntaxNode, text: &'a str) -> Option<Statement<'a>> {
        let Cache { green, resolution } = self.analysis.cache.as_ref()?;
        let node = nodes::covering(root, &self.span)?.ancestors().find(|node| std::ptr::eq(node.green(), &**green))?;
        Some(Statement { node, text, resolution: resolution.clone() })
    }
}

fn name_hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// The module need not be the statement itself. It may stand in a macro call or a condition.
fn body_of_first_module(statement: &SyntaxNode) -> Option<SyntaxNode> {
    nodes::child(&statement.descendants().find(|node| node.kind() == MODULE_DEF)?, BLOCK)
}

impl Placed<'_, String> {
    /// Where the top-level statement starts that has this export or include.
    pub fn statement_start(&self) -> usize {
        self.start
    }
}

// Deriving these two would ask that `T` can be copied, though only a reference to it is.
impl<T> Clone for Placed<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Placed<'_, T> {}

impl<T> Placed<'_, T> {
    fn shifted(&self, span: &Span) -> Span {
        self.start + span.start..self.start + span.end
    }
}

impl Placed<'_, Item> {
    pub fn span(&self) -> Span {
        self.shifted(&self.value.span)
    }

    pub fn name_span(&self) -> Span {
        self.shifted(&self.value.name_span)
    }

    pub fn member_span(&self, member: &Member) -> Span {
        self.shifted(&member.span)
    }
}

impl Placed<'_, Import> {
    pub fn span(&self) -> Span {
        self.shifted(&self.value.span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::semantic::FileModel;

    fn describe(outline: &Outline, text: &str) -> Vec<String> {
        let item = |item: Placed<Item>| {
            let members: Vec<&str> = item.value.members.iter().map(|member| &text[item.member_span(member)]).collect();
            format!(
                "{} {:?} {} {}",
                item.modules.join("."),
                item.value.kind,
                &text[item.name_span()],
                members.join(",")
            )
        };
        outline.items().map(|placed| item(placed).trim().to_owned()).collect()
    }

    #[test]
    fn each_kind_of_definition_is_found() {
        let text = "\"doc\"\nmodule M\n@kwdef struct P{T} <: Q\n x::T = 1\n const y\n P(z) = new(z)\nend\nend\n\
            const a, b = 1, 2\n@enum C r g=2\nif c\n Base.show(io, p; k) = 1\nend\nmacro m(x) end\n\
            @testset begin t = 1 end\n@test u ≈ v atol=1\nw += 1\nf() = (inner = 1)\n+(l, r) = 1";
        assert_eq!(
            describe(&Outline::detached(&Tree::parse(text)), text),
            [
                "Module M",
                "M Struct P x,y",
                "M Function P z",
                "Constant a",
                "Constant b",
                "Enum C",
                "EnumMember r",
                "EnumMember g",
                "Function Base.show io,p",
                "Macro m x",
                "Function f",
                "Function +(l, r) l,r"
            ]
        );
    }

    #[test]
    fn an_outline_made_from_an_earlier_one_equals_a_fresh_one() {
        let mut model = FileModel::parse("");
        for text in ["f(x) = 1\ng(y) = 2\n", "ff(x) = 1\ng(y) = 2\n", "module M\nff(x) = 1\ng(y) = 2\nend", "g(y) = 2"]
        {
            model = model.reparse(text);
            assert_eq!(describe(model.outline(), text), describe(&Outline::detached(&Tree::parse(text)), text));
        }
    }
}
