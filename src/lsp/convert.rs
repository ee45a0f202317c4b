//! Converts jlive's positions, diagnostics, kinds and errors to LSP's types, and back.

use lsp_types as lsp;
use serde_json::json;
use tower_lsp::jsonrpc::{self, ErrorCode};

use super::capabilities::Capabilities;
use crate::document::{Location, Position, Range, TextChange};
use crate::error::Error;
use crate::features::language::completion::CompletionKind;
use crate::ide::frontend::{Diagnostic, Level, RelatedPlace, Severity};
use crate::semantic::ItemKind;

impl From<lsp::Position> for Position {
    fn from(position: lsp::Position) -> Position {
        Position::new(position.line, position.character)
    }
}

impl From<Position> for lsp::Position {
    fn from(position: Position) -> lsp::Position {
        lsp::Position::new(position.line, position.character)
    }
}

impl From<lsp::Range> for Range {
    fn from(range: lsp::Range) -> Range {
        Range::new(range.start.into(), range.end.into())
    }
}

impl From<Range> for lsp::Range {
    fn from(range: Range) -> lsp::Range {
        lsp::Range::new(range.start.into(), range.end.into())
    }
}

impl From<Location> for lsp::Location {
    fn from(location: Location) -> lsp::Location {
        lsp::Location::new(location.uri, location.range.into())
    }
}

impl From<lsp::TextDocumentContentChangeEvent> for TextChange {
    fn from(change: lsp::TextDocumentContentChangeEvent) -> TextChange {
        TextChange { range: change.range.map(Range::from), text: change.text }
    }
}

impl From<Level> for lsp::MessageType {
    fn from(level: Level) -> lsp::MessageType {
        match level {
            Level::Error => lsp::MessageType::ERROR,
            Level::Warning => lsp::MessageType::WARNING,
            Level::Info => lsp::MessageType::INFO,
        }
    }
}

impl From<Error> for jsonrpc::Error {
    fn from(error: Error) -> jsonrpc::Error {
        const REQUEST_FAILED: i64 = -32803;
        let code = match error {
            Error::Invalid(_) => ErrorCode::InvalidParams,
            Error::Internal(_) => ErrorCode::InternalError,
            _ => ErrorCode::ServerError(REQUEST_FAILED),
        };
        jsonrpc::Error { code, message: error.to_string().into(), data: None }
    }
}

/// It has only the parts that the client has declared.
pub fn diagnostic(client: &Capabilities, diagnostic: Diagnostic) -> lsp::Diagnostic {
    let severity = match diagnostic.severity {
        Severity::Error => lsp::DiagnosticSeverity::ERROR,
        Severity::Warning => lsp::DiagnosticSeverity::WARNING,
        Severity::Hint => lsp::DiagnosticSeverity::HINT,
    };
    let mut converted = lsp::Diagnostic {
        range: diagnostic.range.into(),
        severity: Some(severity),
        code: Some(lsp::NumberOrString::String(diagnostic.code.to_owned())),
        source: Some("jlive".to_owned()),
        message: diagnostic.message,
        ..Default::default()
    };
    let Some(declared) = client.for_documents(|all| all.publish_diagnostics.as_ref()) else { return converted };
    if declared.related_information == Some(true) && !diagnostic.related.is_empty() {
        converted.related_information = Some(diagnostic.related.into_iter().map(related_information).collect());
    }
    let fades = |tags: &lsp::TagSupport<_>| tags.value_set.contains(&lsp::DiagnosticTag::UNNECESSARY);
    if diagnostic.code == "unused" && declared.tag_support.as_ref().is_some_and(fades) {
        converted.tags = Some(vec![lsp::DiagnosticTag::UNNECESSARY]);
    }
    if declared.data_support == Some(true) {
        converted.data = diagnostic.remedy.map(|remedy| json!(remedy));
    }
    converted
}

/// An edit of one range of one document.
pub fn workspace_edit(uri: lsp::Url, range: Range, new_text: String) -> lsp::WorkspaceEdit {
    lsp::WorkspaceEdit::new([(uri, vec![lsp::TextEdit::new(range.into(), new_text)])].into())
}

pub fn completion_kind(kind: CompletionKind) -> lsp::CompletionItemKind {
    match kind {
        CompletionKind::Module => lsp::CompletionItemKind::MODULE,
        CompletionKind::Type => lsp::CompletionItemKind::STRUCT,
        CompletionKind::Function | CompletionKind::Macro => lsp::CompletionItemKind::FUNCTION,
        CompletionKind::Constant => lsp::CompletionItemKind::CONSTANT,
        CompletionKind::Variable => lsp::CompletionItemKind::VARIABLE,
        CompletionKind::TypeParameter => lsp::CompletionItemKind::TYPE_PARAMETER,
        CompletionKind::Field => lsp::CompletionItemKind::FIELD,
        CompletionKind::Key => lsp::CompletionItemKind::VALUE,
        CompletionKind::KeywordArgument => lsp::CompletionItemKind::PROPERTY,
        CompletionKind::Keyword => lsp::CompletionItemKind::KEYWORD,
        CompletionKind::Character => lsp::CompletionItemKind::TEXT,
        CompletionKind::File => lsp::CompletionItemKind::FILE,
        CompletionKind::Folder => lsp::CompletionItemKind::FOLDER,
    }
}

/// A symbol without a kind is a field of a struct.
pub fn symbol_kind(kind: Option<ItemKind>) -> lsp::SymbolKind {
    match kind {
        None => lsp::SymbolKind::FIELD,
        Some(ItemKind::Module) => lsp::SymbolKind::MODULE,
        Some(ItemKind::Struct) => lsp::SymbolKind::STRUCT,
        Some(ItemKind::AbstractType) => lsp::SymbolKind::INTERFACE,
        Some(ItemKind::Enum) => lsp::SymbolKind::ENUM,
        Some(ItemKind::EnumMember) => lsp::SymbolKind::ENUM_MEMBER,
        Some(ItemKind::Function | ItemKind::Macro) => lsp::SymbolKind::FUNCTION,
        Some(ItemKind::Constant) => lsp::SymbolKind::CONSTANT,
        Some(ItemKind::Variable) => lsp::SymbolKind::VARIABLE,
    }
}

fn related_information(place: RelatedPlace) -> lsp::DiagnosticRelatedInformation {
    lsp::DiagnosticRelatedInformation { location: place.location.into(), message: place.message }
}
