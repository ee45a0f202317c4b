//! The arguments and the handlers of the commands that profile code.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use super::command::InFolder;
use super::views::CodeArgument;
use crate::error::Result;
use crate::features::views::profiles::{Measure, Sampling};
use crate::ide::profiles::{self, ProfileAnswer};
use crate::ide::{Ide, folders, target};
use crate::project::Project;

#[derive(Deserialize, JsonSchema)]
pub struct AllocationsArgument {
    #[serde(flatten)]
    subject: CodeArgument,
    /// How many allocations are all recorded before sampling begins. The default is 50000, and the most is 2000000.
    exact: Option<u32>,
}

pub async fn time(ide: Arc<Ide>, argument: CodeArgument) -> Result<ProfileAnswer> {
    profile(ide, argument, Sampling::new(Measure::Time, None)).await
}

pub async fn allocations(ide: Arc<Ide>, argument: AllocationsArgument) -> Result<ProfileAnswer> {
    profile(ide, argument.subject, Sampling::new(Measure::Allocations, argument.exact)).await
}

pub async fn again(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<ProfileAnswer> {
    let project = project_of(&ide, uri.as_ref());
    profiles::again(ide, project).await
}

pub async fn flame_graph(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<Url> {
    profiles::open_flame_graph(&ide, &project_of(&ide, uri.as_ref()))
}

async fn profile(ide: Arc<Ide>, argument: CodeArgument, sampling: Sampling) -> Result<ProfileAnswer> {
    let (project, subject) = target::subject(&ide, &argument.target, "code", argument.code, argument.module)?;
    profiles::profile(ide, project, subject, sampling).await
}

/// The view of a profile lies in no folder, but belongs to the project that made it.
fn project_of(ide: &Arc<Ide>, uri: Option<&Url>) -> Arc<Project> {
    match uri.and_then(|uri| ide.views.store.get(uri)) {
        Some(view) => view.project,
        None => folders::project(ide, uri),
    }
}
