//! Collects what the walker finds, and then applies Julia's rule for which variable a name means.

use rustc_hash::FxHashMap;

use crate::document::Span;
use crate::semantic::resolution::{
    Binding, BindingId, Reference, Resolution, Role, Scope, ScopeId, ScopeKind, Target, Value,
};

#[derive(Default)]
pub struct Table {
    resolution: Resolution,
    /// For each scope, the names that have a meaning of their own in it.
    names: Vec<FxHashMap<String, Meaning>>,
    assignments: Vec<Variable>,
}

#[derive(Clone, Copy)]
enum Meaning {
    Local(BindingId),
    DeclaredGlobal,
}

/// A name that is declared or assigned, with what that one place tells of it.
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub scope: ScopeId,
    pub declared_type: Option<Span>,
    pub value: Value,
}

impl Variable {
    /// One of whose type and value nothing is known.
    pub fn unknown(name: String, span: Span, scope: ScopeId) -> Variable {
        Variable { name, span, scope, declared_type: None, value: Value::Unknown }
    }
}

impl Table {
    pub fn add_scope(&mut self, kind: ScopeKind, parent: Option<ScopeId>, span: Span) -> ScopeId {
        self.resolution.scopes.push(Scope { kind, parent, span, bindings: Vec::new(), globals: Vec::new() });
        self.names.push(FxHashMap::default());
        ScopeId(self.names.len() - 1)
    }

    pub fn add_reference(&mut self, reference: Reference) {
        self.resolution.references.push(reference);
    }

    pub fn remove_reference(&mut self, span: &Span) {
        self.resolution.references.retain(|reference| reference.span != *span);
    }

    /// Adds a variable that is new whatever the scopes around it have, such as a parameter or a `local`.
    pub fn declare_local(&mut self, variable: Variable, role: Role) {
        let Variable { name, span, scope, declared_type, value } = variable;
        // Julia allows `local x` twice in one scope.
        if self.names[scope.0].contains_key(&name) {
            return;
        }
        let id = BindingId(self.resolution.bindings.len());
        self.names[scope.0].insert(name.clone(), Meaning::Local(id));
        self.resolution.scopes[scope.0].bindings.push(id);
        self.resolution.bindings.push(Binding { name, span, scope, role, declared_type, value });
    }

    pub fn declare_global(&mut self, name: String, scope: ScopeId) {
        // At the top level, `global x` changes nothing: a function that assigns `x` still gets a local.
        if self.resolution.scope(scope).parent.is_some() {
            self.resolution.scopes[scope.0].globals.push(name.clone());
            self.names[scope.0].insert(name, Meaning::DeclaredGlobal);
        }
    }

    /// Adds an assignment, which may or may not make a new variable.
    pub fn assign(&mut self, variable: Variable) {
        self.assignments.push(variable);
    }

    /// Marks the innermost function around a scope as `@generated`.
    pub fn mark_generated(&mut self, mut scope: Option<ScopeId>) {
        while let Some(id) = scope {
            let Scope { kind, parent, .. } = &mut self.resolution.scopes[id.0];
            if let ScopeKind::Function { is_generated, .. } = kind {
                *is_generated = true;
                return;
            }
            scope = *parent;
        }
    }

    pub fn is_in_type_definition(&self, scope: ScopeId) -> bool {
        self.resolution.scopes_from(scope).any(|scope| matches!(scope.kind, ScopeKind::Type { .. }))
    }

    pub fn finish(mut self) -> Resolution {
        // Outer scopes go first, so that a closure finds the variables of the function around it, wherever in that
        // function they are assigned.
        let mut assignments = std::mem::take(&mut self.assignments);
        assignments.sort_by_key(|assignment| (assignment.scope, assignment.span.start));
        for assignment in assignments {
            self.apply_assignment(assignment);
        }
        let mut references = std::mem::take(&mut self.resolution.references);
        for reference in &mut references {
            if reference.target == Target::Global
                && let Some(Meaning::Local(id)) = self.look_up(&reference.name, reference.scope)
            {
                reference.target = Target::Local(id);
            }
        }
        references.sort_by_key(|reference| (reference.span.start, reference.span.end));
        Resolution { references, ..self.resolution }
    }

    /// Julia's rule: an assignment goes to the nearest variable of that name which is local or declared `global`. If
    /// there is none, it makes a new local, except at the top level.
    fn apply_assignment(&mut self, assignment: Variable) {
        match self.look_up(&assignment.name, assignment.scope) {
            Some(Meaning::DeclaredGlobal) => {}
            // A type parameter cannot be assigned, so the assignment makes a variable that hides it.
            Some(Meaning::Local(id)) if self.resolution.binding(id).role != Role::TypeParameter => {
                self.reassign(id, assignment)
            }
            _ if self.resolution.scope(assignment.scope).kind == ScopeKind::Global => {}
            _ => {
                let role = if self.is_soft_at_top_level(assignment.scope) { Role::Soft } else { Role::Variable };
                self.declare_local(assignment, role);
            }
        }
    }

    fn reassign(&mut self, id: BindingId, assignment: Variable) {
        let binding = &mut self.resolution.bindings[id.0];
        if binding.declared_type.is_none() {
            binding.declared_type = assignment.declared_type;
        }
        if binding.span == assignment.span {
            // `local x = 1` is a declaration and its first assignment in one.
            binding.value = assignment.value;
        } else if binding.value != Value::Rest {
            binding.value = Value::Unknown;
        }
    }

    fn is_soft_at_top_level(&self, scope: ScopeId) -> bool {
        self.resolution.scopes_from(scope).all(|scope| matches!(scope.kind, ScopeKind::Soft | ScopeKind::Global))
    }

    fn look_up(&self, name: &str, scope: ScopeId) -> Option<Meaning> {
        let mut scopes = std::iter::successors(Some(scope), |id| self.resolution.scope(*id).parent);
        scopes.find_map(|id| self.names[id.0].get(name).copied())
    }
}
