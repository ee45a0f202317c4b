//! Fetches what the agent leaves out of the tables that it sends with an evaluation's answer: the methods and docs of a
//! large package, and the properties and summaries of values such as tables.

use std::sync::Arc;

use futures::FutureExt;
use schemars::JsonSchema;
use serde::Serialize;
use tokio::time::timeout;

use super::{IdleTask, Project};
use crate::session::Request;

const TASK: &str = "backlog";

/// Describe some of the names of which the mirror has only the kind. They come as an event before the reply.
#[derive(Serialize, JsonSchema)]
pub struct DescribeBacklog {}

impl Request for DescribeBacklog {
    const OP: &'static str = "backlog";
    type Reply = ();
}

/// Add the properties and the summaries of the globals that were described without them. They come as an event too.
#[derive(Serialize, JsonSchema)]
pub struct ListUnlisted {}

impl Request for ListUnlisted {
    const OP: &'static str = "unlisted";
    type Reply = ();
}

pub(super) fn idle_task() -> IdleTask {
    IdleTask { name: TASK, follows_edits: false, run: Box::new(|project| project.work_off_backlog().boxed()) }
}

impl Project {
    /// Wait until the mirror has the descriptions of all its names. A busy Julia is not waited for.
    pub async fn await_descriptions(self: &Arc<Self>) {
        if self.mirror.has_backlog() && self.session().is_some_and(|session| session.is_responsive()) {
            let _ = timeout(self.longest_wait(), self.finish_idle_task(TASK)).await;
        }
    }

    /// Wait until the mirror has the summaries that follow an evaluation. A busy Julia is not waited for.
    pub async fn await_summaries(&self) {
        let Some(session) = self.session() else { return };
        if session.is_responsive() && !self.queue.has_work() {
            let _ = timeout(self.longest_wait(), session.settle()).await;
        }
    }

    /// This asks at once, ahead of all work in the queue. The next evaluation may well be the long one during which the
    /// user wants a table's columns.
    pub(super) fn list_properties(self: &Arc<Self>) {
        let Some(session) = self.session().filter(|_| self.mirror.take_unlisted()) else { return };
        let limit = self.longest_unattended();
        let mut listing = async move { session.request_within(&ListUnlisted {}, limit).await }.boxed();
        // The first poll sends the request. A spawned task might get to that only after the next evaluation is sent.
        if (&mut listing).now_or_never().is_none() {
            tokio::spawn(listing);
        }
    }

    async fn work_off_backlog(self: Arc<Self>) {
        while self.mirror.has_backlog()
            && let Some(session) = self.idle_session()
            && session.request(&DescribeBacklog {}, None).await.is_ok()
        {}
    }
}
