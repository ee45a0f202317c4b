//! Reads what evaluating a unit defines and does, as far as its syntax tells.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::declarations::bound_names;
use super::facts::{Effect, Facts, NameKind};
use super::known_calls::{CHEAP, HARMLESS, TRANSPARENT};
use super::{signature, uses};
use crate::syntax::includes::included_file;
use crate::syntax::nodes::{self, Definition, unwrapped};

/// The facts about definitions and effects. The others are left empty.
pub fn read(code: &SyntaxNode, text: &str) -> Facts {
    let mut reader = Reader { facts: Facts::default(), text, is_local: false, is_quoted: false, has_definition: false };
    reader.read(code);
    reader.facts
}

struct Reader<'a> {
    facts: Facts,
    text: &'a str,
    /// Inside a loop, a `let` or a function, where assignments and definitions make no globals.
    is_local: bool,
    is_quoted: bool,
    has_definition: bool,
}

impl Reader<'_> {
    /// Read code that stands where its value is of no interest.
    fn read(&mut self, node: &SyntaxNode) {
        self.facts.has_inner_docstring |= node.kind() == DOC;
        let node = &unwrapped(&nodes::documented(node));
        if let Some(definition) = nodes::definition(node) {
            return self.read_definition(node, &definition);
        }
        match node.kind() {
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | CONST_STMT | IMPORT_STMT | USING_STMT | EXPORT_STMT
            | PUBLIC_STMT => self.read_declaration(node),
            GLOBAL_STMT => self.with(false, self.is_quoted, |reader| reader.read_all(node)),
            LOCAL_STMT => self.with(true, self.is_quoted, |reader| reader.read_all(node)),
            ASSIGNMENT_EXPR => self.read_assignment(node),
            MACRO_CALL => self.read_macro_call(node),
            CALL_EXPR | DOT_CALL_EXPR => self.read_call(node),
            BLOCK | BEGIN_EXPR | PAREN_BLOCK | PARAMETERS | ELSE_CLAUSE | RETURN_EXPR => self.read_all(node),
            IF_EXPR | ELSEIF_CLAUSE => self.read_branches(node.children().filter(|part| part.kind() != CONDITION)),
            TERNARY_EXPR => self.read_branches(node.children().skip(1)),
            BINARY_EXPR if nodes::has_token(node, AND_AND) || nodes::has_token(node, OR_OR) => {
                self.read_branches(node.children().skip(1))
            }
            FOR_EXPR | WHILE_EXPR | LET_EXPR | TRY_EXPR | CATCH_CLAUSE | FINALLY_CLAUSE | DO_EXPR => {
                self.read_scope(node)
            }
            LITERAL | TYPE_ANNOTATION | BREAK_EXPR | CONTINUE_EXPR => {}
            _ => self.read_value(node),
        }
    }

    fn read_all(&mut self, node: &SyntaxNode) {
        node.children().for_each(|part| self.read(&part));
    }

    fn with(&mut self, is_local: bool, is_quoted: bool, action: impl FnOnce(&mut Self)) {
        let outer =
            (std::mem::replace(&mut self.is_local, is_local), std::mem::replace(&mut self.is_quoted, is_quoted));
        action(self);
        (self.is_local, self.is_quoted) = outer;
    }

    fn read_branches(&mut self, branches: impl Iterator<Item = SyntaxNode>) {
        branches.for_each(|branch| self.read(&branch));
        self.facts.generates |= self.has_definition;
    }

    fn read_scope(&mut self, node: &SyntaxNode) {
        let call = node.first_child().filter(|_| node.kind() == DO_EXPR);
        if let Some(call) = call.filter(|call| call.first_child().is_none_or(|callee| callee.text() != "foreach")) {
            self.read(&call);
        }
        self.with(true, self.is_quoted, |reader| {
            nodes::child(node, LET_BINDINGS).inspect(|bindings| reader.read_all(bindings));
            reader.read_branches(
                node.children()
                    .filter(|part| matches!(part.kind(), BLOCK | CATCH_CLAUSE | FINALLY_CLAUSE | ELSE_CLAUSE)),
            );
        });
        // A loop that defines nothing is there for what it computes.
        self.facts.computes |= !self.has_definition && self.facts.effects.is_empty();
    }

    /// Read code whose value is used.
    fn read_value(&mut self, node: &SyntaxNode) {
        let mut pending = vec![node.clone()];
        while let Some(node) = pending.pop() {
            match node.kind() {
                QUOTE_EXPR | QUOTE_SYM => self.facts.emits |= node.descendants().any(|part| is_definition(&part)),
                CALL_EXPR if uses::is_eval_call(&node) || is_include_call(&node) => self.read_call(&node),
                MACRO_CALL if nodes::macro_name(&node).is_some_and(|name| name == "@eval") => {
                    self.read_macro_call(&node)
                }
                CALL_EXPR | DOT_CALL_EXPR | MACRO_CALL => {
                    self.facts.computes |= !node
                        .first_child()
                        .and_then(|callee| nodes::name(&callee))
                        .is_some_and(|name| CHEAP.contains(&name.as_str()));
                    pending.extend(node.children());
                }
                _ => pending.extend(node.children()),
            }
        }
        self.facts.computes |= !self.is_local && !self.is_quoted;
    }

    fn read_definition(&mut self, node: &SyntaxNode, definition: &Definition) {
        let path = definition.path();
        let is_global = !self.is_local || path.as_ref().is_none_or(|path| path.len() > 1);
        if !is_global {
            return;
        }
        self.has_definition = true;
        let is_qualified = path.as_ref().is_some_and(|path| path.len() > 1);
        let prefix = if node.kind() == MACRO_DEF { "@" } else { "" };
        let name = path.as_ref().and_then(|path| path.last()).map(|name| format!("{prefix}{name}"));
        let object = || definition.callee().map(|callee| signature::declared_type(&callee, &[])).unwrap_or_default();
        let subject = Some(name.clone().unwrap_or_else(object)).filter(|subject| !subject.is_empty());
        self.facts.keys.extend(subject.iter().flat_map(|subject| signature::keys(definition, subject, is_qualified)));
        match name {
            Some(name) if !is_qualified => self.facts.define(name, NameKind::Function, Some(0), Vec::new()),
            _ => definition
                .callee()
                .as_ref()
                .and_then(uses::reference)
                .into_iter()
                .for_each(|name| self.facts.define(name, NameKind::Extension, Some(0), Vec::new())),
        }
        let mentions =
            |word: &str| definition.body.as_ref().is_some_and(|body| self.text[nodes::span(body)].contains(word));
        if let Some(body) = definition.body.as_ref().filter(|_| node.kind() == MACRO_DEF || mentions("eval")) {
            let mut inner = Reader {
                facts: Facts::default(),
                text: self.text,
                is_local: true,
                is_quoted: false,
                has_definition: false,
            };
            inner.read(body);
            self.facts.emits = inner.facts.is_opaque || node.kind() == MACRO_DEF && inner.facts.emits;
            self.facts.only_emits = self.facts.emits && !inner.facts.computes && inner.facts.effects.is_empty();
        }
    }

    fn read_declaration(&mut self, node: &SyntaxNode) {
        self.has_definition = true;
        self.facts.declare(node, self.text);
    }

    fn read_assignment(&mut self, node: &SyntaxNode) {
        let Some(target) = node.first_child() else { return };
        let is_binding = uses::is_plain_target(&target) && (self.is_local || nodes::assignment(node).is_some());
        if target.kind() == CURLY_EXPR {
            return self.read_declaration(node);
        }
        if !is_binding {
            self.facts.effects.push(Effect { callee: None, target: root_name(&target) });
        } else if !self.is_local {
            bound_names(node)
                .into_iter()
                .for_each(|name| self.facts.define(name, NameKind::Variable, None, Vec::new()));
        }
        match node.children().nth(1) {
            Some(value) if value.kind() == ASSIGNMENT_EXPR => self.read(&value),
            value => value.iter().for_each(|value| self.read_value(value)),
        }
    }

    fn read_macro_call(&mut self, node: &SyntaxNode) {
        let (name, arguments) = (nodes::macro_name(node).unwrap_or_default(), nodes::arguments(node));
        let wrapped = arguments.last().filter(|last| last.descendants().any(|part| is_definition(&part)));
        match name.as_str() {
            "@eval" => self.read_evaluated(arguments.last()),
            "@doc" => {
                (self.has_definition, self.facts.has_inner_docstring) = (true, true);
                wrapped.filter(|_| arguments.len() == 2).inspect(|documented| self.read(documented));
            }
            "@enum" => self.read_declaration(node),
            name if TRANSPARENT.contains(&name) => arguments.last().iter().for_each(|last| self.read(last)),
            name if HARMLESS.contains(&name) => self.facts.computes = true,
            _ => {
                self.facts.is_opaque = true;
                match wrapped {
                    Some(wrapped) => self.read(wrapped),
                    None => self
                        .facts
                        .effects
                        .push(Effect { callee: Some(name), target: arguments.first().and_then(root_name) }),
                }
            }
        }
    }

    fn read_call(&mut self, node: &SyntaxNode) {
        let arguments = nodes::arguments(node);
        let callee = node.first_child().and_then(|callee| nodes::path(&callee)?.pop());
        if uses::is_eval_call(node) {
            let quote = arguments.last().filter(|last| matches!(last.kind(), QUOTE_EXPR | QUOTE_SYM));
            return self.read_evaluated(quote.and_then(SyntaxNode::first_child).as_ref());
        }
        if let Some(path) = included_file(node) {
            self.has_definition = true;
            return self.facts.includes.push(path);
        }
        self.facts.includes_unknown |= node.descendants().any(|part| part.kind() == NAME && part.text() == "include");
        if callee.as_ref().is_some_and(|callee| HARMLESS.contains(&callee.as_str())) {
            self.facts.computes |= !self.has_definition || !matches!(callee.as_deref(), Some("error" | "throw"));
            return;
        }
        let passed =
            arguments.first().and_then(nodes::name).filter(|_| matches!(callee.as_deref(), Some("foreach" | "map")));
        self.facts.effects.push(Effect { callee: passed.or(callee), target: arguments.first().and_then(root_name) });
    }

    fn read_evaluated(&mut self, code: Option<&SyntaxNode>) {
        (self.has_definition, self.facts.generates, self.facts.is_opaque) = (true, true, true);
        let known = self.facts.defines.len();
        self.with(false, true, |reader| code.iter().for_each(|code| reader.read(code)));
        // What the code is, only running it will tell.
        self.facts.defines.truncate(known);
    }
}

fn is_definition(node: &SyntaxNode) -> bool {
    matches!(node.kind(), STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | CONST_STMT | USING_STMT | IMPORT_STMT)
        || nodes::definition(node).is_some()
}

fn is_include_call(node: &SyntaxNode) -> bool {
    node.first_child().is_some_and(|callee| callee.text() == "include")
}

/// `a` in `a[i].b`.
fn root_name(node: &SyntaxNode) -> Option<String> {
    let is_access = |node: &SyntaxNode| node.kind() == INDEX_EXPR || nodes::dotted(node).is_some();
    nodes::name(
        &std::iter::successors(Some(unwrapped(node)), |node| node.first_child().filter(|_| is_access(node))).last()?,
    )
}
