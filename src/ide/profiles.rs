//! Profiles code for the user, and shows what came of it: shares beside the lines, a view, a flame graph, and the offer
//! to run it again.

use std::collections::HashMap;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use similar::{DiffOp, TextDiff};
use url::Url;

use super::Ide;
use super::evaluation::run_profiled;
use super::frontend::{Event, Level, View};
use super::stores::{LastProfile, LineShare, ProfiledCode};
use crate::document::Text;
use crate::error::{Error, Result};
use crate::features::evaluation::{Extent, Selection, Subject};
use crate::features::views::page::Place;
use crate::features::views::profiles::{FlameGraph, HotLine, Retry, Sampling};
use crate::files::path_of;
use crate::project::Project;
use crate::workspace::{self, Workspace};

const AGAIN_TITLE: &str = "Run the profile again";

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ProfileAnswer {
    #[serde(flatten)]
    view: View,
    /// The lines of the user's code, with the largest share first.
    lines: Vec<Line>,
    /// An SVG file. There is none without samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    flame_graph: Option<Url>,
}

#[derive(Serialize, JsonSchema)]
struct Line {
    uri: Url,
    /// Counted from 1.
    line: i64,
    /// The part of the whole, from 0 to 1, that the line takes with what it calls in Julia and in installed packages.
    share: f64,
}

pub async fn profile(
    ide: Arc<Ide>,
    project: Arc<Project>,
    subject: Subject,
    sampling: Sampling,
) -> Result<ProfileAnswer> {
    let subject = match subject {
        Subject::Given(code) => ProfiledCode::Given(code),
        Subject::At(place) => selected(&ide.workspace, Selection::at(place, Extent::Block)?),
    };
    run(ide, project, Arc::new(subject), sampling).await
}

/// Profile the code of the latest profile once more.
pub async fn again(ide: Arc<Ide>, project: Arc<Project>) -> Result<ProfileAnswer> {
    let last = last_profile(&ide, &project)?;
    repeat(ide, project, &last.subject, last.sampling).await
}

/// Open the flame graph of the latest profile, and give its file.
pub fn open_flame_graph(ide: &Ide, project: &Project) -> Result<Url> {
    let Some(graph) = last_profile(ide, project)?.flame_graph.clone() else {
        return Err(Error::invalid("the last profile has no samples to draw; profile code that does more"));
    };
    let uri = graph.uri.clone();
    let capabilities = ide.capabilities();
    if capabilities.shows_flame_graphs {
        show_flame_graph(ide, graph);
    } else if capabilities.opens_documents {
        ide.frontend.send(Event::OpenDocument { uri: uri.clone(), external: true });
    } else {
        ide.messages.show(Level::Info, format!("The flame graph is in {uri}"));
    }
    Ok(uri)
}

/// The titles, commands and arguments of the actions in the view of a latest profile. `None` for any other document.
pub fn actions_in_view(ide: &Ide, uri: &Url) -> Option<Vec<(&'static str, &'static str, Value)>> {
    let view = ide.views.store.get(uri)?;
    let last = last_profile(ide, &view.project).ok()?;
    if last.view != view.uri {
        return None;
    }
    Some(actions(&last, uri))
}

/// The same for the source, where an editor with no plugin has no other way to these commands.
pub fn actions_in_source(ide: &Ide, project: &Project, uri: &Url) -> Vec<(&'static str, &'static str, Value)> {
    last_profile(ide, project).map(|last| actions(&last, uri)).unwrap_or_default()
}

fn actions(last: &LastProfile, uri: &Url) -> Vec<(&'static str, &'static str, Value)> {
    let mut actions = Vec::new();
    if last.flame_graph.is_some() {
        actions.push(("Open the flame graph", "jlive.flameGraph", json!({"uri": uri})));
    }
    // This is last, because Enter takes the first action, and this one runs code.
    actions.push((AGAIN_TITLE, "jlive.profileAgain", json!({"uri": uri})));
    actions
}

async fn run(
    ide: Arc<Ide>,
    project: Arc<Project>,
    subject: Arc<ProfiledCode>,
    sampling: Sampling,
) -> Result<ProfileAnswer> {
    let texts_before = open_texts(&ide.workspace);
    let profile = run_profiled(&ide, &project, &subject, sampling).await?;
    let shares = profile.lines.iter().filter(|line| line.is_notable());
    let shares = shares.filter_map(|line| line_share(&ide.workspace, line, &texts_before));
    ide.publisher.set_shares(project.folder(), shares.collect());
    let view = ide.views.show(&project, profile.page, None)?;
    if let Some(graph) = &profile.flame_graph
        && ide.capabilities().shows_flame_graphs
    {
        show_flame_graph(&ide, graph.clone());
    }
    let flame_graph = profile.flame_graph.as_ref().map(|graph| graph.uri.clone());
    let last = Arc::new(LastProfile {
        subject,
        sampling: profile.retry.as_ref().map_or(sampling, |retry| retry.sampling),
        view: view.uri.clone(),
        flame_graph: profile.flame_graph,
    });
    ide.last_profiles.insert(project.folder().to_owned(), last.clone());
    if let Some(retry) = profile.retry {
        offer_retry(&ide, project, last, retry);
    }
    let line =
        |hot: &HotLine| Some(Line { uri: uri_of(&ide.workspace, &hot.place)?, line: hot.place.line, share: hot.share });
    Ok(ProfileAnswer { view, lines: profile.lines.iter().filter_map(line).collect(), flame_graph })
}

