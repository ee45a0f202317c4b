//! Maps the line numbers of a saved text to those of the editor's buffer, where the user may have typed since.

use std::time::Duration;

use similar::{DiffOp, TextDiff};
use url::Url;

use crate::workspace::Workspace;

/// After this long, the diff settles for a coarser answer.
const DIFF_TIME: Duration = Duration::from_millis(20);

pub struct SavedLines {
    /// From the saved text to the buffer. It is empty if the two are equal, or if the document is not open.
    differences: Vec<DiffOp>,
    last_line: usize,
}

impl SavedLines {
    pub fn new(workspace: &Workspace, uri: &Url, saved: &str) -> SavedLines {
        let differences = match workspace.documents.get(uri).map(|document| String::from(&document.text)) {
            Some(buffer) if buffer != saved => {
                TextDiff::configure().timeout(DIFF_TIME).diff_lines(saved, &buffer).ops().to_vec()
            }
            _ => Vec::new(),
        };
        SavedLines { differences, last_line: saved.trim_end().matches('\n').count() }
    }

    /// The buffer's line, counted from 0, for a saved one, counted from 1. Saved line 0 stands for the whole file.
    pub fn line_now(&self, saved_line: u32) -> u32 {
        let Some(line) = saved_line.checked_sub(1) else { return 0 };
        let line = self.last_line.min(line as usize);
        let Some(hunk) = self.differences.iter().find(|difference| difference.old_range().contains(&line)) else {
            return line as u32;
        };
        // If the hunk has shrunk, its surplus lines all map to the last line that it has now.
        let offset = (line - hunk.old_range().start).min(hunk.new_range().len().saturating_sub(1));
        (hunk.new_range().start + offset) as u32
    }
}
