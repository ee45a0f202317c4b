//! Type definitions, and the type variables of `where`.

use super::assignments::{Effect, Known};
use super::{Context, Walker};
use crate::semantic::resolution::{Access, Role, ScopeKind, Timing, Value};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, TypeDefinition, TypeMember, TypeVariable, nodes};

impl Walker<'_> {
    pub(super) fn walk_type(&mut self, definition: &TypeDefinition, outer: Context) {
        let node = &definition.node;
        let name = nodes::name(&definition.name).unwrap_or_default();
        let body = self.open_scope(ScopeKind::Type { name: name.clone() }, node, outer);
        // A type is global even within a `let`, and its inner constructors add methods to that global.
        self.table.declare_global(name.clone(), outer.scope);
        self.table.declare_global(name, body.scope);
        self.walk_pattern(&definition.name, Effect::Assign(Access::Assign), Known::NOTHING, body);

        let with_variables = self.declare_type_variables(&definition.variables, node, body);
        self.walk_all(definition.supertype.clone(), with_variables);
        // The number of bits of a primitive type.
        self.walk_all(node.children().filter(|part| !matches!(part.kind(), SIGNATURE | BLOCK)), with_variables);
        for member in definition.members() {
            match member {
                TypeMember::Field { declaration, docstring, .. } => {
                    self.walk_wrapping_macros(&declaration, with_variables);
                    let computed_name = declaration.pattern.filter(|name| name.kind() == INTERPOLATION);
                    self.walk_all(
                        [docstring, computed_name, declaration.declared_type].into_iter().flatten(),
                        with_variables,
                    );
                    // `@kwdef` puts a field's default value into a constructor.
                    self.walk_all(declaration.default, with_variables.with_timing(Timing::Call));
                }
                // An inner constructor does not see the type's parameters. It needs a `where` of its own.
                TypeMember::Code(code) => self.walk(&code, body),
            }
        }
    }

    /// `Vector{T} where T`, outside a signature.
    pub(super) fn walk_where(&mut self, node: &SyntaxNode, context: Context) {
        let inner = self.declare_type_variables(&TypeVariable::of_where(node), node, context);
        self.walk_all(node.first_child(), inner);
    }

    /// Returns the place that sees all of them. The bounds of each see only the ones before it.
    pub(super) fn declare_type_variables<'c>(
        &mut self,
        variables: &[TypeVariable],
        construct: &SyntaxNode,
        mut context: Context<'c>,
    ) -> Context<'c> {
        for TypeVariable { name, lower, upper } in variables {
            self.walk_all(lower.iter().chain(upper).cloned(), context);
            context = self.open_scope(ScopeKind::Hard, construct, context);
            let known = Known::value(self.value_of(upper.as_ref(), Value::SubtypeOf));
            self.walk_pattern(name, Effect::Declare(Role::TypeParameter), known, context);
        }
        context
    }
}
