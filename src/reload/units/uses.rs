//! The global names that a unit uses, sorted by when it uses them.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxNode, SyntaxToken};

use super::known_calls::HIGHER_ORDER;
use crate::document::Span;
use crate::syntax::nodes::{self, Definition};
use crate::syntax::scopes;

/// Each list is sorted. A name that is reached through a module, as in `Lab.x`, is listed as `.x`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    /// Read when the unit is evaluated. Macros are, wherever they stand.
    pub eager: Vec<String>,
    /// Those of `eager` that are also run then.
    pub calls: Vec<String>,
    /// Read when what it defines is called.
    pub lazy: Vec<String>,
    /// Only quoted, so read wherever that code ends up.
    pub quoted: Vec<String>,
}

impl Uses {
    pub fn of<'a>(parts: impl IntoIterator<Item = &'a SyntaxNode>, text: &str) -> Uses {
        let mut walker = Walker { uses: Uses::default(), locals: Vec::new(), text };
        parts
            .into_iter()
            .for_each(|part| walker.walk(part, Mode { time: Time::Now, unquoted: None, is_evaluated: false }));
        let Uses { eager, calls, lazy, quoted } = &mut walker.uses;
        for names in [eager, calls, lazy, quoted] {
            names.sort_unstable();
            names.dedup();
        }
        walker.uses
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Time {
    Now,
    Later,
}

#[derive(Clone, Copy)]
struct Mode {
    time: Time,
    /// Inside a quote, when its interpolations are computed.
    unquoted: Option<Time>,
    /// The quote is that of a top-level `@eval`, so its code is part of the unit.
    is_evaluated: bool,
}

impl Mode {
    fn at(self, time: Time) -> Mode {
        Mode { time, ..self }
    }

    fn quoting(self, is_evaluated: bool) -> Mode {
        Mode { unquoted: Some(self.unquoted.unwrap_or(self.time)), is_evaluated, ..self }
    }
}

struct Walker<'a> {
    uses: Uses,
    locals: Vec<String>,
    text: &'a str,
}

