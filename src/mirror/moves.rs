//! Corrects the lines of mirrored methods after a save has shifted them. The agent does not describe a method again if
//! it has only moved.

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
    /// Where `line` is after the move.
    pub fn apply(&self, line: u32) -> u32 {
        let section = self.starts.partition_point(|start| *start <= line);
        let shift = if section == 0 { 0 } else { self.shifts[section - 1] };
        (i64::from(line) + shift).max(1) as u32
    }

    pub(super) fn correct(&self, binding: &mut Arc<Binding>) {
        let is_here = |method: &Method| self.file.as_os_str() == &*method.file;
        // `make_mut` copies a binding that a reader still holds, so it is called only when there is work to do.
        if !binding.methods.iter().any(is_here) {
            return;
        }
        for method in &mut Arc::make_mut(binding).methods {
            if is_here(method) {
                method.line = self.apply(method.line);
            }
        }
    }
}
