//! Reads the files that clients ask to load, and refuses those outside the folders that `--allow-load` names.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::refusal::{Flag, Result};
use crate::error::Error;
use crate::features::evaluation::Code;
use crate::files::read_source;
use crate::platform::canonicalize;

/// Folders, with their links resolved.
pub struct AllowedFolders(Vec<PathBuf>);

impl AllowedFolders {
    pub fn new(folders: &[PathBuf]) -> Result<AllowedFolders, Error> {
        let real = |folder: &PathBuf| {
            let found = canonicalize(folder).ok().filter(|real| real.is_dir());
            found.ok_or_else(|| Error::Invalid(format!("--allow-load {} names no folder", folder.display())))
        };
        Ok(AllowedFolders(folders.iter().map(real).collect::<Result<_, _>>()?))
    }

    pub fn read(&self, path: &Path) -> Result<Code> {
        let shown = path.display();
        // The check uses the nearest ancestor that exists. A path outside then gets the same answer whether or not its
        // file exists, so a client cannot probe for files.
        let nearest = path.ancestors().find_map(|path| canonicalize(path).ok());
        if !nearest.is_some_and(|real| self.0.iter().any(|folder| real.starts_with(folder))) {
            let remedy = "it is outside the folders that --allow-load names, which by default is the server's own";
            return Err(Flag::PathNotAllowed.because(format!("Path not allowed: {shown}; {remedy}")));
        }
        let real = canonicalize(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Flag::FileNotFound.because(format!("File not found: {shown}")),
            ErrorKind::PermissionDenied => Flag::PathNotAllowed.because(format!("Permission denied: {shown}")),
            _ => Flag::IoError.because(format!("{shown} cannot be read: {error}")),
        })?;
        let text = read_source(&real).map_err(|error| {
            // `is_file` comes first because opening a named pipe would block.
            let is_denied =
                real.is_file() && File::open(&real).is_err_and(|error| error.kind() == ErrorKind::PermissionDenied);
            let flag = if is_denied { Flag::PathNotAllowed } else { Flag::IoError };
            flag.because(error.to_string())
        })?;
        Ok(Code { file: real.to_string_lossy().into_owned(), whole_file: true, ..Code::loose(&text, None) })
    }
}
