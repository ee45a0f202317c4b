//! Splits a file into *units*, the pieces that a save evaluates or leaves alone one by one.
//!
//! A unit is a top-level expression with its docstring. A module is not one unit, since evaluating it again would replace
//! all that it holds: its header is one, and so is each expression of its body. The [`Facts`] of a unit are what the
//! semantic model says of it, in the form that the planner needs.

mod declarations;
mod facts;
mod fingerprint;
mod known_calls;
mod listings;
mod macro_facts;
mod reader;
mod signature;
mod uses;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

pub use self::facts::{Defined, Effect, Facts, NameKind, Role};
pub use self::known_calls::CHEAP;
pub use self::listings::Listing;
pub use self::signature::Key;
pub use self::uses::Uses;
use crate::document::Span;
use crate::semantic::Statement;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree, nodes};

#[derive(Debug)]
pub struct Outline {
    tree: Tree,
    /// In the order of evaluation. A module's header comes before its contents.
    pub units: Vec<Unit>,
}

#[derive(Debug)]
pub struct Unit {
    /// The modules of this file around it, outermost first.
    pub modules: Arc<[String]>,
    /// With its docstring. For a module, only the header.
    pub span: Span,
    /// Where the span starts, counted from 1.
    pub line: u32,
    pub facts: Arc<Facts>,
}

impl Outline {
    /// Units whose text is also in `previous` are not analyzed again.
    pub fn of(tree: Tree, previous: Option<&Outline>) -> Outline {
        let known =
            previous.into_iter().flat_map(|outline| &outline.units).map(|unit| (unit.facts.text, unit.facts.clone()));
        let mut builder = Builder { text: tree.text(), known: known.collect(), units: Vec::new(), counted: 0, line: 1 };
        builder.add_body(&tree.root(), &Arc::from([]));
        let units = builder.units;
        Outline { tree, units }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// What to evaluate for a unit.
    pub fn code(&self, unit: &Unit) -> Cow<'_, str> {
        let text = &self.tree.text()[unit.span.clone()];
        match &unit.facts.role {
            Role::Module(_) => format!("{text}\nend").into(),
            Role::ModuleDocstring(name) => format!("{text}\n{name}").into(),
            _ => text.into(),
        }
    }
}

impl Unit {
    /// Names this code, whatever its layout and comments.
    pub fn id(&self) -> String {
        format!("{:016x}", self.facts.code)
    }

    pub fn last_line(&self) -> u32 {
        self.line + self.facts.line_starts.last().map_or(0, |(_, line)| *line)
    }
}

struct Builder<'a> {
    text: &'a str,
    /// The facts of the previous outline, by the hash of their text.
    known: FxHashMap<u64, Arc<Facts>>,
    units: Vec<Unit>,
    /// The offset up to which `line` has counted.
    counted: usize,
    line: u32,
}

impl Builder<'_> {
    fn add_body(&mut self, body: &SyntaxNode, modules: &Arc<[String]>) {
        for statement in nodes::statements(body) {
            let subject = nodes::documented(&statement);
            match nodes::module_name(&subject).zip(nodes::child(&subject, BLOCK)) {
                Some((name, inner)) => self.add_module(&statement, &inner, name, modules),
                None => self.add(modules, nodes::span(&statement), self.facts_of(statement)),
            }
        }
    }

    fn facts_of(&self, statement: SyntaxNode) -> Arc<Facts> {
        let text = xxh3_64(self.text[nodes::span(&statement)].as_bytes());
        match self.known.get(&text) {
            Some(known) => known.clone(),
            None => Arc::new(Facts { text, ..Facts::of(&Statement::new(statement, self.text)) }),
        }
    }

    fn add_module(&mut self, statement: &SyntaxNode, body: &SyntaxNode, name: String, outer: &Arc<[String]>) {
        let inner: Arc<[String]> = outer.iter().cloned().chain([name.clone()]).collect();
        let header = nodes::span(&nodes::documented(statement)).start..nodes::span(body).start;
        // Julia attaches a module's docstring after its body has run, so that unit goes last. Its line is counted first.
        let mut docstring = None;
        if statement.kind() == DOC
            && let Some(literal) = statement.first_child()
        {
            let span = nodes::span(&literal);
            let facts = Arc::new(Facts::of_module_docstring(&Statement::new(literal, self.text), &name));
            docstring = Some(Unit { modules: inner.clone(), line: self.line_at(span.start), span, facts });
        }
        self.add(outer, header.clone(), Arc::new(Facts::of_module(name, &self.text[header])));
        self.add_body(body, &inner);
        self.units.extend(docstring);
    }

    fn add(&mut self, modules: &Arc<[String]>, span: Span, facts: Arc<Facts>) {
        let line = self.line_at(span.start);
        self.units.push(Unit { modules: modules.clone(), span, line, facts });
    }

    /// Offsets must be asked for in ascending order.
    fn line_at(&mut self, offset: usize) -> u32 {
        self.line += line_breaks(&self.text[self.counted..offset]);
        self.counted = offset;
        self.line
    }
}

fn line_breaks(text: &str) -> u32 {
    text.bytes().filter(|byte| *byte == b'\n').count() as u32
}
