//! Writes the audit log: a line of JSON for each request, with who asked for what and how that ended. It holds no code,
//! output or token.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;

use super::refusal::Flag;
use crate::error::{Error, Result};
use crate::platform::append_privately;

/// A file of this size gets `.1` added to its name, and a new one begins.
const FILE_LIMIT: u64 = 100_000_000;
/// The client chooses the names of the operation and the session, so they are cut at this many bytes.
const FIELD_LIMIT: usize = 256;

pub struct AuditLog {
    path: PathBuf,
    file: Mutex<File>,
}

#[derive(Serialize, JsonSchema)]
pub struct Entry<'a> {
    /// When the request ended, in UTC.
    timestamp: String,
    /// The number of the connection, and its address or process.
    client: &'a str,
    operation: &'a str,
    /// As the request names it.
    session: Option<&'a str>,
    success: bool,
    error: Option<Flag>,
}

impl AuditLog {
    pub fn open(path: &Path) -> Result<AuditLog> {
        let file = append_privately(path).map_err(Error::io(format!("open the audit log {}", path.display())))?;
        Ok(AuditLog { path: path.to_owned(), file: Mutex::new(file) })
    }

    pub fn record<'a>(&self, client: &str, operation: &'a str, session: Option<&'a str>, error: Option<Flag>) {
        let cut = |text: &'a str| &text[..text.floor_char_boundary(FIELD_LIMIT)];
        let entry = Entry {
            timestamp: format!("{:.3}", jiff::Timestamp::now()),
            client,
            operation: cut(operation),
            session: session.map(cut),
            success: error.is_none(),
            error,
        };
        if let Err(error) = self.write(&entry) {
            tracing::error!("cannot write the audit log {}: {error}", self.path.display());
        }
    }

    fn write(&self, entry: &Entry) -> io::Result<()> {
        let mut file = self.file.lock();
        if file.metadata()?.len() >= FILE_LIMIT {
            std::fs::rename(&self.path, self.path.with_added_extension("1"))?;
            *file = append_privately(&self.path)?;
        }
        file.write_all((serde_json::to_string(entry)? + "\n").as_bytes())
    }
}
