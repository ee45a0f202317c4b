//! A client's work in Julia, from its place in the queue to its end, its interrupt or its timeout.

use std::sync::Arc;
use std::time::Duration;

use super::refusal::{Flag, Refusal, Result};
use super::scratch::OpenScratch;
use super::service::{Phase, Service};
use super::sessions::{ClientSession, Kind, Stopper};
use crate::project::{Ticket, Turn};
use crate::session::{Observer, Stream};

/// The project gives up on stopping code sooner. This bounds the wait of a request that is behind the editor's.
const STOPPING_TIME: Duration = Duration::from_secs(4);

/// Dropping it interrupts its code, and nobody else's.
pub struct Job<'a> {
    pub service: &'a Service,
    pub session: &'a ClientSession,
    stopper: Arc<Stopper>,
    ticket: Option<Ticket>,
    turn: Option<Arc<Turn>>,
}

impl Service {
    /// Queue an evaluation, which takes the session's next number.
    pub fn admit_evaluation<'a>(&'a self, session: &'a ClientSession) -> Result<Job<'a>> {
        let eval_id = session.state.lock().eval_count + 1;
        let job = self.admit(session, Some(eval_id))?;
        session.state.lock().eval_count = eval_id;
        Ok(job)
    }

    pub fn admit<'a>(&'a self, session: &'a ClientSession, eval_id: Option<u64>) -> Result<Job<'a>> {
        let (condition, limit) = (self.condition.borrow(), self.limits.max_evals);
        if condition.phase != Phase::Serving {
            return Err(shutting_down());
        }
        if condition.jobs >= limit.get() {
            let text = format!("Too many concurrent evals ({limit}); try again later, or raise --max-evals");
            return Err(Flag::ConcurrencyLimitReached.because(text));
        }
        drop(condition);
        self.condition.send_modify(|condition| condition.jobs += 1);
        let stopper = Arc::new(Stopper { eval_id, wish: Default::default() });
        session.state.lock().jobs.push(stopper.clone());
        Ok(Job { service: self, session, stopper, ticket: Some(self.project.enqueue()), turn: None })
    }
}

impl Job<'_> {
    pub fn eval_id(&self) -> Option<u64> {
        self.stopper.eval_id
    }

    /// Do `work` in the job's turn, when the session's module is there. Waiting does not count towards `limit`.
    pub async fn run<T, F: Future<Output = Result<T>>>(
        mut self,
        limit: Duration,
        observer: Arc<dyn Observer>,
        work: impl FnOnce(Arc<Turn>) -> F,
    ) -> Result<T> {
        let (service, stopper) = (self.service, self.stopper.clone());
        let working = async {
            let turn = self.take_turn(&*observer).await?;
            let timed_out = |_| Flag::Timeout.because(format!("eval timed out after {} ms", limit.as_millis()));
            tokio::time::timeout(limit, work(turn)).await.map_err(timed_out)?
        };
        let outcome = tokio::select! {
            biased;
            () = stopper.wish.notified() => Err(crate::error::Error::Interrupted.into()),
            () = service.until(|condition| condition.phase == Phase::Closed) => Err(shutting_down()),
            () = service.until(|condition| condition.is_stuck) => Err(stuck()),
            outcome = working => outcome,
        };
        // The answer comes when the code has stopped, after what it printed while it cleaned up.
        if let Some(turn) = self.turn.as_ref().filter(|_| outcome.is_err()) {
            tokio::select! {
                _ = tokio::time::timeout(STOPPING_TIME, turn.session().settle()) => {}
                () = service.until(|condition| condition.is_stuck) => return Err(stuck()),
            }
        }
        outcome
    }

    async fn take_turn(&mut self, observer: &dyn Observer) -> Result<Arc<Turn>> {
        let ticket = self.ticket.take().unwrap_or_else(|| self.service.project.enqueue());
        let turn = Arc::new(ticket.wait().await?);
        let mut notes = self.service.take_save_notes();
        if open_module(&turn, self.session).await? {
            notes.push("Julia has started anew, so this session's variables and definitions are lost.".to_owned());
        }
        notes.iter().for_each(|note| observer.output(Stream::Stderr, &format!("jlive: {note}\n")));
        Ok(self.turn.insert(turn).clone())
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        self.session.state.lock().jobs.retain(|job| !Arc::ptr_eq(job, &self.stopper));
        self.session.touch();
        if self.session.kind == Kind::Ephemeral && (self.turn.is_some() || !self.session.is_busy()) {
            self.service.drop_module(self.session);
        }
        self.service.condition.send_modify(|condition| condition.jobs -= 1);
    }
}

/// See that Julia has a session's module. Return whether the session was last used in another process.
pub async fn open_module(turn: &Turn, session: &ClientSession) -> Result<bool> {
    if session.state.lock().is_closed {
        return Err(Flag::SessionNotFound.because(format!("Session not found: {}", session.id)));
    }
    let pid = turn.session().info().pid;
    let previous = session.state.lock().pid.replace(pid);
    // Julia answers this only when the editor's or the prompt's code has ended.
    turn.request(&OpenScratch { name: &session.module }).await?;
    Ok(previous.is_some_and(|previous| previous != pid))
}

fn shutting_down() -> Refusal {
    Flag::Shutdown.because("server is shutting down")
}

fn stuck() -> Refusal {
    Flag::SessionQuarantined.because(
        "Julia is still running code that an interrupt did not stop; wait for that to end, or restart Julia \
         (the operation `restart`, or the tool `julia_restart`)",
    )
}
