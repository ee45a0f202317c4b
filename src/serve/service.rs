//! Holds what `jlive serve` and `jlive mcp` share: a project, the clients' sessions in its Julia process, and the
//! limits. It closes sessions, restarts Julia, and shuts down.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use super::audit::AuditLog;
use super::limits::Limits;
use super::loading::AllowedFolders;
use super::refusal::{Flag, Result};
use super::scratch::CloseScratch;
use super::sessions::{ClientSession, Sessions};
use crate::console::log;
use crate::error::Error;
use crate::features::testing::History;
use crate::platform::Priority;
use crate::project::{Attach, Choice, Notice, Options, Project, SaveReport};
use crate::reload::Remedy;
use crate::settings::Settings;

/// The most places that are named where the session differs from its files.
const NOTE_LIMIT: usize = 20;

/// How long leaving waits for code to stop in a Julia that lives on.
const LEAVING_TIME: Duration = Duration::from_secs(4);

pub struct Service {
    pub project: Arc<Project>,
    pub sessions: Sessions,
    pub limits: Limits,
    pub allowed: AllowedFolders,
    /// Its watchers also wake at each notice of the project, so that they can wait for Julia's state too.
    pub state: watch::Sender<ServiceState>,
    pub test_history: Arc<History>,
    audit: Option<AuditLog>,
}

#[derive(Default)]
pub struct ServiceState {
    pub phase: Phase,
    /// How many jobs run or wait.
    pub jobs: usize,
    /// Julia is running code that an interrupt did not stop.
    pub is_stuck: bool,
    /// The latest change on disk, if no client has yet been told what came of it.
    save: Option<SaveReport>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    #[default]
    Serving,
    /// Jobs may finish, and there are no new ones.
    Closing,
    Closed,
}

impl Service {
    /// This does not start Julia yet.
    pub fn new(folder: PathBuf, attach: Attach, limits: Limits) -> Result<Arc<Service>, Error> {
        let allowed = if limits.allow_load.is_empty() { std::slice::from_ref(&folder) } else { &limits.allow_load };
        let allowed = AllowedFolders::new(allowed)?;
        let audit = limits.audit_log.as_deref().map(AuditLog::open).transpose()?;
        let state = watch::Sender::default();
        let for_listener = state.clone();
        let listener = Arc::new(move |project: &Arc<Project>, notice| on_notice(&for_listener, project, notice));
        let options = Options { attach, mirrors: true, applies_saves: true, preparation: Priority::Low };
        let project = Project::new(folder, Settings::default(), options, listener);
        let sessions = Sessions::new(limits.max_sessions.get());
        Ok(Arc::new(Service { project, sessions, limits, allowed, state, test_history: Arc::default(), audit }))
    }

    /// Wait until `holds` is true.
    pub async fn until(&self, holds: impl Fn(&ServiceState) -> bool) {
        let _ = self.state.subscribe().wait_for(holds).await;
    }

    pub fn audit(&self, client: &str, operation: &str, session: Option<&str>, error: Option<Flag>) {
        if let Some(log) = &self.audit {
            log.record(client, operation, session, error);
        }
    }

    /// Interrupt a session's work and let go of its module, without waiting for either.
    pub fn close(&self, session: &ClientSession) {
        self.sessions.remove(session);
        let mut state = session.state.lock();
        state.is_closed = true;
        for job in &state.jobs {
            job.interrupted.notify_one();
        }
        drop(state);
        self.drop_module(session);
    }

    pub fn drop_module(&self, session: &ClientSession) {
        let was_open = session.state.lock().pid.take().is_some();
        if was_open && let Some(julia) = self.project.session() {
            // If Julia has ended, so has the module.
            let _ = julia.post(&CloseScratch { name: &session.module });
        }
    }

    /// Keep closing the sessions that have been idle for `idle_limit`. This never returns.
    pub async fn expire_sessions(&self, idle_limit: Duration) {
        loop {
            let longest = self.sessions.all().iter().map(|session| session.idle_time()).max();
            tokio::time::sleep(idle_limit.saturating_sub(longest.unwrap_or_default())).await;
            for session in self.sessions.all() {
                if session.idle_time() >= idle_limit {
                    self.close(&session);
                }
            }
        }
    }

    /// Replace the Julia process, if it is this server's own. The sessions stay, and are empty.
    pub async fn restart(&self) -> Result<()> {
        if let Some(julia) = self.project.session().filter(|julia| !julia.is_owned()) {
            let text = format!("{} is the user's own; restart it where it was started", julia.info());
            return Err(Flag::NotSupported.because(text));
        }
        self.project.switch(Choice::New).await?;
        Ok(())
    }

    /// What could not be applied, if files have changed since this was last called.
    pub fn take_save_notes(&self) -> Vec<String> {
        let mut save = None;
        self.state.send_modify(|state| save = state.save.take());
        let Some(SaveReport { worker_problems, outdated_globals, .. }) = save else { return Vec::new() };
        let stale = self.project.staleness().into_iter().map(|stale| {
            let remedy = if stale.remedy == Some(Remedy::Restart) { " Restarting Julia mends this." } else { "" };
            format!("{}:{}: {}{remedy}", stale.path.display(), stale.line.max(1), stale.message)
        });
        let outdated =
            outdated_globals.iter().map(|name| format!("`{name}` holds a value of a type that was replaced."));
        stale.chain(worker_problems).chain(outdated).take(NOTE_LIMIT).collect()
    }

    /// Move on to a later phase. The server never goes back to an earlier one.
    pub fn enter(&self, phase: Phase) {
        self.state.send_modify(|state| state.phase = state.phase.max(phase));
    }

    /// Interrupt all work, and end Julia or leave it as it was found.
    pub async fn leave(&self) {
        self.enter(Phase::Closed);
        for session in self.sessions.all() {
            self.drop_module(&session);
        }
        if let Some(julia) = self.project.session().filter(|julia| !julia.is_owned()) {
            let stopping = async {
                self.until(|state| state.jobs == 0).await;
                julia.settle().await;
            };
            let _ = tokio::time::timeout(LEAVING_TIME, stopping).await;
        }
        self.project.leave("The server has shut down.").await;
    }
}

fn on_notice(state: &watch::Sender<ServiceState>, project: &Arc<Project>, notice: Notice) {
    match notice {
        Notice::Output(_, text) => return log(&text),
        Notice::Limit(text) => log(&format!("{text}\n")),
        Notice::Failure(error) => log(&format!("jlive: {error}\n")),
        Notice::Saved(report) => state.send_modify(|state| state.save = Some(report)),
        Notice::Unstoppable => {
            let Some(julia) = project.session() else { return };
            let state = state.clone();
            state.send_modify(|state| state.is_stuck = true);
            tokio::spawn(async move {
                julia.settle().await;
                state.send_modify(|state| state.is_stuck = false);
            });
        }
        _ => {}
    }
    // Wake those that wait in `until`, since they may be looking at the project.
    state.send_modify(|_| {});
}
