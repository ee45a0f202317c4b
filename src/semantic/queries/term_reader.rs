//! Reads an expression as a [`Term`]. A local variable stands for what the text tells of its value.

use std::cell::Cell;

use super::Term;
use crate::document::Span;
use crate::semantic::{Binding, FileModel, Role, Statement, Value};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::syntax::nodes::{self, span};

/// Each level of a term is two levels of a message, whose nesting the agent limits.
const DEPTH_LIMIT: usize = 12;

/// The most items of one list that are read.
pub const ITEM_LIMIT: usize = 32;

/// The most nodes that are read for one question.
const NODE_LIMIT: usize = 256;

impl FileModel {
    /// The term that all of the text is.
    pub fn whole_term(&self) -> Option<Term> {
        let mut statements = self.statements();
        let only = statements.next()?;
        if statements.next().is_some() || !self.tree().errors().is_empty() {
            return None;
        }
        Some(TermReader::new(&only).read(&only.node))
    }
}

/// Reads the terms for one question about a statement.
pub struct TermReader<'a> {
    pub statement: &'a Statement<'a>,
    nodes_left: Cell<usize>,
}

impl<'a> TermReader<'a> {
    pub fn new(statement: &'a Statement<'a>) -> TermReader<'a> {
        TermReader { statement, nodes_left: Cell::new(NODE_LIMIT) }
    }

    pub fn read(&self, node: &SyntaxNode) -> Term {
        self.read_within(node, DEPTH_LIMIT).unwrap_or_default()
    }

    pub fn read_local(&self, binding: &Binding) -> Term {
        self.local_within(binding, DEPTH_LIMIT).unwrap_or_default()
    }

    /// `depth` is how many levels the term may still have.
    fn read_within(&self, node: &SyntaxNode, depth: usize) -> Option<Term> {
        self.nodes_left.set(self.nodes_left.get().checked_sub(1)?);
        let depth = depth.checked_sub(1)?;
        let node = nodes::unwrapped(node);
        let read = |part: &SyntaxNode| self.read_within(part, depth).unwrap_or_default();
        let items = |limit: usize| node.children().take(limit).map(|item| read(&item)).collect();
        let head_and_arguments = || {
            let parts = node.first_child().into_iter().chain(nodes::arguments(&node));
            parts.take(ITEM_LIMIT).map(|part| read(&part)).collect()
        };
        if let Some((owner, field)) = nodes::dotted(&node) {
            let name = nodes::field_name(&field)?;
            return Some(read(&owner).wrapped(|owner| Term::Field(owner, name)));
        }
        Some(match node.kind() {
            NAME | OPERATOR_ATOM | NONSTANDARD_IDENTIFIER => match self.statement.binding_at(span(&node).start) {
                Some(local) => self.local_within(local, depth)?,
                None => Term::Name(nodes::name(&node)?),
            },
            LITERAL => literal(&node)?,
            STRING_LITERAL => string(&node)?,
            CMD_LITERAL if !nodes::has_token(&node, STRING_PREFIX) => Term::instance_of_base("Cmd"),
            QUOTE_SYM => Term::Symbol(nodes::name(&node.first_child()?)?),
            INDEX_EXPR => Term::Index(head_and_arguments()),
            CURLY_EXPR => Term::Curly(head_and_arguments()),
            CALL_EXPR => read(&node.first_child().filter(|callee| callee.kind() != ARG_LIST)?).wrapped(Term::Instance),
            TYPE_ANNOTATION => read(&node.last_child()?).wrapped(Term::Instance),
            WHERE_EXPR => read(&node.first_child()?),
            UNARY_EXPR if nodes::has_token(&node, SUBTYPE) => Term::Subtype(Box::new(read(&node.first_child()?))),
            ARROW_EXPR | FUNCTION_DEF => Term::instance_of_base("Function"),
            SPLAT_EXPR => Term::Splat,
            VECT_EXPR if node.children().count() <= ITEM_LIMIT => Term::Vector(items(ITEM_LIMIT)),
            VECT_EXPR => Term::instance_of_base("Vector"),
            COMPREHENSION | MATRIX_EXPR => Term::instance_of_base("Array"),
            TUPLE_EXPR if node.children().any(|item| item.kind() != ARG) => Term::instance_of_base("NamedTuple"),
            TUPLE_EXPR | BARE_TUPLE_EXPR if node.children().count() <= ITEM_LIMIT => Term::Tuple(items(ITEM_LIMIT)),
            BINARY_EXPR | RANGE_EXPR if nodes::has_token(&node, COLON) => Term::Range(items(3)),
            BINARY_EXPR if nodes::has_token(&node, FAT_ARROW) => Term::instance_of_base("Pair"),
            _ => return None,
        })
    }

    fn local_within(&self, binding: &Binding, depth: usize) -> Option<Term> {
        let read = |expression: &Span| self.read_within(&self.statement.node_at(expression)?, depth);
        match (&binding.value, &binding.declared_type) {
            (Value::SubtypeOf(bound), _) => Some(Term::Subtype(Box::new(read(bound).unwrap_or_default()))),
            _ if binding.role == Role::TypeParameter => Some(Term::Subtype(Box::default())),
            // In `rest::Int...`, the variable is a tuple and no `Int`.
            (Value::Rest, _) => None,
            (_, Some(declared)) => Some(read(declared)?.wrapped(Term::Instance)),
            // It may be a global, which other statements assign too.
            _ if binding.role == Role::Soft => None,
            (Value::Expression(value), None) => Some(read(value)?.wrapped(Term::Like)),
            (Value::ElementOf(collection), None) => Some(read(collection)?.wrapped(Term::Element)),
            (Value::Unknown, None) => None,
        }
    }
}

fn string(literal: &SyntaxNode) -> Option<Term> {
    match nodes::tokens(literal).find(|token| token.kind() == STRING_PREFIX) {
        Some(prefix) if prefix.text() == "r" => Some(Term::instance_of_base("Regex")),
        // Any other string macro can return anything.
        Some(_) => None,
        None => Some(nodes::plain_string(literal).map_or_else(|| Term::instance_of_base("String"), Term::String)),
    }
}

fn literal(node: &SyntaxNode) -> Option<Term> {
    let token = nodes::tokens(node).last()?;
    Some(Term::instance_of_base(match token.kind() {
        INTEGER => return node.to_string().replace('_', "").parse().ok().map(Term::Integer),
        FLOAT => "Float64",
        FLOAT32 => "Float32",
        CHAR => "Char",
        TRUE_KW | FALSE_KW => "Bool",
        // The number of digits decides the type of a hexadecimal literal.
        HEX_INT => match token.text().replace('_', "").len() - "0x".len() {
            ..=2 => "UInt8",
            3..=4 => "UInt16",
            5..=8 => "UInt32",
            9..=16 => "UInt64",
            _ => return None,
        },
        _ => return None,
    }))
}
