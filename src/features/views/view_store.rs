//! The views that an editor has been given. Each is a file, because some editors can open nothing else.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::code::{Outcome, ShowCode};
use super::expansion::Expand;
use super::page::Page;
use crate::error::{Error, Result};
use crate::files::{own_file_uri, path_of, write_whole};
use crate::project::Project;
use crate::session::Session;
use crate::{files, platform};

/// How many views are remembered. The rows of an older one lead nowhere.
const VIEW_LIMIT: usize = 200;
/// How many of the latest views are kept up to date. Most editors do not say which are still open.
const LIVE_LIMIT: usize = 8;

/// How a view is made again.
#[derive(Clone, Debug)]
pub enum Recipe {
    Code(ShowCode),
    Expansion(Expand),
}

#[derive(Clone)]
pub struct StoredView {
    pub uri: Url,
    pub project: Arc<Project>,
    pub page: Arc<Page>,
    /// `None` for a report, which tells of a run that is over.
    recipe: Option<Recipe>,
    /// The page as it was when it last showed the session's code, if it no longer does.
    outdated: Option<Arc<Page>>,
    path: PathBuf,
}

#[derive(Default)]
pub struct ViewStore {
    folder: OnceLock<PathBuf>,
    /// The latest is last.
    views: Mutex<Vec<StoredView>>,
}

impl ViewStore {
    /// Write a view. One with the same first line is replaced, unless `anew` asks for a file of its own for each text.
    pub fn put(&self, project: &Arc<Project>, page: Page, recipe: Option<Recipe>, anew: bool) -> Result<StoredView> {
        let heading = page.text.lines().next().unwrap_or_default();
        let origin = (project.folder(), page.leads.get(&0).map(|lead| &lead.place.file));
        let identity = xxh3_64(format!("{origin:?}{}", if anew { &page.text } else { heading }).as_bytes());
        let name = format!("{}-{:08x}.{}", file_stem(heading), identity as u32, page.language.extension());
        let path = self.folder()?.join(name);
        let uri = own_file_uri(&path)?;
        let view = StoredView { uri, project: project.clone(), page: Arc::new(page), recipe, outdated: None, path };
        view.write()?;
        let mut views = self.views.lock();
        views.retain(|other| other.path != view.path);
        if views.len() >= VIEW_LIMIT {
            views.remove(0);
        }
        views.push(view.clone());
        Ok(view)
    }

    /// Whether a document is a view, however the editor spells its URI.
    pub fn holds(&self, uri: &Url) -> bool {
        self.folder.get().is_some_and(|folder| path_of(uri).is_some_and(|path| path.starts_with(folder)))
    }

    pub fn get(&self, uri: &Url) -> Option<StoredView> {
        let path = path_of(uri).filter(|_| self.holds(uri))?;
        self.views.lock().iter().find(|view| view.path == path).cloned()
    }

    /// A project's views that are kept up to date, the latest first.
    pub fn live(&self, project: &Arc<Project>) -> Vec<StoredView> {
        let views = self.views.lock();
        views
            .iter()
            .rev()
            .filter(|view| view.recipe.is_some() && Arc::ptr_eq(&view.project, project))
            .take(LIVE_LIMIT)
            .cloned()
            .collect()
    }

    /// Make a view again, and return it, not yet written, if it has changed. One that cannot be made keeps its text,
    /// below the reason.
    pub async fn refresh(&self, view: &StoredView, session: &Arc<Session>) -> Result<Option<StoredView>> {
        let current = view.outdated.as_ref().unwrap_or(&view.page);
        let made = match &view.recipe {
            None => return Ok(None),
            Some(Recipe::Expansion(request)) => {
                // Each expansion numbers its hygienic names anew.
                let bare = |page: &Page| {
                    page.text
                        .split("var\"#")
                        .map(|part| {
                            part.trim_start_matches(|character: char| character == '#' || character.is_ascii_digit())
                        })
                        .collect::<String>()
                };
                let page = request.send(session, None).await;
                page.map(|page| {
                    (if bare(&page) == bare(current) { Page::clone(current) } else { page }, view.recipe.clone())
                })
            }
            Some(Recipe::Code(request)) => request.send(session, None).await.and_then(|outcome| match outcome {
                Outcome::Shown(page, request) => Ok((page, Some(Recipe::Code(request)))),
                Outcome::Unchanged => Ok((Page::clone(current), view.recipe.clone())),
                Outcome::Ambiguous(_) => {
                    Err(Error::invalid("there are several signatures now; ask for the view again"))
                }
            }),
        };
        let fresh = match made {
            Ok((page, recipe)) => StoredView { page: Arc::new(page), recipe, outdated: None, ..view.clone() },
            Err(error @ (Error::Invalid(_) | Error::NotLoaded(_))) => {
                let page = current.below_remark(&format!("OUT OF DATE: {error}"));
                StoredView { page: Arc::new(page), outdated: Some(current.clone()), ..view.clone() }
            }
            Err(error) => return Err(error),
        };
        let mut views = self.views.lock();
        // The user may have asked for it again meanwhile.
        let Some(slot) = views.iter_mut().find(|other| Arc::ptr_eq(&other.page, &view.page)) else { return Ok(None) };
        *slot = fresh.clone();
        Ok(Some(fresh).filter(|fresh| fresh.page.text != view.page.text))
    }

    fn folder(&self) -> Result<&Path> {
        if let Some(folder) = self.folder.get() {
            return Ok(folder);
        }
        let all = files::real_path(&platform::cache_folder("views")?);
        files::prune(&all, 50, Duration::from_secs(7 * 24 * 3600));
        Ok(self.folder.get_or_init(|| all.join(std::process::id().to_string())))
    }
}

impl StoredView {
    pub fn write(&self) -> Result<()> {
        write_whole(&self.path, self.page.text.as_bytes()).map_err(Error::io(format!("write {}", self.path.display())))
    }
}

/// A short name for an editor's tab: `sum-typed-code` for `# sum(::Vector{Int64}): typed code`.
fn file_stem(heading: &str) -> String {
    let (subject, kind) = heading.rsplit_once(": ").unwrap_or((heading, ""));
    let words = |text: &str| {
        Vec::from_iter(
            text.split(|character: char| !character.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
                .map(str::to_owned),
        )
    };
    let stem = words(subject).into_iter().take(1).chain(words(kind).into_iter().take(2)).collect::<Vec<_>>().join("-");
    if stem.is_empty() { "view".to_owned() } else { stem.chars().take(60).collect() }
}
