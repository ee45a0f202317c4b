//! All files that a text may include, also where it computes their paths, as in `for f in ("a", "b"); include("$f.jl")`.
//!
//! Nothing is run. A path is worked out from literals, loops over literal lists, and variables that the file assigns once.

use std::path::Path;

use super::SyntaxKind::*;
use super::{Function, Include, Iteration, NodeOrToken, SyntaxNode, Tree, calls, macros, nodes};

/// The most paths that one `include` is followed to.
const PATH_LIMIT: usize = 2_000;

/// The most variables that are followed for one path. They can be defined in a circle.
const STEP_LIMIT: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PossibleIncludes {
    pub known: Vec<Include>,
    /// For each `include` whose path cannot be told, the modules of the file around it.
    pub unknown: Vec<Vec<String>>,
}

impl Tree {
    /// Unlike [`Tree::includes`], this also has those in functions and quotes, which loading the text may never run.
    pub fn possible_includes(&self) -> PossibleIncludes {
        let mut found = PossibleIncludes::default();
        for name in self.root().descendants().filter(is_include_name) {
            let Some(paths) = included_by(&name) else { continue };
            let modules = nodes::modules_around(&name);
            match paths {
                Paths::Unknown => found.unknown.push(modules),
                Paths::Known(paths) => {
                    found.known.extend(paths.into_iter().map(|argument| Include { modules: modules.clone(), argument }))
                }
            }
        }
        found
    }
}

pub(super) enum Paths {
    Known(Vec<String>),
    Unknown,
}

/// Revise's `includet` counts too.
pub(super) fn is_include_name(node: &SyntaxNode) -> bool {
    node.kind() == NAME && node.first_token().is_some_and(|token| matches!(token.text(), "include" | "includet"))
}

/// `None` if this use of the name includes nothing, as in `f(include = true)`.
pub(super) fn included_by(name: &SyntaxNode) -> Option<Paths> {
    let qualified = name.parent().filter(|parent| nodes::dotted(parent).is_some_and(|(_, last)| last == *name));
    let function = qualified.unwrap_or_else(|| name.clone());
    let parent = function.parent()?;
    let paths = match parent.kind() {
        CALL_EXPR if Function::is_signature(&parent) => return None,
        CALL_EXPR => values(nodes::arguments(&parent).last()?, STEP_LIMIT),
        DOT_CALL_EXPR => elements(nodes::arguments(&parent).last()?, STEP_LIMIT),
        // As in `path |> include`.
        BINARY_EXPR if nodes::operator(&parent)?.text().ends_with("|>") => None,
        ARG => {
            let call = parent.parent()?.parent()?;
            if !matches!(calls::callee_name(&call)?.as_str(), "foreach" | "map") {
                return None;
            }
            elements(nodes::arguments(&call).last()?, STEP_LIMIT)
        }
        _ => return None,
    };
    Some(paths.map_or(Paths::Unknown, Paths::Known))
}

/// The texts that an expression can give. The file's own folder is `.`.
fn values(expression: &SyntaxNode, steps: usize) -> Option<Vec<String>> {
    let node = nodes::unwrapped(expression);
    let each = |parts: Vec<SyntaxNode>| parts.iter().map(|part| values(part, steps)).collect::<Option<Vec<_>>>();
    match node.kind() {
        STRING_LITERAL => string_values(&node, steps),
        QUOTE_SYM => Some(vec![nodes::name(&node.first_child()?)?]),
        NAME => variable_values(&node, &nodes::name(&node)?, steps),
        MACRO_CALL if macros::is_call_of(&node, "@__DIR__") => Some(vec![".".to_owned()]),
        BINARY_EXPR if nodes::operator(&node)?.text() == "*" => combine(each(node.children().collect())?, concatenate),
        CALL_EXPR => {
            let arguments = nodes::arguments(&node);
            match (calls::callee_name(&node)?.as_str(), &arguments[..]) {
                ("string", _) => combine(each(arguments)?, concatenate),
                ("joinpath" | "normpath", _) => combine(each(arguments)?, join),
                ("dirname", [file]) if macros::is_call_of(file, "@__FILE__") => Some(vec![".".to_owned()]),
                ("dirname", [path]) => combine(vec![values(path, steps)?, vec!["..".to_owned()]], join),
                _ => None,
            }
        }
        _ => None,
    }
}

