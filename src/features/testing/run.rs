//! Runs chosen tests, in the project's session or in a process of their own.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use futures::future::BoxFuture;
use parking_lot::Mutex;

use super::choice::Chosen;
use super::history::History;
use super::outcome::TestOutcome;
use super::plan::Plan;
use super::requests::TestsRun;
use super::suite::SOURCE_FOLDERS;
use super::tally::{Listener, Tally};
use super::{coverage, dependencies};
use crate::error::{Error, Result};
use crate::features::debugging::stop_on_next_error;
use crate::markdown::counted;
use crate::platform::{self, Priority};
use crate::project::{Attach, Notice, Options, Project, Turn};
use crate::session::{Frame, Observer, Stream};

/// Where tests run.
#[derive(Clone, Copy)]
pub enum Venue<'a> {
    Session(&'a Turn),
    /// The session, whose debugger is to stop on an error.
    Debugger(&'a Turn),
    /// A new Julia for each suite, which is started as this project's session would be.
    OwnProcess {
        like: &'a Arc<Project>,
        with_coverage: bool,
    },
}

pub struct Runner {
    pub history: Arc<History>,
    /// It gets what the tests print.
    pub observer: Arc<dyn Observer>,
    pub listener: Listener,
}

impl Runner {
    /// An interrupt and a crash are part of the outcome. Dropping the future interrupts the tests too.
    pub async fn run(&self, chosen: &[Chosen], venue: Venue<'_>) -> Result<TestOutcome> {
        let start = Instant::now();
        let mut total = TestOutcome::default();
        for of_suite in chosen {
            let (outcome, can_go_on) = self.run_suite(of_suite, venue).await?;
            total.counts += outcome.counts;
            total.failures.extend(outcome.failures);
            total.notes.extend(outcome.notes);
            total.interrupted = outcome.interrupted;
            if let Some(files) = outcome.coverage {
                total.coverage.get_or_insert_default().extend(files);
            }
            if !can_go_on {
                break;
            }
        }
        total.elapsed_ms = start.elapsed().as_secs_f64() * 1000.0;
        Ok(total)
    }

    /// The outcome, and whether another suite can run after this one.
    async fn run_suite(&self, chosen: &Chosen, venue: Venue<'_>) -> Result<(TestOutcome, bool)> {
        let mut plan = Plan::of(chosen);
        let is_debugged = matches!(venue, Venue::Debugger(_));
        if is_debugged && plan.needs.uses_workers {
            return Err(Error::invalid(
                "these tests use workers, so they need a process of their own and cannot be debugged",
            ));
        }
        let tally =
            Tally::begin(chosen, std::mem::take(&mut plan.afterwards), self.history.clone(), self.listener.clone());
        let follower =
            Arc::new(Follower { inner: self.observer.clone(), tally: Mutex::new(tally), notes: Mutex::default() });
        let venue = match venue {
            Venue::Session(turn) if plan.needs.uses_workers => {
                self.observer
                    .output(Stream::Stderr, "jlive: these tests use workers, so they get a process of their own\n");
                Venue::OwnProcess { like: turn.project(), with_coverage: false }
            }
            venue => venue,
        };
        let mut coverage = None;
        let result = match venue {
            Venue::Session(turn) | Venue::Debugger(turn) => {
                follower.note_staleness(turn.project(), chosen);
                send(turn, chosen, plan, &follower, is_debugged).await
            }
            Venue::OwnProcess { like, with_coverage } => {
                let scratch = tempfile::Builder::new()
                    .prefix("jlive-test")
                    .tempdir()
                    .map_err(Error::io("create a temporary folder"))?;
                let lcov = scratch.path().join("coverage.info");
                plan.request.coverage = with_coverage.then(|| lcov.clone());
                let result = in_own_process(like, chosen, plan, &follower).await;
                if with_coverage {
                    coverage =
                        Some(coverage::read(&std::fs::read_to_string(&lcov).unwrap_or_default(), home_of(chosen)));
                }
                result
            }
        };
        let is_in_session = !matches!(venue, Venue::OwnProcess { .. });
        let mut tally = follower.tally.lock();
        let (is_interrupted, has_crashed) = match result {
            Ok(reply) => (reply.is_interrupted, false),
            Err(Error::Interrupted) => (true, false),
            Err(Error::Ended(reason)) => {
                let advice =
                    if is_in_session { "\nTo keep the session next time, run it in a process of its own." } else { "" };
                tally.hear_crash(format!("Julia ended while this test ran.\n{reason}{advice}"));
                (false, true)
            }
            Err(error) => {
                tally.end(false);
                return Err(error);
            }
        };
        let mut outcome = tally.end(!is_interrupted && !has_crashed);
        outcome.notes.append(&mut follower.notes.lock());
        outcome.interrupted = is_interrupted;
        outcome.coverage = coverage;
        Ok((outcome, !(is_interrupted || has_crashed && is_in_session)))
    }
}

/// The folder of the suite's package.
fn home_of(chosen: &Chosen) -> &Path {
    let suite = &chosen.suite;
    let above_tests = suite.folder.parent().filter(|_| suite.folder.ends_with("test"));
    suite.package.as_ref().map(|package| package.folder()).or(above_tests).unwrap_or(&suite.folder)
}

async fn send(
    turn: &Turn,
    chosen: &Chosen,
    plan: Plan,
    follower: &Arc<Follower>,
    is_debugged: bool,
) -> Result<TestsRun> {
    if !turn.session().info().runs_tests {
        return Err(Error::invalid(
            "an older jlive started this session, so it cannot run tests; run them in a process of their own, or restart it",
        ));
    }
    let mut notes = Vec::new();
    let environment = match &chosen.suite.package {
        Some(package) => dependencies::prepare(turn, package, &plan.needs, follower.inner.clone(), &mut notes).await?,
        None => None,
    };
    follower.notes.lock().extend(notes);
    let mut request = plan.request;
    request.environment = environment;
    request.displays = platform::display_folder()?;
    request.can_answer = follower.can_answer();
    // This holds for one run only, and preparing the dependencies may have been one.
    if is_debugged {
        stop_on_next_error(turn).await?;
    }
    let reply = turn.run(&request, follower.clone()).await?;
    if let Some(first) = reply.left_methods.first() {
        follower.notes.lock().push(format!(
            "The tests have given other modules {}, which this Julia keeps; the first is `{}` at {}:{}.",
            counted(reply.left_methods.len(), "method"),
            first.function,
            first.file,
            first.line
        ));
    }
    if let Some(name) = reply.unread_sets.first() {
        follower
            .notes
            .lock()
            .push(format!("jlive cannot read the results of a `{name}`, so its tests are not counted."));
    }
    Ok(reply)
}

async fn in_own_process(
    like: &Arc<Project>,
    chosen: &Chosen,
    mut plan: Plan,
    follower: &Arc<Follower>,
) -> Result<TestsRun> {
    let interruption = like.interruption();
    let mut settings = (*like.settings()).clone();
    settings.session.linger = 0.0;
    if let Some(active) = like.active_project() {
        settings.julia.project = active.folder.to_string_lossy().into_owned();
    }
    if let Some(lcov) = &plan.request.coverage {
        // Without a file for its counts, Julia would write one beside each source when it ends.
        let at_exit: PathBuf = lcov.with_file_name("unused.info");
        settings.julia.arguments.push(format!("--code-coverage={}", at_exit.display()));
        settings.julia.arguments.push(format!("--code-coverage=@{}", home_of(chosen).display()));
    }
    let output = follower.inner.clone();
    let listener = Arc::new(move |_: &Arc<Project>, notice| {
        if let Notice::Output(stream, text) = notice {
            output.output(stream, &text);
        }
    });
    let options = Options { attach: Attach::Never, mirrors: false, applies_saves: false, preparation: Priority::Low };
    let own = Leaving(Project::new(like.folder().to_owned(), settings, options, listener));
    plan.request.in_main = true;
    let running = async {
        follower.progress("starting Julia", None);
        let turn = own.0.enqueue().wait().await?;
        turn.session().listing().reserve_for_owner();
        send(&turn, chosen, plan, follower, false).await
    };
    let result = tokio::select! {
        result = running => result,
        _ = interruption => Err(Error::Interrupted),
    };
    own.0.leave(ENDED).await;
    result
}

const ENDED: &str = "The tests have ended.";

/// Ends a project's session also if the run is cancelled.
struct Leaving(Arc<Project>);

impl Drop for Leaving {
    fn drop(&mut self) {
        tokio::spawn(self.0.leave(ENDED));
    }
}

/// Gives the agent's reports to the tally, and all else to another observer.
struct Follower {
    inner: Arc<dyn Observer>,
    tally: Mutex<Tally>,
    notes: Mutex<Vec<String>>,
}

impl Follower {
    /// Results from a session that differs from the files must not pass for those of the files.
    fn note_staleness(&self, project: &Project, chosen: &Chosen) {
        let sources = SOURCE_FOLDERS.map(|name| home_of(chosen).join(name));
        let is_source = |path: &Path| sources.iter().any(|folder| crate::files::real_path(path).starts_with(folder));
        let count = project.staleness().iter().filter(|stale| is_source(&stale.path)).count();
        if count > 0 {
            self.tally.lock().baseline = None;
            self.notes.lock().push(format!(
                "The session differs from the saved code in {}; a process of their own would test that code.",
                counted(count, "place")
            ));
        }
    }
}

impl Observer for Follower {
    fn report(&self, frame: &Frame) {
        #[derive(serde::Deserialize)]
        struct Event {
            report: super::requests::Report,
        }
        match frame.decode::<Event>() {
            Ok(event) => self.tally.lock().hear(event.report),
            Err(error) => tracing::warn!("{error}"),
        }
    }

    fn output(&self, stream: Stream, text: &str) {
        self.inner.output(stream, text);
    }

    fn progress(&self, text: &str, fraction: Option<f64>) {
        self.inner.progress(text, fraction);
    }

    fn display(&self, mime: &str, path: &Path) {
        self.inner.display(mime, path);
    }

    fn can_answer(&self) -> bool {
        self.inner.can_answer()
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        self.inner.input()
    }
}
