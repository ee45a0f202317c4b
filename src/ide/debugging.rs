//! Makes sure that a debugger is attached for a command such as "Debug this".
//!
//! The debugger is `jlive dap`, a process that only the editor can start. So the editor is asked for it, and the
//! session's listing tells when it is ready.

use std::sync::Arc;
use std::time::Duration;

use super::Ide;
use super::frontend::DebugTarget;
use super::stores::{NOTICEABLE, StartedDebugger};
use crate::error::{Error, Result};
use crate::features::debugging::check_support;
use crate::project::{Project, Turn};
use crate::session::Session;

/// How long a debugger may take to attach. That includes setting its breakpoints, which compiles code.
const START_LIMIT: Duration = Duration::from_secs(90);

/// How long a command's answer waits for its debugger to leave.
const STOP_LIMIT: Duration = Duration::from_secs(5);

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A command's use of the attached debugger. One that was started for commands ends with the last of them, and one
/// that the user has started stays.
#[derive(Clone)]
pub struct Debugger {
    session: Arc<Session>,
    /// `None` if the user has started it.
    started: Option<Arc<StartedDebugger>>,
}

pub fn target_of(project: &Project, session: &Session) -> DebugTarget {
    DebugTarget { cwd: project.folder().to_owned(), pid: session.info().pid }
}

impl Debugger {
    /// Holding the turn keeps two commands from each starting a debugger.
    pub async fn attach(ide: &Ide, turn: &Turn) -> Result<Debugger> {
        let (project, session) = (turn.project(), turn.session());
        check_support(session.info())?;
        // The code would be evaluated in the paused frame, which is not where it has failed.
        if project.status().paused == Some(true) {
            return Err(Error::invalid("Julia is paused in the debugger; continue or interrupt that code first"));
        }
        if has_debugger(session) {
            let started = ide.started_debuggers.get(project.folder()).and_then(|started| started.upgrade());
            return Ok(Debugger { session: session.clone(), started });
        }
        if !ide.capabilities().starts_debugger {
            return Err(Error::Invalid(format!("no debugger is attached; {}", advice_to_start(ide))));
        }

        let _progress = ide.messages.progress("Starting the debugger", NOTICEABLE);
        let target = target_of(project, session);
        let started = Arc::new(StartedDebugger { frontend: ide.frontend.clone(), target });
        tokio::select! {
            outcome = start(&started, session) => outcome?,
            reason = project.interruption() => return Err(reason),
            () = tokio::time::sleep(START_LIMIT) => {
                let seconds = START_LIMIT.as_secs();
                return Err(Error::Invalid(format!("no debugger has attached in {seconds} s; start it by hand to see why")));
            }
        }
        ide.started_debuggers.insert(project.folder().to_owned(), Arc::downgrade(&started));
        Ok(Debugger { session: session.clone(), started: Some(started) })
    }

    /// If this ends the debugger, wait until it has left. The next command would otherwise take it for the user's own.
    pub async fn release(self) {
        let Some(started) = self.started.and_then(Arc::into_inner) else { return };
        drop(started);
        // An editor that keeps its debugger does no harm.
        let _ = tokio::time::timeout(STOP_LIMIT, until(|| !has_debugger(&self.session))).await;
    }
}

async fn start(started: &StartedDebugger, session: &Session) -> Result<()> {
    if let Some(problem) = started.frontend.start_debugger(started.target.clone()).await {
        return Err(Error::Invalid(format!("the debugger did not start: {problem}")));
    }
    until(|| has_debugger(session)).await;
    Ok(())
}

fn has_debugger(session: &Session) -> bool {
    session.listing().latest_info().has_debugger
}

async fn until(holds: impl Fn() -> bool) {
    while !holds() {
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

fn advice_to_start(ide: &Ide) -> &'static str {
    if ide.capabilities().has_debug_start_command {
        "run `:debug-start attach`, and try again"
    } else {
        "have the editor's debugger attach through `jlive dap`, and try again"
    }
}
