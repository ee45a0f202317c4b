//! A session's life: interrupts, faults, the user's own REPL, and who can reach it.

mod faults;
mod interrupts;
mod repl;
mod security;
