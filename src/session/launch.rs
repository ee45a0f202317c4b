//! Starts a Julia process with the agent in it, waits until that listens, and explains a start that fails.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use tokio::process::Child;

use super::agent;
use super::excerpt::Excerpt;
use super::julia::Julia;
use super::linger::OUTPUT_FILES;
use super::outlets::LeftOutlets;
use super::output::Terminal;
use super::registry::{self, Listing};
use crate::error::{Error, Result};
use crate::platform::{self, Leash, OutputPipe};

/// Julia prints this and its version once it has run the user's startup file and options, and turns to the agent.
const LOADING: &str = "jlive agent loading on ";
/// `load_source.jl` prints this if the cache lacks the agent's compiled form.
const FROM_SOURCE: &str = "jlive: loading from source";
/// The agent prints this once it listens.
const READY: &str = "jlive agent ready";

/// A Julia that jlive started.
pub(super) struct Process {
    /// There is none if another jlive started it.
    pub child: Option<Child>,
    /// Its own standard output and standard error, which get what it writes between requests.
    pub pipes: [OutputPipe; 2],
    pub left_outlets: Vec<LeftOutlets>,
}

struct LaunchFailure {
    error: Error,
    /// The version of the Julia, such as `1.12.5`, if it got as far as loading the agent.
    version: Option<String>,
}

impl From<Error> for LaunchFailure {
    fn from(error: Error) -> LaunchFailure {
        LaunchFailure { error, version: None }
    }
}

/// Called when Julia turns to the agent's source.
type OnSource<'a> = &'a (dyn Fn() + Sync);

pub(super) async fn launch(julia: &Julia, folder: &Path, on_source: OnSource<'_>) -> Result<(Listing, Process, Leash)> {
    let (error, version) = match launch_once(julia, folder, on_source).await {
        Ok(launched) => return Ok(launched),
        Err(LaunchFailure { error, version: None }) => return Err(error),
        Err(LaunchFailure { error, version: Some(version) }) => (error, version),
    };
    // Julia failed while it loaded the agent, whose compiled form may be corrupt. So try again without that, and delete
    // it only if Julia then starts.
    let compiled = agent::compiled_folder(&version)?;
    let Some(suspect) = SetAside::new(&compiled) else { return Err(error) };
    let launched = launch_once(julia, folder, on_source).await.map_err(|failure| failure.error)?;
    suspect.discard();
    Ok(launched)
}

/// A folder that is moved out of the way, and put back when this is dropped.
struct SetAside {
    original: PathBuf,
    holder: tempfile::TempDir,
}

impl SetAside {
    fn new(folder: &Path) -> Option<SetAside> {
        let holder = tempfile::tempdir_in(folder.parent()?).ok()?;
        fs::rename(folder, holder.path().join("kept")).ok()?;
        Some(SetAside { original: folder.to_owned(), holder })
    }

    fn discard(self) {
        let _ = fs::remove_dir_all(self.holder.path().join("kept"));
    }
}

impl Drop for SetAside {
    fn drop(&mut self) {
        let kept = self.holder.path().join("kept");
        if kept.exists() {
            let _ = fs::remove_dir_all(&self.original);
            let _ = fs::rename(kept, &self.original);
        }
    }
}

async fn launch_once(
    julia: &Julia,
    folder: &Path,
    on_source: OnSource<'_>,
) -> Result<(Listing, Process, Leash), LaunchFailure> {
    let directory = registry::reserve()?;
    let serve = agent::entry_code("serve_managed", &[&directory.to_string_lossy(), &folder.to_string_lossy()])?;
    // Julia comes with compiled code for just this form, so it adds nothing to the start.
    let code = format!("Core.println(string({LOADING:?}, string(VERSION))); {serve}");
    let (mut child, pipes, leash) = spawn(julia, folder, &code, &directory).map_err(|error| {
        let _ = fs::remove_dir_all(&directory);
        Error::NoJulia(format!(
            "cannot start {} in {}: {error}; run `jlive doctor`",
            julia.program.display(),
            folder.display()
        ))
    })?;
    let mut output = StartOutput { said: Excerpt::new(2000, 2000), line: Vec::new(), version: None, on_source };
    let exit = tokio::select! {
        biased;
        () = await_ready(&pipes, &mut output) => None,
        exit = await_exit(&mut child) => Some(exit),
    };
    if exit.is_none()
        && let Some(listing) = registry::read(&directory)
    {
        return Ok((listing, Process { child: Some(child), pipes, left_outlets: Vec::new() }, leash));
    }
    let said = output.finish(&pipes);
    let error = Error::NoJulia(format!(
        "{} (from {}) {} while starting. Check the settings julia.path and julia.arguments, or run `jlive doctor`. It said:\n{}",
        julia.program.display(),
        julia.origin,
        exit.unwrap_or_else(|| "did not describe itself".to_owned()),
        if said.is_empty() { "nothing" } else { &said }
    ));
    Err(LaunchFailure { error, version: output.version })
}

