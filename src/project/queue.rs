//! The queue in which a project's work waits for its session, so that it runs in the order in which it was asked for.
//!
//! [`Project::enqueue`] gives a [`Ticket`], and waiting on that gives a [`Turn`], in which requests can be sent.
//!
//! The work that a debugger has paused still has its turn. What is asked for meanwhile does not wait for it, but queues up
//! in a *lane* of its own.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Waker};

use futures::future::{FutureExt, MaybeDone, maybe_done};
use tokio::sync::{Mutex, OwnedMutexGuard, watch};

use super::{Notice, Project};
use crate::error::{Error, Result};
use crate::session::{Observer, Request, Session};

#[derive(Default)]
pub(super) struct Queue {
    usual: Arc<Lane>,
    /// Each pause has a new lane, because work from an earlier one may be what is paused now.
    paused: parking_lot::Mutex<Option<Arc<Lane>>>,
    /// How many tickets and turns exist.
    tickets: AtomicUsize,
    /// How many of them only read a value.
    reads: AtomicUsize,
    /// An error that is sent here makes all work that is waiting fail with it.
    failures: watch::Sender<Option<Error>>,
}

#[derive(Default)]
struct Lane {
    /// Tokio's mutex is given to its waiters in the order in which they came, so it is the queue.
    turn: Arc<Mutex<()>>,
    tickets: AtomicUsize,
}

impl Queue {
    pub(super) fn has_work(&self) -> bool {
        self.tickets.load(Ordering::Relaxed) > 0
    }

    /// Whether new work would have to wait.
    pub(super) fn has_work_ahead(&self) -> bool {
        self.lane().tickets.load(Ordering::Relaxed) > 0
    }

    pub(super) fn has_work_besides_reads(&self) -> bool {
        self.tickets.load(Ordering::Relaxed) > self.reads.load(Ordering::Relaxed)
    }

    pub(super) fn set_paused(&self, is_paused: bool) {
        let mut paused = self.paused.lock();
        if paused.is_some() != is_paused {
            *paused = is_paused.then(Arc::default);
        }
    }

    fn lane(&self) -> Arc<Lane> {
        self.paused.lock().clone().unwrap_or_else(|| self.usual.clone())
    }

    pub(super) fn fail_waiting_work(&self, reason: Error) {
        self.failures.send_replace(Some(reason));
    }

    /// The reason with which waiting work fails next.
    pub(super) fn next_failure(&self) -> impl Future<Output = Error> + use<> {
        let mut failures = self.failures.subscribe();
        async move {
            let _ = failures.changed().await;
            failures.borrow().clone().unwrap_or(Error::Interrupted)
        }
    }
}

type Locking = Pin<Box<dyn Future<Output = OwnedMutexGuard<()>> + Send + Sync>>;

/// A place in the queue. Later work waits until this is dropped, or the [`Turn`] that it becomes.
pub struct Ticket {
    project: Arc<Project>,
    lane: Arc<Lane>,
    place: MaybeDone<Locking>,
    failures: watch::Receiver<Option<Error>>,
    is_read: bool,
}

/// The sole use of a running session in which all saves so far have been applied.
pub struct Turn {
    session: Arc<Session>,
    ticket: Ticket,
}

impl Project {
    /// Take a place in the queue. Call this before the first `await`, or a later request can overtake.
    pub fn enqueue(self: &Arc<Self>) -> Ticket {
        self.take_ticket(false)
    }

    /// The same for work that only reads a value. The status tells it apart, or editors would read again after each read.
    pub fn enqueue_read(self: &Arc<Self>) -> Ticket {
        self.queue.reads.fetch_add(1, Ordering::Relaxed);
        self.take_ticket(true)
    }

    fn take_ticket(self: &Arc<Self>, is_read: bool) -> Ticket {
        let lane = self.queue.lane();
        // A future joins the mutex's waiters only when it is first polled, so it is polled here. Without
        // `unconstrained`, tokio would put that off if this task had used up its budget.
        let locking: Locking = Box::pin(tokio::task::unconstrained(lane.turn.clone().lock_owned()));
        let mut place = maybe_done(locking);
        let _ = place.poll_unpin(&mut Context::from_waker(Waker::noop()));
        self.queue.tickets.fetch_add(1, Ordering::Relaxed);
        lane.tickets.fetch_add(1, Ordering::Relaxed);
        self.report_status();
        Ticket { project: self.clone(), lane, place, failures: self.queue.failures.subscribe(), is_read }
    }

    /// Stop the running code and drop the queued work. Return whether the code stopped.
    pub fn interrupt(self: &Arc<Self>) -> impl Future<Output = bool> + use<> {
        self.queue.fail_waiting_work(Error::Interrupted);
        let stopping = self.session().map(|session| session.interrupt());
        let project = self.clone();
        async move {
            let Some(stopping) = stopping else { return true };
            let stopped = stopping.await;
            if !stopped {
                project.notify(Notice::Unstoppable);
            }
            stopped
        }
    }
}

impl Ticket {
    /// Wait for the turn, and start Julia if it is not running. An interrupt meanwhile gives [`Error::Interrupted`].
    pub async fn wait(mut self) -> Result<Turn> {
        let mut failures = self.failures.clone();
        let project = self.project.clone();
        project.lifecycle.lock().was_needed = true;
        let ready = async {
            self.reach_front().await;
            if project.is_abandoned() {
                return Err(Error::Interrupted);
            }
            let session = project.ensure_session().await?;
            session.settle().await;
            project.apply_saves(&session, None).await?;
            Ok(session)
        };
        let session: Result<_> = tokio::select! {
            biased;
            _ = failures.changed() => Err(failures.borrow().clone().unwrap_or(Error::Interrupted)),
            session = ready => session,
        };
        Ok(Turn { session: session?, ticket: self })
    }

    /// Wait until all earlier work is done, whatever is interrupted.
    pub async fn reach_front(&mut self) {
        (&mut self.place).await;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.project.queue.tickets.fetch_sub(1, Ordering::Relaxed);
        self.lane.tickets.fetch_sub(1, Ordering::Relaxed);
        if self.is_read {
            self.project.queue.reads.fetch_sub(1, Ordering::Relaxed);
        }
        self.project.report_status();
    }
}

impl Turn {
    pub fn project(&self) -> &Arc<Project> {
        &self.ticket.project
    }

    pub fn session(&self) -> &Arc<Session> {
        &self.session
    }

    /// A request that leaves the user's state as it is.
    pub async fn request<R: Request>(&self, request: &R) -> Result<R::Reply> {
        self.session.request(request, None).await
    }

    /// A request that runs the user's code. Dropping the future interrupts that.
    pub async fn run<R: Request>(&self, request: &R, observer: Arc<dyn Observer>) -> Result<R::Reply> {
        let was_interrupted = self.ticket.failures.has_changed().unwrap_or(false);
        if was_interrupted {
            return Err(Error::Interrupted);
        }
        self.project().note_state();
        self.session.request(request, Some(observer)).await
    }
}
