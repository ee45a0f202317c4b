//! Evaluates code in a client's session, and clones a session. Both protocols use these two kinds of job.

use std::num::NonZeroU64;
use std::sync::Arc;

use super::job::{Job, open_module};
use super::refusal::{Flag, Result};
use super::scratch::CloneScratch;
use super::service::Service;
use super::sessions::{ClientSession, SessionKind};
use crate::error::Error;
use crate::features::evaluation::{self, Code, Evaluation, Outcome, parse_module};
use crate::session::{Observer, Stream};

impl Job<'_> {
    /// Evaluate in the session's module, or in the one that `module` names from there.
    pub async fn evaluate(
        self,
        code: Code,
        module: Option<&str>,
        timeout_ms: Option<NonZeroU64>,
        observer: Arc<dyn Observer>,
    ) -> Result<Evaluation> {
        let service = self.service;
        let session = self.session;
        let working = self.run(service.limits.eval_time(timeout_ms), observer.clone(), |turn| async move {
            let unresolved = || Flag::Error.because(format!("Cannot resolve module: {}", module.unwrap_or_default()));
            let path = service.module_path(session, module);
            // An editor or a REPL may be using these modules too, so only a trusted session evaluates in them.
            let is_shared = matches!(path[0].as_str(), "Main" | "Base" | "Core");
            if is_shared && session.kind != SessionKind::Trusted {
                return Err(unresolved());
            }
            match evaluation::evaluate(&turn, &Code { module: path, ..code }, observer).await {
                Ok(Evaluation { status: Outcome::Interrupted, .. }) => Err(Error::Interrupted.into()),
                Err(Error::NotLoaded(_)) => Err(unresolved()),
                outcome => Ok(outcome?),
            }
        });
        working.await
    }
}

impl Service {
    /// The full name of what a session's client calls `module`: a module that the session has a name for, a package,
    /// or a module in Main.
    pub fn module_path(&self, session: &ClientSession, module: Option<&str>) -> Vec<String> {
        let Some(name) = module.filter(|name| !name.is_empty()) else { return session.path() };
        let parts = parse_module(Some(name));
        let known = self.project.mirror().read().resolve(&session.path(), &parts[0]);
        match known.and_then(|found| found.binding.target.clone()) {
            Some(first) => [&first, &parts[1..]].concat(),
            None => parts,
        }
    }

    /// Make a new session that has copies of the values of `source`.
    pub async fn clone_session(&self, source: &ClientSession, name: Option<String>) -> Result<Arc<ClientSession>> {
        let copy = self.sessions.create(name, SessionKind::Isolated)?;
        let mut guard = CloneGuard { service: self, session: Some(&copy) };
        let request = CloneScratch { source: &source.module, name: &copy.module };
        let cloning =
            self.admit(&copy, None)?.run(self.limits.eval_time(None), Arc::new(LogObserver), |turn| async move {
                open_module(&turn, source).await?;
                Ok(turn.run(&request, Arc::new(LogObserver)).await?)
            });
        cloning.await?;
        guard.session = None;
        Ok(copy.clone())
    }
}

/// Closes the new session when it is dropped, unless cloning has finished. It may fail, or its client may disconnect.
struct CloneGuard<'a> {
    service: &'a Service,
    session: Option<&'a ClientSession>,
}

impl Drop for CloneGuard<'_> {
    fn drop(&mut self) {
        if let Some(session) = self.session {
            self.service.close(session);
        }
    }
}

/// Sends what code prints to the server's standard error.
struct LogObserver;

impl Observer for LogObserver {
    fn output(&self, _: Stream, text: &str) {
        crate::console::log(text);
    }
}
