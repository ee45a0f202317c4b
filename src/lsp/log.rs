//! A session's log: its output and results, sent to the editor and written to a file, at a pace that both can bear.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use dashmap::DashMap;
use lsp_types::notification::LogMessage;
use lsp_types::{LogMessageParams, MessageType, Url};
use parking_lot::Mutex;
use xxhash_rust::xxh3::xxh3_64;

use super::Server;
use super::client::Client;
use super::extensions::{Channel, Output};
use crate::error::{Error, Result};
use crate::files::file_uri;
use crate::session::Stream;
use crate::session::output::Excerpt;
use crate::{files, platform};

/// Output passes whole until it has used up this allowance, which grows back at `STEADY_RATE` bytes a second.
const BURST: f64 = (1 << 20) as f64;
const STEADY_RATE: f64 = (64 << 10) as f64;
/// Beyond that, this much of its end is shown in each `FLOOD_PAUSE`.
const FLOOD_SAMPLE: usize = 4 << 10;
const FLOOD_PAUSE: Duration = Duration::from_millis(500);
/// Writes that come faster than this are sent together.
const PAUSE: Duration = Duration::from_millis(30);
/// A file this large is moved aside, over the one that was moved before.
const FILE_LIMIT: u64 = 16 << 20;

#[derive(Default)]
pub struct Logs(DashMap<PathBuf, Arc<Log>>);

pub struct Log {
    client: Client,
    /// `None` if the client takes only plain log messages.
    folder: Option<Url>,
    path: Result<PathBuf>,
    state: Mutex<State>,
}

struct State {
    unsent: Vec<(Channel, String)>,
    flood: Excerpt,
    flood_channel: Channel,
    allowance: f64,
    counted_at: Instant,
    is_scheduled: bool,
    in_line: bool,
    file: Option<File>,
}

impl Server {
    pub(super) fn log(&self, folder: &Path) -> Arc<Log> {
        let create = || {
            let state = State {
                unsent: Vec::new(),
                flood: Excerpt::new(0, FLOOD_SAMPLE),
                flood_channel: Channel::Stdout,
                allowance: BURST,
                counted_at: Instant::now(),
                is_scheduled: false,
                in_line: false,
                file: None,
            };
            let uri = file_uri(folder).filter(|_| self.abilities().extensions.output);
            Arc::new(Log { client: self.client.clone(), folder: uri, path: log_path(folder), state: Mutex::new(state) })
        };
        self.logs.0.entry(folder.to_owned()).or_insert_with(create).clone()
    }
}

impl Log {
    pub fn output(self: &Arc<Self>, stream: Stream, text: &str) {
        let channel = if stream == Stream::Stdout { Channel::Stdout } else { Channel::Stderr };
        let mut state = self.state.lock();
        let elapsed = std::mem::replace(&mut state.counted_at, Instant::now()).elapsed();
        state.allowance = BURST.min(state.allowance + elapsed.as_secs_f64() * STEADY_RATE);
        let is_flood = !state.flood.is_empty() || state.allowance < text.len() as f64;
        if is_flood {
            state.flood.push(text);
            state.flood_channel = channel;
        } else {
            state.allowance -= text.len() as f64;
            state.add(channel, text);
        }
        if !std::mem::replace(&mut state.is_scheduled, true) {
            let log = self.clone();
            tokio::spawn(async move {
                tokio::time::sleep(if is_flood { FLOOD_PAUSE } else { PAUSE }).await;
                log.state.lock().is_scheduled = false;
                log.flush();
            });
        }
    }

    /// A line of jlive's own, after all output so far.
    pub fn line(&self, text: &str) {
        let mut state = self.state.lock();
        state.end_flood();
        let start = if state.in_line { "\n" } else { "" };
        state.add(Channel::Log, &format!("{start}{text}\n"));
        drop(state);
        self.flush();
    }

    /// The file, with all that has been logged.
    pub fn file(&self) -> Result<PathBuf> {
        self.flush();
        let path = self.path.clone()?;
        append_to(&path).map_err(Error::io(format!("write {}", path.display())))?;
        Ok(path)
    }

    pub fn flush(&self) {
        let mut state = self.state.lock();
        state.end_flood();
        for (stream, text) in std::mem::take(&mut state.unsent) {
            if let Some(Err(error)) = self.path.as_ref().ok().map(|path| state.write(path, &text)) {
                tracing::debug!("cannot write the session's log: {error}");
            }
            match self.folder.clone() {
                Some(folder) => self.client.notify::<Output>(Output { folder, stream, text }),
                None => self.client.notify::<LogMessage>(LogMessageParams {
                    typ: MessageType::LOG,
                    message: text.trim_matches('\n').to_owned(),
                }),
            }
        }
    }
}

impl State {
    fn add(&mut self, channel: Channel, text: &str) {
        self.in_line = !text.ends_with('\n');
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

    fn write(&mut self, path: &Path, text: &str) -> std::io::Result<()> {
        let mut file = self.file.take().map_or_else(|| append_to(path), Ok)?;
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
