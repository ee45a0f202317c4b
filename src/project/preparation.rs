//! Fills jlive's cache after a session has started, and says what is going on. With an empty cache, the session works
//! meanwhile, only more slowly.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt, Shared};
use parking_lot::Mutex;

use super::{Notice, Project};
use crate::error::Error;
use crate::session::{Session, cache};

// These must fit into an editor's status line.
const LOADING_SOURCE: &str = "loading from source, once after each update (some seconds)";
const COMPILING: &str = "compiling, once after each update (a minute); you can work";
pub(super) const DESCRIBING: &str = "listing Base's methods, once for each Julia; you can work";

/// Work for which any number of callers can wait.
pub(super) type Work = Shared<BoxFuture<'static, ()>>;

pub(super) fn spawn(work: impl Future<Output = ()> + Send + 'static) -> Work {
    tokio::spawn(work).map(drop).boxed().shared()
}

/// The preparation for the latest session.
#[derive(Default)]
pub(super) struct Preparation(Mutex<Option<Work>>);

impl Project {
    /// Wait until the cache has all that the next session needs, or cannot get it.
    pub async fn prepared(&self) {
        let work = self.preparation.0.lock().clone();
        if let Some(work) = work {
            work.await;
        }
    }

    pub(super) fn is_prepared(&self) -> bool {
        self.prepared().now_or_never().is_some()
    }

    pub(super) fn note_loading_source(self: &Arc<Self>) {
        self.notify(Notice::Preparing(Some(LOADING_SOURCE)));
    }

    /// `generation` is that of the session.
    pub(super) fn prepare(self: &Arc<Self>, session: &Session, generation: u64) {
        let info = session.info();
        // A REPL has begun this by itself, since no jlive need be running when it starts.
        let compiling = info.compile_command.as_ref().filter(|_| session.is_child()).map(|julia| {
            let julia: Vec<_> = julia.iter().map(Into::into).collect();
            cache::compile_apart(&julia, &info.julia_version, &self.folder, self.options.preparation)
        });
        self.notify(Notice::Preparing(compiling.is_some().then_some(COMPILING)));
        let describing = self.options.mirrors.then(|| self.load_built_in(session));
        let project = self.clone();
        *self.preparation.0.lock() = Some(spawn(async move {
            let outcome = if let Some(compiling) = compiling { compiling.await } else { Ok(()) };
            if let Err(error) = outcome {
                let text = format!(
                    "jlive could not compile its agent, so this session is slower, and completion may lack the \
                     signatures of Base. It tries again with the next one; check that the cache has room, or \
                     run `jlive doctor`. The cause: {error}"
                );
                project.notify(Notice::Failure(Error::Internal(text)));
            } else if let Some(describing) = describing {
                describing.await;
            }
            // A later session shows its own progress.
            if project.is_current(generation) {
                project.notify(Notice::Preparing(None));
            }
        }));
    }
}
