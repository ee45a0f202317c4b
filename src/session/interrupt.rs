//! Interrupts the user's code in a session, by the gentlest means that works.
//!
//! Julia can be stopped in three ways, which are tried in this order:
//!
//! 1. The agent is asked to throw into the code's task. That works if the code waits or yields.
//! 2. The process gets SIGINT, which Julia notices at its next safepoint, such as an allocation.
//! 3. It gets many signals in quick succession, at which Julia throws by force. `compiling.rs` tells when that is
//!    unsafe.
//!
//! The times in this file are those of a machine with a processor to spare. `patience.rs` stretches them on a busy one.

use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Serialize;
use tokio::time::{Instant, sleep_until, timeout_at};

use super::compiling::may_be_compiling;
use super::protocol::Urgent;
use super::{Activity, News, Pending, Request, Run, Session, SessionKind};
use crate::platform;

/// Code that waits is stopped by the agent. If that has not happened by now, the code is computing.
const FIRST_SIGNAL: Duration = Duration::from_millis(100);
/// A loop that never allocates notices no signal. Julia throws into it by force after six in quick succession, which
/// can leave the state that the loop was changing half done.
const FORCE_FROM: Duration = Duration::from_millis(900);
const FORCE_INTERVAL: Duration = Duration::from_millis(60);
/// Signals this far apart never add up to force.
const HARMLESS_INTERVAL: Duration = Duration::from_secs(1);
/// No signal is sent later than this.
const LAST_SIGNAL: Duration = Duration::from_millis(1900);
/// Code that has not stopped by now is reported as unstoppable.
const GIVE_UP: Duration = Duration::from_millis(3000);
/// How long tasks get to end, if their run has taken most of that time.
const TASKS_GRACE: Duration = Duration::from_secs(1);
/// A REPL that has got its interrupt may need this long to print it.
const GIVE_UP_AT_PROMPT: Duration = Duration::from_secs(10);

/// If the agent has not answered for this long, some code is keeping it from running.
const SILENCE: Duration = Duration::from_millis(1500);

/// Asks only for a reply.
#[derive(Serialize, JsonSchema)]
pub struct Ping {}

impl Request for Ping {
    const OP: &'static str = "ping";
    const CANCELLABLE: bool = false;
    type Reply = ();
}

impl Session {
    /// Stop whatever code is running, whoever started it, and withdraw the requests of this client.
    /// Return whether it stopped, with all its tasks.
    pub fn interrupt(self: &Arc<Self>) -> impl Future<Output = bool> + use<> {
        let run = self.activity.borrow().run;
        let stopping = match run {
            Some(run) => self.spawn_stop(run.id, false),
            None => self.spawn_stop_unannounced(),
        };
        self.cancel(|pending| pending.cancellable);
        async { stopping.await.unwrap_or(true) }
    }

    /// Stop the code that is known to be running, without waiting for that, and withdraw nothing.
    pub(super) fn interrupt_run(self: &Arc<Self>) {
        let run = self.activity.borrow().run;
        if let Some(run) = run {
            self.spawn_stop(run.id, false);
        }
    }

    /// Whether this may be a REPL whose prompt is idle, though it seems busy. A signal would then end it. It may be
    /// suspended or held up by a task, or have an agent that loses track of the prompt after an error.
    pub fn may_be_at_idle_prompt(&self) -> bool {
        let is_in_doubt = |run: Run| run.id == Run::UNKNOWN || (!run.own && !self.info().tracks_prompt);
        self.info().kind == SessionKind::Repl && self.activity.borrow().run.is_some_and(is_in_doubt)
    }

    /// Wait for any message from the agent, which must have been asked something. If none comes, Julia is running code
    /// that never yields, and counts as busy until one does.
    pub(super) async fn await_sign_of_life(&self) {
        let before = self.activity.borrow().messages;
        let has_answered = |now: &Activity| now.messages != before || now.closed.is_some();
        let is_silent = !self.wait_patiently(Instant::now() + SILENCE, has_answered).await;
        if is_silent && !self.state.lock().pending.is_empty() && self.activity.borrow().run.is_none() {
            self.activity.send_modify(|now| now.run = Some(Run::new(Run::UNKNOWN, false)));
            (self.news)(News::Activity);
        }
    }

    /// No run is known, but tasks of an earlier one may be left, or a task of the user's may be holding Julia's thread.
    fn spawn_stop_unannounced(self: &Arc<Self>) -> tokio::task::JoinHandle<bool> {
        self.send_urgent(&Urgent::Interrupt { run: Run::UNKNOWN });
        // The end of a session is reported elsewhere.
        let _ = self.post(&Ping {});
        let session = self.clone();
        tokio::spawn(async move {
            session.await_sign_of_life().await;
            session.stop(Run::UNKNOWN).await
        })
    }

    /// Withdraw the chosen requests, and stop the code of the one that is being served.
    pub(super) fn cancel(self: &Arc<Self>, chosen: impl Fn(&Pending) -> bool) {
        for pending in self.state.lock().pending.iter_mut().filter(|pending| !pending.cancelled && chosen(pending)) {
            pending.cancelled = true;
            self.send_urgent(&Urgent::Withdraw { id: pending.id });
        }
        self.stop_cancelled_run();
    }

