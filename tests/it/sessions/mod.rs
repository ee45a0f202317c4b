//! A session's life: interrupts, faults, the user's own REPL, and who can reach it.

mod faults;
mod interrupts;
mod starting;
mod tasks;
// These need tmux, and Unix's modes, users and process tools.
#[cfg(unix)]
mod attach;
#[cfg(unix)]
mod differential;
#[cfg(unix)]
mod first_start;
#[cfg(unix)]
mod interleaving;
#[cfg(unix)]
mod linger;
#[cfg(unix)]
mod repl;
#[cfg(unix)]
mod security;
