//! Defines the MCP tool `julia_verify`, which compares the loaded packages with a fresh process, as `jlive.verify` does.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Server;
use super::report::Report;
use super::tools::Tool;
use crate::error::Error;
use crate::features::verification::{Difference, verify};
use crate::files::path_of;
use crate::serve::refusal::{Flag, Result};
use crate::serve::service::Phase;
use crate::session::Observer;

/// Find out whether Julia needs a restart after edits. This loads the packages under development in a fresh process,
/// and lists each method, type, constant, import, export and docstring in which the running Julia differs. It takes as
/// long as precompiling them, and changes nothing. Cancel the call to stop it.
#[derive(Deserialize, JsonSchema)]
pub struct Verify {
    /// The name of a loaded package under development. Leave it out for all of them.
    package: Option<String>,
}

impl Tool for Verify {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let service = &server.service;
        let limit = service.limits.eval_time(None);
        let show_stage = |stage: &str| report.progress(stage, None);
        // This is no job, since a job keeps Julia from other work until it ends.
        let verification = tokio::select! {
            outcome = verify(&service.project, self.package.as_deref(), &show_stage) => outcome?,
            () = service.until(|state| state.phase == Phase::Closed) => return Err(Error::Interrupted.into()),
            () = tokio::time::sleep(limit) => {
                let text = format!("verifying took over {} ms; name one package, or raise --max-eval-time-ms", limit.as_millis());
                return Err(Flag::Error.because(text));
            }
        };
        let lines = std::iter::once(verification.summary).chain(verification.differences.iter().map(line_of));
        Ok(Some(report.shorten(&lines.collect::<Vec<_>>().join("\n"))))
    }
}

fn line_of(Difference { uri, line, message, .. }: &Difference) -> String {
    let path = uri.as_ref().and_then(path_of).unwrap_or_default();
    format!("{}:{}: {message}", path.display(), line.unwrap_or(1))
}
