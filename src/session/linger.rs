//! Decides how long a session that jlive started goes on after its owner has gone, and looks after it meanwhile.
//!
//! The owner may be killed at any moment, so all that decides this is in the session's folder beforehand. Once the owner
//! is gone, the session's watchdog runs [`keep`] in a new process, and ends the session when that returns.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use futures::future::join_all;

use super::launch::Process;
use super::outlets::LeftOutlets;
use super::presence::{Role, is_present, wait_for_absence};
use super::protocol::SessionKind;
use super::registry::{self, Listing};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::platform::{self, OutputPipe};

/// This empty file exists once the session holds state.
const STATE_FILE: &str = "state";
/// The seconds for which a session with state outlives its last user.
const LINGER_FILE: &str = "linger";
/// While nobody uses the session, this has the time at which it ends, in seconds since 1970.
const DEADLINE_FILE: &str = "deadline";
/// What the session has printed while it had no owner.
const MISSED_FILE: &str = "missed";
/// The named pipes that are the process's own standard output and standard error.
pub(super) const OUTPUT_FILES: [&str; 2] = ["stdout", "stderr"];

const MISSED_LIMIT: u64 = 256 * 1024;
const CHECK_INTERVAL: Duration = Duration::from_millis(200);

impl Listing {
    /// Whether the user's code has run in a session that jlive started.
    pub fn holds_state(&self) -> bool {
        self.directory.join(STATE_FILE).exists()
    }

    pub fn note_state(&self) {
        if self.info.kind == SessionKind::Managed {
            // This fails if the session has just ended.
            let _ = File::create(self.directory.join(STATE_FILE));
        }
    }

    pub fn set_linger(&self, time: Duration) {
        // This fails if the session has just ended.
        let _ = write_seconds(&self.directory.join(LINGER_FILE), time);
    }

    /// How long the session would outlive its last user.
    pub fn linger(&self) -> Duration {
        if !self.holds_state() {
            return Duration::ZERO;
        }
        read_seconds(&self.directory.join(LINGER_FILE)).unwrap_or_default()
    }

    /// Whether a `jlive attach` is connected.
    pub fn has_prompt(&self) -> bool {
        is_present(&self.directory, Role::Prompt)
    }

    /// Whether the session has outlived its owner, so that an editor may take it over.
    pub fn is_lingering(&self) -> bool {
        self.outlives_owner() && !self.has_owner()
    }

    pub fn has_owner(&self) -> bool {
        is_present(&self.directory, Role::Owner)
    }

    /// How long a lingering session has left, unless somebody is using it.
    pub fn time_left(&self) -> Option<Duration> {
        read_seconds(&self.directory.join(DEADLINE_FILE)).map(|deadline| deadline.saturating_sub(now()))
    }

    /// End a session that jlive started, whoever is using it.
    pub async fn stop(&self) -> Result<()> {
        let pid = self.info.pid;
        if self.info.kind == SessionKind::Repl {
            return Err(Error::Invalid(format!("the session {pid} is a REPL of yours; end it at its own prompt")));
        }
        let action = format!("stop the session {pid}");
        // If the session has crashed, its number may be another program's by now. That would not listen here.
        platform::connect(&self.directory.join("socket"), pid).map_err(Error::io(&action))?;
        self.cancel_linger();
        platform::end_process(pid).await.map_err(Error::io(&action))
    }

    /// Whether the session would go on if its owner left now.
    pub(super) fn outlives_owner(&self) -> bool {
        let is_wanted = !self.linger().is_zero() || self.has_prompt();
        platform::CAN_OUTLIVE && self.info.kind == SessionKind::Managed && is_wanted
    }

    /// Open all pipes to which a process without an owner may print.
    pub(super) fn reopen_output(&self) -> Option<Process> {
        let [stdout, stderr] = OUTPUT_FILES.map(|name| OutputPipe::reopen(&self.directory.join(name)).ok());
        let left_outlets = LeftOutlets::open_all(&self.directory);
        Some(Process { child: None, pipes: [stdout?, stderr?], left_outlets })
    }

