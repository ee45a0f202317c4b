//! Code actions and lenses. In an editor with no plugin, they are the way to every command.

use std::sync::Arc;

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, CodeLens, Command, Range, Url};
use serde::Serialize;
use serde_json::json;

use super::target::Target;
use super::{Server, language, lists, saves, views};
use crate::project::{Project, SessionState};
use crate::workspace::Place;

/// Where the user has asked for actions.
pub struct Context<'a> {
    pub server: &'a Arc<Server>,
    pub project: Arc<Project>,
    pub place: Place,
    /// The same place, as the argument of a command.
    pub target: Target,
}

/// Editors list actions in this order.
const SOURCES: [fn(&Context) -> Vec<CodeAction>; 6] =
    [evaluation, saves::actions, language::actions, views::actions, lists::actions, session];

pub fn code_actions(server: &Arc<Server>, params: &CodeActionParams) -> Option<CodeActionResponse> {
    let target = Target::of(&params.text_document.uri, params.range);
    let context =
        Context { server, project: server.project(target.uri.as_ref()), place: server.place(&target).ok()?, target };
    let is_wanted = |action: &CodeAction| {
        let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
        let holds = |wanted: &CodeActionKind| {
            let rest = kind.strip_prefix(wanted.as_str());
            wanted.as_str().is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        params.context.only.as_ref().is_none_or(|only| only.iter().any(holds))
    };
    let wanted = SOURCES.iter().flat_map(|source| source(&context)).filter(is_wanted);
    Some(wanted.filter_map(|action| server.abilities().action(action)).collect())
}

pub fn code_lenses(server: &Server, uri: &Url) -> Option<Vec<CodeLens>> {
    let snapshot = server.workspace.snapshot(uri)?;
    let lens = |range: Range| {
        let target = Target { uri: Some(uri.clone()), range: None, position: Some(range.start) };
        CodeLens { range, command: action("Run cell", "jlive.evalCell", target).command, data: None }
    };
    Some(snapshot.tree.all_cell_headers().into_iter().map(|header| lens(snapshot.text.range(header))).collect())
}

/// An action that runs a command.
pub fn action(title: impl Into<String>, command: &str, argument: impl Serialize) -> CodeAction {
    let title = title.into();
    let command = Command::new(title.clone(), command.to_owned(), Some(vec![json!(argument)]));
    CodeAction { title, command: Some(command), ..CodeAction::default() }
}

/// An action that mends what is wrong here. Editors put these first.
pub fn fix(title: impl Into<String>, command: &str, argument: impl Serialize) -> CodeAction {
    CodeAction { kind: Some(CodeActionKind::QUICKFIX), ..action(title, command, argument) }
}

fn evaluation(Context { server, project, place: Place { snapshot, span }, target }: &Context) -> Vec<CodeAction> {
    let mut actions = Vec::new();
    if !span.is_empty() {
        actions.push(action("Evaluate selection", "jlive.eval", target));
    } else if snapshot.tree.block_at(span.start).is_some() {
        actions.push(action("Evaluate expression", "jlive.eval", target));
    }
    if !snapshot.tree.all_cell_headers().is_empty() {
        actions.push(action("Evaluate cell", "jlive.evalCell", target));
    }
    actions.push(action("Evaluate file", "jlive.evalFile", json!({"uri": snapshot.uri})));
    let member = snapshot.path.as_deref().and_then(|path| server.workspace.packages.membership(path));
    if let Some(member) = member.filter(|member| !project.mirror().is_package_loaded(&member.package)) {
        // An editor that can ask offers the load when an evaluation needs it.
        if !server.abilities().offers_choices && (!span.is_empty() || snapshot.tree.block_at(span.start).is_some()) {
            let argument = json!({"uri": target.uri, "range": target.range, "load": true});
            actions.push(fix(format!("Load {}, then evaluate", member.package), "jlive.eval", argument));
        }
        actions.push(fix(format!("Load {}", member.package), "jlive.load", json!({"uri": snapshot.uri})));
    }
    actions
}

fn session(context: &Context) -> Vec<CodeAction> {
    let folder = json!({"uri": context.target.uri});
    let is_busy = context.project.status().state == SessionState::Busy;
    let offered = [
        (is_busy, "Interrupt Julia", "jlive.interrupt"),
        (true, "Show the session's log", "jlive.showLog"),
        (true, "Show the session's status", "jlive.status"),
        (true, "Restart Julia (its state is lost)", "jlive.restart"),
    ];
    // An editor with a plugin has these in its own menus.
    let is_plain = context.server.abilities().is_plain();
    offered
        .into_iter()
        .filter(|(applies, ..)| *applies && is_plain)
        .map(|(_, title, command)| action(title, command, &folder))
        .collect()
}
