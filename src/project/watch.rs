//! Watches the folders of loaded files for changes from outside the editor.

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
    /// `on_change` is called, on another thread, with paths that may have changed. Only the first one counts.
    pub fn start(&mut self, on_change: impl Fn(Vec<PathBuf>) + Send + 'static) {
        let handler = move |event: notify::Result<notify::Event>| {
            event.into_iter().filter(|event| !event.kind.is_access()).for_each(|event| on_change(event.paths))
        };
        if self.watcher.is_none() {
            self.watcher = notify::recommended_watcher(handler).inspect_err(warn_unwatched).ok();
        }
    }

    /// It is watched from the next [`Watch::renew`] on.
    pub fn add(&mut self, folder: &Path) {
        self.folders.entry(folder.to_owned()).or_insert(false);
    }

    /// Return whether a path that has changed is one of the folders, which may then be another folder of that name.
    pub fn doubt(&mut self, path: &Path) -> bool {
        self.folders.get_mut(path).map(|is_watched| *is_watched = false).is_some()
    }

    /// Watch the folders that are not watched, and exist.
    pub fn renew(&mut self) {
        let Some(watcher) = &mut self.watcher else { return };
        for (folder, is_watched) in
            self.folders.iter_mut().filter(|(folder, is_watched)| !**is_watched && folder.is_dir())
        {
            *is_watched = true;
            let _ = watcher.watch(folder, RecursiveMode::NonRecursive).inspect_err(warn_unwatched);
        }
    }
}

fn warn_unwatched(error: &notify::Error) {
    tracing::warn!("changes from outside the editor will be applied only before an evaluation: {error}");
}
