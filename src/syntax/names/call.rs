//! Calls, as far as their text says which method they reach.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxNode, SyntaxToken};

use super::term::{Term, TermReader};
use crate::syntax::Tree;
use crate::syntax::nodes::{self, span};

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

impl Tree {
    /// The innermost call whose parentheses hold an offset.
    pub fn open_call_at(&self, offset: usize) -> Option<OpenCall> {
        let repaired = self.repaired(offset, None);
        let token = repaired.token_before(offset)?;
        let list = token.parent_ancestors().take_while(|node| node.kind() != BLOCK).find(|node| {
            let is_open = span(node).end > offset || !nodes::has_token(node, RPAREN);
            node.kind() == ARG_LIST && nodes::has_token(node, LPAREN) && is_open
        })?;
        open_call(&list, offset, &TermReader::at(&list))
    }
}

/// `None` for the head of a definition, which calls nothing.
pub(super) fn open_call(list: &SyntaxNode, offset: usize, reader: &TermReader) -> Option<OpenCall> {
    let node = list.parent().filter(|node| !is_head(node))?;
    let mut call = read_call(&node, reader)?;
    let parameters = nodes::child(list, PARAMETERS).filter(|parameters| span(parameters).start < offset);
    let holder = parameters.as_ref().unwrap_or(list);
    let commas = nodes::tokens(holder).map(|token| (token.kind(), usize::from(token.text_range().start())));
    let index = commas.filter(|(kind, start)| *kind == COMMA && *start < offset).count();
    let items = || holder.children().filter(|item| item.kind() != PARAMETERS);
    let current = items().nth(index);
    let is_keyword = |item: &SyntaxNode| item.kind() == KEYWORD_ARG && node.kind() != MACRO_CALL;
    if parameters.is_some() || current.as_ref().is_some_and(is_keyword) {
        let name = current.and_then(|item| keyword_name(&item)).unwrap_or_default();
        call.keywords.retain(|keyword| *keyword != name);
        return Some(OpenCall { call, active: Active::Keyword(name) });
    }
    let position = items().take(index).filter(|item| !is_keyword(item)).count() + usize::from(has_do_block(&node));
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
    let list = nodes::child(node, ARG_LIST).filter(|_| matches!(node.kind(), CALL_EXPR | DOT_CALL_EXPR))?;
    let callee = match node.first_child().filter(|first| *first != list) {
        Some(callee) => reader.read(&callee),
        None => Term::Name(nodes::tokens(node).next()?.text().to_owned()),
    };
    let mut call = Call { callee, ..Call::default() };
    call.arguments.extend(has_do_block(node).then(|| Term::instance_of_base("Function")));
    let is_head = is_head(node);
    for item in list.children() {
        match item.kind() {
            PARAMETERS => call.keywords.extend(item.children().filter_map(|keyword| keyword_name(&keyword))),
            _ if is_head => {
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
            let sides = [rowan::Direction::Prev, rowan::Direction::Next].into_iter();
            sides.filter_map(|side| operator.siblings_with_tokens(side).find_map(|other| other.into_node())).collect()
        }
        _ => return None,
    };
    let is_broadcast = operator.text().starts_with('.') && !name.starts_with('.');
    let arguments = operands.iter().map(|node| operand(reader.read(node), is_broadcast)).collect();
    Some(Call { callee: Term::Name(name.to_owned()), arguments, keywords: Vec::new() })
}

/// The macro that `@m`, `A.@m` or `@A.m` names.
pub(super) fn macro_term(name: &SyntaxNode) -> Term {
    let text = name.to_string().replace('@', "");
    let (modules, last) = match text.strip_suffix('.').filter(|rest| rest.is_empty() || rest.ends_with('.')) {
        Some(modules) => (modules, "__dot__"),
        None => text.rsplit_once('.').unwrap_or(("", &text)),
    };
    let mut parts = modules.split('.').filter(|part| !part.is_empty()).take(6).map(str::to_owned);
    let last = format!("@{last}");
    match parts.next() {
        Some(first) => parts.chain([last]).fold(Term::Name(first), |owner, part| Term::Field(Box::new(owner), part)),
        None => Term::Name(last),
    }
}

/// Whether a call is the head of a definition.
pub(super) fn is_head(call: &SyntaxNode) -> bool {
    let is_wrapper = |node: &SyntaxNode| matches!(node.kind(), WHERE_EXPR | TYPE_ANNOTATION | SIGNATURE | PAREN_EXPR);
    let holder = call.ancestors().skip(1).find(|outer| !is_wrapper(outer));
    holder.and_then(|holder| nodes::definition(&holder)).is_some_and(|definition| definition.call == *call)
}

fn operand(term: Term, is_broadcast: bool) -> Term {
    if is_broadcast && term != Term::Splat { term.wrapped(Term::Element) } else { term }
}

fn has_do_block(call: &SyntaxNode) -> bool {
    call.parent().is_some_and(|parent| parent.kind() == DO_EXPR)
}

fn keyword_name(item: &SyntaxNode) -> Option<String> {
    nodes::name(&item.first_child()?)
}
