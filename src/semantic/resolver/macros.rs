//! Macro calls, quotes and interpolation.
//!
//! Expanding a macro would run the user's code, so its arguments are read as the plain code that they look like. The
//! few macros of Base and the standard library for which that is wrong are known here by name.

use super::assignments::{Effect, Known};
use super::{Context, Walker};
use crate::document::Span;
use crate::semantic::resolution::{Access, Quoting, ScopeKind, Target, Timing};
use crate::syntax::SyntaxKind::*;
use crate::syntax::macros::{self, Argument};
use crate::syntax::nodes::{self, span};
use crate::syntax::{Declaration, Function, SyntaxNode};

impl Walker<'_> {
    pub(super) fn walk_macro_call(&mut self, call: &SyntaxNode, mut context: Context) {
        self.walk_macro_name(call, context);
        let name = macros::name(call).unwrap_or_default();
        let mut arguments = macros::arguments(call);
        match name.as_str() {
            "@enum" => return self.walk_enum(call, context),
            "@__dot__" => context.is_dotted = true,
            // Their argument is a label, not a variable.
            "@label" | "@goto" => return,
            // `if @generated` makes the function around it a generated one.
            "@generated" if arguments.is_empty() => self.table.mark_generated(Some(context.scope)),
            "@eval" => {
                if let Some(code) = take_last_code(&mut arguments) {
                    // Within a quote, `@eval` is a macro call like any other, so a `$` in it belongs to that quote.
                    let interpolating = context.outside_quote.unwrap_or(&context);
                    self.walk_quoted_code(&code, Quoting::Evaluated, context, interpolating);
                }
            }
            // These run their last argument in a scope of its own. Nobody would only define a function there, so around a
            // definition, it is another package's macro of the same name.
            "@testset" | "@async" | "@spawn" | "@task" if !arguments.last().is_some_and(is_definition) => {
                if let Some(code) = take_last_code(&mut arguments) {
                    let inner = self.open_scope(ScopeKind::Hard, call, context);
                    if code.kind() == FOR_EXPR {
                        // The description in `@testset "size $n" for n in sizes` is made in each round of the loop.
                        context = self.walk_for(&code, inner);
                    } else {
                        self.walk(&code, inner);
                    }
                }
            }
            _ => {}
        }
        for argument in arguments {
            match argument {
                Argument::Code(code) => self.walk(&code, context),
                Argument::Option(value) => self.walk_all(value, context),
            }
        }
        for label in macros::labels(call) {
            self.table.remove_reference(&self.relative(span(&label)));
        }
    }

    /// The macros around a parameter or a field, such as `@nospecialize`.
    pub(super) fn walk_wrapping_macros(&mut self, declaration: &Declaration, context: Context) {
        for call in &declaration.macro_calls {
            self.walk_macro_name(call, context);
            // The last argument is the parameter or the field itself.
            self.walk_all(nodes::arguments(call).into_iter().rev().skip(1), context);
        }
    }

    fn walk_macro_name(&mut self, call: &SyntaxNode, context: Context) {
        let Some(name) = nodes::child(call, MACRO_NAME) else { return };
        self.refer_to_macro(macros::path(&name), span(&name), context);
        // The module of `Base.@time` is a variable.
        self.walk_all(name.children(), context);
    }

    /// A macro is expanded while the statement is evaluated, even if it stands in a function's body.
    pub(super) fn refer_to_macro(&mut self, mut path: Vec<String>, span: Span, context: Context) {
        let Some(name) = path.pop() else { return };
        let target = if path.is_empty() { Target::Global } else { Target::Member { owner: path } };
        self.refer_to(target, name, span, Access::Call, context.with_timing(Timing::Evaluation));
    }

    /// `@enum Color::UInt8 red green=2` defines three constants, and reads `UInt8`.
    fn walk_enum(&mut self, call: &SyntaxNode, context: Context) {
        for part in macros::enum_parts(call) {
            let Declaration { pattern, declared_type, default, .. } = Declaration::of(&part);
            if let Some(name) = pattern {
                self.walk_pattern(&name, Effect::Assign(Access::Assign), Known::NOTHING, context);
            }
            self.walk_all(declared_type.into_iter().chain(default), context);
        }
    }

    /// `:(…)` or `quote … end`. `quoting` says whether the code around it evaluates it.
    pub(super) fn walk_quote(&mut self, quote: &SyntaxNode, quoting: Quoting, context: Context) {
        for code in quote.children() {
            self.walk_quoted_code(&code, quoting, context, &context);
        }
    }

    /// Quoted code is evaluated at the top level of some module, so it sees none of the locals around the quote.
    /// `interpolating` is the place at which its interpolations are computed.
    fn walk_quoted_code(&mut self, code: &SyntaxNode, quoting: Quoting, outer: Context, interpolating: &Context) {
        // An `eval` in a function, or in code that is itself only quoted, does not run with the statement.
        let runs_with_statement = outer.timing == Timing::Evaluation && outer.quoting != Quoting::Quoted;
        let quoting = if runs_with_statement { quoting } else { Quoting::Quoted };
        let scope = self.open_global_scope(code);
        self.walk(
            code,
            Context { scope, timing: outer.timing, quoting, is_dotted: false, outside_quote: Some(interpolating) },
        );
    }

    /// `$x` leaves one level of quoting. Outside any quote it is for a macro such as `@btime`, which reads `x` in place.
    pub(super) fn walk_interpolation(&mut self, node: &SyntaxNode, context: Context) {
        let outer = context.outside_quote.copied().unwrap_or(context);
        self.walk_bare_names(node, outer);
        self.walk_all(node.children(), outer);
    }
}

fn is_definition(argument: &Argument) -> bool {
    matches!(argument, Argument::Code(code) if Function::named(code).is_some())
}

/// Removes the last argument, unless it is an option.
fn take_last_code(arguments: &mut Vec<Argument>) -> Option<SyntaxNode> {
    let Argument::Code(code) = arguments.last()? else { return None };
    let code = code.clone();
    arguments.pop();
    Some(code)
}
