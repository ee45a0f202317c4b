//! Restarts, switches and describes a folder's session for the user. An editor without a plugin discards the answers
//! of commands, so it also gets them as messages.

use std::sync::Arc;

use url::Url;

use super::frontend::{Event, Level, MessageKind};
use super::{Ide, evaluation};
use crate::error::{Error, Result};
use crate::features::restoration::Restoration;
use crate::features::views::page::{Language, Page};
use crate::files::own_file_uri;
use crate::mirror::Variable;
use crate::project::{Choice, Project, Status};
use crate::session::{SessionInfo, registry};

/// The most names of variables in a message.
const NAME_LIMIT: usize = 100;

/// Replace the session by a new one, and run the loads of `restoration` in that.
pub async fn restart(ide: &Arc<Ide>, project: &Arc<Project>, restoration: Restoration) -> Result<Status> {
    let switching = switch(ide, project, Choice::New);
    // The loads are polled along with the switch, not after it. So they take their places in the queue now, and later
    // requests find the files loaded.
    let loads = restoration.loads.into_iter().map(|code| evaluation::run_code(ide, project, code));
    let (switched, loaded) = futures::join!(switching, futures::future::join_all(loads));
    switched?;
    for outcome in loaded {
        outcome?;
    }
    if !restoration.left_out.is_empty() {
        let names: Vec<_> = restoration.left_out.iter().map(|path| path.to_string_lossy()).collect();
        let text = format!("Tests and builds were not run again: {}. Evaluate a file to run it.", names.join(", "));
        ide.messages.tell(project, Level::Info, text);
    }
    Ok(project.status())
}

/// Use another session, and say so.
pub async fn switch(ide: &Ide, project: &Arc<Project>, choice: Choice) -> Result<Status> {
    let note = match project.session() {
        Some(left) if !left.is_owned() => {
            format!(" The session {} runs on, since this editor did not start it.", left.info().pid)
        }
        Some(left) if left.survives(choice.parting()) => {
            format!(" The session {} runs on, since a prompt is attached to it.", left.info().pid)
        }
        _ => String::new(),
    };
    let session = project.switch(choice).await?;
    ide.messages.tell_quietly(project, MessageKind::Note, format!("Now using {}.{note}", session.info()));
    Ok(project.status())
}

/// Ask the user which session to use. An editor that cannot ask gets the folder's newest other session.
pub async fn choose(ide: &Ide, project: &Project) -> Result<Option<Choice>> {
    let mut others = project.running_sessions()?;
    others.retain(|listing| Some(listing.info.pid) != project.status().pid);
    if !ide.capabilities().offers_choices {
        return match others.first() {
            Some(listing) => Ok(Some(Choice::Running { pid: listing.info.pid })),
            None => Err(Error::invalid("this folder has no other session; start one with `jlive repl`")),
        };
    }
    let mut labels: Vec<String> = others.iter().map(|listing| listing.info.to_string()).collect();
    labels.push("A new session".to_owned());
    let text = "Which session should this folder use? If this editor started the present one, that ends, and its state is lost.";
    let Some(index) = ide.messages.offer(Level::Info, text.to_owned(), labels).await else { return Ok(None) };
    match others.get(index) {
        Some(listing) => Ok(Some(Choice::Running { pid: listing.info.pid })),
        None => Ok(Some(Choice::New)),
    }
}

pub fn status(ide: &Ide, project: &Project) -> Status {
    let status = project.status();
    if ide.capabilities().is_plain {
        ide.messages.show(Level::Info, status.to_string());
    }
    status
}

/// The running sessions of this user.
pub fn list(ide: &Ide) -> Result<Vec<SessionInfo>> {
    let infos: Vec<SessionInfo> = registry::list()?.into_iter().map(|listing| listing.info).collect();
    if ide.capabilities().is_plain {
        let lines: Vec<String> = infos.iter().map(SessionInfo::to_string).collect();
        let text = if lines.is_empty() { "No session is running.".to_owned() } else { lines.join("; ") };
        ide.messages.show(Level::Info, text);
    }
    Ok(infos)
}

/// The globals of a module.
pub async fn variables(ide: &Ide, project: &Arc<Project>, module: &[String], as_view: bool) -> Result<Vec<Variable>> {
    project.await_descriptions().await;
    project.await_summaries().await;
    let variables = project.mirror().variables(module);
    if as_view {
        ide.views.show(project, variables_page(module, &variables), None)?;
    } else if ide.capabilities().is_plain {
        let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).take(NAME_LIMIT).collect();
        ide.messages.show(Level::Info, format!("{} names: {}", variables.len(), names.join(", ")));
    }
    Ok(variables)
}

/// Open the file of the session's log, and give its URI.
pub fn show_log(ide: &Ide, project: &Project) -> Result<Url> {
    let path = ide.messages.log(project).file()?;
    let uri = own_file_uri(&path)?;
    if ide.capabilities().opens_documents {
        ide.frontend.send(Event::OpenDocument { uri: uri.clone(), external: false });
    } else {
        ide.messages.show(Level::Info, format!("The session's log is {}", path.display()));
    }
    Ok(uri)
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
