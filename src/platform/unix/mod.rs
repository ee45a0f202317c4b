//! Implements the platform's functions for Linux, macOS and the BSDs.

pub mod files;
pub mod listener;
pub mod pipes;
pub mod processes;
pub mod signals;
pub mod terminal;
pub mod terminal_host;
