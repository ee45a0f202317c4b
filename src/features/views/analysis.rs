//! Asks the idle session what inference found in the loaded methods of open documents, and keeps the answers.

use std::sync::Arc;

use dashmap::DashMap;
use lsp_types::Url;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::facts::MethodFacts;
use crate::project::{Project, State};
use crate::session::{Request, Session};
use crate::syntax::MethodText;
use crate::workspace::{Snapshot, Workspace};

/// Names the state of the compiler. While the reply stays the same, so does all that inference knows.
#[derive(Serialize, JsonSchema)]
pub struct AskState {}

impl Request for AskState {
    const OP: &'static str = "compilerState";
    type Reply = CompilerState;
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, JsonSchema)]
pub struct CompilerState {
    /// Changes with each definition.
    pub definitions: String,
    /// Changes with those, and whenever code runs, which may compile more.
    pub specializations: String,
}

#[derive(Serialize, JsonSchema)]
pub struct AskFacts<'a> {
    module: &'a [String],
    /// The text of the definition up to its body.
    head: &'a str,
    /// That of the facts that jlive has.
    stamp: Option<&'a str>,
}

impl Request for AskFacts<'_> {
    const OP: &'static str = "methodFacts";
    /// `None` if the session has no such method.
    type Reply = Option<MethodFacts>;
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

/// The session, if a request would neither wait nor keep anything waiting.
pub fn idle_session(project: &Project) -> Option<Arc<Session>> {
    project.session().filter(|_| project.status().state == State::Idle)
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
        let keys: Vec<_> = loaded_methods(workspace, project, snapshot).collect();
        let mut changed = false;
        for (key, method) in &keys {
            let known = self.0.get(&snapshot.uri).and_then(|entries| entries.get(key).cloned());
            if known.as_ref().is_some_and(|known| known.state == state.specializations) {
                continue;
            }
            let Some(session) = idle_session(project) else { return changed };
            let known = known.map(|known| known.facts).unwrap_or_default();
            let request = AskFacts {
                module: &key.0,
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

    /// The methods of a document that facts are known of.
    pub fn of(&self, workspace: &Workspace, project: &Project, snapshot: &Snapshot) -> Vec<Analyzed> {
        let Some(entries) = self.0.get(&snapshot.uri).filter(|entries| !entries.is_empty()) else { return Vec::new() };
        let analyzed = |(key, text)| Some(Analyzed { text, facts: entries.get(&key)?.facts.clone() });
        loaded_methods(workspace, project, snapshot).filter_map(analyzed).collect()
    }

    pub fn forget(&self, uri: &Url) {
        self.0.remove(uri);
    }
}

fn loaded_methods(
    workspace: &Workspace,
    project: &Project,
    snapshot: &Snapshot,
) -> impl Iterator<Item = (Key, MethodText)> {
    snapshot.tree.methods().into_iter().map(move |method| {
        let module = workspace.module_at(project, snapshot, method.span.start);
        ((module, snapshot.tree.text()[method.span.clone()].to_owned()), method)
    })
}
