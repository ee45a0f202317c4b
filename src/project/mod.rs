//! Defines `Project`, which owns one folder's Julia session, with its mirror, its loaded files and its queue of work.
//! Every front end reaches Julia through it.
//!
//! Each file beside this one adds the methods of one concern to `Project`.

mod backlog;
mod built_in;
mod dependencies;
mod discovery;
mod environment;
mod findings;
mod folders;
mod idle;
mod lifecycle;
mod new_files;
mod parsing;
mod preparation;
mod queries;
mod queue;
mod saves;
mod sharing;
mod standard_libraries;
mod status;
mod tracker;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

pub use self::backlog::{DescribeBacklog, ListUnlisted};
pub use self::discovery::sessions_around;
pub use self::environment::{ActiveProject, ListMovedPackages};
pub use self::findings::PackageFiles;
pub use self::idle::IdleTask;
pub use self::lifecycle::{Choice, Subscribe};
pub use self::queries::Patience;
pub use self::queue::{Ticket, Turn};
pub use self::saves::SaveReport;
pub use self::status::{SessionState, Status};
use crate::error::Error;
use crate::mirror::Mirror;
use crate::platform::Priority;
use crate::reload::Stale;
use crate::session::{Frame, Session, SessionInfo, Stream};
use crate::settings::Settings;

/// How a front end uses its session.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub attach: Attach,
    /// Keep the mirror current. A front end that runs one command does not need that.
    pub mirrors: bool,
    /// Apply changes of loaded files. This needs `mirrors`.
    pub applies_saves: bool,
    /// The priority at which an empty cache is filled. It is low unless the user waits for that.
    pub preparation: Priority,
}

/// Which of the folder's running sessions is used in place of a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attach {
    Never,
    /// The user's REPL, also one that starts later, or a session that has outlived its editor.
    ToRepl,
    /// A REPL, or else an editor's session.
    ToAny,
    /// The same, for `jlive dap`.
    AsDebugger,
}

impl Attach {
    fn takes_any(self) -> bool {
        matches!(self, Attach::ToAny | Attach::AsDebugger)
    }
}

/// What a project tells its front end.
#[derive(Debug)]
pub enum Notice {
    Status(Status),
    /// Output that belongs to no observed request, such as that of a task in the background.
    Output(Stream, String),
    /// A picture that an entry at a prompt has displayed.
    Display {
        mime: String,
        path: PathBuf,
    },
    Info(String),
    /// What is being done because the cache is empty, or `None` when that is over.
    Preparing(Option<&'static str>),
    /// A feature that the session's Julia cannot support.
    Limit(String),
    /// Julia did not start in the background, or has ended.
    Failure(Error),
    /// Code could not be interrupted. Only a restart will stop it.
    Unstoppable,
    /// A REPL has started for this folder, or another editor has left its session, while the present session holds state.
    ReplAvailable(SessionInfo),
    /// Another Julia project is active, or the project file or the manifest of the active one has changed.
    Environment,
    /// The project now names other files for these packages than the session has loaded.
    MovedPackages(Vec<String>),
    /// An event for the debugger that this project has attached.
    Debugger(Frame),
    /// The mirror has changed.
    Tables,
    /// Files were saved or have changed, and this is what came of it.
    Saved(SaveReport),
    /// [`Project::staleness`] may have changed.
    Staleness,
    /// The session has ended or was left, and all that was known of it is void.
    Reset,
}

pub type Listener = Arc<dyn Fn(&Arc<Project>, Notice) + Send + Sync>;

pub struct Project {
    folder: PathBuf,
    folders: Mutex<Vec<PathBuf>>,
    options: Options,
    listener: Listener,
    settings: Mutex<Arc<Settings>>,
    mirror: Mirror,
    built_in: built_in::Loader,
    standard_libraries: standard_libraries::StandardLibraries,
    preparation: preparation::Preparation,
    queue: queue::Queue,
    idle: idle::IdleScheduler,
    lifecycle: Mutex<lifecycle::Lifecycle>,
    environment: Mutex<environment::Environment>,
    tracker: Mutex<tracker::Tracker>,
    /// The differences that `jlive.verify` found last.
    findings: Mutex<Vec<Stale>>,
    /// The status that the listener was last told of.
    reported_status: Mutex<Status>,
}

impl Project {
    /// Julia is not started until some work needs it.
    pub fn new(folder: PathBuf, settings: Settings, options: Options, listener: Listener) -> Arc<Project> {
        let project = Arc::new(Project {
            folders: Mutex::new(vec![folder.clone()]),
            folder,
            options,
            listener,
            settings: Mutex::new(Arc::new(settings)),
            mirror: Mirror::default(),
            built_in: Default::default(),
            standard_libraries: Default::default(),
            preparation: Default::default(),
            queue: Default::default(),
            idle: Default::default(),
            lifecycle: Default::default(),
            environment: Default::default(),
            tracker: Default::default(),
            findings: Default::default(),
            reported_status: Default::default(),
        });
        if options.mirrors {
            project.add_idle_task(backlog::idle_task());
            project.add_idle_task(environment::idle_task());
        }
        project
    }

