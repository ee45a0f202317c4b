//! Gets Base's tables into the mirror: from the cache, or else from a helper process, so that the session pays nothing.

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
pub(super) struct Loader(Mutex<Option<Shared<BoxFuture<'static, ()>>>>);

impl Project {
    /// Wait until the mirror has Base's tables for the running session, or cannot get them.
    pub async fn built_in_loaded(&self) {
        let loading = self.built_in.0.lock().clone();
        futures::future::OptionFuture::from(loading).await;
    }

    /// Until Julia has said which build it is, the one that the same program was last time is a good guess.
    pub(super) fn load_last_built_in(self: &Arc<Self>) {
        let Ok(julia) = Julia::find(&self.settings().julia, &self.folder) else { return };
        let Some(build) = pointer_path(&julia).ok().and_then(|path| std::fs::read_to_string(path).ok()) else { return };
        let project = self.clone();
        tokio::spawn(async move {
            if let Ok(tables) = load(&build, &[], &project.folder).await {
                project.set_built_in(tables);
            }
        });
    }

    pub(super) fn load_built_in(self: &Arc<Self>, info: &SessionInfo) {
        let (project, build) = (self.clone(), info.build.clone());
        let configured = Julia::find(&self.settings().julia, &self.folder).ok();
        let own = Julia {
            program: info.program.clone(),
            arguments: Vec::new(),
            project_argument: None,
            origin: "the session",
        };
        let is_owned = self.session().is_some_and(|session| session.is_owned());
        // The session's own executable may need a launcher's environment, and a REPL may be another Julia.
        let helpers: Vec<Julia> = (!is_owned).then_some(own).into_iter().chain(configured.clone()).collect();
        let task = tokio::spawn(async move {
            if let Some(pointer) = configured.filter(|_| is_owned).and_then(|julia| pointer_path(&julia).ok()) {
                let _ = write_whole(&pointer, build.as_bytes());
            }
            match load(&build, &helpers, &project.folder).await {
                Ok(tables) => project.set_built_in(tables),
                Err(error) => project.notify(Notice::Failure(Error::Internal(format!(
                    "Base's names are missing from completion and hover: {error}"
                )))),
            }
        });
        *self.built_in.0.lock() = Some(task.map(drop).boxed().shared());
    }

    fn set_built_in(self: &Arc<Self>, tables: Arc<BuiltIn>) {
        self.mirror.set_built_in(tables);
        self.report_tables();
    }
}

async fn load(build: &str, helpers: &[Julia], folder: &Path) -> Result<Arc<BuiltIn>> {
    let path = platform::cache_folder("tables")?.join(format!("{}-{:016x}", *AGENT_HASH, xxh3_64(build.as_bytes())));
    let mut loaded = LOADED.lock().await;
    if let Some(tables) = loaded.get(&path).and_then(Weak::upgrade) {
        return Ok(tables);
    }
    let mut outcome = read(&path).await;
    for helper in helpers {
        if outcome.is_err() {
            outcome = describe(helper, folder, build, &path).await;
        }
    }
    outcome.inspect(|tables| drop(loaded.insert(path, Arc::downgrade(tables))))
}

async fn describe(julia: &Julia, folder: &Path, build: &str, path: &Path) -> Result<Arc<BuiltIn>> {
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

fn pointer_path(julia: &Julia) -> Result<PathBuf> {
    let key = format!("{:?}", (&julia.program, julia.plain().arguments));
    Ok(platform::cache_folder("tables")?.join(format!("last-{:016x}", xxh3_64(key.as_bytes()))))
}
