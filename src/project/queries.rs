//! Asks Julia the short questions of completion, hover and navigation, which take no place in the project's queue.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::Project;
use crate::error::Error;
use crate::session::Request;

/// An idle Julia that has not answered by now is held up by one of the user's tasks.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// How long the user's `propertynames` or `keys` may run when nobody waits for it. That is time enough to compile it,
/// so that it answers the next keystroke. An evaluation may have to wait as long.
const LONGEST_UNATTENDED: Duration = Duration::from_secs(1);

/// How long a question waits for a Julia that is idle. None waits for one that is busy.
#[derive(Clone, Copy, Debug)]
pub enum Patience {
    /// The user has asked on purpose, and wants the true answer.
    Full,
    /// The user is typing, and will ask again.
    Until(Instant),
}

impl Project {
    /// The patience for all questions of one keystroke.
    pub fn typing_patience(&self) -> Patience {
        Patience::Until(Instant::now() + self.query_timeout())
    }

    /// Ask a short question. There is no answer if Julia is not running, is busy, fails, or takes too long.
    pub async fn query<R: Request>(&self, request: &R, patience: Patience) -> Option<R::Reply> {
        let session = self.session()?;
        if !session.is_responsive() || self.queue.has_work_ahead() {
            return None;
        }
        let answer = match patience {
            Patience::Full => session.request_within(request, self.longest_wait()).await,
            Patience::Until(deadline) => {
                timeout_at(deadline, session.request_within(request, self.longest_unattended())).await.ok()?
            }
        };
        if let Err(Error::Internal(error)) = &answer {
            tracing::warn!("the query {} failed: {error}", R::OP);
        }
        answer.ok()
    }

    pub(super) fn longest_wait(&self) -> Duration {
        self.query_timeout().max(LONGEST_WAIT)
    }

    pub(super) fn longest_unattended(&self) -> Duration {
        self.query_timeout().max(LONGEST_UNATTENDED)
    }

    pub(super) fn query_timeout(&self) -> Duration {
        Duration::from_millis(self.settings().language.query_timeout.into())
    }
}
