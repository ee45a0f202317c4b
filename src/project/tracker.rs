//! Knows which files the session has loaded, and which of them have changed on disk.
//!
//! This is asked before every evaluation, so it must be quick: a file is read only if its time or its size has changed,
//! or if the editor has just saved it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::dependencies::Dependencies;
use super::watch::Watch;
use crate::files::{read_source, real_path};
use crate::reload::parts::{Withheld, needed_definitions};
use crate::reload::record::{ExtraKind, Loaded, LoadingEvent, Note, Source, UnitState};
use crate::reload::{self, Parsed, Record, Severity, Stale};
use crate::syntax::Format;

#[derive(Default)]
pub(super) struct Tracker {
    pub record: Record,
    /// The texts of the plan that is being applied. They come back in the agent's record, and are not parsed again.
    pub planned_texts: Vec<Arc<Parsed>>,
    /// A save is being applied, so if Julia is busy, it is not with the user's code.
    pub is_applying: bool,
    /// The files of which the user has evaluated parts in a session whose agent cannot follow those.
    pub unfollowed: BTreeSet<PathBuf>,
    dependencies: Dependencies,
    /// By the path under which the session has loaded each.
    files: BTreeMap<PathBuf, File>,
    /// The files that a new `include` names and that could not be loaded, by real path, with their state at that time.
    /// A rename may write the `include` before it moves the file.
    wanted: BTreeMap<PathBuf, Stamp>,
    watch: Watch,
    /// How many reports of possible changes there have been.
    report_count: u64,
}

struct File {
    /// Without symbolic links. The editor and the watcher may name the file differently than the session does.
    real_path: PathBuf,
    /// The state on disk that was last compared with the session.
    checked: Option<Stamp>,
    /// The state on disk for which a save was last applied or held back.
    handled: Option<Stamp>,
    /// Why its text on disk has not been applied.
    held: Option<String>,
    /// The places that this leaves stale, if the file is run in parts and saves are turned off.
    withheld: Option<Withheld>,
}

/// The state of a file on disk, as far as it can be told without reading the file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stamp {
    Missing,
    Present { modified: SystemTime, size: u64 },
}

/// A file that was saved or has changed.
pub(super) struct Edit {
    pub path: PathBuf,
    /// Its text on disk, or why that cannot be applied.
    pub text: Result<Arc<Parsed>, String>,
    /// The editor has just written it.
    pub is_saved: bool,
    /// The session has another text.
    pub differs: bool,
    stamp: Stamp,
    /// Its text on disk, if only the user's setting keeps that from being applied.
    unwanted: Option<Arc<Parsed>>,
}

impl Edit {
    /// Keep the file from being applied. If it is held back already, the first reason stays.
    pub fn hold(&mut self, reason: &str) {
        if self.text.is_ok() {
            self.text = Err(reason.to_owned());
        }
    }

    /// Hold it back because saves are turned off.
    pub fn withhold(&mut self) {
        self.unwanted = self.text.clone().ok();
        self.hold("the setting onSave is off");
    }

    /// Why the session is left with an older text of this file, if it is.
    pub fn held_reason(&self) -> Option<&str> {
        match &self.text {
            Err(reason) if self.differs => Some(reason),
            _ => None,
        }
    }
}

impl Tracker {
    /// Take in the agent's news of loaded files, and return the texts that are new, if any file is. With
    /// `on_change`, the files are watched, and it is called on another thread with the paths that may have changed.
    pub fn update_record(
        &mut self,
        LoadingEvent { whole: mut event, partial_sources, dependencies }: LoadingEvent,
        on_change: Option<impl Fn(Vec<PathBuf>) + Send + 'static>,
    ) -> Option<Vec<Arc<Parsed>>> {
        event.sources.extend(partial_sources);
        let has_new_dependencies = self.dependencies.update(dependencies, &mut self.watch);
        let new_sources = event.sources.iter().filter(|source| self.is_new(source));
        let arrivals: Vec<_> = new_sources.map(|source| (source.key(), source.from_buffer)).collect();
        let has_forgotten = !event.forgotten.is_empty();
        self.record.apply(event, &self.planned_texts);
        if has_forgotten {
            self.files.retain(|path, _| self.record.of_path(path).next().is_some());
        }
        if let Some(on_change) = on_change
            && !arrivals.is_empty()
        {
            self.watch.start(on_change);
        }
        for (key, from_buffer) in &arrivals {
            self.track(&key.path, *from_buffer);
        }
        self.watch.renew();
        let texts = arrivals.iter().filter_map(|(key, _)| Some(self.record.sources.get(key)?.parsed.clone()));
        (has_new_dependencies || !arrivals.is_empty()).then(|| texts.collect())
    }

