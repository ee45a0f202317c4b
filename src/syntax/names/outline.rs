//! What a file defines and imports at its top level.

use std::hash::BuildHasher;
use std::sync::Arc;

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use rowan::{GreenNode, GreenNodeData};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::imports::{Import, imports};
use super::locals::is_scope_macro;
use super::one_line;
use super::term::{Term, TermReader};
use crate::document::Span;
use crate::syntax::nodes::{self, Definition, span};
use crate::syntax::{Tree, includes, scopes};

/// A definition. Its spans count from the start of its statement, so it stays true when the statement moves.
#[derive(Clone, Debug, Default)]
pub struct Item {
    pub name: String,
    pub kind: ItemKind,
    /// Whether this is a method for another module's function, as `Base.show(…) = …` is.
    pub is_qualified: bool,
    /// The start of its text, such as `f(x::Int)` or `struct Point{T} <: Shape`.
    pub head: String,
    pub docstring: Option<String>,
    /// A type's fields, or a method's positional parameters.
    pub members: Vec<Member>,
    pub keywords: Vec<Member>,
    /// A type's supertype, or what is known of a variable's value.
    pub term: Term,
    span: Span,
    name_span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ItemKind {
    Module,
    Struct,
    AbstractType,
    Enum,
    EnumMember,
    Function,
    Macro,
    Constant,
    #[default]
    Variable,
}

/// A field or a parameter.
#[derive(Clone, Debug)]
pub struct Member {
    /// Empty if it has none, or several.
    pub name: String,
    /// As it is written, such as `x::Int = 1`.
    pub text: String,
    pub is_optional: bool,
    /// A field's declared type.
    pub declared: Term,
    span: Span,
}

impl ItemKind {
    pub fn is_type(self) -> bool {
        matches!(self, ItemKind::Struct | ItemKind::AbstractType | ItemKind::Enum)
    }

    pub fn is_value(self) -> bool {
        matches!(self, ItemKind::Constant | ItemKind::Variable)
    }
}

impl Member {
    /// The text of its declared type, which may be empty.
    pub fn type_text(&self) -> &str {
        let declaration = self.text.split('=').next().unwrap_or_default();
        declaration.split_once("::").map_or("", |(_, declared)| declared.trim())
    }
}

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

#[derive(Debug, Default)]
struct Contents {
    items: Vec<Item>,
    imports: Vec<Import>,
    exports: Vec<String>,
    includes: Vec<String>,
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
            let contents = contents.unwrap_or_else(|| {
                let mut reader = Reader { start, contents: Contents::default() };
                reader.read(&node, None);
                Arc::new(reader.contents)
            });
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

/// Reads one top-level statement.
struct Reader {
    start: usize,
    contents: Contents,
}

impl Reader {
    fn read(&mut self, node: &SyntaxNode, docstring: Option<&str>) {
        if let Some(definition) = nodes::definition(node) {
            return self.method(node, &definition, docstring);
        }
        match node.kind() {
            DOC => {
                let text = node.first_child().and_then(|literal| docstring_text(&literal));
                self.read(&nodes::documented(node), text.as_deref());
            }
            MODULE_DEF | STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF => self.named_block(node, docstring),
            ASSIGNMENT_EXPR => self.variables(node, docstring),
            GLOBAL_STMT if node.children().all(|name| matches!(name.kind(), NAME | TYPE_ANNOTATION)) => {
                node.children().for_each(|name| self.variables(&name, docstring))
            }
            USING_STMT | IMPORT_STMT => {
                let relative = |import| Import { span: self.span(node), ..import };
                let read: Vec<Import> = imports(node).into_iter().map(relative).collect();
                self.contents.imports.extend(read);
            }
            CALL_EXPR => self.contents.includes.extend(includes::included_file(node)),
            EXPORT_STMT => {
                let names = node.children_with_tokens().skip(1);
                let names = names.filter(|name| name.kind() != COMMA && !nodes::is_trivia(name.kind()));
                self.contents.exports.extend(names.map(|name| name.to_string()));
            }
            MACRO_CALL if nodes::macro_name(node).is_some_and(|name| name == "@enum") => self.members(node, docstring),
            MACRO_CALL if is_scope_macro(node) => {}
            // The assignments before a macro's last argument are options, as in `@test a ≈ b atol=1`.
            MACRO_CALL => {
                let arguments = nodes::arguments(node);
                let is_option =
                    |last: &&SyntaxNode| last.kind() == ASSIGNMENT_EXPR && nodes::definition(last).is_none();
                let last = arguments.last().filter(|last| arguments.len() == 1 || !is_option(last));
                last.inspect(|last| self.read(last, docstring));
            }
            CONST_STMT | GLOBAL_STMT | BEGIN_EXPR | BLOCK | IF_EXPR | ELSEIF_CLAUSE | ELSE_CLAUSE | PAREN_EXPR
            | PAREN_BLOCK | TYPEGROUP_DEF => node.children().for_each(|inner| self.read(&inner, docstring)),
            _ => {}
        }
    }