/// Wait for a process to end, and say how it did, in words that can follow "Julia".
pub(super) async fn await_exit(child: &mut Child) -> String {
    match child.wait().await {
        Ok(status) => platform::describe_exit(status),
        Err(error) => format!("was lost ({error})"),
    }
}

fn spawn(
    julia: &Julia,
    folder: &Path,
    code: &str,
    directory: &Path,
) -> std::io::Result<(Child, [OutputPipe; 2], Leash)> {
    let mut command = tokio::process::Command::from(julia.command());
    // These are defaults, which the user's own arguments override.
    for (option, value) in [("--startup-file", "no"), ("--color", "no")] {
        if !julia.arguments.iter().any(|argument| argument.starts_with(option)) {
            command.arg(format!("{option}={value}"));
        }
    }
    let (stdout, stdout_writer) = OutputPipe::for_session(&directory.join(OUTPUT_FILES[0]))?;
    let (stderr, stderr_writer) = OutputPipe::for_session(&directory.join(OUTPUT_FILES[1]))?;
    command.args(["-e", code]).current_dir(folder).stdin(Stdio::null()).stdout(stdout_writer).stderr(stderr_writer);
    let keeper = [platform::own_program()?.into(), "keep-session".into(), directory.into()];
    let (child, leash) = platform::spawn_session(&mut command, directory, &keeper)?;
    Ok((child, [stdout, stderr], leash))
}

/// What Julia prints while it starts.
struct StartOutput<'a> {
    /// All but jlive's own lines.
    said: Excerpt,
    /// The unfinished line of standard output.
    line: Vec<u8>,
    /// What followed [`LOADING`], once that has been printed.
    version: Option<String>,
    on_source: OnSource<'a>,
}

impl StartOutput<'_> {
    /// Return whether the agent is ready. jlive's lines may follow text of the user's that lacks its line break.
    fn feed_stdout(&mut self, bytes: &[u8]) -> bool {
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            self.line.extend(piece);
            if !piece.ends_with(b"\n") {
                continue;
            }
            let line = String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned();
            if line.trim_end().ends_with(READY) {
                return true;
            }
            match line.split_once(LOADING) {
                Some((before, version)) => {
                    self.said.push(before);
                    self.version = Some(version.chars().take_while(|c| c.is_ascii_digit() || *c == '.').collect());
                }
                None if line.starts_with(FROM_SOURCE) => (self.on_source)(),
                None => self.said.push(&line),
            }
        }
        false
    }

    /// Read what is left in the pipes of a Julia that has failed, and return all that it said.
    fn finish(&mut self, [stdout, stderr]: &[OutputPipe; 2]) -> String {
        let mut buffer = vec![0; 1 << 16];
        let count = stdout.read_now(&mut buffer);
        self.feed_stdout(&buffer[..count]);
        self.said.push(&String::from_utf8_lossy(&self.line));
        let count = stderr.read_now(&mut buffer);
        self.said.push(&Terminal::default().feed(&buffer[..count]));
        self.said.take().trim().to_owned()
    }
}

/// Read Julia's output until the agent says that it is ready. If the pipes end first, this never returns.
async fn await_ready([stdout, stderr]: &[OutputPipe; 2], output: &mut StartOutput<'_>) {
    let mut out_bytes = vec![0; 4096];
    let mut err_bytes = vec![0; 4096];
    let mut terminal = Terminal::default();
    loop {
        tokio::select! {
            count @ 1.. = stdout.read(&mut out_bytes) => {
                if output.feed_stdout(&out_bytes[..count]) {
                    return;
                }
            }
            count @ 1.. = stderr.read(&mut err_bytes) => output.said.push(&terminal.feed(&err_bytes[..count])),
            else => std::future::pending().await,
        }
    }
}
