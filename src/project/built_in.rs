//! Loads the names and methods of Base into a project's mirror, for completion and hover.
//!
//! They are the same in each session of one Julia build. So a helper process lists them once, into a cache file, and
//! the user's session spends no time on it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Weak};

use futures::future::{BoxFuture, FutureExt, Shared};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::{Notice, Project};
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::mirror::BuiltIn;
use crate::platform;
use crate::session::SessionInfo;
use crate::session::agent::{self, AGENT_HASH};
use crate::session::julia::Julia;

/// Projects on one Julia share its tables.
static LOADED: LazyLock<tokio::sync::Mutex<FxHashMap<PathBuf, Weak<BuiltIn>>>> = LazyLock::new(Default::default);

#[derive(Default)]
pub(super) struct Loader {
    /// Resolves when the tables for the latest session are loaded, or have failed to load.
    loading: Mutex<Option<Shared<BoxFuture<'static, ()>>>>,
}

impl Project {
    /// Wait until the mirror has Base's tables for the running session, or cannot get them.
    pub async fn built_in_loaded(&self) {
        let loading = self.built_in.loading.lock().clone();
        if let Some(loading) = loading {
            loading.await;
        }
    }

    /// Make completion work while Julia is still starting. Until Julia says which build it is, this assumes the build
    /// that the same program had last time.
    pub(super) fn load_last_built_in(self: &Arc<Self>) {
        let Ok(julia) = Julia::find(&self.settings().julia, &self.folder) else { return };
        let Ok(path) = last_build_path(&julia) else { return };
        let Ok(build) = std::fs::read_to_string(path) else { return };
        let project = self.clone();
        tokio::spawn(async move {
            if let Ok(tables) = load(&build, &[], &project.folder).await {
                project.set_built_in(tables);
            }
        });
    }

    /// Load the tables of the build that a new session has reported.
    pub(super) fn load_built_in(self: &Arc<Self>, info: &SessionInfo) {
        let configured = Julia::find(&self.settings().julia, &self.folder).ok();
        let is_owned = self.session().is_some_and(|session| session.is_owned());
        // A session that jlive did not start may be another Julia than the configured one, so its own executable is
        // tried first. That can fail, because it may need the environment of a launcher such as juliaup.
        let mut helpers = Vec::new();
        if !is_owned {
            let program = info.program.clone();
            helpers.push(Julia { program, arguments: Vec::new(), project_argument: None, origin: "the session" });
        }
        helpers.extend(configured.clone());
        let (project, build) = (self.clone(), info.build.clone());
        let task = tokio::spawn(async move {
            if is_owned
                && let Some(julia) = configured
                && let Ok(path) = last_build_path(&julia)
            {
                let _ = write_whole(&path, build.as_bytes());
            }
            match load(&build, &helpers, &project.folder).await {
                Ok(tables) => project.set_built_in(tables),
                Err(error) => {
                    let text = format!("Base's names are missing from completion and hover: {error}");
                    project.notify(Notice::Failure(Error::Internal(text)));
                }
            }
        });
        *self.built_in.loading.lock() = Some(task.map(drop).boxed().shared());
    }

    fn set_built_in(self: &Arc<Self>, tables: Arc<BuiltIn>) {
        self.mirror.set_built_in(tables);
        self.report_tables();
    }
}

/// Take the tables from memory, or else from the cache file, or else from the first of `helpers` that can list them.
async fn load(build: &str, helpers: &[Julia], folder: &Path) -> Result<Arc<BuiltIn>> {
    let path = platform::cache_folder("tables")?.join(format!("{}-{:016x}", *AGENT_HASH, xxh3_64(build.as_bytes())));
    let mut loaded = LOADED.lock().await;
    if let Some(tables) = loaded.get(&path).and_then(Weak::upgrade) {
        return Ok(tables);
    }
    let mut outcome = read(&path).await;
    for helper in helpers {
        if outcome.is_ok() {
            break;
        }
        outcome = generate(helper, folder, build, &path).await;
    }
    let tables = outcome?;
    loaded.insert(path, Arc::downgrade(&tables));
    Ok(tables)
}

/// Have a helper process write the cache file, and read that. The helper fails if it is not of this build.
async fn generate(julia: &Julia, folder: &Path, build: &str, path: &Path) -> Result<Arc<BuiltIn>> {
    let action = format!("write {}", path.display());
    let draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path)).map_err(Error::io(&action))?;
    agent::run_helper(julia, folder, "write_built_in_tables", &[build, &draft.path().to_string_lossy()]).await?;
    draft.persist(path).map_err(|error| Error::io(&action)(error.error))?;
    read(path).await
}

async fn read(path: &Path) -> Result<Arc<BuiltIn>> {
    let path = path.to_owned();
    let reading = move || BuiltIn::read(&path).map(Arc::new).map_err(Error::io(format!("read {}", path.display())));
    tokio::task::spawn_blocking(reading).await.unwrap_or_else(|error| Err(Error::Internal(error.to_string())))
}

/// The file that names the build which this Julia program had when it was last started.
fn last_build_path(julia: &Julia) -> Result<PathBuf> {
    let key = format!("{:?}", (&julia.program, julia.plain().arguments));
    Ok(platform::cache_folder("tables")?.join(format!("last-{:016x}", xxh3_64(key.as_bytes()))))
}
