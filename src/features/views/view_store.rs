//! Stores the views that an editor has been given, and makes them again when the code changes. Each is written to a
//! file, because some editors can open nothing else.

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
    /// If the view could not be made again, this is its last good page. `page` is then that with a warning.
    last_good_page: Option<Arc<Page>>,
    path: PathBuf,
}

#[derive(Default)]
pub struct ViewStore {
    folder: OnceLock<PathBuf>,
    /// The latest is last.
    views: Mutex<Vec<StoredView>>,
}

impl ViewStore {
    /// Write a view to its file. It replaces one with the same first line, unless each text `needs_new_file`.
    pub fn put(
        &self,
        project: &Arc<Project>,
        page: Page,
        recipe: Option<Recipe>,
        needs_new_file: bool,
    ) -> Result<StoredView> {
        let heading = page.text.lines().next().unwrap_or_default();
        let origin = (project.folder(), page.leads.get(&0).map(|lead| &lead.place.file));
        let identity = if needs_new_file { &page.text } else { heading };
        let hash = xxh3_64(format!("{origin:?}{identity}").as_bytes()) as u32;
        let name = format!("{}-{hash:08x}.{}", file_stem(heading), page.language.extension());
        let path = self.folder()?.join(name);
        let uri = own_file_uri(&path)?;
        let view =
            StoredView { uri, project: project.clone(), page: Arc::new(page), recipe, last_good_page: None, path };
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
        if !self.holds(uri) {
            return None;
        }
        let path = path_of(uri)?;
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

    /// Make a view again. If its text has changed, return it; the caller must write it. A view that can no longer be
    /// made keeps its text, with a remark that says why.
    pub async fn refresh(&self, view: &StoredView, session: &Arc<Session>) -> Result<Option<StoredView>> {
        let Some(recipe) = &view.recipe else { return Ok(None) };
        let current = view.last_good_page.as_ref().unwrap_or(&view.page);
        let fresh = match recipe.make_again(current, session).await {
            Ok((page, recipe)) => {
                StoredView { page: Arc::new(page), recipe: Some(recipe), last_good_page: None, ..view.clone() }
            }
            Err(error @ (Error::Invalid(_) | Error::NotLoaded(_))) => {
                let page = current.with_remark(&format!("OUT OF DATE: {error}"));
                StoredView { page: Arc::new(page), last_good_page: Some(current.clone()), ..view.clone() }
            }
            Err(error) => return Err(error),
        };
        let mut views = self.views.lock();
        // The user may have asked for it again meanwhile.
        let Some(slot) = views.iter_mut().find(|other| Arc::ptr_eq(&other.page, &view.page)) else { return Ok(None) };
        *slot = fresh.clone();
        if fresh.page.text == view.page.text { Ok(None) } else { Ok(Some(fresh)) }
    }

    /// Each jlive process has a folder of its own.
    fn folder(&self) -> Result<&Path> {
        if let Some(folder) = self.folder.get() {
            return Ok(folder);
        }
        let all = files::real_path(&platform::cache_folder("views")?);
        files::prune(&all, 50, Duration::from_secs(7 * 24 * 3600));
        Ok(self.folder.get_or_init(|| all.join(std::process::id().to_string())))
    }
}

impl Recipe {
    /// The page as it is now, and the recipe for the next time.
    async fn make_again(&self, current: &Page, session: &Arc<Session>) -> Result<(Page, Recipe)> {
        match self {
            Recipe::Expansion(request) => {
                let page = request.send(session, None).await?;
                let is_same = without_hygiene_numbers(&page.text) == without_hygiene_numbers(&current.text);
                Ok((if is_same { current.clone() } else { page }, self.clone()))
            }
            Recipe::Code(request) => match request.send(session, None).await? {
                Outcome::Shown(page, request) => Ok((page, Recipe::Code(request))),
                Outcome::Unchanged => Ok((current.clone(), self.clone())),
                Outcome::Ambiguous(_) => {
                    Err(Error::invalid("there are several signatures now; ask for the view again"))
                }
            },
        }
    }
}

impl StoredView {
    pub fn write(&self) -> Result<()> {
        write_whole(&self.path, self.page.text.as_bytes()).map_err(Error::io(format!("write {}", self.path.display())))
    }
}

/// Macro hygiene renames a local `x` to `var"#12#x"`, with a new number in each expansion. That alone is no change.
fn without_hygiene_numbers(text: &str) -> String {
    let is_numbering = |character: char| character == '#' || character.is_ascii_digit();
    text.split("var\"#").map(|part| part.trim_start_matches(is_numbering)).collect()
}

/// A short name for an editor's tab: `sum-typed-code` for `# sum(::Vector{Int64}): typed code`.
fn file_stem(heading: &str) -> String {
    let (subject, kind) = heading.rsplit_once(": ").unwrap_or((heading, ""));
    let parts: Vec<&str> = words(subject).take(1).chain(words(kind).take(2)).collect();
    if parts.is_empty() { "view".to_owned() } else { parts.join("-").chars().take(60).collect() }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}
