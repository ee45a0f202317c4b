//! Finds the suites and the nodes that a request for tests means.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use url::Url;

use super::affected::{Baseline, affected};
use super::history::History;
use super::outcome::TestState;
use super::source::Buffers;
use super::suite::Suite;
use super::tree::{ID_SEPARATOR, NodeId};
use crate::document::Span;
use crate::environment::{ProjectFile, projects_in};
use crate::error::{Error, Result};
use crate::files::{path_of, real_path};

#[derive(Clone, Debug)]
pub enum Wanted {
    All,
    /// The sets and the items whose names contain this.
    Named(String),
    File(PathBuf),
    /// The set around a cursor, or the sets in a selection.
    At(PathBuf, Span),
    Ids(Vec<String>),
    Failed,
    /// Those that a change since their last run can reach, and those that have never run.
    Affected,
    /// The same, but one that has never run counts only if it reaches one of these files.
    AffectedBySave(Vec<PathBuf>),
}

impl Wanted {
    /// Whether jlive picks the tests itself, by their earlier runs.
    pub fn depends_on_history(&self) -> bool {
        matches!(self, Wanted::Failed | Wanted::Affected | Wanted::AffectedBySave(_))
    }
}

/// The tests of one suite that are to run.
pub struct Chosen {
    pub suite: Arc<Suite>,
    /// None is below another.
    pub nodes: Vec<NodeId>,
    /// Those whose files are included even if `runtests.jl` does not come to them.
    pub(super) forced: Vec<NodeId>,
    /// The code as it is now, for the next question of what is affected.
    pub(super) baseline: Arc<Baseline>,
}

/// `places` are the files or folders whose suites are meant, unless `wanted` names its own. The result is empty only if
/// no test has failed, or is affected.
pub fn choose(wanted: &Wanted, places: &[PathBuf], buffers: &Buffers, history: &History) -> Result<Vec<Chosen>> {
    let suites = match wanted {
        Wanted::File(path) | Wanted::At(path, _) => vec![Suite::of_file(path, buffers)],
        Wanted::Ids(ids) => suites_of_ids(ids, buffers),
        Wanted::Failed => suites_of_ids(&history.failed_ids(), buffers),
        Wanted::Affected | Wanted::AffectedBySave(_) => {
            let mut suites = suites_in(places, buffers);
            // A script with tests is in no folder's suite.
            let others: Vec<String> = history
                .suite_ids()
                .into_iter()
                .filter(|id| suites.iter().all(|suite| suite.nodes[0].id != *id))
                .collect();
            suites.extend(suites_of_ids(&others, buffers));
            suites
        }
        Wanted::All | Wanted::Named(_) => suites_in(places, buffers),
    };
    if let Wanted::Ids(ids) = wanted
        && let Some(unknown) =
            ids.iter().find(|id| !suites.iter().flat_map(|suite| &suite.nodes).any(|node| node.id == **id))
    {
        return Err(Error::Invalid(format!("no test has the id `{unknown}`; jlive.tests lists them")));
    }
    let suites: Vec<Arc<Suite>> = suites.into_iter().map(Arc::new).collect();
    let chosen: Vec<Chosen> = suites.iter().filter_map(|suite| choose_in(suite, wanted, history)).collect();
    if chosen.is_empty()
        && let Some(problem) = why_none(wanted, places, &suites)
    {
        return Err(Error::Invalid(problem));
    }
    Ok(chosen)
}

/// The suites with tests that these files belong to, or that lie in or around these folders.
pub fn suites_in(places: &[PathBuf], buffers: &Buffers) -> Vec<Suite> {
    let mut homes: Vec<PathBuf> = Vec::new();
    for place in places {
        homes.extend(Suite::home_of(place));
        if place.is_dir() {
            homes.extend(projects_in(place).iter().filter_map(|project| Suite::home_of(project.folder())));
        }
    }
    homes.sort();
    homes.dedup();
    // A package in the `test` folder of another is an example for that one's tests.
    let is_example = |home: &PathBuf| homes.iter().any(|outer| home.starts_with(outer.join("test")));
    let suites = homes.iter().filter(|home| !is_example(home)).map(|home| Suite::of_home(home, None, buffers));
    suites.filter(|suite| suite.entry.is_some() || suite.nodes.len() > 1).collect()
}

fn suites_of_ids(ids: &[String], buffers: &Buffers) -> Vec<Suite> {
    let path_in = |id: &String| path_of(&Url::parse(id.split(ID_SEPARATOR).next()?).ok()?);
    let mut suites: IndexMap<String, Suite> = IndexMap::new();
    for path in ids.iter().filter_map(path_in) {
        if suites.values().any(|suite| suite.files.contains_key(&path)) {
            continue;
        }
        let suite = if path.is_dir() { Suite::of_home(&path, None, buffers) } else { Suite::of_file(&path, buffers) };
        suites.entry(suite.nodes[0].id.clone()).or_insert(suite);
    }
    suites.into_values().collect()
}

