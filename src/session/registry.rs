//! Lists the running Julia sessions of this user. Each has a folder in the runtime folder, with its socket and a file
//! `info` that describes it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use super::protocol::{Frame, PROTOCOL_VERSION, SessionInfo};
use crate::error::{Error, Result};
use crate::platform;

/// A folder with neither `info` nor socket is that of a session that is starting, unless it is older than this.
const LONGEST_START: Duration = Duration::from_secs(3600);

/// The file in which an editor lists the other folders that it serves with the session, as JSON.
const OTHER_FOLDERS: &str = "folders";

/// The file that marks a session as one that only its owner may use.
const RESERVED: &str = "reserved";

#[derive(Clone, Debug)]
pub struct Listing {
    pub directory: PathBuf,
    pub info: SessionInfo,
}

impl Listing {
    /// Fail unless this jlive can talk to the session.
    pub fn check_version(&self) -> Result<()> {
        let SessionInfo { pid, protocol, .. } = self.info;
        if protocol == PROTOCOL_VERSION {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "the session {pid} was started by another version of jlive; use that, or restart the session"
        )))
    }

    /// The folders beside its own for which an editor uses the session.
    pub fn other_folders(&self) -> Vec<PathBuf> {
        let bytes = fs::read(self.directory.join(OTHER_FOLDERS)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    /// Keep editors and commands from taking this session for the folder's own, as they must not with one for tests.
    pub fn reserve_for_owner(&self) {
        // This fails if the session has just ended.
        let _ = fs::write(self.directory.join(RESERVED), "");
    }

    pub fn is_reserved(&self) -> bool {
        self.directory.join(RESERVED).exists()
    }

    /// What the session says of itself now. `info` is as it was when the session was listed.
    pub fn latest_info(&self) -> SessionInfo {
        read(&self.directory).map_or_else(|| self.info.clone(), |listing| listing.info)
    }

    /// The time since the session started. An older agent does not say, but writes `info` only then.
    fn age(&self) -> Duration {
        match self.info.start_time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
            Some(start) => UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(start),
            None => age(&self.directory.join("info")),
        }
    }
}

/// The running sessions, newest first. This clears the leftovers of dead ones.
pub fn list() -> Result<Vec<Listing>> {
    let root = platform::runtime_folder()?;
    let entries = fs::read_dir(&root).map_err(Error::io(format!("list {}", root.display())))?;
    let mut found = Vec::new();
    for entry in entries.flatten() {
        let directory = entry.path();
        let listing = read(&directory);
        let is_dead = match &listing {
            Some(listing) => !platform::is_running(listing.info.pid),
            None => is_abandoned(&directory),
        };
        if is_dead {
            // Another process may be clearing it too.
            let _ = fs::remove_dir_all(&directory);
        } else if let Some(listing) = listing {
            found.push(listing);
        }
    }
    found.sort_by_cached_key(Listing::age);
    Ok(found)
}

pub fn find(pid: u32) -> Result<Listing> {
    let found = list()?.into_iter().find(|listing| listing.info.pid == pid);
    found.ok_or_else(|| Error::Invalid(format!("no session has the process id {pid}; `jlive sessions` lists them")))
}

/// Record what [`Listing::other_folders`] gives.
pub fn set_other_folders(pid: u32, folders: &[PathBuf]) {
    let (Ok(listing), Ok(json)) = (find(pid), serde_json::to_vec(folders)) else { return };
    if listing.other_folders() != folders {
        // This fails if the session has just ended, and then nobody needs the list.
        let _ = fs::write(listing.directory.join(OTHER_FOLDERS), json);
    }
}

/// Make the folder for a session that is about to start.
pub fn reserve() -> Result<PathBuf> {
    let root = platform::runtime_folder()?;
    let directory = tempfile::Builder::new().prefix("").make_in(&root, platform::create_private);
    let directory = directory.and_then(|made| made.into_temp_path().keep().map_err(|error| error.error));
    directory.map_err(Error::io(format!("create a folder in {}", root.display())))
}

/// Have the editors that watch the runtime folder look at a session again. Setting its mode gives them an event.
pub(super) fn announce(directory: &Path) {
    let _ = fs::metadata(directory).and_then(|metadata| fs::set_permissions(directory, metadata.permissions()));
}

pub(super) fn read(directory: &Path) -> Option<Listing> {
    let mut bytes = fs::read(directory.join("info")).ok()?;
    let info = Frame::take(&mut bytes).ok()??.decode().ok()?;
    Some(Listing { directory: directory.to_owned(), info })
}

/// Whether a folder was reserved for a session that never started. A missing `info` alone does not show that: a cleaner
/// of temporary files may have removed it from a live session, whose agent writes it again when it gets to run.
fn is_abandoned(directory: &Path) -> bool {
    !directory.join("info").exists() && !directory.join("socket").exists() && age(directory) > LONGEST_START
}

/// The time since a file was last changed. It is zero if that is not known.
fn age(path: &Path) -> Duration {
    match fs::metadata(path).and_then(|metadata| metadata.modified()) {
        Ok(time) => time.elapsed().unwrap_or_default(),
        Err(_) => Duration::ZERO,
    }
}
