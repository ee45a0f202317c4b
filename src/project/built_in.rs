//! Loads the names and methods of Base into a project's mirror, for completion and hover.
//!
//! They are the same in each session of one Julia build. So a helper process lists them once, into a cache file, and
//! the user's session spends no time on it. That takes a while, during which a *sketch* with only names and docs serves.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Weak};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64;

use super::preparation::{self, DESCRIBING, Work};
use super::{Notice, Project};
use crate::error::{Error, Result};
use crate::files::{self, write_whole};
use crate::mirror::BuiltIn;
use crate::platform::{self, Priority};
use crate::session::agent::{self, AGENT_HASH};
use crate::session::julia::Julia;
use crate::session::{Session, SessionInfo, cache};

/// Projects on one Julia build share its tables.
static LOADED: LazyLock<tokio::sync::Mutex<FxHashMap<String, Weak<BuiltIn>>>> = LazyLock::new(Default::default);

#[derive(Default)]
pub(super) struct Loader {
    /// Resolves when the mirror has a first version of the tables, or cannot get one.
    first: Mutex<Option<Work>>,
}

impl Project {
    /// Wait until the mirror has at least the names and docs of Base, or cannot get them.
    pub async fn built_in_loaded(&self) {
        let first = self.built_in.first.lock().clone();
        if let Some(first) = first {
            first.await;
        }
    }

    /// The same for a request that the user waits for. A Julia that hangs must not hold that up for ever.
    pub async fn await_built_in(&self) {
        if !self.mirror.has_built_in() {
            let _ = tokio::time::timeout(self.longest_wait(), self.built_in_loaded()).await;
        }
    }

    /// Make completion work while Julia is still starting. Until Julia says which build it is, this assumes the build
    /// that the same program had last time.
    pub fn load_last_built_in(self: &Arc<Self>) {
        let Ok(julia) = Julia::find(&self.settings().julia, &self.folder) else { return };
        let build = last_build_path(&julia).ok().and_then(|path| std::fs::read_to_string(path).ok());
        drop(self.load_first_tables(build, vec![julia]));
    }

    /// Load what there is of the tables of a new session's build. The future makes them in full, if the cache lacks them.
    pub(super) fn load_built_in(self: &Arc<Self>, session: &Session) -> impl Future<Output = ()> + use<> {
        let info = session.info().clone();
        let configured = Julia::find(&self.settings().julia, &self.folder).ok();
        // A session that jlive did not start may be another Julia than the configured one, so its own executable is
        // tried first. That can fail, because it may need the environment of a launcher such as juliaup.
        let mut helpers = Vec::new();
        if !session.is_child() {
            let program = info.program.clone();
            helpers.push(Julia { program, arguments: Vec::new(), project_argument: None, origin: "the session" });
        } else if let Some(Ok(path)) = configured.as_ref().map(last_build_path) {
            let _ = write_whole(&path, info.build.as_bytes());
        }
        helpers.extend(configured);
        let first = self.load_first_tables(Some(info.build.clone()), helpers.clone());
        let project = self.clone();
        async move {
            first.await;
            match project.full_tables(&info, &helpers).await {
                // The user may have switched to another Julia meanwhile.
                Ok(_) if project.session().is_some_and(|now| now.info().build != info.build) => {}
                Ok(tables) => project.set_built_in(tables),
                Err(error) => {
                    let text = format!("Base's methods are missing from completion and hover: {error}");
                    project.notify(Notice::Failure(Error::Internal(text)));
                }
            }
        }
    }

    /// Take the cached tables of this build. Failing that, those that the mirror has will do, or else a sketch.
    fn load_first_tables(self: &Arc<Self>, build: Option<String>, helpers: Vec<Julia>) -> Work {
        if let Some(build) = &build {
            self.set_standard_libraries(build.clone(), helpers.clone());
        }
        let mut first = self.built_in.first.lock();
        let (project, earlier) = (self.clone(), first.take());
        let work = preparation::spawn(async move {
            if let Some(earlier) = earlier {
                earlier.await;
            }
            if let Some(build) = build
                && let Some(tables) = cached(&build).await
            {
                return project.set_built_in(tables);
            }
            for helper in &helpers {
                if project.mirror.has_built_in() {
                    break;
                }
                match sketch(helper, &project.folder).await {
                    Ok(tables) => project.set_built_in(Arc::new(tables)),
                    // The session's start or the full tables will tell the user what is wrong with this Julia.
                    Err(error) => tracing::debug!("there is no sketch of Base: {error}"),
                }
            }
        });
        first.insert(work).clone()
    }

