//! Code actions and lenses. In an editor with no plugin, they are the way to every command.

use std::sync::Arc;

use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, CodeLens, Command, Url};
use serde::Serialize;
use serde_json::{Value, json};

use super::commands::CODE_VIEWS;
use super::server::Server;
use crate::document::Range;
use crate::features::language::loading::unloaded_packages;
use crate::features::language::{Context, methods_with};
use crate::features::views::code::Kind;
use crate::ide::checks::Fix;
use crate::ide::saves::lists;
use crate::ide::target::{self, Target};
use crate::lsp::convert;
use crate::project::{Project, SessionState};
use crate::reload::Remedy;
use crate::syntax::Viewed;
use crate::workspace::Place;

/// Editors list actions in this order.
const SOURCES: [fn(&ActionContext) -> Vec<CodeAction>; 6] =
    [evaluation, remedies, fixes_of_checks, language, views, session];

/// Where the user has asked for actions.
struct ActionContext<'a> {
    server: &'a Server,
    project: Arc<Project>,
    place: Place,
    /// The same place, as the argument of a command.
    target: Target,
}

pub fn code_actions(server: &Server, params: &CodeActionParams) -> Option<CodeActionResponse> {
    let target = Target::of(&params.text_document.uri, params.range.into());
    let project = server.project(target.uri.as_ref());
    let place = target::place(&server.ide, &target).ok()?;
    let context = ActionContext { server, project, place, target };
    let mut actions: Vec<CodeAction> = SOURCES.iter().flat_map(|source| source(&context)).collect();
    if let Some(only) = &params.context.only {
        actions.retain(|action| only.iter().any(|wanted| is_of_kind(action, wanted)));
    }
    Some(actions.into_iter().filter_map(|action| server.capabilities().action(action)).collect())
}

pub fn code_lenses(server: &Server, uri: &Url) -> Option<Vec<CodeLens>> {
    let snapshot = server.ide.workspace.snapshot(uri)?;
    let lens = |range: Range| {
        let target = Target { uri: Some(uri.clone()), range: None, position: Some(range.start) };
        CodeLens { range: range.into(), command: action("Run cell", "jlive.evalCell", target).command, data: None }
    };
    Some(snapshot.tree.all_cell_headers().into_iter().map(|header| lens(snapshot.text.range(header))).collect())
}

/// Kinds form a hierarchy: `refactor` includes `refactor.inline`, and the empty kind includes all.
fn is_of_kind(action: &CodeAction, wanted: &CodeActionKind) -> bool {
    let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
    let wanted = wanted.as_str();
    wanted.is_empty() || kind == wanted || kind.starts_with(&format!("{wanted}."))
}

/// An action that runs a command.
fn action(title: impl Into<String>, command: &str, argument: impl Serialize) -> CodeAction {
    let title = title.into();
    let command = Command::new(title.clone(), command.to_owned(), Some(vec![json!(argument)]));
    CodeAction { title, command: Some(command), ..CodeAction::default() }
}

/// An action that mends what is wrong here. Editors put these first.
fn quick_fix(title: impl Into<String>, command: &str, argument: impl Serialize) -> CodeAction {
    CodeAction { kind: Some(CodeActionKind::QUICKFIX), ..action(title, command, argument) }
}

/// The package that includes the document.
fn own_package(context: &ActionContext) -> Option<String> {
    let path = context.place.snapshot.path.as_deref()?;
    Some(context.server.ide.workspace.packages.membership(path)?.package)
}

fn evaluation(context: &ActionContext) -> Vec<CodeAction> {
    let ActionContext { server, project, place: Place { snapshot, span }, target } = context;
    let mut actions = Vec::new();
    let has_code = !span.is_empty() || snapshot.tree.block_at(span.start).is_some();
    if has_code {
        let title = if span.is_empty() { "Evaluate expression" } else { "Evaluate selection" };
        actions.push(action(title, "jlive.eval", target));
    }
    if !snapshot.tree.all_cell_headers().is_empty() {
        actions.push(action("Evaluate cell", "jlive.evalCell", target));
    }
    actions.push(action("Evaluate file", "jlive.evalFile", json!({"uri": snapshot.uri})));
    if let Some(package) = own_package(context)
        && !project.mirror().is_package_loaded(&package)
    {
        // An editor that can ask offers the load when an evaluation needs it.
        if has_code && !server.ide.capabilities().offers_choices {
            let argument = json!({"uri": target.uri, "range": target.range, "load": true});
            actions.push(quick_fix(format!("Load {package}, then evaluate"), "jlive.eval", argument));
        }
        actions.push(quick_fix(format!("Load {package}"), "jlive.load", json!({"uri": snapshot.uri})));
    }
    actions
}