    pub(super) fn take_missed_output(&self) -> Vec<u8> {
        let path = self.directory.join(MISSED_FILE);
        let missed = fs::read(&path).unwrap_or_default();
        let _ = fs::remove_file(path);
        missed
    }

    /// No editor takes the session over from now on.
    pub(super) fn cancel_linger(&self) {
        let _ = fs::remove_file(self.directory.join(LINGER_FILE));
    }
}

/// Return when the session in `directory`, whose owner has gone, is to end.
pub async fn keep(directory: &Path) {
    let Some(listing) = registry::read(directory) else { return };
    loop {
        let waiting = directory.to_owned();
        let _ = tokio::task::spawn_blocking(move || wait_for_absence(&waiting, Role::Owner)).await;
        let has_new_owner = tokio::select! {
            biased;
            has_new_owner = await_owner(&listing) => has_new_owner,
            () = save_output(&listing) => false,
        };
        let _ = fs::remove_file(directory.join(DEADLINE_FILE));
        if !has_new_owner {
            listing.cancel_linger();
            return;
        }
    }
}

/// Return whether an editor has taken the session over before its time was up.
async fn await_owner(listing: &Listing) -> bool {
    let directory = &listing.directory;
    let deadline_file = directory.join(DEADLINE_FILE);
    let mut deadline = None;
    let mut is_announced = false;
    while !listing.has_owner() {
        if !platform::is_running(listing.info.pid) || !listing.outlives_owner() {
            return false;
        }
        if !std::mem::replace(&mut is_announced, true) {
            // An editor that has just started may have looked while the last one was still there.
            registry::announce(directory);
        }
        let is_in_use = listing.has_prompt() || is_present(directory, Role::Guest);
        match deadline {
            Some(_) if is_in_use => {
                deadline = None;
                let _ = fs::remove_file(&deadline_file);
            }
            Some(end) if now() >= end => return false,
            None if !is_in_use => {
                let end = now().saturating_add(listing.linger());
                deadline = Some(end);
                let _ = write_seconds(&deadline_file, end);
            }
            _ => {}
        }
        tokio::time::sleep(CHECK_INTERVAL).await;
    }
    true
}

/// Keep what the session prints for its next owner. Unread, it would block the code that prints. This never returns.
async fn save_output(listing: &Listing) {
    if let Some(process) = listing.reopen_output() {
        let path = listing.directory.join(MISSED_FILE);
        let pipes = process.left_outlets.iter().flat_map(|left| &left.pipes).chain(&process.pipes);
        join_all(pipes.map(|pipe| save_from(pipe, &path))).await;
    }
    std::future::pending().await
}

async fn save_from(pipe: &OutputPipe, path: &Path) {
    let mut bytes = vec![0; 1 << 16];
    while let count @ 1.. = pipe.read(&mut bytes).await {
        // A full disk must not stop the session's work.
        let _ = append_missed(path, &bytes[..count]);
        tokio::task::yield_now().await;
    }
}

fn append_missed(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    file.write_all(bytes)?;
    if file.metadata()?.len() > 2 * MISSED_LIMIT {
        let all = fs::read(path)?;
        let latest = &all[all.len().saturating_sub(MISSED_LIMIT as usize)..];
        fs::write(path, [b"[earlier output left out]\n", latest].concat())?;
    }
    Ok(())
}

/// The time since 1970. Unlike an `Instant`, it goes on while the computer sleeps, and other processes can read it.
fn now() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

fn read_seconds(path: &Path) -> Option<Duration> {
    Duration::try_from_secs_f64(fs::read_to_string(path).ok()?.parse().ok()?).ok()
}

fn write_seconds(path: &Path, time: Duration) -> io::Result<()> {
    // `write_whole` would create the folder of a session that has ended.
    fs::metadata(path.parent().unwrap_or(path))?;
    write_whole(path, time.as_secs_f64().to_string().as_bytes())
}
