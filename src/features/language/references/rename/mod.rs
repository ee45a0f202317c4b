//! Renames a local, a keyword, a global, a type, a macro or a field throughout the workspace.
//!
//! A renaming is all or nothing. `obstacles` finds the reasons to refuse one, and `edits` spells it out and checks that
//! each name in the new text refers to what it did in the old.

mod edits;
mod obstacles;

use std::sync::Arc;

pub use self::edits::FileEdit;
use self::edits::Places;
use super::keywords::Owner;
use super::search::Search;
use super::symbol::{Symbol, symbol_at};
use super::{fields, globals, keywords, local_uses};
use crate::document::Span;
use crate::error::{Error, Result};
use crate::features::language::Context;
use crate::markdown::code;
use crate::semantic::is_word;
use crate::syntax::identifiers::{KEYWORDS, is_discarded, is_identifier, normalize};
use crate::workspace::{Source, Workspace};

/// The place of the name at the cursor, if that can be renamed to some name.
pub async fn prepare(workspace: &Arc<Workspace>, context: &Context, offset: usize) -> Result<Span> {
    let (symbol, span) = renamable_at(context, offset).await?;
    let search = Search::for_symbol(workspace, context, &symbol).await;
    places(workspace, &search, &symbol).await?;
    Ok(span)
}

pub async fn rename(
    workspace: &Arc<Workspace>,
    context: &Context,
    offset: usize,
    typed: &str,
) -> Result<Vec<FileEdit>> {
    let (symbol, span) = renamable_at(context, offset).await?;
    let old = symbol.name();
    let new = new_name(old, &context.model.tree().text()[span], typed)?;
    if normalize(&new) == old {
        return Ok(Vec::new());
    }
    let search = Search::for_symbol(workspace, context, &symbol).await;
    let places = places(workspace, &search, &symbol).await?;
    let normal = normalize(&new);
    match &symbol {
        // Reading the new text finds these.
        Symbol::Local { .. } => {}
        Symbol::Global(global) => {
            let of_new_name = Search::for_name(workspace, context, &normal, Source::may_mention).await;
            obstacles::check_global_clash(&search, &of_new_name, global, &normal)?;
        }
        Symbol::Keyword(keyword) => {
            let other = keywords::KeywordSymbol { name: normal.clone(), ..keyword.clone() };
            let search = Search::for_name(workspace, context, &normal, Source::may_spell).await;
            obstacles::check_unused(&keywords::uses(&search, &other).all(), &normal, "a keyword of that function")?;
        }
        Symbol::Field(field) => {
            let other = fields::FieldSymbol { name: normal.clone(), ..field.clone() };
            obstacles::check_unused(&fields::uses(&search, &other).proven, &normal, "a field of that type")?;
        }
    }
    places.into_edits(old, &new)
}

async fn renamable_at(context: &Context, offset: usize) -> Result<(Symbol, Span)> {
    // Without Base's names, a clash with one of them would go unseen.
    context.project.await_built_in().await;
    let Some((symbol, span)) = symbol_at(context, offset) else {
        return Err(Error::invalid("there is nothing to rename here; put the cursor on a name"));
    };
    if !is_word(symbol.name()) {
        return Err(Error::Invalid(format!("{} is an operator, which jlive does not rename", code(symbol.name()))));
    }
    Ok((symbol, span))
}

/// What the user has typed for the text `written`, as a whole name. They may leave out a macro's `@`, and in `raw"…"`
/// also the `_str`.
fn new_name(old: &str, written: &str, typed: &str) -> Result<String> {
    let typed = typed.trim();
    let word = if old.starts_with('@') { typed.strip_prefix('@').unwrap_or(typed) } else { typed };
    if !is_identifier(word) || is_discarded(word) || KEYWORDS.contains(&word) || matches!(word, "in" | "isa" | "where")
    {
        return Err(Error::Invalid(format!("{} is not a name that Julia allows here; choose another", code(typed))));
    }
    let Some(old_word) = old.strip_prefix('@') else { return Ok(word.to_owned()) };
    let unwritten = old_word.strip_prefix(written).filter(|ending| !word.ends_with(ending)).unwrap_or_default();
    Ok(format!("@{word}{unwritten}"))
}

/// All places of a symbol, or why they cannot all be changed.
async fn places(workspace: &Arc<Workspace>, search: &Search<'_>, symbol: &Symbol) -> Result<Places> {
    let context = search.context;
    let places = match symbol {
        Symbol::Local { offset, .. } => {
            Places { variables: local_uses(context.source(), &context.model, *offset), ..Places::default() }
        }
        Symbol::Global(global) => {
            obstacles::check_owned(workspace, search, global)?;
            obstacles::check_symbols(search, global)?;
            Places { variables: globals::uses(search, global), ..Places::default() }
        }
        Symbol::Keyword(keyword) => {
            let uses = keywords::uses(search, keyword);
            match &keyword.function {
                Owner::Global(function) => {
                    let calls = Search::for_name(workspace, context, &function.global.name, Source::may_mention).await;
                    obstacles::check_owned(workspace, &calls, function)?;
                    obstacles::check_keyword(&calls, function, &keyword.name, &uses)?;
                }
                Owner::Local(_) if !uses.variables.is_empty() => {}
                Owner::Local(_) | Owner::Unnamed(_) => return Err(obstacles::unknown_function(&keyword.name)),
            }
            Places { variables: uses.variables, labels: uses.labels }
        }
        Symbol::Field(field) => {
            let uses = fields::uses(search, field);
            obstacles::check_field(workspace, field, &uses)?;
            Places { variables: uses.proven, labels: uses.labels }
        }
    };
    obstacles::check_text(workspace, search, symbol, &places)?;
    Ok(places)
}
