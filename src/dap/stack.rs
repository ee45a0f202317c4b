//! Lists the threads, and the stack of one that is stopped.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::{Adapter, MAIN_THREAD};
use crate::error::{Error, Result};
use crate::features::debugging::{ListStack, StackLevel};
use crate::files::real_path;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct StackTrace {
    thread_id: u64,
    start_frame: Option<usize>,
    levels: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ExceptionInfo {
    thread_id: u64,
}

impl Adapter {
    pub fn threads(&self) -> Value {
        let mut threads = vec![json!({"id": MAIN_THREAD, "name": "Evaluation"})];
        for thread in self.state.lock().threads.keys().filter(|thread| **thread != MAIN_THREAD) {
            threads.push(json!({"id": thread, "name": format!("Task {}", thread - MAIN_THREAD)}));
        }
        json!({"threads": threads})
    }

    pub async fn stack_trace(&self, arguments: StackTrace) -> Result<Value> {
        let thread = arguments.thread_id;
        // Helix asks for the stack of every thread, also of one that runs.
        if !self.state.lock().is_stopped(thread) {
            return Ok(json!({"stackFrames": [], "totalFrames": 0}));
        }
        let levels = self.session()?.request(&ListStack { thread }, None).await?;
        let count = arguments.levels.filter(|levels| *levels > 0).unwrap_or(usize::MAX);
        let page = levels.iter().skip(arguments.start_frame.unwrap_or(0)).take(count);
        let frames: Vec<Value> = page.map(|level| self.frame_json(level)).collect();
        let total = levels.len();
        self.state.lock().frames.extend(levels.into_iter().map(|level| (level.id, (thread, level))));
        Ok(json!({"stackFrames": frames, "totalFrames": total}))
    }

    pub fn exception_info(&self, arguments: ExceptionInfo) -> Result<Value> {
        let cause = self.state.lock().threads.get(&arguments.thread_id).cloned().flatten();
        match cause.and_then(|cause| cause.error_type.zip(cause.text)) {
            Some((r#type, text)) => Ok(json!({"exceptionId": r#type, "description": text, "breakMode": "unhandled"})),
            None => Err(Error::invalid("this task has not stopped on an error")),
        }
    }

    /// A frame of a task that is stopped, and that task's thread.
    pub fn frame(&self, id: u64) -> Result<(u64, StackLevel)> {
        let found = self.state.lock().frames.get(&id).cloned();
        found.ok_or_else(|| Error::invalid("this frame has gone on; ask for the stack again"))
    }

    fn frame_json(&self, level: &StackLevel) -> Value {
        let mut frame = json!({"id": level.id, "name": level.name, "line": 0, "column": 0});
        frame["canRestart"] = json!(level.restart_obstacle.is_none());
        if level.is_julias {
            frame["presentationHint"] = json!("subtle");
        }
        let path = Path::new(&level.file);
        if path.is_absolute() && path.is_file() {
            frame["source"] = self.client.source(&self.shown_path(path));
            frame["line"] = json!(self.client.line(level.line.max(1)));
            frame["column"] = json!(self.client.first_column());
        }
        frame
    }

    /// Julia may know a file by another path than the editor, which would open it a second time.
    fn shown_path(&self, path: &Path) -> PathBuf {
        let state = self.state.lock();
        state.breakpoints.get(&real_path(path)).map_or_else(|| path.to_owned(), |set| set.shown_path.clone())
    }
}
