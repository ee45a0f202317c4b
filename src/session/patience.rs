//! Waits for Julia, and allows for the time that a busy machine keeps it from running.
//!
//! When the agent is silent, jlive concludes that code is computing, and may send a signal. That is wrong if Julia has
//! only been waiting for a processor. The signal would then find it in its scheduler, where it can end the process.

use std::time::Duration;

use tokio::time::{Instant, timeout, timeout_at};

use super::{Activity, Session};
use crate::platform::{self, ThreadUsage};

/// Julia has had its chance once it has run for half of a wait, or for this long.
const LARGEST_SHARE: Duration = Duration::from_millis(750);
/// No wait is extended by more than this.
const LONGEST_EXTENSION: Duration = Duration::from_secs(10);
const CHECK_INTERVAL: Duration = Duration::from_millis(10);

impl Session {
    /// Wait until `holds`, and return whether that came about. The `deadline` is put off while Julia is starved.
    pub(super) async fn wait_patiently(&self, deadline: Instant, holds: impl Fn(&Activity) -> bool) -> bool {
        let mut activity = self.activity.subscribe();
        if holds(&activity.borrow()) {
            return true;
        }
        let pid = self.info().pid;
        let before = platform::thread_usage(pid);
        let share = (deadline.saturating_duration_since(Instant::now()) / 2).min(LARGEST_SHARE);
        if timeout_at(deadline - CHECK_INTERVAL, activity.wait_for(&holds)).await.is_ok() {
            return true;
        }
        loop {
            let was_starved = is_starved(pid, &before, &platform::thread_usage(pid), share);
            // This comes second, because a Julia that has gone to sleep may have sent its answer just before.
            if timeout(CHECK_INTERVAL, activity.wait_for(&holds)).await.is_ok() {
                return true;
            }
            if !was_starved || Instant::now() > deadline + LONGEST_EXTENSION {
                return false;
            }
        }
    }
}

/// Whether a thread still waits for its `share` of processor time. The agent runs on the main thread, whose id is the
/// `pid`. The others count too until that one has had its share, because it may be waiting for their locks.
fn is_starved(pid: u32, before: &[ThreadUsage], now: &[ThreadUsage], share: Duration) -> bool {
    let has_had_share = |thread: &ThreadUsage| {
        let earlier = before.iter().find(|earlier| earlier.id == thread.id);
        thread.used >= earlier.map_or(Duration::ZERO, |earlier| earlier.used) + share
    };
    if now.iter().any(|thread| thread.id == pid && has_had_share(thread)) {
        return false;
    }
    now.iter().any(|thread| thread.wants_to_run && !has_had_share(thread))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes whether each thread wants to run, and the milliseconds that it has had of a share of 50. The first is the
    /// main thread.
    fn starves(threads: &[(bool, u64)]) -> bool {
        let usage = |id, wants_to_run, used| ThreadUsage { id, wants_to_run, used: Duration::from_millis(used) };
        let before: Vec<_> = (1..).zip(threads).map(|(id, _)| usage(id, false, 1000)).collect();
        let now: Vec<_> = (1..).zip(threads).map(|(id, (wants, used))| usage(id, *wants, 1000 + used)).collect();
        is_starved(1, &before, &now, Duration::from_millis(50))
    }

    #[test]
    fn julia_is_starved_while_a_thread_waits_for_its_share() {
        assert!(starves(&[(true, 10)]));
        assert!(starves(&[(false, 0), (true, 10)]));
    }

    #[test]
    fn julia_is_not_starved_if_it_computes_or_is_blocked() {
        assert!(!starves(&[(true, 50), (true, 0)]));
        assert!(!starves(&[(false, 0), (false, 0)]));
        assert!(!starves(&[(false, 0), (true, 50)]));
        assert!(!starves(&[]), "the system tells nothing");
    }
}
