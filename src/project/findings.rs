//! Keeps the differences that `jlive.verify` has found, for as long as they can be trusted, and tells it whether the
//! files of packages have changed while it ran.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::tracker::Edit;
use super::{Notice, Project, Turn};
use crate::error::{Error, Result};
use crate::reload::record::{Source, SourcesEvent};
use crate::reload::{self, Stale};

/// The files that the session has loaded for packages, as they were at one moment.
pub struct PackageFiles {
    pub sources: Vec<Source>,
    /// The time and the size of each on disk. `None` for one that is missing.
    stamps: BTreeMap<PathBuf, Option<(SystemTime, u64)>>,
}

impl PackageFiles {
    pub fn have_changed(&self) -> bool {
        self.stamps.iter().any(|(path, noted)| stamp(path) != *noted)
    }
}

impl Turn {
    /// The session has been offered each file as it is now on disk, and any later write counts as a change.
    pub async fn package_files(&self) -> Result<PackageFiles> {
        let project = self.project();
        let paths = project.package_sources().into_iter().map(|source| source.path);
        let stamps = paths.map(|path| (path.clone(), stamp(&path))).collect();
        // A file may have been written since this turn began.
        project.apply_saves(self.session(), None).await?;
        Ok(PackageFiles { sources: project.package_sources(), stamps })
    }
}

impl Project {
    /// Make these places stale, in place of those that were found before.
    pub fn set_findings(self: &Arc<Self>, findings: Vec<Stale>) {
        *self.findings.lock() = findings;
        self.notify(Notice::Staleness);
    }

    /// Whether the session has loaded a package under development.
    pub fn has_packages(&self) -> bool {
        self.tracker.lock().record.sources.keys().any(|key| key.module.is_empty())
    }

    /// Resolves when the user interrupts, or when the session ends, from now on. It is for work that does not stay in
    /// the queue.
    pub fn interruption(&self) -> impl Future<Output = Error> + use<> {
        self.queue.next_failure()
    }

    /// Files have changed on disk. Even if they are held back, a fresh process would now load something else.
    pub(super) fn doubt_findings_for(&self, edits: &[Edit]) {
        for edit in edits {
            // A file that was held back may have got the session's text again.
            if edit.differs || self.tracker.lock().is_held(&edit.path) {
                self.doubt_findings(&edit.path);
            }
        }
    }

    /// Through a function or a macro, one file's text can change any definition of a package.
    fn doubt_findings(&self, changed: &Path) {
        if self.tracker.lock().record.of_path(changed).any(|loaded| is_of_package(&loaded.source)) {
            self.findings.lock().clear();
        }
    }

    /// The record is about to change. That covers the saves of other clients, and evaluations from a buffer.
    pub(super) fn doubt_findings_before(&self, event: &SourcesEvent) {
        if self.findings.lock().is_empty() {
            return;
        }
        for source in &event.sources {
            let known = self.tracker.lock().record.sources.get(&source.key()).map(|loaded| loaded.source.clone());
            let Some(known) = known else { continue };
            if known.text != source.text {
                self.doubt_findings(&source.path);
            } else if known != *source {
                self.findings.lock().retain(|finding| finding.path != source.path);
            }
        }
    }

    fn package_sources(&self) -> Vec<Source> {
        let tracker = self.tracker.lock();
        tracker
            .record
            .sources
            .values()
            .map(|loaded| &loaded.source)
            .filter(|source| is_of_package(source))
            .cloned()
            .collect()
    }
}

fn is_of_package(source: &Source) -> bool {
    source.module.first().is_none_or(|first| first != "Main") && !reload::is_in_scratch(&source.module)
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
