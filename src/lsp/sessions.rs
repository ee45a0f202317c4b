//! The commands that concern a session as a whole.

use std::path::PathBuf;
use std::sync::Arc;

use lsp_types::request::ShowDocument;
use lsp_types::{MessageType, ShowDocumentParams, Url};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::extensions::MessageKind;
use super::target::InFolder;
use super::{Server, evaluate, views};
use crate::error::{Error, Result};
use crate::features::evaluation::parse_module;
use crate::features::restoration::{Restoration, restoration};
use crate::features::views::page::{Language, Page};
use crate::files::own_file_uri;
use crate::mirror::Variable;
use crate::project::{Choice, Project, Status, sessions_for};
use crate::session::{SessionInfo, SessionKind, registry};

#[derive(Serialize, JsonSchema)]
pub struct Interruption {
    /// False if code is still running.
    stopped: bool,
}

pub async fn interrupt(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<Interruption> {
    Ok(Interruption { stopped: server.project(uri.as_ref()).interrupt().await })
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct RestartArgument {
    #[serde(flatten)]
    pub folder: InFolder,
    /// Load the same packages and files again, apart from scripts that run tests or build something.
    #[serde(default)]
    pub reload: bool,
    /// With `reload`, run those scripts too.
    #[serde(default)]
    pub all: bool,
}

pub async fn restart(server: Arc<Server>, argument: RestartArgument) -> Result<Status> {
    let project = server.project(argument.folder.uri.as_ref());
    let Restoration { loads, left_out } =
        if argument.reload { restoration(&project, argument.all) } else { Restoration::default() };
    let switching = switch(&server, &project, Choice::New);
    // These take their places now, so that later requests find the files loaded.
    let loading = futures::future::join_all(loads.into_iter().map(|code| evaluate::run_loose(&server, &project, code)));
    let (switched, loaded) = futures::join!(switching, loading);
    switched.and(loaded.into_iter().try_for_each(|outcome| outcome.map(drop)))?;
    if !left_out.is_empty() {
        let names: Vec<_> = left_out.iter().map(|path| path.to_string_lossy()).collect();
        let text = format!("Tests and builds were not run again: {}. Evaluate a file to run it.", names.join(", "));
        server.tell(&project, MessageType::INFO, text);
    }
    Ok(project.status())
}

pub async fn status(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<Status> {
    let status = server.project(uri.as_ref()).status();
    if server.abilities().is_plain() {
        server.client.show(MessageType::INFO, status.to_string());
    }
    Ok(status)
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

pub async fn list(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<Vec<ListedSession>> {
    let attached = server.project(uri.as_ref()).status().pid;
    let infos: Vec<SessionInfo> = registry::list()?.into_iter().map(|listing| listing.info).collect();
    if server.abilities().is_plain() {
        let lines: Vec<String> = infos.iter().map(SessionInfo::to_string).collect();
        server.client.show(
            MessageType::INFO,
            if lines.is_empty() { "No session is running.".to_owned() } else { lines.join("; ") },
        );
    }
    let listed = |SessionInfo { pid, kind, folder, project, julia_version, .. }| ListedSession {
        pid,
        kind,
        folder,
        project,
        julia_version,
        attached: attached == Some(pid),
    };
    Ok(infos.into_iter().map(listed).collect())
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

pub async fn attach(server: Arc<Server>, argument: AttachArgument) -> Result<Status> {
    let project = server.project(argument.folder.uri.as_ref());
    let choice = match argument.pid {
        Some(pid) if project.status().pid == Some(pid) => None,
        Some(pid) => Some(Choice::Running { pid }),
        None if argument.new => Some(Choice::New),
        None => choose(&server, &project).await?,
    };
    match choice {
        Some(choice) => switch(&server, &project, choice).await,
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

pub async fn variables(server: Arc<Server>, argument: VariablesArgument) -> Result<Vec<Variable>> {
    let (project, module) = (server.project(argument.folder.uri.as_ref()), parse_module(argument.module.as_deref()));
    let variables = project.mirror().variables(&module);
    if argument.view {
        views::show(&server, &project, variables_page(&module, &variables), None)?;
    } else if server.abilities().is_plain() {
        let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).take(100).collect();
        server.client.show(MessageType::INFO, format!("{} names: {}", variables.len(), names.join(", ")));
    }
    Ok(variables)
}

fn variables_page(module: &[String], variables: &[Variable]) -> Page {
    let mut page = Page::new(Language::Julia, &format!("{}: variables", module.join(".")));
    for Variable { name, r#type, preview, size, .. } in variables {
        let annotation = r#type.as_ref().map(|name| format!("::{name}")).unwrap_or_default();
        let remark = preview.as_ref().or(size.as_ref()).map(|text| format!("  # {text}")).unwrap_or_default();
        page.write(&format!("{name}{annotation}{remark}").replace('\n', " "));
    }
    page
}

#[derive(Serialize, JsonSchema)]
pub struct LogFile {
    uri: Url,
}

pub async fn show_log(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<LogFile> {
    let path = server.log(server.project(uri.as_ref()).folder()).file()?;
    let uri = own_file_uri(&path)?;
    if server.abilities().shows_documents {
        let params = ShowDocumentParams { uri: uri.clone(), external: None, take_focus: Some(false), selection: None };
        drop(server.client.request::<ShowDocument>(params));
    } else {
        server.client.show(MessageType::INFO, format!("The session's log is {}", path.display()));
    }
    Ok(LogFile { uri })
}

pub(super) async fn switch(server: &Arc<Server>, project: &Arc<Project>, choice: Choice) -> Result<Status> {
    let left = project.session().filter(|session| !session.is_owned()).map(|session| session.info().pid);
    let session = project.switch(choice).await?;
    let note =
        left.map(|pid| format!(" The session {pid} runs on, since this editor did not start it.")).unwrap_or_default();
    server.tell_quietly(project, MessageKind::Note, format!("Now using {}.{note}", session.info()));
    Ok(project.status())
}

async fn choose(server: &Arc<Server>, project: &Arc<Project>) -> Result<Option<Choice>> {
    let mut others = sessions_for(project.folder(), &project.settings().julia, false)?;
    others.retain(|listing| Some(listing.info.pid) != project.status().pid);
    let running = |index: usize| others.get(index).map(|listing| Choice::Running { pid: listing.info.pid });
    if !server.abilities().offers_choices {
        return running(0)
            .map(Some)
            .ok_or_else(|| Error::invalid("this folder has no other session; start one with `jlive repl`"));
    }
    let labels = others.iter().map(|listing| listing.info.to_string()).chain(["A new session".to_owned()]).collect();
    let text = "Which session should this folder use? If this editor started the present one, that ends, and its state is lost.";
    Ok(server
        .offer(MessageType::INFO, text.to_owned(), labels)
        .await
        .map(|index| running(index).unwrap_or(Choice::New)))
}
