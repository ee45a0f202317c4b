//! Keeps the session equal to the saved files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Project;
use crate::error::Result;
use crate::session::Session;

#[derive(Default)]
pub(super) struct Saves {}

impl Saves {
    pub(super) fn clear(&self) {}
}

impl Project {
    /// The path under which the session has loaded a file, and the module that it went into.
    pub fn loaded_as(&self, _path: &Path) -> Option<(PathBuf, Vec<String>)> {
        None
    }

    /// A file has been written.
    pub fn note_save(self: &Arc<Self>, _path: &Path) {}

    pub(super) fn hear_sources(self: &Arc<Self>, _event: serde::de::IgnoredAny) {}

    pub(super) async fn apply_saves(self: &Arc<Self>, _session: &Arc<Session>) -> Result<()> {
        Ok(())
    }
}
