//! Finds out which library's code another process is running, by pausing it briefly and reading its registers.
//!
//! An interrupt by force can crash Julia while it compiles, so jlive looks before it uses force. Only Linux allows
//! this, and often only for this process's descendants.

use std::ops::Range;
use std::time::{Duration, Instant};

use nix::sys::ptrace;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::Sample;

const SAMPLING_TIME: Duration = Duration::from_millis(30);
const SAMPLE_INTERVAL: Duration = Duration::from_micros(500);
const PAUSE_LIMIT: Duration = Duration::from_millis(50);

/// Where the main thread of a process is at a few moments, if that can be told. This blocks for some milliseconds.
pub fn sample(pid: u32) -> Vec<Sample> {
    let Ok(process @ 1..) = i32::try_from(pid) else { return Vec::new() };
    let start = Instant::now();
    let mut found = Vec::new();
    while start.elapsed() < SAMPLING_TIME {
        found.extend(running_registers(Pid::from_raw(process)));
    }
    let Ok(maps) = std::fs::read(format!("/proc/{pid}/maps")) else { return Vec::new() };
    let maps = String::from_utf8_lossy(&maps);
    let named: Vec<_> = maps.lines().filter_map(parse_mapping).collect();
    let library_at = |address| named.iter().find(|(range, _)| range.contains(&address)).map(|(_, name)| name.clone());
    found.into_iter().map(|found| Sample { stack: found.stack, library: library_at(found.code) }).collect()
}

/// The addresses and the file name in a line of `/proc/PID/maps`, which reads `start-end mode offset device inode
/// path`.
fn parse_mapping(line: &str) -> Option<(Range<u64>, String)> {
    let mut fields = line.splitn(6, ' ');
    let (start, end) = fields.next()?.split_once('-')?;
    let path = fields.nth(4)?.trim();
    let name = path.rsplit('/').next()?;
    if name.is_empty() {
        return None;
    }
    Some((hexadecimal(start)?..hexadecimal(end)?, name.to_owned()))
}

/// The stack pointer and the program counter.
struct Registers {
    stack: u64,
    code: u64,
}

/// Linux shows the registers only of a process that waits or is paused.
///
/// There are two ways to pause one. Our own child gets SIGSTOP, because tokio could mistake a ptrace stop for its exit.
/// Any other process is traced, because its shell would mistake SIGSTOP for Ctrl-Z.
fn running_registers(process: Pid) -> Option<Registers> {
    std::thread::sleep(SAMPLE_INTERVAL);
    if let Some(waiting) = registers_in(&state_of(process)?) {
        return Some(waiting);
    }
    if is_child(process) {
        kill(process, Signal::SIGSTOP).ok()?;
        let registers = paused_registers(process);
        let _ = kill(process, Signal::SIGCONT);
        return registers;
    }
    // The end of the tracing thread lets the process go on, with any signal that came meanwhile.
    let trace = move || {
        ptrace::seize(process, ptrace::Options::empty()).and_then(|()| ptrace::interrupt(process)).ok()?;
        paused_registers(process)
    };
    std::thread::spawn(trace).join().ok()?
}

fn paused_registers(process: Pid) -> Option<Registers> {
    let start = Instant::now();
    while start.elapsed() < PAUSE_LIMIT {
        match registers_in(&state_of(process)?) {
            None => std::thread::sleep(SAMPLE_INTERVAL / 10),
            registers => return registers,
        }
    }
    None
}

/// This says `running`, or else ends with the stack pointer and the program counter.
fn state_of(process: Pid) -> Option<String> {
    std::fs::read_to_string(format!("/proc/{process}/syscall")).ok()
}

fn registers_in(state: &str) -> Option<Registers> {
    let mut numbers = state.trim_end().rsplit(" 0x");
    let code = hexadecimal(numbers.next()?)?;
    Some(Registers { code, stack: hexadecimal(numbers.next()?)? })
}

fn hexadecimal(digits: &str) -> Option<u64> {
    u64::from_str_radix(digits, 16).ok()
}

fn is_child(process: Pid) -> bool {
    let own = format!("PPid:\t{}", std::process::id());
    std::fs::read_to_string(format!("/proc/{process}/status"))
        .is_ok_and(|status| status.lines().any(|line| line == own))
}
