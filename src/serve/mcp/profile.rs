//! Defines the MCP tool `julia_profile`, which shows where some code spends its time or allocates its memory.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Server;
use super::report::Report;
use super::tools::Tool;
use crate::features::evaluation::Code;
use crate::features::views::profiles::{self, Measure, Sampling};
use crate::serve::refusal::Result;

/// Run Julia code once, and report where its time or its memory goes: the hot lines of the user's files, and a tree of
/// calls with run-time dispatch, garbage collection and compilation marked. A first run is often mostly compilation;
/// the report says so, and you can then call this again.
#[derive(Deserialize, JsonSchema)]
pub struct Profile {
    /// The code to run, such as `simulate(10^6)`. For time, it should compute for 0.1 s or more.
    code: String,
    #[serde(default)]
    measure: Measure,
    /// How many allocations are all recorded before sampling begins. Give it only if a report asks for that.
    exact: Option<u32>,
    /// The id or name of a session. Leave it out for the default session.
    session: Option<String>,
    /// A loaded module that the code is in.
    module: Option<String>,
}

impl Tool for Profile {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let service = &server.service;
        let session = &server.session(&self.session)?;
        let observer = report.clone();
        let profiling =
            service.admit(session, None)?.run(service.limits.eval_time(None), report.clone(), |turn| async move {
                let module = service.module_path(session, self.module.as_deref());
                let code = Code { module, ..Code::loose(&self.code, None) };
                Ok(profiles::profile(&turn, &code, Sampling::new(self.measure, self.exact), observer).await?)
            });
        let (_, profile) = profiling.await?;
        Ok(Some(report.shorten(&profile.page.text)))
    }
}