    /// The root, in which Julia starts.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn mirror(&self) -> &Mirror {
        &self.mirror
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.settings.lock().clone()
    }

    pub fn set_settings(self: &Arc<Self>, settings: Settings) {
        let previous = std::mem::replace(&mut *self.settings.lock(), Arc::new(settings));
        let julia = &self.settings().julia;
        if previous.julia.project != julia.project {
            self.forget_activation();
        }
        if previous.julia != *julia {
            self.adopt_julia_settings();
        }
        if previous.session != self.settings().session {
            self.record_linger();
        }
        if previous.display != self.settings().display {
            self.ask_for_prompt_displays();
        }
        if previous.on_save != self.settings().on_save {
            self.review_files();
        }
        self.schedule_idle_work();
    }

    /// The running session. Work that runs the user's code goes through [`Project::enqueue`] instead.
    pub fn session(&self) -> Option<Arc<Session>> {
        self.lifecycle.lock().session()
    }

    pub fn status(&self) -> Status {
        let Some(session) = self.session() else {
            let state =
                if self.lifecycle.lock().is_starting() { SessionState::Starting } else { SessionState::Stopped };
            return Status { state, ..Status::default() };
        };
        let info = session.info();
        let tasks = session.running_tasks();
        let is_busy = self.queue.has_work() || session.is_busy_for_others() || tasks > 0;
        let is_evaluating = self.queue.has_work_besides_reads() || session.is_evaluating_for_others() || tasks > 0;
        let (project, project_name) = self.active_project().map(|active| (active.folder, active.name)).unzip();
        Status {
            state: if is_busy { SessionState::Busy } else { SessionState::Idle },
            tasks: (tasks > 0).then_some(tasks),
            reading: (is_busy && !is_evaluating).then_some(true),
            paused: session.is_paused().then_some(true),
            pid: Some(info.pid),
            julia_version: Some(info.julia_version.clone()),
            kind: Some(info.kind),
            project,
            project_name,
        }
    }

    fn notify(self: &Arc<Self>, notice: Notice) {
        (self.listener)(self, notice);
    }

    /// The mirror has changed.
    fn report_tables(self: &Arc<Self>) {
        for limit in self.mirror.new_limits() {
            self.notify(Notice::Limit(limit));
        }
        self.schedule_idle_work();
        self.notify(Notice::Tables);
    }

    /// Tell the listener the status, if that has changed.
    fn report_status(self: &Arc<Self>) {
        let status = self.status();
        let previous = std::mem::replace(&mut *self.reported_status.lock(), status.clone());
        if status == previous {
            return;
        }
        if status.state == SessionState::Idle {
            self.schedule_idle_work();
        }
        self.notify(Notice::Status(status));
    }
}
