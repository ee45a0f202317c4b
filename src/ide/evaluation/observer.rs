//! Shows the editor what the user's code does while it runs.

use std::path::Path;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use parking_lot::Mutex;

use crate::features::evaluation::prune_displays;
use crate::files::file_uri;
use crate::ide::Ide;
use crate::ide::frontend::{Event, Frontend};
use crate::ide::stores::{Log, NOTICEABLE, Progress};
use crate::project::Project;
use crate::session::{Observer, Stream};

/// The most bytes of a line of output that are shown as a prompt or as progress.
const LINE_LIMIT: usize = 200;

pub struct EvaluationObserver {
    frontend: Arc<dyn Frontend>,
    log: Arc<Log>,
    progress: Progress,
    /// The line of output that lacks its line break. After `print("Name: "); readline()`, it is the prompt.
    unfinished_line: Mutex<String>,
}

impl EvaluationObserver {
    /// Its progress shows until it is dropped.
    pub fn new(ide: &Ide, project: &Project, title: impl Into<String>) -> Arc<EvaluationObserver> {
        Arc::new(EvaluationObserver {
            frontend: ide.frontend.clone(),
            log: ide.messages.log(project),
            progress: ide.messages.progress(title, NOTICEABLE),
            unfinished_line: Mutex::default(),
        })
    }

    /// Let the user cancel the work from its progress. The future resolves when they do.
    pub fn cancellation(&self) -> impl Future<Output = ()> + use<> {
        self.progress.cancellation()
    }

    fn extend_unfinished_line(&self, text: &str) {
        let mut line = self.unfinished_line.lock();
        let addition = match text.rsplit_once('\n') {
            Some((_, after_break)) => {
                line.clear();
                after_break
            }
            None => text,
        };
        if line.len() + addition.len() <= LINE_LIMIT {
            line.push_str(addition);
        }
    }
}

impl Observer for EvaluationObserver {
    fn output(&self, stream: Stream, text: &str) {
        self.log.output(stream, text);
        // A plain editor has no pane for output, so its progress shows the latest line.
        if self.frontend.capabilities().is_plain
            && let Some(last) = text.trim_end().lines().next_back()
        {
            self.progress.report(&last[..last.floor_char_boundary(LINE_LIMIT)], None);
        }
        self.extend_unfinished_line(text);
    }

    fn progress(&self, text: &str, fraction: Option<f64>) {
        self.progress.report(text.trim(), fraction);
    }

    fn display(&self, mime: &str, path: &Path) {
        show_display(&*self.frontend, &self.log, mime, path);
    }

    fn shows_at_prompts(&self) -> bool {
        true
    }

    fn can_answer(&self) -> bool {
        self.frontend.capabilities().reads_input
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        // The user must see all output before being asked.
        self.log.flush();
        let prompt = std::mem::take(&mut *self.unfinished_line.lock());
        let answer = self.frontend.read_line(prompt);
        async { answer.await.map(|line| line + "\n") }.boxed()
    }
}

/// Show a picture that an entry at one of the session's prompts has displayed.
pub fn show_prompt_display(ide: &Ide, project: &Project, mime: &str, path: &Path) {
    prune_displays(path);
    show_display(&*ide.frontend, &ide.messages.log(project), mime, path);
}

fn show_display(frontend: &dyn Frontend, log: &Arc<Log>, mime: &str, path: &Path) {
    log.line(&format!("[{mime}: {}]", path.display()));
    if let Some(uri) = file_uri(path) {
        frontend.send(Event::Display { mime: mime.to_owned(), uri });
    }
}
