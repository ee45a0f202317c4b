//! Runs one piece of a client's work in Julia, called a job. A job waits for its turn in the project's queue, and then
//! runs until it ends, is interrupted or times out.

use std::sync::Arc;
use std::time::Duration;

use super::refusal::{Flag, Refusal, Result};
use super::scratch::OpenScratch;
use super::service::{Phase, Service};
use super::sessions::{ClientSession, InterruptHandle, SessionKind};
use crate::project::{Ticket, Turn};
use crate::session::{Observer, Stream};

/// How long a failed job waits for Julia to become idle. If its own code does not stop, the project reports that
/// sooner. This limit is for a job whose request was still waiting behind an editor's code.
const STOPPING_TIME: Duration = Duration::from_secs(4);

/// Dropping it interrupts its code, and nobody else's.
pub struct Job<'a> {
    pub service: &'a Service,
    pub session: &'a ClientSession,
    handle: Arc<InterruptHandle>,
    /// Its place in the queue, until that becomes its turn.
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

    /// Queue a job, unless the server is shutting down or has too many.
    pub fn admit<'a>(&'a self, session: &'a ClientSession, eval_id: Option<u64>) -> Result<Job<'a>> {
        let limit = self.limits.max_evals;
        let state = self.state.borrow();
        if state.phase != Phase::Serving {
            return Err(shutting_down());
        }
        if state.jobs >= limit.get() {
            let text = format!("Too many concurrent evals ({limit}); try again later, or raise --max-evals");
            return Err(Flag::ConcurrencyLimitReached.because(text));
        }
        drop(state);
        self.state.send_modify(|state| state.jobs += 1);
        let handle = Arc::new(InterruptHandle { eval_id, interrupted: Default::default() });
        session.state.lock().jobs.push(handle.clone());
        Ok(Job { service: self, session, handle, ticket: Some(self.project.enqueue()), turn: None })
    }
}

impl Job<'_> {
    pub fn eval_id(&self) -> Option<u64> {
        self.handle.eval_id
    }

    /// Do `work` in the job's turn, when the session's module is there. Waiting does not count towards `limit`.
    pub async fn run<T, F: Future<Output = Result<T>>>(
        mut self,
        limit: Duration,
        observer: Arc<dyn Observer>,
        work: impl FnOnce(Arc<Turn>) -> F,
    ) -> Result<T> {
        let service = self.service;
        let handle = self.handle.clone();
        let working = async {
            let turn = self.take_turn(&*observer).await?;
            let timed_out = |_| Flag::Timeout.because(format!("eval timed out after {} ms", limit.as_millis()));
            tokio::time::timeout(limit, work(turn)).await.map_err(timed_out)?
        };
        // Any other branch drops `working`, which interrupts its code.
        let outcome = tokio::select! {
            biased;
            () = handle.interrupted.notified() => Err(crate::error::Error::Interrupted.into()),
            () = service.until(|state| state.phase == Phase::Closed) => Err(shutting_down()),
            () = service.until(|state| state.is_stuck) => Err(stuck()),
            outcome = working => outcome,
        };
        // The answer comes when the code has stopped, after what it printed while it cleaned up.
        if outcome.is_err()
            && let Some(turn) = &self.turn
        {
            tokio::select! {
                _ = tokio::time::timeout(STOPPING_TIME, turn.session().settle()) => {}
                () = service.until(|state| state.is_stuck) => return Err(stuck()),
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
        for note in notes {
            observer.output(Stream::Stderr, &format!("jlive: {note}\n"));
        }
        Ok(self.turn.insert(turn).clone())
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        self.session.state.lock().jobs.retain(|job| !Arc::ptr_eq(job, &self.handle));
        self.session.touch();
        // Each ephemeral evaluation gets a new module. A job that never ran must leave that of a running one alone.
        if self.session.kind == SessionKind::Ephemeral && (self.turn.is_some() || !self.session.is_busy()) {
            self.service.drop_module(self.session);
        }
        self.service.state.send_modify(|state| state.jobs -= 1);
    }
}

/// Create a session's module in Julia, unless it exists. Return whether the session was last used in another process,
/// in which case its variables are lost.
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
