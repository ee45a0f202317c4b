//! Finds the methods of a file, for the views and hints that show what the compiler made of them.

use super::SyntaxKind::*;
use super::nodes::{self, span};
use super::{Function, FunctionKind, SyntaxNode, Tree, WalkEvent};
use crate::document::Span;

/// The definition of a method of a global function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodText {
    pub span: Span,
    pub head: Span,
    /// The modules of this file around it, outermost first.
    pub modules: Vec<String>,
    /// Where `::T` would declare the result. `None` if it is declared.
    pub result: Option<usize>,
}

impl Tree {
    pub fn methods(&self) -> Vec<MethodText> {
        let mut found = Vec::new();
        let mut walk = self.root().preorder();
        while let Some(event) = walk.next() {
            let WalkEvent::Enter(node) = event else { continue };
            if hides_methods(&node) {
                found.extend(top_level_method(&node).as_ref().map(MethodText::of));
                walk.skip_subtree();
            }
        }
        found
    }

    /// For each method, the lines on which it and the statements of its body start, counted from 1. One that only returns
    /// a literal or a name is left out, since Julia can take its value without running it.
    pub fn statement_lines_of_methods(&self) -> Vec<Vec<u32>> {
        let breaks: Vec<usize> = self.text().match_indices('\n').map(|(offset, _)| offset).collect();
        let line_of = |node: SyntaxNode| breaks.partition_point(|offset| *offset < span(&node).start) as u32 + 1;
        let is_statement = |node: &SyntaxNode| node.parent().is_some_and(|parent| parent.kind() == BLOCK);
        let methods = self.root().descendants().filter_map(|node| top_level_method(&node));
        let with_bodies = methods.filter(|method| method.body.as_ref().is_some_and(|body| !is_plain_value(body)));
        let lines = |method: Function| {
            let statements = method.node.descendants().skip(1).filter(is_statement);
            std::iter::once(method.node.clone()).chain(statements).map(line_of).collect()
        };
        with_bodies.map(lines).collect()
    }

    pub fn method_at(&self, offset: usize) -> Option<MethodText> {
        self.method_around(offset).as_ref().map(MethodText::of)
    }

    pub(crate) fn method_around(&self, offset: usize) -> Option<Function> {
        self.node_at(&(offset..offset))?.ancestors().find_map(|node| top_level_method(&node))
    }

    /// The name of each call of Base's `@pure`.
    pub fn pure_annotations(&self) -> Vec<Span> {
        if !self.text().contains("pure") {
            return Vec::new();
        }
        let macros = self.root().descendants().filter(|node| node.kind() == MACRO_DEF);
        let has_own = macros.filter_map(|node| Function::of(&node)?.name()).any(|name| name == "@pure");
        let is_pure = |name: &SyntaxNode| match name.to_string().as_str() {
            "Base.@pure" | "@Base.pure" => true,
            "@pure" => !has_own,
            _ => false,
        };
        let names = self.root().descendants().filter(|node| node.kind() == MACRO_NAME);
        let called = names.filter(|name| name.parent().is_some_and(|parent| parent.kind() == MACRO_CALL));
        called.filter(is_pure).map(|name| span(&name)).collect()
    }
}

impl MethodText {
    fn of(method: &Function) -> MethodText {
        let can_declare_result = method.return_type.is_none() && method.call().kind() == CALL_EXPR;
        MethodText {
            span: span(&method.node),
            head: span(method.head()),
            modules: nodes::modules_around(&method.node),
            result: can_declare_result.then(|| span(method.call()).end),
        }
    }
}

fn is_plain_value(code: &SyntaxNode) -> bool {
    match code.kind() {
        LITERAL | NAME | QUOTE_SYM => true,
        BLOCK | RETURN_EXPR => code.children().all(|part| is_plain_value(&part)),
        _ => nodes::plain_string(code).is_some(),
    }
}

/// The method that a node defines, unless it is within another function or a quote.
pub fn top_level_method(node: &SyntaxNode) -> Option<Function> {
    let method = Function::of(node).filter(|function| function.kind == FunctionKind::Method)?;
    if node.ancestors().skip(1).any(|outer| hides_methods(&outer)) {
        return None;
    }
    Some(method)
}

/// Whether definitions within a node are closures, or are only quoted.
fn hides_methods(node: &SyntaxNode) -> bool {
    matches!(node.kind(), QUOTE_EXPR | QUOTE_SYM) || Function::of(node).is_some()
}

/// Where the statement around a node starts. Julia records one line for a whole statement: the one on which it starts.
pub fn statement_start(node: &SyntaxNode) -> usize {
    let is_statement = |node: &SyntaxNode| {
        node.kind() == ELSEIF_CLAUSE || node.parent().is_none_or(|parent| matches!(parent.kind(), BLOCK | ROOT))
    };
    node.ancestors().find(is_statement).map_or(0, |statement| span(&statement).start)
}

#[cfg(test)]
mod tests {
    use crate::syntax::Tree;

    #[test]
    fn methods_are_those_of_global_functions() {
        let code =
            "function f end\n@inline g(x)::Int = (h(y) = y)\nstruct S\n  S() = new()\nend\nmacro m() :(k() = 1) end";
        let tree = Tree::parse(code);
        let found: Vec<_> =
            tree.methods().into_iter().map(|method| (&code[method.head], method.result.is_some())).collect();
        assert_eq!(found, [("g(x)::Int", false), ("S()", true)]);
    }

    #[test]
    fn a_macro_of_the_users_own_is_not_bases_pure() {
        let count = |code: &str| Tree::parse(code).pure_annotations().len();
        assert_eq!(count("Base.@pure f() = 1\n@pure g() = 1\n# @pure"), 2);
        assert_eq!(count("macro pure(x) x end\n@pure g() = 1"), 0);
    }
}
