//! Repeats the output of a client's evaluation on the terminals of the session's prompts.
//!
//! jlive writes to those itself, so that the output shows while Julia is too busy to pass it on. A thread does that,
//! because a terminal can block for any length of time.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};

use crate::platform;

/// How many pieces of output may wait for a slow terminal. Further ones are left out.
const QUEUE_LENGTH: usize = 256;

/// Moves to the start of the line, and erases the prompt that is there.
const ERASE_LINE: &str = "\r\x1b[K";
const GAP: &str = "\n[output left out here; the editor has it]\n";

/// The output of one evaluation. It ends when this is dropped.
pub(super) struct Echo {
    /// There is none if the session has no terminal.
    queue: Option<SyncSender<String>>,
    has_gap: bool,
}

impl Echo {
    /// `on_end` is called once all is written, to have the prompts drawn again.
    pub fn new(terminals: Vec<PathBuf>, on_end: impl FnOnce() + Send + 'static) -> Echo {
        if terminals.is_empty() {
            return Echo { queue: None, has_gap: false };
        }
        let (queue, pieces) = mpsc::sync_channel(QUEUE_LENGTH);
        std::thread::spawn(move || {
            let terminals: Vec<File> = terminals.iter().flat_map(|path| platform::open_terminal(path)).collect();
            write_all(&terminals, &pieces);
            on_end();
        });
        Echo { queue: Some(queue), has_gap: false }
    }

    pub fn write(&mut self, text: &str) {
        if let Some(queue) = &self.queue {
            let piece = if self.has_gap { format!("{GAP}{text}") } else { text.to_owned() };
            self.has_gap = queue.try_send(piece).is_err();
        }
    }
}

fn write_all(terminals: &[File], pieces: &Receiver<String>) {
    let write = |text: &str| {
        for mut terminal in terminals {
            // A terminal that has gone needs no output.
            let _ = terminal.write_all(text.as_bytes());
        }
    };
    write(ERASE_LINE);
    let mut ends_line = true;
    for piece in pieces {
        write(&piece);
        ends_line = piece.ends_with('\n');
    }
    if !ends_line {
        write("\n");
    }
}
