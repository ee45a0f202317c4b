//! What a renaming must know of a file's tree, beyond the uses of the name.

use super::doubts::has_field;
use crate::document::Span;
use crate::semantic::{Access, FileModel, Quoting, Reference, Role, ScopeKind, Statement, Target};
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::interpolated_words;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode, calls, macros, reflection};

/// Why a name means more at some place than the model tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// The code that a `@generated` function returns sees that function's parameters.
    Generated,
    /// Such as the `x` of `@unpack x = point`.
    AssignedByMacro,
    /// With `@kwdef`, a default value reads the field, and not the global.
    KwdefField,
}

impl FileModel {
    pub fn hazard_at(&self, place: &Span, name: &str) -> Option<Hazard> {
        let statement = self.statement_at(place.start)?;
        let (reference, resolution) = (statement.reference_at(place.start)?, statement.resolution());
        let is_generator = |kind: &ScopeKind| matches!(kind, ScopeKind::Function { is_generated: true, .. });
        let has_generator = resolution.scopes.iter().any(|scope| is_generator(&scope.kind));
        let mut parameters =
            resolution.bindings().iter().filter(|local| matches!(local.role, Role::Argument | Role::TypeParameter));
        if has_generator && reference.is_variable() && parameters.any(|parameter| parameter.name == name) {
            return Some(Hazard::Generated);
        }
        let node = self.covering(place)?;
        let is_local_function = reference.access == Access::AddMethod && reference.local().is_some();
        if is_assigned_by_macro(&node) || is_local_function && follows_arrow_in_macro(&node) {
            return Some(Hazard::AssignedByMacro);
        }
        let reads_global = reference.is_variable() && reference.local().is_none() && reference.access != Access::Assign;
        (reads_global && self.is_in_kwdef(place, name)).then_some(Hazard::KwdefField)
    }

    /// Whether the global at a span would become something else under a new name, in a way that the model does not see: a
    /// variable of the quote around it, or a field of a `@kwdef` struct.
    pub fn captures(&self, place: &Span, new: &str) -> bool {
        let Some(statement) = self.statement_at(place.start) else { return false };
        let Some(reference) = statement.reference_at(place.start).filter(|found| found.is_variable()) else {
            return false;
        };
        let is_assigned = |other: &Reference| other.quoting == Quoting::Quoted && other.name == new && !other.reads();
        let is_quoted = reference.quoting == Quoting::Quoted;
        is_quoted && statement.resolution().references().iter().any(is_assigned) || self.is_in_kwdef(place, new)
    }

    /// Whether a span lies in a `@kwdef` struct that has this field.
    pub fn is_in_kwdef(&self, place: &Span, field: &str) -> bool {
        self.kwdef_around(place).is_some_and(|call| has_field(&call, field))
    }

    pub fn kwdef_around(&self, place: &Span) -> Option<SyntaxNode> {
        self.covering(place)?.ancestors().find(|outer| macros::is_call_of(outer, "@kwdef"))
    }

    /// Whether the function at a span is given to other code as a value. A type's name in a declaration is not.
    pub fn is_handed_on(&self, place: &Span) -> bool {
        let Some(name) = self.covering(place).filter(|node| node.kind() == NAME) else { return false };
        let whole = name.parent().filter(|parent| nodes::dotted(parent).is_some()).unwrap_or(name);
        whole.parent().is_some_and(|parent| match parent.kind() {
            ARG => parent.ancestors().nth(2).is_none_or(|outer| outer.kind() != CURLY_EXPR),
            kind => matches!(kind, ASSIGNMENT_EXPR | KEYWORD_ARG | RETURN_EXPR),
        })
    }

    /// Whether quoted code is evaluated in a module that its text names, as in `@eval M f()` and `M.eval(:(f()))`.
    pub fn is_evaluated_elsewhere(&self, place: &Span) -> bool {
        self.covering(place).into_iter().flat_map(|node| node.ancestors()).any(|outer| {
            let has_module = || nodes::arguments(&outer).len() == 2;
            let is_qualified = || outer.first_child().is_some_and(|callee| nodes::dotted(&callee).is_some());
            macros::is_call_of(&outer, "@eval") && has_module()
                || calls::is_eval(&outer) && (has_module() || is_qualified())
        })
    }

    /// Whether the symbol whose name is at a span may be carried to other code, as the `:f` of `name = :f` is.
    pub fn is_carried(&self, place: &Span) -> bool {
        self.symbol_around(place).is_some_and(|symbol| !reflection::is_used_up(&symbol))
    }