impl Walker<'_> {
    fn walk(&mut self, node: &SyntaxNode, mode: Mode) {
        let outer = self.locals.len();
        let is_outside = |part: &SyntaxNode| node.kind() == DO_EXPR && part.kind() == CALL_EXPR;
        node.first_child().filter(is_outside).inspect(|call| self.walk(call, mode));
        self.locals.extend(scopes::locals(node).iter().flatten().filter_map(nodes::name));
        match nodes::definition(node) {
            Some(definition) => self.walk_definition(node, &definition, mode),
            None if node.kind() == DO_EXPR => node.children().skip(1).for_each(|part| self.walk(&part, mode)),
            None => self.walk_expression(node, mode),
        }
        self.locals.truncate(outer);
    }

    fn walk_all(&mut self, parts: impl IntoIterator<Item = SyntaxNode>, mode: Mode) {
        parts.into_iter().for_each(|part| self.walk(&part, mode));
    }

    fn walk_expression(&mut self, node: &SyntaxNode, mode: Mode) {
        if let Some((left, right)) = nodes::dotted(node) {
            self.walk(&left, mode);
            return match reference(node) {
                Some(name) => self.note(name, mode, false),
                None => self.walk_all(Some(right).filter(|right| right.kind() == INTERPOLATION), mode),
            };
        }
        match node.kind() {
            NAME | NONSTANDARD_IDENTIFIER => self.note_name(node, mode),
            IMPORT_STMT | USING_STMT | EXPORT_STMT | PUBLIC_STMT | MACRO_NAME => {}
            QUOTE_EXPR | QUOTE_SYM => {
                self.walk_all(node.children(), mode.quoting(mode.time == Time::Now && is_eval_argument(node)))
            }
            INTERPOLATION => self.walk_interpolation(node, mode),
            MACRO_CALL => self.walk_macro_call(node, mode),
            STRING_LITERAL | CMD_LITERAL => {
                let suffix = if node.kind() == STRING_LITERAL { "str" } else { "cmd" };
                let prefix = nodes::tokens(node).find(|token| token.kind() == STRING_PREFIX);
                prefix.inspect(|prefix| self.note_macro(format!("@{}_{suffix}", prefix.text()), mode));
                self.walk_all(node.children(), mode);
            }
            CALL_EXPR | DOT_CALL_EXPR => self.walk_call(node, mode),
            // A function that is handed straight to a call probably runs there.
            ARROW_EXPR | FUNCTION_DEF if !is_call_argument(node) => {
                self.walk_all(node.children(), mode.at(Time::Later))
            }
            STRUCT_DEF => self.walk_struct(node, mode),
            _ => {
                let assigned = nodes::assignment(node).map(|(target, _)| target).filter(is_plain_target);
                assigned
                    .iter()
                    .flat_map(SyntaxNode::descendants)
                    .filter(|part| part.kind() == TYPE_ANNOTATION)
                    .for_each(|part| self.walk_all(part.last_child(), mode));
                self.walk_all(node.children().skip(usize::from(assigned.is_some())), mode);
                self.note_operators(node, mode);
            }
        }
    }

    fn walk_definition(&mut self, node: &SyntaxNode, definition: &Definition, mode: Mode) {
        let later = mode.at(Time::Later);
        match definition.callee() {
            Some(callee) if node.kind() != MACRO_DEF && !matches!(callee.kind(), OPERATOR_ATOM | PAREN_EXPR) => {
                self.walk(&callee, mode)
            }
            _ => definition
                .path()
                .into_iter()
                .flatten()
                .filter(|_| node.kind() != MACRO_DEF)
                .for_each(|operator| self.note(operator, mode, false)),
        }
        for parameter in definition.parameters() {
            let (declared, default) = nodes::assignment(&parameter).unwrap_or((parameter, None));
            self.walk(&declared, mode);
            self.walk_all(default, later);
        }
        // The return type and the `where` clauses.
        for wrapper in definition.call.ancestors().skip(1).take_while(|outer| outer != node) {
            self.walk_all(wrapper.children().skip(1), mode);
        }
        let is_generator = |part: SyntaxNode| nodes::macro_name(&part).is_some_and(|name| name == "@generated");
        let is_generated = node.ancestors().take(3).any(is_generator)
            || definition.body.iter().flat_map(SyntaxNode::descendants).any(is_generator);
        if is_generated {
            // What a generator has returned is kept, so its helpers count as if they ran now.
            self.walk_all(definition.body.clone(), mode);
        }
        self.walk_all(definition.body.clone(), later);
    }

    fn walk_struct(&mut self, node: &SyntaxNode, mode: Mode) {
        let outer = self.locals.len();
        self.locals.extend(nodes::type_name(node).as_ref().and_then(nodes::name));
        self.walk_all(nodes::child(node, SIGNATURE), mode);
        for member in nodes::child(node, BLOCK).iter().flat_map(SyntaxNode::children) {
            match field(&member) {
                Some((declared, default)) => {
                    self.walk_all(declared.last_child().filter(|_| declared.kind() == TYPE_ANNOTATION), mode);
                    self.walk_all(default, mode.at(Time::Later));
                }
                None => self.walk(&member, mode),
            }
        }
        self.locals.truncate(outer);
    }

    fn walk_call(&mut self, node: &SyntaxNode, mode: Mode) {
        let Some(callee) = node.first_child() else { return };
        let callee = if callee.kind() == CURLY_EXPR { callee.first_child().unwrap_or(callee) } else { callee };
        let takes_function = nodes::name(&callee).is_some_and(|name| HIGHER_ORDER.contains(&name.as_str()));
        let passed = nodes::arguments(node).into_iter().next().filter(|_| takes_function);
        [Some(callee), passed].iter().flatten().filter_map(reference).for_each(|name| self.note(name, mode, true));
        self.note_operators(node, mode);
        self.walk_all(node.children(), mode);
    }

    fn walk_macro_call(&mut self, node: &SyntaxNode, mode: Mode) {
        let name = nodes::macro_name(node).unwrap_or_default();
        let inner = if name == "@eval" { mode.quoting(mode.time == Time::Now) } else { mode };
        let is_qualified =
            nodes::child(node, MACRO_NAME).is_some_and(|written| nodes::has_token(&written, DOT) && name != "@__dot__");
        self.note_macro(if is_qualified { format!(".{name}") } else { name }, mode);
        self.walk_all(node.children(), inner);
    }

    fn walk_interpolation(&mut self, node: &SyntaxNode, mode: Mode) {
        let is_in_string = node.parent().is_some_and(|parent| matches!(parent.kind(), STRING_LITERAL | CMD_LITERAL));
        let unquoted =
            mode.unquoted.filter(|_| !is_in_string).map(|time| Mode { time, unquoted: None, is_evaluated: false });
        let mode = unquoted.unwrap_or(mode);
        nodes::tokens(node)
            .filter(|token| token.kind() == IDENT)
            .for_each(|token| self.note(token.text().to_owned(), mode, false));
        self.walk_all(node.children(), mode);
    }

    /// Only an operator that Base lacks can be the user's own function.
    fn note_operators(&mut self, node: &SyntaxNode, mode: Mode) {
        let operators = nodes::tokens(node).filter(|token| token.kind().is_operator() && !token.text().is_ascii());
        operators.for_each(|operator| self.note(operator.text().to_owned(), mode, true));
    }

    fn note_name(&mut self, node: &SyntaxNode, mode: Mode) {
        match node.first_token().and_then(|token| self.hidden_text(&token)) {
            Some(hidden) => {
                let words =
                    hidden.split(|character| character != '@' && !fatou_parser::parser::is_ident_continue(character));
                for word in words.filter(|word| !word.is_empty()) {
                    if word.starts_with('@') {
                        self.note_macro(word.to_owned(), mode)
                    } else {
                        self.note(word.to_owned(), mode, true)
                    }
                }
            }
            None => nodes::name(node).into_iter().for_each(|name| self.note(name, mode, false)),
        }
    }

    /// The text that a token stands for, if it was too deep to parse.
    fn hidden_text(&self, token: &SyntaxToken) -> Option<String> {
        Some(&self.text[Span::from(token.text_range())]).filter(|written| *written != token.text()).map(str::to_owned)
    }

    fn note_macro(&mut self, name: String, mode: Mode) {
        match mode.unquoted.filter(|_| !mode.is_evaluated) {
            Some(_) => self.uses.lazy.push(name),
            None => self.note(name, Mode { time: Time::Now, ..mode }, true),
        }
    }

    fn note(&mut self, name: String, mode: Mode, is_call: bool) {
        if self.locals.contains(&name) {
            return;
        }
        if mode.unquoted.is_some() && !mode.is_evaluated {
            return self.uses.quoted.push(name);
        }
        if mode.time == Time::Later {
            return self.uses.lazy.push(name);
        }
        self.uses.calls.extend(is_call.then(|| name.clone()));
        self.uses.eager.push(name);
    }
}

