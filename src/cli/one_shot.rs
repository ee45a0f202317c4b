//! Gives a command-line subcommand a Julia session for as long as it runs, and connects that to the terminal.

use std::io::{BufRead, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::future::{BoxFuture, FutureExt};

use crate::console::{log, print};
use crate::error::{Error, Result};
use crate::files::current_folder;
use crate::platform::{Priority, StopSignals};
use crate::project::{Attach, Choice, Notice, Options, Project, Turn};
use crate::session::{Observer, Stream};
use crate::settings::Settings;

/// How long interrupted code gets to stop before the command leaves a session that lives on.
const STOP_WAIT: Duration = Duration::from_secs(4);

#[derive(clap::Args)]
pub struct SessionChoice {
    /// Use the session with this process id, as `jlive sessions` lists it
    #[arg(long, value_name = "PID", conflicts_with = "fresh")]
    session: Option<u32>,
    /// Use a temporary session, even if this folder has a running one
    #[arg(long)]
    fresh: bool,
}

impl SessionChoice {
    pub fn fresh() -> SessionChoice {
        SessionChoice { session: None, fresh: true }
    }

    /// Do `work` in the chosen session. Ctrl-C or SIGTERM interrupts that work alone. With `prepares`, it will wait for
    /// the cache, and for the project's mirror.
    pub async fn with_turn<T>(&self, prepares: bool, work: impl AsyncFnOnce(&Turn) -> Result<T>) -> Result<T> {
        let attach = if self.fresh { Attach::Never } else { Attach::ToAny };
        let preparation = if prepares { Priority::Usual } else { Priority::Low };
        let options = Options { attach, mirrors: prepares, applies_saves: false, preparation };
        self.with_project(options, async |project| work(&project.enqueue().wait().await?).await).await
    }

    /// The same in a running session, into which the changed files are brought first. If there is none, `work` gets no turn.
    pub async fn with_current_session<T>(
        &self,
        work: impl AsyncFnOnce(&Arc<Project>, Option<&Turn>) -> Result<T>,
    ) -> Result<T> {
        let options = Options { attach: Attach::ToAny, mirrors: true, applies_saves: true, preparation: Priority::Low };
        let working = async |project: &Arc<Project>| {
            if self.fresh || self.session.is_none() && project.running_sessions()?.is_empty() {
                return work(project, None).await;
            }
            work(project, Some(&project.enqueue().wait().await?)).await
        };
        self.with_project(options, working).await
    }

    async fn with_project<T>(&self, options: Options, work: impl AsyncFnOnce(&Arc<Project>) -> Result<T>) -> Result<T> {
        let project = Project::new(current_folder()?, Settings::default(), options, Arc::new(print_notice));
        let working = async {
            if let Some(pid) = self.session {
                project.switch(Choice::Running { pid }).await?;
            }
            work(&project).await
        };
        let mut stops = StopSignals::catch()?;
        let outcome = tokio::select! {
            outcome = working => outcome,
            () = stops.next() => Err(Error::Interrupted),
        };
        if let Some(session) = project.session()
            && !session.is_owned()
        {
            // A session that lives on must not be left running the code.
            let _ = tokio::time::timeout(STOP_WAIT, session.settle()).await;
        }
        project.leave("The command has ended.").await;
        outcome
    }
}

fn print_notice(_: &Arc<Project>, notice: Notice) {
    match notice {
        Notice::Output(stream, text) => write(stream, &text),
        // A script that reads standard error wants only what its code has written.
        Notice::Preparing(Some(text)) if std::io::stderr().is_terminal() => {
            log(&format!("jlive is setting up: {text}\n"))
        }
        Notice::Unstoppable => log("jlive: Julia has not stopped, and is still running this code\n"),
        _ => {}
    }
}

/// Connects the user's code to this process's own streams.
#[derive(Default)]
pub struct Console {
    /// Whether standard output so far lacks its final line break.
    is_mid_line: AtomicBool,
}

impl Console {
    /// Print on a line of its own.
    pub fn print_line(&self, text: &str) {
        let start = if self.is_mid_line.swap(false, Ordering::Relaxed) { "\n" } else { "" };
        print(&format!("{start}{text}\n"));
    }
}

impl Observer for Console {
    fn output(&self, stream: Stream, text: &str) {
        if stream == Stream::Stdout {
            self.is_mid_line.store(!text.ends_with('\n'), Ordering::Relaxed);
        }
        write(stream, text);
    }

    fn display(&self, mime: &str, path: &Path) {
        write(Stream::Stderr, &format!("[{mime}: {}]\n", path.display()));
    }

    fn can_answer(&self) -> bool {
        true
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        let reading = tokio::task::spawn_blocking(|| {
            let mut line = Vec::new();
            match std::io::stdin().lock().read_until(b'\n', &mut line) {
                Ok(0) | Err(_) => None,
                Ok(_) => Some(String::from_utf8_lossy(&line).into_owned()),
            }
        });
        reading.map(|line| line.ok().flatten()).boxed()
    }
}

fn write(stream: Stream, text: &str) {
    match stream {
        Stream::Stdout => print(text),
        Stream::Stderr => log(text),
    }
}