    /// The `B` of `getfield(A.B, :f)`, for the span of its `f`.
    pub fn module_searched_for(&self, place: &Span) -> Option<String> {
        let (module, _) = reflection::module_lookup(&reflection::receiver(&self.symbol_around(place)?)?)?;
        nodes::path(&module)?.pop()
    }

    fn symbol_around(&self, name: &Span) -> Option<SyntaxNode> {
        self.covering(name)?.ancestors().find(|outer| outer.kind() == QUOTE_SYM)
    }

    /// The literals such as `py"$name"`, whose macro may read a variable where the model sees only text.
    pub fn foreign_interpolations(&self, name: &str, within: &Span) -> Vec<Span> {
        let Some(outer) = self.covering(within) else { return Vec::new() };
        let interpolates = |literal: &SyntaxNode| {
            let is_known = |found: &String| ["@raw_str", "@r_str", "@s_str", "@lazy_str"].contains(&found.as_str());
            if macros::of_literal(literal).is_none_or(|found| is_known(&found)) {
                return false;
            }
            let text = literal.to_string();
            interpolated_words(&text).into_iter().any(|word| text[word] == *name)
        };
        let literals = outer.descendants().filter(|node| matches!(node.kind(), STRING_LITERAL | CMD_LITERAL));
        literals.filter(interpolates).map(|literal| span(&literal)).collect()
    }

    /// The docstring that is about the name at a span: that of its definition, or one that stands above the bare name.
    pub fn docstring_of(&self, place: &Span, defines: bool) -> Option<Span> {
        let name = self.covering(place)?;
        let mut around = name.ancestors().take_while(|outer| outer.kind() != BLOCK);
        let (documented, docstring) =
            around.find_map(|outer| Some((outer.last_child()?, macros::any_docstring(&outer)?)))?;
        let is_signature = Function::of(&documented).is_none() && span(&documented).start == place.start;
        (defines || is_signature).then(|| span(&docstring))
    }

    /// The first place at which `renamed`, which is this text with `new` for some `old`, reads differently. A name may
    /// refer to another variable there, or have run into its neighbour, as `2x` does when it becomes `2e1`.
    pub fn first_rebound(&self, renamed: &FileModel, old: &str, new: &str) -> Option<Span> {
        for (before, after) in self.statements().zip(renamed.statements()) {
            if before.text[before.span()] == after.text[after.span()] {
                continue;
            }
            let (earlier, later) = (before.resolution().references(), after.resolution().references());
            let is_same = |(earlier, later): &(&Reference, &Reference)| {
                earlier.local() == later.local()
                    && (earlier.name == later.name || earlier.name == old && later.name == new)
            };
            match earlier.iter().zip(later).find(|pair| !is_same(pair)) {
                Some((changed, _)) => return Some(before.absolute(&changed.span)),
                None if earlier.len() != later.len() => return Some(before.span()),
                None => {}
            }
        }
        None
    }

    fn covering(&self, place: &Span) -> Option<SyntaxNode> {
        nodes::covering(&self.tree().root(), place)
    }
}

impl Reference {
    fn is_variable(&self) -> bool {
        !matches!(self.target, Target::Member { .. })
    }
}

impl Statement<'_> {
    /// Whether it builds code, or looks a global up by a symbol.
    pub fn reflects(&self) -> bool {
        self.node.descendants().any(|node| {
            let builds_code = matches!(calls::callee_name(&node).as_deref(), Some("eval" | "Expr"));
            builds_code || macros::is_call_of(&node, "@eval") || reflection::module_lookup(&node).is_some()
        })
    }
}

/// In `@marked true -> function f() … end`, the `f` reads as a local of an anonymous function. The macro makes it a global.
fn follows_arrow_in_macro(name: &SyntaxNode) -> bool {
    let around = name.ancestors().filter(|outer| Function::of(outer).is_some()).nth(1);
    let call = around.filter(|function| function.kind() == ARROW_EXPR).and_then(|arrow| arrow.parent());
    call.is_some_and(|call| call.kind() == MACRO_CALL && macros::may_define(&call))
}

/// Whether a name is the left side, or a part of it, of an assignment that is the argument of an unknown macro.
pub(super) fn is_assigned_by_macro(name: &SyntaxNode) -> bool {
    let target =
        name.ancestors().take_while(|part| matches!(part.kind(), NAME | ARG | TUPLE_EXPR | BARE_TUPLE_EXPR)).last();
    let Some(assignment) = target.as_ref().and_then(SyntaxNode::parent) else { return false };
    let is_assigned = nodes::assignment(&assignment).map(|(left, _)| left) == target;
    is_assigned && assignment.parent().is_some_and(|call| call.kind() == MACRO_CALL && macros::may_define(&call))
}
