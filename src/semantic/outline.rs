//! An index of what a file defines, imports, exports and includes at its top level.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::contents::Contents;
use super::statement::LazyResolution;
use super::{Import, Item, ItemKind, Member, Statement};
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
    /// The indices of the few entries that import, export or include.
    links: Vec<usize>,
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

#[derive(Debug)]
struct Entry {
    span: Span,
    modules: Arc<[String]>,
    contents: Arc<Contents>,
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

/// The entries of an earlier outline, by the address of their statement's node.
type Earlier<'a> = FxHashMap<*const GreenNodeData, (&'a Arc<Contents>, &'a LazyResolution)>;

impl Outline {
    /// The outline of a file that is not open. It does not keep the tree in memory.
    pub fn detached(tree: &Tree) -> Outline {
        let mut outline = Outline::reusing(tree, &Outline::default());
        for entry in &mut outline.entries {
            entry.cache = None;
        }
        outline
    }

    /// Reads only the statements that `earlier` does not have.
    pub(super) fn reusing(tree: &Tree, earlier: &Outline) -> Outline {
        let mut known = Earlier::with_capacity_and_hasher(earlier.entries.len(), FxBuildHasher);
        for entry in &earlier.entries {
            if let Some(cache) = &entry.cache {
                known.insert(&raw const *cache.green, (&entry.contents, &cache.resolution));
            }
        }
        let (entries, names) = (Vec::with_capacity(earlier.entries.len()), Vec::with_capacity(earlier.names.len()));
        let mut outline = Outline { entries, names, links: Vec::new() };
        outline.add_body(&tree.root(), tree.text(), Arc::new([]), &known);
        outline
    }

    /// In the order of the text.
    pub fn items(&self) -> impl Iterator<Item = Placed<'_, Item>> {
        self.names.iter().map(|(_, id)| self.item(*id))
    }

    pub fn named<'a, 'n>(&'a self, name: &'n str) -> impl Iterator<Item = Placed<'a, Item>> + use<'a, 'n> {
        let wanted = FxBuildHasher.hash_one(name);
        let likely = self.names.iter().filter(move |(hash, _)| *hash == wanted);
        likely.map(|(_, id)| self.item(*id)).filter(move |item| item.value.name == name)
    }

    pub fn item(&self, id: ItemId) -> Placed<'_, Item> {
        let Entry { span, modules, contents, .. } = &self.entries[id.entry];
        Placed { value: &contents.items[id.index], modules, id, start: span.start }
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
            let Entry { span, modules, contents, .. } = &self.entries[entry];
            let values = list(contents).iter().enumerate();
            values.map(move |(index, value)| Placed { value, modules, id: ItemId { entry, index }, start: span.start })
        })
    }

    fn add_body(&mut self, body: &SyntaxNode, text: &str, modules: Arc<[String]>, earlier: &Earlier) {
        for node in nodes::statements(body) {
            let (contents, resolution) = match earlier.get(&std::ptr::from_ref(node.green())) {
                Some(&(contents, resolution)) => (contents.clone(), resolution.clone()),
                None => {
                    let statement = Statement::new(node.clone(), text);
                    (Arc::new(Contents::of(&statement)), statement.resolution)
                }
            };
            let module = contents.items.first().filter(|item| item.kind == ItemKind::Module);
            let inner_modules = module.map(|module| modules.iter().chain([&module.name]).cloned().collect());
            let cache = Some(Cache { green: node.green().to_owned(), resolution });
            self.add_entry(Entry { span: span(&node), modules: modules.clone(), contents, cache });
            if let Some(inner_modules) = inner_modules
                && let Some(body) = body_of_first_module(&node)
            {
                self.add_body(&body, text, inner_modules, earlier);
            }
        }
    }

    fn add_entry(&mut self, new: Entry) {
        let entry = self.entries.len();
        let Contents { items, imports, exports, includes } = &*new.contents;
        for (index, item) in items.iter().enumerate() {
            self.names.push((FxBuildHasher.hash_one(item.name.as_str()), ItemId { entry, index }));
        }
        if !imports.is_empty() || !exports.is_empty() || !includes.is_empty() {
            self.links.push(entry);
        }
        self.entries.push(new);
    }
}

impl Entry {
    fn statement<'a>(&self, root: &SyntaxNode, text: &'a str) -> Option<Statement<'a>> {
        let Cache { green, resolution } = self.cache.as_ref()?;
        let node = nodes::covering(root, &self.span)?.ancestors().find(|node| std::ptr::eq(node.green(), &**green))?;
        Some(Statement { node, text, resolution: resolution.clone() })
    }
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
