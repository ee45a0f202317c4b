//! Document symbols, workspace symbols and selection ranges.

use std::sync::Arc;

use lsp_types::*;

use super::document;
use crate::features::language::symbols::{self, Symbol};
use crate::lsp::Server;
use crate::lsp::abilities::Abilities;
use crate::syntax::names::ItemKind;

/// Editors' JSON parsers refuse deep nesting, and each selection range is nested in the next.
const SELECTION_LIMIT: usize = 64;

pub fn document_symbols(server: &Arc<Server>, uri: &Url) -> Option<DocumentSymbolResponse> {
    let (snapshot, _) = document(server, uri, |settings| settings.symbols)?;
    let found = symbols::document_symbols(&server.workspace.sources.of_snapshot(&snapshot));
    let abilities = server.abilities();
    if abilities.for_documents(|all| all.document_symbol.as_ref()?.hierarchical_document_symbol_support) == Some(true) {
        return Some(DocumentSymbolResponse::Nested(
            found.into_iter().map(|symbol| nested(abilities, symbol)).collect(),
        ));
    }
    let mut flat = Vec::new();
    flatten(abilities, found, "", &mut flat);
    Some(DocumentSymbolResponse::Flat(flat))
}

pub async fn workspace_symbols(server: &Arc<Server>, query: &str) -> Option<Vec<SymbolInformation>> {
    server.project(None).settings().language.symbols.then_some(())?;
    let found = symbols::workspace_symbols(&server.workspace, query).await;
    let kind = |symbol: &Symbol| server.abilities().workspace_symbol_kind(symbol_kind(symbol.kind));
    Some(found.iter().map(|symbol| information(symbol, kind(symbol), &symbol.detail)).collect())
}

pub fn selection_ranges(server: &Arc<Server>, params: &SelectionRangeParams) -> Option<Vec<SelectionRange>> {
    let (snapshot, _) = document(server, &params.text_document.uri, |settings| settings.symbols)?;
    let around = |position: &Position| {
        let spans = snapshot.tree.enclosing_spans(snapshot.text.offset(*position));
        let within = |parent: Option<SelectionRange>, span| {
            Some(SelectionRange { range: snapshot.text.range(span), parent: parent.map(Box::new) })
        };
        let innermost = spans.into_iter().take(SELECTION_LIMIT).rev().fold(None, within);
        innermost.unwrap_or(SelectionRange { range: Range::new(*position, *position), parent: None })
    };
    Some(params.positions.iter().map(around).collect())
}

#[expect(deprecated, reason = "the struct cannot be built without its old field")]
fn nested(abilities: &Abilities, symbol: Symbol) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name,
        detail: Some(symbol.detail),
        kind: abilities.document_symbol_kind(symbol_kind(symbol.kind)),
        tags: None,
        deprecated: None,
        range: symbol.target.range,
        selection_range: symbol.target.name_range,
        children: Some(symbol.children.into_iter().map(|child| nested(abilities, child)).collect()),
    }
}

fn flatten(abilities: &Abilities, symbols: Vec<Symbol>, container: &str, flat: &mut Vec<SymbolInformation>) {
    for symbol in symbols {
        flat.push(information(&symbol, abilities.document_symbol_kind(symbol_kind(symbol.kind)), container));
        flatten(abilities, symbol.children, &symbol.name, flat);
    }
}

#[expect(deprecated, reason = "the struct cannot be built without its old field")]
fn information(symbol: &Symbol, kind: SymbolKind, container: &str) -> SymbolInformation {
    SymbolInformation {
        name: symbol.name.clone(),
        kind,
        tags: None,
        deprecated: None,
        location: Location::new(symbol.target.uri.clone(), symbol.target.range),
        container_name: (!container.is_empty()).then(|| container.to_owned()),
    }
}

fn symbol_kind(kind: Option<ItemKind>) -> SymbolKind {
    match kind {
        None => SymbolKind::FIELD,
        Some(ItemKind::Module) => SymbolKind::MODULE,
        Some(ItemKind::Struct) => SymbolKind::STRUCT,
        Some(ItemKind::AbstractType) => SymbolKind::INTERFACE,
        Some(ItemKind::Enum) => SymbolKind::ENUM,
        Some(ItemKind::EnumMember) => SymbolKind::ENUM_MEMBER,
        Some(ItemKind::Function | ItemKind::Macro) => SymbolKind::FUNCTION,
        Some(ItemKind::Constant) => SymbolKind::CONSTANT,
        Some(ItemKind::Variable) => SymbolKind::VARIABLE,
    }
}
