//! Completion and signature help.

use std::sync::Arc;

use lsp_types::*;
use serde::Deserialize;
use serde_json::json;

use super::document;
use crate::features::language::Context;
use crate::features::language::completion::{self, Completion, CompletionKind, Options, Origin};
use crate::features::language::signature_help::{self, Signature};
use crate::lsp::Server;
use crate::settings::CompletionSetting;

pub async fn completion(server: &Arc<Server>, params: CompletionParams) -> Option<CompletionResponse> {
    let TextDocumentPositionParams { text_document: TextDocumentIdentifier { uri }, position } =
        params.text_document_position;
    let project = server.project(Some(&uri));
    let setting = Some(project.settings().language.completion).filter(|setting| *setting != CompletionSetting::Off)?;
    let snapshot = server.workspace.snapshot_for_completion(&uri, position)?;
    let context = Context::of_document(&server.workspace, project, &snapshot);
    let options = Options {
        after_punctuation: params.context.is_some_and(|context| context.trigger_character.is_some()),
        only_live: setting == CompletionSetting::Live,
    };
    let found = completion::complete(context, snapshot.text.offset(position), options).await;
    let range = snapshot.text.range(found.span);
    let has_snippets = server.abilities().completion_items().and_then(|items| items.snippet_support);
    let item = |(index, item): (usize, Completion)| {
        let text = item.text.unwrap_or_else(|| item.label.clone());
        let snippet = item.closer.filter(|_| has_snippets == Some(true)).map(|closer| format!("{text}$0{closer}"));
        CompletionItem {
            label: item.label,
            kind: Some(server.abilities().completion_kind(item_kind(item.kind))),
            detail: item.detail,
            documentation: item.markdown.map(|text| server.abilities().completion_documentation(text)),
            sort_text: Some(format!("{index:04}")),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(text)).into()),
            data: item.origin.map(|origin| json!([origin.module.join("."), origin.name])),
            ..Default::default()
        }
    };
    let items = found.items.into_iter().enumerate().map(item).collect();
    Some(CompletionList { is_incomplete: found.is_incomplete, items }.into())
}

/// The item is of the latest completion, so its document is the one where the user was last.
pub async fn resolve_completion(server: &Arc<Server>, item: CompletionItem) -> CompletionItem {
    let documentation = async {
        let (module, name) = <(String, String)>::deserialize(item.data.as_ref()?).ok()?;
        let uri = server.latest_place.lock().as_ref()?.uri.clone()?;
        let (_, context) = document(server, &uri, |_| true)?;
        completion::documentation(&context, &Origin { module: module.split('.').map(str::to_owned).collect(), name })
            .await
    };
    match documentation.await {
        Some(text) => CompletionItem { documentation: Some(server.abilities().completion_documentation(text)), ..item },
        None => item,
    }
}

pub async fn signature_help(server: &Arc<Server>, params: SignatureHelpParams) -> Option<SignatureHelp> {
    let place = params.text_document_position_params;
    let (snapshot, context) = document(server, &place.text_document.uri, |settings| settings.signature_help)?;
    let found = signature_help::signature_help(&context, snapshot.text.offset(place.position)).await;
    let active_parameter = Some(active_parameter(found.first()?));
    let signatures = found.into_iter().map(|signature| signature_information(server, signature)).collect();
    Some(SignatureHelp { signatures, active_signature: Some(0), active_parameter })
}

fn signature_information(server: &Server, signature: Signature) -> SignatureInformation {
    let wishes = server.abilities().signatures();
    let has_own_active = wishes.and_then(|wishes| wishes.active_parameter_support) == Some(true);
    let active_parameter = has_own_active.then(|| active_parameter(&signature));
    let Signature { label, parameters, markdown, .. } = signature;
    let has_offsets =
        wishes.and_then(|wishes| wishes.parameter_information.as_ref()?.label_offset_support) == Some(true);
    let units = |offset: usize| server.abilities().label_offset(&label[..offset]);
    let parameter = |span: &std::ops::Range<usize>| ParameterInformation {
        label: match has_offsets {
            true => ParameterLabel::LabelOffsets([units(span.start), units(span.end)]),
            false => ParameterLabel::Simple(label[span.clone()].to_owned()),
        },
        documentation: None,
    };
    SignatureInformation {
        documentation: markdown.map(|text| server.abilities().signature_documentation(text)),
        active_parameter,
        parameters: Some(parameters.iter().map(parameter).collect()),
        label,
    }
}

/// LSP has no way to say that none is active. Editors mark none for an index past the last, and the first for no index.
fn active_parameter(signature: &Signature) -> u32 {
    signature.active.unwrap_or(signature.parameters.len()) as u32
}

fn item_kind(kind: CompletionKind) -> CompletionItemKind {
    match kind {
        CompletionKind::Module => CompletionItemKind::MODULE,
        CompletionKind::Type => CompletionItemKind::STRUCT,
        CompletionKind::Function | CompletionKind::Macro => CompletionItemKind::FUNCTION,
        CompletionKind::Constant => CompletionItemKind::CONSTANT,
        CompletionKind::Variable => CompletionItemKind::VARIABLE,
        CompletionKind::TypeParameter => CompletionItemKind::TYPE_PARAMETER,
        CompletionKind::Field => CompletionItemKind::FIELD,
        CompletionKind::Key => CompletionItemKind::VALUE,
        CompletionKind::KeywordArgument => CompletionItemKind::PROPERTY,
        CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::Character => CompletionItemKind::TEXT,
        CompletionKind::File => CompletionItemKind::FILE,
        CompletionKind::Folder => CompletionItemKind::FOLDER,
    }
}
