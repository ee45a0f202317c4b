//! Builds the list of features that the server offers in its answer to `initialize`.

use lsp_types::*;

use super::client::{Capabilities, encoding_name};
use crate::lsp::tokens;
use crate::settings::{CompletionSetting, LanguageSettings};

/// A feature that the settings switch off is not offered. Helix asks only the first server that offers a feature, so
/// that leaves it to another Julia server.
pub fn server_capabilities(
    client: &Capabilities,
    settings: &LanguageSettings,
    commands: Vec<String>,
) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        // Helix reports saves only if there are options, and its changes can arrive out of order.
        save: Some(SaveOptions { include_text: Some(client.is_helix) }.into()),
        ..Default::default()
    };
    let completion = CompletionOptions {
        resolve_provider: Some(true),
        trigger_characters: characters(".@\\\"[:/"),
        ..Default::default()
    };
    let signature_help = SignatureHelpOptions {
        trigger_characters: characters("(,;"),
        retrigger_characters: characters("=)"),
        ..Default::default()
    };
    let links = DocumentLinkOptions { resolve_provider: None, work_done_progress_options: Default::default() };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    let semantic_tokens = SemanticTokensOptions {
        legend: tokens::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    // LSP allows the options only for a client that knows of preparing.
    let rename = match client.for_documents(|all| all.rename.as_ref()?.prepare_support) {
        Some(true) => {
            OneOf::Right(RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() })
        }
        _ => OneOf::Left(true),
    };
    // Where it is not set, each file's folder decides, and the answer to the request says why.
    let may_format = settings.formatting != Some(false);
    ServerCapabilities {
        position_encoding: Some(encoding_name(client.encoding)),
        text_document_sync: Some(TextDocumentSyncCapability::Options(sync)),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        execute_command_provider: Some(ExecuteCommandOptions { commands, ..Default::default() }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        inlay_hint_provider: Some(OneOf::Left(true)),
        document_link_provider: Some(links),
        completion_provider: (settings.completion != CompletionSetting::Off).then_some(completion),
        signature_help_provider: settings.signature_help.then_some(signature_help),
        hover_provider: settings.hover.then_some(true.into()),
        definition_provider: settings.navigation.then_some(OneOf::Left(true)),
        implementation_provider: settings.navigation.then_some(true.into()),
        references_provider: settings.references.then_some(OneOf::Left(true)),
        document_highlight_provider: settings.references.then_some(OneOf::Left(true)),
        call_hierarchy_provider: settings.references.then_some(true.into()),
        rename_provider: settings.rename.then_some(rename),
        document_symbol_provider: settings.symbols.then_some(OneOf::Left(true)),
        workspace_symbol_provider: settings.symbols.then_some(OneOf::Left(true)),
        selection_range_provider: settings.symbols.then_some(true.into()),
        document_formatting_provider: may_format.then_some(OneOf::Left(true)),
        document_range_formatting_provider: may_format.then_some(OneOf::Left(true)),
        folding_range_provider: settings.folding.then_some(true.into()),
        semantic_tokens_provider: settings.semantic_tokens.then_some(semantic_tokens.into()),
        ..Default::default()
    }
}

fn characters(characters: &str) -> Option<Vec<String>> {
    Some(characters.chars().map(String::from).collect())
}