/// Only the text that the user asked for may run, wherever it stands by now.
///
/// The future is boxed because it may come to another offer, and so to this function again.
fn repeat(
    ide: Arc<Ide>,
    project: Arc<Project>,
    subject: &Arc<ProfiledCode>,
    sampling: Sampling,
) -> BoxFuture<'static, Result<ProfileAnswer>> {
    let subject = match &**subject {
        ProfiledCode::Selected(selection, Some(anchor)) => {
            let place = ide.workspace.snapshot(&selection.snapshot.uri).zip(anchor.intact());
            let now = place
                .and_then(|(snapshot, span)| Selection::at(workspace::Place { snapshot, span }, Extent::Block).ok());
            now.map(|selection| Arc::new(selected(&ide.workspace, selection)))
        }
        _ => Some(subject.clone()),
    };
    async move {
        let changed =
            || Error::invalid("the profiled code has been changed or closed; put the cursor on it, and profile it");
        run(ide, project, subject.ok_or_else(changed)?, sampling).await
    }
    .boxed()
}

/// The request does not wait for the user's answer, since it has its profile.
fn offer_retry(ide: &Arc<Ide>, project: Arc<Project>, last: Arc<LastProfile>, Retry { reason, sampling }: Retry) {
    if !ide.capabilities().offers_choices {
        ide.messages.show(Level::Warning, format!("{reason} Use the code action \"{AGAIN_TITLE}\"."));
        return;
    }
    let answer = ide.messages.offer(Level::Info, reason, vec!["Run again".to_owned()]);
    let ide = ide.clone();
    tokio::spawn(async move {
        if answer.await.is_some() {
            ide.messages.show_failure(repeat(ide.clone(), project, &last.subject, sampling).await);
        }
    });
}

fn selected(workspace: &Workspace, selection: Selection) -> ProfiledCode {
    let anchor = workspace.documents.anchor(&selection.snapshot.uri, selection.span.clone());
    ProfiledCode::Selected(selection, anchor)
}

fn last_profile(ide: &Ide, project: &Project) -> Result<Arc<LastProfile>> {
    let last = ide.last_profiles.get(project.folder()).map(|last| last.clone());
    last.ok_or_else(|| Error::invalid("nothing has been profiled yet; run jlive.profile or jlive.allocations first"))
}

fn show_flame_graph(ide: &Ide, mut graph: FlameGraph) {
    // Julia may know a file by another path than the editor does.
    let mut editor_uris = HashMap::new();
    for uri in graph.bars.iter_mut().filter_map(|bar| bar.uri.as_mut()) {
        let as_known = || path_of(uri).and_then(|path| ide.workspace.uri_of(&path));
        if let Some(known) = editor_uris.entry(uri.clone()).or_insert_with(as_known) {
            *uri = known.clone();
        }
    }
    ide.frontend.send(Event::FlameGraph(graph));
}

fn uri_of(workspace: &Workspace, place: &Place) -> Option<Url> {
    workspace.uri_of(place.file.as_ref()).or_else(|| place.uri())
}

fn open_texts(workspace: &Workspace) -> HashMap<Url, Text> {
    let with_text = |uri: Url| workspace.documents.get(&uri).map(|document| (uri, document.text));
    workspace.documents.uris().into_iter().filter_map(with_text).collect()
}

/// The user may have typed while the code ran. `None` if that has changed the line.
fn line_share(workspace: &Workspace, hot: &HotLine, texts_before: &HashMap<Url, Text>) -> Option<LineShare> {
    let uri = uri_of(workspace, &hot.place)?;
    let text = workspace.snapshot_or_read(&uri).ok()?.text;
    let mut line = usize::try_from(hot.place.line - 1).ok()?;
    if let Some(before) = texts_before.get(&uri) {
        line = moved_line(&String::from(before), &String::from(&text), line)?;
    }
    LineShare::new(uri, &text, line, hot.summary.clone())
}

/// Where a line of `before` is in `after`, unless it has changed. Lines count from 0.
fn moved_line(before: &str, after: &str, line: usize) -> Option<usize> {
    TextDiff::from_lines(before, after).ops().iter().find_map(|operation| match *operation {
        DiffOp::Equal { old_index, new_index, len } if (old_index..old_index + len).contains(&line) => {
            Some(new_index + (line - old_index))
        }
        _ => None,
    })
}
