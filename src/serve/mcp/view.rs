//! Defines the MCP tool `julia_view`, which shows what the compiler makes of a call, as `jlive view` does.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Server;
use super::report::Report;
use super::tools::Tool;
use crate::features::evaluation::Code;
use crate::features::views::code::Options;
use crate::features::views::named;
use crate::serve::refusal::Result;

/// Show what Julia's compiler makes of a call (`warntype` finds type instabilities), expand macros, or report what
/// some code invalidates or compiles.
#[derive(Deserialize, JsonSchema)]
pub struct View {
    kind: named::View,
    /// A call such as `f(1, ::Vector{Float64})`, which is not run. For `macroexpand` it is any code. For `invalidations`,
    /// `compile-times`, `precompile-directives`, `profile` and `allocations` it is code that is run, and for
    /// `package-cache` a package's name.
    code: String,
    /// The id or name of a session. Leave it out for the default session.
    session: Option<String>,
    /// A loaded module that the code is in.
    module: Option<String>,
    #[serde(flatten)]
    options: Options,
    /// Expand macros by one step only.
    #[serde(default)]
    once: bool,
}

impl Tool for View {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let service = &server.service;
        let session = &server.session(&self.session)?;
        let observer = report.clone();
        let viewing =
            service.admit(session, None)?.run(service.limits.eval_time(None), report.clone(), |turn| async move {
                let module = service.module_path(session, self.module.as_deref());
                let code = Code { module, ..Code::loose(&self.code, None) };
                Ok(self.kind.make(&turn, code, self.options, self.once, None, observer).await?)
            });
        Ok(Some(report.shorten(&viewing.await?.text)))
    }
}
