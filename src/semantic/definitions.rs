//! The one reading of what an expression defines in its module.

use super::{Import, Statement};
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::is_discarded;
use crate::syntax::nodes::{self, span};
use crate::syntax::{
    Declaration, Function, SyntaxNode, TypeDefinition, imports, includes, is_pattern, macros, pattern_names,
};

pub enum Definition {
    /// A macro, or a method of a global function or type.
    Function(Function),
    Type(TypeDefinition),
    /// A module, by the node of its name.
    Module(SyntaxNode),
    /// An `@enum`, by the nodes of its names: first the type's, and then each member's.
    Enum(Vec<SyntaxNode>),
    Variables(Variables),
    Imports(Vec<Import>),
    /// An `export` or a `public`.
    Exports(Vec<String>),
    /// An `include` of this path.
    Include(String),
}

/// The globals of one assignment, or of a declaration such as `global x::Int`.
pub struct Variables {
    /// The nodes of their names. There is at least one.
    pub names: Vec<SyntaxNode>,
    /// The left side of the assignment, without the parameters of a type alias.
    pub target: SyntaxNode,
    /// `None` for a declaration.
    pub value: Option<SyntaxNode>,
    /// The `const` around the assignment.
    pub constant: Option<SyntaxNode>,
    /// Whether it is a type alias with parameters, such as `Pairs{T} = Vector{Pair{T,T}}`.
    pub is_alias: bool,
}

impl Variables {
    pub fn is_constant(&self) -> bool {
        self.constant.is_some() || self.is_alias
    }
}

impl Statement<'_> {
    /// What one expression of this statement defines, apart from what the expressions within it do.
    ///
    /// Local variables and local functions are no definitions: in `let; f() = 1; global g() = 2 end`, only `g` is.
    pub fn definition(&self, node: &SyntaxNode) -> Option<Definition> {
        if let Some(function) = Function::named(node) {
            return self.is_global_function(&function).then_some(Definition::Function(function));
        }
        match node.kind() {
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF => TypeDefinition::of(node).map(Definition::Type),
            MODULE_DEF => Some(Definition::Module(nodes::unwrapped(&nodes::child(node, SIGNATURE)?))),
            MACRO_CALL if macros::is_call_of(node, "@enum") => {
                let names = macros::enum_parts(node).into_iter().filter_map(|part| Declaration::of(&part).name_node());
                Some(Definition::Enum(names.collect()))
            }
            ASSIGNMENT_EXPR | KEYWORD_ARG => self.assigned_variables(node).map(Definition::Variables),
            GLOBAL_STMT => self.declared_variables(node).map(Definition::Variables),
            USING_STMT | IMPORT_STMT => Some(Definition::Imports(imports::imports(node))),
            EXPORT_STMT | PUBLIC_STMT => Some(Definition::Exports(nodes::listed_names(node))),
            CALL_EXPR => includes::included_file(node).map(Definition::Include),
            _ => None,
        }
    }

    /// Whether the node of a name refers to a global.
    pub fn is_global(&self, name: &SyntaxNode) -> bool {
        self.binding_at(span(name).start).is_none()
    }

    fn is_global_function(&self, function: &Function) -> bool {
        // `Base.show(…) = …` and `(s::Scale)(x) = …` extend something that exists, wherever they stand.
        let Some((_, name)) = function.variable() else { return true };
        self.is_outside_all_scopes(&function.node) || self.binding_at(name.start).is_none()
    }

    fn assigned_variables(&self, assignment: &SyntaxNode) -> Option<Variables> {
        let (written, value) = nodes::assignment(assignment)?;
        let target = nodes::without_type_parameters(&written);
        let mut names = pattern_names(&target);
        names.retain(|name| nodes::name(name).is_some_and(|name| !is_discarded(&name)));
        if !self.is_outside_all_scopes(assignment) {
            names.retain(|name| self.is_global(name));
        }
        if names.is_empty() {
            return None;
        }
        let mut keywords = assignment.ancestors().skip(1).take_while(is_declaration_keyword);
        let constant = keywords.find(|outer| outer.kind() == CONST_STMT);
        Some(Variables { names, is_alias: written.kind() == CURLY_EXPR, target, value, constant })
    }

    /// `global x` defines `x` only at the top level. In a loop or a `let` it merely says which `x` is meant.
    fn declared_variables(&self, declaration: &SyntaxNode) -> Option<Variables> {
        let target = declaration.first_child().filter(is_pattern)?;
        let names = pattern_names(&target);
        let scope = self.reference_at(span(names.first()?).start)?.scope;
        let is_at_top_level = self.resolution().scope(scope).parent.is_none();
        is_at_top_level.then_some(Variables { names, target, value: None, constant: None, is_alias: false })
    }

    /// Whether a node is the statement itself, but for a docstring or a `const`. Most definitions are, and this spares
    /// resolving their bodies.
    fn is_outside_all_scopes(&self, node: &SyntaxNode) -> bool {
        let mut node = node.clone();
        while node != self.node {
            match node.parent() {
                Some(outer) if outer.kind() == DOC || is_declaration_keyword(&outer) => node = outer,
                _ => return false,
            }
        }
        true
    }
}

fn is_declaration_keyword(node: &SyntaxNode) -> bool {
    matches!(node.kind(), CONST_STMT | GLOBAL_STMT)
}
