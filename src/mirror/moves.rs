//! Code that a save only moves is not described again. Its lines are corrected here.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::table::{Binding, Method};

/// The lines of a file from `starts[i]` on have moved by `shifts[i]`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Move {
    pub file: PathBuf,
    pub starts: Vec<u32>,
    pub shifts: Vec<i64>,
    /// Those in which the file has code.
    pub modules: Vec<Vec<String>>,
}

impl Move {
    pub fn apply(&self, line: u32) -> u32 {
        let run = self.starts.partition_point(|start| *start <= line).checked_sub(1);
        (i64::from(line) + run.map_or(0, |run| self.shifts[run])).max(1) as u32
    }

    pub(super) fn correct(&self, binding: &mut Arc<Binding>) {
        let is_here = |method: &Method| self.file.as_os_str() == &*method.file;
        if binding.methods.iter().any(is_here) {
            let methods = Arc::make_mut(binding).methods.iter_mut();
            methods.filter(|method| is_here(method)).for_each(|method| method.line = self.apply(method.line));
        }
    }
}
