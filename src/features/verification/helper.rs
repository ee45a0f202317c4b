//! Loads packages in a fresh Julia process that is set up like the session, and reads the facts that it lists.

use std::fs::File;
use std::path::Path;
use std::process::Stdio;

use serde::Serialize;
use tokio::process::Command;
use tokio::sync::Mutex;

use super::facts::Fact;
use super::setup::{Package, Setup};
use crate::error::{Error, Result};
use crate::platform;
use crate::session::{Excerpt, agent};

/// The session's options that would make the helper write files beside the user's sources.
const RECORDING_OPTIONS: [&str; 2] = ["--code-coverage", "--track-allocation"];
/// The most bytes from each end of a failed helper's complaint.
const COMPLAINT_LIMIT: usize = 500;

/// A helper takes as much memory as a session, so requests that come together wait for each other.
static ONE_AT_A_TIME: Mutex<()> = Mutex::const_new(());

/// What the helper does with the packages' valid cache files. It always takes those of their dependencies.
#[derive(PartialEq)]
pub enum Caches {
    Use,
    Ignore,
}

/// What `write_fresh_facts` in the agent reads.
#[derive(Serialize)]
struct Question<'a> {
    packages: &'a [Package],
    /// The other packages that the session has loaded. The helper loads those that extensions wait for.
    others: Vec<&'a Package>,
    anew: bool,
}

/// Dropping the future ends the process, and the processes that precompile for it.
pub async fn fresh_facts(setup: &Setup, folder: &Path, packages: &[Package], caches: Caches) -> Result<Vec<Fact>> {
    let _place = ONE_AT_A_TIME.lock().await;
    let scratch =
        tempfile::Builder::new().prefix("jlive-verify").tempdir().map_err(Error::io("create a temporary folder"))?;
    let [question_path, answer_path, log_path] = ["question", "answer", "log"].map(|name| scratch.path().join(name));
    let others = setup.packages.iter().filter(|package| !packages.contains(package)).collect();
    let question = rmp_serde::to_vec_named(&Question { packages, others, anew: caches == Caches::Ignore })
        .map_err(|error| Error::Internal(error.to_string()))?;
    std::fs::write(&question_path, question).map_err(Error::io("write a temporary file"))?;

    let mut command = command_like(setup, &scratch.path().join("depot"))?;
    // Only the session's own agent is sure to describe definitions as the session has done.
    let arguments = [&*question_path.to_string_lossy(), &*answer_path.to_string_lossy()];
    command.args(["-e", &agent::entry_code_of(&setup.agent, "write_fresh_facts", &arguments)?]);
    // A pipe would stay open for as long as any program runs that a package has started.
    let log = File::create(&log_path).map_err(Error::io("create a temporary file"))?;
    command.current_dir(folder).stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
    let action = "run a fresh Julia process";
    let (mut child, _leash) = platform::spawn_leashed(&mut command, Some(scratch.path())).map_err(Error::io(action))?;
    let status = child.wait().await.map_err(Error::io(action))?;

    // An exit hook may fail after the answer is written, and a package may call `exit(0)` before.
    let Ok(answer) = std::fs::read(&answer_path) else {
        let log = std::fs::read(&log_path).unwrap_or_default();
        let cause = complaint(&String::from_utf8_lossy(&log));
        let cause = cause.unwrap_or_else(|| format!("Julia {}", platform::describe_exit(status)));
        let names = super::names_of(packages);
        return Err(Error::Invalid(format!(
            "a fresh process cannot load {names}, so mend this before you restart: {cause}"
        )));
    };
    rmp_serde::from_slice(&answer).map_err(|error| Error::Internal(format!("cannot read the helper's answer: {error}")))
}

/// Julia writes cache files to the first depot. So with `own_depot` there, the session's files stay as they are.
fn command_like(setup: &Setup, own_depot: &Path) -> Result<Command> {
    let Some((program, options)) = setup.command.split_first() else {
        return Err(Error::Internal("the session did not name its program; restart it".to_owned()));
    };
    let unjoinable =
        |error| Error::Invalid(format!("the session's paths cannot be passed to another process: {error}"));
    let depots = std::iter::once(own_depot).chain(setup.depots.iter().map(|depot| depot.as_path()));
    let mut command = Command::new(program);
    command.env_clear().envs(&setup.environment).env_remove("JULIA_PROJECT");
    command.env("JULIA_DEPOT_PATH", std::env::join_paths(depots).map_err(unjoinable)?);
    command.env("JULIA_LOAD_PATH", std::env::join_paths(&setup.load_path).map_err(unjoinable)?);
    command.args(options.iter().filter(|option| !RECORDING_OPTIONS.iter().any(|name| option.starts_with(name))));
    // Precompiling is quicker without optimisation, and cache files that were optimised are still taken.
    command.args(["-O0", "--startup-file=no", "--history-file=no", "--color=no"]);
    if let Some(project) = &setup.project {
        command.arg(format!("--project={}", project.display()));
    }
    Ok(command)
}

/// The first error that Julia has printed, without its stack trace. A failure to precompile is printed within others.
fn complaint(log: &str) -> Option<String> {
    let before_trace = log.split("\nStacktrace:").next()?;
    let (_, error) = before_trace.rsplit_once("ERROR: ")?;
    let mut excerpt = Excerpt::new(COMPLAINT_LIMIT, COMPLAINT_LIMIT);
    excerpt.push(error.trim_start_matches("LoadError: ").trim_end());
    if let Some(place) = log.lines().find(|line| line.starts_with("in expression starting at ")) {
        excerpt.push(&format!("\n{place}"));
    }
    Some(excerpt.take())
}
