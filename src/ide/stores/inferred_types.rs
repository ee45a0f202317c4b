//! Keeps what Julia's type inference found in the open documents, for inlay hints, hover and diagnostics.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dashmap::DashMap;
use url::Url;

use crate::document::Span;
use crate::features::views::analysis::{Analyses, Analyzed, AskCall, AskState, Reach};
use crate::features::views::facts::CallFact;
use crate::features::views::marks::{self, TypeHint};
use crate::ide::frontend::{Event, Frontend};
use crate::project::Project;
use crate::settings::CompletionSetting;
use crate::workspace::{Snapshot, Workspace};

/// Editors ask for hints in the background, and Helix cannot be told to ask again, so these wait a while.
const HINT_DEADLINE: Duration = Duration::from_secs(3);
const HOVER_DEADLINE: Duration = Duration::from_millis(150);

pub struct InferredTypes {
    workspace: Arc<Workspace>,
    frontend: Arc<dyn Frontend>,
    analyses: Analyses,
    /// What is known of calls outside methods, until a session next does anything.
    calls: DashMap<AskCall, Option<CallFact>>,
    /// Whether the editor has asked for inferred types. Until then, no new code is inferred for them.
    are_wanted: AtomicBool,
}

impl InferredTypes {
    /// The name of the idle task that calls [`InferredTypes::update`].
    pub const IDLE_TASK: &str = "compiler";

    pub fn new(workspace: Arc<Workspace>, frontend: Arc<dyn Frontend>) -> InferredTypes {
        let (analyses, calls) = Default::default();
        InferredTypes { workspace, frontend, analyses, calls, are_wanted: AtomicBool::new(false) }
    }

    /// The hints in a span of a document.
    pub async fn hints(&self, project: &Arc<Project>, snapshot: &Snapshot, span: Span) -> Vec<TypeHint> {
        self.wait_for_update(project, HINT_DEADLINE).await;
        let mut hints = Vec::new();
        for method in self.methods(project, snapshot) {
            if method.text.span.start <= span.end && span.start <= method.text.span.end {
                hints.extend(method.type_hints(snapshot));
            }
        }
        hints.retain(|hint| (span.start..=span.end).contains(&hint.offset));
        hints
    }

    /// Markdown for the local variable or the call at an offset, with the span that it is about.
    pub async fn describe(
        self: &Arc<Self>,
        project: &Arc<Project>,
        snapshot: &Snapshot,
        offset: usize,
    ) -> Option<(Span, String)> {
        if let Some(method) = snapshot.tree().method_at(offset) {
            self.wait_for_update(project, HOVER_DEADLINE).await;
            let analyzed = self.analyses.of(&self.workspace, project, snapshot, || vec![method]).pop()?;
            return analyzed.hover(snapshot, offset);
        }
        let (question, span) = AskCall::at(&self.workspace, project, snapshot, offset)?;
        let fact = self.call_fact(project, question).await?;
        Some((span, marks::describe_call(&fact)))
    }

    /// The methods of a document of which facts are known.
    pub fn methods(&self, project: &Project, snapshot: &Snapshot) -> Vec<Analyzed> {
        self.analyses.of(&self.workspace, project, snapshot, || snapshot.tree().methods())
    }

    /// Bring the facts of a project's open documents up to date, for as long as its session is idle.
    pub async fn update(&self, project: &Arc<Project>) {
        let mut snapshots = self.workspace.snapshots_of(project);
        snapshots.retain(|snapshot| self.needs_facts(project, snapshot));
        if snapshots.is_empty() {
            return;
        }
        let Some(session) = project.idle_session() else { return };
        let Ok(state) = session.request(&AskState {}, None).await else { return };
        let reach = if self.shows_types(project) { Reach::Remembered } else { Reach::Compiled };
        let mut has_changed = false;
        for snapshot in &snapshots {
            has_changed |= self.analyses.update(&self.workspace, project, snapshot, &state, reach).await;
        }
        if has_changed {
            self.frontend.send(Event::TypeHintsChanged);
        }
    }

    pub fn forget_document(&self, uri: &Url) {
        self.analyses.forget(uri);
    }

    /// A top-level call is inferred for the types that its globals have now, and any code may have changed those.
    pub fn forget_calls(&self) {
        self.calls.clear();
    }

    fn shows_types(&self, project: &Project) -> bool {
        self.are_wanted.load(Ordering::Relaxed) || project.settings().hints.performance
    }

    /// Diagnostics need facts too, and the agent keeps the types of locals for completion while it finds them.
    fn needs_facts(&self, project: &Project, snapshot: &Snapshot) -> bool {
        let language = &project.settings().language;
        self.shows_types(project)
            || language.no_method
            || language.completion != CompletionSetting::Off
            || snapshot.tree().text().contains("@generated")
    }

    /// Give an idle session until `deadline` to bring the facts up to date.
    async fn wait_for_update(&self, project: &Arc<Project>, deadline: Duration) {
        let were_wanted = self.are_wanted.swap(true, Ordering::Relaxed);
        if !were_wanted {
            // The updates so far may have left out documents and specializations.
            for project in self.workspace.projects() {
                project.schedule_idle_work();
            }
        }
        if project.idle_session().is_some() {
            let _ = tokio::time::timeout(deadline, project.finish_idle_task(Self::IDLE_TASK)).await;
        }
    }

    /// An answer that comes too late for this hover is kept for the next.
    async fn call_fact(self: &Arc<Self>, project: &Project, question: AskCall) -> Option<CallFact> {
        if let Some(known) = self.calls.get(&question) {
            return known.clone();
        }
        let session = project.idle_session()?;
        let types = self.clone();
        let asking = tokio::spawn(async move {
            let fact = session.request(&question, None).await.ok().flatten();
            types.calls.insert(question, fact.clone());
            fact
        });
        match tokio::time::timeout(HOVER_DEADLINE, asking).await {
            Ok(Ok(fact)) => fact,
            _ => None,
        }
    }
}
