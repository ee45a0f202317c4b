//! The check that refreshes the latest views when the session's definitions have changed. It reports no diagnostics.

use std::path::PathBuf;
use std::sync::Arc;

use dashmap::DashMap;
use futures::future::{BoxFuture, FutureExt};

use super::check::{Check, CheckContext};
use crate::features::views::analysis::AskState;
use crate::ide::stores::OpenViews;
use crate::project::Project;

pub struct LiveViews {
    views: Arc<OpenViews>,
    /// For each folder, the state of its session's definitions that its views show.
    shown_definitions: DashMap<PathBuf, String>,
}

impl LiveViews {
    pub fn new(views: Arc<OpenViews>) -> LiveViews {
        LiveViews { views, shown_definitions: DashMap::new() }
    }

    async fn refresh(&self, project: &Arc<Project>) {
        if self.views.store.live(project).is_empty() {
            return;
        }
        let Some(session) = project.idle_session() else { return };
        let Ok(state) = session.request(&AskState {}, None).await else { return };
        if self.shown_definitions.get(project.folder()).is_some_and(|shown| *shown == state.definitions) {
            return;
        }
        for view in self.views.store.live(project) {
            let Some(session) = project.idle_session() else { return };
            match self.views.store.refresh(&view, &session).await {
                Ok(Some(changed)) => self.views.deliver_change(&changed),
                Ok(None) => {}
                Err(error) => tracing::debug!("{} was not refreshed: {error}", view.uri),
            }
        }
        self.shown_definitions.insert(project.folder().to_owned(), state.definitions);
    }
}

impl Check for LiveViews {
    fn name(&self) -> &'static str {
        "views"
    }

    fn ask_julia<'a>(&'a self, context: &'a CheckContext) -> BoxFuture<'a, ()> {
        self.refresh(&context.project).boxed()
    }

    fn forget_session(&self, project: &Project) {
        self.shown_definitions.remove(project.folder());
    }
}
