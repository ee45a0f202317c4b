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
use crate::reload::Stale;
use crate::semantic::Viewed;
use crate::session::{Request, Session};
use crate::syntax::MethodText;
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
#[serde(rename_all = "camelCase")]
pub struct AskFacts<'a> {
    module: &'a [String],
    /// The text of the definition up to its body.
    head: &'a str,
    /// All of it.
    text: &'a str,
    /// That of the facts that jlive has.
    stamp: Option<&'a str>,
    /// See [`Reach::Compiled`].
    compiled_only: bool,
}

/// Which specializations are looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Only those that Julia has inferred for the present definitions, so that no new code is inferred unasked.
    Compiled,
    /// Also those that an edit has replaced or invalidated, for a user who has asked to see types.
    Remembered,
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
        let Viewed::Call(call) = snapshot.model.viewed(&(offset..offset))? else { return None };
        let mark = call.mark?;
        if !mark.contains(&offset) || call.scope.is_some() {
            return None;
        }
        let text = |span: Span| snapshot.tree().code_in(span);
        let module = workspace.module_at(project, snapshot, offset);
        let statement = text(snapshot.tree().block_at(offset)?);
        Some((AskCall { module, call: text(call.span), file: snapshot.file_name(project), statement }, mark))
    }
}

/// Identifies a method by its text and not by its place, so facts stay true wherever in the document that text moves.
#[derive(Clone, PartialEq, Eq, Hash)]
struct MethodKey {
    module: Vec<String>,
    text: String,
}

#[derive(Clone)]
struct Entry {
    /// The value of [`CompilerState::specializations`] when the facts were fetched.
    state: String,
    reach: Reach,
    facts: Arc<MethodFacts>,
}

/// The facts of each document's methods.
#[derive(Default)]
pub struct Analyses(DashMap<Url, FxHashMap<MethodKey, Entry>>);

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
        reach: Reach,
    ) -> bool {
        let is_loaded = state.evaluated_files.contains(&snapshot.file_name(project))
            || snapshot.path.as_deref().is_some_and(|path| project.loaded_as(path).is_some());
        if !is_loaded {
            return self.0.remove(&snapshot.uri).is_some();
        }
        let keys = keyed(workspace, project, snapshot, snapshot.tree().methods());
        let mut changed = false;
        for (key, method) in &keys {
            let known = self.0.get(&snapshot.uri).and_then(|entries| entries.get(key).cloned());
            if known.as_ref().is_some_and(|known| known.state == state.specializations && known.reach == reach) {
                continue;
            }
            let Some(session) = project.idle_session() else { return changed };
            let known = known.map(|known| known.facts).unwrap_or_default();
            let head = &snapshot.tree().code_in(method.head.clone());
            let facts = fetch_facts(&session, key, head, &known, reach).await;
            changed |= facts != known;
            let entry = Entry { state: state.specializations.clone(), reach, facts };
            self.0.entry(snapshot.uri.clone()).or_default().insert(key.clone(), entry);
        }
        // What is true of the present state stays, so that undoing an edit brings its hints back at once.
        self.0.entry(snapshot.uri.clone()).or_default().retain(|_, entry| entry.state == state.specializations);
        changed
    }

    /// The methods for which there are facts, among those that `found` gives. Finding them walks the tree, so `found`
    /// is called only if the document has any facts.
    pub fn of(
        &self,
        workspace: &Workspace,
        project: &Project,
        snapshot: &Snapshot,
        found: impl FnOnce() -> Vec<MethodText>,
    ) -> Vec<Analyzed> {
        let entries = match self.0.get(&snapshot.uri) {
            Some(entries) if !entries.is_empty() => entries,
            _ => return Vec::new(),
        };
        let analyzed = |(key, text)| Some(Analyzed { text, facts: entries.get(&key)?.facts.clone() });
        keyed(workspace, project, snapshot, found()).into_iter().filter_map(analyzed).collect()
    }

    pub fn forget(&self, uri: &Url) {
        self.0.remove(uri);
    }
}

/// Ask the session for the facts of one method. There are none if the request fails.
async fn fetch_facts(
    session: &Arc<Session>,
    key: &MethodKey,
    head: &str,
    known: &Arc<MethodFacts>,
    reach: Reach,
) -> Arc<MethodFacts> {
    let (stamp, compiled_only) = (known.stamp.as_deref(), reach == Reach::Compiled);
    let request = AskFacts { module: &key.module, text: &key.text, head, stamp, compiled_only };
    match session.request(&request, None).await {
        // If the stamp is the same, the agent has skipped inference and sent little else.
        Ok(Some(facts)) if facts.stamp.is_some() && facts.stamp == known.stamp => known.clone(),
        Ok(facts) => Arc::new(facts.unwrap_or_default()),
        Err(error) => {
            tracing::debug!("no facts for {head}: {error}");
            Arc::default()
        }
    }
}

/// Methods of a document with their keys. Those that a save has failed to apply are left out.
fn keyed(
    workspace: &Workspace,
    project: &Project,
    snapshot: &Snapshot,
    methods: Vec<MethodText>,
) -> Vec<(MethodKey, MethodText)> {
    let loaded_path = snapshot.path.as_deref().and_then(|path| project.loaded_as(path)).map(|(path, _)| path);
    let mut staleness = project.staleness();
    staleness.retain(|stale| Some(&stale.path) == loaded_path.as_ref());
    let module_of_file = match &snapshot.path {
        Some(path) => workspace.module_of_file(project, path),
        None => main_module(),
    };
    let mut keyed = Vec::new();
    for method in methods {
        let text = snapshot.tree().code_in(method.span.clone());
        if staleness.iter().any(|stale| lies_in(stale, &text)) {
            continue;
        }
        let module = [&module_of_file[..], &method.modules].concat();
        let module = if module.is_empty() { main_module() } else { module };
        keyed.push((MethodKey { module, text }, method));
    }
    keyed
}

/// Whether a stale line is one of a definition's. Its number is of the saved text, so the definition is sought there.
fn lies_in(stale: &Stale, definition: &str) -> bool {
    let Some(start) = stale.text.find(definition) else { return false };
    let first_line = stale.text[..start].matches('\n').count() + 1;
    let last_line = first_line + definition.matches('\n').count();
    (first_line..=last_line).contains(&(stale.line as usize))
}
