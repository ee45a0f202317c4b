//! Turns what code prints and displays into the content of a tool's result.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parking_lot::Mutex;
use rmcp::RoleServer;
use rmcp::model::{ContentBlock, ProgressNotificationParam};
use rmcp::service::RequestContext;
use tokio::sync::watch;

use crate::session::Excerpt;
use crate::session::{Observer, Stream};

/// The most displays in one result. If there are more, the last ones are kept.
const DISPLAY_LIMIT: usize = 8;
/// A larger image is only named. Models' APIs refuse a request with 5 MB of it in Base64.
const IMAGE_LIMIT: u64 = 3_750_000;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);
/// The most bytes of a line that a progress notification carries.
const PROGRESS_LIMIT: usize = 200;

/// Collects the output and the displays of one tool call.
pub struct Report {
    /// The most bytes of each stream, and of a value or an error.
    limit: usize,
    /// Standard output and standard error.
    streams: Mutex<[Excerpt; 2]>,
    displays: Mutex<Displays>,
    /// The latest line of output or progress.
    latest: watch::Sender<String>,
}

#[derive(Default)]
struct Displays {
    /// The format and the file of each.
    kept: VecDeque<(String, Box<Path>)>,
    left_out: usize,
}

impl Report {
    pub fn new(limit: usize) -> Arc<Report> {
        let streams = Mutex::new([(); 2].map(|()| excerpt(limit)));
        Arc::new(Report { limit, streams, displays: Mutex::default(), latest: Default::default() })
    }

    /// One block each for standard output, standard error and `text`, and then the displays.
    pub fn content(&self, text: Option<String>) -> Vec<ContentBlock> {
        let streams = self.streams.lock().each_mut().map(Excerpt::take);
        let texts = streams.into_iter().filter(|stream| !stream.is_empty()).chain(text);
        let mut content: Vec<_> = texts.map(ContentBlock::text).collect();
        let Displays { kept, left_out } = std::mem::take(&mut *self.displays.lock());
        if left_out > 0 {
            content.push(ContentBlock::text(format!("[{left_out} earlier displays left out]")));
        }
        content.extend(kept.iter().map(|(mime, path)| display_block(mime, path)));
        if content.is_empty() {
            content.push(ContentBlock::text("nothing"));
        }
        content
    }

    /// The start and the end of a text that is longer than an output stream may be.
    pub fn shorten(&self, text: &str) -> String {
        let mut excerpt = excerpt(self.limit);
        excerpt.push(text);
        excerpt.take()
    }

    /// Keep sending the latest line of output, if the client has asked for progress. Many clients then wait longer
    /// before they time out. This never returns.
    pub async fn send_progress(&self, context: &RequestContext<RoleServer>) -> Infallible {
        let mut latest = self.latest.subscribe();
        let mut count = 0.0;
        latest.mark_changed();
        while let Some(token) = context.meta.get_progress_token()
            && latest.changed().await.is_ok()
        {
            let line = latest.borrow_and_update().clone();
            if !line.is_empty() {
                count += 1.0;
                let _ =
                    context.peer.notify_progress(ProgressNotificationParam::new(token, count).with_message(line)).await;
                tokio::time::sleep(PROGRESS_INTERVAL).await;
            }
        }
        std::future::pending().await
    }
}

impl Observer for Report {
    fn output(&self, stream: Stream, text: &str) {
        self.streams.lock()[stream as usize].push(text);
        if let Some(line) = text.trim_end().lines().next_back() {
            self.progress(line, None);
        }
    }

    fn progress(&self, text: &str, fraction: Option<f64>) {
        let share = fraction.map(|fraction| format!(" {:.0}%", fraction * 100.0)).unwrap_or_default();
        self.latest.send_replace(format!("{}{share}", &text[..text.floor_char_boundary(PROGRESS_LIMIT)]));
    }

    fn display(&self, mime: &str, path: &Path) {
        let Displays { kept, left_out } = &mut *self.displays.lock();
        kept.push_back((mime.to_owned(), path.into()));
        if kept.len() > DISPLAY_LIMIT {
            kept.pop_front();
            *left_out += 1;
        }
    }

    /// Code that reads standard input then finds it empty, instead of getting an error.
    fn can_answer(&self) -> bool {
        true
    }
}

fn excerpt(limit: usize) -> Excerpt {
    Excerpt::new(limit / 2, limit - limit / 2)
}

/// Models read PNG and JPEG, and an image in another format makes their APIs refuse the whole conversation.
fn display_block(mime: &str, path: &Path) -> ContentBlock {
    let is_readable =
        matches!(mime, "image/png" | "image/jpeg") && path.metadata().is_ok_and(|file| file.len() <= IMAGE_LIMIT);
    if is_readable && let Ok(bytes) = std::fs::read(path) {
        return ContentBlock::image(STANDARD.encode(bytes), mime);
    }
    ContentBlock::text(format!("[{mime}: {}]", path.display()))
}
