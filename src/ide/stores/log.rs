//! Sends a session's output and results to the editor and to a log file, and thins out floods of output.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::ide::frontend::{Channel, Event, Frontend};
use crate::session::Excerpt;
use crate::session::Stream;
use crate::{files, platform};

/// Output passes whole until it has used up this allowance, which grows back at `STEADY_RATE` bytes a second.
const BURST: f64 = (1 << 20) as f64;
const STEADY_RATE: f64 = (64 << 10) as f64;
/// Output beyond the allowance is a flood. Only this much of its end is shown in each `FLOOD_PAUSE`.
const FLOOD_SAMPLE: usize = 4 << 10;
const FLOOD_PAUSE: Duration = Duration::from_millis(500);
/// Writes that come faster than this are sent together.
const PAUSE: Duration = Duration::from_millis(30);
/// A file this large is moved aside, over the one that was moved before.
const FILE_LIMIT: u64 = 16 << 20;

pub struct Log {
    frontend: Arc<dyn Frontend>,
    folder: PathBuf,
    path: Result<PathBuf>,
    buffer: Mutex<LogBuffer>,
}

struct LogBuffer {
    unsent: Vec<(Channel, String)>,
    flood: Excerpt,
    flood_channel: Channel,
    /// How many bytes could pass at `counted_at`.
    allowance: f64,
    counted_at: Instant,
    is_flush_scheduled: bool,
    /// Whether the text so far lacks its final line break.
    is_mid_line: bool,
    file: Option<File>,
}

impl Log {
    pub(super) fn new(frontend: Arc<dyn Frontend>, folder: &Path) -> Log {
        let buffer = LogBuffer {
            unsent: Vec::new(),
            flood: Excerpt::new(0, FLOOD_SAMPLE),
            flood_channel: Channel::Stdout,
            allowance: BURST,
            counted_at: Instant::now(),
            is_flush_scheduled: false,
            is_mid_line: false,
            file: None,
        };
        Log { frontend, folder: folder.to_owned(), path: log_path(folder), buffer: Mutex::new(buffer) }
    }

    /// What the user's code has printed.
    pub fn output(self: &Arc<Self>, stream: Stream, text: &str) {
        let channel = match stream {
            Stream::Stdout => Channel::Stdout,
            Stream::Stderr => Channel::Stderr,
        };
        let mut buffer = self.buffer.lock();
        let pause = if buffer.spend_allowance(text.len()) {
            buffer.add(channel, text);
            PAUSE
        } else {
            buffer.flood.push(text);
            buffer.flood_channel = channel;
            FLOOD_PAUSE
        };
        if buffer.is_flush_scheduled {
            return;
        }
        buffer.is_flush_scheduled = true;
        let log = self.clone();
        tokio::spawn(async move {
            tokio::time::sleep(pause).await;
            log.buffer.lock().is_flush_scheduled = false;
            log.flush();
        });
    }

    /// A line of jlive's own, after all output so far.
    pub fn line(&self, text: &str) {
        let mut buffer = self.buffer.lock();
        buffer.end_flood();
        let start = if buffer.is_mid_line { "\n" } else { "" };
        buffer.add(Channel::Log, &format!("{start}{text}\n"));
        drop(buffer);
        self.flush();
    }

    /// The file, with all that has been logged.
    pub fn file(&self) -> Result<PathBuf> {
        self.flush();
        let path = self.path.clone()?;
        // This creates the file if nothing has been logged yet.
        append_to(&path).map_err(Error::io(format!("write {}", path.display())))?;
        Ok(path)
    }

    pub fn flush(&self) {
        let mut buffer = self.buffer.lock();
        buffer.end_flood();
        for (channel, text) in std::mem::take(&mut buffer.unsent) {
            if let Ok(path) = &self.path
                && let Err(error) = buffer.write(path, &text)
            {
                tracing::debug!("cannot write the session's log: {error}");
            }
            self.frontend.send(Event::Output { folder: self.folder.clone(), channel, text });
        }
    }
}

impl LogBuffer {
    /// Return whether this many bytes may pass. None may during a flood, or they would overtake its sample.
    fn spend_allowance(&mut self, bytes: usize) -> bool {
        let regained = self.counted_at.elapsed().as_secs_f64() * STEADY_RATE;
        self.counted_at = Instant::now();
        self.allowance = BURST.min(self.allowance + regained);
        if !self.flood.is_empty() || self.allowance < bytes as f64 {
            return false;
        }
        self.allowance -= bytes as f64;
        true
    }

    fn add(&mut self, channel: Channel, text: &str) {
        self.is_mid_line = !text.ends_with('\n');
        match self.unsent.last_mut() {
            Some((last, unsent)) if *last == channel => unsent.push_str(text),
            _ => self.unsent.push((channel, text.to_owned())),
        }
    }

    fn end_flood(&mut self) {
        if !self.flood.is_empty() {
            let sample = self.flood.take();
            self.add(self.flood_channel, &sample);
        }
    }

    /// After an error or a move, the file is opened anew for the next write.
    fn write(&mut self, path: &Path, text: &str) -> std::io::Result<()> {
        let mut file = match self.file.take() {
            Some(file) => file,
            None => append_to(path)?,
        };
        file.write_all(text.as_bytes())?;
        if file.metadata()?.len() > FILE_LIMIT {
            return std::fs::rename(path, path.with_extension("old"));
        }
        self.file = Some(file);
        Ok(())
    }
}

fn append_to(path: &Path) -> std::io::Result<File> {
    File::options().create(true).append(true).open(path)
}

fn log_path(folder: &Path) -> Result<PathBuf> {
    let logs = platform::cache_folder("logs")?;
    files::prune(&logs, 100, Duration::from_secs(30 * 24 * 3600));
    let name: String = folder.file_name().unwrap_or_default().to_string_lossy().chars().take(40).collect();
    Ok(logs.join(format!("{name}-{:08x}.log", xxh3_64(folder.as_os_str().as_encoded_bytes()) as u32)))
}
