//! Keeps views, hints and their diagnostics up to date while the session has nothing else to do.
//!
//! This takes no place in the project's queue, and sends one small request at a time. So work that the user asks for
//! waits for one method at most.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dashmap::DashMap;
use lsp_types::Url;
use lsp_types::request::InlayHintRefreshRequest;
use parking_lot::Mutex;
use tokio::task::AbortHandle;

use super::{documents, inferred};
use crate::features::views::analysis::{AskState, idle_session};
use crate::lsp::Server;
use crate::project::{Notice, Project, SessionState};
use crate::workspace::Snapshot;

/// Evaluations and keystrokes that come faster than this are not interleaved with background work.
const QUIET: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct State {
    /// The wait for quiet.
    timer: Mutex<Option<AbortHandle>>,
    /// Held for a round of work.
    round: tokio::sync::Mutex<()>,
    /// For each folder, the state of its session's definitions that its views show.
    shown: DashMap<PathBuf, String>,
    /// Whether the editor has asked for inferred types. Until then, the session does not pay for them.
    are_types_wanted: AtomicBool,
    /// Whether a round has begun since anything last happened.
    is_current: AtomicBool,
}

pub fn on_notice(server: &Arc<Server>, project: &Arc<Project>, notice: &Notice) {
    match notice {
        Notice::Status(status) if status.state == SessionState::Idle => {
            server.views.calls.clear();
            schedule(server);
        }
        Notice::Reset => {
            server.views.calls.clear();
            server.views.background.shown.remove(project.folder());
            for uri in server.workspace.documents_of(project) {
                server.views.analyses.forget(&uri);
            }
            refresh_hints(server);
            schedule(server);
        }
        _ => {}
    }
}

/// A document was opened or changed, or the settings were.
pub fn on_edit(server: &Arc<Server>) {
    schedule(server);
}

pub fn on_close(server: &Server, uri: &Url) {
    documents::note_closed(server, uri);
    server.views.analyses.forget(uri);
    inferred::clear_diagnostics(server, uri);
}

/// Give an idle session until `deadline` to bring the facts of the open documents up to date.
pub(super) async fn await_facts(server: &Arc<Server>, project: &Project, deadline: Duration) {
    let state = &server.views.background;
    if !state.are_types_wanted.swap(true, Ordering::Relaxed) {
        state.is_current.store(false, Ordering::Relaxed);
    }
    if idle_session(project).is_some() {
        let _ = tokio::time::timeout(deadline, tokio::spawn(catch_up(server.clone()))).await;
    }
}

fn schedule(server: &Arc<Server>) {
    server.views.background.is_current.store(false, Ordering::Relaxed);
    let waiting = server.clone();
    let timer = tokio::spawn(async move {
        tokio::time::sleep(QUIET).await;
        tokio::spawn(catch_up(waiting));
    });
    server.views.background.timer.lock().replace(timer.abort_handle()).inspect(AbortHandle::abort);
}

/// Do all that can be done now. Spawn this: dropping it would interrupt the session.
async fn catch_up(server: Arc<Server>) {
    let _round = server.views.background.round.lock().await;
    if server.views.background.is_current.swap(true, Ordering::Relaxed) {
        return;
    }
    for project in server.workspace.projects() {
        let snapshots: Vec<_> = server
            .workspace
            .documents_of(&project)
            .into_iter()
            .filter_map(|uri| server.workspace.snapshot(&uri))
            .collect();
        let wanted: Vec<_> = snapshots.iter().filter(|snapshot| needs_facts(&server, &project, snapshot)).collect();
        if !wanted.is_empty() || !server.views.shelf.live(&project).is_empty() {
            update(&server, &project, &wanted).await;
        }
        snapshots.iter().for_each(|snapshot| inferred::publish_diagnostics(&server, &project, &snapshot.uri));
    }
}

async fn update(server: &Server, project: &Arc<Project>, snapshots: &[&Snapshot]) -> Option<()> {
    let state = idle_session(project)?.request(&AskState {}, None).await.ok()?;
    let shown = &server.views.background.shown;
    if shown.get(project.folder()).is_none_or(|shown| *shown != state.definitions) {
        for view in server.views.shelf.live(project) {
            match server.views.shelf.refresh(&view, &idle_session(project)?).await {
                Ok(changed) => changed.iter().for_each(|view| documents::deliver_change(server, view)),
                Err(error) => tracing::debug!("{} was not refreshed: {error}", view.uri),
            }
        }
        shown.insert(project.folder().to_owned(), state.definitions.clone());
    }
    let mut changed = false;
    for snapshot in snapshots {
        changed |= server.views.analyses.update(&server.workspace, project, snapshot, &state).await;
    }
    changed.then(|| refresh_hints(server))
}

fn needs_facts(server: &Server, project: &Project, snapshot: &Snapshot) -> bool {
    server.views.background.are_types_wanted.load(Ordering::Relaxed)
        || project.settings().hints.performance
        || snapshot.tree.text().contains("@generated")
}

fn refresh_hints(server: &Server) {
    if server.abilities().for_workspace(|all| all.inlay_hint.as_ref()?.refresh_support) == Some(true) {
        drop(server.client.request::<InlayHintRefreshRequest>(()));
    }
}
