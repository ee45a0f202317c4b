//! Evaluates code for the user, and shows its output, its result and its errors.

mod debugged;
mod error_marks;
mod loading;
mod observer;
mod postponed;
mod run;
mod summary;

use std::sync::Arc;

pub(super) use self::debugged::{debug_code, debug_selection};
pub(super) use self::loading::load_used_packages;
pub use self::loading::{Loadable, load};
pub(super) use self::observer::EvaluationObserver;
pub use self::observer::show_prompt_display;
pub use self::postponed::{Postponed, action_title};
use self::run::Attempt;
pub use self::run::run_code;
pub(super) use self::run::run_profiled;
use super::Ide;
use crate::error::Result;
use crate::features::evaluation::{Evaluation, Extent, Selection};
use crate::project::Project;
use crate::workspace::Place;

/// What to do if the code belongs to a package that the session has not loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfNotLoaded {
    /// Load it. If that takes more, such as activating its project, ask.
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
    let postponed = Postponed::evaluation(ide, project.clone(), selection.clone());
    match (run::run_selection(ide, &project, &selection, &[], None).await?, if_not_loaded) {
        (Attempt::Done(evaluation), _) => Ok(evaluation),
        (Attempt::Blocked(obstacle, failure), IfNotLoaded::Load) => postponed.load_or_offer(obstacle, failure).await,
        (Attempt::Blocked(obstacle, failure), IfNotLoaded::Ask) => postponed.offer(obstacle, failure).await,
    }
}

/// Remove the results and the errors of a session that has ended.
pub(super) fn forget(ide: &Ide, project: &Project) {
    ide.last_refusal.clear();
    ide.publisher.clear_marks(&run::loose_errors_owner(project));
    ide.publisher.clear_results(|folder, _| folder == project.folder());
}
