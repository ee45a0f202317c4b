//! The one reading of a type's definition, and of type variables.

use super::SyntaxKind::*;
use super::nodes::{self, child, unwrapped};
use super::{Declaration, Function, SyntaxNode, macros};

/// A `struct`, an `abstract type` or a `primitive type`.
#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub node: SyntaxNode,
    /// Such as `Point{T} <: Shape`.
    pub signature: SyntaxNode,
    /// In a quote, this may be an interpolation.
    pub name: SyntaxNode,
    pub variables: Vec<TypeVariable>,
    pub supertype: Option<SyntaxNode>,
}

/// One line of a struct's body.
pub enum TypeMember {
    Field {
        declaration: Declaration,
        is_constant: bool,
        /// The string literal before it.
        docstring: Option<SyntaxNode>,
    },
    /// An inner constructor, or any other code.
    Code(SyntaxNode),
}

impl TypeDefinition {
    pub fn of(node: &SyntaxNode) -> Option<TypeDefinition> {
        if !matches!(node.kind(), STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF) {
            return None;
        }
        let signature = child(node, SIGNATURE)?;
        let mut declared = unwrapped(&signature);
        let mut supertype = None;
        if declared.kind() == BINARY_EXPR {
            supertype = declared.children().nth(1);
            declared = unwrapped(&declared.first_child()?);
        }
        let mut variables = Vec::new();
        if declared.kind() == CURLY_EXPR {
            variables = nodes::arguments(&declared).iter().map(TypeVariable::of).collect();
        }
        let name = unwrapped(&nodes::without_type_parameters(&declared));
        Some(TypeDefinition { node: node.clone(), signature, name, variables, supertype })
    }

    pub fn members(&self) -> Vec<TypeMember> {
        let mut members = Vec::new();
        let mut waiting_docstring = None;
        for line in child(&self.node, BLOCK).iter().flat_map(SyntaxNode::children) {
            // In a struct's body, a docstring is a line of its own before its field.
            if line.kind() == STRING_LITERAL {
                waiting_docstring = Some(line);
                continue;
            }
            let docstring = nodes::docstring(&line).or(waiting_docstring.take());
            members.push(TypeMember::of(nodes::documented(&line), docstring));
        }
        members
    }
}

impl TypeMember {
    fn of(line: SyntaxNode, docstring: Option<SyntaxNode>) -> TypeMember {
        let is_constant = line.kind() == CONST_STMT;
        let written = if is_constant { line.first_child() } else { Some(line.clone()) };
        let Some(written) = written.filter(|written| Function::of(written).is_none()) else {
            return TypeMember::Code(line);
        };
        let declaration = Declaration::of(&written);
        let is_name = |pattern: &SyntaxNode| matches!(pattern.kind(), NAME | NONSTANDARD_IDENTIFIER | INTERPOLATION);
        // `@atomic x` and `@unit x::Int` are fields. In `@fields A B` or `@deftype T`, the names are the macro's arguments.
        let wraps_field =
            |call: &SyntaxNode| macros::is_call_of(call, "@atomic") || declaration.declared_type.is_some();
        if declaration.pattern.as_ref().is_some_and(is_name) && declaration.macro_calls.iter().all(wraps_field) {
            TypeMember::Field { declaration, is_constant, docstring }
        } else {
            TypeMember::Code(line)
        }
    }
}

/// `T`, `T <: Upper`, `T >: Lower` or `Lower <: T <: Upper`.
#[derive(Clone, Debug)]
pub struct TypeVariable {
    /// In a quote, this may be an interpolation.
    pub name: SyntaxNode,
    pub lower: Option<SyntaxNode>,
    pub upper: Option<SyntaxNode>,
}

impl TypeVariable {
    pub fn of(node: &SyntaxNode) -> TypeVariable {
        let node = unwrapped(node);
        let parts: Vec<SyntaxNode> = node.children().collect();
        let (left, name, right) = match (node.kind(), &parts[..]) {
            (BINARY_EXPR, [name]) => (None, name, None),
            (BINARY_EXPR, [name, right]) => (None, name, Some(right.clone())),
            (COMPARISON_EXPR, [left, name, right]) => (Some(left.clone()), name, Some(right.clone())),
            _ => (None, &node, None),
        };
        let (lower, upper) = if nodes::has_token(&node, SUPERTYPE) { (right, left) } else { (left, right) };
        TypeVariable { name: unwrapped(name), lower, upper }
    }

    /// The variables after the `where` of `… where T` or `… where {T, S}`.
    pub fn of_where(expression: &SyntaxNode) -> Vec<TypeVariable> {
        match expression.children().nth(1) {
            Some(list) if list.kind() == BRACES => nodes::list_items(&list).iter().map(TypeVariable::of).collect(),
            Some(only) => vec![TypeVariable::of(&only)],
            None => Vec::new(),
        }
    }
}
