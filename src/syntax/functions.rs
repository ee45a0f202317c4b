//! The one reading of a function's definition, in any of the forms that Julia has for it.

use super::SyntaxKind::*;
use super::identifiers::normalize;
use super::nodes::{self, child, unwrapped};
use super::{Declaration, SyntaxNode, TypeVariable};
use crate::document::Span;

/// A method, a macro or an anonymous function.
#[derive(Clone, Debug)]
pub struct Function {
    pub node: SyntaxNode,
    pub kind: FunctionKind,
    /// All of the signature: the call, the return type and the `where` clauses. `None` for a `do` with no parameters.
    head: Option<SyntaxNode>,
    /// The signature without those wrappers: `f(x)`, `a + b`, the `f` of `function f end`, or the `(x, y)` of
    /// `(x, y) -> …`.
    call: Option<SyntaxNode>,
    pub return_type: Option<SyntaxNode>,
    /// Outermost first, so the bounds of each can use those before it.
    pub type_variables: Vec<TypeVariable>,
    pub body: Option<SyntaxNode>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// `function f(x) … end`, `f(x) = …` or `a + b = …`.
    Method,
    /// `function f end`, which makes a function with no methods.
    Empty,
    Macro,
    /// `x -> …`, `function (x) … end`, or a `do` block.
    Anonymous,
}

impl Function {
    /// The function that a node defines, with or without a name.
    pub fn of(node: &SyntaxNode) -> Option<Function> {
        let (head, body) = match node.kind() {
            FUNCTION_DEF | MACRO_DEF => (child(node, SIGNATURE), child(node, BLOCK)),
            DO_EXPR => (child(node, DO_PARAMS), child(node, BLOCK)),
            ARROW_EXPR => (node.first_child(), node.children().nth(1)),
            ASSIGNMENT_EXPR => {
                let (target, value) = nodes::assignment(node)?;
                (Some(target), value)
            }
            _ => return None,
        };
        let mut function = Function {
            node: node.clone(),
            kind: FunctionKind::Anonymous,
            call: head.clone(),
            head,
            return_type: None,
            type_variables: Vec::new(),
            body,
        };
        function.unwrap_head();
        function.kind = function.classify()?;
        Some(function)
    }

    /// The same, but `None` for an anonymous function.
    pub fn named(node: &SyntaxNode) -> Option<Function> {
        Function::of(node).filter(|function| !function.is_anonymous())
    }

    pub fn is_anonymous(&self) -> bool {
        self.kind == FunctionKind::Anonymous
    }

    /// Takes the `where` clauses and the return type off `call`.
    fn unwrap_head(&mut self) {
        while let Some(call) = &self.call {
            let inner = match call.kind() {
                SIGNATURE => call.first_child(),
                WHERE_EXPR => {
                    self.type_variables.extend(TypeVariable::of_where(call));
                    call.first_child()
                }
                // In `x::Int -> …`, the type is that of the parameter.
                TYPE_ANNOTATION if self.node.kind() != ARROW_EXPR => {
                    let (annotated, return_type) = nodes::annotation(call).unwrap_or_default();
                    self.return_type = return_type;
                    annotated
                }
                // The parentheses of `function (x::T) where T` hold the parameter, so they must stay.
                PAREN_EXPR | TUPLE_EXPR => call.first_child().filter(|inner| self.is_whole_signature(call, inner)),
                _ => None,
            };
            if inner.is_none() {
                break;
            }
            self.call = inner;
        }
    }

    /// Whether parentheses only group a signature, as in `(f(x) where T) = …`.
    fn is_whole_signature(&self, parentheses: &SyntaxNode, inner: &SyntaxNode) -> bool {
        if nodes::has_token(parentheses, COMMA) {
            return false;
        }
        match inner.kind() {
            WHERE_EXPR | CALL_EXPR | BINARY_EXPR | UNARY_EXPR | PAREN_EXPR => true,
            TYPE_ANNOTATION => self.node.kind() == ASSIGNMENT_EXPR,
            _ => false,
        }
    }

