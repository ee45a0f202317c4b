//! Calls, as far as their text says which method they reach.

use super::{Term, TermReader};
use crate::semantic::FileModel;
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::normalize;
use crate::syntax::nodes::{self, span, token_span};
use crate::syntax::{Direction, Function, SyntaxNode, SyntaxToken, calls, macros};

/// The most modules that are read before a macro's name.
const QUALIFIER_LIMIT: usize = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Call {
    pub callee: Term,
    /// The positional ones, a `do` block first. Those of a macro are all unknown.
    pub arguments: Vec<Term>,
    pub keywords: Vec<String>,
}

/// A call that is being typed. It leaves out the argument at the cursor, which may not be finished.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenCall {
    pub call: Call,
    pub active: Active,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Active {
    Position(usize),
    /// The name is empty after a semicolon, until one is typed.
    Keyword(String),
}

impl FileModel {
    /// The innermost call whose parentheses hold an offset.
    pub fn open_call_at(&self, offset: usize) -> Option<OpenCall> {
        let repaired = self.with_tree(self.tree().repaired(offset, None));
        let token = repaired.tree().token_before(offset)?;
        // In the body of a `do` block or a `begin`, the user is no longer typing the arguments of the call around it.
        let list = token.parent_ancestors().take_while(|node| node.kind() != BLOCK).find(|node| {
            let is_open = span(node).end > offset || !nodes::has_token(node, RPAREN);
            node.kind() == ARG_LIST && nodes::has_token(node, LPAREN) && is_open
        })?;
        let statement = repaired.statement_at(span(&list).start)?;
        open_call(&list, offset, &TermReader::new(&statement))
    }
}

/// The call whose argument list holds an offset. `None` for the signature of a definition, which calls nothing.
pub(super) fn open_call(list: &SyntaxNode, offset: usize, reader: &TermReader) -> Option<OpenCall> {
    let node = list.parent().filter(|node| !Function::is_signature(node))?;
    let mut call = read_call(&node, reader)?;
    let after_semicolon = nodes::child(list, PARAMETERS).filter(|parameters| span(parameters).start < offset);
    let holder = after_semicolon.as_ref().unwrap_or(list);
    let index = nodes::tokens(holder).filter(|token| token.kind() == COMMA && token_span(token).start < offset).count();
    let items = || holder.children().filter(|item| item.kind() != PARAMETERS);
    let current = items().nth(index);

    // To a macro, `k = 1` is an argument like any other.
    let is_keyword = |item: &SyntaxNode| item.kind() == KEYWORD_ARG && node.kind() != MACRO_CALL;
    if after_semicolon.is_some() || current.as_ref().is_some_and(is_keyword) {
        let name = current.and_then(|item| keyword_name(&item)).unwrap_or_default();
        call.keywords.retain(|keyword| *keyword != name);
        return Some(OpenCall { call, active: Active::Keyword(name) });
    }

    let mut position = items().take(index).filter(|item| !is_keyword(item)).count();
    if has_do_block(&node) {
        position += 1;
    }
    // The argument at the cursor is unfinished, so it must not rule out any method.
    if position + 1 == call.arguments.len() && current.is_some() {
        call.arguments.pop();
    } else if let Some(argument) = call.arguments.get_mut(position) {
        *argument = Term::Unknown;
    }
    Some(OpenCall { call, active: Active::Position(position) })
}

/// A call with parentheses, or a macro call.
pub(super) fn read_call(node: &SyntaxNode, reader: &TermReader) -> Option<Call> {
    if node.kind() == MACRO_CALL {
        let callee = macro_term(&nodes::child(node, MACRO_NAME)?);
        return Some(Call { callee, arguments: vec![Term::Unknown; nodes::arguments(node).len()], keywords: vec![] });
    }
    if !matches!(node.kind(), CALL_EXPR | DOT_CALL_EXPR) {
        return None;
    }
    let list = nodes::child(node, ARG_LIST)?;
    let callee = match node.first_child().filter(|first| *first != list) {
        Some(callee) => reader.read(&callee),
        // The operator of `+(a, b)` is a bare token.
        None => Term::Name(normalize(nodes::tokens(node).next()?.text())),
    };
    let mut call = Call { callee, ..Call::default() };
    if has_do_block(node) {
        call.arguments.push(Term::instance_of_base("Function"));
    }
    let is_signature = Function::is_signature(node);
    for item in list.children() {
        match item.kind() {
            PARAMETERS => call.keywords.extend(item.children().filter_map(|keyword| keyword_name(&keyword))),
            // A signature is read as a call with the types that it declares, which reaches that very method.
            _ if is_signature => {
                let parameter = nodes::assignment(&nodes::unwrapped(&item)).map_or(item, |(left, _)| left);
                call.arguments.push(reader.read(&parameter));
            }
            KEYWORD_ARG => call.keywords.extend(keyword_name(&item)),
            _ => call.arguments.push(operand(reader.read(&item), node.kind() == DOT_CALL_EXPR)),
        }
    }
    Some(call)
}

/// The call that an operator makes, such as `+(a, b)` for `a .+ b` or `a += b`.
pub(super) fn read_operation(operator: &SyntaxToken, name: &str, reader: &TermReader) -> Option<Call> {
    let node = operator.parent()?;
    let operands: Vec<SyntaxNode> = match node.kind() {
        CALL_EXPR => return read_call(&node, reader),
        BINARY_EXPR | UNARY_EXPR | RANGE_EXPR | POSTFIX_EXPR | ASSIGNMENT_EXPR => node.children().collect(),
        COMPARISON_EXPR => {
            // In `a < b <= c`, each operator compares its two neighbours.
            let sides = [Direction::Prev, Direction::Next].into_iter();
            sides.filter_map(|side| operator.siblings_with_tokens(side).find_map(|other| other.into_node())).collect()
        }
        _ => return None,
    };
    let is_broadcast = calls::is_broadcast(operator.text());
    let arguments = operands.iter().map(|node| operand(reader.read(node), is_broadcast)).collect();
    Some(Call { callee: Term::Name(name.to_owned()), arguments, keywords: Vec::new() })
}

/// The macro that `@m`, `A.@m` or `@A.m` names.
pub(super) fn macro_term(name: &SyntaxNode) -> Term {
    let mut path = macros::path(name);
    if path.len() > QUALIFIER_LIMIT {
        path.drain(QUALIFIER_LIMIT..path.len() - 1);
    }
    let mut parts = path.into_iter();
    let first = parts.next().map(Term::Name).unwrap_or_default();
    parts.fold(first, |owner, part| Term::Field(Box::new(owner), part))
}

/// A broadcast calls its function with the elements of each argument.
fn operand(term: Term, is_broadcast: bool) -> Term {
    if is_broadcast && term != Term::Splat { term.wrapped(Term::Element) } else { term }
}

fn has_do_block(call: &SyntaxNode) -> bool {
    call.parent().is_some_and(|parent| parent.kind() == DO_EXPR)
}

fn keyword_name(item: &SyntaxNode) -> Option<String> {
    nodes::name(&item.first_child()?)
}
