//! The arguments and the handlers of the commands that interrupt, restart, list, choose and describe sessions.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::command::InFolder;
use crate::error::Result;
use crate::features::evaluation::parse_module;
use crate::features::restoration::{Restoration, restoration};
use crate::ide::{Ide, folders, sessions};
use crate::mirror::Variable;
use crate::project::{Choice, Status};
use crate::session::{SessionInfo, SessionKind};

#[derive(Serialize, JsonSchema)]
pub struct Interruption {
    /// False if code is still running.
    stopped: bool,
}

pub async fn interrupt(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<Interruption> {
    Ok(Interruption { stopped: folders::project(&ide, uri.as_ref()).interrupt().await })
}

#[derive(Deserialize, JsonSchema)]
pub struct RestartArgument {
    #[serde(flatten)]
    folder: InFolder,
    /// Load the same packages and files again, apart from scripts that run tests or build something.
    #[serde(default)]
    reload: bool,
    /// With `reload`, run those scripts too.
    #[serde(default)]
    all: bool,
}

pub async fn restart(ide: Arc<Ide>, argument: RestartArgument) -> Result<Status> {
    let project = folders::project(&ide, argument.folder.uri.as_ref());
    let restoration = if argument.reload { restoration(&project, argument.all) } else { Restoration::default() };
    sessions::restart(&ide, &project, restoration).await
}

pub async fn status(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<Status> {
    Ok(sessions::status(&ide, &folders::project(&ide, uri.as_ref())))
}

#[derive(Serialize, JsonSchema)]
pub struct PromptCommand {
    /// The arguments with which `jlive`, run in a terminal, gives a prompt on the session. There are none if this system
    /// or the session's agent cannot do that.
    arguments: Option<Vec<String>>,
}

pub async fn prompt_command(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<PromptCommand> {
    let session = folders::project(&ide, uri.as_ref()).started_session().await?;
    let arguments = vec!["attach".to_owned(), format!("--session={}", session.info().pid)];
    Ok(PromptCommand { arguments: session.listing().check_prompt().is_ok().then_some(arguments) })
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListedSession {
    pid: u32,
    kind: SessionKind,
    folder: PathBuf,
    #[serde(skip_serializing_if = "Option::is_none")]
    project: Option<PathBuf>,
    julia_version: String,
    /// Whether this workspace folder uses it.
    attached: bool,
}

pub async fn list(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<Vec<ListedSession>> {
    let attached = folders::project(&ide, uri.as_ref()).status().pid;
    let listed = |SessionInfo { pid, kind, folder, project, julia_version, .. }| ListedSession {
        pid,
        kind,
        folder,
        project,
        julia_version,
        attached: attached == Some(pid),
    };
    Ok(sessions::list(&ide)?.into_iter().map(listed).collect())
}

/// With neither field, the user is asked. An editor that cannot ask gets the folder's newest other session.
#[derive(Deserialize, JsonSchema)]
pub struct AttachArgument {
    #[serde(flatten)]
    folder: InFolder,
    /// The process id of a running session.
    pid: Option<u32>,
    /// Start a session.
    #[serde(default)]
    new: bool,
}

pub async fn attach(ide: Arc<Ide>, argument: AttachArgument) -> Result<Status> {
    let project = folders::project(&ide, argument.folder.uri.as_ref());
    let choice = match argument.pid {
        Some(pid) if project.status().pid == Some(pid) => None,
        Some(pid) => Some(Choice::Running { pid }),
        None if argument.new => Some(Choice::New),
        None => sessions::choose(&ide, &project).await?,
    };
    match choice {
        Some(choice) => sessions::switch(&ide, &project, choice).await,
        None => Ok(project.status()),
    }
}

#[derive(Deserialize, JsonSchema)]
pub struct VariablesArgument {
    #[serde(flatten)]
    folder: InFolder,
    /// The dotted name of a module. The default is `Main`.
    module: Option<String>,
    /// Also show them as a view, for an editor that has no list of its own.
    #[serde(default)]
    view: bool,
}

pub async fn variables(ide: Arc<Ide>, argument: VariablesArgument) -> Result<Vec<Variable>> {
    let project = folders::project(&ide, argument.folder.uri.as_ref());
    sessions::variables(&ide, &project, &parse_module(argument.module.as_deref()), argument.view).await
}

#[derive(Serialize, JsonSchema)]
pub struct LogFile {
    uri: Url,
}

pub async fn show_log(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<LogFile> {
    let project = folders::project(&ide, uri.as_ref());
    Ok(LogFile { uri: sessions::show_log(&ide, &project)? })
}
