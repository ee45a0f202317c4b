//! The local variables that a place can see.

use rustc_hash::FxHashSet;

use crate::document::Span;
use crate::semantic::{Binding, Role, ScopeId, Statement};
use crate::syntax::nodes::one_line;

/// A [`Binding`] as completion and hover show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: String,
    /// Where in the file it is introduced.
    pub span: Span,
    pub role: Role,
    /// The text of its declared type.
    pub declared: Option<String>,
}

impl Statement<'_> {
    pub(super) fn local(&self, binding: &Binding) -> Local {
        let declared = binding.declared_type.as_ref().map(|declared| one_line(&self.text[self.absolute(declared)]));
        Local { name: binding.name.clone(), span: self.absolute(&binding.span), role: binding.role, declared }
    }

    /// The locals that the name at an offset could refer to, innermost first. That name is not offered to itself.
    pub(super) fn visible_locals(&self, offset: usize) -> Vec<Local> {
        let resolution = self.resolution();
        let mut hidden = FxHashSet::default();
        let mut locals = Vec::new();
        for scope in self.scope_at(offset).into_iter().flat_map(|innermost| resolution.scopes_from(innermost)) {
            hidden.extend(&scope.globals);
            for binding in scope.bindings.iter().map(|id| resolution.binding(*id)) {
                let is_being_typed = self.absolute(&binding.span).contains(&offset);
                if !is_being_typed && hidden.insert(&binding.name) {
                    locals.push(self.local(binding));
                }
            }
        }
        locals
    }

    fn scope_at(&self, offset: usize) -> Option<ScopeId> {
        match self.reference_at(offset) {
            Some(reference) => Some(reference.scope),
            // A label, such as the `k` of `f(k = 1)`, is no reference.
            None => self.resolution().last_scope_around(self.relative(offset..offset).start),
        }
    }
}
