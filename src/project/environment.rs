//! Follows which Julia project is active in the session, so that the next session starts in it too, and notices when
//! that project's files change.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures::FutureExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::watch::Watch;
use super::{IdleTask, Notice, Project};
use crate::environment::{LoadPath, ProjectFile, find_project, is_same_folder, project_in_argument, project_name};
use crate::mirror::EnvironmentUpdate;
use crate::session::{Request, Session};

#[derive(Default)]
pub(super) struct Environment {
    /// The project that the user has activated. It outlasts the session.
    activated: Option<PathBuf>,
    /// The project of the first document, for a folder that is in no project itself.
    of_first_document: Option<PathBuf>,
    of_session: SessionEnvironment,
}

#[derive(Default)]
struct SessionEnvironment {
    active: Option<ActiveProject>,
    /// The projects that were active before, the latest first.
    earlier: Vec<PathBuf>,
    /// `None` until the agent has told them.
    depots: Option<Vec<PathBuf>>,
    watch: Watch,
    /// Whether the listener has yet to hear that the project or its files have changed.
    has_news: bool,
    /// Whether the loaded packages have yet to be compared with the project.
    needs_comparison: bool,
    reported: HashSet<MovedPackage>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActiveProject {
    pub folder: PathBuf,
    /// See [`project_name`].
    pub name: String,
}

/// Asks for the loaded packages for which Julia would now take other files.
#[derive(Serialize, JsonSchema)]
pub struct ListMovedPackages {}

impl Request for ListMovedPackages {
    const OP: &'static str = "movedPackages";
    type Reply = Vec<MovedPackage>;
}

#[derive(Clone, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
pub struct MovedPackage {
    name: String,
    /// The root file that Julia would load now.
    path: PathBuf,
}

pub(super) fn idle_task() -> IdleTask {
    IdleTask {
        name: "environment",
        follows_edits: false,
        run: Box::new(|project| project.review_environment().boxed()),
    }
}

impl Project {
    /// `None` if no session runs, or it has no project at all.
    pub fn active_project(&self) -> Option<ActiveProject> {
        self.environment.lock().of_session.active.clone()
    }

    /// The other projects that have been active in this session and will outlast it, the latest first.
    pub fn earlier_projects(&self) -> Vec<PathBuf> {
        self.environment.lock().of_session.earlier.clone()
    }

    /// Where the session looks for packages. `None` until it has said so, which an older agent never does.
    pub fn load_path(&self) -> Option<LoadPath> {
        let version = LoadPath::version_of(&self.session()?.info().julia_version);
        let depots = self.environment.lock().of_session.depots.clone()?;
        let environments = self.mirror.read().load_path().to_vec();
        let active = self.active_project().map(|active| active.folder);
        Some(LoadPath::new(active, environments, depots, version))
    }

    /// The project for a new session, if it is not the one that the settings give.
    pub(super) fn project_for_start(&self) -> Option<PathBuf> {
        let julia = &self.settings().julia;
        let is_given =
            !julia.project.is_empty() || julia.arguments.iter().any(|one| project_in_argument(one).is_some());
        let environment = self.environment.lock();
        if environment.activated.is_some() {
            return environment.activated.clone();
        }
        if is_given || find_project(julia, &self.folder) != Ok(None) {
            return None;
        }
        environment.of_first_document.clone()
    }

    pub(super) fn set_project_of_first_document(&self, project: Option<PathBuf>) {
        self.environment.lock().of_first_document = project;
    }

    /// The user has chosen the next session's project in another way, by the settings or by attaching to a session.
    pub(super) fn forget_activation(&self) {
        self.environment.lock().activated = None;
    }

    pub(super) fn reset_environment(&self) {
        self.environment.lock().of_session = SessionEnvironment::default();
    }

    /// A session has started or was attached to. A REPL may have activated a project before that.
    pub(super) fn begin_environment(self: &Arc<Self>, session: &Session) {
        let info = session.info();
        self.set_active(info.first_project.clone().or(info.project.clone()));
        self.note_active(info.project.clone());
    }

    pub(super) fn hear_environment(self: &Arc<Self>, update: EnvironmentUpdate) {
        self.environment.lock().of_session.depots = Some(update.depots);
        self.note_active(update.project);
        self.report_status();
    }

    fn note_active(self: &Arc<Self>, project: Option<PathBuf>) {
        let previous = self.active_project().map(|active| active.folder);
        if project == previous {
            return;
        }
        let mut environment = self.environment.lock();
        if !project.as_deref().is_some_and(is_temporary) {
            environment.activated.clone_from(&project);
        }
        let earlier = &mut environment.of_session.earlier;
        earlier.retain(|known| Some(known) != project.as_ref());
        if let Some(previous) = previous
            && !is_temporary(&previous)
        {
            earlier.insert(0, previous);
        }
        drop(environment);
        self.set_active(project);
        self.note_environment_change();
    }

    fn set_active(self: &Arc<Self>, project: Option<PathBuf>) {
        let active = project.map(|folder| ActiveProject { name: project_name(&folder, &self.folder), folder });
        self.environment.lock().of_session.active = active;
        if self.options.applies_saves {
            self.watch_project_files();
        }
    }

    /// Editors send only Julia files to jlive, so even their own saves of a project file are seen only on disk.
    fn watch_project_files(self: &Arc<Self>) {
        let Some(active) = self.active_project() else { return };
        let project = Arc::downgrade(self);
        // The watcher calls back on a thread of its own, and projects are used only on the runtime's.
        let runtime = tokio::runtime::Handle::current();
        let watch = &mut self.environment.lock().of_session.watch;
        watch.start(move |paths| {
            if !paths.iter().any(|path| is_project_or_manifest(path)) {
                return;
            }
            let project = project.clone();
            runtime.spawn(async move {
                if let Some(project) = project.upgrade() {
                    project.note_environment_change();
                }
            });
        });
        watch.add(&active.folder);
        if let Some(file) = ProjectFile::read(&active.folder) {
            watch.add(file.workspace_root().folder());
        }
        watch.renew();
    }

    /// Pkg writes several files, so the review waits until it is quiet.
    fn note_environment_change(self: &Arc<Self>) {
        let mut environment = self.environment.lock();
        environment.of_session.has_news = true;
        environment.of_session.needs_comparison = true;
        drop(environment);
        self.schedule_idle_work();
    }

    async fn review_environment(self: Arc<Self>) {
        let has_news = std::mem::take(&mut self.environment.lock().of_session.has_news);
        if has_news {
            // The project's folder may be new, or have joined a workspace.
            if self.options.applies_saves {
                self.watch_project_files();
            }
            self.notify(Notice::Environment);
        }
        let Some(session) = self.idle_session() else { return };
        let needs_comparison = std::mem::take(&mut self.environment.lock().of_session.needs_comparison);
        if !needs_comparison {
            return;
        }
        // An older agent cannot tell.
        let Ok(mut moved) = session.request(&ListMovedPackages {}, None).await else { return };
        moved.retain(|package| self.environment.lock().of_session.reported.insert(package.clone()));
        if !moved.is_empty() {
            self.notify(Notice::MovedPackages(moved.into_iter().map(|package| package.name).collect()));
        }
    }
}

/// Whether a project is one of `Pkg.activate(temp=true)`, which Julia deletes when it exits.
fn is_temporary(project: &Path) -> bool {
    project.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"jl_"))
        && project.parent().is_some_and(|parent| is_same_folder(parent, &std::env::temp_dir()))
}

fn is_project_or_manifest(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.ends_with(".toml") && (name.contains("Project") || name.contains("Manifest"))
}
