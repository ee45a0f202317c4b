//! Expressions whose value or type can be had by looking, with no call.

use std::cell::Cell;

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use schemars::JsonSchema;
use serde::Serialize;

use super::locals::{Binder, Locals, Role};
use crate::syntax::{Tree, nodes, scopes};

/// `agent/src/reflection/terms.jl` reads these.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(tag = "kind", content = "of", rename_all = "camelCase")]
pub enum Term {
    #[default]
    Unknown,
    /// A global of the module at the place.
    Name(String),
    /// A module, by its full name.
    Module(Vec<String>),
    Integer(i64),
    String(String),
    Symbol(String),
    Field(Box<Term>, String),
    /// The collection, then the indices.
    Index(Vec<Term>),
    /// The type, then its parameters.
    Curly(Vec<Term>),
    /// Some subtype of a type, as `T` is after `where T <: Real`.
    Subtype(Box<Term>),
    /// Some value of a type. A call counts as this too, in case it calls a constructor.
    Instance(Box<Term>),
    /// Some value of the same type as another.
    Like(Box<Term>),
    /// Some element of a collection.
    Element(Box<Term>),
    Vector(Vec<Term>),
    Tuple(Vec<Term>),
    Range(Vec<Term>),
    /// Any number of arguments.
    Splat,
}

impl Term {
    /// The names of `A.b.c`.
    pub fn path(&self) -> Option<Vec<String>> {
        match self {
            Term::Name(name) => Some(vec![name.clone()]),
            Term::Field(owner, name) => Some([owner.path()?, vec![name.clone()]].concat()),
            _ => None,
        }
    }

    /// A type without its parameters.
    pub fn head(&self) -> &Term {
        match self {
            Term::Curly(parts) => parts.first().map_or(self, Term::head),
            Term::Subtype(bound) => bound.head(),
            _ => self,
        }
    }

    /// The global `name` of a module.
    pub fn global(module: &[String], name: &str) -> Term {
        Term::Field(Box::new(Term::Module(module.to_vec())), name.to_owned())
    }

    /// This term with each [`Term::Name`] replaced.
    pub fn replace_names(&self, replace: &mut dyn FnMut(&str) -> Term) -> Term {
        let mut each = |terms: &[Term]| terms.iter().map(|term| term.replace_names(replace)).collect();
        match self {
            Term::Index(terms) => Term::Index(each(terms)),
            Term::Curly(terms) => Term::Curly(each(terms)),
            Term::Vector(terms) => Term::Vector(each(terms)),
            Term::Tuple(terms) => Term::Tuple(each(terms)),
            Term::Range(terms) => Term::Range(each(terms)),
            Term::Name(name) => replace(name),
            Term::Field(owner, name) => Term::Field(Box::new(owner.replace_names(replace)), name.clone()),
            Term::Subtype(term) => Term::Subtype(Box::new(term.replace_names(replace))),
            Term::Instance(term) => Term::Instance(Box::new(term.replace_names(replace))),
            Term::Like(term) => Term::Like(Box::new(term.replace_names(replace))),
            Term::Element(term) => Term::Element(Box::new(term.replace_names(replace))),
            _ => self.clone(),
        }
    }

    pub(super) fn instance_of_base(name: &str) -> Term {
        Term::Instance(Box::new(Term::global(&["Base".to_owned()], name)))
    }

    /// Applies a variant, unless nothing is known anyway.
    pub fn wrapped(self, wrap: impl FnOnce(Box<Term>) -> Term) -> Term {
        if self == Term::Unknown { self } else { wrap(Box::new(self)) }
    }
}

impl Tree {
    /// The term that all of the text is.
    pub fn whole_term(&self) -> Option<Term> {
        let only =
            self.root().first_child().filter(|first| first.next_sibling().is_none() && self.errors().is_empty())?;
        Some(TermReader::at(&only).read(&only))
    }
}

/// Each level of a term is two levels of a message, whose nesting the agent limits.
const DEPTH_LIMIT: usize = 12;

/// The most items of one list that are read.
pub const ITEM_LIMIT: usize = 32;

/// The most nodes that are read for one question.
const NODE_LIMIT: usize = 256;

/// Reads terms at one place.
pub(super) struct TermReader {
    pub locals: Locals,
    nodes_left: Cell<usize>,
}

impl TermReader {
    pub fn at(place: &SyntaxNode) -> TermReader {
        TermReader { locals: Locals::around(place), nodes_left: Cell::new(NODE_LIMIT) }
    }

