//! Assignments, the patterns on their left, and the declarations `local`, `global` and `const`.

use super::table::Variable;
use super::{Context, Walker};
use crate::document::Span;
use crate::semantic::resolution::{Access, Role, Value};
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::is_discarded;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode, TypeVariable, calls, is_pattern, pattern_names};

/// What a pattern does to its names.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    /// It makes new variables, as a parameter does.
    Declare(Role),
    /// It assigns them. That makes a new variable only where none is visible.
    Assign(Access),
    /// It only mentions them, as `global a, b` does.
    Mention,
}

/// What is known of the value that a pattern gets.
#[derive(Clone)]
pub(super) struct Known {
    pub declared_type: Option<Span>,
    pub value: Value,
}

impl Known {
    pub const NOTHING: Known = Known { declared_type: None, value: Value::Unknown };

    pub fn value(value: Value) -> Known {
        Known { declared_type: None, value }
    }
}

impl Walker<'_> {
    pub(super) fn walk_assignment(&mut self, node: &SyntaxNode, context: Context) {
        let Some(target) = node.first_child() else { return };
        let value = node.children().nth(1);
        let Some(operator) = nodes::operator(node) else { return self.walk_all(node.children(), context) };
        if operator.kind() == EQ && target.kind() == CURLY_EXPR {
            return self.walk_type_alias(node, &target, value, context);
        }
        if context.is_dotted || calls::is_broadcast(operator.text()) {
            // `v .= 0` changes the array that `v` holds, and not the variable.
            self.walk(&target, context);
        } else if operator.kind() == EQ {
            let known = Known::value(self.value_of(value.as_ref(), Value::Expression));
            self.walk_pattern(&target, Effect::Assign(Access::Assign), known, context);
        } else {
            self.walk_pattern(&target, Effect::Assign(Access::Update), Known::NOTHING, context);
        }
        self.walk_operators(node, context);
        self.walk_all(value, context);
    }

    /// `Pairs{T} = Vector{Pair{T,T}}` is short for `Pairs = Vector{Pair{T,T}} where T`.
    fn walk_type_alias(&mut self, node: &SyntaxNode, target: &SyntaxNode, value: Option<SyntaxNode>, context: Context) {
        let name = nodes::without_type_parameters(target);
        self.walk_pattern(&name, Effect::Assign(Access::Assign), Known::NOTHING, context);
        let variables: Vec<TypeVariable> = nodes::arguments(target).iter().map(TypeVariable::of).collect();
        let inner = self.declare_type_variables(&variables, node, context);
        self.walk_all(value, inner);
    }

    /// `local`, `global` or `const`. Each holds for all of its scope, not only for the lines below it.
    pub(super) fn walk_declaration(&mut self, declaration: &SyntaxNode, context: Context) {
        for declared in declaration.children() {
            for (name, span) in declared_names(&declared) {
                if declaration.kind() == LOCAL_STMT {
                    self.declare_local(name, span, context);
                } else {
                    self.table.declare_global(name, context.scope);
                }
            }
            match declaration.kind() {
                _ if !is_pattern(&declared) => self.walk(&declared, context),
                // As an assignment that gives no value, this records the type of `local x::Int`.
                LOCAL_STMT => self.walk_pattern(&declared, Effect::Assign(Access::Declare), Known::NOTHING, context),
                _ => self.walk_pattern(&declared, Effect::Mention, Known::NOTHING, context),
            }
        }
    }

    /// Makes a name local, ahead of the assignment or the definition that gives it its value.
    pub(super) fn declare_local(&mut self, name: String, span: Span, context: Context) {
        if !is_discarded(&name) {
            self.table.declare_local(Variable::unknown(name, self.relative(span), context.scope), Role::Variable);
        }
    }

    /// The left side of an assignment, a parameter, or a loop variable.
    pub(super) fn walk_pattern(&mut self, pattern: &SyntaxNode, effect: Effect, known: Known, context: Context) {
        let pattern = nodes::unwrapped(pattern);
        if let Some((inner, declared_type)) = nodes::annotation(&pattern) {
            let type_span = declared_type.as_ref().map(|declared| self.relative(span(declared)));
            self.walk_all(declared_type, context);
            if let Some(inner) = inner {
                self.walk_pattern(&inner, effect, Known { declared_type: type_span, ..known }, context);
            }
            return;
        }
        match pattern.kind() {
            _ if nodes::name(&pattern).is_some() => self.bind_name(&pattern, effect, known, context),
            TUPLE_EXPR | BARE_TUPLE_EXPR => {
                for part in nodes::list_items(&pattern) {
                    self.walk_pattern(&part, effect, Known::NOTHING, context);
                }
            }
            SPLAT_EXPR => {
                for part in pattern.children() {
                    self.walk_pattern(&part, effect, Known::value(Value::Rest), context);
                }
            }
            // `v[i] = 1` and `p.x = 1` only read their variables.
            _ => self.walk(&pattern, context),
        }
    }

    fn bind_name(&mut self, node: &SyntaxNode, effect: Effect, known: Known, context: Context) {
        let Some(variable) = self.variable(node, known, context) else { return };
        let name = variable.name.clone();
        let mut access = Access::Declare;
        match effect {
            Effect::Declare(role) => self.table.declare_local(variable, role),
            Effect::Assign(how) => {
                access = how;
                self.table.assign(variable);
            }
            Effect::Mention => {}
        }
        self.refer(name, span(node), access, context);
    }

    /// `None` for a name such as `_`, to which Julia assigns nothing.
    fn variable(&self, node: &SyntaxNode, known: Known, context: Context) -> Option<Variable> {
        let name = nodes::name(node).filter(|name| !is_discarded(name))?;
        let Known { declared_type, value } = known;
        Some(Variable { name, span: self.relative(span(node)), scope: context.scope, declared_type, value })
    }

    /// A [`Value`] for an expression that may not be typed yet.
    pub(super) fn value_of(&self, expression: Option<&SyntaxNode>, variant: fn(Span) -> Value) -> Value {
        expression.map_or(Value::Unknown, |expression| variant(self.relative(span(expression))))
    }
}

/// The names that follow `local`, `global` or `const`, each with its place.
fn declared_names(declared: &SyntaxNode) -> Vec<(String, Span)> {
    if let Some(function) = Function::named(declared) {
        return Vec::from_iter(function.variable());
    }
    let names = match (declared.kind(), declared.first_child()) {
        (ASSIGNMENT_EXPR, Some(target)) => pattern_names(&nodes::without_type_parameters(&target)),
        // As in `global @inline f(x) = …`.
        (MACRO_CALL, _) => return nodes::arguments(declared).last().map(declared_names).unwrap_or_default(),
        _ => pattern_names(declared),
    };
    names.iter().filter_map(|name| Some((nodes::name(name)?, span(name)))).collect()
}
