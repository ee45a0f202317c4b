//! Tells which variable, global, keyword or field is named at the cursor.

use super::fields::{self, FieldSymbol};
use super::globals::{self, GlobalSymbol};
use super::keywords::{self, KeywordSymbol};
use crate::document::Span;
use crate::features::language::Context;
use crate::semantic::{Mention, Subject};

#[derive(Clone, Debug)]
pub enum Symbol {
    /// `offset` is that of one of its uses.
    Local {
        name: String,
        offset: usize,
    },
    Global(GlobalSymbol),
    Keyword(KeywordSymbol),
    Field(FieldSymbol),
}

impl Symbol {
    pub fn name(&self) -> &str {
        match self {
            Symbol::Local { name, .. } => name,
            Symbol::Global(symbol) => &symbol.global.name,
            Symbol::Keyword(keyword) => &keyword.name,
            Symbol::Field(field) => &field.name,
        }
    }
}

/// With the place of the name at the cursor.
pub fn symbol_at(context: &Context, offset: usize) -> Option<(Symbol, Span)> {
    let mention = context.mention_at(&context.module_at(offset), offset);
    let local = match mention {
        Some(Mention { subject: Subject::Local(local, _), span, .. }) => Some((local.name, span)),
        _ => None,
    };
    let start = local.as_ref().map_or(offset, |(_, span)| span.start);
    if let Some(place) = context.model.keyword_at(start) {
        let span = local.map_or(place.span.clone(), |(_, span)| span);
        return Some((Symbol::Keyword(keywords::symbol(context, place)), span));
    }
    if let Some((name, span)) = local {
        return Some((Symbol::Local { name, offset: span.start }, span));
    }
    if let Some((field, span)) = fields::symbol_at(context, offset) {
        return Some((Symbol::Field(field), span));
    }
    let (name, occurrence) = context.source().occurrences().at(offset)?;
    let global = globals::symbol(&context.scope(), &context.files[0], name, occurrence)?;
    Some((Symbol::Global(global), occurrence.span.clone()))
}