    /// A request may be cancelled before its code starts, so this is also called then.
    pub(super) fn stop_cancelled_run(self: &Arc<Self>) {
        let Some(run) = self.activity.borrow().run else { return };
        if !run.own || run.being_stopped {
            return;
        }
        let is_cancelled = self.state.lock().last_run().is_some_and(|pending| pending.cancelled);
        if is_cancelled {
            self.spawn_stop(run.id, true);
        }
    }

    /// Wait until the agent has answered all requests that were cancelled, and so has stopped their code.
    pub async fn await_cancelled(&self) {
        let _ = self.activity.subscribe().wait_for(|_| !self.has_cancelled_request()).await;
    }

    fn has_cancelled_request(&self) -> bool {
        self.state.lock().pending.iter().any(|pending| pending.cancelled)
    }

    /// Wait until the last signal must have arrived. It can come after the code that it was meant for has ended, and
    /// would then stop the next request.
    pub(super) async fn let_signals_land(&self) {
        let landed = self.state.lock().last_signal.map(|sent| sent + platform::SIGNAL_DELAY);
        if let Some(landed) = landed.filter(|landed| *landed > Instant::now()) {
            sleep_until(landed).await;
        }
    }

    /// With `reports_failure`, no caller waits for the outcome, so a failure is sent as news.
    fn spawn_stop(self: &Arc<Self>, run: u64, reports_failure: bool) -> tokio::task::JoinHandle<bool> {
        self.activity.send_modify(|activity| {
            if let Some(run) = &mut activity.run {
                run.being_stopped = true;
            }
        });
        let session = self.clone();
        tokio::spawn(async move {
            let stopped = session.stop(run).await;
            if reports_failure && !stopped {
                (session.news)(News::Unstoppable);
            }
            stopped
        })
    }

    /// Stop a run, and wait for the tasks that it has started. Return whether all have ended.
    async fn stop(&self, id: u64) -> bool {
        let start = Instant::now();
        if !self.stop_run(id).await {
            return false;
        }
        let deadline = || (start + GIVE_UP).max(Instant::now() + TASKS_GRACE);
        if !self.wait_patiently(deadline(), |now| now.tasks == 0).await {
            return false;
        }
        // The session counts as busy until the interrupted request has its reply, which follows at once.
        let has_replied = |_: &Activity| !self.has_cancelled_request();
        self.wait_patiently(deadline(), has_replied).await || self.activity.borrow().run.is_none()
    }

    /// Try each means in turn, until the interrupt is delivered. Return whether the run has ended.
    async fn stop_run(&self, id: u64) -> bool {
        let mut start = Instant::now();
        let mut activity = self.activity.subscribe();
        let deliveries = |activity: &Activity| activity.run.filter(|run| run.id == id).map(|run| run.deliveries);
        let Some(run) = activity.borrow().run.filter(|run| run.id == id) else { return true };
        let before = run.deliveries;
        if self.may_be_at_idle_prompt() {
            return false;
        }
        let pid = self.info().pid;
        platform::announce_interrupt(pid);
        self.send_urgent(&Urgent::Interrupt { run: id });
        let forced = (0..).map(|index| FORCE_FROM + FORCE_INTERVAL * index).take_while(|time| *time <= LAST_SIGNAL);
        let mut samples = Vec::new();
        let needs_no_signal = |now: &Activity| deliveries(now) != Some(before);
        // Once the agent has delivered it, the code may be cleaning up. Only another interrupt may cut that short.
        for time in [FIRST_SIGNAL].into_iter().chain(forced) {
            // Signals that pile up while jlive itself is held up would count as force.
            let due = (start + time).max(Instant::now() + FORCE_INTERVAL / 2);
            if time <= FORCE_FROM {
                let is_done = self.wait_patiently(due, needs_no_signal).await;
                start += Instant::now().saturating_duration_since(due);
                if is_done {
                    break;
                }
            } else if timeout_at(due, activity.wait_for(needs_no_signal)).await.is_ok() {
                // Force takes signals in quick succession, so these are not put off.
                break;
            }
            let would_force = self.state.lock().last_signal.is_some_and(|sent| sent.elapsed() < HARMLESS_INTERVAL);
            if would_force {
                samples.extend(tokio::task::spawn_blocking(move || platform::sample(pid)).await.unwrap_or_default());
                let now = activity.borrow();
                let has_resisted = now.run.is_some_and(|run| run.has_resisted);
                // Unknown code may be the agent's own, which force would leave half done.
                let is_spared = (id == Run::UNKNOWN && !has_resisted) || may_be_compiling(&samples, has_resisted);
                if needs_no_signal(&now) || is_spared {
                    continue;
                }
            } else {
                // A compilation that was seen earlier may have ended with no signal pending.
                samples.clear();
            }
            self.state.lock().last_signal = Some(Instant::now());
            tracing::debug!("sending SIGINT to {pid}, {time:?} into the interrupt");
            platform::send_interrupt(pid);
        }
        let is_printing = activity.borrow().run.is_some_and(|run| !run.own && run.deliveries != before);
        let patience = if is_printing { GIVE_UP_AT_PROMPT } else { GIVE_UP };
        let stopped = self.wait_patiently(start + patience, |now| deliveries(now).is_none()).await;
        self.activity.send_modify(|now| {
            if let Some(run) = &mut now.run
                && run.id == id
            {
                run.has_resisted = true;
            }
        });
        stopped
    }
}