    fn method(&mut self, node: &SyntaxNode, definition: &Definition, docstring: Option<&str>) {
        let callee = definition.callee().unwrap_or_else(|| definition.call.clone());
        let mut path = definition.path().unwrap_or_default();
        let is_qualified = path.len() != 1;
        let name = path.pop().unwrap_or_else(|| one_line(&callee.to_string()));
        let (name, kind) = match node.kind() {
            MACRO_DEF => (format!("@{name}"), ItemKind::Macro),
            _ => (name, ItemKind::Function),
        };
        let is_keyword = |node: &SyntaxNode| node.ancestors().take(3).any(|outer| outer.kind() == PARAMETERS);
        let (keywords, positional): (Vec<_>, Vec<_>) = definition.parameters().into_iter().partition(is_keyword);
        let members = |nodes: Vec<SyntaxNode>| nodes.iter().map(|node| self.member(node, None)).collect();
        let head = format!("{}{}", if kind == ItemKind::Macro { "@" } else { "" }, definition.head);
        let item = Item {
            is_qualified,
            members: members(positional),
            keywords: members(keywords),
            ..self.item(name, kind, node, &callee, &head, docstring)
        };
        self.contents.items.push(item);
    }

    fn named_block(&mut self, node: &SyntaxNode, docstring: Option<&str>) {
        let Some((name, signature)) = nodes::type_name(node).zip(nodes::child(node, SIGNATURE)) else { return };
        let Some(text) = nodes::name(&name) else { return };
        let kind = match node.kind() {
            MODULE_DEF => ItemKind::Module,
            ABSTRACT_DEF => ItemKind::AbstractType,
            _ => ItemKind::Struct,
        };
        let head = node.text().slice(..signature.text_range().end() - node.text_range().start()).to_string();
        let mut item = self.item(text, kind, node, &name, &head, docstring);
        let reader = TermReader::at(&signature);
        let declaration = Some(nodes::unwrapped(&signature)).filter(|head| nodes::has_token(head, SUBTYPE));
        item.term = declaration.and_then(|head| head.last_child()).map(|last| reader.read(&last)).unwrap_or_default();
        let body = nodes::child(node, BLOCK).filter(|_| kind == ItemKind::Struct);
        let mut constructors = Vec::new();
        for line in body.iter().flat_map(SyntaxNode::children).map(|line| nodes::documented(&line)) {
            if nodes::definition(&line).is_some() {
                constructors.push(line);
                continue;
            }
            let field =
                self.member(&line.first_child().filter(|_| line.kind() == CONST_STMT).unwrap_or(line), Some(&reader));
            item.members.extend(Some(field).filter(|field| !field.name.is_empty()));
        }
        self.contents.items.push(item);
        constructors.iter().for_each(|constructor| self.read(constructor, None));
    }

