//! Answers the requests for code actions and code lenses, by converting what `ide::actions` offers.

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, CodeLens, Command, Url};

use super::server::Server;
use crate::ide::actions::{self, Action, Effect};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert;

pub fn code_actions(server: &Server, params: &CodeActionParams) -> Option<CodeActionResponse> {
    let client = server.capabilities();
    let offered = actions::at(&server.ide, &params.text_document.uri, params.range.into())?;
    let mut actions: Vec<CodeAction> = offered.into_iter().map(|action| code_action(client, action)).collect();
    if let Some(only) = &params.context.only {
        actions.retain(|action| only.iter().any(|wanted| is_of_kind(action, wanted)));
    }
    Some(actions.into_iter().filter_map(|action| client.action(action)).collect())
}

pub fn code_lenses(server: &Server, uri: &Url) -> Option<Vec<CodeLens>> {
    let mut lenses = Vec::new();
    for (range, action) in actions::lenses(&server.ide, uri)? {
        let command = code_action(server.capabilities(), action).command;
        lenses.push(CodeLens { range: range.into(), command, data: None });
    }
    Some(lenses)
}

fn code_action(client: &Capabilities, action: Action) -> CodeAction {
    let mut converted = CodeAction {
        title: action.title.clone(),
        kind: action.is_quick_fix.then_some(CodeActionKind::QUICKFIX),
        diagnostics: action.diagnostic.map(|diagnostic| vec![convert::diagnostic(client, diagnostic)]),
        ..CodeAction::default()
    };
    match action.effect {
        Effect::Command { name, argument } => {
            converted.command = Some(Command::new(action.title, name.to_owned(), Some(vec![argument])));
        }
        Effect::Edit { uri, range, new_text } => converted.edit = Some(convert::workspace_edit(uri, range, new_text)),
    }
    converted
}

/// Kinds form a hierarchy: `refactor` includes `refactor.inline`, and the empty kind includes all.
fn is_of_kind(action: &CodeAction, wanted: &CodeActionKind) -> bool {
    let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
    let wanted = wanted.as_str();
    wanted.is_empty() || kind == wanted || kind.starts_with(&format!("{wanted}."))
}
