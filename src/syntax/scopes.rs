//! Which constructs have local variables, and which those are.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;

use super::nodes::{self, child, unwrapped};

/// The names that a construct makes local, each as the node that introduces it. `None` if it opens no scope.
///
/// An assignment counts wherever it stands in the scope, as it does in a function. At the top level of the REPL, a
/// loop's assignment to an existing global is no local, which syntax cannot tell.
pub fn locals(node: &SyntaxNode) -> Option<Vec<SyntaxNode>> {
    let mut names = Vec::new();
    if let Some(definition) = nodes::definition(node) {
        let object = definition.callee().filter(|callee| callee.kind() == TYPE_ANNOTATION);
        object.iter().chain(&definition.parameters()).for_each(|parameter| pattern(parameter, &mut names));
        type_variables(&definition.head, &mut names);
        assigned(definition.body.into_iter().collect(), &mut names);
        return Some(names);
    }
    match node.kind() {
        ARROW_EXPR | FUNCTION_DEF => {
            let head = node.first_child()?;
            pattern(&head, &mut names);
            type_variables(&head, &mut names);
        }
        DO_EXPR | LET_EXPR => {
            let list = child(node, DO_PARAMS).or_else(|| child(node, LET_BINDINGS));
            list.iter().flat_map(SyntaxNode::children).for_each(|item| pattern(&item, &mut names));
        }
        FOR_EXPR | COMPREHENSION | TYPED_COMPREHENSION | BRACES_COMPREHENSION | GENERATOR => {
            node.children()
                .filter(|part| part.kind() == FOR_BINDING)
                .for_each(|part| loop_variables(&part, &mut names));
        }
        CATCH_CLAUSE => names.extend(child(node, NAME)),
        WHERE_EXPR => type_variables(node, &mut names),
        STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF => {
            let parameters = nodes::type_name(node)?.parent().filter(|parent| parent.kind() == CURLY_EXPR);
            parameters.iter().flat_map(nodes::arguments).for_each(|item| type_variable(&item, &mut names));
            return Some(names);
        }
        WHILE_EXPR | TRY_EXPR | FINALLY_CLAUSE => {}
        _ => return None,
    }
    let body = if node.kind() == ARROW_EXPR { node.last_child() } else { child(node, BLOCK) };
    assigned(body.into_iter().collect(), &mut names);
    Some(names)
}

/// The names that a parameter or the left side of an assignment binds.
pub fn pattern(node: &SyntaxNode, names: &mut Vec<SyntaxNode>) {
    let node = unwrapped(node);
    let first = node.first_child().filter(|first| first.text_range().start() == node.text_range().start());
    match node.kind() {
        NAME | NONSTANDARD_IDENTIFIER => names.push(node),
        TYPE_ANNOTATION | SPLAT_EXPR | ASSIGNMENT_EXPR | KEYWORD_ARG | WHERE_EXPR => {
            first.inspect(|first| pattern(first, names));
        }
        TUPLE_EXPR | BARE_TUPLE_EXPR | PARAMETERS | PAREN_BLOCK => {
            node.children().for_each(|item| pattern(&item, names))
        }
        // As in `f(@nospecialize(x))`.
        MACRO_CALL => nodes::arguments(&node).iter().for_each(|item| pattern(item, names)),
        _ => {}
    }
}

fn loop_variables(binding: &SyntaxNode, names: &mut Vec<SyntaxNode>) {
    let mut starts_item = true;
    for element in binding.children_with_tokens() {
        match element.as_node() {
            Some(item) if std::mem::take(&mut starts_item) => {
                let target = item.first_child().filter(|_| item.kind() == BINARY_EXPR);
                pattern(target.as_ref().unwrap_or(item), names);
            }
            _ => starts_item |= element.kind() == COMMA,
        }
    }
}

pub fn type_variables(head: &SyntaxNode, names: &mut Vec<SyntaxNode>) {
    let head = unwrapped(head);
    match head.kind() {
        WHERE_EXPR => {
            head.children().skip(1).for_each(|clause| type_variable(&clause, names));
            head.first_child().inspect(|inner| type_variables(inner, names));
        }
        // The parser hangs the `where` of `f(x)::T where T` on the return type.
        TYPE_ANNOTATION => head.children().skip(1).for_each(|result| type_variables(&result, names)),
        _ => {}
    }
}

