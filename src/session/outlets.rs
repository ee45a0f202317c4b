//! The named pipes to which the agent sends the output of one client's requests.
//!
//! Only the agent can point a running evaluation's output elsewhere, and it does not get to run while that code computes.
//! So an owner leaves its pipes behind, and whoever looks after the session next reads on, or the code would block.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::presence::Role;
use crate::platform::{self, OutputPipe};

const OWNERS_PREFIX: &str = "outlets-";
const FILES: [&str; 2] = ["Stdout", "Stderr"];

pub(super) struct Outlets {
    pub folder: tempfile::TempDir,
    pub pipes: [OutputPipe; 2],
    pub stdout: PathBuf,
    pub stderr: PathBuf,
}

impl Outlets {
    pub(super) fn create(directory: &Path, role: Role) -> io::Result<Outlets> {
        let mut builder = tempfile::Builder::new();
        if role == Role::Owner && platform::CAN_OUTLIVE {
            builder.prefix(OWNERS_PREFIX).disable_cleanup(true);
        }
        let folder = builder.tempdir_in(directory)?;
        let (out_pipe, stdout) = OutputPipe::named(&folder.path().join(FILES[0]))?;
        let (err_pipe, stderr) = OutputPipe::named(&folder.path().join(FILES[1]))?;
        Ok(Outlets { folder, pipes: [out_pipe, err_pipe], stdout, stderr })
    }
}

/// The outlets of an owner that has gone.
pub(super) struct LeftOutlets {
    pub folder: PathBuf,
    pub pipes: [OutputPipe; 2],
}

impl LeftOutlets {
    /// All those of the session in `directory`, which must have no owner.
    pub(super) fn open_all(directory: &Path) -> Vec<LeftOutlets> {
        let mut found = Vec::new();
        for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
            let folder = entry.path();
            if entry.file_name().to_string_lossy().starts_with(OWNERS_PREFIX)
                && let [Ok(stdout), Ok(stderr)] = FILES.map(|name| OutputPipe::reopen(&folder.join(name)))
            {
                found.push(LeftOutlets { folder, pipes: [stdout, stderr] });
            }
        }
        found
    }
}
