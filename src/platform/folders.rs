//! Where jlive keeps its files.

use std::path::{Path, PathBuf};

use super::system::files::{RUNTIME_PATH_LIMIT, create_all_private, exposure, fallback_folder, is_writable};
use crate::error::{Error, Result};

pub fn home_folder() -> Option<PathBuf> {
    directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned())
}

/// A private folder of the cache. If the usual place cannot be written, it is a temporary one.
pub fn cache_folder(name: &str) -> Result<PathBuf> {
    let of_system = || directories::BaseDirs::new().map(|folders| folders.cache_dir().to_owned());
    let usual = named_folder("XDG_CACHE_HOME").or_else(of_system).map(|folder| folder.join("jlive").join(name));
    match usual.filter(|folder| create_all_private(folder).is_ok() && is_writable(folder)) {
        Some(folder) => Ok(folder),
        None => private_folder(&private_folder(&fallback_folder("jlive-cache"))?.join(name)),
    }
}

/// The private folder that has a folder for each running session.
pub fn runtime_folder() -> Result<PathBuf> {
    let given = named_folder("XDG_RUNTIME_DIR").map(|folder| folder.join("jlive"));
    let is_usable =
        |folder: &PathBuf| folder.as_os_str().len() <= RUNTIME_PATH_LIMIT && create_all_private(folder).is_ok();
    private_folder(&given.filter(is_usable).unwrap_or_else(|| fallback_folder("jlive")))
}

/// Create a folder that only this user can enter, or check that the one that is there is such.
pub fn private_folder(path: &Path) -> Result<PathBuf> {
    let shown = path.display();
    create_all_private(path).map_err(Error::io(format!("create {shown}")))?;
    let unreadable = || Error::io(format!("read {shown}"));
    let problem = match path.symlink_metadata().map_err(unreadable())?.is_dir() {
        true => exposure(path).map_err(unreadable())?,
        false => Some("is a link; remove it".to_owned()),
    };
    match problem {
        None => Ok(path.to_owned()),
        Some(problem) => {
            Err(Error::NoJulia(format!("whoever can enter {shown} can run code in your sessions, and it {problem}")))
        }
    }
}

fn named_folder(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())
}
