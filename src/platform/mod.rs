//! Holds all code that depends on the operating system: private files, pipes, processes, signals and terminals.
//!
//! `unix` and `windows` each define the names that are exported here. The comments in `unix` say what each must do, and
//! those in `windows` say what differs there.

mod folders;
mod readiness;
#[cfg(target_os = "linux")]
mod sampling;
#[cfg(target_os = "linux")]
mod scheduling;
#[cfg(test)]
mod tests;

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use folders::{cache_folder, display_folder, home_folder, own_program, private_folder, runtime_folder};
#[cfg(target_os = "linux")]
pub use sampling::sample;
#[cfg(target_os = "linux")]
pub use scheduling::thread_usage;
pub use system::files::{append_privately, canonicalize, create_private, juliaup_programs, share_of, usual_spelling};
pub use system::listener::PrivateListener;
pub use system::pipes::{OutputPipe, SocketReader, SocketWriter, connect};
pub use system::processes::{
    CAN_OUTLIVE, Leash, describe_exit, end_process, is_running, replace_process, spawn_apart, spawn_helper,
    spawn_leashed, spawn_session,
};
pub use system::signals::{SIGNAL_DELAY, StopSignals, announce_interrupt, run_as_helper, send_interrupt};
pub use system::terminal::{HAS_TERMINALS, Relay, SessionTerminal, host_terminal, open_terminal};

/// What happens while the user's terminal is connected to a session's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelayEvent {
    /// Ctrl-C, which the session's terminal cannot turn into a signal by itself.
    Interrupt,
    /// The user's terminal has gone, or jlive was asked to end.
    UserGone,
    /// The session's terminal has gone, or serves another user's terminal now.
    SessionGone,
}

/// How a process competes for the processors. Its children inherit this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    Usual,
    Low,
}

/// Where a thread was at one moment.
pub struct Sample {
    /// Its stack pointer.
    pub stack: u64,
    /// The name of the file whose code it ran.
    pub library: Option<String>,
}

#[cfg(not(target_os = "linux"))]
pub fn sample(_pid: u32) -> Vec<Sample> {
    Vec::new()
}

/// How one thread of a process is being scheduled.
pub struct ThreadUsage {
    pub id: u32,
    /// Whether it has work to do, as opposed to sleeping or being suspended.
    pub wants_to_run: bool,
    /// The processor time that it has had.
    pub used: std::time::Duration,
}

#[cfg(not(target_os = "linux"))]
pub fn thread_usage(_pid: u32) -> Vec<ThreadUsage> {
    Vec::new()
}