    /// Whether the session has loaded a file for the first time, or with a text that did not come from a save.
    fn is_new(&self, source: &Source) -> bool {
        !self.files.contains_key(&source.path) || self.record.find_parsed(source, &self.planned_texts).is_none()
    }

    fn track(&mut self, path: &Path, from_buffer: bool) {
        // What the editor has sent is newer than the file, so the file is not applied until it changes.
        let checked = if from_buffer { Some(stamp(path)) } else { None };
        let file = File { real_path: real_path(path), checked, handled: None, held: None, withheld: None };
        if let Some(folder) = file.real_path.parent() {
            self.watch.add(folder);
        }
        self.files.insert(path.to_owned(), file);
    }

    /// Whether the session has loaded a file, whole or in parts.
    pub fn is_tracked(&self, path: &Path) -> bool {
        let Some(path) = self.tracked_path(path) else { return false };
        self.record.of_path(path).any(|loaded| !reload::is_in_scratch(&loaded.source.module))
    }

    /// The path under which the session has loaded a whole file, and the module that it went into.
    pub fn loaded_as(&self, path: &Path) -> Option<(PathBuf, Vec<String>)> {
        let path = self.tracked_path(path)?;
        // A scratch module is private to its REPLy or MCP session, and a package's use of a file counts before a script's.
        let whole = self.record.of_path(path).filter(|loaded| loaded.source.parts.is_none());
        let shared = whole.filter(|loaded| !reload::is_in_scratch(&loaded.source.module));
        let is_in_main = |loaded: &Loaded| loaded.source.module.first().is_some_and(|first| first == "Main");
        let loaded = shared.min_by_key(|loaded| (is_in_main(loaded), loaded.source.order))?;
        Some((loaded.source.path.clone(), loaded.source.module.clone()))
    }

    /// The key in `files` of the file that a path leads to.
    fn tracked_path<'a>(&'a self, path: &'a Path) -> Option<&'a Path> {
        if self.files.contains_key(path) {
            return Some(path);
        }
        if self.files.is_empty() {
            return None;
        }
        let real = real_path(path);
        self.files.iter().find(|(_, file)| file.real_path == real).map(|(path, _)| path.as_path())
    }

    /// Whether a file's text on disk was held back when it was last looked at.
    pub fn is_held(&self, path: &Path) -> bool {
        self.files.get(path).is_some_and(|file| file.held.is_some())
    }

    /// Whether any unit has thrown in an earlier save.
    pub fn has_failures(&self) -> bool {
        self.record.sources.values().any(|loaded| failures(loaded).next().is_some())
    }

    /// Where the session differs from the loaded texts, and which files are held back.
    pub fn staleness(&self) -> Vec<Stale> {
        let mut found = reload::staleness(&self.record);
        for (path, file) in &self.files {
            let Some(reason) = &file.held else { continue };
            let Some(loaded) = self.record.of_path(path).next() else { continue };
            match &file.withheld {
                Some(withheld) if loaded.source.parts.is_some() => found.extend(withheld.staleness(loaded)),
                _ => {
                    let message = format!("The session has an older text of this file, because {reason}.");
                    found.push(Stale::new(&loaded.source, 0, Severity::Hint, &message, None));
                }
            }
        }
        found.extend(self.record.sources.values().flat_map(needed_definitions));
        found.extend(self.dependencies.staleness(&self.record));
        found
    }

    /// Look at the files of `include_dependency`, and return those whose hint has come or gone.
    pub fn check_dependencies(&mut self) -> Vec<PathBuf> {
        self.dependencies.check(&self.record)
    }

