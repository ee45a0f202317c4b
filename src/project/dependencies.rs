//! Notices when a file that a package has declared with `include_dependency` no longer holds what it held on loading.

use std::io;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::tracker::{Stamp, stamp};
use super::watch::Watch;
use crate::files::real_path;
use crate::reload::{Dependency, Record, Stale};

/// A file with more bytes is not read. It equals `DIGEST_LIMIT` in agent/src/saves/dependencies.jl.
const DIGEST_LIMIT: u64 = 16 << 20;

#[derive(Default)]
pub(super) struct Dependencies(Vec<Watched>);

struct Watched {
    dependency: Dependency,
    real_path: PathBuf,
    /// The state on disk that was last compared.
    checked: Option<Stamp>,
    has_changed: bool,
}

impl Dependencies {
    /// Take in the agent's list, which only grows, and return whether it has.
    pub fn update(&mut self, all: Vec<Dependency>, watch: &mut Watch) -> bool {
        let known = self.0.len();
        for dependency in all.into_iter().skip(known) {
            let real_path = real_path(&dependency.path);
            if let Some(folder) = real_path.parent() {
                watch.add(folder);
            }
            if real_path.is_dir() {
                watch.add(&real_path);
            }
            self.0.push(Watched { dependency, real_path, checked: None, has_changed: false });
        }
        self.0.len() > known
    }

    /// Whether a change to this real path may be a change to one of them.
    pub fn are_affected_by(&self, path: &Path) -> bool {
        self.0.iter().any(|watched| watched.real_path == path || Some(&*watched.real_path) == path.parent())
    }

    /// Compare them with the disk, and return those whose hint has come or gone.
    pub fn check(&mut self, record: &Record) -> Vec<PathBuf> {
        let mut news = Vec::new();
        for watched in &mut self.0 {
            let path = &watched.dependency.path;
            let stamp = Some(stamp(path));
            if watched.checked == stamp {
                continue;
            }
            watched.checked = stamp;
            let has_changed = digest(path).unwrap_or_default() != watched.dependency.digest;
            if has_changed != watched.has_changed && !news.contains(path) && watched.dependency.stale(record).is_some()
            {
                news.push(path.clone());
            }
            watched.has_changed = has_changed;
        }
        news
    }

    pub fn staleness(&self, record: &Record) -> impl Iterator<Item = Stale> {
        self.0.iter().filter(|watched| watched.has_changed).filter_map(|watched| watched.dependency.stale(record))
    }
}

/// The hash of a file's bytes or of a folder's names, or the size and the time of anything too large to read. The agent
/// computes the same, and has the empty text for what cannot be read.
fn digest(path: &Path) -> io::Result<String> {
    let metadata = std::fs::metadata(path)?;
    if metadata.is_dir() {
        let entries = std::fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().into_encoded_bytes()));
        let mut names = entries.collect::<io::Result<Vec<_>>>()?;
        names.sort();
        return Ok(fnv_hash(&names.join(&b'/')));
    }
    if metadata.is_file() && metadata.len() <= DIGEST_LIMIT {
        return Ok(fnv_hash(&std::fs::read(path)?));
    }
    let seconds = metadata.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    Ok(format!("{} {seconds}", metadata.len()))
}

/// FNV-1a is short enough to have in both languages.
fn fnv_hash(bytes: &[u8]) -> String {
    let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, step))
}