/// The global that `x` or `Module.x` names. Base's own are never the user's.
pub fn reference(node: &SyntaxNode) -> Option<String> {
    let last = |node: &SyntaxNode| {
        nodes::dotted(node).map_or_else(|| nodes::name(node), |(_, right)| nodes::field_name(&right))
    };
    let Some((left, _)) = nodes::dotted(node) else { return last(node) };
    last(&left).filter(|module| module.starts_with(char::is_uppercase) && module != "Base" && module != "Core")?;
    Some(format!(".{}", last(node)?))
}

/// A struct's field with its default value.
pub fn field(member: &SyntaxNode) -> Option<(SyntaxNode, Option<SyntaxNode>)> {
    let member = nodes::documented(member);
    let member = if member.kind() == CONST_STMT { member.first_child()? } else { member };
    let (declared, default) = nodes::assignment(&member).unwrap_or((member.clone(), None));
    (matches!(declared.kind(), NAME | TYPE_ANNOTATION) && nodes::definition(&member).is_none())
        .then_some((declared, default))
}

/// Whether assigning to this only binds names, where `a[i]` or `a.b` would read `a`.
pub fn is_plain_target(target: &SyntaxNode) -> bool {
    match target.kind() {
        NAME | NONSTANDARD_IDENTIFIER | CURLY_EXPR => true,
        TYPE_ANNOTATION | SPLAT_EXPR | ARG | PAREN_EXPR => {
            target.first_child().is_some_and(|first| is_plain_target(&first))
        }
        TUPLE_EXPR | BARE_TUPLE_EXPR | PARAMETERS => target.children().all(|item| is_plain_target(&item)),
        _ => false,
    }
}

pub fn is_eval_call(node: &SyntaxNode) -> bool {
    let callee = node.first_child().filter(|_| node.kind() == CALL_EXPR).and_then(|callee| nodes::path(&callee));
    callee.is_some_and(|path| path.last().is_some_and(|name| name == "eval"))
}

fn is_call_argument(node: &SyntaxNode) -> bool {
    node.parent().is_some_and(|parent| parent.kind() == ARG)
        && node.ancestors().nth(3).is_some_and(|call| call.kind() == CALL_EXPR)
}

fn is_eval_argument(node: &SyntaxNode) -> bool {
    node.ancestors().nth(3).is_some_and(|call| is_eval_call(&call))
}
