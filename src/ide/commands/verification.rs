//! The argument and the handler of the command that compares the session with a fresh process.

use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::command::InFolder;
use crate::error::Result;
use crate::features::verification::{self, Verification};
use crate::ide::frontend::Level;
use crate::ide::{Ide, folders};

#[derive(Deserialize, JsonSchema)]
pub struct VerifyArgument {
    #[serde(flatten)]
    folder: InFolder,
    /// The name of a loaded package under development. The default is all of them.
    package: Option<String>,
}

pub async fn verify(ide: Arc<Ide>, argument: VerifyArgument) -> Result<Verification> {
    let project = folders::project(&ide, argument.folder.uri.as_ref());
    let progress = ide.messages.progress("Verifying", Duration::ZERO);
    let report = |stage: &str| progress.report(stage, None);
    let verification = verification::verify(&project, argument.package.as_deref(), &report).await?;
    drop(progress);
    // The answer may come minutes after the question, so each editor gets it as a message.
    if verification.equal {
        ide.messages.tell(&project, Level::Info, verification.summary.clone());
    } else {
        ide.messages.tell(
            &project,
            Level::Warning,
            format!("{} The list of stale code has each.", verification.summary),
        );
    }
    Ok(verification)
}
