//! Implements tower-lsp's `LanguageServer` trait, by forwarding each LSP message to the function that handles it.
//!
//! Handlers interleave at every `await`. So each must apply its change, or take its place in a queue, before its first.

use std::sync::Arc;

use lsp_types::*;
use serde_json::Value;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::Result;

use super::server::Server;
use super::{actions, completion, editing, hints, navigation, references, setup, symbols};
use crate::document::TextChange;
use crate::ide::{commands, documents, folders};

pub struct Backend {
    server: Arc<Server>,
}

impl Backend {
    pub fn new(server: Arc<Server>) -> Backend {
        Backend { server }
    }

    /// tower-lsp's trait has no method for this notification.
    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.server.frontend.cancel_progress(&params.token);
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        Ok(setup::initialize(&self.server, params))
    }

    async fn initialized(&self, _: InitializedParams) {
        setup::initialized(&self.server);
    }

    async fn shutdown(&self) -> Result<()> {
        folders::shut_down(&self.server.ide).await;
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        setup::change_configuration(&self.server, params.settings);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        setup::change_folders(&self.server, params.event);
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let document = params.text_document;
        documents::open(&self.server.ide, document.uri, &document.language_id, document.version, &document.text);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let changes: Vec<TextChange> = params.content_changes.into_iter().map(TextChange::from).collect();
        documents::change(&self.server.ide, &params.text_document.uri, params.text_document.version, &changes);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        documents::save(&self.server.ide, &params.text_document.uri, params.text.as_deref());
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        documents::close(&self.server.ide, &params.text_document.uri);
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        Ok(completion::completion(&self.server, params).await)
    }

    async fn completion_resolve(&self, item: CompletionItem) -> Result<CompletionItem> {
        Ok(completion::resolve_completion(&self.server, item).await)
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        Ok(completion::signature_help(&self.server, params.text_document_position_params).await)
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        Ok(hints::hover(&self.server, params.text_document_position_params).await)
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        Ok(hints::inlay_hints(&self.server, params).await)
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        Ok(navigation::definition(&self.server, params.text_document_position_params).await?)
    }

    async fn goto_implementation(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        Ok(navigation::implementation(&self.server, params.text_document_position_params).await)
    }

    async fn prepare_type_hierarchy(
        &self,
        params: TypeHierarchyPrepareParams,
    ) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(navigation::prepare_type_hierarchy(&self.server, params.text_document_position_params).await)
    }

    async fn supertypes(&self, params: TypeHierarchySupertypesParams) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(navigation::supertypes(&self.server, &params.item))
    }

    async fn subtypes(&self, params: TypeHierarchySubtypesParams) -> Result<Option<Vec<TypeHierarchyItem>>> {
        Ok(navigation::subtypes(&self.server, &params.item).await)
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        Ok(references::references(&self.server, params).await)
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        Ok(references::highlights(&self.server, &params.text_document_position_params))
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        Ok(references::prepare_rename(&self.server, params).await?)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        Ok(references::rename(&self.server, params).await?)
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        Ok(references::prepare_call_hierarchy(&self.server, &params.text_document_position_params))
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        Ok(references::incoming_calls(&self.server, &params.item).await)
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        Ok(references::outgoing_calls(&self.server, &params.item))
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        Ok(navigation::document_links(&self.server, &params.text_document.uri))
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        Ok(symbols::document_symbols(&self.server, &params.text_document.uri))
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        Ok(symbols::workspace_symbols(&self.server, &params.query).await)
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        Ok(symbols::selection_ranges(&self.server, &params))
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        Ok(editing::format(&self.server, &params.text_document.uri, None, &params.options).await?)
    }

    async fn range_formatting(&self, params: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        Ok(editing::format(&self.server, &params.text_document.uri, Some(params.range), &params.options).await?)
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        Ok(editing::folding_ranges(&self.server, &params.text_document.uri))
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        Ok(editing::semantic_tokens(&self.server, &params.text_document.uri, None).map(Into::into))
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        Ok(editing::semantic_tokens(&self.server, &params.text_document.uri, Some(params.range)).map(Into::into))
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        Ok(Some(commands::execute(&self.server.ide, &params.command, params.arguments).await?))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        Ok(actions::code_actions(&self.server, &params))
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        Ok(actions::code_lenses(&self.server, &params.text_document.uri))
    }
}