    fn variables(&mut self, node: &SyntaxNode, docstring: Option<&str>) {
        if node.kind() == ASSIGNMENT_EXPR && nodes::assignment(node).is_none() {
            return;
        }
        let statement = node.parent().filter(|parent| parent.kind() == CONST_STMT);
        let kind = if statement.is_some() { ItemKind::Constant } else { ItemKind::Variable };
        let statement = statement.unwrap_or_else(|| node.clone());
        let (target, value) = nodes::assignment(node).unwrap_or((node.clone(), None));
        // As in `const Pairs{T} = Vector{Pair{T,T}}`.
        let target = target.first_child().filter(|_| target.kind() == CURLY_EXPR).unwrap_or(target);
        let mut names = Vec::new();
        scopes::pattern(&target, &mut names);
        let source = if target.kind() == NAME { value.as_ref() } else { Some(&target).filter(|_| names.len() == 1) };
        let term = source.map(|source| TermReader::at(node).read(source)).unwrap_or_default();
        let head = statement.to_string();
        for (name, text) in names.iter().filter_map(|name| Some((name, nodes::name(name)?))) {
            let item = self.item(text, kind, &statement, name, &head, docstring);
            self.contents.items.push(Item { term: term.clone(), ..item });
        }
        value.filter(|value| value.kind() == ASSIGNMENT_EXPR).inspect(|value| self.read(value, None));
    }

    /// The type and the members of an `@enum`.
    fn members(&mut self, node: &SyntaxNode, docstring: Option<&str>) {
        let listed = |argument: SyntaxNode| match nodes::child(&argument, BLOCK) {
            Some(block) => block.children().collect(),
            None => vec![argument],
        };
        let mut names = Vec::new();
        nodes::arguments(node).into_iter().flat_map(listed).for_each(|item| scopes::pattern(&item, &mut names));
        let head = format!("@enum {}", names.first().map(SyntaxNode::to_string).unwrap_or_default());
        for (index, name) in names.iter().enumerate() {
            self.contents.items.push(match index {
                0 => self.item(name.to_string(), ItemKind::Enum, node, name, &head, docstring),
                _ => self.item(name.to_string(), ItemKind::EnumMember, name, name, &format!("{head} {name}"), None),
            });
        }
    }

    fn member(&self, node: &SyntaxNode, types: Option<&TermReader>) -> Member {
        let mut names = Vec::new();
        scopes::pattern(node, &mut names);
        let name = names.first().filter(|_| names.len() == 1);
        let declared = name
            .and_then(SyntaxNode::next_sibling)
            .filter(|declared| declared.parent().is_some_and(|parent| parent.kind() == TYPE_ANNOTATION));
        Member {
            name: name.and_then(nodes::name).unwrap_or_default(),
            text: one_line(&node.to_string()),
            is_optional: nodes::assignment(node).is_some(),
            declared: types.zip(declared).map(|(types, declared)| types.read(&declared)).unwrap_or_default(),
            span: self.span(name.unwrap_or(node)),
        }
    }

    fn item(
        &self,
        name: String,
        kind: ItemKind,
        node: &SyntaxNode,
        name_node: &SyntaxNode,
        head: &str,
        docstring: Option<&str>,
    ) -> Item {
        let (span, name_span) = (self.span(node), self.span(name_node));
        let docstring = docstring.map(str::to_owned);
        Item { name, kind, head: one_line(head), docstring, span, name_span, ..Item::default() }
    }

    fn span(&self, node: &SyntaxNode) -> Span {
        span(node).start - self.start..span(node).end - self.start
    }
}

/// A docstring's text, with its interpolations as they are written.
fn docstring_text(literal: &SyntaxNode) -> Option<String> {
    let text = nodes::plain_string(literal)
        .unwrap_or_else(|| literal.to_string().trim_start_matches(char::is_alphabetic).trim_matches('"').to_owned());
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let last = text.split('\n').skip(1).last();
    let common = text.lines().skip(1).filter(|line| !line.trim().is_empty()).chain(last).map(indentation).min();
    let lines = text.lines().map(|line| &line[indentation(line).min(common.unwrap_or(0))..]);
    Some(lines.collect::<Vec<_>>().join("\n")).filter(|text| !text.trim().is_empty())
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
            @testset begin t = 1 end\n@test u ≈ v atol=1\nw += 1\nf() = (inner = 1)";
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
                "Function f"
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