fn string_values(literal: &SyntaxNode, steps: usize) -> Option<Vec<String>> {
    if let Some(text) = nodes::plain_string(literal) {
        return Some(vec![text]);
    }
    let mut parts = Vec::new();
    for part in literal.children_with_tokens() {
        match part {
            NodeOrToken::Token(text) if text.kind() == STRING_CONTENT => parts.push(vec![text.text().to_owned()]),
            NodeOrToken::Token(_) => {}
            NodeOrToken::Node(interpolation) => parts.push(match interpolation.first_child() {
                Some(inner) => values(&inner, steps)?,
                // The `f` of `$f` is a bare token.
                None => variable_values(&interpolation, nodes::tokens(&interpolation).last()?.text(), steps)?,
            }),
        }
    }
    combine(parts, concatenate)
}

/// The values of the variable that `place` reads.
fn variable_values(place: &SyntaxNode, name: &str, steps: usize) -> Option<Vec<String>> {
    let steps = steps.checked_sub(1)?;
    for outer in place.ancestors() {
        let bindings = outer.children().filter(|part| part.kind() == FOR_BINDING);
        let mut iterations = bindings.flat_map(|binding| Iteration::all_of(&binding));
        if let Some(iteration) = iterations.find(|found| nodes::name(&found.pattern).as_deref() == Some(name)) {
            return elements(&iteration.collection?, steps);
        }
    }
    values(&only_assigned_value(place, name)?, steps)
}

/// The texts in a list.
fn elements(expression: &SyntaxNode, steps: usize) -> Option<Vec<String>> {
    let node = nodes::unwrapped(expression);
    match node.kind() {
        NAME => elements(&only_assigned_value(&node, &nodes::name(&node)?)?, steps.checked_sub(1)?),
        VECT_EXPR | TUPLE_EXPR | BARE_TUPLE_EXPR => {
            let each = nodes::list_items(&node).iter().map(|item| values(item, steps)).collect::<Option<Vec<_>>>()?;
            Some(each.concat())
        }
        _ => None,
    }
}

/// What the file assigns to a name, if it does so in one place.
fn only_assigned_value(place: &SyntaxNode, name: &str) -> Option<SyntaxNode> {
    let all = place.ancestors().last()?.descendants().filter(|node| node.kind() == ASSIGNMENT_EXPR);
    let mut assignments =
        all.filter(|node| node.first_child().and_then(|left| nodes::name(&left)).as_deref() == Some(name));
    let only = assignments.next()?;
    if assignments.next().is_some() {
        return None;
    }
    nodes::assignment(&only)?.1
}

/// Every way to take one value of each part.
fn combine(parts: Vec<Vec<String>>, append: fn(&str, &str) -> String) -> Option<Vec<String>> {
    let mut texts = vec![String::new()];
    for part in parts {
        if texts.len() * part.len() > PATH_LIMIT {
            return None;
        }
        texts = texts.iter().flat_map(|start| part.iter().map(move |end| append(start, end))).collect();
    }
    Some(texts)
}

fn concatenate(start: &str, end: &str) -> String {
    format!("{start}{end}")
}

fn join(folder: &str, name: &str) -> String {
    Path::new(folder).join(name).to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        let found = Tree::parse(text).possible_includes();
        let known = found.known.iter().map(|include| include.argument.replace('\\', "/"));
        let all: Vec<String> = known.chain(found.unknown.iter().map(|_| "?".to_owned())).collect();
        assert_eq!(all, expected, "{text}");
    }

    #[test]
    fn computed_paths_are_worked_out() {
        check(r#"for f in ("b", "c"); include("$f.jl"); end"#, &["b.jl", "c.jl"]);
        check(r#"parts = [:b, :c]; for f = parts; include("sub/$(f).jl") end"#, &["sub/b.jl", "sub/c.jl"]);
        check(r#"const SRC = @__DIR__; include(joinpath(SRC, "d" * ".jl"))"#, &["./d.jl"]);
        check(r#"include.(["e.jl"]); foreach(include, ["f.jl", "g.jl"])"#, &["e.jl", "f.jl", "g.jl"]);
        check(r#"Base.include(Main, joinpath(dirname(@__DIR__), "h.jl"))"#, &["./../h.jl"]);
        check(r#"__init__() = include(string("i", ".jl"))"#, &["i.jl"]);
    }

    #[test]
    fn a_path_that_needs_running_is_unknown() {
        check("foreach(include, readdir())", &["?"]);
        check(r#"a = "a.jl"; a = "b.jl"; include(a)"#, &["?"]);
        check("a = b; b = a; include(a); x |> include", &["?", "?"]);
        check("f(include = true); include(path) = 1; g(include)", &[]);
    }
}
