//! A folder, a Julia and an editor for each test.

mod debugger;
mod editor;
mod folder;
mod julia;
#[cfg(unix)]
mod terminal;

use std::path::Path;
use std::time::{Duration, Instant};

pub use debugger::{Debugger, Stop, line_of};
pub use editor::{Editor, Setup, position_of};
pub use folder::Folder;
pub use julia::{Julia, each_debuggable, each_julia, newest_julia};
#[cfg(unix)]
pub use terminal::{PLAIN_TYPING, Terminal};

/// No test waits for this. It only turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(240);

/// The hardest loop that one interrupt stops on this system.
pub const ENDLESS: &str = if cfg!(target_os = "linux") { "while true end" } else { "while true; rand(99) end" };

/// What stands between the paths of an environment variable.
const LIST_SEPARATOR: char = if cfg!(windows) { ';' } else { ':' };

/// For conditions that announce themselves in no way, such as that a process has gone.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came about that {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The start and the end of a long text, so that one failure leaves room in a log for the next.
fn abridged(text: &str) -> String {
    const KEPT: usize = 10;
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    if lines.len() <= 2 * KEPT {
        return lines.join("\n");
    }
    let (start, end) = (lines[..KEPT].join("\n"), lines[lines.len() - KEPT..].join("\n"));
    format!("{start}\n[{} lines left out]\n{end}", lines.len() - 2 * KEPT)
}

#[track_caller]
pub fn assert_contains(text: impl AsText, part: &str) {
    assert!(text.as_text().contains(part), "{part:?} is not in:\n{}", text.as_text());
}

pub trait AsText {
    fn as_text(&self) -> String;
}

impl AsText for &serde_json::Value {
    fn as_text(&self) -> String {
        self.as_str().map_or_else(|| self.to_string(), str::to_owned)
    }
}

impl AsText for &str {
    fn as_text(&self) -> String {
        (*self).to_owned()
    }
}

impl AsText for &String {
    fn as_text(&self) -> String {
        (*self).clone()
    }
}

impl AsText for &Vec<u8> {
    fn as_text(&self) -> String {
        String::from_utf8_lossy(self).into_owned()
    }
}

pub fn is_running(pid: &serde_json::Value) -> bool {
    jlive::platform::is_running(pid.as_u64().unwrap() as u32)
}

/// Make a symbolic link. Windows allows that to administrators, and in developer mode.
pub fn link(target: &Path, name: &Path) {
    #[cfg(unix)]
    std::os::unix::fs::symlink(target, name).unwrap();
    #[cfg(windows)]
    match target.is_dir() {
        true => std::os::windows::fs::symlink_dir(target, name).unwrap(),
        false => std::os::windows::fs::symlink_file(target, name).unwrap(),
    }
}

pub fn resident_bytes(pid: u32) -> u64 {
    let (program, arguments) = match cfg!(windows) {
        true => ("powershell", ["-NoProfile", "-Command", &format!("(Get-Process -Id {pid}).WorkingSet64 -shr 10")]),
        false => ("ps", ["-orss=", "-p", &format!("{pid}")]),
    };
    let said = std::process::Command::new(program).args(arguments).output().unwrap().stdout;
    1024 * String::from_utf8(said).unwrap().trim().parse::<u64>().unwrap()
}

/// Julia code that makes the user's own packages loadable again, which a [`Folder`] hides.
pub fn users_packages() -> String {
    let home = jlive::platform::home_folder().unwrap_or_default().display().to_string();
    let depot = std::env::var("JULIA_DEPOT_PATH").unwrap_or(format!("{home}/.julia"));
    let [depot, load_path] = [depot, std::env::var("JULIA_LOAD_PATH").unwrap_or_default()]
        .map(|paths| jlive::session::julia::string_literal(&paths));
    format!(
        "prepend!(DEPOT_PATH, split({depot}, '{LIST_SEPARATOR}'; keepempty=false)); append!(LOAD_PATH, split({load_path}, '{LIST_SEPARATOR}'; keepempty=false))"
    )
}
