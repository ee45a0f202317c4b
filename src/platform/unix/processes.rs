//! Starts a process so that it does not outlive jlive unasked, ends one, and tells whether and how one has ended, on Unix.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getpgid, setsid};
use tokio::process::{Child, Command};

use crate::platform::Priority;

/// On a busy machine this gets a tenth of what others get. With less, the work might never end.
const LOW_NICENESS: i32 = 10;

/// Whether a session can go on after the jlive that started it has ended.
pub const CAN_OUTLIVE: bool = true;

/// How long a process may run its exit hooks. [`WATCHDOG`] waits as long.
const EXIT_TIME: Duration = Duration::from_secs(2);
const EXIT_CHECK_INTERVAL: Duration = Duration::from_millis(20);

/// A shell script that waits for the end of its input, which comes however jlive ends, and then for the command in its
/// further arguments. That is one of jlive's; if an update has removed the program, the `jlive` on PATH stands in. Then
/// it gives the process group `$1` two seconds to run its exit hooks, kills it, and removes the folder `$2`.
const WATCHDOG: &str = r#"trap '' HUP INT TERM
group=$1 folder=$2
shift 2
read -r _
[ $# -eq 0 ] || [ -x "$1" ] || { shift; set -- jlive "$@"; }
"$@"
kill -s TERM -- "-$group"
for _ in 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20; do kill -s 0 -- "-$group" && sleep 0.1 || break; done
kill -s KILL -- "-$group"
[ -z "$folder" ] || rm -rf -- "$folder""#;

/// A process and its children end when this is dropped, or when jlive is killed.
#[derive(Debug)]
pub struct Leash {
    _watchdog_input: tokio::process::ChildStdin,
}

/// Start a process in a group of its own. `folder` is removed when it ends.
pub fn spawn_leashed(command: &mut Command, folder: Option<&Path>) -> io::Result<(Child, Leash)> {
    leash(command.process_group(0).spawn()?, folder, &[])
}

/// The same for a Julia session. When the leash is gone, the command `keeper` is run, and the session ends with that.
///
/// The process does not share jlive's controlling terminal, which may be the editor's. So it can take another.
pub fn spawn_session(command: &mut Command, folder: &Path, keeper: &[OsString]) -> io::Result<(Child, Leash)> {
    leave_terminal(command.as_std_mut());
    leash(command.spawn()?, Some(folder), keeper)
}

/// Have a process start with no controlling terminal, as the leader of a new group.
pub(super) fn leave_terminal(command: &mut std::process::Command) {
    // SAFETY: `setsid` is a system call, which is allowed between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| Ok(setsid().map(drop)?));
    }
}

fn leash(mut child: Child, folder: Option<&Path>, keeper: &[OsString]) -> io::Result<(Child, Leash)> {
    let mut watchdog = Command::new("/bin/sh");
    watchdog.args(["-c", WATCHDOG, "jlive-watchdog"]).arg(child.id().ok_or(io::ErrorKind::NotFound)?.to_string());
    watchdog.arg(folder.unwrap_or(Path::new(""))).args(keeper);
    watchdog.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    match watchdog.spawn().and_then(|mut watchdog| watchdog.stdin.take().ok_or(io::ErrorKind::BrokenPipe.into())) {
        Ok(input) => Ok((child, Leash { _watchdog_input: input })),
        Err(error) => child.start_kill().and(Err(error)),
    }
}

/// The same for a process that has no folder.
pub fn spawn_helper(command: &mut Command, priority: Priority) -> io::Result<(Child, Leash)> {
    if priority == Priority::Low {
        // SAFETY: `nice` only makes system calls, which is allowed between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                nix::libc::nice(LOW_NICENESS);
                Ok(())
            });
        }
    }
    spawn_leashed(command, None)
}

/// Start a process that may outlive jlive, and that a Ctrl-C for jlive does not reach.
pub fn spawn_apart(command: &mut Command) -> io::Result<Child> {
    command.process_group(0).spawn()
}

/// End a process that [`spawn_session`] has started, with its children, as its leash would.
pub async fn end_process(pid: u32) -> io::Result<()> {
    // To `getpgid`, zero means jlive itself.
    let Ok(number @ 1..) = i32::try_from(pid) else { return Err(io::ErrorKind::NotFound.into()) };
    let group = getpgid(Some(Pid::from_raw(number)))?;
    for signal in [Signal::SIGTERM, Signal::SIGKILL] {
        // It may just have ended.
        let _ = killpg(group, signal);
        let start = std::time::Instant::now();
        while is_running(pid) && start.elapsed() < EXIT_TIME {
            tokio::time::sleep(EXIT_CHECK_INTERVAL).await;
        }
    }
    Ok(())
}

/// How a process has ended, as a phrase that follows the word "Julia".
pub fn describe_exit(status: ExitStatus) -> String {
    match status.signal().map(Signal::try_from) {
        Some(Ok(Signal::SIGKILL)) => "was killed by SIGKILL, perhaps for lack of memory".to_owned(),
        Some(Ok(signal)) => format!("was ended by {signal}"),
        _ => format!("exited with status {}", status.code().unwrap_or(-1)),
    }
}

/// Become another program. This returns only if that fails.
pub fn replace_process(command: &mut std::process::Command) -> io::Error {
    command.exec()
}

/// Whether a process of this user has this number, and has not ended.
pub fn is_running(pid: u32) -> bool {
    // A process that has ended keeps its number, as a zombie, until its parent waits for it. Only Linux shows that.
    let is_zombie = std::fs::read_to_string(format!("/proc/{pid}/stat"))
        .is_ok_and(|stat| stat.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('Z')));
    i32::try_from(pid).is_ok_and(|pid| pid > 0 && kill(Pid::from_raw(pid), None).is_ok()) && !is_zombie
}
