//! The local variables that a place can see.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::one_line;
use crate::document::Span;
use crate::syntax::nodes::{self, span};
use crate::syntax::scopes;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: String,
    /// Where it is introduced.
    pub span: Span,
    pub role: Role,
    /// The text of its declared type.
    pub declared: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Argument,
    TypeParameter,
    Variable,
    /// A loop at the top level assigns it, so it is the global of that name if there is one.
    Soft,
}

/// The name that introduces a local, and the construct to which it belongs.
#[derive(Clone)]
pub(super) struct Binder {
    pub name: String,
    pub node: SyntaxNode,
    pub scope: SyntaxNode,
    pub role: Role,
    /// Whether an assignment introduces it, which makes no new variable if a scope around it has the name.
    pub is_assigned: bool,
}

/// The locals of the scopes around a node, innermost first.
pub(super) struct Locals(Vec<Binder>);

impl Locals {
    pub fn around(place: &SyntaxNode) -> Locals {
        let (mut binders, mut hard) = (Vec::new(), 0);
        let mut inner = place.clone();
        for scope in place.ancestors().skip(1).take_while(|outer| outer.kind() != MODULE_DEF) {
            let is_outside = match scope.kind() {
                DO_EXPR => scope.first_child().as_ref() == Some(&inner),
                _ => false,
            };
            if let Some(names) = scope_names(&scope).filter(|_| !is_outside) {
                let seen = names.into_iter().filter(|name| !is_own_initializer(name, place));
                binders.extend(seen.filter_map(|name| Binder::new(name, &scope)));
                if !matches!(scope.kind(), FOR_EXPR | WHILE_EXPR | TRY_EXPR | CATCH_CLAUSE | FINALLY_CLAUSE) {
                    hard = binders.len();
                }
            }
            inner = scope;
        }
        binders[hard..].iter_mut().filter(|binder| binder.is_assigned).for_each(|binder| binder.role = Role::Soft);
        Locals(binders)
    }

    /// The local that a name means at `place`, which may lie further out than the node that these are around.
    pub fn find(&self, name: &str, place: &SyntaxNode) -> Option<&Binder> {
        let sees = |binder: &&Binder| {
            binder.name == name
                && binder.scope.text_range().contains_range(place.text_range())
                && !is_own_initializer(&binder.node, place)
        };
        self.0.iter().filter(sees).reduce(|inner, outer| {
            let yields = inner.is_assigned && inner.scope != outer.scope && outer.role != Role::Soft;
            if yields { outer } else { inner }
        })
    }

    /// Each name once. The one that is being typed at `cursor` is left out.
    pub fn list(&self, cursor: usize) -> Vec<Local> {
        let mut seen = rustc_hash::FxHashSet::default();
        let is_typed = |binder: &Binder| span(&binder.node).start <= cursor && cursor <= span(&binder.node).end;
        self.0.iter().filter(|binder| !is_typed(binder) && seen.insert(&binder.name)).map(Binder::local).collect()
    }
}

/// Whether a macro of Base or of the standard library runs its last argument in a scope of its own.
pub(super) fn is_scope_macro(node: &SyntaxNode) -> bool {
    let is_known = |name: String| matches!(name.as_str(), "@testset" | "@async" | "@spawn" | "@task");
    node.kind() == MACRO_CALL && nodes::macro_name(node).is_some_and(is_known)
}

fn scope_names(node: &SyntaxNode) -> Option<Vec<SyntaxNode>> {
    if !is_scope_macro(node) {
        return scopes::locals(node);
    }
    let mut names = Vec::new();
    scopes::assigned(nodes::arguments(node).pop().into_iter().collect(), &mut names);
    Some(names)
}

/// Whether `place` is on the right of `let x = x` or `for x in x`, where the new `x` does not exist yet.
fn is_own_initializer(name: &SyntaxNode, place: &SyntaxNode) -> bool {
    let Some(list) = name.ancestors().take(5).find(|outer| matches!(outer.kind(), LET_BINDINGS | FOR_BINDING)) else {
        return false;
    };
    let item = name.ancestors().find(|outer| outer.parent().as_ref() == Some(&list));
    let value = item.and_then(|item| match item.kind() {
        BINARY_EXPR | ASSIGNMENT_EXPR => item.last_child(),
        _ => item.next_sibling().filter(|_| list.kind() == FOR_BINDING),
    });
    value.is_some_and(|value| value != *name && value.text_range().contains_range(place.text_range()))
}

impl Binder {
    fn new(node: SyntaxNode, scope: &SyntaxNode) -> Option<Binder> {
        let part = node.ancestors().find(|outer| outer.parent().as_ref() == Some(scope))?;
        let holders = || node.ancestors().take_while(|outer| outer != scope);
        let is_body = part.kind() == BLOCK || scope.first_child().as_ref() != Some(&part) && is_short_form(scope);
        let follows_where = |outer: SyntaxNode| {
            outer.parent().is_some_and(|parent| parent.kind() == WHERE_EXPR) && outer.prev_sibling().is_some()
        };
        let role = match scope.kind() {
            _ if is_body => Role::Variable,
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF | WHERE_EXPR => Role::TypeParameter,
            _ if holders().any(follows_where) => Role::TypeParameter,
            FUNCTION_DEF | MACRO_DEF | ASSIGNMENT_EXPR | ARROW_EXPR | DO_EXPR => Role::Argument,
            _ => Role::Variable,
        };
        let is_assigned = is_body && !holders().any(|outer| outer.kind() == LOCAL_STMT);
        Some(Binder { name: nodes::name(&node)?, scope: scope.clone(), role, is_assigned, node })
    }

    /// The `T` of `name::T`.
    pub fn declared_type(&self) -> Option<SyntaxNode> {
        let annotation = self.node.parent().filter(|parent| parent.kind() == TYPE_ANNOTATION)?;
        annotation.last_child().filter(|last| *last != self.node)
    }

    pub fn local(&self) -> Local {
        let declared = self.declared_type().map(|declared| one_line(&declared.to_string()));
        Local { name: self.name.clone(), span: span(&self.node), role: self.role, declared }
    }
}

fn is_short_form(scope: &SyntaxNode) -> bool {
    matches!(scope.kind(), ASSIGNMENT_EXPR | ARROW_EXPR | MACRO_CALL)
}
