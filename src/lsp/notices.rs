//! Tells the user what a project reports.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use dashmap::DashMap;
use lsp_types::request::ShowMessageRequest;
use lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams};

use super::extensions::{MessageKind, StatusChanged};
use super::progress::Progress;
use super::{Server, language, sessions, views};
use crate::error::Result;
use crate::files::file_uri;
use crate::project::{Choice, Notice, Project, SessionState, Status};

const CODE_RUNS_ON: &str = "Julia has not stopped. If it is compiling, wait. Otherwise interrupt it again, for more \
    force, or restart it (jlive.restart), which loses its state.";
const REPL_IN_DOUBT: &str = "Julia has not stopped: jlive cannot tell what the REPL is doing, and an interrupt from here \
    could end it. If an entry is running there, press Ctrl-C. If it is suspended, resume it. If its prompt is idle, enter `1`.";
const TASKS_RUN_ON: &str = "Julia has not stopped: tasks of the interrupted code still run on other threads, where \
    nothing can stop them. Wait for them, or save your data and restart Julia (jlive.restart), which loses its state.";

#[derive(Default)]
pub struct State {
    /// The folders whose Julia is starting.
    starts: DashMap<PathBuf, Progress>,
}

/// The name under which a project owns one kind of diagnostics.
pub fn owner(kind: &str, project: &Project) -> String {
    format!("{kind} {}", project.folder().display())
}

impl Server {
    pub(super) fn hear(self: &Arc<Self>, project: &Arc<Project>, notice: Notice) {
        language::on_notice(self, project, &notice);
        views::on_notice(self, project, &notice);
        match notice {
            Notice::Status(status) => self.show_status(project, status),
            Notice::Output(stream, text) => self.log(project.folder()).output(stream, &text),
            Notice::Info(text) => self.tell_quietly(project, MessageKind::Note, text),
            Notice::Limit(text) => self.tell(project, MessageType::WARNING, text),
            Notice::Failure(error) => self.tell(project, MessageType::ERROR, error.to_string()),
            Notice::Unstoppable => {
                let text = match project.status().tasks {
                    Some(_) => TASKS_RUN_ON,
                    None if project.session().is_some_and(|session| session.may_be_at_idle_prompt()) => REPL_IN_DOUBT,
                    None => CODE_RUNS_ON,
                };
                self.raise_unstoppable(project, text);
                if !self.abilities().extensions.messages {
                    self.offer_switch(project, MessageType::WARNING, text.to_owned(), "Restart Julia", Choice::New);
                }
            }
            Notice::ReplAvailable(info) => {
                let text = format!(
                    "A REPL has started for this folder (process {}). Using it (jlive.attach) gives up the state of the present session.",
                    info.pid
                );
                self.offer_switch(project, MessageType::INFO, text, "Use the REPL", Choice::Running { pid: info.pid });
            }
            Notice::Tables => {}
            Notice::Saved(report) => self.show_save(project, report),
            Notice::Staleness => self.show_staleness(project),
            Notice::Reset => {
                self.last_saves.remove(project.folder());
                self.show_staleness(project);
                self.set_marks(owner("loose evaluation", project), Vec::new());
                self.clear_results(|folder, _| folder == project.folder());
            }
        }
    }

    /// Show a message with buttons, and give the index of the one that the user picks. An editor that has no such
    /// messages just shows the text.
    pub(super) fn offer(
        &self,
        typ: MessageType,
        message: String,
        labels: Vec<String>,
    ) -> impl Future<Output = Option<usize>> + use<> {
        let actions =
            labels.iter().map(|title| MessageActionItem { title: title.clone(), properties: Default::default() });
        let answer = if self.abilities().offers_choices {
            Some(self.client.request::<ShowMessageRequest>(ShowMessageRequestParams {
                typ,
                message,
                actions: Some(actions.collect()),
            }))
        } else {
            self.client.show(typ, message);
            None
        };
        async move {
            let picked = answer?.await??;
            labels.iter().position(|label| *label == picked.title)
        }
    }

    /// For work that no request waits for.
    pub(super) fn show_failure<T>(&self, outcome: Result<T>) {
        if let Err(error) = outcome {
            self.client.show(MessageType::ERROR, error.to_string());
        }
    }

    pub(super) fn tell(&self, project: &Project, kind: MessageType, text: String) {
        self.log(project.folder()).line(&text);
        self.client.show(kind, text);
    }

    fn offer_switch(
        self: &Arc<Self>,
        project: &Arc<Project>,
        kind: MessageType,
        text: String,
        label: &str,
        choice: Choice,
    ) {
        let (server, project, asked_about) = (self.clone(), project.clone(), project.status().pid);
        let answer = self.offer(kind, text, vec![label.to_owned()]);
        tokio::spawn(async move {
            // A late click must not end a later session.
            if answer.await.is_some() && project.status().pid == asked_about {
                server.show_failure(sessions::switch(&server, &project, choice).await);
            }
        });
    }

    fn show_status(&self, project: &Project, status: Status) {
        let folder = project.folder();
        if status.state == SessionState::Starting {
            self.notices.starts.insert(folder.to_owned(), self.progress("Starting Julia", Duration::ZERO));
        } else {
            self.notices.starts.remove(folder);
        }
        if status.state != SessionState::Busy {
            self.withdraw_unstoppable(project, status.state);
        }
        if let Some(folder) = file_uri(folder).filter(|_| !self.abilities().is_plain()) {
            self.client.notify::<StatusChanged>(StatusChanged { folder, status });
        }
    }
}
