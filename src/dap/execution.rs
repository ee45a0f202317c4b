//! Steps, continues, pauses, and restarts a frame.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::{Adapter, MAIN_THREAD};
use crate::error::{Error, Result};
use crate::features::debugging::{Order, Step, wake_probes};

/// How long a pause may take before the user is told why.
const PAUSE_WAIT: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Resume {
    thread_id: u64,
    #[serde(default)]
    single_thread: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RestartFrame {
    frame_id: u64,
}

impl Adapter {
    /// A step moves one task, and the others stay where they are. To continue moves all, unless the editor asks otherwise.
    pub fn resume(&self, arguments: Resume, step: Step) -> Result<Value> {
        let thread = arguments.thread_id;
        if step != Step::Continue {
            return self.take_step(thread, step);
        }
        let moves_all = !arguments.single_thread;
        let known: Vec<u64> = self.state.lock().threads.keys().copied().collect();
        // A task that has just stopped stays so, since the user has not seen it yet.
        let moved: Vec<u64> = known.into_iter().filter(|other| moves_all || *other == thread).collect();
        self.session()?;
        drop(self.order(Order::Resume { threads: moved.clone(), step }));
        for thread in moved {
            self.remove_thread(thread);
        }
        Ok(json!({"allThreadsContinued": moves_all}))
    }

    fn take_step(&self, thread: u64, step: Step) -> Result<Value> {
        if !self.state.lock().is_stopped(thread) {
            return Err(Error::invalid("this task is not paused; pause it, or wait for a breakpoint"));
        }
        self.state.lock().forget_stop(thread);
        drop(self.order(Order::Resume { threads: vec![thread], step }));
        Ok(json!({}))
    }

    pub fn pause(self: &Arc<Self>) -> Result<Value> {
        let session = self.session()?;
        if !*self.is_attached.borrow() {
            return Err(Error::invalid("this code runs without the debugger, so it cannot be paused"));
        }
        if self.state.lock().is_stopped(MAIN_THREAD) {
            return Ok(json!({}));
        }
        if wake_probes(&session).is_err() {
            drop(self.order(Order::Pause { is_wanted: true }));
        }
        let (adapter, stops_before) = (self.clone(), self.state.lock().stop_count);
        tokio::spawn(async move {
            tokio::time::sleep(PAUSE_WAIT).await;
            if adapter.state.lock().stop_count != stops_before {
                return;
            }
            let explanation = if session.is_idle() {
                drop(adapter.order(Order::Pause { is_wanted: false }));
                "Julia cannot pause: no code with probes is running. Evaluate some first."
            } else {
                "Julia cannot pause yet: it is in code without probes, and pauses once it reaches one. Probes are in \
                 top-level code, in the functions with breakpoints and in their callers, but not in innermost `for` \
                 loops without a breakpoint. Set a breakpoint in the running function and evaluate again, or interrupt."
            };
            adapter.client.event("output", json!({"category": "important", "output": format!("{explanation}\n")}));
        });
        Ok(json!({}))
    }

    pub async fn restart_frame(&self, arguments: RestartFrame) -> Result<Value> {
        let (thread, level) = self.frame(arguments.frame_id)?;
        if let Some(obstacle) = level.restart_obstacle {
            return Err(Error::Invalid(obstacle));
        }
        // Getting a turn applies the files that have changed, if the editor has not.
        let project = self.project()?;
        drop(project.enqueue().wait().await?);
        for stale in project.stale_entries() {
            self.client.note(&format!(
                "The session differs from {}: {}",
                stale.path.display(),
                stale.reason.unwrap_or_default()
            ));
        }
        self.take_step(thread, Step::Restart)
    }
}
