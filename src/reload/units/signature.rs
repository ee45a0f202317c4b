//! Tells when two definitions may overwrite each other.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use xxhash_rust::xxh3::xxh3_64;

use crate::syntax::nodes::{self, Definition, unwrapped};
use crate::syntax::scopes;

/// Equal for definitions that replace each other. It errs toward equal, which costs only a needless evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub hash: u64,
    /// Whether it names a module, and so can collide with definitions in other modules.
    pub is_qualified: bool,
    pub is_method: bool,
}

impl Key {
    pub fn of_name(name: &str) -> Key {
        Key { hash: xxh3_64(name.as_bytes()), is_qualified: false, is_method: false }
    }

    pub(super) fn of_method(name: &str, types: &[String], is_qualified: bool) -> Key {
        Key { hash: xxh3_64(format!("{name}({})", types.join(",")).as_bytes()), is_qualified, is_method: true }
    }
}

/// One for each number of optional arguments.
pub fn keys(definition: &Definition, name: &str, is_qualified: bool) -> Vec<Key> {
    let is_keyword = |parameter: &SyntaxNode| parameter.ancestors().take(3).any(|outer| outer.kind() == PARAMETERS);
    let positional: Vec<SyntaxNode> =
        definition.parameters().into_iter().filter(|parameter| !is_keyword(parameter)).collect();
    let required = positional.iter().take_while(|parameter| nodes::assignment(parameter).is_none()).count();
    let mut variables = Vec::new();
    scopes::type_variables(&definition.head, &mut variables);
    let types: Vec<String> = positional.iter().map(|parameter| declared_type(parameter, &variables)).collect();
    (required..=types.len()).map(|count| Key::of_method(name, &types[..count], is_qualified)).collect()
}

/// The names in the type of a parameter or a field, each under one spelling.
pub fn declared_type(node: &SyntaxNode, variables: &[SyntaxNode]) -> String {
    let node = unwrapped(node);
    let inner = |part: Option<SyntaxNode>| part.map(|part| declared_type(&part, variables)).unwrap_or_default();
    match node.kind() {
        ASSIGNMENT_EXPR | KEYWORD_ARG | CONST_STMT => inner(node.first_child()),
        SPLAT_EXPR => inner(node.first_child()) + "...",
        MACRO_CALL => inner(nodes::arguments(&node).pop()),
        TYPE_ANNOTATION => node.last_child().map(|written| type_text(&written, variables)).unwrap_or_default(),
        _ => String::new(),
    }
}

fn type_text(written: &SyntaxNode, variables: &[SyntaxNode]) -> String {
    let names = written.descendants_with_tokens().filter_map(|element| element.into_token());
    // `f(x::T) where T<:Real` is `f(x::Real)`.
    let bound = |variable: &SyntaxNode| {
        let clause = variable.parent().filter(|clause| matches!(clause.kind(), BINARY_EXPR | COMPARISON_EXPR));
        clause.and_then(|clause| clause.last_child()).map(|bound| type_text(&bound, &[])).unwrap_or_default()
    };
    let spelled = names.filter(|token| matches!(token.kind(), IDENT | INTEGER)).map(|token| match token.text() {
        "Int64" => "Int".to_owned(),
        "Any" | "Base" | "Core" => String::new(),
        name => variables.iter().find(|variable| variable.text() == name).map_or_else(|| name.to_owned(), bound),
    });
    spelled.collect()
}
