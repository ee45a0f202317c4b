//! The arguments and the handlers of the commands that run code under the debugger.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::command::InFolder;
use super::testing::TestChoice;
use crate::error::{Error, Result};
use crate::features::evaluation::{Evaluation, Extent, Selection, Subject};
use crate::features::testing::TestOutcome;
use crate::ide::frontend::DebugTarget;
use crate::ide::target::{self, Target};
use crate::ide::testing::{self, TestRequest};
use crate::ide::{Ide, debugging, evaluation, folders};

#[derive(Deserialize, JsonSchema)]
pub struct DebugArgument {
    #[serde(flatten)]
    target: Target,
    /// How much to evaluate at the target. The default is `block`.
    extent: Option<Extent>,
    /// Code to evaluate in place of a document's.
    code: Option<String>,
    /// The dotted name of the module for `code`. The default is `Main`.
    module: Option<String>,
}

pub async fn evaluate(ide: Arc<Ide>, argument: DebugArgument) -> Result<Evaluation> {
    let (project, subject) = target::subject(&ide, &argument.target, "code", argument.code, argument.module)?;
    match (subject, argument.extent) {
        (Subject::Given(_), Some(_)) => {
            Err(Error::invalid("`extent` goes with a place in a document, not with `code`"))
        }
        (Subject::Given(code), None) => evaluation::debug_code(&ide, &project, code).await,
        (Subject::At(place), extent) => {
            let selection = Selection::at(place, extent.unwrap_or(Extent::Block))?;
            evaluation::debug_selection(&ide, project, selection).await
        }
    }
}

pub async fn test(ide: Arc<Ide>, choice: TestChoice) -> Result<TestOutcome> {
    let (project, request) = choice.request(&ide)?;
    testing::run(&ide, project, TestRequest { is_debugged: true, ..request }).await
}

pub async fn target(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<DebugTarget> {
    let project = folders::project(&ide, uri.as_ref());
    let session = project.started_session().await?;
    Ok(debugging::target_of(&project, &session))
}
