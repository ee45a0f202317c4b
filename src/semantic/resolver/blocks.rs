//! The constructs that open a scope and define no function: `let`, loops, `try`, comprehensions and modules.

use super::assignments::{Effect, Known};
use super::{Context, Walker};
use crate::semantic::resolution::{Access, Role, ScopeKind, Value};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{Function, Iteration, SyntaxNode, nodes};

const NEW_VARIABLE: Effect = Effect::Declare(Role::Variable);

impl Walker<'_> {
    /// Each binding of a `let` opens a scope, and its value is computed outside that. So `let K = K` reads the outer `K`.
    pub(super) fn walk_let(&mut self, node: &SyntaxNode, mut context: Context) {
        for binding in nodes::child(node, LET_BINDINGS).iter().flat_map(SyntaxNode::children) {
            let inner = self.open_scope(ScopeKind::Hard, node, context);
            if let Some(function) = Function::named(&binding) {
                // The function of `let f(x) = …` can call itself.
                if let Some((name, span)) = function.variable() {
                    self.declare_local(name, span, inner);
                }
                self.walk_function(&function, inner);
            } else if let Some((pattern, value)) = nodes::assignment(&binding) {
                let known = Known::value(self.value_of(value.as_ref(), Value::Expression));
                self.walk_pattern(&pattern, NEW_VARIABLE, known, inner);
                self.walk_all(value, context);
            } else {
                self.walk_pattern(&binding, NEW_VARIABLE, Known::NOTHING, inner);
            }
            context = inner;
        }
        let body = self.open_scope(ScopeKind::Hard, node, context);
        self.walk_all(node.children().filter(|part| part.kind() != LET_BINDINGS), body);
    }

    /// `for i in a, j in b` is two nested loops: `b` sees `i`, and `a` does not. Returns the place of the body.
    pub(super) fn walk_for<'c>(&mut self, node: &SyntaxNode, mut context: Context<'c>) -> Context<'c> {
        for iteration in nodes::child(node, FOR_BINDING).iter().flat_map(Iteration::all_of) {
            let inner = self.open_scope(ScopeKind::Soft, node, context);
            self.walk_iteration(iteration, context, inner);
            context = inner;
        }
        self.walk_all(node.children().filter(|part| part.kind() != FOR_BINDING), context);
        context
    }

    /// `while` and `try`. Each of their blocks is a scope of its own. The condition of a `while` stands outside it.
    pub(super) fn walk_soft_blocks(&mut self, node: &SyntaxNode, context: Context) {
        for part in node.children() {
            if part.kind() == CONDITION {
                self.walk(&part, context);
                continue;
            }
            let inner = self.open_scope(ScopeKind::Soft, node, context);
            for piece in part.children() {
                let is_exception_variable = part.kind() == CATCH_CLAUSE && piece.kind() != BLOCK;
                if is_exception_variable {
                    self.walk_pattern(&piece, NEW_VARIABLE, Known::NOTHING, inner);
                } else {
                    self.walk(&piece, inner);
                }
            }
        }
    }

    /// `f(x, y) for x in xs, y in ys if p for z in zs`.
    ///
    /// Julia makes a closure of what depends on each `for`. Unlike in a loop, the collections that commas separate are
    /// all computed first, so `ys` does not see `x`. `zs` does.
    pub(super) fn walk_generator(&mut self, node: &SyntaxNode, mut context: Context) {
        let mut results = Vec::new();
        for part in node.children() {
            match part.kind() {
                FOR_BINDING => {
                    let closure = ScopeKind::Function { name: String::new(), is_generated: false };
                    let inner = self.open_scope(closure, node, context);
                    for iteration in Iteration::all_of(&part) {
                        self.walk_iteration(iteration, context, inner);
                    }
                    context = inner;
                }
                COMPREHENSION_IF => {
                    let filter = self.open_scope(ScopeKind::Hard, node, context);
                    self.walk(&part, filter);
                }
                _ => results.push(part),
            }
        }
        let body = self.open_scope(ScopeKind::Hard, node, context);
        self.walk_all(results, body);
    }

    fn walk_iteration(&mut self, Iteration { pattern, collection }: Iteration, outer: Context, inner: Context) {
        if pattern.kind() == OUTER_BINDING {
            // `for outer i in xs` assigns the `i` that exists already.
            for existing in pattern.children() {
                self.walk_pattern(&existing, Effect::Assign(Access::Assign), Known::NOTHING, outer);
            }
        } else {
            let known = Known::value(self.value_of(collection.as_ref(), Value::ElementOf));
            self.walk_pattern(&pattern, NEW_VARIABLE, known, inner);
        }
        self.walk_all(collection, outer);
    }

    pub(super) fn walk_module(&mut self, node: &SyntaxNode, context: Context) {
        if let Some(name) = nodes::child(node, SIGNATURE) {
            self.walk_pattern(&name, Effect::Assign(Access::Assign), Known::NOTHING, context);
        }
        // If the module is the statement, each expression of its body is a statement of its own.
        if *node != nodes::documented(self.statement) {
            let scope = self.open_global_scope(node);
            self.walk_all(nodes::child(node, BLOCK), Context { scope, ..context });
        }
    }
}
