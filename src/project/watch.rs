//! Watches the folders of loaded files for changes from outside the editor, such as a checkout.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

#[derive(Default)]
pub(super) struct Watch {
    watcher: Option<RecommendedWatcher>,
    /// Whether each is watched now. A checkout that deletes a folder ends its watch.
    folders: BTreeMap<PathBuf, bool>,
}

impl Watch {
    /// `on_change` is called, on another thread, with paths that may have changed. Once the watch has started, further
    /// calls of this do nothing.
    pub fn start(&mut self, on_change: impl Fn(Vec<PathBuf>) + Send + 'static) {
        if self.watcher.is_some() {
            return;
        }
        let handler = move |event: notify::Result<notify::Event>| {
            if let Ok(event) = event
                && !event.kind.is_access()
            {
                on_change(event.paths);
            }
        };
        match notify::recommended_watcher(handler) {
            Ok(watcher) => self.watcher = Some(watcher),
            Err(error) => warn_unwatched(&error),
        }
    }

    /// It is watched from the next [`Watch::renew`] on.
    pub fn add(&mut self, folder: &Path) {
        self.folders.entry(folder.to_owned()).or_insert(false);
    }

    /// Return whether a path that has changed is one of the folders. It may have been deleted and made again, which
    /// ends its watch, so the next [`Watch::renew`] watches it anew.
    pub fn doubt(&mut self, path: &Path) -> bool {
        let Some(is_watched) = self.folders.get_mut(path) else { return false };
        *is_watched = false;
        true
    }

    /// Watch the folders that are not watched, and exist.
    pub fn renew(&mut self) {
        let Some(watcher) = &mut self.watcher else { return };
        for (folder, is_watched) in &mut self.folders {
            if *is_watched || !folder.is_dir() {
                continue;
            }
            *is_watched = true;
            if let Err(error) = watcher.watch(folder, RecursiveMode::NonRecursive) {
                warn_unwatched(&error);
            }
        }
    }
}

fn warn_unwatched(error: &notify::Error) {
    tracing::warn!("changes from outside the editor will be applied only before an evaluation: {error}");
}
