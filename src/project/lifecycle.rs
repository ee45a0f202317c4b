//! Starts, replaces and leaves a project's Julia session, and passes on what that session reports.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt, Shared};
use serde::Serialize;
use tokio::task::AbortHandle;

use super::{Attach, Notice, Project};
use crate::environment::outermost_project;
use crate::error::{Error, Result};
use crate::mirror::TablesEvent;
use crate::session::julia::Julia;
use crate::session::registry;
use crate::session::{News, NewsHandler, Parting, Request, Session};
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

impl Choice {
    /// What this choice does to the present session. A restart must end it, since its code may be stuck.
    pub fn parting(self) -> Parting {
        if self == Choice::New { Parting::End } else { Parting::SparePrompt }
    }
}

#[derive(Default)]
pub(super) struct Lifecycle {
    slot: Slot,
    /// Counts sessions, so that late news of an earlier one is ignored.
    generation: u64,
    /// Whether [`Project::start_in_background`] has been called. Only its first call starts a session.
    was_wanted: bool,
    /// Whether a request has waited for a session.
    pub was_needed: bool,
    /// Whether the last session ended by itself, with state in it.
    lost_state: bool,
    /// Whether the user's code has run in the session, so that replacing it would lose something.
    pub holds_state: bool,
    /// The REPLs that the user has left or has been offered, by process id.
    pub passed_over: HashSet<u32>,
    /// Notices new REPLs for as long as it is kept.
    pub repl_watcher: Option<notify::RecommendedWatcher>,
}

