//! Runs tests for the user, and shows their results as they come: as diagnostics, in the log, and as events for an editor
//! that has a tree of tests.

mod actions;
mod listing;
mod reporter;

use std::path::PathBuf;
use std::sync::Arc;

pub(super) use self::actions::{actions_at, lenses_of};
pub use self::listing::{ListedTest, list};
use self::reporter::Reporter;
use super::Ide;
use super::debugging::Debugger;
use super::evaluation::EvaluationObserver;
use super::frontend::{Level, MessageKind};
use crate::error::{Error, Result};
use crate::features::testing::{self, Buffers, Chosen, Runner, TestOutcome, Venue, Wanted};
use crate::project::{Project, Ticket};

pub struct TestRequest {
    pub wanted: Wanted,
    /// The files or folders whose suites are meant, unless `wanted` names its own.
    pub places: Vec<PathBuf>,
    pub in_own_process: bool,
    pub with_coverage: bool,
    /// Attach the debugger, and have it stop on an error. This needs the session, not a process of their own.
    pub is_debugged: bool,
    /// The client's own name for the run.
    pub tag: Option<String>,
}

/// This takes its place in the queue, and its copy of the open documents, before the future is polled.
pub fn run(
    ide: &Arc<Ide>,
    project: Arc<Project>,
    request: TestRequest,
) -> impl Future<Output = Result<TestOutcome>> + use<> {
    let ide = ide.clone();
    let ticket = (!request.in_own_process).then(|| project.enqueue());
    // A save must not run what the user is still typing in another file.
    let is_for_save = matches!(request.wanted, Wanted::AffectedBySave(_));
    let buffers = if is_for_save { Buffers::default() } else { Buffers::of(&ide.workspace) };
    async move {
        let observer = EvaluationObserver::new(&ide, &project, "Testing");
        let cancellation = observer.cancellation();
        tokio::select! {
            biased;
            outcome = choose_and_run(&ide, &project, request, ticket, buffers, observer) => outcome,
            () = cancellation => Err(Error::Interrupted),
        }
    }
}

/// Run the tests that a saved file affects.
pub(super) fn run_after_save(ide: &Arc<Ide>, project: Arc<Project>, path: PathBuf) {
    let request = TestRequest {
        wanted: Wanted::AffectedBySave(vec![path]),
        places: project.folders(),
        in_own_process: project.settings().tests.own_process,
        with_coverage: false,
        is_debugged: false,
        tag: None,
    };
    let (ide, running) = (ide.clone(), run(ide, project, request));
    tokio::spawn(async move {
        match running.await {
            Ok(_) | Err(Error::Interrupted | Error::Ended(_)) => {}
            Err(error) => ide.messages.show(Level::Error, error.to_string()),
        }
    });
}

async fn choose_and_run(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    request: TestRequest,
    mut ticket: Option<Ticket>,
    buffers: Buffers,
    observer: Arc<EvaluationObserver>,
) -> Result<TestOutcome> {
    // Each process takes as much memory as a session.
    let _own_process = if request.in_own_process { Some(ide.test_process.lock().await) } else { None };
    // What has failed or is affected depends on the runs that are still before this one.
    if let Some(ticket) = ticket.as_mut().filter(|_| request.wanted.depends_on_history()) {
        ticket.reach_front().await;
    }
    let chosen = choose(ide, &request, buffers).await?;
    if chosen.is_empty() {
        tell_of_no_tests(ide, project, &request.wanted);
        return Ok(TestOutcome::default());
    }
    let turn = match ticket {
        Some(ticket) => match ticket.wait().await {
            Err(Error::Interrupted) => return Ok(TestOutcome { interrupted: true, ..TestOutcome::default() }),
            turn => Some(turn?),
        },
        None => None,
    };
    let mut debugger = None;
    if let Some(turn) = &turn
        && request.is_debugged
    {
        debugger = Some(Debugger::attach(ide, turn).await?);
    }
    let venue = match &turn {
        Some(turn) if request.is_debugged => Venue::Debugger(turn),
        Some(turn) => Venue::Session(turn),
        None => Venue::OwnProcess { like: project, with_coverage: request.with_coverage },
    };
    let reporter = Arc::new(Reporter::begin(ide, project, &chosen, request.tag, observer.clone()));
    let hearing = reporter.clone();
    let runner =
        Runner { history: ide.test_history.clone(), observer, listener: Arc::new(move |update| hearing.hear(update)) };
    let _ending = reporter.ending();
    let outcome = reporter.conclude(runner.run(&chosen, venue).await?);
    if let Some(debugger) = debugger {
        debugger.release().await;
    }
    Ok(outcome)
}

/// The first time, this parses all test files, so it does not use the editor's thread.
async fn choose(ide: &Ide, request: &TestRequest, buffers: Buffers) -> Result<Vec<Chosen>> {
    let (wanted, places, history) = (request.wanted.clone(), request.places.clone(), ide.test_history.clone());
    let choosing = tokio::task::spawn_blocking(move || testing::choose(&wanted, &places, &buffers, &history));
    choosing.await.map_err(|error| Error::Internal(format!("cannot read the tests: {error}")))?
}

fn tell_of_no_tests(ide: &Ide, project: &Project, wanted: &Wanted) {
    let text = match wanted {
        Wanted::Failed => "No test has failed.",
        Wanted::Affected => "No change since their last run affects a test.",
        // The report of the save stays in view.
        _ => return,
    };
    ide.messages.tell_quietly(project, MessageKind::Note, text.to_owned());
}
