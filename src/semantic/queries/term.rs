//! Expressions whose value or type can be had by looking, with no call.

use schemars::JsonSchema;
use serde::Serialize;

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
