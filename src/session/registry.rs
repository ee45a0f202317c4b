//! The running sessions of this user. Each has a folder with its socket and its `info`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::protocol::{Frame, PROTOCOL_VERSION, SessionInfo};
use crate::error::{Error, Result};
use crate::platform;

/// A folder with neither `info` nor socket is that of a session that is starting, unless it is older than this.
const LONGEST_START: Duration = Duration::from_secs(3600);

#[derive(Clone, Debug)]
pub struct Listing {
    pub directory: PathBuf,
    pub info: SessionInfo,
}

impl Listing {
    /// Fail unless this jlive can talk to the session.
    pub fn check_version(&self) -> Result<()> {
        let SessionInfo { pid, protocol, .. } = self.info;
        let text =
            format!("the session {pid} was started by another version of jlive; use that, or restart the session");
        if protocol == PROTOCOL_VERSION { Ok(()) } else { Err(Error::Invalid(text)) }
    }
}

/// The running sessions, newest first. This clears the leftovers of dead ones.
pub fn list() -> Result<Vec<Listing>> {
    let root = platform::runtime_folder()?;
    let mut found = Vec::new();
    for directory in
        fs::read_dir(&root).map_err(Error::io(format!("list {}", root.display())))?.flatten().map(|entry| entry.path())
    {
        let age = |path: &Path| {
            fs::metadata(path)
                .and_then(|found| found.modified())
                .map(|time| SystemTime::now().duration_since(time).unwrap_or_default())
        };
        let listing = read(&directory);
        let is_dead = match &listing {
            Some(listing) => !platform::is_running(listing.info.pid),
            // A cleaner may have removed a live session's `info`, which its agent writes again when it gets to run.
            None => {
                let is_empty = !directory.join("info").exists() && !directory.join("socket").exists();
                is_empty && age(&directory).is_ok_and(|age| age > LONGEST_START)
            }
        };
        if is_dead {
            // Another process may be clearing it too.
            let _ = fs::remove_dir_all(&directory);
        } else if let Some(listing) = listing {
            found.push((age(&directory.join("info")).unwrap_or_default(), listing));
        }
    }
    found.sort_by_key(|(age, _)| *age);
    Ok(found.into_iter().map(|(_, listing)| listing).collect())
}

pub fn find(pid: u32) -> Result<Listing> {
    let found = list()?.into_iter().find(|listing| listing.info.pid == pid);
    found.ok_or_else(|| Error::Invalid(format!("no session has the process id {pid}; `jlive sessions` lists them")))
}

/// Make the folder for a session that is about to start.
pub fn reserve() -> Result<PathBuf> {
    let root = platform::runtime_folder()?;
    let directory = tempfile::Builder::new().prefix("").make_in(&root, platform::create_private);
    let directory = directory.and_then(|made| made.into_temp_path().keep().map_err(|error| error.error));
    directory.map_err(Error::io(format!("create a folder in {}", root.display())))
}

pub(super) fn read(directory: &Path) -> Option<Listing> {
    let mut bytes = fs::read(directory.join("info")).ok()?;
    let info = Frame::take(&mut bytes).ok()??.decode().ok()?;
    Some(Listing { directory: directory.to_owned(), info })
}
