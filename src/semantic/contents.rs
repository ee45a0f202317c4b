//! Collects the definitions of one top-level statement for the outline.

use super::queries::TermReader;
use super::{Definition, Import, ImportPath, Item, ItemKind, Member, Statement, Term, Variables};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, one_line, span};
use crate::syntax::{
    Declaration, Function, FunctionKind, SyntaxNode, TypeDefinition, TypeMember, calls, docstrings, macros,
};

/// What a statement defines, imports, exports and includes.
#[derive(Debug, Default)]
pub struct Contents {
    pub items: Vec<Item>,
    pub imports: Vec<Import>,
    pub exports: Vec<String>,
    /// The modules whose exports it exports too, as `@reexport using A` does.
    pub reexports: Vec<ImportPath>,
    /// Whether it may export names that its text does not list, as `@eval export $name` does.
    pub computes_exports: bool,
    pub includes: Vec<String>,
    /// Whether it is a `@testitem`, which runs with `using Test` and with its package.
    pub is_test_item: bool,
    /// A docstring that stands above a bare name or signature, with that name.
    pub lone_docs: Vec<(String, String)>,
}

impl Contents {
    pub fn of(statement: &Statement) -> Contents {
        let mut collector = Collector { statement, contents: Contents::default() };
        collector.visit(&statement.node, None);
        collector.contents.computes_exports = computes_exports(statement);
        collector.contents
    }
}

fn computes_exports(statement: &Statement) -> bool {
    let is_module = nodes::documented(&statement.node).kind() == MODULE_DEF;
    if is_module || !statement.text[span(&statement.node)].contains("export") {
        return false;
    }
    statement.node.descendants().any(|node| match node.kind() {
        EXPORT_STMT => {
            node.ancestors().any(|outer| matches!(outer.kind(), QUOTE_EXPR | QUOTE_SYM | MACRO_CALL | FOR_EXPR))
        }
        // As in `Expr(:export, names...)`.
        QUOTE_SYM => node.text() == ":export",
        MACRO_CALL => macros::name(&node).is_some_and(|name| name.contains("export") && name != "@reexport"),
        _ => false,
    })
}

/// The `f` of `f`, `A.f(x)` or `f(x::T) where T`.
fn documented_name(subject: &SyntaxNode) -> Option<String> {
    match subject.kind() {
        WHERE_EXPR => documented_name(&subject.first_child()?),
        CALL_EXPR => calls::callee_name(subject),
        _ => nodes::path(subject)?.pop(),
    }
}

/// Whether a node is what Reexport's macro is applied to.
fn is_reexported(node: &SyntaxNode) -> bool {
    let mut around = node.ancestors().skip(1).take_while(|outer| outer.kind() != MODULE_DEF);
    around.any(|outer| macros::is_call_of(&outer, "@reexport"))
}

struct Collector<'a> {
    statement: &'a Statement<'a>,
    contents: Contents,
}

