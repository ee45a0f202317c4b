//! The files that a text includes, as far as its syntax tells.

use super::SyntaxKind::*;
use super::SyntaxNode;
use super::{Function, Tree, macros, nodes};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Include {
    /// The modules of this file around the call, outermost first.
    pub modules: Vec<String>,
    /// The path, relative to this file's folder unless it is absolute.
    pub argument: String,
}

impl Tree {
    /// The includes that loading the text may run, those under a condition too.
    pub fn includes(&self) -> Vec<Include> {
        let mut includes = Vec::new();
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            if let Some(argument) = included_file(&node) {
                includes.push(Include { modules: nodes::modules_around(&node), argument });
            } else if Function::named(&node).is_none()
                && !matches!(node.kind(), QUOTE_EXPR | QUOTE_SYM | STRING_LITERAL)
            {
                let first = pending.len();
                pending.extend(node.children());
                pending[first..].reverse();
            }
        }
        includes
    }
}

/// The path in `include("a.jl")` or `include(joinpath(@__DIR__, "a", "b.jl"))`.
pub fn included_file(node: &SyntaxNode) -> Option<String> {
    match &call_arguments(node, "include")?[..] {
        [path] => literal_path(path),
        _ => None,
    }
}

fn literal_path(node: &SyntaxNode) -> Option<String> {
    if macros::is_call_of(node, "@__DIR__") {
        return Some(".".to_owned());
    }
    let Some(parts) = call_arguments(node, "joinpath") else { return nodes::plain_string(node) };
    let path: std::path::PathBuf = parts.iter().map(literal_path).collect::<Option<_>>()?;
    path.into_os_string().into_string().ok()
}

fn call_arguments(node: &SyntaxNode, function: &str) -> Option<Vec<SyntaxNode>> {
    let callee = node.first_child().filter(|callee| node.kind() == CALL_EXPR && callee.kind() == NAME)?;
    (callee.text() == function).then(|| nodes::arguments(node))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn includes_are_found_with_their_modules() {
        let tree = Tree::parse(
            r#"module A
               include("a.jl"); f() = include("no.jl"); include("$no.jl")
               module B
               @static if c; include(joinpath(@__DIR__, "x", "b.jl")) end
               end
               end"#,
        );
        let found: Vec<_> = tree
            .includes()
            .into_iter()
            .map(|found| (found.modules.join("."), found.argument.replace('\\', "/")))
            .collect();
        assert_eq!(found, [("A".to_owned(), "a.jl".to_owned()), ("A.B".to_owned(), "./x/b.jl".to_owned())]);
    }
}
