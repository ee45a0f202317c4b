//! Installs the agent, the Julia package that is embedded in this binary, into the cache, and makes the code and the
//! helper processes that load it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::LazyLock;
use std::time::Duration;

use include_dir::{Dir, DirEntry, File, include_dir};
use tempfile::NamedTempFile;
use tokio::process::Command;
use xxhash_rust::xxh3::Xxh3;

use super::julia::{Julia, string_literal};
use crate::error::{Error, Result};
use crate::files::{prune, write_whole};
use crate::platform::{self, Priority};

static SOURCES: Dir = include_dir!("$CARGO_MANIFEST_DIR/agent");

/// Sessions that an earlier jlive started may still be running on these.
const OLD_VERSIONS_KEPT: usize = 5;

pub(super) const HELPER_OPTIONS: [&str; 3] = ["--startup-file=no", "--history-file=no", "--color=no"];

/// Differs between any two versions of the agent.
pub static AGENT_HASH: LazyLock<String> = LazyLock::new(|| {
    let mut hasher = Xxh3::new();
    for file in files(&SOURCES) {
        hasher.update(file.path().as_os_str().as_encoded_bytes());
        hasher.update(file.contents());
    }
    format!("{:016x}", hasher.digest())
});

/// Julia code that loads the agent and calls one of its functions with strings.
pub fn entry_code(function: &str, arguments: &[&str]) -> Result<String> {
    entry_code_of(&install()?.join("package"), function, arguments)
}

/// The same for the agent in `folder`, which may be that of a session that an earlier jlive started.
pub fn entry_code_of(folder: &Path, function: &str, arguments: &[&str]) -> Result<String> {
    let boot = folder.join("boot.jl");
    // The cache is safe to delete, and this writes this version's files again.
    if !boot.is_file() && install()?.join("package") != folder {
        return Err(Error::invalid(
            "the files of this session's agent are gone from jlive's cache; restart the session",
        ));
    }
    let agent = format!("Base.include(Main, {})", string_literal(&boot.to_string_lossy()));
    let arguments: String = arguments.iter().map(|argument| format!(", {}", string_literal(argument))).collect();
    // The include defines the function in a newer world than the one that this code runs in, and only `invokelatest`
    // sees such definitions.
    Ok(format!("Base.invokelatest(Base.invokelatest(getfield, {agent}, :{function}){arguments})"))
}

/// A file of the agent that Julia can run as a program.
pub fn script(name: &str) -> Result<PathBuf> {
    Ok(install()?.join("package").join(name))
}

/// A Julia process of its own, for work that is not the session's. juliaup picks a version by the `folder`.
pub fn helper_command(julia: &Julia, folder: &Path) -> Command {
    let mut command = Command::from(julia.plain().command());
    command.args(HELPER_OPTIONS).current_dir(folder);
    command
}

/// Call a function of the agent in a helper process, and return the file that it has written. The function gets that
/// file's path as its last argument. The file is made in `file_folder`, and is deleted unless the caller persists it.
pub async fn file_from_helper(
    julia: &Julia,
    folder: &Path,
    function: &str,
    arguments: &[&str],
    file_folder: &Path,
    priority: Priority,
) -> Result<NamedTempFile> {
    let file = NamedTempFile::new_in(file_folder).map_err(Error::io(format!("write in {}", file_folder.display())))?;
    let path = file.path().to_string_lossy();
    let mut command = helper_command(julia, folder);
    command.args(["-e", &entry_code(function, &[arguments, &[&path]].concat())?]);
    output_of(command, priority).await?;
    Ok(file)
}

/// Run a helper, and return its standard output. It is ended if the future is dropped.
pub async fn output_of(mut command: Command, priority: Priority) -> Result<Vec<u8>> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let action = format!("run {}", command.as_std().get_program().display());
    let (child, _leash) = platform::spawn_helper(&mut command, priority).map_err(Error::io(&action))?;
    let output = child.wait_with_output().await.map_err(Error::io(&action))?;
    if !output.status.success() {
        let exit = platform::describe_exit(output.status);
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::Internal(format!("a helper Julia {exit}:\n{}", said.trim_end())));
    }
    Ok(output.stdout)
}

/// The folder in which a Julia of this version, such as `1.12.5`, keeps the agent's compiled form.
pub(super) fn compiled_folder(version: &str) -> Result<PathBuf> {
    let numbers: Vec<&str> = version.split(|character: char| !character.is_ascii_digit()).take(2).collect();
    Ok(install()?.join("depot/compiled").join(format!("v{}", numbers.join("."))))
}

/// Write the agent's files to the folder of this version, and return that. Files that are right stay untouched, because
/// Julia compiles a package again when the times of its files change.
fn install() -> Result<PathBuf> {
    let versions = platform::cache_folder("agent")?;
    let home = versions.join(&*AGENT_HASH);
    if !home.exists() {
        prune(&versions, OLD_VERSIONS_KEPT, Duration::MAX);
        prune(&platform::cache_folder("tables")?, 4 * OLD_VERSIONS_KEPT, Duration::MAX);
    }
    for file in files(&SOURCES) {
        let path = home.join("package").join(file.path());
        if fs::read(&path).ok().as_deref() != Some(file.contents()) {
            write_whole(&path, file.contents()).map_err(Error::io(format!("write {}", path.display())))?;
        }
    }
    Ok(home)
}

fn files(folder: &'static Dir) -> Vec<&'static File<'static>> {
    let mut found = Vec::new();
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => found.extend(files(inner)),
            DirEntry::File(file) => found.push(file),
        }
    }
    found
}
