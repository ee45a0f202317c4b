//! The entries of an outline: what completion, hover and navigation know of a definition from its text.

use super::Term;
use crate::document::Span;

/// A definition. Its spans count from the start of its statement, so it stays true when the statement moves.
#[derive(Clone, Debug, Default)]
pub struct Item {
    pub name: String,
    pub kind: ItemKind,
    /// Whether this is a method for another module's function, as `Base.show(…) = …` is.
    pub is_qualified: bool,
    /// The start of its text, such as `f(x::Int)` or `struct Point{T} <: Shape`.
    pub head: String,
    pub docstring: Option<String>,
    /// A type's fields, or a method's positional parameters.
    pub members: Vec<Member>,
    pub keywords: Vec<Member>,
    /// A type's supertype, or what is known of a variable's value.
    pub term: Term,
    pub(super) span: Span,
    pub(super) name_span: Span,
}

impl Item {
    /// Whether this is a `function f end`, which has no method.
    pub fn only_declares(&self) -> bool {
        self.kind == ItemKind::Function && self.members.is_empty() && !self.head.contains('(')
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ItemKind {
    Module,
    Struct,
    AbstractType,
    Enum,
    EnumMember,
    Function,
    Macro,
    Constant,
    #[default]
    Variable,
}

/// A field or a parameter.
#[derive(Clone, Debug)]
pub struct Member {
    /// Empty if it has none, or several.
    pub name: String,
    /// As it is written, such as `x::Int = 1`.
    pub text: String,
    pub is_optional: bool,
    /// A field's declared type.
    pub declared: Term,
    /// A field's docstring.
    pub docstring: Option<String>,
    pub(super) span: Span,
}

impl ItemKind {
    pub fn is_type(self) -> bool {
        matches!(self, ItemKind::Struct | ItemKind::AbstractType | ItemKind::Enum)
    }

    pub fn is_value(self) -> bool {
        matches!(self, ItemKind::Constant | ItemKind::Variable)
    }
}

impl Member {
    /// The text of its declared type, which may be empty.
    pub fn type_text(&self) -> &str {
        let declaration = self.text.split('=').next().unwrap_or_default();
        declaration.split_once("::").map_or("", |(_, declared)| declared.trim())
    }
}
