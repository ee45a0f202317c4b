//! Resolves paths, and creates files and folders whose mode admits only this user, on Unix.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access, geteuid};

use crate::platform::home_folder;

/// macOS allows 104 bytes in a socket's path, and the names below the runtime folder take up to 30.
pub const RUNTIME_PATH_LIMIT: usize = 70;

/// Where juliaup's installers put `julia`.
pub fn juliaup_programs() -> Vec<PathBuf> {
    Vec::from_iter(home_folder().map(|home| home.join(".juliaup/bin/julia")))
}

/// A path with its links resolved, in a form that editors and Julia understand.
pub fn canonicalize(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// One spelling for a path that editors spell in several ways. Julia and the agent compare paths as text.
pub fn usual_spelling(path: PathBuf) -> PathBuf {
    path
}

/// The network share or device that a path names. Here a path reaches only what is mounted already.
pub fn share_of(_: &Path) -> Option<&OsStr> {
    None
}

/// Open a file for appending. If it is new, only this user can read it.
pub fn append_privately(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).mode(0o600).open(path)
}

/// Create a folder that only this user can enter, and fail if it exists.
pub fn create_private(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().mode(0o700).create(path)
}

pub fn create_all_private(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}

pub fn is_writable(folder: &Path) -> bool {
    access(folder, AccessFlags::W_OK).is_ok()
}

/// Why other users can enter a folder and how to fix that, or `None` if it is private. The text follows the word "it".
pub fn exposure(folder: &Path) -> io::Result<Option<String>> {
    let found = folder.symlink_metadata()?;
    if found.uid() != geteuid().as_raw() {
        return Ok(Some(
            "belongs to another user; remove it, or set XDG_RUNTIME_DIR to a folder of your own".to_owned(),
        ));
    }
    if found.mode() & 0o077 != 0 {
        return Ok(Some(format!("is open to other users (mode {:o}); give it mode 700", found.mode() & 0o777)));
    }
    Ok(None)
}

/// The folder to use when the usual one cannot be. It is not under `TMPDIR`, which differs between an editor and a
/// terminal, and can be too long for a socket.
pub fn fallback_folder(name: &str) -> PathBuf {
    PathBuf::from(format!("/tmp/{name}-{}", geteuid()))
}
