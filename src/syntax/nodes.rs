//! The shapes that Julia's constructs have in the parser's tree.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxKind, SyntaxNode, SyntaxToken};

use crate::document::Span;

pub fn span(node: &SyntaxNode) -> Span {
    node.text_range().into()
}

pub fn child(node: &SyntaxNode, kind: SyntaxKind) -> Option<SyntaxNode> {
    node.children().find(|child| child.kind() == kind)
}

/// A node's own tokens, apart from spaces and comments.
pub fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(|element| element.into_token()).filter(|token| !is_trivia(token.kind()))
}

pub fn has_token(node: &SyntaxNode, kind: SyntaxKind) -> bool {
    tokens(node).any(|token| token.kind() == kind)
}

pub fn is_trivia(kind: SyntaxKind) -> bool {
    matches!(kind, WHITESPACE | NEWLINE | COMMENT | BLOCK_COMMENT)
}

/// What is inside any parentheses and argument wrappers.
pub fn unwrapped(node: &SyntaxNode) -> SyntaxNode {
    let mut node = node.clone();
    while let Some(inner) = node.first_child().filter(|_| matches!(node.kind(), PAREN_EXPR | ARG | SIGNATURE)) {
        node = inner;
    }
    node
}

/// The name that a node consists of: `x`, `+` or `var"a b"`.
pub fn name(node: &SyntaxNode) -> Option<String> {
    let node = unwrapped(node);
    match node.kind() {
        NAME | OPERATOR_ATOM => Some(node.text().to_string()),
        // The operator in `(+)` is no node.
        PAREN_EXPR => tokens(&node).find(|token| token.kind().is_operator()).map(|token| token.text().to_owned()),
        NONSTANDARD_IDENTIFIER => {
            tokens(&node).find(|token| token.kind() == STRING_CONTENT).map(|t| t.text().to_owned())
        }
        _ => None,
    }
}

/// The two sides of `a.b`.
pub fn dotted(node: &SyntaxNode) -> Option<(SyntaxNode, SyntaxNode)> {
    if node.kind() != BINARY_EXPR || !has_token(node, DOT) {
        return None;
    }
    let mut sides = node.children();
    Some((sides.next()?, sides.next()?))
}

/// The `b` of `a.b`, `a.:b` or `a.:(b)`.
pub fn field_name(field: &SyntaxNode) -> Option<String> {
    if field.kind() != QUOTE_SYM {
        return name(field);
    }
    Some(field.to_string().get(1..)?.trim_matches(['(', ')']).to_owned())
}

/// The parts of `A.B.c`, `Base.:+` or a plain name.
pub fn path(node: &SyntaxNode) -> Option<Vec<String>> {
    let mut node = unwrapped(node);
    let mut parts = Vec::new();
    while let Some((left, right)) = dotted(&node) {
        parts.push(field_name(&right)?);
        node = unwrapped(&left);
    }
    parts.push(name(&node)?);
    parts.reverse();
    Some(parts)
}

/// The name of a called macro, with its `@` and without its module.
pub fn macro_name(call: &SyntaxNode) -> Option<String> {
    let text = child(call, MACRO_NAME)?.text().to_string();
    let last = text.rsplit(['.', '@']).next().filter(|last| !last.is_empty());
    Some(format!("@{}", last.unwrap_or("__dot__")))
}

/// The arguments of a call, with or without parentheses. Those after a semicolon come last.
pub fn arguments(call: &SyntaxNode) -> Vec<SyntaxNode> {
    let listed =
        child(call, ARG_LIST).map_or_else(|| call.children().skip(1).collect(), |list| Vec::from_iter(list.children()));
    let flat = listed
        .into_iter()
        .flat_map(|node| if node.kind() == PARAMETERS { node.children().collect() } else { vec![node] });
    flat.map(|node| if node.kind() == ARG { node.first_child().unwrap_or(node) } else { node }).collect()
}

/// The text of a string literal that has no prefix and no interpolation.
pub fn plain_string(node: &SyntaxNode) -> Option<String> {
    if node.kind() != STRING_LITERAL || node.first_child().is_some() || has_token(node, STRING_PREFIX) {
        return None;
    }
    let content: String = tokens(node).filter(|t| t.kind() == STRING_CONTENT).map(|t| t.text().to_owned()).collect();
    fatou_parser::parser::string_value(&content).ok()
}

