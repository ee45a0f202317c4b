//! Completion, hover, navigation and the `undefined` diagnostics.

mod commands;
mod completion;
mod navigation;
mod symbols;
mod undefined;

use std::sync::Arc;

use lsp_types::*;
use serde_json::Value;

pub use self::commands::commands;
pub use self::completion::{completion, resolve_completion, signature_help};
pub use self::navigation::{definition, implementation, prepare_type_hierarchy, subtypes, supertypes};
pub use self::symbols::{document_symbols, selection_ranges, workspace_symbols};
pub use self::undefined::Findings;
use super::{Server, actions};
use crate::features::language::{self, Context};
use crate::markdown::{RULE, code_block};
use crate::project::{Notice, Project};
use crate::settings::{CompletionSetting, LanguageSettings};
use crate::workspace::Snapshot;

/// The range that a hover is about, and its Markdown.
pub type Description = (Option<Range>, String);

/// An editor that asks only its first server, as Helix does, then asks the other one for what is switched off.
pub fn advertise(server: &Server, capabilities: &mut ServerCapabilities) {
    let settings = server.initial_settings().language;
    let characters = |characters: &str| Some(characters.chars().map(String::from).collect());
    capabilities.completion_provider = (settings.completion != CompletionSetting::Off).then(|| CompletionOptions {
        resolve_provider: Some(true),
        trigger_characters: characters(".@\\\"[:/"),
        ..Default::default()
    });
    capabilities.signature_help_provider = settings.signature_help.then(|| SignatureHelpOptions {
        trigger_characters: characters("(,;"),
        retrigger_characters: characters("=)"),
        ..Default::default()
    });
    capabilities.hover_provider = settings.hover.then_some(true.into());
    capabilities.definition_provider = settings.navigation.then_some(OneOf::Left(true));
    capabilities.implementation_provider = settings.navigation.then_some(true.into());
    capabilities.document_symbol_provider = settings.symbols.then_some(OneOf::Left(true));
    capabilities.workspace_symbol_provider = settings.symbols.then_some(OneOf::Left(true));
    capabilities.selection_range_provider = settings.symbols.then_some(true.into());
}

/// lsp-types has no field for this capability, so it is added to the answer to `initialize`.
pub fn advertise_type_hierarchy(mut answer: Value) -> Value {
    if answer["capabilities"]["implementationProvider"] == true {
        answer["capabilities"]["typeHierarchyProvider"] = true.into();
    }
    answer
}

pub fn on_open(server: &Arc<Server>, uri: &Url) {
    commands::load_used_packages(server, uri);
    undefined::check_soon(server, &server.project(Some(uri)));
}

pub fn on_close(server: &Server, uri: &Url) {
    undefined::forget(server, uri);
}

pub fn on_notice(server: &Arc<Server>, project: &Arc<Project>, notice: &Notice) {
    match notice {
        Notice::Tables | Notice::Status(_) => undefined::check_soon(server, project),
        Notice::Reset => undefined::clear(server, project),
        _ => {}
    }
}

pub fn actions(context: &actions::Context) -> Vec<CodeAction> {
    let language = Context::of_document(&context.server.workspace, context.project.clone(), &context.place.snapshot);
    [undefined::fixes(context, &language), commands::actions(context, &language)].concat()
}

pub async fn hover(server: &Arc<Server>, place: &TextDocumentPositionParams) -> Option<Description> {
    let (snapshot, context) = document(server, &place.text_document.uri, |settings| settings.hover)?;
    let offset = snapshot.text.offset(place.position);
    let result = server.result_detail(&snapshot.uri, offset).map(|text| format!("Result:\n\n{}", code_block(&text)));
    let (span, described) =
        language::hover::hover(&context, offset).await.map(|hover| (hover.span, hover.markdown)).unzip();
    let text = result.into_iter().chain(described).reduce(|result, described| result + RULE + &described)?;
    Some((span.map(|span| snapshot.text.range(span)), text))
}

/// A document as it is now, unless the settings switch the feature off.
fn document(server: &Arc<Server>, uri: &Url, is_on: fn(&LanguageSettings) -> bool) -> Option<(Snapshot, Context)> {
    let project = Some(server.project(Some(uri))).filter(|project| is_on(&project.settings().language))?;
    let snapshot = server.workspace.snapshot_or_read(uri).ok()?;
    let context = Context::of_document(&server.workspace, project, &snapshot);
    Some((snapshot, context))
}
