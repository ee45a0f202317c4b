//! What the text at a place names.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxNode, SyntaxToken};

use super::call::{Call, is_head, macro_term, read_call, read_operation};
use super::locals::Local;
use super::term::{Term, TermReader};
use crate::document::Span;
use crate::syntax::imports::{ImportPath, path_up_to};
use crate::syntax::nodes::{self, span};
use crate::syntax::{Tree, includes, scopes};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub span: Span,
    pub subject: Subject,
    /// The call of which this is the callee.
    pub call: Option<Call>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A keyword, or syntax such as `&&`, as Julia's help spells it.
    Keyword(String),
    /// With what is known of its type.
    Local(Local, Term),
    /// A global, or a field along a chain, with the text of that chain.
    Term(Term, String),
    Import(ImportPath),
    /// The path of an `include`.
    Include(String),
}

impl Tree {
    pub fn mention_at(&self, offset: usize) -> Option<Mention> {
        let token = self.token_near(offset)?;
        let node = token.parent()?;
        let plain = |span: Span, subject| Some(Mention { span, subject, call: None });
        if let Some(path) = node.ancestors().take(2).find(|outer| outer.kind() == IMPORT_PATH) {
            let path = Some(path_up_to(&path, token.text_range().end().into())).filter(|path| !path.parts.is_empty());
            return plain(token.text_range().into(), Subject::Import(path?));
        }
        match (node.kind(), token.kind()) {
            (_, kind) if nodes::is_trivia(kind) => None,
            (MACRO_NAME, _) => {
                let term = macro_term(&node);
                let call = node.parent().and_then(|call| read_call(&call, &TermReader::at(&node)));
                Some(Mention { span: span(&node), subject: Subject::Term(term, node.to_string()), call })
            }
            (STRING_LITERAL | CMD_LITERAL, STRING_PREFIX) => {
                let name = format!("@{}_{}", token.text(), if node.kind() == CMD_LITERAL { "cmd" } else { "str" });
                plain(token.text_range().into(), Subject::Term(Term::Name(name.clone()), name))
            }
            (STRING_LITERAL, _) => {
                let path = node.ancestors().take(7).find_map(|outer| includes::included_file(&outer))?;
                plain(span(&node), Subject::Include(path))
            }
            (NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM, _) => name_mention(&node),
            (QUOTE_SYM, kind) if kind != COLON => name_mention(&node),
            (INTERPOLATION | EXPORT_STMT | PUBLIC_STMT, IDENT) if token.prev_sibling_or_token().is_some() => {
                let reader = TermReader::at(&node);
                plain(token.text_range().into(), variable(token.text(), &node, &reader))
            }
            _ => token_mention(&token, &node),
        }
    }
}

fn name_mention(name: &SyntaxNode) -> Option<Mention> {
    let quoted = name.ancestors().take(3).find(|outer| outer.kind() == QUOTE_SYM && is_only_name(outer, name));
    let part = quoted.clone().unwrap_or_else(|| name.clone());
    let chain = part.parent().filter(|parent| nodes::dotted(parent).is_some_and(|(_, field)| field == part));
    if chain.is_none() && (quoted.is_some() || is_label(name)) {
        return None;
    }
    let reader = TermReader::at(name);
    let subject = match &chain {
        Some(chain) => Subject::Term(reader.read(chain), super::one_line(&chain.to_string())),
        None => variable(&nodes::name(name)?, name, &reader),
    };
    let mut callee = chain.unwrap_or(part);
    let is_first = |node: &SyntaxNode| node.prev_sibling().is_none();
    callee = callee.parent().filter(|outer| outer.kind() == CURLY_EXPR && is_first(&callee)).unwrap_or(callee);
    let call = callee.parent().filter(|call| is_first(&callee) && call.kind() != MACRO_CALL);
    let is_macro_head = |call: &SyntaxNode| call.ancestors().nth(2).is_some_and(|outer| outer.kind() == MACRO_DEF);
    if call.as_ref().is_some_and(|call| is_head(call) && is_macro_head(call)) {
        let text = format!("@{name}");
        return Some(Mention { span: span(name), subject: Subject::Term(Term::Name(text.clone()), text), call: None });
    }
    Some(Mention { span: span(name), subject, call: call.and_then(|call| read_call(&call, &reader)) })
}