/// The two sides of `a = b`, and not of `a += b`.
pub fn assignment(node: &SyntaxNode) -> Option<(SyntaxNode, Option<SyntaxNode>)> {
    if !matches!(node.kind(), ASSIGNMENT_EXPR | KEYWORD_ARG) || !has_token(node, EQ) {
        return None;
    }
    let mut sides = node.children();
    Some((sides.next()?, sides.next()))
}

/// The expression that a docstring documents, or else the node itself.
pub fn documented(node: &SyntaxNode) -> SyntaxNode {
    node.last_child().filter(|_| node.kind() == DOC).unwrap_or_else(|| node.clone())
}

/// The definition of a method, a macro, or a function with no methods.
pub struct Definition {
    /// Everything that the signature has: the call, the return type and the `where` clauses.
    pub head: SyntaxNode,
    /// `f(x)`, or `a + b`, or the bare name in `function f end`.
    pub call: SyntaxNode,
    pub body: Option<SyntaxNode>,
}

pub fn definition(node: &SyntaxNode) -> Option<Definition> {
    let is_long = matches!(node.kind(), FUNCTION_DEF | MACRO_DEF);
    let (head, body) = match node.kind() {
        _ if is_long => (child(node, SIGNATURE)?, child(node, BLOCK)),
        ASSIGNMENT_EXPR => assignment(node)?,
        _ => return None,
    };
    let mut call = unwrapped(&head);
    while matches!(call.kind(), WHERE_EXPR | TYPE_ANNOTATION) {
        call = unwrapped(&call.first_child()?);
    }
    let is_operator = matches!(call.kind(), BINARY_EXPR | UNARY_EXPR) && dotted(&call).is_none();
    (call.kind() == CALL_EXPR || is_operator || is_long && path(&call).is_some()).then_some(Definition {
        head,
        call,
        body,
    })
}

impl Definition {
    /// `None` for an operator, which is no node in `a + b` or `+(a, b)`.
    pub fn callee(&self) -> Option<SyntaxNode> {
        match self.call.kind() {
            CALL_EXPR => {
                self.call.first_child().filter(|first| first.kind() != ARG_LIST).map(|callee| unwrapped(&callee))
            }
            _ => path(&self.call).map(|_| self.call.clone()),
        }
    }

    /// The name of the function or type that gets the method, after any modules.
    pub fn path(&self) -> Option<Vec<String>> {
        match self.callee() {
            Some(callee) if callee.kind() == CURLY_EXPR => path(&callee.first_child()?),
            Some(callee) => path(&callee),
            None => {
                tokens(&self.call).find(|token| token.kind().is_operator()).map(|token| vec![token.text().to_owned()])
            }
        }
    }

    /// All parameters as they are written, keywords last.
    pub fn parameters(&self) -> Vec<SyntaxNode> {
        match self.call.kind() {
            CALL_EXPR => arguments(&self.call),
            _ if self.callee().is_some() => Vec::new(),
            _ => self.call.children().map(|side| unwrapped(&side)).collect(),
        }
    }
}

/// The name in the head of a type definition: `A` in `A{T} <: B`.
pub fn type_name(definition: &SyntaxNode) -> Option<SyntaxNode> {
    let mut node = unwrapped(&child(definition, SIGNATURE)?);
    while matches!(node.kind(), BINARY_EXPR | CURLY_EXPR) {
        node = unwrapped(&node.first_child()?);
    }
    Some(node)
}

pub fn module_name(definition: &SyntaxNode) -> Option<String> {
    name(&child(definition, SIGNATURE).filter(|_| definition.kind() == MODULE_DEF)?)
}

/// The names of the modules around a node, outermost first.
pub fn modules_around(node: &SyntaxNode) -> Vec<String> {
    let mut names: Vec<String> = node.ancestors().filter_map(|outer| module_name(&outer)).collect();
    names.reverse();
    names
}

/// The names in an `export` or `public` statement.
pub fn listed_names(statement: &SyntaxNode) -> impl Iterator<Item = String> + use<> {
    let parts = statement.children_with_tokens().filter(|part| !is_trivia(part.kind()) && part.kind() != COMMA);
    parts.skip(1).map(|name| name.to_string())
}

/// The declarations in an `@enum`: the type's, and then each member's.
pub fn enum_parts(call: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    arguments(call).into_iter().flat_map(|argument| match child(&argument, BLOCK) {
        Some(block) => block.children().map(|member| documented(&member)).collect(),
        None => vec![argument],
    })
}

/// The expressions of a file or of a module's body. Semicolons part them as line breaks do.
pub fn statements(body: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    body.children()
        .flat_map(|node| if node.kind() == TOPLEVEL_SEMICOLON { node.children().collect() } else { vec![node] })
}
