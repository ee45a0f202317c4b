//! Reads the files that a save includes for the first time. Each is read once, however often the plan is made.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::tracker::{Stamp, read_loadable, stamp};
use crate::reload::Parsed;
use crate::reload::verdict::obstacle_in_saved;

#[derive(Default)]
pub(super) struct NewFiles(Mutex<BTreeMap<PathBuf, NewFile>>);

struct NewFile {
    /// Its state before it was read.
    stamp: Stamp,
    text: Result<Arc<Parsed>, String>,
}

impl NewFiles {
    /// A file's text, or why it cannot be loaded.
    pub fn read(&self, path: &Path) -> Result<Arc<Parsed>, String> {
        let read = || NewFile { stamp: stamp(path), text: read_loadable(path, None) };
        self.0.lock().entry(path.to_owned()).or_insert_with(read).loadable_text(path)
    }

    pub fn texts(&self) -> Vec<Arc<Parsed>> {
        self.0.lock().values().filter_map(|file| file.text.clone().ok()).collect()
    }

    /// The files that could not be loaded, each with its state on disk before the attempt.
    pub fn unloadable(&self) -> Vec<(PathBuf, Stamp)> {
        let files = self.0.lock();
        let failed = files.iter().filter(|(path, file)| file.loadable_text(path).is_err());
        failed.map(|(path, file)| (path.clone(), file.stamp)).collect()
    }
}

impl NewFile {
    fn loadable_text(&self, path: &Path) -> Result<Arc<Parsed>, String> {
        let text = self.text.clone()?;
        match obstacle_in_saved(path, &text) {
            Some(reason) => Err(reason),
            None => Ok(text),
        }
    }
}
