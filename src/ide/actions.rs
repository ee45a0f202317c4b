//! Decides which actions are offered at a place in a document, such as "Evaluate cell" or a quick fix. In an editor
//! with no plugin, they are the way to every command.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use url::Url;

use super::checks::Fix;
use super::commands::CODE_VIEWS;
use super::frontend::Diagnostic;
use super::saves::lists;
use super::target::{self, Target};
use super::{Ide, debug_actions, environments, folders, preparation_actions, profiles, testing, value_actions};
use crate::document::Range;
use crate::environment::{is_same_folder, project_name};
use crate::features::language::lints::Change;
use crate::features::language::loading::{may_exist, unloaded_packages};
use crate::features::language::{Context, methods_with};
use crate::features::views::code::Kind;
use crate::project::{Project, SessionState};
use crate::reload::Remedy;
use crate::semantic::Viewed;
use crate::workspace::Place;

/// Gives the actions of one topic.
type Source = fn(&ActionContext) -> Vec<Action>;

/// Editors list actions in this order. Enter takes the first, which on a typo must correct it and not load a package.
const SOURCES: [Source; 7] = [fixes_of_checks, evaluation, remedies, debugging, tests, language, views];

/// The order for an editor with no plugin, where the first action is the way to evaluate.
const PLAIN_SOURCES: [Source; 9] =
    [evaluation, remedies, fixes_of_checks, debugging, tests, values, language, views, session];

pub struct Action {
    pub title: String,
    pub effect: Effect,
    /// It mends what is wrong here. Editors put such actions first.
    pub is_quick_fix: bool,
    /// The diagnostic that it removes.
    pub diagnostic: Option<Diagnostic>,
}

/// What happens when the user picks an action.
#[derive(PartialEq)]
pub enum Effect {
    Command { name: &'static str, argument: Value },
    Edit { uri: Url, range: Range, new_text: String },
}

/// Where the user has asked for actions.
struct ActionContext<'a> {
    ide: &'a Ide,
    project: Arc<Project>,
    place: Place,
    /// The same place, as the argument of a command.
    target: Target,
    /// What the names of its document mean.
    names: Context,
}

/// `None` if the document cannot be read, or the range is past its end.
pub fn at(ide: &Arc<Ide>, uri: &Url, range: Range) -> Option<Vec<Action>> {
    // The cells of a table are no code, so nothing offers to evaluate them.
    if let Some(offers) = value_actions::in_view(ide, uri, range.start) {
        return Some(offers.into_iter().map(|(title, command, argument)| action(title, command, argument)).collect());
    }
    if let Some(offers) = profiles::actions_in_view(ide, uri) {
        return Some(offers.into_iter().map(|(title, command, argument)| action(title, command, argument)).collect());
    }
    let target = Target::of(uri, range);
    let project = folders::project(ide, Some(uri));
    let place = target::place(ide, &target).ok()?;
    if is_in_prose(&place) {
        return Some(Vec::new());
    }
    let names = Context::of_document(&ide.workspace, project.clone(), &place.snapshot);
    let context = ActionContext { ide, project, place, target, names };
    let sources: &[Source] = if ide.capabilities().is_plain { &PLAIN_SOURCES } else { &SOURCES };
    Some(sources.iter().flat_map(|source| source(&context)).collect())
}

/// The actions that are shown in the text, each with the range that it stands above. `None` if the document is not
/// open.
pub fn lenses(ide: &Ide, uri: &Url) -> Option<Vec<(Range, Action)>> {
    let snapshot = ide.workspace.snapshot(uri)?;
    let mut lenses = Vec::new();
    for header in snapshot.tree().all_cell_headers() {
        let range = snapshot.text.range(header);
        let target = Target { uri: Some(uri.clone()), range: None, position: Some(range.start) };
        lenses.push((range, action("Run cell", "jlive.evalCell", target)));
    }
    for (range, (title, command, argument)) in testing::lenses_of(ide, &snapshot) {
        lenses.push((range, action(title, command, argument)));
    }
    Some(lenses)
}

/// Whether the place is in a notebook, and touches none of its cells.
fn is_in_prose(Place { snapshot, span }: &Place) -> bool {
    let tree = snapshot.tree();
    let has_code = tree.text().get(span.clone()).is_some_and(|selected| !selected.trim().is_empty());
    !has_code && tree.cell_at(span.start).is_none()
}