fn choose_in(suite: &Arc<Suite>, wanted: &Wanted, history: &History) -> Option<Chosen> {
    let all = 0..suite.nodes.len();
    let baseline = Arc::new(Baseline::of(suite.clone()));
    let mut found: Vec<NodeId> = match wanted {
        Wanted::All => vec![0],
        Wanted::Named(part) => {
            all.filter(|node| suite.nodes[*node].is_set_or_item() && suite.nodes[*node].name.contains(part)).collect()
        }
        Wanted::File(path) => in_file(suite, path),
        Wanted::At(path, span) => at(suite, path, span),
        Wanted::Ids(ids) => all.filter(|node| ids.contains(&suite.nodes[*node].id)).collect(),
        Wanted::Failed => all.filter(|node| history.has_failed(&suite.nodes[*node].id)).collect(),
        Wanted::Affected => affected(&baseline, history, None),
        Wanted::AffectedBySave(saved) => affected(&baseline, history, Some(saved)),
    };
    if wanted.depends_on_history() {
        found = found.into_iter().map(|node| suite.with_shared_state(node)).collect();
        found.sort_unstable();
        found.dedup();
    }
    let is_outermost = |node: &NodeId| suite.ancestors(*node).skip(1).all(|outer| !found.contains(&outer));
    let nodes: Vec<NodeId> = found.iter().copied().filter(is_outermost).collect();
    // `runtests.jl` may leave a file out on purpose, as on another system. Only the user's own choice overrides that.
    let is_forced = |node: &NodeId| match wanted {
        Wanted::All => false,
        Wanted::Named(_) => suite
            .ancestors(*node)
            .any(|outer| suite.nodes[outer].file.is_some_and(|file| suite.orphans.contains(&file))),
        Wanted::Affected | Wanted::AffectedBySave(_) => {
            history.state_of(&suite.nodes[*node].id).is_some_and(|state| state != TestState::Skipped)
        }
        Wanted::File(_) | Wanted::At(..) | Wanted::Ids(_) | Wanted::Failed => true,
    };
    let forced = nodes.iter().copied().filter(is_forced).collect();
    if nodes.is_empty() { None } else { Some(Chosen { suite: suite.clone(), nodes, forced, baseline }) }
}

fn in_file(suite: &Suite, path: &Path) -> Vec<NodeId> {
    let Some(file) = suite.files.get_index_of(&real_path(path)) else { return Vec::new() };
    if suite.entry == Some(file) && (suite.nodes.len() > 1 || path.ends_with("runtests.jl")) {
        return vec![0];
    }
    (0..suite.nodes.len()).filter(|node| suite.nodes[*node].file == Some(file)).collect()
}

/// Outside of any set, a cursor means its file.
fn at(suite: &Suite, path: &Path, span: &Span) -> Vec<NodeId> {
    let Some((file, _, known)) = suite.files.get_full(&real_path(path)) else { return Vec::new() };
    let sets = || {
        (0..suite.nodes.len())
            .filter(|node| suite.nodes[*node].is_set_or_item() && suite.nodes[*node].file == Some(file))
    };
    let is_selected =
        |node: &NodeId| span.start <= suite.nodes[*node].span.start && suite.nodes[*node].span.end <= span.end;
    let selected: Vec<NodeId> = sets().filter(is_selected).collect();
    if !selected.is_empty() {
        return selected;
    }
    // A cursor in the indentation before `@testset` means that set, and not the one around it.
    let rest = known.source.text.get(span.start..).unwrap_or_default();
    let start = span.start + rest.len() - rest.trim_start_matches([' ', '\t']).len();
    let holds_cursor = |node: &NodeId| (suite.nodes[*node].span.start..=suite.nodes[*node].span.end).contains(&start);
    match sets().rfind(holds_cursor) {
        Some(innermost) => vec![innermost],
        None => in_file(suite, path),
    }
}

/// `None` if it is no mistake that no test was found.
fn why_none(wanted: &Wanted, places: &[PathBuf], suites: &[Arc<Suite>]) -> Option<String> {
    Some(match wanted {
        Wanted::Failed | Wanted::AffectedBySave(_) => return None,
        Wanted::File(path) | Wanted::At(path, _) => {
            let name = path.file_name().unwrap_or_default().display();
            format!(
                "{name} has no `@test`, `@testset` or `@testitem` that can run by itself; open a test file, or run all tests"
            )
        }
        Wanted::Ids(_) => {
            "`ids` is empty; give the ids that jlive.tests lists, or leave it out to run all tests".to_owned()
        }
        _ if suites.is_empty() => {
            let place = places.first().map_or(Path::new("."), PathBuf::as_path);
            let home =
                ProjectFile::around(place).next().map_or(place.to_owned(), |project| project.folder().to_owned());
            format!("{} has no tests; put them into test/runtests.jl there", home.display())
        }
        Wanted::Named(part) => {
            let sets = suites.iter().flat_map(|suite| &suite.nodes).filter(|node| node.is_set_or_item());
            let likeness = |name: &str| strsim::jaro_winkler(&name.to_lowercase(), &part.to_lowercase());
            match sets.max_by(|left, right| likeness(&left.name).total_cmp(&likeness(&right.name))) {
                Some(nearest) => format!("no test set has `{part}` in its name; the nearest is `{}`", nearest.name),
                None => format!("no test set has `{part}` in its name, since the tests are in no sets; run them all"),
            }
        }
        Wanted::All | Wanted::Affected => return None,
    })
}