/// A start of a session, for which any number of requests can wait.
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
    ///
    /// If the folder is in no Julia project, as when a repository keeps its package in `julia/`, that of `document` is used.
    pub fn start_in_background(self: &Arc<Self>, document: Option<&Path>) {
        let was_wanted = std::mem::replace(&mut self.lifecycle.lock().was_wanted, true);
        if was_wanted {
            return;
        }
        self.set_project_of_first_document(document.and_then(|path| outermost_project(path, &self.folder_of(path))));
        let (project, mut ticket) = (self.clone(), self.enqueue());
        tokio::spawn(async move {
            // The editor's settings may still be on their way. An earlier ticket holds the queue until they are in.
            ticket.reach_front().await;
            if project.is_abandoned() {
                return;
            }
            project.load_last_built_in();
            project.watch_for_repls();
            let starting = project.ensure_session();
            drop(ticket);
            // The other errors mean that the start was replaced, or are reported when the session ends.
            if let Err(error @ (Error::NoJulia(_) | Error::Internal(_) | Error::Invalid(_))) = starting.await {
                project.notify(Notice::Failure(error));
            }
        });
    }

    /// The session, which is started if there is none. This does not wait for code that is running in it.
    pub async fn started_session(self: &Arc<Self>) -> Result<Arc<Session>> {
        match self.session() {
            Some(session) => Ok(session),
            None => Ok(self.enqueue().wait().await?.session().clone()),
        }
    }

    /// Whether the project has never had a session, and no request waits for one.
    pub fn is_unused(&self) -> bool {
        let lifecycle = self.lifecycle.lock();
        lifecycle.generation == 0 && !lifecycle.was_needed
    }

    /// Leave the present session, which ends if jlive started it, and take another. This bypasses the queue.
    pub fn switch(self: &Arc<Self>, choice: Choice) -> impl Future<Output = Result<Arc<Session>>> + use<> {
        // The user may pick a session long after it has ended. The present one is then kept.
        let is_available = match choice {
            Choice::Running { pid } => registry::find(pid).and_then(|listing| listing.check_version()),
            Choice::Usual | Choice::New => Ok(()),
        };
        // Both steps begin before the future is polled, so later requests wait for the new session.
        let steps = is_available.map(|()| {
            let leaving = tokio::spawn(self.part("The session was replaced, as you asked.", choice.parting()));
            (leaving, self.begin(choice))
        });
        async move {
            let (leaving, starting) = steps?;
            let _ = leaving.await;
            starting.await
        }
    }

    /// Leave the session for good. If jlive started it, it ends, unless it lingers.
    pub fn leave(self: &Arc<Self>, reason: &'static str) -> impl Future<Output = ()> + use<> {
        self.part(reason, Parting::LetGo)
    }

    fn part(self: &Arc<Self>, reason: &'static str, parting: Parting) -> impl Future<Output = ()> + use<> {
        let slot = self.reset();
        if let Slot::Running(session) = &slot {
            self.lifecycle.lock().passed_over.insert(session.info().pid);
            self.queue.fail_waiting_work(Error::Interrupted);
        }
        async move {
            match slot {
                Slot::Stopped => {}
                Slot::Starting(_, task) => task.abort(),
                Slot::Running(session) => session.close(reason, parting).await,
            }
        }
    }

    /// The running session, which is started if there is none. The start goes on if this future is dropped.
    pub(super) fn ensure_session(self: &Arc<Self>) -> impl Future<Output = Result<Arc<Session>>> + use<> {
        let project = self.clone();
        let mut start = self.present_start().unwrap_or_else(|| self.begin(Choice::Usual));
        async move {
            loop {
                match (start.await, project.present_start()) {
                    // The user has switched to another session while this one was starting.
                    (Err(Error::Interrupted), Some(replacement)) => start = replacement,
                    (outcome, _) => return outcome,
                }
            }
        }
    }

    /// The settings that Julia is started with have changed. Restart it, if that loses nothing.
    pub(super) fn adopt_julia_settings(self: &Arc<Self>) {
        let is_own = self.session().is_none_or(|session| session.is_owned());
        let lifecycle = self.lifecycle.lock();
        let has_tried = lifecycle.generation > 0;
        let holds_state = lifecycle.holds_state;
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

    /// The start that is under way or has succeeded.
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
        let running = match choice {
            Choice::New => None,
            Choice::Usual => self.attachable_session()?,
            Choice::Running { pid } => Some(registry::find(pid)?),
        };
        let news = self.news_handler(generation);
        match running {
            Some(listing) => {
                self.forget_activation();
                if self.options.attach == Attach::ToRepl && listing.is_lingering() {
                    Session::take_over(listing, news).await
                } else {
                    Session::attach(listing, news).await
                }
            }
            None => {
                let mut julia = Julia::find(&self.settings().julia, &self.folder)?;
                if let Some(project) = self.project_for_start() {
                    julia.set_project(&project);
                }
                Session::start(&julia, &self.folder, news).await
            }
        }
    }

    fn finish_start(self: &Arc<Self>, generation: u64, outcome: Result<Arc<Session>>) -> Result<Arc<Session>> {
        let mut lifecycle = self.lifecycle.lock();
        let was_replaced = lifecycle.generation != generation;
        if was_replaced {
            if let Ok(session) = outcome {
                tokio::spawn(async move { session.close("The session was replaced.", Parting::LetGo).await });
            }
            return Err(Error::Interrupted);
        }
        lifecycle.slot = match &outcome {
            Ok(session) => Slot::Running(session.clone()),
            Err(_) => Slot::Stopped,
        };
        let lost_state = outcome.is_ok() && std::mem::take(&mut lifecycle.lost_state);
        drop(lifecycle);
        match &outcome {
            Ok(session) => {
                self.queue.set_paused(session.is_paused());
                self.register_folders();
                self.begin_ownership(session);
                self.ask_for_prompt_displays();
                self.begin_environment(session);
                self.prepare(session, generation);
            }
            Err(_) => self.notify(Notice::Preparing(None)),
        }
        if self.options.mirrors
            && let Ok(session) = &outcome
        {
            // A busy REPL answers only when it is done, and nothing here waits for that.
            self.subscribe(session)?;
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
        let skips_saves = !self.watches_files() || self.settings().on_save == OnSave::Off;
        session.post(&Subscribe { skips_saves })
    }

    /// Forget all that was known of the session, and return it so that the caller can close it.
    fn reset(self: &Arc<Self>) -> Slot {
        let mut lifecycle = self.lifecycle.lock();
        lifecycle.generation += 1;
        lifecycle.holds_state = false;
        let slot = std::mem::take(&mut lifecycle.slot);
        drop(lifecycle);
        self.queue.set_paused(false);
        self.mirror.clear_session();
        self.reset_environment();
        *self.tracker.lock() = Default::default();
        self.findings.lock().clear();
        self.notify(Notice::Preparing(None));
        self.notify(Notice::Reset);
        self.report_status();
        slot
    }

    /// Whether the session with this number is still the project's.
    pub(super) fn is_current(&self, generation: u64) -> bool {
        self.lifecycle.lock().generation == generation
    }

    fn news_handler(self: &Arc<Self>, generation: u64) -> NewsHandler {
        let project = Arc::downgrade(self);
        Box::new(move |news| {
            let Some(project) = project.upgrade() else { return };
            if project.is_current(generation)
                && let Err(error) = project.handle_news(news)
            {
                project.notify(Notice::Failure(error));
            }
        })
    }

    fn handle_news(self: &Arc<Self>, news: News) -> Result<()> {
        match news {
            News::LoadingSource => self.note_loading_source(),
            News::Tables(frame) => {
                let mut event: TablesEvent = frame.decode()?;
                let environment = event.environment.take();
                self.mirror.apply(event);
                if let Some(update) = environment {
                    self.hear_environment(update);
                }
                self.list_properties();
                self.report_tables();
            }
            News::Sources(frame) => self.hear_sources(frame.decode()?),
            News::Output(stream, text) => self.notify(Notice::Output(stream, text)),
            News::Display { mime, path } => self.notify(Notice::Display { mime, path }),
            News::PromptClosed => {}
            News::Debugger(frame) => self.notify(Notice::Debugger(frame)),
            News::Activity => {
                self.queue.set_paused(self.session().is_some_and(|session| session.is_paused()));
                // Code from the prompt or from another client makes state too.
                if self.session().is_some_and(|session| session.is_busy_for_others()) {
                    self.note_state();
                }
                self.report_status();
            }
            News::Unstoppable => self.notify(Notice::Unstoppable),
            News::Lost(reason) => {
                let mut lifecycle = self.lifecycle.lock();
                if lifecycle.holds_state {
                    lifecycle.lost_state = true;
                }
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
