//! The arguments and the handlers of the commands that list Julia projects, and activate one.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::command::InFolder;
use crate::error::{Error, Result};
use crate::files::path_of;
use crate::ide::environments::{self, ListedProject};
use crate::ide::{Ide, folders, target};
use crate::project::Status;

pub async fn list(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<Vec<ListedProject>> {
    Ok(environments::list(&ide, &folders::project(&ide, uri.as_ref())))
}

#[derive(Deserialize, JsonSchema)]
pub struct ActivateArgument {
    #[serde(flatten)]
    folder: InFolder,
    /// A path from the workspace folder, or `@name` for a shared environment. The default is the document's own project.
    project: Option<String>,
}

pub async fn activate(ide: Arc<Ide>, argument: ActivateArgument) -> Result<Status> {
    let uri = argument.folder.uri;
    let project = folders::project(&ide, uri.as_ref());
    let folder = match argument.project {
        Some(given) => environments::find(&project, &given)?,
        None => {
            let path = uri.or_else(|| target::latest_document(&ide)).as_ref().and_then(path_of);
            path.as_deref().and_then(environments::of_document).ok_or_else(|| {
                Error::invalid("this file is in no project; name one as `project`, from those of jlive.projects")
            })?
        }
    };
    environments::activate(&ide, &project, &folder).await
}
