//! Finds the running Julia sessions that belong to a folder, and attaches to a REPL that the user starts there later, or
//! to a session that another editor leaves behind.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use notify::Watcher;

use super::{Attach, Choice, Notice, Project};
use crate::environment::{find_project, is_part_of, nearest_project};
use crate::error::Result;
use crate::files::real_path;
use crate::platform;
use crate::session::SessionKind;
use crate::session::registry::{self, Listing};
use crate::settings::JuliaSettings;

/// The sessions that a command in this folder can mean. The newest come first.
pub fn sessions_around(folder: &Path) -> Result<Vec<Listing>> {
    sessions_for(folder, &JuliaSettings::default(), true)
}

/// The sessions that have a folder's project, or were started in that folder. The newest come first.
///
/// With `also_above`, a session that was started in a folder above counts too, unless another project lies between.
/// So does one that an editor shares with the folder. Without it, the folder is an editor's, whose one session serves
/// all its projects. So one that was started in a part of it, such as `docs`, counts.
fn sessions_for(folder: &Path, settings: &JuliaSettings, also_above: bool) -> Result<Vec<Listing>> {
    let project: Option<PathBuf> = find_project(settings, folder)?.map(|path| real_path(&path));
    let folder = real_path(folder);
    let is_above = |home: &Path| folder.starts_with(home) && nearest_project(home) == nearest_project(&folder);
    let mut found = registry::list()?;
    found.retain(|listing| {
        let Listing { info, .. } = listing;
        let home = real_path(&info.folder);
        let is_near = if also_above {
            is_above(&home) || listing.other_folders().iter().any(|other| is_above(&real_path(other)))
        } else {
            is_part_of(&home, &folder)
        };
        let has_same_project =
            info.project.iter().chain(&info.first_project).any(|its| Some(real_path(its)) == project);
        (is_near || has_same_project) && !listing.is_reserved()
    });
    Ok(found)
}

impl Project {
    /// The running sessions that belong to any of the folders. One that waits with its variables comes first, since
    /// it would end otherwise, and then REPLs.
    pub fn running_sessions(&self) -> Result<Vec<Listing>> {
        let mut found: Vec<Listing> = Vec::new();
        for folder in self.folders() {
            for listing in sessions_for(&folder, &self.settings().julia, self.options.attach.takes_any())? {
                if !found.iter().any(|known| known.info.pid == listing.info.pid) {
                    found.push(listing);
                }
            }
        }
        found.sort_by_cached_key(|listing| {
            let is_waiting = self.options.attach == Attach::ToRepl && listing.holds_state() && listing.is_lingering();
            (!is_waiting, listing.info.kind != SessionKind::Repl)
        });
        Ok(found)
    }

    /// The running session that this project should use in place of a new one.
    pub(super) fn attachable_session(&self) -> Result<Option<Listing>> {
        let attach = self.options.attach;
        if attach == Attach::Never {
            return Ok(None);
        }
        let found = self.running_sessions()?;
        let passed_over = &self.lifecycle.lock().passed_over;
        let is_allowed =
            |listing: &Listing| attach.takes_any() || listing.info.kind == SessionKind::Repl || listing.is_lingering();
        Ok(found.into_iter().find(|listing| is_allowed(listing) && !passed_over.contains(&listing.info.pid)))
    }

    /// Take over a session that waits for an editor. It could end before the user opens a Julia file.
    pub fn resume_lingering_session(self: &Arc<Self>) {
        if self.running_sessions().is_ok_and(|found| found.iter().any(Listing::is_lingering)) {
            self.start_in_background(None);
        }
    }

    /// Each session writes a file to the runtime folder when it starts, so a change there may be a new REPL.
    pub(super) fn watch_for_repls(self: &Arc<Self>) {
        if self.options.attach != Attach::ToRepl {
            return;
        }
        let Ok(root) = platform::runtime_folder() else { return };
        match self.watch_sessions_in(&root) {
            Ok(watcher) => self.lifecycle.lock().repl_watcher = Some(watcher),
            Err(error) => tracing::warn!("a REPL that starts later will need jlive.attach: {error}"),
        }
    }

    fn watch_sessions_in(self: &Arc<Self>, root: &Path) -> notify::Result<notify::RecommendedWatcher> {
        let project = Arc::downgrade(self);
        // The watcher calls back on a thread of its own, and projects are used only on the runtime's.
        let runtime = tokio::runtime::Handle::current();
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_modify()) {
                return;
            }
            let project = project.clone();
            runtime.spawn(async move {
                if let Some(project) = project.upgrade() {
                    project.consider_repl();
                }
            });
        })?;
        watcher.watch(root, notify::RecursiveMode::NonRecursive)?;
        Ok(watcher)
    }

    /// Switch to a new REPL, or to a lingering session. If that would lose the user's state, only offer it.
    pub(super) fn consider_repl(self: &Arc<Self>) {
        let Ok(Some(Listing { info, .. })) = self.attachable_session() else { return };
        let present = self.session();
        if present.as_ref().is_some_and(|session| session.info().pid == info.pid) {
            return;
        }
        let mut lifecycle = self.lifecycle.lock();
        lifecycle.passed_over.insert(info.pid);
        let is_in_use =
            lifecycle.holds_state || present.is_some_and(|session| !session.is_owned() || self.queue.has_work());
        drop(lifecycle);
        if is_in_use {
            self.notify(Notice::ReplAvailable(info));
            return;
        }
        if info.kind == SessionKind::Repl {
            self.notify(Notice::Info(format!("Attached to your Julia REPL (process {}).", info.pid)));
        }
        self.switch_in_background(Choice::Running { pid: info.pid });
    }
}
