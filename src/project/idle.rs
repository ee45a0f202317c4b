//! Schedules the work that nobody has asked for, such as checks and hints, for when the user and Julia are quiet.
//!
//! Idle work takes no place in the project's queue. A task sends one small request at a time, and gets the session anew
//! from [`Project::idle_session`] before each. So work that the user asks for waits for at most one request of each
//! task.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::future::BoxFuture;
use parking_lot::Mutex;
use tokio::task::{AbortHandle, JoinHandle};

use super::Project;
use super::status::SessionState;
use crate::session::Session;

/// Tasks start when nothing has happened for this long, so they do not get between quick keystrokes or evaluations.
const QUIET_TIME: Duration = Duration::from_millis(200);

/// Work that is repeated whenever the session or the text may have changed.
pub struct IdleTask {
    pub name: &'static str,
    /// Whether typing makes it due. All tasks are due after a change of the session, its mirror or the settings.
    pub follows_edits: bool,
    /// Do all that can be done now. If Julia is busy, just stop: the task is due again when Julia is idle.
    pub run: Box<dyn Fn(Arc<Project>) -> BoxFuture<'static, ()> + Send + Sync>,
}

#[derive(Default)]
pub(super) struct IdleScheduler {
    tasks: Mutex<Vec<Arc<ScheduledTask>>>,
    /// The wait for quiet. Each change starts it over.
    timer: Mutex<Option<AbortHandle>>,
}

struct ScheduledTask {
    task: IdleTask,
    /// Whether anything has changed since the task last began.
    is_due: AtomicBool,
    /// Held while the task runs, so that an older answer from Julia cannot replace a newer one.
    running: tokio::sync::Mutex<()>,
}

impl Project {
    /// The session, if a request would neither wait nor keep anything waiting.
    pub fn idle_session(&self) -> Option<Arc<Session>> {
        if self.status().state != SessionState::Idle {
            return None;
        }
        self.session()
    }

    pub fn add_idle_task(&self, task: IdleTask) {
        let scheduled = ScheduledTask { task, is_due: AtomicBool::new(true), running: Default::default() };
        self.idle.tasks.lock().push(Arc::new(scheduled));
    }

    /// Make all tasks due. The project does this by itself when its session or its settings change.
    pub fn schedule_idle_work(self: &Arc<Self>) {
        self.make_due(|_| true);
    }

    /// The user has typed.
    pub fn schedule_idle_work_after_edit(self: &Arc<Self>) {
        self.make_due(|task| task.follows_edits);
    }

    /// Run a task without waiting for quiet, if it is due, and return when it is done. It goes on if this future is
    /// dropped, because dropping a request would interrupt Julia.
    pub async fn finish_idle_task(self: &Arc<Self>, name: &str) {
        let found = self.idle.tasks.lock().iter().find(|scheduled| scheduled.task.name == name).cloned();
        if let Some(scheduled) = found {
            // A panic of the task has been logged already.
            let _ = self.spawn_if_due(scheduled).await;
        }
    }

    fn make_due(self: &Arc<Self>, is_affected: impl Fn(&IdleTask) -> bool) {
        let tasks = self.idle.tasks.lock().clone();
        if tasks.is_empty() {
            return;
        }
        for scheduled in &tasks {
            if is_affected(&scheduled.task) {
                scheduled.is_due.store(true, Ordering::Relaxed);
            }
        }
        let project = self.clone();
        let timer = tokio::spawn(async move {
            tokio::time::sleep(QUIET_TIME).await;
            // The tasks run side by side, so a slow one does not hold up the others.
            for scheduled in tasks {
                project.spawn_if_due(scheduled);
            }
        });
        if let Some(earlier) = self.idle.timer.lock().replace(timer.abort_handle()) {
            earlier.abort();
        }
    }

    fn spawn_if_due(self: &Arc<Self>, scheduled: Arc<ScheduledTask>) -> JoinHandle<()> {
        let project = self.clone();
        tokio::spawn(async move {
            let _running = scheduled.running.lock().await;
            if scheduled.is_due.swap(false, Ordering::Relaxed) {
                (scheduled.task.run)(project).await;
            }
        })
    }
}
