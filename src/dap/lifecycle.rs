//! Joins a session, runs the program of a `launch` in it, and leaves it as it was.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;

use super::adapter::Adapter;
use super::client::path_from;
use crate::error::{Error, Result};
use crate::features::debugging::{Order, check_support};
use crate::features::evaluation::{self, Code, Evaluation, Extent, Outcome, Selection};
use crate::files::{current_folder, own_file_uri};
use crate::platform::Priority;
use crate::project::{Attach, Choice, Options, Project};
use crate::session::{Observer, Stream};
use crate::settings::Settings;
use crate::workspace::{Place, Workspace};

/// How long an answer waits for a Julia that computes without yielding. The order is carried out when that ends.
const BUSY_WAIT: Duration = Duration::from_secs(4);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Target {
    cwd: Option<String>,
    pid: Option<u32>,
    /// Whether a step skips Julia's own code.
    just_my_code: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Launch {
    #[serde(flatten)]
    target: Target,
    program: Option<String>,
    code: Option<String>,
    #[serde(default)]
    stop_on_entry: bool,
    #[serde(default)]
    no_debug: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Disconnect {
    #[serde(default)]
    terminate_debuggee: bool,
}

enum Program {
    /// A file, in parts if it is a notebook.
    File(Arc<Workspace>, Vec<Selection>),
    Text(String),
}

impl Adapter {
    pub async fn attach(self: &Arc<Self>, target: Target) -> Result<Value> {
        let project = self.open_project(&target)?;
        let joining = async {
            if target.pid.is_none() && project.running_sessions()?.is_empty() {
                return Err(Error::Invalid(format!(
                    "no session runs in {}; open a Julia file there in your editor, start `jlive repl`, or use `launch`",
                    project.folder().display()
                )));
            }
            self.join(&project, &target, true).await
        };
        self.or_give_up(joining.await).await?;
        if *self.is_configured.borrow() {
            self.order(Order::Ready { stops_on_entry: false }).await?;
        }
        Ok(json!({}))
    }

    pub async fn launch(self: &Arc<Self>, launch: Launch) -> Result<Value> {
        let project = self.open_project(&launch.target)?;
        let joining = async {
            let program = Program::of(&launch, &project)?;
            self.join(&project, &launch.target, !launch.no_debug).await?;
            Ok(program)
        };
        let program = self.or_give_up(joining.await).await?;
        let adapter = self.clone();
        self.state.lock().program = Some(tokio::spawn(async move {
            let outcome = adapter.run(&project, program, launch.stop_on_entry).await;
            adapter.finish_program(outcome).await;
        }));
        Ok(json!({}))
    }

    pub async fn finish_configuration(&self) -> Result<Value> {
        self.is_configured.send_replace(true);
        // A launch says so by itself, when its code is next.
        let is_launch = self.state.lock().program.is_some();
        if *self.is_attached.borrow() && !is_launch {
            let _ = timeout(BUSY_WAIT, self.order(Order::Ready { stops_on_entry: false })).await;
        }
        Ok(json!({}))
    }

    /// Interrupt the code that is being debugged. The session is the user's, so it never ends with that.
    pub async fn terminate(&self) -> Result<Value> {
        let program = self.state.lock().program.take();
        let Ok(session) = self.session() else { return Ok(json!({})) };
        if let Some(program) = program {
            program.abort();
            let _ = program.await;
            let _ = timeout(BUSY_WAIT, session.await_cancelled()).await;
        } else if session.is_paused() {
            session.interrupt().await;
        }
        self.detach().await;
        Ok(json!({}))
    }

    pub async fn disconnect(&self, arguments: Disconnect) -> Result<Value> {
        if arguments.terminate_debuggee {
            return self.terminate().await;
        }
        self.detach().await;
        Ok(json!({}))
    }

    /// Close the connection, upon which the agent lets paused code go on. A session that this adapter has started ends.
    pub async fn leave(&self) {
        let project = {
            let mut state = self.state.lock();
            state.has_ended = true;
            state.project.take()
        };
        if let Some(project) = project {
            project.leave("The debugger has left.").await;
        }
    }

    fn open_project(self: &Arc<Self>, target: &Target) -> Result<Arc<Project>> {
        let folder = current_folder()?.join(target.cwd.as_deref().map(path_from).unwrap_or_default());
        if !folder.is_dir() {
            return Err(Error::Invalid(format!("`cwd` is {}, which is no folder", folder.display())));
        }
        let mut state = self.state.lock();
        if state.project.is_some() {
            return Err(Error::invalid("this debugger has a session already; start another `jlive dap`"));
        }
        let adapter = Arc::downgrade(self);
        let listener = move |_: &Arc<Project>, notice| {
            if let Some(adapter) = adapter.upgrade() {
                adapter.hear(notice);
            }
        };
        let options =
            Options { attach: Attach::AsDebugger, mirrors: true, applies_saves: true, preparation: Priority::Low };
        let project = Project::new(folder.components().collect(), Settings::default(), options, Arc::new(listener));
        state.project = Some(project.clone());
        Ok(project)
    }

    async fn join(&self, project: &Arc<Project>, target: &Target, debugs: bool) -> Result<()> {
        // This does not wait for code that is running.
        let session = project.switch(target.pid.map_or(Choice::Usual, |pid| Choice::Running { pid })).await?;
        if !debugs {
            return Ok(());
        }
        check_support(session.info())?;
        self.order(Order::Attach { enters_julia: target.just_my_code == Some(false) }).await?;
        self.is_attached.send_replace(true);
        self.send_configuration();
        let owner = if session.is_child() { ", a session that ends with the debugger" } else { "" };
        self.client.note(&format!("Debugging in {}{owner}.", session.info()));
        Ok(())
    }

    /// After a failure, the editor can try again.
    async fn or_give_up<T>(&self, outcome: Result<T>) -> Result<T> {
        let project = if outcome.is_err() { self.state.lock().project.take() } else { None };
        if let Some(project) = project {
            project.leave("The debugger has left.").await;
        }
        outcome
    }

    async fn run(&self, project: &Arc<Project>, program: Program, stops_on_entry: bool) -> Result<Evaluation> {
        let _ = self.is_configured.subscribe().wait_for(|is_configured| *is_configured).await;
        if project.session().is_some_and(|session| session.is_busy_for_others()) {
            self.client.note("Julia is busy, and the program starts when it is done.");
        }
        let turn = project.enqueue().wait().await?;
        if *self.is_attached.borrow() {
            self.order(Order::Ready { stops_on_entry }).await?;
        }
        let (workspace, pieces) = match program {
            Program::Text(text) => {
                return evaluation::evaluate(&turn, &Code::loose(&text, None), self.client.clone()).await;
            }
            Program::File(workspace, pieces) => (workspace, pieces),
        };
        let mut last = Evaluation::default();
        for piece in pieces {
            last = evaluation::evaluate(&turn, &piece.code(&workspace, project), self.client.clone()).await?;
            if last.status != Outcome::Ok {
                break;
            }
        }
        Ok(last)
    }

    async fn finish_program(&self, outcome: Result<Evaluation>) {
        if self.state.lock().has_ended {
            return;
        }
        let exit_code = match outcome {
            Ok(Evaluation { status: Outcome::Ok, value, .. }) => {
                if let Some(value) = value {
                    self.client.note(&value);
                }
                0
            }
            Ok(Evaluation { error: Some(exception), .. }) => {
                self.client.output(Stream::Stderr, &format!("{exception}\n"));
                1
            }
            // Shells report 130 for a program that Ctrl-C has ended.
            Ok(_) | Err(Error::Interrupted) => 130,
            Err(error) => {
                self.client.output(Stream::Stderr, &format!("jlive: {error}\n"));
                2
            }
        };
        self.detach().await;
        self.client.event("exited", json!({"exitCode": exit_code}));
        self.end();
    }

    async fn detach(&self) {
        if self.is_attached.send_replace(false) {
            let _ = timeout(BUSY_WAIT, self.order(Order::Detach)).await;
        }
    }
}

impl Program {
    fn of(launch: &Launch, project: &Arc<Project>) -> Result<Program> {
        match (&launch.program, &launch.code) {
            (Some(program), None) => Program::read(&project.folder().join(path_from(program)), project),
            (None, Some(code)) => Ok(Program::Text(code.clone())),
            _ => Err(Error::invalid("`launch` takes either `program`, the path of a file, or `code`")),
        }
    }

    fn read(path: &Path, project: &Arc<Project>) -> Result<Program> {
        let workspace = Arc::new(Workspace::default());
        workspace.add_project(project.clone());
        let snapshot = workspace.snapshot_or_read(&own_file_uri(&path.components().collect::<PathBuf>())?)?;
        let pieces = Selection::at(Place { snapshot, span: 0..0 }, Extent::File)?.pieces();
        Ok(Program::File(workspace, pieces))
    }
}
