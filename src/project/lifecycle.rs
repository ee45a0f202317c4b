//! Starts, replaces and leaves a project's session.

use std::collections::HashSet;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt, Shared};
use serde::Serialize;
use tokio::task::AbortHandle;

use super::{Notice, Project};
use crate::error::{Error, Result};
use crate::session::julia::Julia;
use crate::session::registry::{self, Listing};
use crate::session::{News, NewsHandler, Request, Session};
use crate::settings::OnSave;

/// Which session a project should use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// A running one that the project's options allow, or else a new one.
    Usual,
    New,
    Running {
        pid: u32,
    },
}

#[derive(Default)]
pub(super) struct Lifecycle {
    slot: Slot,
    /// Counts sessions, so that late news of an earlier one is ignored.
    generation: u64,
    /// Whether the front end has asked for a session. Only the first wish starts one in the background.
    wanted: bool,
    /// Whether the last session ended by itself, with state in it.
    lost_state: bool,
    pub holds_state: bool,
    /// The REPLs that the user has left or has been offered, by process id.
    pub passed_over: HashSet<u32>,
    pub watcher: Option<notify::RecommendedWatcher>,
}

type Start = Shared<BoxFuture<'static, Result<Arc<Session>>>>;

#[derive(Default)]
enum Slot {
    #[default]
    Stopped,
    Starting(Start, AbortHandle),
    Running(Arc<Session>),
}

impl Lifecycle {
    pub fn session(&self) -> Option<Arc<Session>> {
        match &self.slot {
            Slot::Running(session) => Some(session.clone()),
            _ => None,
        }
    }

    pub fn is_starting(&self) -> bool {
        matches!(self.slot, Slot::Starting(..))
    }
}

impl Project {
    /// Start a session, once. If that fails or the session ends, only a request starts another.
    pub fn start_in_background(self: &Arc<Self>) {
        if std::mem::replace(&mut self.lifecycle.lock().wanted, true) {
            return;
        }
        let (project, mut ticket) = (self.clone(), self.enqueue());
        tokio::spawn(async move {
            // The settings may still be on their way.
            ticket.reach_front().await;
            project.load_last_built_in();
            project.watch_for_repls();
            let starting = project.ensure_session();
            drop(ticket);
            if let Err(error @ (Error::NoJulia(_) | Error::Internal(_) | Error::Invalid(_))) = starting.await {
                project.notify(Notice::Failure(error));
            }
        });
    }

    /// Leave the present session, which ends if jlive started it, and take another. This bypasses the queue.
    pub fn switch(self: &Arc<Self>, choice: Choice) -> impl Future<Output = Result<Arc<Session>>> + use<> {
        // The user may have picked it long after it ended.
        let is_there = match choice {
            Choice::Running { pid } => registry::find(pid).and_then(|listing| listing.check_version()),
            Choice::Usual | Choice::New => Ok(()),
        };
        let steps = is_there
            .map(|()| (tokio::spawn(self.leave("The session was replaced, as you asked.")), self.begin(choice)));
        async move {
            let (leaving, starting) = steps?;
            let _ = leaving.await;
            starting.await
        }
    }

    /// Leave the session, which ends if jlive started it.
    pub fn leave(self: &Arc<Self>, reason: &'static str) -> impl Future<Output = ()> + use<> {
        let slot = self.reset();
        if let Slot::Running(session) = &slot {
            self.lifecycle.lock().passed_over.insert(session.info().pid);
            self.queue.fail_waiting_work(Error::Interrupted);
        }
        async move {
            match slot {
                Slot::Stopped => {}
                Slot::Starting(_, task) => task.abort(),
                Slot::Running(session) => session.close(reason).await,
            }
        }
    }

    /// The start goes on if this future is dropped.
    pub(super) fn ensure_session(self: &Arc<Self>) -> impl Future<Output = Result<Arc<Session>>> + use<> {
        let project = self.clone();
        let mut start = self.present_start().unwrap_or_else(|| self.begin(Choice::Usual));
        async move {
            loop {
                match (start.await, project.present_start()) {
                    (Err(Error::Interrupted), Some(replacement)) => start = replacement,
                    (outcome, _) => return outcome,
                }
            }
        }
    }

    pub(super) fn adopt_julia_settings(self: &Arc<Self>) {
        let is_own = self.session().is_none_or(|session| session.is_owned());
        let lifecycle = self.lifecycle.lock();
        let (has_tried, holds_state) = (lifecycle.generation > 0, lifecycle.holds_state);
        drop(lifecycle);
        if holds_state || !is_own {
            self.notify(Notice::Info("The new Julia settings take effect when you restart the session.".to_owned()));
        } else if has_tried {
            self.switch_in_background(Choice::Usual);
        }
    }

    pub(super) fn switch_in_background(self: &Arc<Self>, choice: Choice) {
        let (project, switching) = (self.clone(), self.switch(choice));
        tokio::spawn(async move {
            match switching.await {
                Ok(_) | Err(Error::Interrupted) => {}
                Err(error) => project.notify(Notice::Failure(error)),
            }
        });
    }

