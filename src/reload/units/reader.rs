//! Reads what evaluating a unit does: which definitions it reaches, what it changes, and whether it may take long.
//!
//! The semantic model says what each expression defines, and which names are globals. This file follows the unit's
//! control flow and macros to those expressions, and notes where only running the code can tell.

use super::facts::{Effect, Facts};
use super::fingerprint::fingerprint;
use super::known_calls::{CHEAP, HARMLESS, TRANSPARENT};
use super::uses::Uses;
use crate::semantic::{Definition, Statement};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, list_items, span};
use crate::syntax::{Function, FunctionKind, SyntaxNode, calls, is_pattern, macros, pattern_names};

/// The facts about definitions and effects. The others are left empty.
pub fn read(statement: &Statement) -> Facts {
    Reader::facts_of(&nodes::documented(&statement.node), Place::TopLevel, statement)
}

struct Reader<'a> {
    statement: &'a Statement<'a>,
    facts: Facts,
    has_definition: bool,
    /// The local variables that hold the result of a call, as `watch` does in `let watch = Stopwatch()`.
    own_objects: Vec<String>,
}

/// Where a piece of code stands in its unit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    TopLevel,
    /// In a loop, a `let` or a function. A value here is only a step towards what the unit is for.
    Nested,
    /// In the quote of an `eval`.
    Evaluated,
}

impl Place {
    fn nested(self) -> Place {
        if self == Place::TopLevel { Place::Nested } else { self }
    }
}

