//! Defines the MCP tool `julia_test`, which runs tests as `jlive.test` does.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Server;
use super::report::Report;
use super::tools::Tool;
use crate::features::testing::{self, Buffers, Failure, Runner, Update, Venue, Wanted};
use crate::serve::refusal::{Flag, Result};
use crate::session::Observer;

/// Run the project's tests (`@testset`, `@testitem`, `@safetestset`) in the warm Julia, after applying edits, and list
/// each failure with its place and values. This is much quicker than `Pkg.test`, and leaves the sessions' variables
/// alone. Without `filter`, `file`, `failed` or `affected`, all tests run.
#[derive(Deserialize, JsonSchema)]
pub struct Test {
    /// Run only the sets whose names contain this.
    filter: Option<String>,
    /// Run only the tests of this file.
    file: Option<PathBuf>,
    /// Run only the tests that failed when they last ran.
    #[serde(default)]
    failed: bool,
    /// Run only the tests that the edits since their last run can reach, and those that have never run.
    #[serde(default)]
    affected: bool,
    /// Run them in a new Julia process, as for tests that may crash it.
    #[serde(default)]
    own_process: bool,
    /// Interrupt the tests after this many milliseconds.
    timeout_ms: Option<NonZeroU64>,
}

impl Tool for Test {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let service = &server.service;
        let project = &service.project;
        let read = self.file.map(|file| service.allowed.read(&project.folder().join(file))).transpose()?;
        let file = read.map(|code| PathBuf::from(code.file));
        let mut choices = self.filter.map(Wanted::Named).into_iter().chain(file.map(Wanted::File)).collect::<Vec<_>>();
        choices.extend(self.failed.then_some(Wanted::Failed));
        choices.extend(self.affected.then_some(Wanted::Affected));
        if choices.len() > 1 {
            return Err(Flag::Error.because("give only one of `filter`, `file`, `failed` and `affected`"));
        }
        let wanted = choices.pop().unwrap_or(Wanted::All);
        let session = &server.session(&None)?;
        let job = service.admit(session, None)?;
        let (history, progress) = (service.test_history.clone(), report.clone());
        let listener = Arc::new(move |update: &Update| {
            if let Update::Started { title, .. } = update {
                progress.progress(title, None);
            }
        });
        let runner = Runner { history, observer: report.clone(), listener };
        let testing = job.run(service.limits.eval_time(self.timeout_ms), report.clone(), |turn| async move {
            let chosen = testing::choose(&wanted, &project.folders(), &Buffers::default(), &runner.history)?;
            let own_process = Venue::OwnProcess { like: project, with_coverage: false };
            let outcome =
                runner.run(&chosen, if self.own_process { own_process } else { Venue::Session(&turn) }).await?;
            Ok(if chosen.is_empty() { None } else { Some(outcome) })
        });
        let Some(outcome) = testing.await? else {
            return Ok(Some(if self.failed { "No test has failed." } else { "No test is affected." }.to_owned()));
        };
        let failures = outcome.failures.iter().map(Failure::to_string);
        let lines: Vec<String> =
            std::iter::once(outcome.summary()).chain(outcome.notes.iter().cloned()).chain(failures).collect();
        Ok(Some(report.shorten(&lines.join("\n"))))
    }
}