/// The remedies for the `stale` diagnostics on the lines of the place.
fn remedies(ActionContext { server, place, target, .. }: &ActionContext) -> Vec<CodeAction> {
    let uri = &place.snapshot.uri;
    let asked = target.range.unwrap_or_default();
    let mut actions: Vec<CodeAction> = Vec::new();
    for diagnostic in server.ide.publisher.published(uri) {
        let Range { start, end } = diagnostic.range;
        let is_here = start.line <= asked.end.line && asked.start.line <= end.line;
        if diagnostic.code != "stale" || !is_here {
            continue;
        }
        let mut remedy = match diagnostic.remedy {
            Some(Remedy::Evaluate) => {
                quick_fix("Run this in the session", "jlive.eval", json!({"uri": uri, "position": start}))
            }
            // This is no quick fix, because editors would put that under the key that evaluates.
            Some(Remedy::Restart) => action(
                "Restart Julia, and load the same files and packages",
                "jlive.restart",
                json!({"uri": uri, "reload": true}),
            ),
            None => continue,
        };
        if !actions.iter().any(|known| known.command == remedy.command) {
            remedy.diagnostics = Some(vec![convert::diagnostic(server.capabilities(), diagnostic)]);
            actions.push(remedy);
        }
    }
    actions
}

fn fixes_of_checks(ActionContext { server, project, place, .. }: &ActionContext) -> Vec<CodeAction> {
    let convert = |fix: Fix| CodeAction {
        title: fix.title,
        kind: Some(CodeActionKind::QUICKFIX),
        edit: Some(convert::workspace_edit(place.snapshot.uri.clone(), fix.range, fix.new_text)),
        ..CodeAction::default()
    };
    server.ide.checks.fixes(project, place).into_iter().map(convert).collect()
}

/// Loading the packages of a `using` line, and listing the methods that take a type.
fn language(ActionContext { server, project, place, target }: &ActionContext) -> Vec<CodeAction> {
    let context = Context::of_document(&server.ide.workspace, project.clone(), &place.snapshot);
    let mut actions = Vec::new();
    for package in unloaded_packages(&context, &place.span) {
        let title = format!("Load {package}");
        let argument = json!({"uri": place.snapshot.uri, "package": package});
        // With no plugin, the first action is the way to evaluate a `using` line, and a fix would come before it.
        if server.capabilities().is_plain() {
            actions.push(action(title, "jlive.load", argument));
        } else {
            actions.push(quick_fix(title, "jlive.load", argument));
        }
    }
    if methods_with::is_live_type(&context, place.span.start) {
        actions.push(action("List the methods that take this type", "jlive.methodsWith", target));
    }
    actions
}

fn views(context: &ActionContext) -> Vec<CodeAction> {
    let ActionContext { place: Place { snapshot, span }, target, .. } = context;
    let tree = &snapshot.tree;
    let target_with = |option: &str, value: bool| {
        let mut argument = json!(target);
        argument[option] = Value::Bool(value);
        argument
    };
    let block = if span.is_empty() { tree.block_at(span.start) } else { Some(span.clone()) };
    let block_text = block.map(|block| &tree.text()[block]);
    let mut actions = Vec::new();
    if let Some(viewed) = tree.viewed(span) {
        let is_call = matches!(viewed, Viewed::Call(_));
        // Only the session knows whether a call reaches a `@generated` method. A definition shows it in its text.
        let may_generate = is_call || block_text.is_some_and(|text| text.contains("@generated"));
        for (kind, command, title, _) in CODE_VIEWS {
            if kind != Kind::Generated || may_generate {
                actions.push(action(title, command, target));
            }
        }
        if is_call {
            actions.push(action("Show typed code with constants", "jlive.codeTyped", target_with("constants", true)));
        }
    }
    if tree.macro_call(span).is_some() {
        actions.push(action("Expand macro", "jlive.macroexpand", target));
        actions.push(action("Expand macro by one step", "jlive.macroexpand", target_with("recursive", false)));
    }
    if block_text.is_some() {
        actions.push(action("Evaluate and report invalidations", "jlive.invalidations", target));
        actions.push(action("Evaluate and report compile times", "jlive.compileTimes", target));
        actions.push(action("Evaluate and write precompile directives", "jlive.precompileDirectives", target));
    }
    if let Some(package) = tree.imported_package(span).or_else(|| own_package(context)) {
        let argument = json!({"uri": target.uri, "package": package});
        actions.push(action(format!("Inspect the cache file of {package}"), "jlive.packageCache", argument));
    }
    actions
}

/// The commands that need no place. An editor with a plugin has these in its own menus.
fn session(ActionContext { server, project, target, .. }: &ActionContext) -> Vec<CodeAction> {
    let mut actions = Vec::new();
    if !server.capabilities().is_plain() {
        return actions;
    }
    let folder = json!({"uri": target.uri});
    if lists::last_save_has_places(&server.ide, project) {
        actions.push(action("List what the last save did", "jlive.listLastSave", &folder));
    }
    if !project.staleness().is_empty() {
        actions.push(action("List the stale code", "jlive.listStale", &folder));
    }
    if project.status().state == SessionState::Busy {
        actions.push(action("Interrupt Julia", "jlive.interrupt", &folder));
    }
    actions.push(action("Show the session's log", "jlive.showLog", &folder));
    actions.push(action("Show the session's status", "jlive.status", &folder));
    actions.push(action("Restart Julia (its state is lost)", "jlive.restart", &folder));
    actions
}
