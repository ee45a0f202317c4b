//! Chooses and creates the folders for jlive's cache and for its running sessions, and checks that they are private.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::system::files::{RUNTIME_PATH_LIMIT, create_all_private, exposure, fallback_folder, is_writable};
use crate::error::{Error, Result};

pub fn home_folder() -> Option<PathBuf> {
    directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned())
}

/// The path of jlive's program. After an update has replaced that file, it is the new one's.
pub fn own_program() -> std::io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    // Linux marks the name of a file that has been replaced.
    let unmarked = path.to_str().and_then(|text| text.strip_suffix(" (deleted)")).map(PathBuf::from);
    Ok(unmarked.unwrap_or(path))
}

/// A private folder of the cache. If the usual place cannot be written, it is a temporary one.
pub fn cache_folder(name: &str) -> Result<PathBuf> {
    let of_system = || directories::BaseDirs::new().map(|folders| folders.cache_dir().to_owned());
    let usual = named_folder("XDG_CACHE_HOME").or_else(of_system).map(|folder| folder.join("jlive").join(name));
    if let Some(folder) = usual
        && create_all_private(&folder).is_ok()
        && is_writable(&folder)
    {
        return Ok(folder);
    }
    let fallback = private_folder(&fallback_folder("jlive-cache"))?;
    private_folder(&fallback.join(name))
}

/// The private folder that has a folder for each running session.
pub fn runtime_folder() -> Result<PathBuf> {
    if let Some(base) = named_folder("XDG_RUNTIME_DIR") {
        let folder = base.join("jlive");
        if folder.as_os_str().len() <= RUNTIME_PATH_LIMIT && create_all_private(&folder).is_ok() {
            return private_folder(&folder);
        }
    }
    private_folder(&fallback_folder("jlive"))
}

/// Create a folder that only this user can enter, or check that an existing one is just as private.
pub fn private_folder(path: &Path) -> Result<PathBuf> {
    let shown = path.display();
    create_all_private(path).map_err(Error::io(format!("create {shown}")))?;
    let unreadable = || Error::io(format!("read {shown}"));
    let is_real_folder = path.symlink_metadata().map_err(unreadable())?.is_dir();
    let problem =
        if is_real_folder { exposure(path).map_err(unreadable())? } else { Some("is a link; remove it".to_owned()) };
    match problem {
        None => Ok(path.to_owned()),
        Some(problem) => {
            Err(Error::NoJulia(format!("whoever can enter {shown} can run code in your sessions, and it {problem}")))
        }
    }
}

/// The folder in an environment variable. The XDG specification says to ignore a relative path.
fn named_folder(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())
}

/// The folder to which the agent writes plots and other rich values.
pub fn display_folder() -> Result<PathBuf> {
    static FOLDER: LazyLock<Result<PathBuf>> = LazyLock::new(|| cache_folder("displays"));
    FOLDER.clone()
}
