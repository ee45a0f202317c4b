//! Finds the running sessions that belong to a folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use notify::Watcher;

use super::{Attach, Choice, Notice, Project};
use crate::environment::{find_project, nearest_project};
use crate::error::Result;
use crate::files::real_path;
use crate::platform;
use crate::session::SessionKind;
use crate::session::registry::{self, Listing};
use crate::settings::JuliaSettings;

/// The sessions of a folder's project, or started in the folder. REPLs come first, and then the newest.
pub fn sessions_for(folder: &Path, settings: &JuliaSettings, also_above: bool) -> Result<Vec<Listing>> {
    let project: Option<PathBuf> = find_project(settings, folder)?.map(|path| real_path(&path));
    let folder = real_path(folder);
    let mut found = registry::list()?;
    found.retain(|Listing { info, .. }| {
        let home = real_path(&info.folder);
        let is_above = also_above && folder.starts_with(&home) && nearest_project(&home) == nearest_project(&folder);
        home == folder || is_above || project.is_some() && info.project.as_deref().map(real_path) == project
    });
    found.sort_by_key(|listing| listing.info.kind != SessionKind::Repl);
    Ok(found)
}

impl Project {
    pub(super) fn attachable_session(&self) -> Result<Option<Listing>> {
        let attach = self.options.attach;
        if attach == Attach::Never {
            return Ok(None);
        }
        let found = sessions_for(&self.folder, &self.settings().julia, attach == Attach::ToAny)?;
        let passed_over = &self.lifecycle.lock().passed_over;
        let is_allowed = |listing: &Listing| attach == Attach::ToAny || listing.info.kind == SessionKind::Repl;
        Ok(found.into_iter().find(|listing| is_allowed(listing) && !passed_over.contains(&listing.info.pid)))
    }

    pub(super) fn watch_for_repls(self: &Arc<Self>) {
        let Some(root) = platform::runtime_folder().ok().filter(|_| self.options.attach == Attach::ToRepl) else {
            return;
        };
        let (project, runtime) = (Arc::downgrade(self), tokio::runtime::Handle::current());
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if event.is_ok_and(|event| event.kind.is_modify()) {
                let project = project.clone();
                runtime.spawn(async move { project.upgrade().inspect(Project::consider_repl) });
            }
        });
        match watcher
            .and_then(|mut watcher| watcher.watch(&root, notify::RecursiveMode::NonRecursive).map(|()| watcher))
        {
            Ok(watcher) => self.lifecycle.lock().watcher = Some(watcher),
            Err(error) => tracing::warn!("a REPL that starts later will need jlive.attach: {error}"),
        }
    }

    fn consider_repl(self: &Arc<Self>) {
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
            return self.notify(Notice::ReplAvailable(info));
        }
        self.notify(Notice::Info(format!("Attached to your Julia REPL (process {}).", info.pid)));
        self.switch_in_background(Choice::Running { pid: info.pid });
    }
}
