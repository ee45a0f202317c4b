//! What the text at a place names.

use super::call::{macro_term, read_call, read_operation};
use super::{Call, Local, Term, TermReader};
use crate::document::Span;
use crate::semantic::FileModel;
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::normalize;
use crate::syntax::imports::{ImportPath, path_up_to};
use crate::syntax::nodes::{self, one_line, span, token_span};
use crate::syntax::{SyntaxNode, SyntaxToken, calls, includes, macros};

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

impl FileModel {
    pub fn mention_at(&self, offset: usize) -> Option<Mention> {
        let token = self.tree().token_near(offset).filter(|token| !nodes::is_trivia(token.kind()))?;
        let node = token.parent()?;
        if let Some(path) = node.ancestors().take(2).find(|outer| outer.kind() == IMPORT_PATH) {
            return import_mention(&token, &path);
        }
        let statement = self.statement_at(token_span(&token).start)?;
        let reader = &TermReader::new(&statement);
        match (node.kind(), token.kind()) {
            (MACRO_NAME, _) => {
                let call = node.parent().and_then(|call| read_call(&call, reader));
                Some(Mention { span: span(&node), subject: Subject::Term(macro_term(&node), node.to_string()), call })
            }
            (STRING_LITERAL | CMD_LITERAL, STRING_PREFIX) => {
                Some(Mention::plain(token_span(&token), Subject::global(macros::of_literal(&node)?)))
            }
            (STRING_LITERAL, _) => {
                // Seven levels reach the call in `include(joinpath("a", "b.jl"))`.
                let path = node.ancestors().take(7).find_map(|outer| includes::included_file(&outer))?;
                Some(Mention::plain(span(&node), Subject::Include(path)))
            }
            (NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM, _) => name_mention(&node, reader),
            (QUOTE_SYM, kind) if kind != COLON => name_mention(&node, reader),
            // In these, a name is a bare token. The word `public` is one too, and is the first.
            (INTERPOLATION | EXPORT_STMT | PUBLIC_STMT, IDENT) if token.prev_sibling_or_token().is_some() => {
                let span = token_span(&token);
                let subject = variable(span.start, reader).unwrap_or_else(|| Subject::global(normalize(token.text())));
                Some(Mention::plain(span, subject))
            }
            _ => token_mention(&token, &node, reader),
        }
    }
}

impl Mention {
    /// One that is no callee.
    fn plain(span: Span, subject: Subject) -> Mention {
        Mention { span, subject, call: None }
    }
}

impl Subject {
    fn global(name: String) -> Subject {
        Subject::Term(Term::Name(name.clone()), name)
    }
}

/// On the `B` of `using A.B.c`, the subject is `A.B`.
fn import_mention(token: &SyntaxToken, whole_path: &SyntaxNode) -> Option<Mention> {
    let path = path_up_to(whole_path, token_span(token).end);
    if path.parts.is_empty() {
        return None;
    }
    Some(Mention::plain(token_span(token), Subject::Import(path)))
}

fn name_mention(name: &SyntaxNode, reader: &TermReader) -> Option<Mention> {
    // A symbol such as `:x` names nothing, unless it follows a dot, as in `Base.:+`.
    let symbol = name.ancestors().take(3).find(|outer| outer.kind() == QUOTE_SYM && is_only_name(outer, name));
    let last_part = symbol.as_ref().unwrap_or(name);
    let chain = last_part.parent().filter(|parent| nodes::dotted(parent).is_some_and(|(_, last)| last == *last_part));
    let subject = match &chain {
        Some(chain) => Subject::Term(reader.read(chain), one_line(&chain.to_string())),
        None if symbol.is_some() => return None,
        None => variable(span(name).start, reader).or_else(|| unreferenced_global(name))?,
    };
    // The signature of `macro m(x)` looks like a call of `m`.
    let is_macro = matches!(&subject, Subject::Term(Term::Name(name), _) if name.starts_with('@'));
    let call = if is_macro { None } else { call_of(chain.as_ref().unwrap_or(name), reader) };
    Some(Mention { span: span(name), subject, call })
}

fn is_only_name(quote: &SyntaxNode, name: &SyntaxNode) -> bool {
    quote == name || quote.first_child().is_some_and(|inner| nodes::unwrapped(&inner) == *name)
}

/// What the reference at an offset refers to. The name of a keyword argument or of a field is no reference.
fn variable(offset: usize, reader: &TermReader) -> Option<Subject> {
    let statement = reader.statement;
    let reference = statement.reference_at(offset)?;
    Some(match statement.resolution().binding_of(reference) {
        Some(binding) => Subject::Local(statement.local(binding), reader.read_local(binding)),
        None => Subject::global(reference.name.clone()),
    })
}

/// A name that Julia does not look up, and that can still have help: one in an `export`, `new` or `ccall`.
fn unreferenced_global(node: &SyntaxNode) -> Option<Subject> {
    let name = nodes::name(node)?;
    let is_listed = matches!(node.parent()?.kind(), EXPORT_STMT | PUBLIC_STMT);
    (is_listed || name == "new" || name == "ccall").then(|| Subject::global(name))
}

/// The call of which a node is the callee, with or without type parameters.
fn call_of(callee: &SyntaxNode, reader: &TermReader) -> Option<Call> {
    let parent = callee.parent()?;
    match parent.kind() {
        _ if callee.prev_sibling().is_some() => None,
        CURLY_EXPR => call_of(&parent, reader),
        CALL_EXPR | DOT_CALL_EXPR => read_call(&parent, reader),
        _ => None,
    }
}

/// A keyword or an operator.
fn token_mention(token: &SyntaxToken, node: &SyntaxNode, reader: &TermReader) -> Option<Mention> {
    if node.kind() == QUOTE_SYM {
        return None;
    }
    let span = token_span(token);
    if let Some(keyword) = help_keyword(token, node) {
        return Some(Mention::plain(span, Subject::Keyword(keyword.to_owned())));
    }
    if let Some(local @ Subject::Local(..)) = variable(span.start, reader) {
        return Some(Mention::plain(span, local));
    }
    let mut name = calls::operator_function(token)?;
    if name == "'" {
        name = "adjoint".to_owned();
    }
    let call = read_operation(token, &name, reader);
    Some(Mention { span, subject: Subject::global(name), call })
}

/// The keyword under which Julia's help explains a token.
fn help_keyword<'a>(token: &'a SyntaxToken, node: &SyntaxNode) -> Option<&'a str> {
    let text = token.text();
    match (node.kind(), text) {
        (ABSTRACT_DEF, "abstract" | "type") => Some("abstract type"),
        (PRIMITIVE_DEF, "primitive" | "type") => Some("primitive type"),
        (STRUCT_DEF, "mutable" | "struct") if nodes::has_token(node, MUTABLE_KW) => Some("mutable struct"),
        (TERNARY_EXPR, _) => Some("?:"),
        (FOR_BINDING, "in" | "∈" | "=") => Some("for"),
        (_, "&&" | "||" | "::" | "->" | "..." | "=" | ".=" | "$" | "where" | "outer" | "public" | "as") => Some(text),
        _ => token.kind().is_keyword().then_some(text),
    }
}
