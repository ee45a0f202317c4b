//! Evaluates code under the debugger, which stops on its error.
//!
//! The debugger is attached in a turn of its own, before the evaluation is queued. Queueing it replaces the last result,
//! so a debugger that fails to start would take away the error that the user wants to debug.

use std::sync::Arc;

use super::postponed::Postponed;
use super::run::run_given;
use crate::error::Result;
use crate::features::evaluation::{Code, Evaluation, Selection};
use crate::ide::Ide;
use crate::ide::debugging::Debugger;
use crate::project::Project;

pub async fn debug_code(ide: &Arc<Ide>, project: &Arc<Project>, code: Code) -> Result<Evaluation> {
    let debugger = attach(ide, project).await?;
    let outcome = run_given(ide, project, code, Some(&debugger)).await;
    debugger.release().await;
    outcome
}

pub async fn debug_selection(ide: &Arc<Ide>, project: Arc<Project>, selection: Selection) -> Result<Evaluation> {
    let postponed = Postponed::evaluation(ide, project.clone(), selection);
    let debugger = attach(ide, &project).await?;
    let outcome = postponed.under(debugger.clone()).take(Vec::new()).await;
    debugger.release().await;
    outcome
}

async fn attach(ide: &Ide, project: &Arc<Project>) -> Result<Debugger> {
    let turn = project.enqueue().wait().await?;
    Debugger::attach(ide, &turn).await
}
