//! Starts a Julia process with the agent in it.

use std::path::Path;
use std::process::Stdio;

use tokio::process::Child;

use super::agent;
use super::julia::Julia;
use super::output::{Excerpt, Terminal};
use super::registry::{self, Listing};
use crate::error::{Error, Result};
use crate::platform::{self, Leash, OutputPipe};

/// The agent prints this once it listens.
const READY: &str = "jlive agent ready\n";

/// A Julia that jlive started.
pub(super) struct Process {
    pub child: Child,
    /// Its own standard output and standard error, which get what it writes between requests.
    pub pipes: [OutputPipe; 2],
}

pub(super) async fn launch(julia: &Julia, folder: &Path, project: Option<&Path>) -> Result<(Listing, Process, Leash)> {
    match launch_once(julia, folder, project).await {
        Err(Error::NoJulia(text)) if may_be_corrupt_cache(&text) && agent::discard_compiled() => {
            launch_once(julia, folder, project).await
        }
        outcome => outcome,
    }
}

fn may_be_corrupt_cache(failure: &str) -> bool {
    let signs = ["JliveAgent", "boot.jl", "loading.jl", "SIGSEGV", "SIGBUS", "SIGABRT", "ACCESS_VIOLATION"];
    signs.iter().any(|sign| failure.contains(sign))
}

async fn launch_once(julia: &Julia, folder: &Path, project: Option<&Path>) -> Result<(Listing, Process, Leash)> {
    let directory = registry::reserve()?;
    let paths = [&directory, folder, project.unwrap_or(Path::new(""))].map(Path::to_string_lossy);
    let code = agent::entry_code("serve_managed", &paths.each_ref().map(|path| &**path))?;
    let (mut process, leash) = spawn(julia, folder, &code, &directory).map_err(|error| {
        let _ = std::fs::remove_dir(&directory);
        Error::NoJulia(format!(
            "cannot start {} in {}: {error}; run `jlive doctor`",
            julia.program.display(),
            folder.display()
        ))
    })?;
    let mut said = Excerpt::new(2000, 2000);
    let exit = tokio::select! {
        biased;
        () = await_ready(&process.pipes, &mut said) => None,
        status = process.child.wait() => Some(status.map_or_else(|error| format!("was lost ({error})"), platform::describe_exit)),
    };
    if let Some(listing) = registry::read(&directory).filter(|_| exit.is_none()) {
        return Ok((listing, process, leash));
    }
    let mut buffer = vec![0; 1 << 16];
    for pipe in &process.pipes {
        let count = pipe.read_now(&mut buffer);
        said.push(&Terminal::default().feed(&buffer[..count]));
    }
    Err(Error::NoJulia(format!(
        "{} (from {}) {} while starting. Check the settings julia.path and julia.arguments, or run `jlive doctor`. It said:\n{}",
        julia.program.display(),
        julia.origin,
        exit.unwrap_or_else(|| "did not describe itself".to_owned()),
        Some(said.take().trim()).filter(|said| !said.is_empty()).unwrap_or("nothing")
    )))
}

fn spawn(julia: &Julia, folder: &Path, code: &str, directory: &Path) -> std::io::Result<(Process, Leash)> {
    let mut command = tokio::process::Command::from(julia.command());
    for (option, value) in [("--startup-file", "no"), ("--history-file", "no"), ("--color", "no")] {
        if !julia.arguments.iter().any(|argument| argument.starts_with(option)) {
            command.arg(format!("{option}={value}"));
        }
    }
    let ((stdout, stdout_writer), (stderr, stderr_writer)) = (OutputPipe::for_child()?, OutputPipe::for_child()?);
    command.args(["-e", code]).current_dir(folder).stdin(Stdio::null()).stdout(stdout_writer).stderr(stderr_writer);
    let (child, leash) = platform::spawn_leashed(&mut command, Some(directory))?;
    Ok((Process { child, pipes: [stdout, stderr] }, leash))
}

/// If the pipes end first, this never returns.
async fn await_ready([stdout, stderr]: &[OutputPipe; 2], said: &mut Excerpt) {
    let (mut out_bytes, mut err_bytes) = (vec![0; 4096], vec![0; 4096]);
    let (mut recent, mut terminal) = (Vec::<u8>::new(), Terminal::default());
    loop {
        tokio::select! {
            count @ 1.. = stdout.read(&mut out_bytes) => {
                recent.drain(..recent.len().saturating_sub(READY.len()));
                recent.extend(&out_bytes[..count]);
                if recent.windows(READY.len()).any(|window| window == READY.as_bytes()) {
                    return;
                }
                said.push(&String::from_utf8_lossy(&out_bytes[..count]));
            }
            count @ 1.. = stderr.read(&mut err_bytes) => said.push(&terminal.feed(&err_bytes[..count])),
            else => std::future::pending().await,
        }
    }
}
