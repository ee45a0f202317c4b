//! Finds where another process is running. Only Linux tells, and often only of this one's descendants.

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
    let (start, mut found) = (Instant::now(), Vec::new());
    while start.elapsed() < SAMPLING_TIME {
        found.extend(running_registers(Pid::from_raw(process)));
    }
    let Ok(maps) = std::fs::read(format!("/proc/{pid}/maps")) else { return Vec::new() };
    let maps = String::from_utf8_lossy(&maps);
    let mapping = |line: &str| {
        let mut fields = line.splitn(6, ' ');
        let (start, end) = fields.next()?.split_once('-')?;
        let name = fields.nth(4)?.trim().rsplit('/').next().filter(|name| !name.is_empty())?;
        Some((hexadecimal(start)?..hexadecimal(end)?, name.to_owned()))
    };
    let named: Vec<_> = maps.lines().filter_map(mapping).collect();
    let library_at = |address| named.iter().find(|(range, _)| range.contains(&address)).map(|(_, name)| name.clone());
    found.into_iter().map(|found| Sample { stack: found.stack, library: library_at(found.code) }).collect()
}

struct Registers {
    stack: u64,
    code: u64,
}

// A shell would take SIGSTOP to its child for Ctrl-Z, and tokio may take a tracer's pause of ours for its exit.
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
