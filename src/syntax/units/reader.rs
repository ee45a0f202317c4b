//! Reads what evaluating a unit defines and does, as far as its syntax tells.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use xxhash_rust::xxh3::xxh3_64;

use super::facts::{Defined, Effect, Facts, NameKind};
use super::fingerprint::fingerprint;
use super::signature::{self, Key};
use super::uses::{self, Uses};
use crate::syntax::includes::included_file;
use crate::syntax::nodes::{self, Definition, unwrapped};
use crate::syntax::scopes;

/// The facts about definitions and effects. The others are left empty.
pub fn read(code: &SyntaxNode, text: &str) -> Facts {
    let mut reader = Reader { facts: Facts::default(), text, is_local: false, is_quoted: false, has_definition: false };
    reader.read(code);
    reader.facts
}

/// Macros that leave what their argument defines as it is.
const TRANSPARENT: [&str; 17] = [
    "@inline",
    "@noinline",
    "@generated",
    "@propagate_inbounds",
    "@assume_effects",
    "@constprop",
    "@nospecializeinfer",
    "@pure",
    "@fastmath",
    "@inbounds",
    "@views",
    "@kwdef",
    "@static",
    "@__doc__",
    "@nospecialize",
    "@specialize",
    "@compat",
];

/// Calls that leave no state behind.
const HARMLESS: [&str; 26] = [
    "print",
    "println",
    "printstyled",
    "show",
    "display",
    "error",
    "throw",
    "precompile",
    "__precompile__",
    "include_dependency",
    "sleep",
    "@assert",
    "@info",
    "@warn",
    "@error",
    "@debug",
    "@show",
    "@printf",
    "@test",
    "@testset",
    "@optlevel",
    "@max_methods",
    "@compiler_options",
    "@setup_workload",
    "@compile_workload",
    "@__LINE__",
];

