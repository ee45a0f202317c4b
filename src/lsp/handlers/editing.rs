//! Answers the LSP requests for formatting, folding ranges and semantic tokens.

use lsp_types::*;

use super::server::Server;
use crate::error::Result;
use crate::features::formatting;
use crate::features::language::semantic_tokens;
use crate::ide::frontend::Level;
use crate::lsp::tokens;
use crate::syntax::{Fold, FoldKind};

/// Without a range, all of the document is formatted.
pub async fn format(
    server: &Server,
    uri: &Url,
    range: Option<Range>,
    options: &FormattingOptions,
) -> Result<Option<Vec<TextEdit>>> {
    let Some(snapshot) = server.ide.workspace.snapshot(uri) else { return Ok(None) };
    if !server.formatting.allows(&server.ide, &server.project(Some(uri)), &snapshot) {
        return Ok(None);
    }
    let selection = range.map(|range| snapshot.text.span(range.into()));
    let outcome = formatting::format(&snapshot, selection, options.insert_spaces.then_some(options.tab_size)).await;
    // Neovim, and editors without a plugin, say nothing when this request fails.
    if let Err(error) = &outcome
        && (server.capabilities().is_neovim || server.capabilities().is_plain())
    {
        server.ide.messages.show(Level::Warning, error.to_string());
    }
    Ok(Some(outcome?.into_iter().map(|(range, text)| TextEdit::new(range.into(), text)).collect()))
}

pub fn folding_ranges(server: &Server, uri: &Url) -> Option<Vec<FoldingRange>> {
    let snapshot = server.ide.workspace.snapshot(uri)?;
    if !server.project(Some(uri)).settings().language.folding {
        return None;
    }
    Some(snapshot.tree().folds(&snapshot.text).into_iter().map(folding_range).collect())
}

/// Without a range, those of all of the document.
pub fn semantic_tokens(server: &Server, uri: &Url, range: Option<Range>) -> Option<SemanticTokens> {
    // A view, such as typed code, is Julia's output and is not among the open documents.
    server.ide.workspace.documents.get(uri)?;
    let (snapshot, context) = server.document(uri, |settings| settings.semantic_tokens)?;
    let within = range.map_or(0..snapshot.text.len(), |range| snapshot.text.span(range.into()));
    Some(tokens::encode(&snapshot.text, &semantic_tokens::semantic_tokens(&context, &within)))
}

fn folding_range(fold: Fold) -> FoldingRange {
    let kind = match fold.kind {
        FoldKind::Code => None,
        FoldKind::Comment => Some(FoldingRangeKind::Comment),
        FoldKind::Imports => Some(FoldingRangeKind::Imports),
        FoldKind::Region => Some(FoldingRangeKind::Region),
    };
    FoldingRange { start_line: fold.first_line as u32, end_line: fold.last_line as u32, kind, ..Default::default() }
}