/// An action that runs a command.
fn action(title: impl Into<String>, name: &'static str, argument: impl Serialize) -> Action {
    let effect = Effect::Command { name, argument: json!(argument) };
    Action { title: title.into(), effect, is_quick_fix: false, diagnostic: None }
}

fn quick_fix(title: impl Into<String>, name: &'static str, argument: impl Serialize) -> Action {
    Action { is_quick_fix: true, ..action(title, name, argument) }
}

/// The package that includes the document.
fn own_package(context: &ActionContext) -> Option<String> {
    let path = context.place.snapshot.path.as_deref()?;
    Some(context.ide.workspace.packages.membership(path)?.package)
}

fn evaluation(context: &ActionContext) -> Vec<Action> {
    let ActionContext { ide, project, place: Place { snapshot, span }, target, .. } = context;
    let mut actions = Vec::new();
    let has_code = !span.is_empty() || snapshot.tree().block_at(span.start).is_some();
    if has_code {
        let title = if span.is_empty() { "Evaluate expression" } else { "Evaluate selection" };
        actions.push(action(title, "jlive.eval", target));
    }
    if !snapshot.tree().all_cell_headers().is_empty() && snapshot.tree().cell_at(span.start).is_some() {
        actions.push(action("Evaluate cell", "jlive.evalCell", target));
    }
    actions.push(action("Evaluate file", "jlive.evalFile", json!({"uri": snapshot.uri})));
    for (title, command, argument) in preparation_actions::at(ide, project, &context.place, target) {
        actions.push(quick_fix(title, command, argument));
    }
    actions
}

/// The remedies for the `stale` diagnostics on the lines of the place.
fn remedies(ActionContext { ide, place, target, .. }: &ActionContext) -> Vec<Action> {
    let uri = &place.snapshot.uri;
    let asked = target.range.unwrap_or_default();
    let mut actions: Vec<Action> = Vec::new();
    for diagnostic in ide.publisher.published(uri) {
        let Range { start, end } = diagnostic.range;
        let is_here = start.line <= asked.end.line && asked.start.line <= end.line;
        if diagnostic.code != "stale" || !is_here {
            continue;
        }
        let mut remedy = match diagnostic.remedy {
            Some(Remedy::Evaluate) => {
                quick_fix("Run this in the session", "jlive.eval", json!({"uri": uri, "position": start}))
            }
            // This is not marked as a quick fix, or editors would put a restart under the key that evaluates.
            Some(Remedy::Restart) => action(
                "Restart Julia, and load the same files and packages",
                "jlive.restart",
                json!({"uri": uri, "reload": true}),
            ),
            None => continue,
        };
        if !actions.iter().any(|known| known.effect == remedy.effect) {
            remedy.diagnostic = Some(diagnostic);
            actions.push(remedy);
        }
    }
    actions
}

fn fixes_of_checks(ActionContext { ide, project, place, .. }: &ActionContext) -> Vec<Action> {
    let uri = &place.snapshot.uri;
    let convert = |Fix { title, change }| match change {
        Change::Edit { span, new_text } => {
            let effect = Effect::Edit { uri: uri.clone(), range: place.snapshot.text.range(span), new_text };
            // The keys that evaluate must not edit the code instead.
            Action { title, effect, is_quick_fix: !ide.capabilities().evaluates_by_first_action, diagnostic: None }
        }
        Change::Evaluate { code } => Action {
            // With no plugin, a quick fix would put a download under the key that evaluates.
            is_quick_fix: !ide.capabilities().is_plain,
            ..action(title, "jlive.eval", json!({"uri": uri, "code": code}))
        },
    };
    ide.checks.fixes(project, place).into_iter().map(convert).collect()
}

fn debugging(ActionContext { ide, place, .. }: &ActionContext) -> Vec<Action> {
    let Some(offer) = debug_actions::at(ide, place) else { return Vec::new() };
    let mut debug = action("Debug this", "jlive.debug", offer.argument);
    // With no plugin, a quick fix or an action with a diagnostic would come before the one that evaluates.
    if !ide.capabilities().is_plain {
        debug.is_quick_fix = true;
        debug.diagnostic = offer.diagnostic;
    }
    vec![debug]
}

