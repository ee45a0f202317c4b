//! Records what an evaluation prints and displays, for its answer, while passing all of it on to another observer.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures::future::BoxFuture;
use parking_lot::Mutex;

use super::outcome::Display;
use crate::files::{self, file_uri};
use crate::session::Excerpt;
use crate::session::{Observer, Stream};

/// How much of each stream an answer keeps, from its start and from its end.
const HEAD_LIMIT: usize = 192 << 10;
const TAIL_LIMIT: usize = 64 << 10;

/// How many displays are kept, in an answer and on disk, and for how long.
const DISPLAY_LIMIT: usize = 200;
const DISPLAY_LIFE: Duration = Duration::from_secs(7 * 24 * 3600);
/// Old files are removed from the folder of displays once for this many new ones.
const PRUNE_INTERVAL: usize = 20;

pub struct Capture {
    inner: Arc<dyn Observer>,
    stdout: Mutex<Excerpt>,
    stderr: Mutex<Excerpt>,
    displays: Mutex<Vec<Display>>,
}

impl Capture {
    pub fn around(inner: Arc<dyn Observer>) -> Arc<Capture> {
        let excerpt = || Mutex::new(Excerpt::new(HEAD_LIMIT, TAIL_LIMIT));
        Arc::new(Capture { inner, stdout: excerpt(), stderr: excerpt(), displays: Mutex::default() })
    }

    /// Standard output, standard error and the displays.
    pub(super) fn take(&self) -> (String, String, Vec<Display>) {
        (self.stdout.lock().take(), self.stderr.lock().take(), std::mem::take(&mut *self.displays.lock()))
    }
}

impl Observer for Capture {
    fn output(&self, stream: Stream, text: &str) {
        match stream {
            Stream::Stdout => self.stdout.lock().push(text),
            Stream::Stderr => self.stderr.lock().push(text),
        }
        self.inner.output(stream, text);
    }

    fn progress(&self, text: &str, fraction: Option<f64>) {
        self.inner.progress(text, fraction);
    }

    fn display(&self, mime: &str, path: &Path) {
        prune_displays(path);
        let mut displays = self.displays.lock();
        if let Some(uri) = file_uri(path) {
            displays.push(Display { mime: mime.to_owned(), uri });
        }
        if displays.len() > DISPLAY_LIMIT {
            displays.remove(0);
        }
        self.inner.display(mime, path);
    }

    fn shows_at_prompts(&self) -> bool {
        self.inner.shows_at_prompts()
    }

    fn can_answer(&self) -> bool {
        self.inner.can_answer()
    }

    fn input(&self) -> BoxFuture<'static, Option<String>> {
        self.inner.input()
    }
}

/// Remove old files from the folder of displays, to which `path` has just been added.
pub fn prune_displays(path: &Path) {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    if let Some(folder) = path.parent()
        && COUNT.fetch_add(1, Ordering::Relaxed).is_multiple_of(PRUNE_INTERVAL)
    {
        files::prune(folder, DISPLAY_LIMIT, DISPLAY_LIFE);
    }
}
