//! Implements the platform's functions for Windows 10 and later.

pub mod files;
pub mod listener;
pub mod pipes;
pub mod processes;
mod security;
pub mod signals;
pub mod terminal;
mod win32;
