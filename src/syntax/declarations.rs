//! The constructs that introduce names: parameters, fields, the left sides of assignments, and loop variables.

use super::SyntaxKind::*;
use super::SyntaxNode;
use super::nodes::{self, unwrapped};

/// A function's parameter or a struct's field, such as `x::Int = 1`, `(a, b)` or `@nospecialize(rest...)`.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub node: SyntaxNode,
    /// A name, or a tuple that destructures the argument. `::Int` has none.
    pub pattern: Option<SyntaxNode>,
    pub declared_type: Option<SyntaxNode>,
    pub default: Option<SyntaxNode>,
    /// Whether it has an `=`, even if the default value is not typed yet.
    pub is_optional: bool,
    /// Whether it collects the remaining arguments, as `rest...` does.
    pub is_rest: bool,
    /// Whether it follows the semicolon of a parameter list.
    pub is_keyword: bool,
    /// The macro calls that wrap it, such as `@nospecialize` or `@atomic`.
    pub macro_calls: Vec<SyntaxNode>,
}

impl Declaration {
    pub fn of(node: &SyntaxNode) -> Declaration {
        let mut declaration = Declaration {
            node: node.clone(),
            pattern: None,
            declared_type: None,
            default: None,
            is_optional: false,
            is_rest: false,
            is_keyword: node.ancestors().take(3).any(|outer| outer.kind() == PARAMETERS),
            macro_calls: Vec::new(),
        };
        let mut rest = Some(node.clone());
        while let Some(layer) = rest {
            rest = declaration.take_layer(unwrapped(&layer));
        }
        declaration
    }

    /// Records the outermost layer of a node, and returns what is inside it.
    fn take_layer(&mut self, node: SyntaxNode) -> Option<SyntaxNode> {
        if let Some((declared, default)) = nodes::assignment(&node) {
            self.is_optional = true;
            self.default = default;
            return Some(declared);
        }
        if let Some((pattern, declared_type)) = nodes::annotation(&node) {
            self.declared_type = declared_type;
            return pattern;
        }
        match node.kind() {
            SPLAT_EXPR => {
                self.is_rest = true;
                node.first_child()
            }
            MACRO_CALL => {
                let argument = nodes::arguments(&node).pop();
                self.macro_calls.push(node);
                argument
            }
            _ => {
                self.pattern = Some(node);
                None
            }
        }
    }

    /// Its name, if it introduces exactly one.
    pub fn name_node(&self) -> Option<SyntaxNode> {
        let mut names = pattern_names(self.pattern.as_ref()?);
        if names.len() == 1 { names.pop() } else { None }
    }
}

/// The names that the left side of an assignment binds: `a` and `b` in `(a::Int, b...)`, and none in `v[i]`.
pub fn pattern_names(pattern: &SyntaxNode) -> Vec<SyntaxNode> {
    let pattern = unwrapped(pattern);
    match pattern.kind() {
        NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM => vec![pattern],
        _ => pattern_parts(&pattern).iter().flatten().flat_map(pattern_names).collect(),
    }
}

/// Whether assigning to this only binds names. Assigning to `v[i]` or `p.x` reads `v` or `p`, and changes that object.
pub fn is_pattern(target: &SyntaxNode) -> bool {
    let target = unwrapped(target);
    match target.kind() {
        NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM => true,
        _ => pattern_parts(&target).is_some_and(|parts| parts.iter().all(is_pattern)),
    }
}

/// The smaller patterns in a tuple, in `x::T` or in `x...`. `None` for any other node.
fn pattern_parts(pattern: &SyntaxNode) -> Option<Vec<SyntaxNode>> {
    match pattern.kind() {
        TUPLE_EXPR | BARE_TUPLE_EXPR => Some(nodes::list_items(pattern)),
        TYPE_ANNOTATION => Some(Vec::from_iter(nodes::annotation(pattern)?.0)),
        SPLAT_EXPR => Some(pattern.children().collect()),
        _ => None,
    }
}

/// One `x in xs` of a loop or a comprehension.
pub struct Iteration {
    /// The loop variable. For `for outer i in xs` this is an `OUTER_BINDING`.
    pub pattern: SyntaxNode,
    pub collection: Option<SyntaxNode>,
}

impl Iteration {
    /// The iterations of one `for`, which commas separate.
    pub fn all_of(binding: &SyntaxNode) -> Vec<Iteration> {
        let mut iterations: Vec<Iteration> = Vec::new();
        let mut awaits_collection = false;
        for element in binding.children_with_tokens() {
            if element.kind() == COMMA {
                awaits_collection = false;
            }
            let Some(node) = element.into_node() else { continue };
            // The parser makes one node of `i = xs`, and leaves `i in xs` as two.
            if awaits_collection && let Some(last) = iterations.last_mut() {
                last.collection = Some(node);
                awaits_collection = false;
            } else if let Some((pattern, collection)) = nodes::assignment(&node) {
                iterations.push(Iteration { pattern, collection });
            } else {
                iterations.push(Iteration { pattern: node, collection: None });
                awaits_collection = true;
            }
        }
        iterations
    }
}
