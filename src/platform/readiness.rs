//! Runs a thread that reports when a pipe is ready to be read. macOS and Windows need it, because tokio cannot tell
//! there.
//!
//! The thread reads nothing itself. All bytes stay in the pipe, so a caller can empty that at any time.

use std::io;
use std::sync::mpsc;

use tokio::sync::watch;

#[derive(Debug)]
pub struct ReadinessThread {
    /// Asks the thread to report when there are bytes.
    wanted: mpsc::SyncSender<()>,
    /// Changes at each report of the thread, and closes when the pipe ends.
    readable: watch::Receiver<()>,
}

impl ReadinessThread {
    /// `wait` returns true when there may be bytes, and false when the pipe has ended or has been dropped.
    pub fn spawn(mut wait: impl FnMut() -> bool + Send + 'static) -> io::Result<ReadinessThread> {
        let (wanted, requests) = mpsc::sync_channel(1);
        let (reports, readable) = watch::channel(());
        std::thread::Builder::new().name("pipe readiness".to_owned()).spawn(move || {
            while requests.recv().is_ok() && wait() {
                reports.send_replace(());
            }
        })?;
        Ok(ReadinessThread { wanted, readable })
    }

    /// Call `read_now` whenever there may be bytes, until it gets some. Zero means the end.
    pub async fn read(&self, mut read_now: impl FnMut() -> usize) -> usize {
        let mut readable = self.readable.clone();
        loop {
            readable.mark_unchanged();
            let count = read_now();
            if count > 0 {
                return count;
            }
            // If this fails, the thread has been asked already, or has ended.
            let _ = self.wanted.try_send(());
            if readable.changed().await.is_err() {
                return read_now();
            }
        }
    }
}