    fn present_start(&self) -> Option<Start> {
        match &self.lifecycle.lock().slot {
            Slot::Stopped => None,
            Slot::Starting(start, _) => Some(start.clone()),
            Slot::Running(session) => Some(std::future::ready(Ok(session.clone())).boxed().shared()),
        }
    }

    fn begin(self: &Arc<Self>, choice: Choice) -> Start {
        let mut lifecycle = self.lifecycle.lock();
        lifecycle.generation += 1;
        let (project, generation) = (self.clone(), lifecycle.generation);
        let task = tokio::spawn(async move {
            let outcome = project.connect(choice, generation).await;
            project.finish_start(generation, outcome)
        });
        let abort = task.abort_handle();
        let start = task.map(|outcome| outcome.unwrap_or(Err(Error::Interrupted))).boxed().shared();
        lifecycle.slot = Slot::Starting(start.clone(), abort);
        drop(lifecycle);
        self.report_status();
        start
    }

    async fn connect(self: &Arc<Self>, choice: Choice, generation: u64) -> Result<Arc<Session>> {
        let session = match self.listing_for(choice)? {
            Some(listing) => Session::attach(listing, self.news_handler(generation)).await?,
            None => {
                let julia = Julia::find(&self.settings().julia, &self.folder)?;
                Session::start(&julia, &self.folder, self.news_handler(generation)).await?
            }
        };
        Ok(session)
    }

    fn listing_for(&self, choice: Choice) -> Result<Option<Listing>> {
        match choice {
            Choice::New => Ok(None),
            Choice::Usual => self.attachable_session(),
            Choice::Running { pid } => registry::find(pid).map(Some),
        }
    }

    fn finish_start(self: &Arc<Self>, generation: u64, outcome: Result<Arc<Session>>) -> Result<Arc<Session>> {
        let mut lifecycle = self.lifecycle.lock();
        if lifecycle.generation != generation {
            if let Ok(session) = outcome {
                tokio::spawn(async move { session.close("The session was replaced.").await });
            }
            return Err(Error::Interrupted);
        }
        lifecycle.slot = outcome.clone().map_or(Slot::Stopped, Slot::Running);
        let lost_state = outcome.is_ok() && std::mem::take(&mut lifecycle.lost_state);
        drop(lifecycle);
        if let Some(session) = outcome.as_ref().ok().filter(|_| self.options.mirrors) {
            // A busy REPL answers only when it is done, and nothing here waits for that.
            self.subscribe(session)?;
            self.load_built_in(session.info());
        }
        self.report_status();
        if lost_state {
            self.notify(Notice::Info(
                "This is a new Julia session. The variables and definitions of the last one are lost.".to_owned(),
            ));
        }
        outcome
    }

    pub(super) fn subscribe(&self, session: &Session) -> Result<()> {
        session.post(&Subscribe { skips_saves: !self.options.applies_saves || self.settings().on_save == OnSave::Off })
    }

    fn reset(self: &Arc<Self>) -> Slot {
        let mut lifecycle = self.lifecycle.lock();
        lifecycle.generation += 1;
        lifecycle.holds_state = false;
        let slot = std::mem::take(&mut lifecycle.slot);
        drop(lifecycle);
        self.mirror.clear_session();
        *self.tracker.lock() = Default::default();
        self.notify(Notice::Reset);
        self.report_status();
        slot
    }

    fn news_handler(self: &Arc<Self>, generation: u64) -> NewsHandler {
        let project = Arc::downgrade(self);
        Box::new(move |news| {
            if let Some(project) = project.upgrade().filter(|project| project.lifecycle.lock().generation == generation)
            {
                project.hear(news).unwrap_or_else(|error| project.notify(Notice::Failure(error)));
            }
        })
    }

    fn hear(self: &Arc<Self>, news: News) -> Result<()> {
        match news {
            News::Tables(frame) => {
                self.mirror.apply(frame.decode()?);
                self.report_tables();
            }
            News::Sources(frame) => self.hear_sources(frame.decode()?),
            News::Output(stream, text) => self.notify(Notice::Output(stream, text)),
            News::Activity => {
                let is_in_use = self.session().is_some_and(|session| session.is_busy_for_others());
                self.lifecycle.lock().holds_state |= is_in_use;
                self.report_status();
            }
            News::Unstoppable => self.notify(Notice::Unstoppable),
            News::Lost(reason) => {
                let mut lifecycle = self.lifecycle.lock();
                lifecycle.lost_state |= lifecycle.holds_state;
                drop(lifecycle);
                self.queue.fail_waiting_work(Error::Ended(reason.clone()));
                self.reset();
                self.notify(Notice::Failure(Error::Ended(reason)));
            }
        }
        Ok(())
    }
}

/// Asks for the tables and the loaded files, and from then on for their changes.
#[derive(Serialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Subscribe {
    /// This client will not apply saves. If none does, Revise may.
    #[serde(default)]
    skips_saves: bool,
}

impl Request for Subscribe {
    const OP: &'static str = "subscribe";
    const CANCELLABLE: bool = false;
    type Reply = ();
}
