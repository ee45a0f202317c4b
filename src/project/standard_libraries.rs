//! Has a helper process describe a standard library that the session has not loaded.
//!
//! The library's text does not show what it makes with `@eval`, such as `Dates.Year`. Loading one of Julia's own
//! libraries with no project runs nothing of the user's, so a helper may do that unasked. It is done when a question
//! first needs it, and the result is cached.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::Project;
use super::built_in::{persist, read};
use super::preparation::{self, Work};
use crate::error::{Error, Result};
use crate::files::prune;
use crate::mirror::LibraryTables;
use crate::platform::{self, Priority};
use crate::session::agent::{AGENT_HASH, file_from_helper};
use crate::session::julia::Julia;

/// Enough for the libraries that one user asks about, on a few Julias and versions of jlive.
const FILES_KEPT: usize = 100;

#[derive(Default)]
pub(super) struct StandardLibraries(Mutex<Option<Describer>>);

/// What describes the libraries of one Julia build.
struct Describer {
    build: String,
    /// The programs that may be of this build, the likeliest first.
    helpers: Vec<Julia>,
    started: FxHashMap<String, Work>,
}

impl Project {
    /// From now on, the standard libraries are those of this build.
    pub(super) fn set_standard_libraries(&self, build: String, helpers: Vec<Julia>) {
        let mut describer = self.standard_libraries.0.lock();
        match &mut *describer {
            Some(known) if known.build == build => known.helpers = helpers,
            other => {
                self.mirror.clear_libraries();
                *other = Some(Describer { build, helpers, started: FxHashMap::default() });
            }
        }
    }

    /// Begin to bring a library's tables into the mirror, unless that has been done.
    pub fn describe_library(self: &Arc<Self>, name: &str) {
        drop(self.library_work(name));
    }

    /// The same, and wait for them. A request that has an answer without them waits only as long as the cache takes.
    pub async fn await_library(self: &Arc<Self>, name: &str, is_needed: bool) {
        let limit = if is_needed && self.is_prepared() { self.longest_wait() } else { self.query_timeout() };
        if let Some(work) = self.library_work(name) {
            let _ = tokio::time::timeout(limit, work).await;
        }
    }

    fn library_work(self: &Arc<Self>, name: &str) -> Option<Work> {
        let mut describer = self.standard_libraries.0.lock();
        let Describer { build, helpers, started } = describer.as_mut()?;
        let work = started.entry(name.to_owned()).or_insert_with(|| {
            preparation::spawn(self.clone().load_library(name.to_owned(), build.clone(), helpers.clone()))
        });
        Some(work.clone())
    }

    async fn load_library(self: Arc<Self>, name: String, build: String, helpers: Vec<Julia>) {
        match self.library_tables(&name, &build, &helpers).await {
            // The user may have switched to another Julia meanwhile.
            Ok(_) if self.standard_libraries.0.lock().as_ref().is_none_or(|now| now.build != build) => {}
            Ok(tables) => self.mirror.add_library(tables),
            // Hover then advises loading the library, which shows the user what is wrong with it.
            Err(error) => tracing::info!("{name} is known only from its text: {error}"),
        }
    }

    async fn library_tables(&self, name: &str, build: &str, helpers: &[Julia]) -> Result<LibraryTables> {
        let folder = platform::cache_folder("libraries")?;
        let path = folder.join(format!("{name}-{}-{:016x}", *AGENT_HASH, xxh3_64(build.as_bytes())));
        if let Ok(tables) = read(&path, LibraryTables::decode).await {
            return Ok(tables);
        }
        // Loaded from its source, the agent would take many times as long.
        self.prepared().await;
        prune(&folder, FILES_KEPT, Duration::MAX);
        let mut failure = Error::NoJulia("no Julia was found to describe it".to_owned());
        for helper in helpers {
            let (function, arguments) = ("write_library_tables", [build, name]);
            match file_from_helper(helper, &self.folder, function, &arguments, &folder, Priority::Usual).await {
                Ok(draft) => {
                    persist(draft, &path)?;
                    return read(&path, LibraryTables::decode).await;
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}
