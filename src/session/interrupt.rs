//! Stops the user's code by the gentlest means that works. None of them ends the process.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep_until, timeout_at};

use super::protocol::Urgent;
use super::{Activity, News, Pending, Session};
use crate::platform;

/// Code that waits is stopped by the agent. If that has not happened by now, the code is computing.
const FIRST_SIGNAL: Duration = Duration::from_millis(100);
/// A loop that never allocates notices no signal. Julia throws into it by force after six in quick succession, which
/// can leave the state that the loop was changing half done.
const FORCE_FROM: Duration = Duration::from_millis(900);
const FORCE_INTERVAL: Duration = Duration::from_millis(60);
const LAST_SIGNAL: Duration = Duration::from_millis(1900);
const GIVE_UP: Duration = Duration::from_millis(3000);
/// A REPL that has got its interrupt may need this long to print it.
const GIVE_UP_AT_PROMPT: Duration = Duration::from_secs(10);
/// Julia takes signals on a thread of its own, so one can arrive after the code that it was meant for has ended.
const SIGNAL_DELAY: Duration = Duration::from_millis(50);

impl Session {
    /// Stop whatever code is running, whoever started it, and withdraw the requests of this client.
    /// Return whether it stopped.
    pub fn interrupt(self: &Arc<Self>) -> impl Future<Output = bool> + use<> {
        let run = self.activity.borrow().run;
        let stopping = run.map(|run| self.spawn_stop(run.id, false));
        self.cancel(|pending| pending.cancellable);
        async {
            match stopping {
                Some(stopping) => stopping.await.unwrap_or(true),
                None => true,
            }
        }
    }

    pub(super) fn cancel(self: &Arc<Self>, chosen: impl Fn(&Pending) -> bool) {
        for pending in self.state.lock().pending.iter_mut().filter(|pending| !pending.cancelled && chosen(pending)) {
            pending.cancelled = true;
            self.send_urgent(&Urgent::Withdraw { id: pending.id });
        }
        self.stop_cancelled_run();
    }

    /// A request may be cancelled before its code starts, so this is also called then.
    pub(super) fn stop_cancelled_run(self: &Arc<Self>) {
        let run = self.activity.borrow().run.filter(|run| run.own && !run.being_stopped);
        if let Some(run) = run.filter(|_| self.state.lock().pending.front().is_some_and(|pending| pending.cancelled)) {
            self.spawn_stop(run.id, true);
        }
    }

    pub(super) async fn let_signals_land(&self) {
        let landed = self.state.lock().last_signal.map(|sent| sent + SIGNAL_DELAY);
        if let Some(landed) = landed.filter(|landed| *landed > Instant::now()) {
            sleep_until(landed).await;
        }
    }

    fn spawn_stop(self: &Arc<Self>, run: u64, reports: bool) -> tokio::task::JoinHandle<bool> {
        self.activity.send_modify(|activity| activity.run.iter_mut().for_each(|run| run.being_stopped = true));
        let session = self.clone();
        tokio::spawn(async move {
            let stopped = session.stop(run).await;
            if reports && !stopped {
                (session.news)(News::Unstoppable);
            }
            stopped
        })
    }

    async fn stop(&self, id: u64) -> bool {
        let start = Instant::now();
        let mut activity = self.activity.subscribe();
        let deliveries = |activity: &Activity| activity.run.filter(|run| run.id == id).map(|run| run.deliveries);
        let Some(before) = deliveries(&activity.borrow()) else { return true };
        self.send_urgent(&Urgent::Interrupt { run: id });
        let forced = (0..).map(|index| FORCE_FROM + FORCE_INTERVAL * index).take_while(|time| *time <= LAST_SIGNAL);
        // Once the agent has delivered it, the code may be cleaning up. Only another interrupt may cut that short.
        for time in [FIRST_SIGNAL].into_iter().chain(forced) {
            // Signals that pile up while jlive itself is held up would count as force.
            let time = (start + time).max(Instant::now() + FORCE_INTERVAL / 2);
            if timeout_at(time, activity.wait_for(|now| deliveries(now) != Some(before))).await.is_ok() {
                break;
            }
            self.state.lock().last_signal = Some(Instant::now());
            platform::send_interrupt(self.info().pid);
        }
        let is_printing = activity.borrow().run.is_some_and(|run| !run.own && run.deliveries != before);
        let patience = if is_printing { GIVE_UP_AT_PROMPT } else { GIVE_UP };
        timeout_at(start + patience, activity.wait_for(|now| deliveries(now).is_none())).await.is_ok()
    }
}
