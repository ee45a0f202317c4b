//! Records who is using a session, in a way that stays true when a process is killed or Julia is too busy to answer.
//!
//! Each user holds a lock on a file of its own in the session's folder, and the system releases that when the user ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The jlive that started the session, or an editor that has taken it over since.
    Owner,
    /// A `jlive attach`.
    Prompt,
    /// Any other connection.
    Guest,
}

impl Role {
    fn prefix(self) -> &'static str {
        match self {
            Role::Owner => "owner-",
            Role::Prompt => "prompt-",
            Role::Guest => "guest-",
        }
    }
}

/// This process counts as a user of the session until this is dropped.
#[derive(Debug)]
pub(super) struct Presence {
    _file: NamedTempFile,
}

impl Presence {
    pub fn new(directory: &Path, role: Role) -> io::Result<Presence> {
        let file = tempfile::Builder::new().prefix(role.prefix()).tempfile_in(directory)?;
        file.as_file().lock()?;
        Ok(Presence { _file: file })
    }
}

pub(super) fn is_present(directory: &Path, role: Role) -> bool {
    // A shared lock, so that two who look at once do not take each other for users.
    let is_held = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    files_of(directory, role).flat_map(File::open).any(is_held)
}

/// Block until those who have this role now have gone.
pub(super) fn wait_for_absence(directory: &Path, role: Role) {
    for file in files_of(directory, role).flat_map(File::open) {
        // This fails only where no lock can be held at all.
        let _ = file.lock_shared();
    }
}

fn files_of(directory: &Path, role: Role) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries
        .filter(move |entry| entry.file_name().to_string_lossy().starts_with(role.prefix()))
        .map(|entry| entry.path())
}
