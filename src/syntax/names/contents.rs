//! Reads what one top-level statement defines, imports, exports and includes.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::item::{Item, ItemKind, Member};
use super::locals::is_scope_macro;
use super::one_line;
use super::term::TermReader;
use crate::document::Span;
use crate::syntax::imports::{Import, imports};
use crate::syntax::nodes::{self, Definition, span};
use crate::syntax::{includes, scopes};

#[derive(Debug, Default)]
pub struct Contents {
    pub items: Vec<Item>,
    pub imports: Vec<Import>,
    pub exports: Vec<String>,
    pub includes: Vec<String>,
}

impl Contents {
    pub fn of(statement: &SyntaxNode) -> Contents {
        let mut reader = Reader { start: span(statement).start, contents: Contents::default() };
        reader.read(statement, None);
        reader.contents
    }
}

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
            EXPORT_STMT => self.contents.exports.extend(nodes::listed_names(node)),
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
        for written in body.iter().flat_map(SyntaxNode::children) {
            // In a struct's body, a string may also stand by itself before its field.
            let literal = if written.kind() == DOC { written.first_child() } else { written.prev_sibling() };
            let docstring = literal.filter(|node| node.kind() == STRING_LITERAL).and_then(|node| docstring_text(&node));
            let line = nodes::documented(&written);
            if nodes::definition(&line).is_some() {
                constructors.push(line);
                continue;
            }
            let field =
                self.member(&line.first_child().filter(|_| line.kind() == CONST_STMT).unwrap_or(line), Some(&reader));
            if !field.name.is_empty() {
                item.members.push(Member { docstring, ..field });
            }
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
        let mut names = Vec::new();
        nodes::enum_parts(node).for_each(|item| scopes::pattern(&item, &mut names));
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
            docstring: None,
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
