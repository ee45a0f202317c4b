//! A file as the list of its top-level expressions, each with what it defines and what it uses.

mod declarations;
mod facts;
mod fingerprint;
mod known_calls;
mod reader;
mod signature;
mod uses;

use std::borrow::Cow;
use std::sync::Arc;

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

pub use self::facts::{Defined, Effect, Facts, NameKind, Role};
pub use self::signature::Key;
pub use self::uses::Uses;
use crate::document::Span;
use crate::syntax::{Tree, nodes};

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
                None => {
                    let text = xxh3_64(self.text[nodes::span(&statement)].as_bytes());
                    let facts = self
                        .known
                        .get(&text)
                        .cloned()
                        .unwrap_or_else(|| Arc::new(Facts { text, ..Facts::of(&statement, self.text) }));
                    self.add(modules, nodes::span(&statement), facts);
                }
            }
        }
    }

    fn add_module(&mut self, statement: &SyntaxNode, body: &SyntaxNode, name: String, outer: &Arc<[String]>) {
        let inner: Arc<[String]> = outer.iter().cloned().chain([name.clone()]).collect();
        let header = nodes::span(&nodes::documented(statement)).start..nodes::span(body).start;
        let docstring = statement.first_child().filter(|_| statement.kind() == DOC).map(|docstring| {
            let (span, facts) = (nodes::span(&docstring), Facts::of_module_docstring(&docstring, &name, self.text));
            Unit { modules: inner.clone(), line: self.line_at(span.start), span, facts: Arc::new(facts) }
        });
        self.add(outer, header.clone(), Arc::new(Facts::of_module(name, &self.text[header])));
        self.add_body(body, &inner);
        self.units.extend(docstring);
    }

    fn add(&mut self, modules: &Arc<[String]>, span: Span, facts: Arc<Facts>) {
        let line = self.line_at(span.start);
        self.units.push(Unit { modules: modules.clone(), span, line, facts });
    }

    fn line_at(&mut self, offset: usize) -> u32 {
        self.line += line_breaks(&self.text[self.counted..offset]);
        self.counted = offset;
        self.line
    }
}

fn line_breaks(text: &str) -> u32 {
    text.bytes().filter(|byte| *byte == b'\n').count() as u32
}
