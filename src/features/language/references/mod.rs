//! Finds the uses of a name across the workspace. References, highlights, the call hierarchy and renaming build on this.
//!
//! Uses are found by binding and not by dispatch: all calls of a function count, whichever method they reach. First
//! `symbol` tells what is named at the cursor. Then `search` visits each package and script that mentions the name, and
//! `globals`, `keywords` or `fields` picks the places there that mean the same.

pub mod calls;
mod expansions;
mod fields;
mod globals;
mod keywords;
pub mod rename;
mod search;
mod symbol;

use std::sync::Arc;

pub use self::globals::GlobalSymbol;
use self::search::Search;
use self::symbol::{Symbol, symbol_at};
use super::Context;
use crate::document::{Location, Range, Span};
use crate::semantic::{Access, FileModel};
use crate::workspace::{Source, Workspace};

/// One place that names a symbol.
#[derive(Clone, Debug)]
struct Use {
    source: Arc<Source>,
    span: Span,
    access: Access,
}

/// A use within the document that was asked about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Highlight {
    pub range: Range,
    pub is_write: bool,
}

impl Use {
    fn new(source: &Arc<Source>, span: Span, access: Access) -> Use {
        Use { source: source.clone(), span, access }
    }

    fn location(&self) -> Location {
        Location { uri: self.source.uri.clone(), range: self.source.text.range(self.span.clone()) }
    }

    fn declares(&self) -> bool {
        matches!(self.access, Access::Declare | Access::Assign | Access::AddMethod)
    }

    /// Such as `model.jl:12`, for a message.
    fn place(&self) -> String {
        format!("{}:{}", self.source.name(), self.source.text.line_of(self.span.start) + 1)
    }
}

pub async fn references(
    workspace: &Arc<Workspace>,
    context: &Context,
    offset: usize,
    with_declarations: bool,
) -> Vec<Location> {
    let Some((symbol, _)) = symbol_at(context, offset) else { return Vec::new() };
    let search = Search::for_symbol(workspace, context, &symbol).await;
    let mut uses = uses_of(&symbol, &search);
    if let Symbol::Global(global) = &symbol {
        uses.extend(expansions::uses(workspace, context, global, &uses).await);
        sort(&mut uses);
    }
    if !with_declarations {
        // Only the first assignment declares a variable, but each method declares its function.
        if let Some(first) = uses.iter().position(Use::declares) {
            uses.remove(first);
        }
        uses.retain(|found| !matches!(found.access, Access::Declare | Access::AddMethod));
    }
    uses.iter().map(Use::location).collect()
}

pub fn highlights(context: &Context, offset: usize) -> Vec<Highlight> {
    let Some((symbol, _)) = symbol_at(context, offset) else { return Vec::new() };
    let highlight = |found: Use| Highlight {
        range: found.location().range,
        is_write: found.declares() || found.access == Access::Update,
    };
    uses_of(&symbol, &Search::in_document(context)).into_iter().map(highlight).collect()
}

/// By file, and then in the order of the text.
fn uses_of(symbol: &Symbol, search: &Search) -> Vec<Use> {
    let mut uses = match symbol {
        Symbol::Local { offset, .. } => local_uses(search.context.source(), &search.context.model, *offset),
        Symbol::Global(global) => globals::uses(search, global),
        Symbol::Keyword(keyword) => keywords::uses(search, keyword).all(),
        Symbol::Field(field) => fields::uses(search, field).all(),
    };
    sort(&mut uses);
    uses
}

fn local_uses(source: &Arc<Source>, model: &FileModel, offset: usize) -> Vec<Use> {
    model.local_uses(offset).into_iter().map(|(span, access)| Use::new(source, span, access)).collect()
}

/// A file that several scripts include is visited once for each, so this also drops what was found twice.
fn sort(uses: &mut Vec<Use>) {
    uses.sort_by(|left, right| (&left.source.uri, left.span.start).cmp(&(&right.source.uri, right.span.start)));
    uses.dedup_by(|left, right| left.span == right.span && left.source.uri == right.source.uri);
}
