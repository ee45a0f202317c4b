//! Renames a local, a keyword, a global, a type, a macro or a field throughout the workspace.
//!
//! A renaming is all or nothing. `obstacles` finds the reasons to refuse one, and `edits` spells it out and checks that
//! each name in the new text refers to what it did in the old.

mod edits;
mod obstacles;

use std::sync::Arc;

pub use self::edits::FileEdit;
use self::edits::Places;
use super::fields::FieldSymbol;
use super::keywords::{KeywordSymbol, KeywordUses, Owner};
use super::search::Search;
use super::symbol::{Symbol, symbol_at};
use super::{Use, fields, globals, keywords, local_uses};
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
            let mut renamed = global.clone();
            renamed.global.name.clone_from(&normal);
            obstacles::check_symbols(&of_new_name, &renamed)?;
        }
        Symbol::Keyword(keyword) => {
            let other = KeywordSymbol { name: normal.clone(), ..keyword.clone() };
            let taken = keyword_uses(workspace, context, &other).await?;
            obstacles::check_unused(&taken.all(), &normal, "a keyword of that function")?;
        }
        Symbol::Field(field) => {
            let taken = fields::uses(&search, &FieldSymbol { name: normal.clone(), ..field.clone() });
            obstacles::check_unused(&taken.proven, &normal, "a field of that type")?;
            obstacles::check_unused(&taken.in_defaults, &normal, "read in that type's definition")?;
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
    if !is_identifier(word)
        || is_discarded(word)
        || KEYWORDS.contains(&word)
        || matches!(word, "in" | "isa" | "where" | "ccall" | "cglobal" | "new")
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
            obstacles::check_distant_symbols(search, global)?;
            obstacles::check_module_values(search, &global.global.name)?;
            Places { variables: globals::uses(search, global), ..Places::default() }
        }
        Symbol::Keyword(keyword) => {
            let uses = keyword_uses(workspace, context, keyword).await?;
            obstacles::check_declared(&keyword.name, &uses)?;
            Places { variables: uses.variables, labels: uses.labels }
        }
        Symbol::Field(field) => {
            let uses = fields::uses(search, field);
            obstacles::check_field(workspace, field, &uses)?;
            let is_keyword =
                |found: &Use| found.declares() && found.source.model().is_in_kwdef(&found.span, &field.name);
            if let Some(owner) = &field.owner
                && uses.proven.iter().any(is_keyword)
            {
                let keyword = KeywordSymbol { name: field.name.clone(), function: Owner::Global(owner.clone()) };
                keyword_uses(workspace, context, &keyword).await?;
            }
            Places { variables: uses.proven, labels: uses.labels }
        }
    };
    obstacles::check_closed_cells(&places)?;
    obstacles::check_text(workspace, search, symbol, &places)?;
    Ok(places)
}

/// The uses of a keyword, if its function is the user's and can get the keyword in no other way.
async fn keyword_uses(workspace: &Arc<Workspace>, context: &Context, keyword: &KeywordSymbol) -> Result<KeywordUses> {
    let function = match &keyword.function {
        Owner::Global(function) => {
            let search = Search::for_name(workspace, context, &function.global.name, Source::may_mention).await;
            obstacles::check_owned(workspace, &search, function)?;
            globals::uses(&search, function)
        }
        Owner::Local(offset) => local_uses(context.source(), &context.model, *offset),
        Owner::Unnamed(_) => return Err(obstacles::unknown_function(&keyword.name)),
    };
    let uses = keywords::uses(&Search::for_name(workspace, context, &keyword.name, Source::may_spell).await, keyword);
    obstacles::check_loose_keywords(&function, &keyword.name, &uses)?;
    Ok(uses)
}
