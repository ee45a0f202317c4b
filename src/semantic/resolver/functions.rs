//! Methods, macros and anonymous functions.

use super::assignments::{Effect, Known};
use super::table::Variable;
use super::{Context, Walker};
use crate::semantic::resolution::{Access, Role, ScopeKind, Timing, Value};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Declaration, Function, FunctionKind, macros};

/// The arguments that Julia passes to every macro.
const MACRO_ARGUMENTS: [&str; 2] = ["__source__", "__module__"];

impl Walker<'_> {
    pub(super) fn walk_function(&mut self, function: &Function, context: Context) {
        if function.node.kind() == DO_EXPR {
            self.walk_all(function.node.first_child(), context);
            return self.walk_callback(function, context);
        }
        self.walk_signature_and_body(function, Timing::Call, context);
    }

    /// An anonymous function that is handed straight to a call, as in `map(x -> 2x, xs)`. It probably runs in that call.
    pub(super) fn walk_callback(&mut self, function: &Function, context: Context) {
        self.walk_signature_and_body(function, context.timing, context);
    }

    /// `body_timing` is when the function runs.
    fn walk_signature_and_body(&mut self, function: &Function, body_timing: Timing, outer: Context) {
        // Julia evaluates a signature's types once, when it defines the method. For a closure too, that happens when
        // the top-level statement is evaluated. The types see the `where` variables, and none of the parameters.
        let signature = self.declare_type_variables(
            &function.type_variables,
            &function.node,
            outer.with_timing(Timing::Evaluation),
        );
        let mut parameters = function.parameters();
        match function.callee() {
            // In `(s::Scale)(x) = …`, the object that is called is one more parameter.
            Some(object) if object.kind() == TYPE_ANNOTATION => parameters.insert(0, Declaration::of(&object)),
            _ => self.walk_defined_name(function, outer, signature),
        }

        let is_generated = function.node.ancestors().take(3).any(|outer| macros::is_call_of(&outer, "@generated"));
        let kind = ScopeKind::Function { name: function.name().unwrap_or_default(), is_generated };
        let mut inner = self.open_scope(kind, &function.node, signature.with_timing(body_timing));
        if function.kind == FunctionKind::Macro {
            self.declare_macro_arguments(function, inner);
        }
        for parameter in &parameters {
            // A default value sees only the parameters before it, so in `f(n = n)` it reads the global `n`.
            if let Some(default) = parameter.default.as_ref().filter(|default| default.kind() != LITERAL) {
                self.walk(default, inner);
                inner = self.open_scope(ScopeKind::Hard, &function.node, inner);
            }
            self.walk_parameter(parameter, signature, inner);
        }
        // The return type is computed at each call, as a part of the body.
        self.walk_all(function.return_type.clone(), inner);
        self.walk_all(function.body.clone(), inner);
    }

    /// The name that gets the method. In a local scope, a plain name is assigned like a variable: that is a closure.
    fn walk_defined_name(&mut self, function: &Function, outer: Context, signature: Context) {
        let Some(callee) = function.callee() else { return self.walk_defined_operator(function, outer) };
        if nodes::dotted(&callee).is_some() {
            self.walk_member(&callee, Access::AddMethod, signature);
        } else if nodes::name(&callee).is_none() {
            // Such as `Point{T}`, or `$name` in a quote.
            self.walk(&callee, signature);
        } else if function.kind == FunctionKind::Macro {
            self.refer(function.name().unwrap_or_default(), span(&callee), Access::AddMethod, outer);
        } else {
            self.walk_pattern(&callee, Effect::Assign(Access::AddMethod), Known::NOTHING, outer);
        }
    }

    /// The operator of `a ⊕ b = …`, which is a bare token.
    fn walk_defined_operator(&mut self, function: &Function, context: Context) {
        let Some((name, span)) = function.variable() else { return };
        self.table.assign(Variable::unknown(name.clone(), self.relative(span.clone()), context.scope));
        self.refer(name, span, Access::AddMethod, context);
    }

    fn walk_parameter(&mut self, parameter: &Declaration, signature: Context, inner: Context) {
        self.walk_wrapping_macros(parameter, signature);
        self.walk_all(parameter.declared_type.clone(), signature);
        if parameter.is_rest && !parameter.is_keyword {
            // Julia writes `rest...` as `rest::Vararg`, and looks that name up like any other.
            let start = span(&parameter.node).start;
            self.refer("Vararg".to_owned(), start..start, Access::Read, signature);
        }
        let Some(pattern) = &parameter.pattern else { return };
        let known = Known {
            declared_type: parameter.declared_type.as_ref().map(|declared| self.relative(span(declared))),
            value: if parameter.is_rest { Value::Rest } else { Value::Unknown },
        };
        self.walk_pattern(pattern, Effect::Declare(Role::Argument), known, inner);
    }

    fn declare_macro_arguments(&mut self, definition: &Function, context: Context) {
        // They are written nowhere, so they point at the macro's signature.
        let start = self.relative(span(definition.head())).start;
        for name in MACRO_ARGUMENTS {
            self.table.declare_local(Variable::unknown(name.to_owned(), start..start, context.scope), Role::Argument);
        }
    }
}