/// Calls that take no time, as a loop needs for making names.
const CHEAP: [&str; 14] = [
    "Symbol",
    "string",
    "Expr",
    "esc",
    "gensym",
    "QuoteNode",
    "nameof",
    "uppercase",
    "lowercase",
    "uppercasefirst",
    "length",
    "fieldnames",
    "String",
    "GlobalRef",
];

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
        let node = &unwrapped(&nodes::documented(node));
        if let Some(definition) = nodes::definition(node) {
            return self.read_definition(node, &definition);
        }
        match node.kind() {
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF => self.read_type(node),
            CONST_STMT => node.children().for_each(|inner| self.read_constant(&inner)),
            GLOBAL_STMT => self.with(false, self.is_quoted, |reader| reader.read_all(node)),
            LOCAL_STMT => self.with(true, self.is_quoted, |reader| reader.read_all(node)),
            IMPORT_STMT | USING_STMT => self.read_import(node),
            EXPORT_STMT | PUBLIC_STMT => self.read_export(node),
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
            Some(name) if !is_qualified => self.define(name, NameKind::Function, Some(0), Vec::new()),
            _ => definition
                .callee()
                .as_ref()
                .and_then(uses::reference)
                .into_iter()
                .for_each(|name| self.define(name, NameKind::Extension, Some(0), Vec::new())),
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

    fn read_type(&mut self, node: &SyntaxNode) {
        self.has_definition = true;
        let Some(name) = nodes::type_name(node).as_ref().and_then(nodes::name) else { return };
        let members: Vec<SyntaxNode> = nodes::child(node, BLOCK).iter().flat_map(SyntaxNode::children).collect();
        let (mut layout, mut types) = (Vec::from_iter(node.children().filter(|part| part.kind() != BLOCK)), Vec::new());
        let mut marks = u64::from(nodes::has_token(node, MUTABLE_KW)) ^ (node.kind() as u64) << 32;
        for member in members.iter().map(nodes::documented) {
            if let Some((declared, _)) = uses::field(&member) {
                marks = marks.rotate_left(1) ^ u64::from(member.kind() == CONST_STMT);
                types.push(signature::declared_type(&declared, &[]));
                layout.push(declared);
            } else if let Some(constructor) = member.descendants().find_map(|part| nodes::definition(&part)) {
                self.facts.keys.extend(signature::keys(&constructor, &name, false));
            } else if member.kind() != STRING_LITERAL {
                layout.push(member);
            }
        }
        self.facts
            .keys
            .extend([&types, &vec![String::new(); types.len()]].map(|types| Key::of_method(&name, types, false)));
        let types = layout
            .iter()
            .filter(|part| part.kind() != NAME)
            .map(|part| part.last_child().filter(|_| part.kind() == TYPE_ANNOTATION).unwrap_or(part.clone()));
        let mut shape_uses = Uses::of(&Vec::from_iter(types), self.text).eager;
        let variables: Vec<String> = scopes::locals(node).iter().flatten().filter_map(nodes::name).collect();
        // Julia does not recognize a parametric type that contains itself when it is defined again.
        let is_recursive = !variables.is_empty() && Uses::of(layout.iter().skip(1), self.text).eager.contains(&name);
        shape_uses.retain(|used| *used != name && !variables.contains(used));
        self.define(name, NameKind::Type, (!is_recursive).then(|| fingerprint(&layout, self.text) ^ marks), shape_uses);
    }

    fn read_constant(&mut self, node: &SyntaxNode) {
        let node = if node.kind() == GLOBAL_STMT { node.first_child().unwrap_or(node.clone()) } else { node.clone() };
        self.has_definition = true;
        // Evaluating anything else again may make another object.
        let is_plain = |part: SyntaxNode| {
            !matches!(
                part.kind(),
                CALL_EXPR
                    | DOT_CALL_EXPR
                    | MACRO_CALL
                    | VECT_EXPR
                    | MATRIX_EXPR
                    | INDEX_EXPR
                    | COMPREHENSION
                    | TYPED_COMPREHENSION
                    | ARROW_EXPR
                    | FUNCTION_DEF
            )
        };
        let shape = node.descendants().all(is_plain).then(|| fingerprint([&node], self.text));
        for name in bound_names(&node) {
            self.define(name, NameKind::Constant, shape, Uses::of([&node], self.text).eager);
        }
    }

    fn read_assignment(&mut self, node: &SyntaxNode) {
        let Some(target) = node.first_child() else { return };
        let is_binding = uses::is_plain_target(&target) && (self.is_local || nodes::assignment(node).is_some());
        if target.kind() == CURLY_EXPR {
            return self.read_constant(node);
        }
        if !is_binding {
            self.facts.effects.push(Effect { callee: None, target: root_name(&target) });
        } else if !self.is_local {
            bound_names(node).into_iter().for_each(|name| self.define(name, NameKind::Variable, None, Vec::new()));
        }
        match node.children().nth(1) {
            Some(value) if value.kind() == ASSIGNMENT_EXPR => self.read(&value),
            value => value.iter().for_each(|value| self.read_value(value)),
        }
    }

    fn read_import(&mut self, node: &SyntaxNode) {
        self.has_definition = true;
        let (is_listed, shape_of) = (nodes::has_token(node, COLON), |path: String| Some(xxh3_64(path.as_bytes())));
        let source =
            node.first_child().filter(|_| is_listed).map(|source| format!("{}.", source.text())).unwrap_or_default();
        for item in node.children().skip(usize::from(is_listed)) {
            let written = item.text().to_string();
            let path = format!("{source}{}", written.split_whitespace().next().unwrap_or_default());
            let name = written
                .rsplit([' ', '.'])
                .find(|part| !part.is_empty())
                .unwrap_or(&written)
                .trim_matches(['(', ')'])
                .to_owned();
            match node.kind() {
                USING_STMT if !is_listed => self.define(path, NameKind::Using, Some(0), Vec::new()),
                kind => self.define(name, NameKind::Import, shape_of(format!("{kind:?} {path}")), vec![path]),
            }
        }
    }

    fn read_export(&mut self, node: &SyntaxNode) {
        self.has_definition = true;
        let written =
            node.children_with_tokens().filter(|part| !nodes::is_trivia(part.kind()) && part.kind() != COMMA).skip(1);
        written.for_each(|name| self.define(name.to_string(), NameKind::Export, Some(node.kind() as u64), Vec::new()));
    }

    fn read_macro_call(&mut self, node: &SyntaxNode) {
        let (name, arguments) = (nodes::macro_name(node).unwrap_or_default(), nodes::arguments(node));
        let wrapped = arguments.last().filter(|last| last.descendants().any(|part| is_definition(&part)));
        match name.as_str() {
            "@eval" => self.read_evaluated(arguments.last()),
            "@doc" => {
                self.has_definition = true;
                wrapped.filter(|_| arguments.len() == 2).inspect(|documented| self.read(documented));
            }
            "@enum" => self.read_enum(node, &arguments),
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

    fn read_enum(&mut self, node: &SyntaxNode, arguments: &[SyntaxNode]) {
        self.has_definition = true;
        let listed = arguments.iter().flat_map(|argument| match nodes::child(argument, BLOCK) {
            Some(block) => block.children().map(|member| nodes::documented(&member)).collect(),
            None => vec![argument.clone()],
        });
        let shape = Some(fingerprint([node], self.text));
        for (index, name) in listed.flat_map(|item| bound_names(&item)).enumerate() {
            self.define(name, if index == 0 { NameKind::Type } else { NameKind::Constant }, shape, Vec::new());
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

    fn define(&mut self, name: String, kind: NameKind, shape: Option<u64>, shape_uses: Vec<String>) {
        if matches!(kind, NameKind::Variable | NameKind::Constant | NameKind::Type) {
            self.facts.keys.push(Key::of_name(&name));
        }
        self.facts.defines.push(Defined { name, kind, shape, shape_uses });
    }
}

fn is_definition(node: &SyntaxNode) -> bool {
    matches!(node.kind(), STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | CONST_STMT | USING_STMT | IMPORT_STMT)
        || nodes::definition(node).is_some()
}

fn is_include_call(node: &SyntaxNode) -> bool {
    node.first_child().is_some_and(|callee| callee.text() == "include")
}

fn bound_names(node: &SyntaxNode) -> Vec<String> {
    let alias = node.first_child().filter(|target| target.kind() == CURLY_EXPR).and_then(|target| target.first_child());
    let mut names = Vec::new();
    scopes::pattern(alias.as_ref().unwrap_or(node), &mut names);
    names.iter().filter_map(nodes::name).filter(|name| name != "_").collect()
}

/// `a` in `a[i].b`.
fn root_name(node: &SyntaxNode) -> Option<String> {
    let is_access = |node: &SyntaxNode| node.kind() == INDEX_EXPR || nodes::dotted(node).is_some();
    nodes::name(
        &std::iter::successors(Some(unwrapped(node)), |node| node.first_child().filter(|_| is_access(node))).last()?,
    )
}
