//! The argument and the handler of the command that compares the session with a fresh process.

use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::command::InFolder;
use crate::error::{Error, Result};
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
    let verification = tokio::select! {
        biased;
        outcome = verification::verify(&project, argument.package.as_deref(), &report) => outcome?,
        () = progress.cancellation() => return Err(Error::Interrupted),
    };
    drop(progress);
    // The answer may come minutes after the question, so each editor gets it as a message.
    let level = if verification.equal { Level::Info } else { Level::Warning };
    ide.messages.tell(&project, level, verification.summary.clone());
    Ok(verification)
}
