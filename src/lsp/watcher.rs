//! Shows the editor what the user's code does while it runs.

use std::path::Path;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use parking_lot::Mutex;

use super::Server;
use super::extensions::{Displayed, InputWanted};
use super::log::Log;
use super::progress::{NOTICEABLE, Progress};
use crate::files::file_uri;
use crate::project::Project;
use crate::session::{Observer, Stream};

const PROMPT_LIMIT: usize = 200;

pub struct Watcher {
    server: Arc<Server>,
    log: Arc<Log>,
    progress: Progress,
    /// The unfinished line of output.
    prompt: Mutex<String>,
}

impl Server {
    /// An observer for code that runs in a project. Its progress shows until it is dropped.
    pub(super) fn watcher(self: &Arc<Self>, project: &Project, title: impl Into<String>) -> Arc<Watcher> {
        let (log, progress) = (self.log(project.folder()), self.progress(title, NOTICEABLE));
        Arc::new(Watcher { server: self.clone(), log, progress, prompt: Mutex::default() })
    }
}

impl Observer for Watcher {
    fn output(&self, stream: Stream, text: &str) {
        self.log.output(stream, text);
        if let Some(last) = text.trim_end().lines().next_back().filter(|_| self.server.abilities().is_plain()) {
            self.progress.report(&last[..last.floor_char_boundary(PROMPT_LIMIT)], None);
        }
        let mut prompt = self.prompt.lock();
        let last_line = text.rsplit_once('\n').inspect(|_| prompt.clear()).map_or(text, |(_, last)| last);
        if prompt.len() + last_line.len() <= PROMPT_LIMIT {
            prompt.push_str(last_line);
        }
    }

    fn progress(&self, text: &str, fraction: Option<f64>) {
        self.progress.report(text.trim(), fraction);
    }

    fn display(&self, mime: &str, path: &Path) {
        self.log.line(&format!("[{mime}: {}]", path.display()));
        if let Some(uri) = file_uri(path).filter(|_| self.server.abilities().extensions.displays) {
            self.server.client.notify::<Displayed>(Displayed { mime: mime.to_owned(), uri });
        }
    }

    fn can_answer(&self) -> bool {
        self.server.abilities().extensions.input
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        self.log.flush();
        let answer =
            self.server.client.request::<InputWanted>(InputWanted { prompt: std::mem::take(&mut *self.prompt.lock()) });
        answer.map(|line| Some(line??.text + "\n")).boxed()
    }
}
