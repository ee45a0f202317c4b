//! Loads the package that an evaluation needs, and then goes on with that evaluation.

use std::sync::Arc;

use lsp_types::MessageType;

use super::Server;
use super::evaluate::{run_in_document, run_loose};
use crate::document::Anchor;
use crate::error::{Error, Result};
use crate::features::evaluation::{Evaluation, Extent, Outcome, Selection, load_code};
use crate::project::Project;
use crate::workspace::Place;

/// An evaluation that was refused because its document's package is not loaded.
pub struct Postponed {
    server: Arc<Server>,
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
        server: &Arc<Server>,
        project: Arc<Project>,
        selection: Selection,
        extent: Extent,
        anchor: Option<Anchor>,
    ) -> Option<Postponed> {
        let package = server.workspace.packages.membership(selection.snapshot.path.as_deref()?)?.package;
        if project.mirror().is_package_loaded(&package) {
            return None;
        }
        Some(Postponed { server: server.clone(), project, package, selection, extent, anchor })
    }

    /// Ask the user whether to load the package, and give the answer to the evaluation's request.
    pub async fn offer(self, refusal: Error) -> Result<Evaluation> {
        let server = self.server.clone();
        if !server.abilities().offers_choices {
            return Err(refusal);
        }
        let text = format!("This file belongs to {}, which is not loaded.", self.package);
        let answer = server.offer(MessageType::INFO, text, vec![format!("Load {}", self.package)]);
        // The refusal would be a second message, which stays up after the package is loaded.
        if server.abilities().extensions.messages {
            answer.await.ok_or(refusal)?;
            return self.load_and_evaluate().await;
        }
        tokio::spawn(async move {
            if answer.await.is_some() {
                server.show_failure(self.load_and_evaluate().await);
            }
        });
        Err(refusal)
    }

    /// If the package does not load, the outcome is that of loading it.
    pub async fn load_and_evaluate(self) -> Result<Evaluation> {
        let loading = run_loose(&self.server, &self.project, load_code(&self.package)).await?;
        if loading.status != Outcome::Ok {
            return Ok(loading);
        }
        run_in_document(&self.server, &self.project, &self.selection_now()?).await
    }

    /// Only the text that the user asked for may run, wherever it stands by now.
    fn selection_now(&self) -> Result<Selection> {
        let Some(anchor) = &self.anchor else { return Ok(self.selection.clone()) };
        let now = self.server.workspace.snapshot(&self.selection.snapshot.uri).zip(anchor.intact());
        let asked = &self.selection.snapshot.tree.text()[self.selection.span.clone()];
        match now.and_then(|(snapshot, span)| Selection::at(Place { snapshot, span }, self.extent).ok()) {
            Some(now) if now.snapshot.tree.text()[now.span.clone()] == *asked => Ok(now),
            _ => Err(Error::Invalid(format!(
                "{} is loaded, but the code has changed since you asked for it; evaluate it again",
                self.package
            ))),
        }
    }
}
