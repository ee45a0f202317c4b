//! Finds out how much processor time the threads of another process have had, and which of them want more.

use std::time::Duration;

use super::ThreadUsage;

/// Linux counts processor time in this unit on every common architecture.
const TICK: Duration = Duration::from_millis(10);

/// The threads of a process. There are none if it has ended.
pub fn thread_usage(pid: u32) -> Vec<ThreadUsage> {
    let Ok(folder) = std::fs::read_dir(format!("/proc/{pid}/task")) else { return Vec::new() };
    let lines = folder.flatten().filter_map(|thread| std::fs::read(thread.path().join("stat")).ok());
    lines.filter_map(|line| parse_stat(&String::from_utf8_lossy(&line))).collect()
}

/// A `stat` file reads `id (name) state …`, and the name may hold any character. Ten fields after the state come the
/// ticks in the program and those in the kernel.
fn parse_stat(line: &str) -> Option<ThreadUsage> {
    let id = line.split(' ').next()?.parse().ok()?;
    let mut fields = line.rsplit_once(") ")?.1.split(' ');
    // `R` is running or waiting for a processor, and `D` is waiting for the disk.
    let wants_to_run = matches!(fields.next()?, "R" | "D");
    let in_program: u32 = fields.nth(10)?.parse().ok()?;
    let in_kernel: u32 = fields.next()?.parse().ok()?;
    Some(ThreadUsage { id, wants_to_run, used: TICK * in_program + TICK * in_kernel })
}
