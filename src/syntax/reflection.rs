//! The code that reaches a global through a symbol, such as `getfield(M, name)` and `@eval $name()`.

use super::SyntaxKind::*;
use super::{SyntaxNode, calls, macros, nodes};

/// The module and the name in a call such as `getfield(M, name)` or `isdefined(M, :f)`.
pub fn module_lookup(call: &SyntaxNode) -> Option<(SyntaxNode, SyntaxNode)> {
    if call.kind() != CALL_EXPR {
        return None;
    }
    let takes_any_value = match calls::callee_name(call)?.as_str() {
        "GlobalRef" | "isconst" | "getglobal" | "setglobal!" => false,
        "isdefined" | "getfield" | "getproperty" => true,
        _ => return None,
    };
    let mut arguments = nodes::arguments(call).into_iter().map(|argument| nodes::unwrapped(&argument));
    let (module, name) = (arguments.next()?, arguments.next()?);
    // A module is told from other values by the capital letter of its name.
    let is_module = module.to_string().starts_with(|letter: char| letter.is_uppercase() || letter == '@');
    (is_module || !takes_any_value).then_some((module, name))
}

/// Whether a call looks up or evaluates a name that may come from another statement.
pub fn takes_computed_name(call: &SyntaxNode) -> bool {
    let interpolates = |code: &SyntaxNode| {
        let is_in_string = |inner: &SyntaxNode| inner.parent().is_some_and(|outer| outer.kind() == STRING_LITERAL);
        code.descendants().any(|inner| inner.kind() == INTERPOLATION && !is_in_string(&inner))
    };
    let is_quote = |code: &SyntaxNode| matches!(code.kind(), QUOTE_SYM | QUOTE_EXPR);
    let is_computed = if macros::is_call_of(call, "@eval") {
        interpolates(call)
    } else if calls::is_eval(call) {
        let code = nodes::arguments(call).pop().map(|code| nodes::unwrapped(&code));
        code.is_some_and(|code| !is_quote(&code) || interpolates(&code))
    } else {
        module_lookup(call).is_some_and(|(_, name)| !is_quote(&name))
    };
    is_computed && !call.ancestors().any(|outer| loops_over_symbols(&outer))
}

/// The usual `for f in (:sin, :cos)` lists the names that its body evaluates.
fn loops_over_symbols(node: &SyntaxNode) -> bool {
    let header = nodes::child(node, FOR_BINDING);
    header.is_some_and(|header| header.descendants().any(|inner| inner.kind() == QUOTE_SYM))
}

/// The call or the operation that a `:name` is given to.
pub fn receiver(symbol: &SyntaxNode) -> Option<SyntaxNode> {
    symbol.ancestors().skip(1).find(|outer| !matches!(outer.kind(), ARG | ARG_LIST | PAREN_EXPR))
}

/// Whether a `:name` goes no further than where it stands: it is only compared, or it names a member right there.
pub fn is_used_up(symbol: &SyntaxNode) -> bool {
    const COMPARISONS: [&str; 4] = ["==", "===", "!=", "!=="];
    const ACCESSORS: [&str; 6] = ["getfield", "getproperty", "hasfield", "hasproperty", "isdefined", "haskey"];
    let callee = receiver(symbol).and_then(|receiver| calls::callee_name(&receiver));
    callee.is_some_and(|callee| COMPARISONS.contains(&callee.as_str()) || ACCESSORS.contains(&callee.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Tree;

    #[test]
    fn a_name_is_computed_unless_its_statement_spells_it() {
        let is_computed = |code: &str| Tree::parse(code).root().descendants().any(|node| takes_computed_name(&node));
        for code in ["getfield(M, s)", "getglobal(m, s)", "@eval $s()", "eval(s)", "Core.eval(M, :($s()))"] {
            assert!(is_computed(code), "{code}");
        }
        let spelled = ["getfield(M, :f)", "eval(:(f()))", "@eval f() = \"$x\"", "for f in (:a, :b); @eval $f() end"];
        for code in spelled.into_iter().chain(["getfield(point, s)"]) {
            assert!(!is_computed(code), "{code}");
        }
    }
}
