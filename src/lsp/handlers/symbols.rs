//! Answers the LSP requests for document symbols, workspace symbols and selection ranges.

use lsp_types::*;

use super::server::Server;
use crate::features::language::symbols::{self, Symbol};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::symbol_kind;
use crate::workspace::Snapshot;
use crate::workspace::Source;

/// Editors' JSON parsers refuse deep nesting, and each selection range is nested in the next.
const SELECTION_LIMIT: usize = 64;

pub fn document_symbols(server: &Server, uri: &Url) -> Option<DocumentSymbolResponse> {
    let (snapshot, _) = server.document(uri, |settings| settings.symbols)?;
    let found = symbols::document_symbols(&Source::of_snapshot(&snapshot));
    let client = server.capabilities();
    if client.for_documents(|all| all.document_symbol.as_ref()?.hierarchical_document_symbol_support) == Some(true) {
        return Some(DocumentSymbolResponse::Nested(found.into_iter().map(|symbol| nested(client, symbol)).collect()));
    }
    let mut flat = Vec::new();
    flatten(client, found, "", &mut flat);
    Some(DocumentSymbolResponse::Flat(flat))
}

pub async fn workspace_symbols(server: &Server, query: &str) -> Option<Vec<SymbolInformation>> {
    if !server.project(None).settings().language.symbols {
        return None;
    }
    let found = symbols::workspace_symbols(&server.ide.workspace, query).await;
    let kind = |symbol: &Symbol| server.capabilities().workspace_symbol_kind(symbol_kind(symbol.kind));
    Some(found.iter().map(|symbol| information(symbol, kind(symbol), &symbol.detail)).collect())
}

pub fn selection_ranges(server: &Server, params: &SelectionRangeParams) -> Option<Vec<SelectionRange>> {
    let (snapshot, _) = server.document(&params.text_document.uri, |settings| settings.symbols)?;
    Some(params.positions.iter().map(|position| selection_range(&snapshot, *position)).collect())
}

/// The innermost range around a position. Each range holds the next outer one, so they are built from the outside in.
fn selection_range(snapshot: &Snapshot, position: Position) -> SelectionRange {
    let spans = snapshot.tree().enclosing_spans(snapshot.text.offset(position.into()));
    let mut innermost = None;
    for span in spans.into_iter().take(SELECTION_LIMIT).rev() {
        innermost = Some(SelectionRange { range: snapshot.text.range(span).into(), parent: innermost.map(Box::new) });
    }
    innermost.unwrap_or(SelectionRange { range: Range::new(position, position), parent: None })
}

#[expect(deprecated, reason = "the struct cannot be built without its old field")]
fn nested(client: &Capabilities, symbol: Symbol) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name,
        detail: Some(symbol.detail),
        kind: client.document_symbol_kind(symbol_kind(symbol.kind)),
        tags: None,
        deprecated: None,
        range: symbol.target.range.into(),
        selection_range: symbol.target.name_range.into(),
        children: Some(symbol.children.into_iter().map(|child| nested(client, child)).collect()),
    }
}

fn flatten(client: &Capabilities, symbols: Vec<Symbol>, container: &str, flat: &mut Vec<SymbolInformation>) {
    for symbol in symbols {
        flat.push(information(&symbol, client.document_symbol_kind(symbol_kind(symbol.kind)), container));
        flatten(client, symbol.children, &symbol.name, flat);
    }
}

#[expect(deprecated, reason = "the struct cannot be built without its old field")]
fn information(symbol: &Symbol, kind: SymbolKind, container: &str) -> SymbolInformation {
    SymbolInformation {
        name: symbol.name.clone(),
        kind,
        tags: None,
        deprecated: None,
        location: Location::new(symbol.target.uri.clone(), symbol.target.range.into()),
        container_name: (!container.is_empty()).then(|| container.to_owned()),
    }
}