impl Reader<'_> {
    fn facts_of(code: &SyntaxNode, place: Place, statement: &Statement) -> Facts {
        let mut reader = Reader { statement, facts: Facts::default(), has_definition: false, own_objects: Vec::new() };
        reader.read(code, place);
        reader.facts
    }

    /// Reads code that is there for what it does, and not for its value.
    fn read(&mut self, node: &SyntaxNode, place: Place) {
        self.facts.has_inner_docstring |= node.kind() == DOC;
        let node = &nodes::unwrapped(&nodes::documented(node));
        if let Some(function) = Function::named(node) {
            return self.read_function(&function);
        }
        match node.kind() {
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | IMPORT_STMT | USING_STMT | EXPORT_STMT | PUBLIC_STMT => {
                self.read_declaration(node)
            }
            CONST_STMT => {
                let assignment = node.descendants().find(|inner| !matches!(inner.kind(), CONST_STMT | GLOBAL_STMT));
                self.read_declaration(assignment.as_ref().unwrap_or(node));
            }
            ASSIGNMENT_EXPR | KEYWORD_ARG => self.read_assignment(node, place),
            MACRO_CALL => self.read_macro_call(node, place),
            CALL_EXPR | DOT_CALL_EXPR => self.read_call(node),
            BLOCK | BEGIN_EXPR | PAREN_BLOCK | PARAMETERS | ELSE_CLAUSE | RETURN_EXPR | GLOBAL_STMT | LET_BINDINGS => {
                self.read_all(node.children(), place)
            }
            // `(const A = 1), (const B = 2)` evaluates both, as a block does.
            TUPLE_EXPR | BARE_TUPLE_EXPR if has_definition(node) => self.read_all(list_items(node), place),
            LOCAL_STMT => self.read_all(node.children(), place.nested()),
            IF_EXPR | ELSEIF_CLAUSE => {
                let (conditions, branches) = node.children().partition(|part| part.kind() == CONDITION);
                self.read_conditional(conditions, branches, place)
            }
            TERNARY_EXPR | BINARY_EXPR if node.kind() == TERNARY_EXPR || nodes::is_short_circuit(node) => {
                self.read_conditional(node.children().take(1).collect(), node.children().skip(1).collect(), place)
            }
            FOR_EXPR | WHILE_EXPR | LET_EXPR | TRY_EXPR | CATCH_CLAUSE | FINALLY_CLAUSE | DO_EXPR => {
                self.read_scope(node, place)
            }
            LITERAL | TYPE_ANNOTATION | BREAK_EXPR | CONTINUE_EXPR => {}
            _ => self.read_value(node, place),
        }
    }

    fn read_all(&mut self, parts: impl IntoIterator<Item = SyntaxNode>, place: Place) {
        for part in parts {
            self.read(&part, place);
        }
    }

    /// Reads branches of which a condition picks at most one, and marks what they define as conditional.
    fn read_conditional(&mut self, condition: Vec<SyntaxNode>, branches: Vec<SyntaxNode>, place: Place) {
        let own_fingerprint = fingerprint(&condition, self.statement.text);
        let uses = Uses::of(self.statement, &condition).eager;
        for (index, branch) in branches.iter().enumerate() {
            let known = self.facts.defines.len();
            self.read(branch, place);
            for defined in &mut self.facts.defines[known..] {
                let all = defined.condition.get_or_insert_default();
                all.fingerprint = all.fingerprint.rotate_left(1) ^ own_fingerprint.wrapping_add(index as u64);
                all.uses.extend_from_slice(&uses);
            }
        }
        self.facts.generates |= self.has_definition;
    }

    fn read_scope(&mut self, node: &SyntaxNode, place: Place) {
        // `foreach(xs) do x … end` is a loop. Any other call with a `do` block may have effects of its own.
        if node.kind() == DO_EXPR && calls::callee_name(node).as_deref() != Some("foreach") {
            self.read_all(node.first_child(), place);
        }
        self.read_all(nodes::child(node, LET_BINDINGS), place.nested());
        let is_body = |part: &SyntaxNode| matches!(part.kind(), BLOCK | CATCH_CLAUSE | FINALLY_CLAUSE | ELSE_CLAUSE);
        self.read_all(node.children().filter(is_body), place.nested());
        self.facts.generates |= self.has_definition;
        // A loop that defines and changes nothing is there for what it computes.
        self.facts.computes |= !self.has_definition && self.facts.effects.is_empty();
    }

    /// Reads code whose value is used.
    fn read_value(&mut self, value: &SyntaxNode, place: Place) {
        let mut pending = vec![value.clone()];
        while let Some(node) = pending.pop() {
            match node.kind() {
                QUOTE_EXPR | QUOTE_SYM => self.facts.emits |= has_definition(&node),
                CALL_EXPR if is_include_call(&node) => self.read_call(&node),
                CALL_EXPR | MACRO_CALL if is_eval(&node) => {
                    // The call in `name = @eval string($x)` is there for its value, as it would be without the `@eval`.
                    let known = self.facts.effects.len();
                    self.read(&node, place);
                    self.facts.effects.truncate(known);
                }
                CALL_EXPR | DOT_CALL_EXPR | MACRO_CALL => {
                    let callee = node.first_child().and_then(|callee| nodes::name(&callee));
                    self.facts.computes |= !callee.is_some_and(|name| CHEAP.contains(&name.as_str()));
                    pending.extend(node.children());
                }
                _ => pending.extend(node.children()),
            }
        }
        self.facts.computes |= place == Place::TopLevel;
    }

    fn read_declaration(&mut self, node: &SyntaxNode) {
        self.has_definition = true;
        if let Some(definition) = self.statement.definition(node) {
            self.facts.add_definition(definition, node, self.statement);
        }
    }

    fn read_function(&mut self, function: &Function) {
        // A local function is no definition.
        if self.statement.definition(&function.node).is_none() {
            return;
        }
        self.read_declaration(&function.node);

        // A function defines code only through `eval`. A macro also does through the quote that it returns.
        let is_macro = function.kind == FunctionKind::Macro;
        let Some(body) = &function.body else { return };
        let text = &self.statement.text[span(body)];
        if is_macro || text.contains("eval") || text.contains("precompile(") {
            let when_called = Reader::facts_of(body, Place::Nested, self.statement);
            let changes_nothing = when_called.effects.is_empty() && when_called.defines.is_empty();
            self.facts.only_precompiles = text.contains("precompile(") && changes_nothing && !when_called.is_opaque;
            self.facts.emits = when_called.is_opaque || is_macro && when_called.emits;
            self.facts.only_emits = self.facts.emits && !when_called.computes && when_called.effects.is_empty();
        }
    }

    fn read_assignment(&mut self, node: &SyntaxNode, place: Place) {
        let Some(target) = node.first_child() else { return };
        if target.kind() == CURLY_EXPR {
            return self.read_declaration(node);
        }
        if let Some(variables) = self.statement.definition(node) {
            self.facts.add_definition(variables, node, self.statement);
        }
        let assigns_global = pattern_names(&target).iter().any(|name| self.statement.is_global(name));
        // `total += 1` and `v[i] = 1` change what is there, so evaluating them twice is not the same as once.
        let is_update = nodes::assignment(node).is_none();
        if !is_pattern(&target) || is_update && assigns_global {
            self.add_effect(None, root_name(&target));
        }
        // A global's value is a result of the unit, even if a loop or a `let` assigns it.
        self.facts.computes |= assigns_global && place != Place::Evaluated;
        let value = node.children().nth(1);
        if !assigns_global && value.as_ref().is_some_and(|value| value.kind() == CALL_EXPR) {
            self.own_objects.extend(nodes::name(&target));
        }
        match value {
            Some(value) if value.kind() == ASSIGNMENT_EXPR => self.read(&value, place),
            Some(value) => self.read_value(&value, place),
            None => {}
        }
    }

    fn read_macro_call(&mut self, call: &SyntaxNode, place: Place) {
        let name = macros::name(call).unwrap_or_default();
        let arguments = nodes::arguments(call);
        let last = arguments.last();
        match name.as_str() {
            "@eval" => self.read_evaluated(last),
            "@doc" => {
                self.has_definition = true;
                self.facts.has_inner_docstring = true;
                if let [_, documented] = &arguments[..]
                    && has_definition(documented)
                {
                    self.read(documented, place);
                }
            }
            "@enum" => self.read_declaration(call),
            known if TRANSPARENT.contains(&known) => self.read_all(last.cloned(), place),
            known if HARMLESS.contains(&known) => self.facts.computes = true,
            _ => {
                // An unknown macro around a definition probably makes that one, and maybe more.
                self.facts.is_opaque = true;
                if let Some(wrapped) = last.filter(|last| has_definition(last)) {
                    self.read(wrapped, place);
                } else {
                    self.add_effect(Some(name), arguments.first().and_then(root_name));
                }
            }
        }
    }

    fn read_call(&mut self, call: &SyntaxNode) {
        let arguments = nodes::arguments(call);
        if calls::is_eval(call) {
            let quote = arguments.last().filter(|last| matches!(last.kind(), QUOTE_EXPR | QUOTE_SYM));
            return self.read_evaluated(quote.and_then(SyntaxNode::first_child).as_ref());
        }
        if let Some(Definition::Include(_)) = self.statement.definition(call) {
            return self.read_declaration(call);
        }
        // Such as `include(path)` or `foreach(include, files)`.
        self.facts.includes_unknown |= call.descendants().any(|part| part.kind() == NAME && part.text() == "include");

        let mut callee = call.first_child().and_then(|callee| nodes::path(&callee)?.pop());
        match callee.as_deref() {
            // Beside a definition, as in the `else` of a check of the platform, an error is only a guard.
            Some("error" | "throw") if self.has_definition => return,
            Some(known) if HARMLESS.contains(&known) => {
                self.facts.computes = true;
                return;
            }
            // In `foreach(register, types)`, the effect is that of `register`.
            Some("foreach" | "map") => callee = arguments.first().and_then(nodes::name).or(callee),
            _ => {}
        }
        self.add_effect(callee, arguments.first().and_then(root_name));
    }

    fn add_effect(&mut self, callee: Option<String>, target: Option<String>) {
        let is_on_own_object = target.as_ref().is_some_and(|name| self.own_objects.contains(name));
        self.facts.effects.push(Effect { callee, target, is_on_own_object });
    }

    /// `code` is what an `eval` gets, if that is written out.
    fn read_evaluated(&mut self, code: Option<&SyntaxNode>) {
        self.has_definition = true;
        self.facts.generates = true;
        self.facts.is_opaque = true;
        let known = self.facts.defines.len();
        self.read_all(code.cloned(), Place::Evaluated);
        // Its effects and keys count. Which names it defines, and in which module, only running it will tell.
        self.facts.defines.truncate(known);
    }
}

/// Whether some code has the form of a definition anywhere in it.
pub(super) fn has_definition(code: &SyntaxNode) -> bool {
    code.descendants().any(|node| {
        matches!(node.kind(), STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | CONST_STMT | USING_STMT | IMPORT_STMT)
            || Function::named(&node).is_some()
    })
}

fn is_eval(call: &SyntaxNode) -> bool {
    macros::is_call_of(call, "@eval") || call.kind() == CALL_EXPR && calls::is_eval(call)
}

fn is_include_call(call: &SyntaxNode) -> bool {
    call.first_child().is_some_and(|callee| callee.text() == "include")
}

/// The `a` of `a[i].b`.
fn root_name(node: &SyntaxNode) -> Option<String> {
    let mut node = nodes::unwrapped(node);
    while node.kind() == INDEX_EXPR || nodes::dotted(&node).is_some() {
        node = node.first_child()?;
    }
    nodes::name(&node)
}