fn type_variable(node: &SyntaxNode, names: &mut Vec<SyntaxNode>) {
    let node = unwrapped(node);
    match node.kind() {
        NAME => names.push(node),
        BRACES => node.children().for_each(|item| type_variable(&item, names)),
        BINARY_EXPR => names.extend(node.first_child().filter(|first| first.kind() == NAME)),
        COMPARISON_EXPR => names.extend(node.children().nth(1)),
        _ => {}
    }
}

/// Adds the names that this code assigns outside its inner scopes, unless it declares them global.
pub fn assigned(mut pending: Vec<SyntaxNode>, names: &mut Vec<SyntaxNode>) {
    let (mut found, mut globals) = (Vec::new(), Vec::new());
    while let Some(node) = pending.pop() {
        if let Some(definition) = nodes::definition(&node) {
            found.extend(definition.callee().filter(|callee| callee.kind() == NAME));
            continue;
        }
        match node.kind() {
            GLOBAL_STMT => node.children().for_each(|item| pattern(&item, &mut globals)),
            LOCAL_STMT => node.children().for_each(|item| pattern(&item, &mut found)),
            ASSIGNMENT_EXPR | KEYWORD_ARG
                if !is_argument(&node) && !nodes::tokens(&node).any(|token| token.text().starts_with('.')) =>
            {
                pattern(&node, &mut found)
            }
            _ => {}
        }
        if !opens_scope(&node) && !matches!(node.kind(), QUOTE_EXPR | QUOTE_SYM) {
            pending.extend(node.children());
        }
    }
    found.retain(|name| !globals.iter().any(|global| global.text() == name.text()));
    found.sort_by_key(|name| name.text_range().start());
    names.append(&mut found);
}

/// Whether `a = b` is a keyword argument or a named tuple's field. The parser gives `(a = b; c)` the same shape.
pub fn is_argument(assignment: &SyntaxNode) -> bool {
    let is_listed = assignment.parent().is_some_and(|parent| parent.kind() == ARG) || assignment.kind() == KEYWORD_ARG;
    let list = assignment.ancestors().skip(1).find(|outer| !matches!(outer.kind(), ARG | PARAMETERS));
    is_listed && list.is_none_or(|list| list.kind() != PAREN_BLOCK)
}

fn opens_scope(node: &SyntaxNode) -> bool {
    matches!(
        node.kind(),
        FUNCTION_DEF
            | MACRO_DEF
            | ARROW_EXPR
            | DO_EXPR
            | LET_EXPR
            | FOR_EXPR
            | WHILE_EXPR
            | TRY_EXPR
            | COMPREHENSION
            | TYPED_COMPREHENSION
            | BRACES_COMPREHENSION
            | GENERATOR
            | STRUCT_DEF
            | MODULE_DEF
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Tree;

    #[test]
    fn each_construct_has_its_locals() {
        for (code, expected) in [
            ("f(a, b::T=1, (c, d), ::Int, e...; k=2)::T where {T<:Real} = (x = 1)", "a b c d e k T x"),
            (
                "function (s::S)(a) where S; global g = 1; g = 2; y, z = h(k=1); v .= 1; inner() = (w = 1) end",
                "s a S y z inner",
            ),
            ("a::Int + b = 1", "a b"),
            ("f() = (a = 1; b::Int = g(c = 2; d = 3); (e = 4,))", "a b"),
            ("(a, b) -> a", "a b"),
            ("map(xs) do x, y; z = 1 end", "x y z"),
            ("for i in xs, (j, k) = ys, l ∈ zs; t = 1; for m in n; u = 1 end end", "i j k l t"),
            ("let a = b, c; local d end", "a c d"),
            ("[x for x in xs for y in ys]", "x y"),
            ("struct P{T, N<:Int} <: Q{U}; x::T end", "T N"),
        ] {
            let found = locals(&Tree::parse(code).root().first_child().unwrap()).unwrap();
            assert_eq!(found.iter().filter_map(nodes::name).collect::<Vec<_>>().join(" "), expected, "{code}");
        }
    }
}
