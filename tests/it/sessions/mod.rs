//! A session's life: interrupts, faults, the user's own REPL, and who can reach it.

mod faults;
mod interrupts;
mod starting;
mod tasks;
// These need tmux, and Unix's modes and users.
#[cfg(unix)]
mod differential;
#[cfg(unix)]
mod interleaving;
#[cfg(unix)]
mod repl;
#[cfg(unix)]
mod security;
