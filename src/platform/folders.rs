//! Where jlive keeps its files.

use std::fs;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access, geteuid};

use crate::error::{Error, Result};

/// macOS allows 104 bytes in a socket's path, and the names below the runtime folder take up to 30.
const RUNTIME_PATH_LIMIT: usize = 70;

pub fn home_folder() -> Option<PathBuf> {
    directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned())
}

pub fn juliaup_program() -> Option<PathBuf> {
    Some(home_folder()?.join(".juliaup/bin/julia"))
}

/// A private folder of the cache. If the usual place cannot be written, it is a temporary one.
pub fn cache_folder(name: &str) -> Result<PathBuf> {
    let usual = directories::BaseDirs::new().map(|folders| folders.cache_dir().join("jlive").join(name));
    let is_usable = |folder: &PathBuf| create(folder).is_ok() && access(folder, AccessFlags::W_OK).is_ok();
    match usual.filter(is_usable) {
        Some(folder) => Ok(folder),
        None => private_folder(&private_folder(&temporary_folder("jlive-cache"))?.join(name)),
    }
}

/// The private folder that has a folder for each running session.
pub fn runtime_folder() -> Result<PathBuf> {
    let given = std::env::var_os("XDG_RUNTIME_DIR").map(|folder| PathBuf::from(folder).join("jlive"));
    let is_usable = |folder: &PathBuf| {
        folder.is_absolute() && folder.as_os_str().len() <= RUNTIME_PATH_LIMIT && create(folder).is_ok()
    };
    private_folder(&given.filter(is_usable).unwrap_or_else(|| temporary_folder("jlive")))
}

/// Create a folder that only this user can enter, or check that the one that is there is such.
pub fn private_folder(path: &Path) -> Result<PathBuf> {
    let shown = path.display();
    create(path).map_err(Error::io(format!("create {shown}")))?;
    let found = fs::symlink_metadata(path).map_err(Error::io(format!("read {shown}")))?;
    let problem = if !found.is_dir() {
        "is a link; remove it".to_owned()
    } else if found.uid() != geteuid().as_raw() {
        "belongs to another user; remove it, or set XDG_RUNTIME_DIR to a folder of your own".to_owned()
    } else if found.mode() & 0o077 != 0 {
        format!("is open to other users (mode {:o}); give it mode 700", found.mode() & 0o777)
    } else {
        return Ok(path.to_owned());
    };
    Err(Error::NoJulia(format!("whoever can enter {shown} can run code in your sessions, and it {problem}")))
}

/// Create a folder that only this user can enter, and fail if it exists.
pub fn create_private(path: &Path) -> std::io::Result<()> {
    fs::DirBuilder::new().mode(0o700).create(path)
}

/// Not under `TMPDIR`, which differs between an editor and a terminal, and can be too long for a socket.
fn temporary_folder(name: &str) -> PathBuf {
    PathBuf::from(format!("/tmp/{name}-{}", geteuid()))
}

fn create(path: &Path) -> std::io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}
