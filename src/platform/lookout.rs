//! A thread that waits for a pipe's bytes where the runtime cannot. It reads none, so they can all be had at any time.

use std::io;
use std::sync::mpsc;

use tokio::sync::watch;

#[derive(Debug)]
pub struct Lookout {
    /// Asks the thread to report when there are bytes.
    wanted: mpsc::SyncSender<()>,
    /// Its reports. They close at the pipe's end.
    readable: watch::Receiver<()>,
}

impl Lookout {
    /// `wait` returns true when there may be bytes, and false when the pipe has ended or has been dropped.
    pub fn spawn(mut wait: impl FnMut() -> bool + Send + 'static) -> io::Result<Lookout> {
        let ((wanted, wishes), (reports, readable)) = (mpsc::sync_channel(1), watch::channel(()));
        std::thread::Builder::new().name("lookout".to_owned()).spawn(move || {
            while wishes.recv().is_ok() && wait() {
                reports.send_replace(());
            }
        })?;
        Ok(Lookout { wanted, readable })
    }

    /// Call `read_now` whenever there may be bytes, until it gets some. Zero means the end.
    pub async fn read(&self, mut read_now: impl FnMut() -> usize) -> usize {
        let mut readable = self.readable.clone();
        loop {
            readable.mark_unchanged();
            if let count @ 1.. = read_now() {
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
