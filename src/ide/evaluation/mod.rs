//! Evaluates code for the user, and shows its output, its result and its errors.

mod error_marks;
mod loading;
mod observer;
mod run;
mod summary;

use std::sync::Arc;

use self::loading::Postponed;
pub(super) use self::loading::load_used_packages;
pub(super) use self::observer::EvaluationObserver;
pub use self::run::run_code;
use super::Ide;
use crate::error::{Error, Result};
use crate::features::evaluation::{Evaluation, Extent, Selection};
use crate::project::Project;
use crate::workspace::Place;

/// What to do if the code belongs to a package that the session has not loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfNotLoaded {
    Load,
    /// Offer to load it, if the editor can ask.
    Ask,
}

/// Evaluate the expression, the cell or the file at a place.
pub async fn run_at(
    ide: &Arc<Ide>,
    project: Arc<Project>,
    place: Place,
    extent: Extent,
    if_not_loaded: IfNotLoaded,
) -> Result<Evaluation> {
    let selection = Selection::at(place, extent)?;
    // This is taken now, because the user may type while the evaluation waits for its turn.
    let anchor = ide.workspace.documents.anchor(&selection.snapshot.uri, selection.span.clone());
    let refusal = match run::run_selection(ide, &project, &selection).await {
        Err(refusal @ Error::NotLoaded(_)) => refusal,
        outcome => return outcome,
    };
    let Some(postponed) = Postponed::new(ide, project, selection, extent, anchor) else { return Err(refusal) };
    match if_not_loaded {
        IfNotLoaded::Load => postponed.load_and_evaluate().await,
        IfNotLoaded::Ask => postponed.offer(refusal).await,
    }
}

/// Remove the results and the errors of a session that has ended.
pub(super) fn forget(ide: &Ide, project: &Project) {
    ide.publisher.clear_marks(&run::loose_errors_owner(project));
    ide.publisher.clear_results(|folder, _| folder == project.folder());
}
