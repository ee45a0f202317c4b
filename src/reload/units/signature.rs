//! Tells when two definitions may overwrite each other.

use xxhash_rust::xxh3::xxh3_64;

use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::normalize;
use crate::syntax::{Declaration, Function, NodeOrToken, SyntaxNode, TypeVariable, nodes};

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

/// The keys of a method. `f(a, b = 1)` has two, because Julia makes a method for each number of arguments. Keyword
/// arguments take no part in dispatch.
pub fn keys(function: &Function, name: &str, is_qualified: bool) -> Vec<Key> {
    let mut positional = function.parameters();
    positional.retain(|parameter| !parameter.is_keyword);
    let required = positional.iter().take_while(|parameter| !parameter.is_optional).count();
    let types: Vec<String> =
        positional.iter().map(|parameter| declared_type(parameter, &function.type_variables)).collect();
    (required..=types.len()).map(|count| Key::of_method(name, &types[..count], is_qualified)).collect()
}

/// The names in the type of a parameter or a field, each under one spelling. It is empty for `Any`.
pub fn declared_type(declaration: &Declaration, variables: &[TypeVariable]) -> String {
    let text = declaration.declared_type.as_ref().map(|written| type_text(written, variables)).unwrap_or_default();
    if declaration.is_rest { text + "..." } else { text }
}

fn type_text(written: &SyntaxNode, variables: &[TypeVariable]) -> String {
    let mut text = String::new();
    let tokens = written.descendants_with_tokens().filter_map(NodeOrToken::into_token);
    for token in tokens.filter(|token| matches!(token.kind(), IDENT | INTEGER)) {
        let name = normalize(token.text());
        let variable = variables.iter().find(|variable| nodes::name(&variable.name).as_ref() == Some(&name));
        match (name.as_str(), variable) {
            // `f(x::T) where T<:Real` is `f(x::Real)`.
            (_, Some(TypeVariable { lower, upper, .. })) => {
                text.extend(lower.iter().chain(upper).map(|bound| type_text(bound, &[])))
            }
            ("Int64", None) => text += "Int",
            ("Any" | "Base" | "Core", None) => {}
            (other, None) => text += other,
        }
    }
    text
}