    pub fn read(&self, node: &SyntaxNode) -> Term {
        self.read_within(node, DEPTH_LIMIT).unwrap_or_default()
    }

    /// What a name means at `place`.
    pub fn read_name(&self, name: &str, place: &SyntaxNode) -> Term {
        self.name(name, place, DEPTH_LIMIT).unwrap_or_default()
    }

    fn read_within(&self, node: &SyntaxNode, depth: usize) -> Option<Term> {
        self.nodes_left.set(self.nodes_left.get().checked_sub(1)?);
        let (node, depth) = (nodes::unwrapped(node), depth.checked_sub(1)?);
        let read = |node: &SyntaxNode| self.read_within(node, depth).unwrap_or_default();
        let applied = || {
            Some(node.first_child().into_iter().chain(nodes::arguments(&node)).take(ITEM_LIMIT).map(|part| read(&part)))
        };
        let items = |limit: usize| node.children().take(limit).map(|item| read(&item)).collect();
        if let Some((owner, field)) = nodes::dotted(&node) {
            let name = nodes::field_name(&field)?;
            return Some(read(&owner).wrapped(|owner| Term::Field(owner, name)));
        }
        Some(match node.kind() {
            NAME | OPERATOR_ATOM | NONSTANDARD_IDENTIFIER => self.name(&nodes::name(&node)?, &node, depth)?,
            LITERAL => literal(&node)?,
            STRING_LITERAL => match nodes::tokens(&node).find(|token| token.kind() == STRING_PREFIX) {
                Some(prefix) if prefix.text() == "r" => Term::instance_of_base("Regex"),
                Some(_) => return None,
                None => nodes::plain_string(&node).map_or_else(|| Term::instance_of_base("String"), Term::String),
            },
            CMD_LITERAL if !nodes::has_token(&node, STRING_PREFIX) => Term::instance_of_base("Cmd"),
            QUOTE_SYM => Term::Symbol(nodes::name(&node.first_child()?)?),
            INDEX_EXPR => Term::Index(applied()?.collect()),
            CURLY_EXPR => Term::Curly(applied()?.collect()),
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

    fn name(&self, name: &str, place: &SyntaxNode, depth: usize) -> Option<Term> {
        let Some(binder) = self.locals.find(name, place) else { return Some(Term::Name(name.to_owned())) };
        let read = |node: &SyntaxNode| self.read_within(node, depth);
        if binder.role == Role::TypeParameter {
            let bounded = binder.node.parent().filter(|parent| nodes::has_token(parent, SUBTYPE));
            let bound = bounded.and_then(|parent| read(&parent.last_child()?));
            return Some(Term::Subtype(Box::new(bound.unwrap_or_default())));
        }
        if binder.node.ancestors().skip(1).take(2).any(|outer| outer.kind() == SPLAT_EXPR) {
            return None;
        }
        if let Some(declared) = binder.declared_type() {
            return Some(read(&declared)?.wrapped(Term::Instance));
        }
        let holder = binder.node.parent().filter(|_| binder.role == Role::Variable)?;
        let list = if holder.kind() == FOR_BINDING { Some(holder.clone()) } else { holder.parent() };
        let is_loop = list.is_some_and(|list| list.kind() == FOR_BINDING);
        let value = binder.node.next_sibling().filter(|_| is_loop || nodes::assignment(&holder).is_some())?;
        if is_assigned_again(binder) {
            return None;
        }
        Some(read(&value)?.wrapped(if is_loop { Term::Element } else { Term::Like }))
    }
}

fn is_assigned_again(binder: &Binder) -> bool {
    let mut targets = Vec::new();
    for assignment in binder.scope.descendants().filter(|node| matches!(node.kind(), ASSIGNMENT_EXPR | KEYWORD_ARG)) {
        if !scopes::is_argument(&assignment) {
            scopes::pattern(&assignment, &mut targets);
        }
    }
    targets.iter().any(|target| *target != binder.node && target.text() == binder.name.as_str())
}

fn literal(node: &SyntaxNode) -> Option<Term> {
    let token = nodes::tokens(node).last()?;
    Some(Term::instance_of_base(match token.kind() {
        INTEGER => return node.to_string().replace('_', "").parse().ok().map(Term::Integer),
        FLOAT => "Float64",
        FLOAT32 => "Float32",
        CHAR => "Char",
        TRUE_KW | FALSE_KW => "Bool",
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
