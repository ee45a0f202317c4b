//! tower-lsp's handlers, which only forward.
//!
//! Handlers interleave at every `await`. So each must apply its change, or take its place in a queue, before its first.

use std::sync::Arc;

use lsp_types::*;
use serde_json::Value;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{self, ErrorCode, Result};

use super::abilities::Abilities;
use super::{Server, actions, commands, language, views};
use crate::error::Error;

pub struct Backend(pub Arc<Server>);

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = Abilities::of(&params);
        self.0.workspace.set_encoding(abilities.encoding);
        let mut capabilities = abilities.server_capabilities();
        let _ = self.0.abilities.set(abilities);
        self.0.note_initial_configuration(params);
        views::advertise(&mut capabilities);
        language::advertise(&self.0, &mut capabilities);
        let info = ServerInfo { name: "jlive".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        Ok(InitializeResult { capabilities, server_info: Some(info) })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.0.ask_for_changes_of_settings();
        self.0.add_initial_folders();
    }

    async fn shutdown(&self) -> Result<()> {
        let leaving =
            self.0.workspace.projects().into_iter().map(|project| project.leave("The editor has shut jlive down."));
        futures::future::join_all(leaving).await;
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.0.change_configuration(params.settings);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.0.change_folders(params.event);
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.0.open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.0.change(params);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.0.save(params);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.0.close(&params.text_document.uri);
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        Ok(language::completion(&self.0, params).await)
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        Ok(language::signature_help(&self.0, params).await)
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let place = params.text_document_position_params;
        let described = views::hover(&self.0, &place, language::hover(&self.0, &place).await).await;
        Ok(described.map(|(range, markdown)| Hover {
            contents: HoverContents::Markup(self.0.abilities().hover_markup(markdown)),
            range,
        }))
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        let place = &params.text_document_position_params;
        if views::is_view(&self.0, &place.text_document.uri) {
            return Ok(views::definition(&self.0, place).await?.map(Into::into));
        }
        Ok(language::definition(&self.0, params).await)
    }

    async fn goto_implementation(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        Ok(language::implementation(&self.0, params).await)
    }

    async fn prepare_type_hierarchy(
        &self,
        params: TypeHierarchyPrepareParams,
    ) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(language::prepare_type_hierarchy(&self.0, params).await)
    }

    async fn supertypes(&self, params: TypeHierarchySupertypesParams) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(language::supertypes(&self.0, &params.item))
    }

    async fn subtypes(&self, params: TypeHierarchySubtypesParams) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(language::subtypes(&self.0, &params.item).await)
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        Ok(language::document_symbols(&self.0, &params.text_document.uri))
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        Ok(language::workspace_symbols(&self.0, &params.query).await)
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        Ok(language::selection_ranges(&self.0, &params))
    }

    async fn completion_resolve(&self, item: CompletionItem) -> Result<CompletionItem> {
        Ok(language::resolve_completion(&self.0, item).await)
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        Ok(Some(commands::execute(&self.0, params).await?))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        Ok(actions::code_actions(&self.0, &params))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        Ok(views::inlay_hints(&self.0, &params).await)
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        Ok(views::links(&self.0, &params.text_document.uri))
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        Ok(actions::code_lenses(&self.0, &params.text_document.uri))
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
