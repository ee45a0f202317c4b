//! What a file defines and imports at its top level.

use std::hash::BuildHasher;
use std::sync::Arc;

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use rowan::{GreenNode, GreenNodeData};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::contents::Contents;
use super::item::{Item, ItemKind, Member};
use crate::document::Span;
use crate::syntax::Tree;
use crate::syntax::imports::Import;
use crate::syntax::nodes::{self, span};

/// Something in an outline, with its place.
#[derive(Debug)]
pub struct Placed<'a, T> {
    pub value: &'a T,
    /// The modules of the file around it, outermost first.
    pub modules: &'a [String],
    /// What finds it again in the same outline.
    pub key: (usize, usize),
    start: usize,
}

/// Building one from an earlier one reads only the statements that have changed.
#[derive(Debug, Default)]
pub struct Outline {
    root: Option<GreenNode>,
    statements: Vec<Statement>,
    /// The hash of each item's name, and its key. A lookup reads only this.
    names: Vec<(u64, (usize, usize))>,
    /// The few statements that import, export or include.
    links: Vec<usize>,
}

#[derive(Debug)]
struct Statement {
    /// Holding it keeps its address from being used for another node.
    green: Option<GreenNode>,
    start: usize,
    modules: Arc<[String]>,
    contents: Arc<Contents>,
}

type Known<'a> = FxHashMap<*const GreenNodeData, &'a Arc<Contents>>;

impl Outline {
    pub fn new(tree: &Tree, earlier: Option<&Arc<Outline>>) -> Arc<Outline> {
        let root = tree.root();
        let is_same =
            |earlier: &&Arc<Outline>| earlier.root.as_deref().is_some_and(|old| std::ptr::eq(old, root.green()));
        if let Some(same) = earlier.filter(is_same) {
            return same.clone();
        }
        let statements = earlier.iter().flat_map(|earlier| &earlier.statements);
        let known = statements.filter_map(|old| Some((&raw const **old.green.as_ref()?, &old.contents))).collect();
        let mut outline = Outline { root: Some(root.green().to_owned()), ..Outline::default() };
        outline.add_body(&root, Arc::new([]), &known);
        Arc::new(outline)
    }

    /// An outline that does not keep its tree in memory.
    pub fn detached(tree: &Tree) -> Outline {
        let mut outline = Outline::default();
        outline.add_body(&tree.root(), Arc::new([]), &Known::default());
        outline.statements.iter_mut().for_each(|statement| statement.green = None);
        outline
    }

    /// In the order of the text.
    pub fn items(&self) -> impl Iterator<Item = Placed<'_, Item>> {
        self.names.iter().map(|(_, key)| self.item(*key))
    }

    pub fn named<'a, 'n>(&'a self, name: &'n str) -> impl Iterator<Item = Placed<'a, Item>> + use<'a, 'n> {
        let wanted = FxBuildHasher.hash_one(name);
        let likely = self.names.iter().filter(move |(hash, _)| *hash == wanted);
        likely.map(|(_, key)| self.item(*key)).filter(move |item| item.value.name == name)
    }

    pub fn item(&self, key: (usize, usize)) -> Placed<'_, Item> {
        let Statement { start, modules, contents, .. } = &self.statements[key.0];
        Placed { value: &contents.items[key.1], modules, key, start: *start }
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

    fn linked<'a, T: 'a>(&'a self, list: fn(&Contents) -> &[T]) -> impl Iterator<Item = Placed<'a, T>> {
        self.links.iter().flat_map(move |&number| {
            let Statement { start, modules, contents, .. } = &self.statements[number];
            let values = list(contents).iter().enumerate();
            values.map(move |(index, value)| Placed { value, modules, key: (number, index), start: *start })
        })
    }

    fn add_body(&mut self, body: &SyntaxNode, modules: Arc<[String]>, known: &Known) {
        for node in nodes::statements(body) {
            let start = span(&node).start;
            let contents = known.get(&std::ptr::from_ref(node.green())).map(|known| Arc::clone(known));
            let contents = contents.unwrap_or_else(|| Arc::new(Contents::of(&node)));
            let module = contents.items.first().filter(|item| item.kind == ItemKind::Module);
            let inner = module.map(|module| modules.iter().chain([&module.name]).cloned().collect());
            let number = self.statements.len();
            let names = contents.items.iter().map(|item| FxBuildHasher.hash_one(item.name.as_str()));
            self.names.extend(names.enumerate().map(|(index, hash)| (hash, (number, index))));
            if !(contents.imports.is_empty() && contents.exports.is_empty() && contents.includes.is_empty()) {
                self.links.push(number);
            }
            let green = Some(node.green().to_owned());
            self.statements.push(Statement { green, start, modules: modules.clone(), contents });
            if let Some((inner, body)) = inner.and_then(|inner| Some((inner, module_body(&node)?))) {
                self.add_body(&body, inner, known);
            }
        }
    }
}

fn module_body(statement: &SyntaxNode) -> Option<SyntaxNode> {
    nodes::child(&statement.descendants().find(|node| node.kind() == MODULE_DEF)?, BLOCK)
}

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
            describe(&Outline::new(&Tree::parse(text), None), text),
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
        let (mut tree, mut outline) = (Tree::parse(""), None);
        for text in ["f(x) = 1\ng(y) = 2\n", "ff(x) = 1\ng(y) = 2\n", "module M\nff(x) = 1\ng(y) = 2\nend", "g(y) = 2"]
        {
            tree = tree.reparse(text);
            let next = Outline::new(&tree, outline.as_ref());
            assert_eq!(describe(&next, text), describe(&Outline::detached(&Tree::parse(text)), text));
            outline = Some(next);
        }
    }
}