    /// `None` for an assignment that defines no method.
    fn classify(&self) -> Option<FunctionKind> {
        let is_call = self.call.as_ref().is_some_and(|call| match call.kind() {
            CALL_EXPR | UNARY_EXPR => true,
            BINARY_EXPR => nodes::dotted(call).is_none(),
            _ => false,
        });
        let is_bare_name = || {
            let has_wrapper = self.return_type.is_some() || !self.type_variables.is_empty();
            !has_wrapper && self.call.as_ref().and_then(nodes::path).is_some()
        };
        match self.node.kind() {
            MACRO_DEF if is_call || is_bare_name() => Some(FunctionKind::Macro),
            FUNCTION_DEF | ASSIGNMENT_EXPR if is_call => Some(FunctionKind::Method),
            FUNCTION_DEF if is_bare_name() => Some(FunctionKind::Empty),
            ASSIGNMENT_EXPR => None,
            _ => Some(FunctionKind::Anonymous),
        }
    }

    /// All of the signature: the call, the return type and the `where` clauses.
    pub fn head(&self) -> &SyntaxNode {
        self.head.as_ref().unwrap_or(&self.node)
    }

    /// The signature without its return type and `where` clauses.
    pub fn call(&self) -> &SyntaxNode {
        self.call.as_ref().unwrap_or(&self.node)
    }

    /// What gets the method: `f`, `Base.show`, `Point{T}` or `scale::Scale`. `None` for an anonymous function, and for
    /// an operator, which is a bare token in `a + b` and `+(a, b)`.
    pub fn callee(&self) -> Option<SyntaxNode> {
        let call = self.call();
        match call.kind() {
            _ if self.is_anonymous() => None,
            CALL_EXPR => call.first_child().filter(|first| first.kind() != ARG_LIST).map(|callee| unwrapped(&callee)),
            _ if nodes::path(call).is_some() => Some(call.clone()),
            _ => None,
        }
    }

    /// The name of the function or type that gets the method, after any modules. A macro's has no `@`.
    pub fn path(&self) -> Option<Vec<String>> {
        match self.callee() {
            Some(callee) => nodes::path(&nodes::without_type_parameters(&callee)),
            None if self.is_anonymous() => None,
            None => Some(vec![normalize(nodes::tokens(self.call()).next()?.text())]),
        }
    }

    /// The last part of the path. A macro's has its `@`.
    pub fn name(&self) -> Option<String> {
        let name = self.path()?.pop()?;
        Some(if self.kind == FunctionKind::Macro { format!("@{name}") } else { name })
    }

    /// The variable that the definition assigns, with its place: the `f` of `f(x) = …`, or the `⊕` of `a ⊕ b = …`. `None`
    /// for a macro, and for a method of something that exists, such as `Base.show` or `Point{T}`.
    pub fn variable(&self) -> Option<(String, Span)> {
        match self.callee() {
            _ if self.kind == FunctionKind::Macro => None,
            Some(callee) => Some((nodes::name(&callee)?, nodes::span(&callee))),
            None => Some((self.name()?, nodes::token_span(&nodes::tokens(self.call()).next()?))),
        }
    }

    /// All parameters as they are written, keywords last.
    pub fn parameters(&self) -> Vec<Declaration> {
        let Some(call) = &self.call else { return Vec::new() };
        let written = match call.kind() {
            TUPLE_EXPR | PAREN_BLOCK | DO_PARAMS => nodes::list_items(call),
            _ if self.is_anonymous() => vec![call.clone()],
            CALL_EXPR => nodes::arguments(call),
            // `function f end` has none.
            _ if self.callee().is_some() => Vec::new(),
            _ => call.children().map(|operand| unwrapped(&operand)).collect(),
        };
        written.iter().map(Declaration::of).collect()
    }

    /// The named function of whose signature a node is a part.
    pub fn with_head_around(node: &SyntaxNode) -> Option<Function> {
        let mut functions = node.ancestors().skip(1).filter_map(|outer| Function::named(&outer));
        functions.find(|function| function.head().text_range().contains_range(node.text_range()))
    }

    /// Whether a call is the signature of a definition, and so calls nothing.
    pub fn is_signature(call: &SyntaxNode) -> bool {
        Function::with_head_around(call).is_some_and(|function| function.call() == call)
    }
}
