//! Julia cannot be given a console after its start, so Windows has none of what `unix/terminal.rs` offers.

use std::convert::Infallible;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::Path;

use crate::platform::RelayEvent;

pub const HAS_TERMINALS: bool = false;

pub fn host_terminal() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn open_terminal(_path: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

pub struct SessionTerminal(Infallible);

impl SessionTerminal {
    pub fn open(_directory: &Path, _host: &[OsString]) -> io::Result<SessionTerminal> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn path(&self) -> &Path {
        match self.0 {}
    }

    pub fn claim(&mut self, _replays: bool) -> io::Result<()> {
        match self.0 {}
    }

    pub fn relay(self, _is_controlling: bool) -> io::Result<Relay> {
        match self.0 {}
    }
}

pub struct Relay(Infallible);

impl Relay {
    pub async fn next(&mut self) -> RelayEvent {
        match self.0 {}
    }

    pub async fn finish(self) {}
}
