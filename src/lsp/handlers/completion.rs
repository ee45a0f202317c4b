//! Answers the LSP requests for completion and signature help.

use lsp_types::*;
use serde::Deserialize;
use serde_json::json;

use super::server::Server;
use crate::document::Span;
use crate::features::language::Context;
use crate::features::language::completion::{self, Completion, Options, Origin};
use crate::features::language::signature_help::{self, Signature};
use crate::ide::target;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert;
use crate::settings::CompletionSetting;

pub async fn completion(server: &Server, params: CompletionParams) -> Option<CompletionResponse> {
    let uri = &params.text_document_position.text_document.uri;
    let position = params.text_document_position.position.into();
    let project = server.project(Some(uri));
    let setting = project.settings().language.completion;
    if setting == CompletionSetting::Off {
        return None;
    }
    let snapshot = server.ide.workspace.snapshot_for_completion(uri, position)?;
    let context = Context::of_document(&server.ide.workspace, project, &snapshot).while_typing();
    let options = Options {
        after_punctuation: params.context.is_some_and(|context| context.trigger_character.is_some()),
        only_live: setting == CompletionSetting::Live,
    };
    let found = completion::complete(context, snapshot.text.offset(position), options).await;
    let range = snapshot.text.range(found.span).into();
    let ranked = found.items.into_iter().enumerate();
    let items = ranked.map(|(rank, item)| completion_item(server.capabilities(), item, rank, range)).collect();
    Some(CompletionList { is_incomplete: found.is_incomplete, items }.into())
}

/// Add the documentation to an item.
pub async fn resolve_completion(server: &Server, mut item: CompletionItem) -> CompletionItem {
    if let Some(markdown) = documentation(server, &item).await {
        item.documentation = Some(server.capabilities().completion_documentation(markdown));
    }
    item
}

pub async fn signature_help(server: &Server, place: TextDocumentPositionParams) -> Option<SignatureHelp> {
    let (snapshot, context) = server.document(&place.text_document.uri, |settings| settings.signature_help)?;
    let found = signature_help::signature_help(&context, snapshot.text.offset(place.position.into())).await;
    let active_parameter = Some(active_parameter(found.first()?));
    let signatures = found.into_iter().map(|signature| signature_information(server.capabilities(), signature));
    Some(SignatureHelp { signatures: signatures.collect(), active_signature: Some(0), active_parameter })
}

fn completion_item(client: &Capabilities, item: Completion, rank: usize, range: Range) -> CompletionItem {
    let mut text = item.text.unwrap_or_else(|| item.label.clone());
    let mut format = None;
    let has_snippets = client.completion_items().and_then(|items| items.snippet_support) == Some(true);
    if has_snippets && let Some(closer) = item.closer {
        // In a snippet, `$0` is where the cursor ends up.
        text = format!("{text}$0{closer}");
        format = Some(InsertTextFormat::SNIPPET);
    }
    CompletionItem {
        label: item.label,
        kind: Some(client.completion_kind(convert::completion_kind(item.kind))),
        detail: item.detail,
        documentation: item.markdown.map(|text| client.completion_documentation(text)),
        sort_text: Some(format!("{rank:04}")),
        filter_text: item.filter,
        insert_text_format: format,
        text_edit: Some(TextEdit::new(range, text).into()),
        data: item.origin.map(|origin| json!([origin.module.join("."), origin.name])),
        ..Default::default()
    }
}

async fn documentation(server: &Server, item: &CompletionItem) -> Option<String> {
    let (module, name) = <(String, String)>::deserialize(item.data.as_ref()?).ok()?;
    let origin = Origin { module: module.split('.').map(str::to_owned).collect(), name };
    // The item is of the latest completion, so its document is the one where the user was last.
    let (_, context) = server.document(&target::latest_document(&server.ide)?, |_| true)?;
    completion::documentation(&context, &origin).await
}

fn signature_information(client: &Capabilities, signature: Signature) -> SignatureInformation {
    let declared = client.signatures();
    let has_own_active = declared.and_then(|declared| declared.active_parameter_support) == Some(true);
    let has_offsets =
        declared.and_then(|declared| declared.parameter_information.as_ref()?.label_offset_support) == Some(true);
    let active_parameter = has_own_active.then(|| active_parameter(&signature));
    let Signature { label, parameters, markdown, .. } = signature;
    let parameter = |span: &Span| {
        let label = if has_offsets {
            ParameterLabel::LabelOffsets([span.start, span.end].map(|offset| client.label_offset(&label[..offset])))
        } else {
            ParameterLabel::Simple(label[span.clone()].to_owned())
        };
        ParameterInformation { label, documentation: None }
    };
    SignatureInformation {
        documentation: markdown.map(|text| client.signature_documentation(text)),
        active_parameter,
        parameters: Some(parameters.iter().map(parameter).collect()),
        label,
    }
}

/// LSP has no way to say that none is active. Editors mark none for an index past the last, and the first for no index.
fn active_parameter(signature: &Signature) -> u32 {
    signature.active.unwrap_or(signature.parameters.len()) as u32
}
