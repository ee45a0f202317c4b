//! The scopes, local variables and references of one top-level statement.
//!
//! Spans count from the start of the statement, so a resolution stays true when the statement moves in its file.

use crate::document::Span;

#[derive(Debug, Default)]
pub struct Resolution {
    /// A scope comes before the scopes within it.
    pub(super) scopes: Vec<Scope>,
    pub(super) bindings: Vec<Binding>,
    /// In the order of the text.
    pub(super) references: Vec<Reference>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScopeId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BindingId(pub(super) usize);

/// A region in which the same variables are visible.
///
/// One construct can have several, each within the one before. In `let a = 1, b = a` the value of `b` sees `a`, and the
/// value of `a` does not, so each of the two opens a scope.
#[derive(Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    /// `None` for a scope of kind [`ScopeKind::Global`].
    pub parent: Option<ScopeId>,
    /// All of the construct that opens it.
    pub span: Span,
    pub bindings: Vec<BindingId>,
    /// The names that a `global` statement declares here.
    pub globals: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    /// The top level of the statement, of a module within it, or of quoted code. An assignment here makes a global.
    Global,
    /// A `for`, a `while` or a part of a `try`, which Julia calls a soft scope. See [`Role::Soft`].
    Soft,
    /// A `let`, a `where`, or the rest of a function's parameters.
    Hard,
    /// A function's parameters and body. The name is empty for an anonymous function, and for the body of a
    /// comprehension, of which Julia makes one.
    Function { name: String, is_generated: bool },
    /// The definition of the type of this name.
    Type { name: String },
}

/// A local variable.
#[derive(Debug)]
pub struct Binding {
    pub name: String,
    /// The name where it is introduced.
    pub span: Span,
    pub scope: ScopeId,
    pub role: Role,
    /// The `T` of `name::T`.
    pub declared_type: Option<Span>,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Argument,
    TypeParameter,
    Variable,
    /// A loop or a `try` at the top level assigns it. In a file that makes a local. At the REPL it assigns the global
    /// of that name if there is one, which only the session can tell.
    Soft,
}

/// What the text tells of a local's value. Each span is that of an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Unknown,
    /// `x = value`, and nothing else assigns it.
    Expression(Span),
    /// `for x in collection`, and nothing else assigns it.
    ElementOf(Span),
    /// `where T <: bound`.
    SubtypeOf(Span),
    /// `rest...`, whose declared type is that of each element.
    Rest,
}

/// One use of a name. Operators and macros are names too.
#[derive(Debug)]
pub struct Reference {
    /// Normalized. A macro's has its `@`.
    pub name: String,
    /// Empty where the name is not written out, like the `*` of `2x`.
    pub span: Span,
    pub scope: ScopeId,
    pub target: Target,
    pub access: Access,
    pub timing: Timing,
    pub quoting: Quoting,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Local(BindingId),
    /// A global of the module in which the statement stands.
    Global,
    /// The `c` of `a.b.c`, which is a field or a global of another module. `owner` is `["a", "b"]`. It is empty if the
    /// owner is computed, as in `f(x).c`.
    Member {
        owner: Vec<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// A parameter, a variable of a `let` or a loop, or a name after `local` or `global`.
    Declare,
    /// `x = 1`, or the name of a type or a module in its definition.
    Assign,
    /// `x += 1`, which reads and then assigns.
    Update,
    /// The `f` of `f(x) = 1`, or the name of a macro in its definition. If `f` exists, Julia looks it up and adds the method to it.
    AddMethod,
    Read,
    /// It is read and called, as in `f(x)`, `a ⊕ b`, `@m x` or `map(f, xs)`.
    Call,
}

/// When Julia looks a name up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// While the statement is evaluated. That includes the types in a method's signature, and all macros.
    Evaluation,
    /// Each time that a function is called which the statement defines.
    Call,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Unquoted,
    /// In a quote that the statement evaluates itself, as in `@eval f() = x`.
    Evaluated,
    /// In any other quote, or a symbol such as `:x`. It is looked up wherever that code ends up, if anywhere.
    Quoted,
}

impl Resolution {
    /// In the order of the text.
    pub fn references(&self) -> &[Reference] {
        &self.references
    }

    /// The references that lie within a span.
    pub fn references_in(&self, span: &Span) -> &[Reference] {
        let first = self.references.partition_point(|reference| reference.span.start < span.start);
        let end = self.references.partition_point(|reference| reference.span.start < span.end);
        &self.references[first..end.max(first)]
    }

    /// The reference whose text holds an offset.
    pub fn reference_at(&self, offset: usize) -> Option<&Reference> {
        let after = self.references.partition_point(|reference| reference.span.start <= offset);
        let nearest = self.references[..after].iter().rfind(|reference| !reference.span.is_empty())?;
        nearest.span.contains(&offset).then_some(nearest)
    }

    /// Whether the reference with this index is the `c` of `a.b.c`, and `a` is a global.
    pub fn has_global_owner(&self, index: usize) -> bool {
        let Target::Member { owner } = &self.references[index].target else { return false };
        let Some(first) = owner.first() else { return false };
        // The references to `a` and `b` come right before that to `c`.
        let mut earlier = self.references[..index].iter().rev().take(owner.len());
        !earlier.any(|reference| reference.name == *first && reference.local().is_some())
    }

    /// All local variables of the statement.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    pub fn binding(&self, id: BindingId) -> &Binding {
        &self.bindings[id.0]
    }

    /// The local to which a reference refers, if it does.
    pub fn binding_of(&self, reference: &Reference) -> Option<&Binding> {
        Some(self.binding(reference.local()?))
    }

    pub fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0]
    }

    /// The last scope that was opened by a construct around an offset.
    pub(super) fn last_scope_around(&self, offset: usize) -> Option<ScopeId> {
        self.scopes.iter().rposition(|scope| scope.span.contains(&offset)).map(ScopeId)
    }

    /// A scope, and then each scope around it.
    pub fn scopes_from(&self, id: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(self.scope(id)), |scope| Some(self.scope(scope.parent?)))
    }
}

impl Reference {
    pub fn local(&self) -> Option<BindingId> {
        match self.target {
            Target::Local(id) => Some(id),
            Target::Global | Target::Member { .. } => None,
        }
    }

    /// Whether Julia looks up the value that the name has. `x += 1` does, and so does adding a method.
    pub fn reads(&self) -> bool {
        !matches!(self.access, Access::Declare | Access::Assign)
    }
}
