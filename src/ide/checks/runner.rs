//! Hands the checks to each project's scheduler of idle work, and publishes what they find.

use std::sync::Arc;

use futures::future::FutureExt;
use url::Url;

use super::check::{Check, CheckContext, Fix};
use crate::document::Range;
use crate::ide::stores::{Owner, Publisher};
use crate::project::{IdleTask, Project};
use crate::workspace::{Place, Workspace};

/// The idle task that reads files once in each round, for all checks that need them.
const READ_AHEAD: &str = "read ahead";

pub struct Checks {
    workspace: Arc<Workspace>,
    publisher: Arc<Publisher>,
    all: Vec<Arc<dyn Check>>,
}

impl Checks {
    pub fn new(workspace: Arc<Workspace>, publisher: Arc<Publisher>, all: Vec<Arc<dyn Check>>) -> Checks {
        Checks { workspace, publisher, all }
    }

    /// Run each check whenever the project has become quiet after a change.
    pub fn add_to(self: &Arc<Self>, project: &Project) {
        // The workspace owns the project, so a strong reference back would keep both alive for ever.
        let workspace = Arc::downgrade(&self.workspace);
        let read_ahead = move |project: Arc<Project>| {
            let workspace = workspace.upgrade();
            async move {
                if let Some(workspace) = workspace {
                    CheckContext { workspace, project }.read_ahead().await;
                }
            }
            .boxed()
        };
        project.add_idle_task(IdleTask { name: READ_AHEAD, follows_edits: true, run: Box::new(read_ahead) });
        for (index, check) in self.all.iter().enumerate() {
            let checks = Arc::downgrade(self);
            let run = move |project: Arc<Project>| {
                let checks = checks.upgrade();
                async move {
                    if let Some(checks) = checks {
                        checks.run(&*checks.all[index], &project).await;
                    }
                }
                .boxed()
            };
            let (name, follows_edits) = (check.name(), check.follows_edits());
            project.add_idle_task(IdleTask { name, follows_edits, run: Box::new(run) });
        }
    }

    /// The quick fixes that the checks offer at a place.
    pub fn fixes(&self, project: &Arc<Project>, place: &Place) -> Vec<Fix> {
        // Editors ask at each move of the cursor, and finding a fix takes all the work of its check.
        let Range { start, end } = place.snapshot.text.range(place.span.clone());
        let published = self.publisher.published(&place.snapshot.uri);
        if !published.iter().any(|found| found.range.start <= end && start <= found.range.end) {
            return Vec::new();
        }
        let context = self.context(project);
        self.all.iter().flat_map(|check| check.fixes(&context, &place.snapshot, &place.span)).collect()
    }

    pub fn note_closed(&self, uri: &Url) {
        for check in &self.all {
            check.forget_document(uri);
            self.publisher.clear_marks(&Owner::of_document(check.name(), uri));
        }
    }

    /// The session has ended. What the checks had from it disappears at once, and what they read in the text stays.
    pub fn note_reset(&self, project: &Arc<Project>) {
        let context = self.context(project);
        for check in &self.all {
            check.forget_session(project);
            for uri in self.workspace.documents_of(project) {
                check.forget_document(&uri);
            }
            self.publish(&**check, &context);
        }
    }

    async fn run(&self, check: &dyn Check, project: &Arc<Project>) {
        if check.reads_other_files() {
            project.finish_idle_task(READ_AHEAD).await;
        }
        let context = self.context(project);
        check.ask_julia(&context).await;
        self.publish(check, &context);
    }

    fn publish(&self, check: &dyn Check, context: &CheckContext) {
        for snapshot in self.workspace.snapshots_of(&context.project) {
            let diagnostics = check.diagnose(context, &snapshot);
            let marks = diagnostics.into_iter().map(|diagnostic| self.publisher.mark(&snapshot.uri, diagnostic));
            self.publisher.set_marks(Owner::of_document(check.name(), &snapshot.uri), marks.collect());
        }
    }

    fn context(&self, project: &Arc<Project>) -> CheckContext {
        CheckContext { workspace: self.workspace.clone(), project: project.clone() }
    }
}
