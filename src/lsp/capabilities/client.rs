//! Reads what the editor can do from the parameters of its `initialize` request.

use lsp_types::{
    ClientCapabilities, InitializeParams, PositionEncodingKind, TextDocumentClientCapabilities,
    WorkspaceClientCapabilities,
};
use serde::Deserialize;

use crate::document::Encoding;
use crate::ide::frontend::{FrontendCapabilities, ViewUpdates};
use crate::lsp::extensions::OptIn;

#[derive(Debug, Default)]
pub struct Capabilities {
    declared: ClientCapabilities,
    pub encoding: Encoding,
    /// The extensions that the client has asked for.
    pub extensions: OptIn,
    pub is_helix: bool,
    pub is_neovim: bool,
}

impl Capabilities {
    pub fn of(params: &InitializeParams) -> Capabilities {
        let declared = params.capabilities.clone();
        let name = params.client_info.as_ref().map(|client| client.name.as_str());
        Capabilities {
            encoding: preferred_encoding(&declared).unwrap_or(Encoding::Utf16),
            extensions: opt_in(&declared).unwrap_or_default(),
            is_helix: name == Some("helix"),
            is_neovim: name == Some("Neovim"),
            declared,
        }
    }

    /// A part of the client's capabilities for text documents.
    pub fn for_documents<'a, T>(&'a self, part: impl Fn(&'a TextDocumentClientCapabilities) -> Option<T>) -> Option<T> {
        self.declared.text_document.as_ref().and_then(part)
    }

    /// A part of the client's capabilities for the workspace.
    pub fn for_workspace<'a, T>(&'a self, part: impl Fn(&'a WorkspaceClientCapabilities) -> Option<T>) -> Option<T> {
        self.declared.workspace.as_ref().and_then(part)
    }

    /// Whether the client has no plugin for jlive, and so discards the answers and the errors of commands.
    pub fn is_plain(&self) -> bool {
        self.extensions == OptIn::default()
    }

    /// Whether the client answers `workspace/configuration`.
    pub fn has_configuration(&self) -> bool {
        self.for_workspace(|all| all.configuration) == Some(true)
    }

    /// The same facts in the terms of `src/ide`, which knows neither LSP nor any editor by name.
    pub fn for_ide(&self) -> FrontendCapabilities {
        let window = self.declared.window.as_ref();
        let offers_choices = window.is_some_and(|window| window.show_message.is_some());
        let declares_show_document =
            window.and_then(|window| window.show_document.as_ref()).is_some_and(|it| it.support);
        let version_support = self.for_documents(|all| all.publish_diagnostics.as_ref()?.version_support);
        FrontendCapabilities {
            is_plain: self.is_plain(),
            shows_results: self.extensions.results,
            shows_displays: self.extensions.displays,
            shows_views: self.extensions.views,
            shows_flame_graphs: self.extensions.flame_graphs,
            shows_lists: self.extensions.lists,
            shows_tests: self.extensions.tests,
            has_status_bar: self.extensions.messages,
            keeps_last_message: self.is_helix,
            evaluates_by_first_action: self.is_helix,
            shows_progress: window.and_then(|window| window.work_done_progress) == Some(true),
            // Helix serves this request without saying so.
            opens_documents: declares_show_document || self.is_helix,
            offers_choices,
            offers_signatures: offers_choices && !self.is_helix,
            reads_input: self.extensions.input,
            starts_debugger: self.extensions.debugger,
            has_debug_start_command: self.is_helix,
            checks_diagnostic_versions: version_support == Some(true),
            view_updates: self.view_updates(),
        }
    }

    fn view_updates(&self) -> ViewUpdates {
        if self.is_helix {
            ViewUpdates::ByUser
        } else if !self.extensions.views && self.for_workspace(|all| all.apply_edit) == Some(true) {
            ViewUpdates::ByEdit
        } else {
            ViewUpdates::ByFile
        }
    }
}

pub(super) fn encoding_name(encoding: Encoding) -> PositionEncodingKind {
    match encoding {
        Encoding::Utf8 => PositionEncodingKind::UTF8,
        Encoding::Utf16 => PositionEncodingKind::UTF16,
        Encoding::Utf32 => PositionEncodingKind::UTF32,
    }
}

/// The client lists its encodings with its favourite first.
fn preferred_encoding(declared: &ClientCapabilities) -> Option<Encoding> {
    let offered = declared.general.as_ref()?.position_encodings.as_ref()?;
    let known = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];
    offered.iter().find_map(|name| known.into_iter().find(|encoding| encoding_name(*encoding) == *name))
}

fn opt_in(declared: &ClientCapabilities) -> Option<OptIn> {
    OptIn::deserialize(declared.experimental.as_ref()?.get("jlive")?).ok()
}