impl Collector<'_> {
    /// Looks for definitions wherever Julia allows them. It takes every branch of a condition, and trusts that a macro
    /// leaves the definitions in its last argument as they are: for an outline, a name too many is the lesser harm.
    fn visit(&mut self, node: &SyntaxNode, docstring: Option<&str>) {
        if let Some(definition) = self.statement.definition(node) {
            return self.add(node, definition, docstring);
        }
        match node.kind() {
            DOC => {
                let text = nodes::docstring(node).and_then(|literal| docstrings::text(&literal));
                let subject = nodes::documented(node);
                self.visit(&subject, text.as_deref());
                self.contents.lone_docs.extend(documented_name(&subject).zip(text));
            }
            MACRO_CALL if macros::is_call_of(node, "@deprecate") => {
                // It defines and exports the old name, which is written alone or as a call.
                let old = nodes::arguments(node).into_iter().next();
                let name = old.and_then(|old| nodes::name(&old).or_else(|| calls::callee_name(&old)));
                self.contents.exports.extend(name);
            }
            // `@. x = 1` changes an array.
            MACRO_CALL if macros::is_call_of(node, "@__dot__") => {}
            MACRO_CALL => {
                self.contents.is_test_item |= macros::is_call_of(node, "@testitem");
                if let Some(macros::Argument::Code(last)) = macros::arguments(node).pop() {
                    self.visit(&last, docstring);
                }
            }
            CONST_STMT | GLOBAL_STMT | BEGIN_EXPR | BLOCK | TYPEGROUP_DEF | PAREN_EXPR | PAREN_BLOCK | PARAMETERS
            | ARG | IF_EXPR | ELSEIF_CLAUSE | ELSE_CLAUSE | LET_EXPR | FOR_EXPR | WHILE_EXPR | TRY_EXPR
            | CATCH_CLAUSE | FINALLY_CLAUSE => {
                for inner in node.children() {
                    self.visit(&inner, docstring);
                }
            }
            _ => {}
        }
    }

    fn add(&mut self, node: &SyntaxNode, definition: Definition, docstring: Option<&str>) {
        match definition {
            Definition::Function(function) => self.add_function(&function, docstring),
            Definition::Type(definition) => self.add_type(&definition, docstring),
            Definition::Module(name) => {
                let head = self.text_through(node, &name);
                self.contents.items.extend(self.named_item(&name, ItemKind::Module, node, &head, docstring));
                if let Some(name) = nodes::name(&name)
                    && is_reexported(node)
                {
                    let path = ImportPath { dots: 1, parts: vec![name.clone()] };
                    self.add_import(node, Import { path, name, opens: true, span: span(node) });
                }
            }
            Definition::Enum(names) => self.add_enum(node, &names, docstring),
            Definition::Variables(variables) => self.add_variables(node, &variables, docstring),
            Definition::Imports(imports) => {
                for import in imports {
                    self.add_import(node, import);
                }
            }
            // `public` makes no name visible to `using`.
            Definition::Exports(_) if node.kind() == PUBLIC_STMT => {}
            Definition::Exports(names) => self.contents.exports.extend(names),
            Definition::Include(path) => self.contents.includes.push(path),
        }
    }

    fn add_import(&mut self, statement: &SyntaxNode, import: Import) {
        if is_reexported(statement) {
            self.contents.exports.push(import.name.clone());
            if import.opens {
                self.contents.reexports.push(import.path.clone());
            }
        }
        self.contents.imports.push(Import { span: self.statement.relative(import.span), ..import });
    }

    fn add_function(&mut self, function: &Function, docstring: Option<&str>) {
        let callee = function.callee().unwrap_or_else(|| function.call().clone());
        let (kind, head) = match function.kind {
            FunctionKind::Macro => (ItemKind::Macro, format!("@{}", function.head())),
            _ => (ItemKind::Function, function.head().to_string()),
        };
        // A callable object, as in `(s::Scale)(x) = …`, has no name.
        let name = function.name().unwrap_or_else(|| one_line(&callee.to_string()));
        let mut item = self.item(name, kind, &function.node, &callee, &head, docstring);
        item.is_qualified = function.path().is_none_or(|path| path.len() > 1);
        for parameter in function.parameters() {
            let list = if parameter.is_keyword { &mut item.keywords } else { &mut item.members };
            list.push(self.member(&parameter));
        }
        self.contents.items.push(item);
    }

    fn add_type(&mut self, definition: &TypeDefinition, docstring: Option<&str>) {
        let node = &definition.node;
        let kind = if node.kind() == ABSTRACT_DEF { ItemKind::AbstractType } else { ItemKind::Struct };
        let head = self.text_through(node, &definition.signature);
        let Some(mut item) = self.named_item(&definition.name, kind, node, &head, docstring) else { return };
        item.term = self.term(definition.supertype.as_ref());
        let mut constructors = Vec::new();
        for member in definition.members() {
            match member {
                TypeMember::Field { declaration, docstring, .. } if declaration.name_node().is_some() => {
                    item.members.push(Member {
                        declared: self.term(declaration.declared_type.as_ref()),
                        docstring: docstring.and_then(|literal| docstrings::text(&literal)),
                        ..self.member(&declaration)
                    });
                }
                TypeMember::Field { .. } => {}
                TypeMember::Code(code) => constructors.push(code),
            }
        }
        self.contents.items.push(item);
        for constructor in constructors {
            self.visit(&constructor, None);
        }
    }

    fn add_enum(&mut self, call: &SyntaxNode, names: &[SyntaxNode], docstring: Option<&str>) {
        let Some((type_name, members)) = names.split_first() else { return };
        let head = format!("@enum {type_name}");
        self.contents.items.extend(self.named_item(type_name, ItemKind::Enum, call, &head, docstring));
        for member in members {
            let head = format!("{head} {member}");
            self.contents.items.extend(self.named_item(member, ItemKind::EnumMember, member, &head, None));
        }
    }

    fn add_variables(&mut self, node: &SyntaxNode, variables: &Variables, docstring: Option<&str>) {
        let Variables { names, target, value, constant, .. } = variables;
        let kind = if constant.is_some() { ItemKind::Constant } else { ItemKind::Variable };
        let whole = constant.as_ref().unwrap_or(node);
        // `x = 1` tells the value of `x`, `x::Int = f()` tells its type, and `a, b = f()` tells neither.
        let term = match target.kind() {
            NAME => self.term(value.as_ref()),
            TYPE_ANNOTATION if names.len() == 1 => self.term(Some(target)),
            _ => Term::Unknown,
        };
        let head = whole.to_string();
        for name in names {
            let item = self.named_item(name, kind, whole, &head, docstring);
            self.contents.items.extend(item.map(|item| Item { term: term.clone(), ..item }));
        }
        // `a = b = 1` defines both.
        if let Some(value) = value
            && value.kind() == ASSIGNMENT_EXPR
        {
            self.visit(value, None);
        }
    }

    fn term(&self, expression: Option<&SyntaxNode>) -> Term {
        expression.map(|expression| TermReader::new(self.statement).read(expression)).unwrap_or_default()
    }

    fn member(&self, declaration: &Declaration) -> Member {
        let name = declaration.name_node();
        Member {
            name: name.as_ref().and_then(nodes::name).unwrap_or_default(),
            text: one_line(&declaration.node.to_string()),
            is_optional: declaration.is_optional,
            declared: Term::Unknown,
            docstring: None,
            span: self.statement.relative(span(name.as_ref().unwrap_or(&declaration.node))),
        }
    }

    /// `None` if the name is computed, as in `@eval struct $name end`.
    fn named_item(
        &self,
        name: &SyntaxNode,
        kind: ItemKind,
        whole: &SyntaxNode,
        head: &str,
        docstring: Option<&str>,
    ) -> Option<Item> {
        Some(self.item(nodes::name(name)?, kind, whole, name, head, docstring))
    }

    fn item(
        &self,
        name: String,
        kind: ItemKind,
        whole: &SyntaxNode,
        name_node: &SyntaxNode,
        head: &str,
        docstring: Option<&str>,
    ) -> Item {
        Item {
            name,
            kind,
            head: one_line(head),
            docstring: docstring.map(str::to_owned),
            span: self.statement.relative(span(whole)),
            name_span: self.statement.relative(span(name_node)),
            ..Item::default()
        }
    }

    /// The text of a node, up to the end of one of its parts. Reading it from the node would walk all of a module.
    fn text_through(&self, node: &SyntaxNode, part: &SyntaxNode) -> String {
        self.statement.text.get(span(node).start..span(part).end).unwrap_or_default().to_owned()
    }
}
