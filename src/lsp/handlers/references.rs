//! Answers the LSP requests for references, highlights, renaming and the call hierarchy.

use lsp_types::*;
use serde::Deserialize;
use serde_json::json;

use super::server::Server;
use crate::error::Result;
use crate::features::language::Context;
use crate::features::language::references::calls::{self, Caller};
use crate::features::language::references::{self, GlobalSymbol, Highlight, rename};
use crate::settings::LanguageSettings;
use crate::workspace::Snapshot;

pub async fn references(server: &Server, params: ReferenceParams) -> Option<Vec<Location>> {
    let (_, context, offset) = context_at(server, &params.text_document_position, |settings| settings.references)?;
    let found =
        references::references(&server.ide.workspace, &context, offset, params.context.include_declaration).await;
    Some(found.into_iter().map(Location::from).collect())
}

pub fn highlights(server: &Server, place: &TextDocumentPositionParams) -> Option<Vec<DocumentHighlight>> {
    let (_, context, offset) = context_at(server, place, |settings| settings.references)?;
    let convert = |Highlight { range, is_write }| DocumentHighlight {
        range: range.into(),
        kind: Some(if is_write { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
    };
    Some(references::highlights(&context, offset).into_iter().map(convert).collect())
}

pub async fn prepare_rename(
    server: &Server,
    place: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>> {
    let Some((snapshot, context, offset)) = context_at(server, &place, |settings| settings.rename) else {
        return Ok(None);
    };
    let span = rename::prepare(&server.ide.workspace, &context, offset).await?;
    Ok(Some(PrepareRenameResponse::Range(snapshot.text.range(span).into())))
}

pub async fn rename(server: &Server, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let Some((_, context, offset)) = context_at(server, &params.text_document_position, |settings| settings.rename)
    else {
        return Ok(None);
    };
    let files = rename::rename(&server.ide.workspace, &context, offset, &params.new_name).await?;
    let convert = |rename::FileEdit { uri, edits }| {
        (uri, edits.into_iter().map(|(range, text)| TextEdit::new(range.into(), text)).collect())
    };
    Ok(Some(WorkspaceEdit::new(files.into_iter().map(convert).collect())))
}

pub fn prepare_call_hierarchy(server: &Server, place: &TextDocumentPositionParams) -> Option<Vec<CallHierarchyItem>> {
    let (_, context, offset) = context_at(server, place, |settings| settings.references)?;
    let methods = calls::methods_at(&server.ide.workspace, &context, offset);
    let items: Vec<_> = methods.into_iter().map(|method| hierarchy_item(method, &place.text_document.uri)).collect();
    if items.is_empty() { None } else { Some(items) }
}

pub async fn incoming_calls(server: &Server, item: &CallHierarchyItem) -> Option<Vec<CallHierarchyIncomingCall>> {
    let (origin, function) = read_item_data(item)?;
    let (_, context) = server.whole_document(&origin, |settings| settings.references)?;
    let found = calls::incoming(&server.ide.workspace, &context, &function?).await;
    let convert = |calls::Calls { other, ranges }| CallHierarchyIncomingCall {
        from: hierarchy_item(other, &origin),
        from_ranges: ranges.into_iter().map(Range::from).collect(),
    };
    Some(found.into_iter().map(convert).collect())
}

pub fn outgoing_calls(server: &Server, item: &CallHierarchyItem) -> Option<Vec<CallHierarchyOutgoingCall>> {
    let (origin, _) = read_item_data(item)?;
    let (snapshot, context) = server.whole_document(&item.uri, |settings| settings.references)?;
    let found =
        calls::outgoing(&server.ide.workspace, &context, snapshot.text.offset(item.selection_range.start.into()));
    let convert = |calls::Calls { other, ranges }| CallHierarchyOutgoingCall {
        to: hierarchy_item(other, &origin),
        from_ranges: ranges.into_iter().map(Range::from).collect(),
    };
    Some(found.into_iter().map(convert).collect())
}

fn context_at(
    server: &Server,
    place: &TextDocumentPositionParams,
    is_on: fn(&LanguageSettings) -> bool,
) -> Option<(Snapshot, Context, usize)> {
    let (snapshot, context) = server.whole_document(&place.text_document.uri, is_on)?;
    let offset = snapshot.text.offset(place.position.into());
    Some((snapshot, context, offset))
}

/// `origin` is the document in which the hierarchy was opened. The method itself may be in a file of Base.
fn hierarchy_item(caller: Caller, origin: &Url) -> CallHierarchyItem {
    CallHierarchyItem {
        name: caller.name,
        kind: if caller.detail.is_empty() { SymbolKind::FILE } else { SymbolKind::FUNCTION },
        tags: None,
        detail: Some(caller.detail),
        uri: caller.target.uri,
        range: caller.target.range.into(),
        selection_range: caller.target.name_range.into(),
        data: Some(json!([origin, caller.function])),
    }
}

/// The client hands this back as [`hierarchy_item`] wrote it.
fn read_item_data(item: &CallHierarchyItem) -> Option<(Url, Option<GlobalSymbol>)> {
    Deserialize::deserialize(item.data.as_ref()?).ok()
}
