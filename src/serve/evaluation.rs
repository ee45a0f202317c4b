//! The jobs that clients ask for: evaluating code in a session, and cloning one.

use std::num::NonZeroU64;
use std::sync::Arc;

use super::job::{Job, open_module};
use super::refusal::{Flag, Result};
use super::scratch::CloneScratch;
use super::service::Service;
use super::sessions::{ClientSession, Kind};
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
        let (service, session) = (self.service, self.session);
        let working = self.run(service.limits.eval_time(timeout_ms), observer.clone(), |turn| async move {
            let unresolved = || Flag::Error.because(format!("Cannot resolve module: {}", module.unwrap_or_default()));
            let path = service.module_path(session, module);
            let is_shared = matches!(path[0].as_str(), "Main" | "Base" | "Core");
            if is_shared && session.kind != Kind::Trusted {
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

    pub async fn clone_session(&self, source: &ClientSession, name: Option<String>) -> Result<Arc<ClientSession>> {
        let copy = self.sessions.create(name, Kind::Isolated)?;
        let mut unfinished = Unfinished { service: self, session: Some(&copy) };
        let request = CloneScratch { source: &source.module, name: &copy.module };
        let cloning = self.admit(&copy, None)?.run(self.limits.eval_time(None), Arc::new(ToLog), |turn| async move {
            open_module(&turn, source).await?;
            Ok(turn.run(&request, Arc::new(ToLog)).await?)
        });
        cloning.await?;
        unfinished.session = None;
        Ok(copy.clone())
    }
}

/// Closes a clone that failed, or whose client has gone.
struct Unfinished<'a> {
    service: &'a Service,
    session: Option<&'a ClientSession>,
}

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.session.inspect(|session| self.service.close(session));
    }
}

struct ToLog;

impl Observer for ToLog {
    fn output(&self, _: Stream, text: &str) {
        crate::console::log(text);
    }
}