fn tests(ActionContext { ide, place, .. }: &ActionContext) -> Vec<Action> {
    let offers = testing::actions_at(ide, place);
    offers.into_iter().map(|(title, command, argument)| action(title, command, argument)).collect()
}

/// An editor with a plugin has its own commands for these, since it draws the answers itself.
fn values(ActionContext { place, target, names, .. }: &ActionContext) -> Vec<Action> {
    let offers = value_actions::in_source(names, place, target);
    offers.into_iter().map(|(title, command, argument)| action(title, command, argument)).collect()
}

/// Loading the packages of a `using` line, and listing the methods that take a type.
fn language(ActionContext { ide, place, target, names, .. }: &ActionContext) -> Vec<Action> {
    let mut actions = Vec::new();
    for package in unloaded_packages(names, &place.span).into_iter().filter(|package| may_exist(names, package)) {
        let title = format!("Load {package}");
        let argument = json!({"uri": place.snapshot.uri, "package": package});
        // With no plugin, the first action is the way to evaluate a `using` line, and a fix would come before it.
        if ide.capabilities().is_plain {
            actions.push(action(title, "jlive.load", argument));
        } else {
            actions.push(quick_fix(title, "jlive.load", argument));
        }
    }
    if methods_with::is_live_type(names, place.span.start) {
        actions.push(action("List the methods that take this type", "jlive.methodsWith", target));
    }
    actions
}

fn views(context: &ActionContext) -> Vec<Action> {
    let ActionContext { place: Place { snapshot, span }, target, .. } = context;
    let tree = snapshot.tree();
    let target_with = |option: &str, value: bool| {
        let mut argument = json!(target);
        argument[option] = Value::Bool(value);
        argument
    };
    let block = if span.is_empty() { tree.block_at(span.start) } else { Some(span.clone()) };
    let block_text = block.map(|block| &tree.text()[block]);
    let mut actions = Vec::new();
    if let Some(viewed) = snapshot.model.viewed(span) {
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
        actions.push(action("Evaluate and profile time", "jlive.profile", target));
        actions.push(action("Evaluate and profile allocations", "jlive.allocations", target));
        actions.push(action("Evaluate and report invalidations", "jlive.invalidations", target));
        actions.push(action("Evaluate and report compile times", "jlive.compileTimes", target));
        actions.push(action("Evaluate and write precompile directives", "jlive.precompileDirectives", target));
    }
    let imported = tree.imported_package(span).filter(|package| may_exist(&context.names, package));
    if let Some(package) = imported.or_else(|| own_package(context)) {
        let argument = json!({"uri": target.uri, "package": package});
        actions.push(action(format!("Inspect the cache file of {package}"), "jlive.packageCache", argument));
    }
    actions
}

/// The commands that need no place. An editor with a plugin has these in its own menus.
fn session(ActionContext { ide, project, place, target, .. }: &ActionContext) -> Vec<Action> {
    let mut actions = Vec::new();
    let folder = json!({"uri": target.uri});
    for (title, command, argument) in profiles::actions_in_source(ide, project, &place.snapshot.uri) {
        actions.push(action(title, command, argument));
    }
    if lists::last_save_has_places(ide, project) {
        actions.push(action("List what the last save did", "jlive.listLastSave", &folder));
    }
    if !project.staleness().is_empty() {
        actions.push(action("List the stale code", "jlive.listStale", &folder));
    }
    if project.has_packages() {
        actions.push(action("Verify the session against a fresh process", "jlive.verify", &folder));
    }
    if project.status().state == SessionState::Busy {
        actions.push(action("Interrupt Julia", "jlive.interrupt", &folder));
    }
    if let Some(own) = place.snapshot.path.as_deref().and_then(environments::of_document)
        && project.active_project().is_some_and(|active| !is_same_folder(&active.folder, &own))
    {
        let title = format!("Activate this file's project, {}", project_name(&own, project.folder()));
        actions.push(action(title, "jlive.activate", &folder));
    }
    actions.push(action("Show the session's log", "jlive.showLog", &folder));
    actions.push(action("Show the session's status", "jlive.status", &folder));
    actions.push(action("Restart Julia (its state is lost)", "jlive.restart", &folder));
    actions
}
