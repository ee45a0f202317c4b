//! Compiles the agent into jlive's cache, so that later sessions need not load it from its source.
//!
//! That takes a minute, and must go on when a short command such as `jlive eval` has ended. So it is done by a process of
//! its own, `jlive compile-agent`. Any of this may be killed at any time: the system then releases the lock, and Julia
//! gives a cache file its name only when that is whole.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Stdio;

use super::agent;
use crate::error::{Error, Result};
use crate::files;
use crate::platform::{self, Priority};

/// Compile the agent for a Julia of this version, such as `1.12.5`, unless that has been done. `julia` is its program with
/// the options on which compiled code depends. The work begins at once, and goes on if the future is dropped.
pub fn compile_apart(
    julia: &[OsString],
    version: &str,
    folder: &Path,
    priority: Priority,
) -> impl Future<Output = Result<()>> + use<> {
    let child = platform::own_program().and_then(|jlive| {
        let mut command = tokio::process::Command::new(jlive);
        command.arg("compile-agent").args((priority == Priority::Low).then_some("--low-priority"));
        command.args([version, "--"]).args(julia).current_dir(folder);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        platform::spawn_apart(&mut command)
    });
    async move {
        let ending = async { child?.wait_with_output().await };
        let output = ending.await.map_err(Error::io("run `jlive compile-agent`"))?;
        if output.status.success() {
            return Ok(());
        }
        let said = String::from_utf8_lossy(&output.stderr);
        let said = said.trim().trim_start_matches("jlive: ");
        let exit = format!("the process {}", platform::describe_exit(output.status));
        Err(Error::Internal(if said.is_empty() { exit } else { said.to_owned() }))
    }
}

/// The work of `jlive compile-agent`. Of several such processes, one compiles, and the others find that done.
pub async fn compile(julia: &[OsString], version: &str, priority: Priority) -> Result<()> {
    let (program, options) = julia.split_first().ok_or(Error::invalid("name the Julia program after `--`"))?;
    let compiled = agent::compiled_folder(version)?;
    let lock = files::lock(compiled.with_added_extension("lock")).await;
    if lock.is_some() {
        remove_drafts(&compiled.join("JliveAgent"));
    }
    let mut command = tokio::process::Command::new(program);
    command.args(options).args(agent::HELPER_OPTIONS).arg(agent::script("boot.jl")?);
    agent::output_of(command, priority).await.map(drop)
}

/// Remove what a Julia that was killed has left half written. The names of its temporary files start with `jl_`.
fn remove_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with("jl_") {
            let _ = fs::remove_file(entry.path());
        }
    }
}
