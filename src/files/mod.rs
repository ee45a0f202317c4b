//! Helpers for files: reading source text, converting between paths and URIs, and writing and pruning the cache.

mod cache;

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use url::Url;

pub use self::cache::FileCache;
use crate::error::{Error, Result};
use crate::platform::{self, canonicalize};

/// The most bytes of one source file that are analyzed.
pub const SIZE_LIMIT: usize = 32 << 20;

/// The most files and folders that a search of a folder looks at.
const ENTRY_LIMIT: usize = 100_000;

/// The text of a source file. The error names the cause if it is not UTF-8.
pub fn read_source(path: &Path) -> Result<String> {
    let name = path.display().to_string();
    let unreadable = |error| Error::Invalid(format!("{name} cannot be read: {error}"));
    // Opening a named pipe would block.
    if !std::fs::metadata(path).map_err(unreadable)?.is_file() {
        return Err(Error::Invalid(format!("{name} is not a file")));
    }
    read_text(BufReader::new(std::fs::File::open(path).map_err(unreadable)?), &name)
}

/// The same for a stream, which errors call `name`.
pub fn read_text(input: impl Read, name: &str) -> Result<String> {
    let refuse = |cause: String| Error::Invalid(format!("{name} {cause}"));
    let mut bytes = Vec::new();
    input
        .take(SIZE_LIMIT as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| refuse(format!("cannot be read: {error}")))?;
    if bytes.len() > SIZE_LIMIT {
        return Err(refuse(format!(
            "is over {} MiB, which jlive does not analyze; move the data out of the source",
            SIZE_LIMIT >> 20
        )));
    }
    if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") {
        return Err(refuse("is UTF-16, which Julia does not read; save it as UTF-8".to_owned()));
    }
    String::from_utf8(bytes).map_err(|error| {
        let valid_start = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = 1 + valid_start.iter().filter(|byte| **byte == b'\n').count();
        refuse(format!("is not UTF-8 on line {line}, and may be Latin-1; save it as UTF-8"))
    })
}

/// A source file as an editor would show it, for text that may be evaluated. The error names the cause if it is not
/// UTF-8.
pub fn read_exactly(path: &Path) -> Result<String> {
    read_source(path).map(without_byte_order_mark)
}

/// The same for text that is only searched. A Latin-1 letter in a comment must not hide a file's definitions, so bytes
/// that are not UTF-8 are replaced.
pub fn read_leniently(path: &Path) -> Option<String> {
    if let Ok(text) = read_exactly(path) {
        return Some(text);
    }
    let file = std::fs::metadata(path).ok()?;
    if !file.is_file() || file.len() > SIZE_LIMIT as u64 {
        return None;
    }
    let bytes = std::fs::read(path).ok()?;
    Some(without_byte_order_mark(String::from_utf8_lossy(&bytes).into_owned()))
}

/// An editor hides the mark, and counts no column for it.
fn without_byte_order_mark(text: String) -> String {
    text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text)
}

/// A path with its links resolved, also if the file itself does not exist.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || Some(canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    canonicalize(path).ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

/// Where `include(argument)` in the file at `from` looks. Like Julia, this resolves `..` without regard to links.
pub fn included_path(from: &Path, argument: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for component in from.parent().unwrap_or(from).join(argument).components() {
        match component {
            std::path::Component::ParentDir => drop(path.pop()),
            _ => path.push(component),
        }
    }
    path
}

/// The same for a file that is only looked at. `None` if the path is on another network share than `from`: on Windows,
/// merely opening that would make the system log in to a host that the file's text names.
pub fn included_nearby(from: &Path, argument: &str) -> Option<PathBuf> {
    let path = included_path(from, argument);
    let is_on_other_share = platform::share_of(&path).is_some_and(|share| platform::share_of(from) != Some(share));
    if is_on_other_share { None } else { Some(path) }
}

/// The Julia files in a folder, down to `depth` levels, apart from those in hidden folders.
pub fn julia_files(folder: &Path, depth: usize) -> impl Iterator<Item = PathBuf> + use<> {
    files_with_extensions(folder, depth, &["jl"])
}

/// The same for the files with any of these extensions.
pub fn files_with_extensions(
    folder: &Path,
    depth: usize,
    extensions: &'static [&'static str],
) -> impl Iterator<Item = PathBuf> + use<> {
    let is_searched = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !name.starts_with('.') && name != "node_modules"
    };
    let entries = walkdir::WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter();
    let found = entries.filter_entry(is_searched).take(ENTRY_LIMIT).flatten();
    // A package's folder is often named like a file.
    let paths = found.filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path);
    paths.filter(|path| path.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension)))
}

/// Replace a leading `~/` by the user's home folder.
pub fn expand_home(path: &str) -> PathBuf {
    if let Some(rest) = path.strip_prefix('~')
        && let Some(relative) = rest.strip_prefix(std::path::is_separator)
        && let Some(home) = platform::home_folder()
    {
        return home.join(relative);
    }
    path.into()
}

pub fn current_folder() -> Result<PathBuf> {
    std::env::current_dir().map(platform::usual_spelling).map_err(Error::io("read the current folder"))
}

/// `None` if the path is relative.
pub fn file_uri(path: &Path) -> Option<Url> {
    let mut uri = Url::from_file_path(path).ok()?;
    // The url crate follows browsers, which allow these in a path. LSP follows RFC 3986, which does not.
    if uri.path().contains(['[', ']', '^', '|']) {
        uri.set_path(&uri.path().replace('[', "%5B").replace(']', "%5D").replace('^', "%5E").replace('|', "%7C"));
    }
    Some(uri)
}

/// The URI of a file that jlive has made.
pub fn own_file_uri(path: &Path) -> Result<Url> {
    file_uri(path).ok_or_else(|| Error::Internal(format!("{} has no URI", path.display())))
}

/// The URI for a file name that Julia reports. Code from an untitled buffer is evaluated under the buffer's URI, so the
/// name may be a URI already.
pub fn source_uri(file: &str) -> Option<Url> {
    file_uri(file.as_ref()).or_else(|| Url::parse(file).ok())
}

/// `None` for a URI of anything but a file, such as an untitled buffer.
pub fn path_of(uri: &Url) -> Option<PathBuf> {
    if uri.scheme() != "file" {
        return None;
    }
    uri.to_file_path().ok().map(platform::usual_spelling)
}

/// Write a file so that no other process sees a part of it.
pub fn write_whole(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    std::fs::write(&draft, contents)?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}

/// Wait until no other process holds the lock with this name, and hold it until the file is dropped or the process ends.
/// Some network file systems have no locks. There the result is `None`, and work may be done twice.
pub async fn lock(path: PathBuf) -> Option<File> {
    let locking = move || {
        std::fs::create_dir_all(path.parent()?).ok()?;
        let file = File::options().create(true).append(true).read(true).open(&path).ok()?;
        file.lock().ok()?;
        Some(file)
    };
    tokio::task::spawn_blocking(locking).await.ok()?
}

/// Remove all but the newest `count` entries of a cache folder, and any that are older than `life`.
pub fn prune(folder: &Path, count: usize, life: Duration) {
    let aged = |entry: std::fs::DirEntry| {
        Some((entry.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default(), entry.path()))
    };
    let mut entries: Vec<_> = std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(aged).collect();
    entries.sort();
    for (index, (age, path)) in entries.into_iter().enumerate() {
        if index >= count || age > life {
            // Another process may be pruning too.
            let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
        }
    }
}
