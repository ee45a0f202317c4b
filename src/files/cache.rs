//! Keeps what was made from a file until the file changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use dashmap::DashMap;

/// A file's time and size.
type Stamp = (SystemTime, u64);

pub struct FileCache<T>(DashMap<PathBuf, (Stamp, Arc<T>)>);

impl<T> FileCache<T> {
    /// What `read` has made of the file as it is now. `None` if there is no such file.
    pub fn get(&self, path: &Path, read: impl FnOnce() -> Option<T>) -> Option<Arc<T>> {
        let Ok(stamp) = std::fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))) else {
            self.0.remove(path);
            return None;
        };
        if let Some(known) = self.0.get(path)
            && known.0 == stamp
        {
            return Some(known.1.clone());
        }
        let made = Arc::new(read()?);
        self.0.insert(path.to_owned(), (stamp, made.clone()));
        Some(made)
    }

    /// Some file systems keep times only to the second, so a save need not change the stamp.
    pub fn forget(&self, path: &Path) {
        self.0.remove(path);
    }
}

// Deriving this would ask that `T` has a default too.
impl<T> Default for FileCache<T> {
    fn default() -> Self {
        FileCache(DashMap::new())
    }
}
