//! Sends SIGINT to Julia, and catches the signals that ask jlive to stop, on Unix.

use std::process::ExitCode;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::signal::unix::{SignalKind, signal};

use crate::error::{Error, Result};

/// How late an interrupt can arrive. Julia takes signals on a thread of its own.
pub const SIGNAL_DELAY: Duration = Duration::from_millis(50);

/// Have the agent stop Julia's sampler, which an interrupt can break. Outside a profile, this signal is ignored.
pub fn announce_interrupt(pid: u32) {
    send(pid, Signal::SIGURG);
}

pub fn send_interrupt(pid: u32) {
    send(pid, Signal::SIGINT);
}

fn send(pid: u32, signal: Signal) {
    // To `kill`, zero and negative numbers mean whole groups of processes.
    if let Ok(pid @ 1..) = i32::try_from(pid) {
        // It may just have ended, which its connection will tell.
        let _ = kill(Pid::from_raw(pid), signal);
    }
}

/// If [`send_interrupt`] has started this process as its helper, send the interrupt. Only Windows needs such a helper.
pub fn run_as_helper() -> Option<ExitCode> {
    None
}

/// Ctrl-C, and the signal with which a supervisor ends a process.
pub struct StopSignals([tokio::signal::unix::Signal; 2]);

impl StopSignals {
    pub fn catch() -> Result<StopSignals> {
        let catch = |kind| signal(kind).map_err(Error::io("catch signals"));
        Ok(StopSignals([catch(SignalKind::interrupt())?, catch(SignalKind::terminate())?]))
    }

    pub async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}