    /// Count a report that these paths may have changed, or any path if there are none. Return its number for
    /// [`Tracker::is_latest`], unless it concerns no loaded file.
    pub fn count_report(&mut self, paths: &[PathBuf]) -> Option<u64> {
        let mut has_watched_folder = false;
        for path in paths {
            has_watched_folder |= self.watch.doubt(path);
        }
        let mut loaded = self.files.values().map(|file| &file.real_path);
        // A path may also be a folder that has been made for one of these files.
        let concerns_wanted = |path: &PathBuf| self.wanted.keys().any(|wanted| wanted.starts_with(path));
        let is_relevant = paths.is_empty()
            || has_watched_folder
            || loaded.any(|path| paths.contains(path))
            || paths.iter().any(|path| concerns_wanted(path) || self.dependencies.are_affected_by(path));
        if !is_relevant {
            return None;
        }
        self.report_count += 1;
        Some(self.report_count)
    }

    pub fn is_latest(&self, report_number: u64) -> bool {
        report_number == self.report_count
    }

    /// Make the next [`Tracker::edits`] read the held files again, although they have not changed.
    pub fn recheck_held_files(&mut self) {
        for file in self.files.values_mut() {
            if file.held.is_some() {
                file.checked = None;
            }
        }
    }

    /// The files for which a plan must be made. `saved` is a file that the editor has just written.
    pub fn edits(&mut self, saved: Option<&Path>) -> Vec<Edit> {
        self.watch.renew();
        let saved = saved.map(real_path);
        let retried = self.includers_to_retry(saved.as_deref());
        let mut edits = Vec::new();
        for (path, file) in &mut self.files {
            let stamp = stamp(path);
            let is_saved = saved.as_ref() == Some(&file.real_path);
            let is_retried = retried.contains(path);
            // Two writes can have one stamp, so a saved file is always read.
            if file.checked == Some(stamp) && !is_saved && !is_retried {
                continue;
            }
            // Scratch files come and go, and nothing includes one that is only run in parts.
            let is_in_parts = self.record.of_path(path).all(|loaded| loaded.source.parts.is_some());
            if stamp == Stamp::Missing && is_in_parts && file.held.is_none() {
                file.checked = Some(stamp);
                continue;
            }
            let loaded_text = self.record.of_path(path).next().map(|loaded| &loaded.file);
            let text = match stamp {
                Stamp::Missing => Err(missing_reason(path, &self.record)),
                Stamp::Present { .. } => read_loadable(path, loaded_text),
            };
            let is_same = |loaded: &Loaded| text.as_ref().is_ok_and(|parsed| parsed.text == loaded.source.text);
            let differs = !self.record.of_path(path).all(is_same);
            let edit = Edit { path: path.clone(), text, differs, is_saved, stamp, unwanted: None };
            if is_retried || file.needs_plan(&edit, &self.record) {
                edits.push(edit);
            } else {
                file.checked = Some(stamp);
            }
        }
        edits
    }

    /// Watch the files that a plan could not load. Each comes with its state before the attempt.
    pub fn set_wanted(&mut self, wanted: impl IntoIterator<Item = (PathBuf, Stamp)>) {
        self.wanted = wanted.into_iter().map(|(path, stamp)| (real_path(&path), stamp)).collect();
        for folder in self.wanted.keys().filter_map(|path| path.parent()) {
            self.watch.add(folder);
        }
        self.watch.renew();
    }

