//! Makes a view from its name, such as `llvm`, and some code that is in no document. The command line and MCP use this.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::code::{Kind, Options, Outcome, Query, ShowCode};
use super::expansion::Expand;
use super::page::Page;
use super::profiles::{Measure, Sampling, profile};
use super::reports::{Cause, Compilation, Directive, package_cache, report};
use crate::error::{Error, Result};
use crate::features::evaluation::Code;
use crate::project::Turn;
use crate::session::Observer;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    Lowered,
    Typed,
    Warntype,
    Llvm,
    Native,
    Generated,
    Macroexpand,
    Invalidations,
    #[value(alias = "compileTimes")]
    CompileTimes,
    #[value(alias = "precompileDirectives")]
    PrecompileDirectives,
    #[value(alias = "packageCache")]
    PackageCache,
    Profile,
    Allocations,
}

impl View {
    /// With `once`, macros are expanded by one step only. `exact` is that of [`Sampling`].
    pub async fn make(
        self,
        turn: &Turn,
        code: Code,
        options: Options,
        once: bool,
        exact: Option<u32>,
        observer: Arc<dyn Observer>,
    ) -> Result<Page> {
        let kind = match self {
            View::Lowered => Kind::Lowered,
            View::Typed => Kind::Typed,
            View::Warntype => Kind::Warntype,
            View::Llvm => Kind::Llvm,
            View::Native => Kind::Native,
            View::Generated => Kind::Generated,
            View::Macroexpand => {
                return Expand { code, recursive: !once }.send(turn.session(), Some(observer)).await;
            }
            View::Invalidations => return report::<Cause>(turn, &code, observer).await,
            View::CompileTimes => return report::<Compilation>(turn, &code, observer).await,
            View::PrecompileDirectives => return report::<Directive>(turn, &code, observer).await,
            View::Profile | View::Allocations => {
                let measure = if self == View::Profile { Measure::Time } else { Measure::Allocations };
                let (_, profile) = profile(turn, &code, Sampling::new(measure, exact), observer).await?;
                return Ok(profile.page);
            }
            View::PackageCache => {
                let project = turn.project();
                return package_cache::inspect(&project.settings().julia, project.folder(), code.text.trim()).await;
            }
        };
        let request = ShowCode::new(kind, options, Query::of_call(&code.text, code.module));
        match request.send(turn.session(), Some(observer)).await? {
            Outcome::Shown(page, _) => Ok(page),
            Outcome::Ambiguous(question) => Err(question.unanswered()),
            Outcome::Unchanged => Err(Error::Internal("the session sent no view".to_owned())),
        }
    }
}
