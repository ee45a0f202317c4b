//! What the two protocols share: a project, the sessions in its Julia process, and the limits.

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
    /// Each notice of the project counts as a change.
    pub condition: watch::Sender<Condition>,
    audit: Option<AuditLog>,
}

#[derive(Default)]
pub struct Condition {
    pub phase: Phase,
    /// How many run or wait.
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
    /// This starts nothing.
    pub fn new(folder: PathBuf, attach: Attach, limits: Limits) -> Result<Arc<Service>, Error> {
        let allowed = if limits.allow_load.is_empty() { std::slice::from_ref(&folder) } else { &limits.allow_load };
        let allowed = AllowedFolders::new(allowed)?;
        let audit = limits.audit_log.as_deref().map(AuditLog::open).transpose()?;
        let condition = watch::Sender::default();
        let heard = condition.clone();
        let listener = Arc::new(move |project: &Arc<Project>, notice| hear(&heard, project, notice));
        let options = Options { attach, mirrors: true, applies_saves: true };
        let project = Project::new(folder, Settings::default(), options, listener);
        let sessions = Sessions::new(limits.max_sessions.get());
        Ok(Arc::new(Service { project, sessions, limits, allowed, condition, audit }))
    }

    pub async fn until(&self, holds: impl Fn(&Condition) -> bool) {
        let _ = self.condition.subscribe().wait_for(holds).await;
    }

    pub fn audit(&self, client: &str, operation: &str, session: Option<&str>, error: Option<Flag>) {
        self.audit.iter().for_each(|log| log.record(client, operation, session, error));
    }

    /// Interrupt a session's work and let go of its module, without waiting for either.
    pub fn close(&self, session: &ClientSession) {
        self.sessions.remove(session);
        let mut state = session.state.lock();
        state.is_closed = true;
        state.jobs.iter().for_each(|job| job.wish.notify_one());
        drop(state);
        self.drop_module(session);
    }

    pub fn drop_module(&self, session: &ClientSession) {
        if let (Some(_), Some(julia)) = (session.state.lock().pid.take(), self.project.session()) {
            // If Julia has ended, so has the module.
            let _ = julia.post(&CloseScratch { name: &session.module });
        }
    }

    pub async fn expire_sessions(&self, life: Duration) {
        loop {
            let longest = self.sessions.all().iter().map(|session| session.idle_time()).max();
            tokio::time::sleep(life.saturating_sub(longest.unwrap_or_default())).await;
            self.sessions.all().iter().filter(|session| session.idle_time() >= life).for_each(|idle| self.close(idle));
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
        self.condition.send_modify(|condition| save = condition.save.take());
        let Some(SaveReport { worker_problems, outdated_globals, .. }) = save else { return Vec::new() };
        let stale = self.project.staleness().into_iter().map(|stale| {
            let remedy = if stale.remedy == Some(Remedy::Restart) { " Restarting Julia mends this." } else { "" };
            format!("{}:{}: {}{remedy}", stale.path.display(), stale.line.max(1), stale.message)
        });
        let outdated =
            outdated_globals.iter().map(|name| format!("`{name}` holds a value of a type that was replaced."));
        stale.chain(worker_problems).chain(outdated).take(NOTE_LIMIT).collect()
    }

    pub fn enter(&self, phase: Phase) {
        self.condition.send_modify(|condition| condition.phase = condition.phase.max(phase));
    }

    /// Interrupt all work, and end Julia or leave it as it was found.
    pub async fn leave(&self) {
        self.enter(Phase::Closed);
        self.sessions.all().iter().for_each(|session| self.drop_module(session));
        if let Some(julia) = self.project.session().filter(|julia| !julia.is_owned()) {
            let stopping = async {
                self.until(|condition| condition.jobs == 0).await;
                julia.settle().await;
            };
            let _ = tokio::time::timeout(LEAVING_TIME, stopping).await;
        }
        self.project.leave("The server has shut down.").await;
    }
}

fn hear(condition: &watch::Sender<Condition>, project: &Arc<Project>, notice: Notice) {
    match notice {
        Notice::Output(_, text) => return log(&text),
        Notice::Limit(text) => log(&format!("{text}\n")),
        Notice::Failure(error) => log(&format!("jlive: {error}\n")),
        Notice::Saved(report) => condition.send_modify(|condition| condition.save = Some(report)),
        Notice::Unstoppable => {
            let (Some(julia), condition) = (project.session(), condition.clone()) else { return };
            condition.send_modify(|condition| condition.is_stuck = true);
            tokio::spawn(async move {
                julia.settle().await;
                condition.send_modify(|condition| condition.is_stuck = false);
            });
        }
        _ => {}
    }
    condition.send_modify(|_| {});
}