    pub fn has_wanted_files(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// The files with a failed `include`, if it may work now: a wanted file has changed, or the editor has saved a file
    /// that is not loaded.
    fn includers_to_retry(&self, saved: Option<&Path>) -> Vec<PathBuf> {
        let is_other_saved = saved.is_some_and(|saved| self.files.values().all(|file| file.real_path != saved));
        if !is_other_saved && self.wanted.iter().all(|(path, tried)| stamp(path) == *tried) {
            return Vec::new();
        }
        let has_failed_include = |loaded: &&Loaded| {
            let mut failed_units = failures(loaded).filter_map(|note| loaded.parsed.units().get(note.unit));
            failed_units.any(|unit| !unit.facts.includes.is_empty())
        };
        self.record.sources.values().filter(has_failed_include).map(|loaded| loaded.source.path.clone()).collect()
    }

    /// A save begins, which deals with each wanted file that has changed, if only by holding its includer back.
    pub fn begin_save(&mut self) {
        self.is_applying = true;
        for (path, tried) in &mut self.wanted {
            *tried = stamp(path);
        }
    }

    /// The edits have been applied, or held back. Those of files that are no longer included are taken out: the save has
    /// removed what such a file defined, so it does not matter that the file was deleted, or cannot be parsed.
    pub fn mark_handled(&mut self, edits: &mut Vec<Edit>) {
        self.planned_texts.clear();
        edits.retain(|edit| self.files.contains_key(&edit.path));
        for edit in edits {
            if let Some(file) = self.files.get_mut(&edit.path) {
                file.checked = Some(edit.stamp);
                file.handled = Some(edit.stamp);
                file.held = edit.held_reason().map(str::to_owned);
                file.withheld = withheld_places(edit, &self.record);
            }
        }
    }
}

impl File {
    /// Whether the file, as it has just been read, gives a save anything to do or to report.
    fn needs_plan(&self, edit: &Edit, record: &Record) -> bool {
        if edit.differs {
            // A text that cannot be applied is reported once, and not before each evaluation.
            if edit.text.is_ok() || self.checked != Some(edit.stamp) {
                return true;
            }
        } else if self.held.is_some() {
            // The user has undone the edit that was held back, so its diagnostic must go.
            return true;
        }
        // Saving an unchanged text tries failed code again, and removes what was evaluated but never saved.
        edit.is_saved && (self.handled != Some(edit.stamp) || record.of_path(&edit.path).any(has_code_from_buffer))
    }
}

/// The stale places of a file that is only run in parts. A syntax error hides where its units are.
fn withheld_places(edit: &Edit, record: &Record) -> Option<Withheld> {
    let saved = edit.unwanted.as_ref().filter(|saved| saved.verdict().is_none())?;
    match record.of_path(&edit.path).collect::<Vec<_>>()[..] {
        [loaded] => Withheld::new(loaded, saved),
        _ => None,
    }
}

/// Why nothing is done about a loaded file that is not on disk. A checkout may bring it back in a moment, so its
/// definitions go only with its `include`.
fn missing_reason(path: &Path, record: &Record) -> String {
    let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
    match record.includer_of(path) {
        Some(includer) => format!("{} is gone, but {} still includes it", name(path), name(includer)),
        None => format!("{} is gone", name(path)),
    }
}

/// Whether the session has code for a source that did not come from the file on disk.
fn has_code_from_buffer(loaded: &Loaded) -> bool {
    loaded.source.from_buffer || loaded.source.extras.iter().any(|extra| extra.kind != ExtraKind::Stuck)
}

fn failures(loaded: &Loaded) -> impl Iterator<Item = &Note> {
    loaded.source.notes.iter().filter(|note| note.state == UnitState::Failed)
}

/// A file's text, unless it or the `previous` one is past a limit of the parser. `parsing` deals with syntax errors.
pub(super) fn read_loadable(path: &Path, previous: Option<&Arc<Parsed>>) -> Result<Arc<Parsed>, String> {
    let text = read_source(path).map_err(|error| error.to_string())?;
    let parsed = match previous {
        Some(previous) if *previous.text == text => return Ok(previous.clone()),
        // The user has given it to `include`, which has read its prose as Julia. A save must not do that again.
        _ if Format::of_path(path).is_notebook() => return Err("saves run nothing of a notebook".to_owned()),
        Some(previous) => previous.edited(&text),
        None => Parsed::new(text.into()),
    };
    let previous_refusal = previous.and_then(|previous| previous.outline().tree().refusal());
    if let Some(refusal) = parsed.outline().tree().refusal().or(previous_refusal) {
        return Err(refusal.to_owned());
    }
    Ok(parsed)
}

pub(super) fn stamp(path: &Path) -> Stamp {
    let Ok(metadata) = std::fs::metadata(path) else { return Stamp::Missing };
    match metadata.modified() {
        Ok(modified) => Stamp::Present { modified, size: metadata.len() },
        Err(_) => Stamp::Missing,
    }
}