fn is_only_name(quote: &SyntaxNode, name: &SyntaxNode) -> bool {
    quote == name || quote.first_child().is_some_and(|inner| nodes::unwrapped(&inner) == *name)
}

fn variable(name: &str, place: &SyntaxNode, reader: &TermReader) -> Subject {
    let term = reader.read_name(name, place);
    match reader.locals.find(name, place) {
        Some(binder) => Subject::Local(binder.local(), term),
        None => Subject::Term(term, name.to_owned()),
    }
}

/// Whether a name is that of a keyword argument, of a named tuple's field or of a struct's field.
pub(super) fn is_label(name: &SyntaxNode) -> bool {
    let is_wrapper = |outer: &SyntaxNode| matches!(outer.kind(), TYPE_ANNOTATION | ASSIGNMENT_EXPR | CONST_STMT | DOC);
    let mut declaration = name.clone();
    while let Some(outer) = declaration.parent().filter(is_wrapper) {
        let is_left = span(&outer).start == span(&declaration).start || matches!(outer.kind(), CONST_STMT | DOC);
        if !is_left {
            return false;
        }
        declaration = outer;
    }
    let Some(holder) = declaration.parent() else { return false };
    match holder.kind() {
        BLOCK => holder.parent().is_some_and(|outer| outer.kind() == STRUCT_DEF),
        KEYWORD_ARG if declaration.prev_sibling().is_none() && scopes::is_argument(&holder) => {
            let mut outer = holder.ancestors().skip(1).filter(|outer| !matches!(outer.kind(), PARAMETERS | ARG_LIST));
            outer.next().is_some_and(|list| !is_head(&list) && !is_parameter_list(&list))
        }
        _ => false,
    }
}

fn is_parameter_list(tuple: &SyntaxNode) -> bool {
    let is_function = |outer: SyntaxNode| matches!(outer.kind(), ARROW_EXPR | SIGNATURE);
    tuple.prev_sibling().is_none() && tuple.parent().is_some_and(is_function)
}

fn token_mention(token: &SyntaxToken, node: &SyntaxNode) -> Option<Mention> {
    let (span, text) = (Span::from(token.text_range()), token.text());
    let keyword = match (node.kind(), text) {
        (ABSTRACT_DEF, "abstract" | "type") => Some("abstract type"),
        (PRIMITIVE_DEF, "primitive" | "type") => Some("primitive type"),
        (STRUCT_DEF, "mutable" | "struct") if nodes::has_token(node, MUTABLE_KW) => Some("mutable struct"),
        (TERNARY_EXPR, _) => Some("?:"),
        (FOR_BINDING, "in" | "∈" | "=") => Some("for"),
        (_, "&&" | "||" | "::" | "->" | "..." | "=" | ".=" | "$" | "where" | "outer" | "public" | "as") => Some(text),
        (QUOTE_SYM, _) => return None,
        _ => token.kind().is_keyword().then_some(text),
    };
    if let Some(keyword) = keyword {
        return Some(Mention { span, subject: Subject::Keyword(keyword.to_owned()), call: None });
    }
    if token.kind() == DOT || !(token.kind().is_operator() || matches!(text, "in" | "isa" | "'")) {
        return None;
    }
    let name = text.strip_prefix('.').filter(|rest| *rest != ".").unwrap_or(text);
    let name = name.strip_suffix('=').filter(|_| node.kind() == ASSIGNMENT_EXPR).unwrap_or(name);
    let name = if name == "'" { "adjoint" } else { name };
    let call = read_operation(token, name, &TermReader::at(node));
    Some(Mention { span, subject: Subject::Term(Term::Name(name.to_owned()), name.to_owned()), call })
}