    /// Take the tables from the cache, or else from the first of `helpers` that can list them.
    async fn full_tables(self: &Arc<Self>, info: &SessionInfo, helpers: &[Julia]) -> Result<Arc<BuiltIn>> {
        if let Some(tables) = cached(&info.build).await {
            return Ok(tables);
        }
        if self.session().is_some_and(|session| session.info().pid == info.pid) {
            self.notify(Notice::Preparing(Some(DESCRIBING)));
        }
        let mut failure = Error::NoJulia("no Julia was found to list them; run `jlive doctor`".to_owned());
        for helper in helpers {
            match generate(helper, &self.folder, info, self.options.preparation).await {
                Ok(tables) => return Ok(tables),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    fn set_built_in(self: &Arc<Self>, tables: Arc<BuiltIn>) {
        if self.mirror.set_built_in(tables) {
            self.report_tables();
        }
    }
}

/// The tables of a build from memory, or else from a cache file that is sound.
async fn cached(build: &str) -> Option<Arc<BuiltIn>> {
    let mut loaded = LOADED.lock().await;
    if let Some(tables) = loaded.get(build).and_then(Weak::upgrade) {
        return Some(tables);
    }
    for is_complete in [true, false] {
        if let Ok(tables) = read(&cache_path(build, is_complete).ok()?, BuiltIn::decode).await {
            let tables = Arc::new(tables);
            loaded.insert(build.to_owned(), Arc::downgrade(&tables));
            return Some(tables);
        }
    }
    None
}

/// Complete tables outlast updates of jlive. Those that lack a part do not, since the next version may find it.
fn cache_path(build: &str, is_complete: bool) -> Result<PathBuf> {
    let version = if is_complete { format!("format{}", BuiltIn::FORMAT) } else { AGENT_HASH.clone() };
    Ok(platform::cache_folder("tables")?.join(format!("{version}-{:016x}", xxh3_64(build.as_bytes()))))
}

async fn sketch(julia: &Julia, folder: &Path) -> Result<BuiltIn> {
    let mut command = agent::helper_command(julia, folder);
    command.arg(agent::script("sketch.jl")?);
    let bytes = agent::output_of(command, Priority::Usual).await?;
    BuiltIn::decode(&bytes).map_err(Error::Internal)
}

/// Have a helper process write the cache file, and read that. The helper fails if it is not of the session's build.
async fn generate(julia: &Julia, folder: &Path, info: &SessionInfo, priority: Priority) -> Result<Arc<BuiltIn>> {
    let path = cache_path(&info.build, true)?;
    let _lock = files::lock(path.with_added_extension("lock")).await;
    // Another server may have held the lock for this.
    if let Some(tables) = cached(&info.build).await {
        return Ok(tables);
    }
    // Loaded from its source, the agent would take many times as long.
    let plain = julia.plain().command();
    let program: Vec<OsString> = std::iter::once(plain.get_program()).chain(plain.get_args()).map(Into::into).collect();
    cache::compile_apart(&program, &info.julia_version, folder, priority).await?;

    let home = platform::cache_folder("tables")?;
    let draft =
        agent::file_from_helper(julia, folder, "write_built_in_tables", &[&info.build], &home, priority).await?;
    let tables = Arc::new(read(draft.path(), BuiltIn::decode).await?);
    persist(draft, &cache_path(&info.build, tables.is_complete())?)?;
    LOADED.lock().await.insert(info.build.clone(), Arc::downgrade(&tables));
    Ok(tables)
}

/// Give a helper's file its lasting name.
pub(super) fn persist(draft: NamedTempFile, path: &Path) -> Result<()> {
    draft.persist(path).map(drop).map_err(|error| Error::io(format!("write {}", path.display()))(error.error))
}

/// Read a file of tables, on another thread.
pub(super) async fn read<T: Send + 'static>(path: &Path, decode: fn(&[u8]) -> Result<T, String>) -> Result<T> {
    let path = path.to_owned();
    let reading = move || {
        let bytes = std::fs::read(&path).map_err(Error::io(format!("read {}", path.display())))?;
        decode(&bytes).map_err(|why| Error::Internal(format!("{} is corrupt: {why}", path.display())))
    };
    tokio::task::spawn_blocking(reading).await.unwrap_or_else(|error| Err(Error::Internal(error.to_string())))
}

/// The file that names the build which this Julia program had when it was last started.
fn last_build_path(julia: &Julia) -> Result<PathBuf> {
    let key = format!("{:?}", (&julia.program, julia.plain().arguments));
    Ok(platform::cache_folder("tables")?.join(format!("last-{:016x}", xxh3_64(key.as_bytes()))))
}
