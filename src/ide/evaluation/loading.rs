//! Loads the packages that a document needs. Loading runs a package's code, so the user must have asked for it.

use std::sync::Arc;

use url::Url;

use super::run::{run_code, run_selection};
use crate::document::Anchor;
use crate::error::{Error, Result};
use crate::features::evaluation::{Evaluation, Extent, Outcome, Selection, load_code};
use crate::features::language::Context;
use crate::features::language::loading::unloaded_packages;
use crate::ide::Ide;
use crate::ide::frontend::Level;
use crate::project::Project;
use crate::workspace::Place;

/// If the setting `autoLoad` is on, load the packages that a newly opened document uses.
pub fn load_used_packages(ide: &Arc<Ide>, project: &Arc<Project>, uri: Url) {
    // Before Julia has started, the settings may still be on their way, so the setting is read again in the queue.
    if !project.settings().auto_load && project.session().is_some() {
        return;
    }
    let mut ticket = project.enqueue();
    let (ide, project) = (ide.clone(), project.clone());
    tokio::spawn(async move {
        ticket.reach_front().await;
        // Only a running session can say what it has loaded.
        if !project.settings().auto_load || ticket.wait().await.is_err() {
            return;
        }
        let Ok(snapshot) = ide.workspace.snapshot_or_read(&uri) else { return };
        let context = Context::of_document(&ide.workspace, project.clone(), &snapshot);
        for package in unloaded_packages(&context, &(0..snapshot.text.len())) {
            ide.messages.show_failure(run_code(&ide, &project, load_code(&package)).await);
        }
    });
}

/// An evaluation that was refused because its document's package is not loaded.
pub struct Postponed {
    ide: Arc<Ide>,
    project: Arc<Project>,
    package: String,
    selection: Selection,
    extent: Extent,
    /// Follows the selection. `None` if the document is not open.
    anchor: Option<Anchor>,
}

impl Postponed {
    /// `None` if there is no package whose loading would help.
    pub fn new(
        ide: &Arc<Ide>,
        project: Arc<Project>,
        selection: Selection,
        extent: Extent,
        anchor: Option<Anchor>,
    ) -> Option<Postponed> {
        let package = ide.workspace.packages.membership(selection.snapshot.path.as_deref()?)?.package;
        if project.mirror().is_package_loaded(&package) {
            return None;
        }
        Some(Postponed { ide: ide.clone(), project, package, selection, extent, anchor })
    }

    /// Ask the user whether to load the package, and give the answer to the evaluation's request.
    pub async fn offer(self, refusal: Error) -> Result<Evaluation> {
        let ide = self.ide.clone();
        if !ide.capabilities().offers_choices {
            return Err(refusal);
        }
        let text = format!("This file belongs to {}, which is not loaded.", self.package);
        let answer = ide.messages.offer(Level::Info, text, vec![format!("Load {}", self.package)]);
        // Such an editor would show the refusal as a second message, which stays up after the package is loaded. So its
        // request waits for the user's answer.
        if ide.capabilities().has_status_bar {
            return match answer.await {
                Some(_) => self.load_and_evaluate().await,
                None => Err(refusal),
            };
        }
        tokio::spawn(async move {
            if answer.await.is_some() {
                ide.messages.show_failure(self.load_and_evaluate().await);
            }
        });
        Err(refusal)
    }

    /// If the package does not load, the outcome is that of loading it.
    pub async fn load_and_evaluate(self) -> Result<Evaluation> {
        let loading = run_code(&self.ide, &self.project, load_code(&self.package)).await?;
        if loading.status != Outcome::Ok {
            return Ok(loading);
        }
        let Some(selection) = self.selection_now() else {
            return Err(Error::Invalid(format!(
                "{} is loaded, but the code has changed since you asked for it; evaluate it again",
                self.package
            )));
        };
        run_selection(&self.ide, &self.project, &selection).await
    }

    /// Only the text that the user asked for may run, wherever it stands by now. `None` if it has changed.
    fn selection_now(&self) -> Option<Selection> {
        let Some(anchor) = &self.anchor else { return Some(self.selection.clone()) };
        let snapshot = self.ide.workspace.snapshot(&self.selection.snapshot.uri)?;
        let now = Selection::at(Place { snapshot, span: anchor.intact()? }, self.extent).ok()?;
        if now.text() == self.selection.text() { Some(now) } else { None }
    }
}
