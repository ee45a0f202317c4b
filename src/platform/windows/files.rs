//! Resolves paths, and creates files and folders whose access list admits only this user, on Windows.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::null_mut;

use directories::BaseDirs;
use windows_sys::Win32::Storage::FileSystem::{
    CreateDirectoryW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_FLAG_BACKUP_SEMANTICS, FILE_GENERIC_WRITE,
    FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_WRITE_DATA, OPEN_ALWAYS,
    READ_CONTROL,
};

use super::security::{Access, access_to, privately};
use super::win32::{check, own, wide};

/// A folder's path can have 248 characters, and the names below the runtime folder take up to 30.
pub const RUNTIME_PATH_LIMIT: usize = 200;

/// The first path is the alias that an installation from the Microsoft Store makes.
pub fn juliaup_programs() -> Vec<PathBuf> {
    let places = |folders: BaseDirs| {
        [
            folders.data_local_dir().join(r"Microsoft\WindowsApps\julia.exe"),
            folders.home_dir().join(r".juliaup\bin\julia.exe"),
        ]
    };
    BaseDirs::new().into_iter().flat_map(places).collect()
}

/// The standard library's result starts with `\\?\`, which this leaves out wherever that means the same.
pub fn canonicalize(path: &Path) -> io::Result<PathBuf> {
    dunce::canonicalize(path)
}

/// VS Code writes `c:`, where the system and Julia write `C:`.
pub fn usual_spelling(path: PathBuf) -> PathBuf {
    let spell = |component: Component| match component {
        Component::Prefix(prefix) if matches!(prefix.kind(), Prefix::Disk(_)) => {
            prefix.as_os_str().to_ascii_uppercase()
        }
        _ => component.as_os_str().to_owned(),
    };
    path.components().map(spell).collect()
}

pub fn share_of(path: &Path) -> Option<&OsStr> {
    let Component::Prefix(prefix) = path.components().next()? else { return None };
    (!matches!(prefix.kind(), Prefix::Disk(_) | Prefix::VerbatimDisk(_))).then_some(prefix.as_os_str())
}

pub fn append_privately(path: &Path) -> io::Result<File> {
    // Without the right to write anywhere, each write goes to the end.
    let rights = (FILE_GENERIC_WRITE & !FILE_WRITE_DATA) | FILE_READ_ATTRIBUTES;
    // A log is renamed while it is open.
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    let name = wide(path);
    // SAFETY: the name ends in a zero, and the handle is new.
    let handle = privately(|attributes| unsafe {
        own(CreateFileW(name.as_ptr(), rights, sharing, attributes, OPEN_ALWAYS, FILE_ATTRIBUTE_NORMAL, null_mut()))
    });
    handle.map(File::from)
}

pub fn create_private(path: &Path) -> io::Result<()> {
    let name = wide(path);
    // SAFETY: the name ends in a zero.
    privately(|attributes| check(unsafe { CreateDirectoryW(name.as_ptr(), attributes) }))
}

pub fn create_all_private(path: &Path) -> io::Result<()> {
    let missing = Vec::from_iter(path.ancestors().take_while(|folder| !folder.is_dir()));
    missing.into_iter().rev().try_for_each(|folder| match create_private(folder) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && folder.is_dir() => Ok(()),
        outcome => outcome,
    })
}

pub fn is_writable(folder: &Path) -> bool {
    // For a folder, this is the right to add a file.
    open_folder(folder, FILE_WRITE_DATA).is_ok()
}

pub fn exposure(folder: &Path) -> io::Result<Option<String>> {
    let problem = match access_to(open_folder(folder, READ_CONTROL)?.as_handle())? {
        Access::Private => return Ok(None),
        Access::Shared => "is open to other users; remove it, and jlive makes a private one",
        Access::Foreign => "belongs to another user; remove it, or set XDG_RUNTIME_DIR to a folder of your own",
    };
    Ok(Some(problem.to_owned()))
}

/// It is not under `TEMP`, which differs between an editor and some shells.
pub fn fallback_folder(name: &str) -> PathBuf {
    let local = BaseDirs::new().map_or_else(std::env::temp_dir, |folders| folders.data_local_dir().to_owned());
    local.join(format!("{name}-run"))
}

fn open_folder(folder: &Path, rights: u32) -> io::Result<File> {
    File::options().access_mode(rights).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(folder)
}
