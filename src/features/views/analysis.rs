//! Asks the idle session what inference found in the loaded methods of open documents, and keeps the answers.

use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use super::facts::{CallFact, MethodFacts};
use crate::document::Span;
use crate::project::Project;
use crate::session::Request;
use crate::syntax::{MethodText, Viewed};
use crate::workspace::{Snapshot, Workspace, main_module};

/// Names the state of the compiler. While the reply stays the same, so does all that inference knows.
#[derive(Serialize, JsonSchema)]
pub struct AskState {}

impl Request for AskState {
    const OP: &'static str = "compilerState";
    type Reply = CompilerState;
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct CompilerState {
    /// Changes with each definition.
    pub definitions: String,
    /// Changes with those, and whenever code runs, which may compile more.
    pub specializations: String,
    /// The files and buffers from which definitions were evaluated.
    evaluated_files: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct AskFacts<'a> {
    module: &'a [String],
    /// The text of the definition up to its body.
    head: &'a str,
    /// All of it.
    text: &'a str,
    /// That of the facts that jlive has.
    stamp: Option<&'a str>,
}

impl Request for AskFacts<'_> {
    const OP: &'static str = "methodFacts";
    /// `None` if the session has no method that was made from this text.
    type Reply = Option<MethodFacts>;
}

/// Asks about a call outside any method.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
pub struct AskCall {
    module: Vec<String>,
    call: String,
    /// The session answers only if it has loaded `statement`, which holds the call, from `file`.
    file: String,
    statement: String,
}

impl Request for AskCall {
    const OP: &'static str = "callFact";
    type Reply = Option<CallFact>;
}

impl AskCall {
    /// The question about the call whose name or operator is at an offset, with the span of that.
    pub fn at(workspace: &Workspace, project: &Project, snapshot: &Snapshot, offset: usize) -> Option<(AskCall, Span)> {
        let Viewed::Call(call) = snapshot.tree.viewed(&(offset..offset))? else { return None };
        let mark = call.mark.filter(|mark| mark.contains(&offset) && call.scope.is_none())?;
        let text = |span: Span| snapshot.tree.text()[span].to_owned();
        let (module, statement) =
            (workspace.module_at(project, snapshot, offset), text(snapshot.tree.block_at(offset)?));
        Some((AskCall { module, call: text(call.span), file: snapshot.file_name(project), statement }, mark))
    }
}

/// A definition's module and text. Facts stay true wherever in its document that text moves.
type Key = (Vec<String>, String);

#[derive(Clone)]
struct Entry {
    state: String,
    facts: Arc<MethodFacts>,
}

#[derive(Default)]
pub struct Analyses(DashMap<Url, FxHashMap<Key, Entry>>);

/// A method whose text is what the session has loaded.
pub struct Analyzed {
    pub text: MethodText,
    pub(super) facts: Arc<MethodFacts>,
}

impl Analyses {
    /// Bring a document's facts up to `state`. It asks about one method at a time, and stops as soon as there is other
    /// work. Return whether anything changed.
    pub async fn update(
        &self,
        workspace: &Workspace,
        project: &Project,
        snapshot: &Snapshot,
        state: &CompilerState,
    ) -> bool {
        let name = snapshot.file_name(project);
        if !state.evaluated_files.contains(&name)
            && snapshot.path.as_deref().and_then(|path| project.loaded_as(path)).is_none()
        {
            return self.0.remove(&snapshot.uri).is_some();
        }
        let keys = keyed(workspace, project, snapshot, snapshot.tree.methods());
        let mut changed = false;
        for (key, method) in &keys {
            let known = self.0.get(&snapshot.uri).and_then(|entries| entries.get(key).cloned());
            if known.as_ref().is_some_and(|known| known.state == state.specializations) {
                continue;
            }
            let Some(session) = project.idle_session() else { return changed };
            let known = known.map(|known| known.facts).unwrap_or_default();
            let request = AskFacts {
                module: &key.0,
                text: &key.1,
                head: &snapshot.tree.text()[method.head.clone()],
                stamp: known.stamp.as_deref(),
            };
            let answer = session
                .request(&request, None)
                .await
                .inspect_err(|error| tracing::debug!("no facts for {}: {error}", request.head));
            let facts = answer.ok().flatten().unwrap_or_default();
            let facts =
                if facts.stamp.is_some() && facts.stamp == known.stamp { known.clone() } else { Arc::new(facts) };
            changed |= facts != known;
            self.0
                .entry(snapshot.uri.clone())
                .or_default()
                .insert(key.clone(), Entry { state: state.specializations.clone(), facts });
        }
        // What is true of the present state stays, so that undoing an edit brings its hints back at once.
        self.0.entry(snapshot.uri.clone()).or_default().retain(|_, entry| entry.state == state.specializations);
        changed
    }

    /// The methods that facts are known of, among those that `found` gives. It is called only if there are any facts.
    pub fn of(
        &self,
        workspace: &Workspace,
        project: &Project,
        snapshot: &Snapshot,
        found: impl FnOnce() -> Vec<MethodText>,
    ) -> Vec<Analyzed> {
        let Some(entries) = self.0.get(&snapshot.uri).filter(|entries| !entries.is_empty()) else { return Vec::new() };
        let analyzed = |(key, text)| Some(Analyzed { text, facts: entries.get(&key)?.facts.clone() });
        keyed(workspace, project, snapshot, found()).into_iter().filter_map(analyzed).collect()
    }

    pub fn forget(&self, uri: &Url) {
        self.0.remove(uri);
    }
}

/// Methods of a document with their keys, but for those whose saved text the session failed to take.
fn keyed(
    workspace: &Workspace,
    project: &Project,
    snapshot: &Snapshot,
    methods: Vec<MethodText>,
) -> Vec<(Key, MethodText)> {
    let loaded_path = snapshot.path.as_deref().and_then(|path| project.loaded_as(path)).map(|(path, _)| path);
    let mut stale = project.staleness();
    stale.retain(|stale| Some(&stale.path) == loaded_path.as_ref());
    let is_stale = |definition: &str| {
        stale.iter().any(|stale| {
            let first = stale.text.find(definition).map(|start| stale.text[..start].matches('\n').count() + 1);
            first.is_some_and(|first| {
                (first..=first + definition.matches('\n').count()).contains(&(stale.line as usize))
            })
        })
    };
    let of_file = snapshot.path.as_deref().map_or_else(main_module, |path| workspace.module_of_file(project, path));
    let keyed = methods.into_iter().map(|method| {
        let module = [&of_file[..], &method.modules].concat();
        (
            (
                if module.is_empty() { main_module() } else { module },
                snapshot.tree.text()[method.span.clone()].to_owned(),
            ),
            method,
        )
    });
    keyed.filter(|((_, definition), _)| !is_stale(definition)).collect()
}
