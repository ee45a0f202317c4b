//! What the editor can do, and what the server tells it that it can.

use lsp_types::*;

use super::commands::COMMANDS;
use super::extensions::OptIn;
use crate::document::Encoding;

#[derive(Debug, Default)]
pub struct Abilities {
    capabilities: ClientCapabilities,
    pub encoding: Encoding,
    /// The extensions that the client has asked for.
    pub extensions: OptIn,
    pub is_helix: bool,
    pub is_neovim: bool,
    pub shows_documents: bool,
    pub shows_progress: bool,
    /// Whether a message can have buttons.
    pub offers_choices: bool,
    pub has_configuration: bool,
}

impl Abilities {
    pub fn of(params: &InitializeParams) -> Abilities {
        let capabilities = params.capabilities.clone();
        let window = capabilities.window.clone().unwrap_or_default();
        let offered =
            capabilities.general.as_ref().and_then(|general| general.position_encodings.clone()).unwrap_or_default();
        let known = |offer: &PositionEncodingKind| ENCODINGS.into_iter().find(|(_, name)| name == offer);
        let extensions = capabilities.experimental.as_ref().and_then(|experimental| experimental.get("jlive").cloned());
        let is_helix = params.client_info.as_ref().is_some_and(|client| client.name == "helix");
        Abilities {
            encoding: offered.iter().find_map(known).map_or(Encoding::Utf16, |(encoding, _)| encoding),
            extensions: extensions.and_then(|extensions| serde_json::from_value(extensions).ok()).unwrap_or_default(),
            is_helix,
            is_neovim: params.client_info.as_ref().is_some_and(|client| client.name == "Neovim"),
            // Helix serves this request without saying so.
            shows_documents: is_helix || window.show_document.is_some_and(|show| show.support),
            shows_progress: window.work_done_progress == Some(true),
            offers_choices: window.show_message.is_some(),
            has_configuration: capabilities
                .workspace
                .as_ref()
                .is_some_and(|workspace| workspace.configuration == Some(true)),
            capabilities,
        }
    }

    /// A part of the client's capabilities for text documents.
    pub fn for_documents<'a, T>(&'a self, part: impl Fn(&'a TextDocumentClientCapabilities) -> Option<T>) -> Option<T> {
        self.capabilities.text_document.as_ref().and_then(part)
    }

    /// A part of the client's capabilities for the workspace.
    pub fn for_workspace<'a, T>(&'a self, part: impl Fn(&'a WorkspaceClientCapabilities) -> Option<T>) -> Option<T> {
        self.capabilities.workspace.as_ref().and_then(part)
    }

    /// Whether the client discards the answers and the errors of commands, as far as is known.
    pub fn is_plain(&self) -> bool {
        self.extensions == OptIn::default()
    }

    pub fn server_capabilities(&self) -> ServerCapabilities {
        let folders =
            WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
        ServerCapabilities {
            position_encoding: ENCODINGS
                .into_iter()
                .find(|(encoding, _)| *encoding == self.encoding)
                .map(|(_, name)| name),
            text_document_sync: Some(TextDocumentSyncCapability::Options(TextDocumentSyncOptions {
                open_close: Some(true),
                change: Some(TextDocumentSyncKind::INCREMENTAL),
                // Helix reports saves only if there are options, and its changes can arrive out of order.
                save: Some(SaveOptions { include_text: Some(self.is_helix) }.into()),
                ..Default::default()
            })),
            code_action_provider: Some(true.into()),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: COMMANDS.iter().map(|command| command.name.to_owned()).collect(),
                ..Default::default()
            }),
            workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
            ..Default::default()
        }
    }
}

const ENCODINGS: [(Encoding, PositionEncodingKind); 3] = [
    (Encoding::Utf8, PositionEncodingKind::UTF8),
    (Encoding::Utf16, PositionEncodingKind::UTF16),
    (Encoding::Utf32, PositionEncodingKind::UTF32),
];
