//! Files that are not open, as an editor would show them. It hides a byte-order mark, and counts no column for it.

use std::path::Path;

use crate::error::Result;
use crate::files::{SIZE_LIMIT, read_source};

/// For text that may be evaluated. The error names the cause if it is not UTF-8.
pub fn read_exactly(path: &Path) -> Result<String> {
    read_source(path).map(without_mark)
}

/// For text that is only searched. A Latin-1 letter in a comment must not hide a file's definitions.
pub fn read_leniently(path: &Path) -> Option<String> {
    let with_replacements = || {
        std::fs::metadata(path).ok().filter(|file| file.is_file() && file.len() <= SIZE_LIMIT as u64)?;
        Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned())
    };
    read_source(path).ok().or_else(with_replacements).map(without_mark)
}

fn without_mark(text: String) -> String {
    text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text)
}
