//! Shows the user what a project reports, such as a change of status, output, a save, or the end of its session.

use std::sync::Arc;

use super::frontend::{Event, Level, MessageKind};
use super::{Ide, environments, evaluation, saves, sessions};
use crate::project::{Choice, Notice, Project, SessionState};
use crate::session::{SessionInfo, SessionKind};

const CODE_RUNS_ON: &str = "Julia has not stopped. If it is compiling, wait. Otherwise interrupt it again, for more \
    force, or restart it (jlive.restart), which loses its state.";
const REPL_IN_DOUBT: &str = "Julia has not stopped: jlive cannot tell what the REPL is doing, and an interrupt from here \
    could end it. If an entry is running there, press Ctrl-C. If it is suspended, resume it. If its prompt is idle, enter `1`.";
const TASKS_RUN_ON: &str = "Julia has not stopped: tasks of the interrupted code still run on other threads, where \
    nothing can stop them. Wait for them, or save your data and restart Julia (jlive.restart), which loses its state.";

pub fn handle(ide: &Arc<Ide>, project: &Arc<Project>, notice: Notice) {
    match notice {
        // Only `jlive dap` attaches a debugger.
        Notice::Debugger(_) => {}
        Notice::Status(status) => {
            if status.state == SessionState::Idle {
                ide.inferred_types.forget_calls();
            }
            ide.messages.show_status(project, status);
        }
        Notice::Output(stream, text) => ide.messages.log(project).output(stream, &text),
        Notice::Display { mime, path } => evaluation::show_prompt_display(ide, project, &mime, &path),
        Notice::Info(text) => ide.messages.tell_quietly(project, MessageKind::Note, text),
        Notice::Preparing(text) => ide.messages.show_preparation(project, text),
        Notice::Limit(text) => ide.messages.tell(project, Level::Warning, text),
        Notice::Failure(error) => ide.messages.tell(project, Level::Error, error.to_string()),
        Notice::Unstoppable => warn_of_unstoppable_code(ide, project),
        Notice::ReplAvailable(info) => offer_session(ide, project, &info),
        Notice::Environment => environments::review(ide, project),
        Notice::MovedPackages(names) => environments::warn_of_moved_packages(ide, project, &names),
        // The project has scheduled the checks, and all else reads the mirror when it is asked.
        Notice::Tables => {}
        Notice::Saved(report) => saves::show_report(ide, project, report),
        Notice::Staleness => saves::show_staleness(ide, project),
        Notice::Reset => forget_session(ide, project),
    }
}

/// Take down all that came from a session that has ended.
fn forget_session(ide: &Ide, project: &Arc<Project>) {
    ide.checks.note_reset(project);
    ide.frontend.send(Event::TypeHintsChanged);
    saves::forget(ide, project);
    evaluation::forget(ide, project);
}

fn warn_of_unstoppable_code(ide: &Arc<Ide>, project: &Arc<Project>) {
    let text = if project.status().tasks.is_some() {
        TASKS_RUN_ON
    } else if project.session().is_some_and(|session| session.may_be_at_idle_prompt()) {
        REPL_IN_DOUBT
    } else {
        CODE_RUNS_ON
    };
    ide.messages.raise_unstoppable(project, text);
    if !ide.capabilities().has_status_bar {
        let answer = ide.messages.offer(Level::Warning, text.to_owned(), vec!["Restart Julia".to_owned()]);
        switch_if_accepted(ide, project, answer, Choice::New);
    }
}

fn offer_session(ide: &Arc<Ide>, project: &Arc<Project>, info: &SessionInfo) {
    let pid = info.pid;
    let (news, action) = match info.kind {
        SessionKind::Repl => ("A REPL has started for this folder", "Use the REPL"),
        SessionKind::Managed => ("Another editor has left its session for this folder", "Use that session"),
    };
    let text = format!("{news} (process {pid}). Using it (jlive.attach) gives up the state of the present session.");
    let answer = ide.messages.offer(Level::Info, text, vec![action.to_owned()]);
    switch_if_accepted(ide, project, answer, Choice::Running { pid });
}

fn switch_if_accepted(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    answer: impl Future<Output = Option<usize>> + Send + 'static,
    choice: Choice,
) {
    let asked_about = project.status().pid;
    let (ide, project) = (ide.clone(), project.clone());
    tokio::spawn(async move {
        // A late click must not end a later session.
        if answer.await.is_some() && project.status().pid == asked_about {
            ide.messages.show_failure(sessions::switch(&ide, &project, choice).await);
        }
    });
}
