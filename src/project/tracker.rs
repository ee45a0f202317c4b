//! Knows which files the session has loaded, and which of them have changed on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::watch::Watch;
use crate::files::{read_source, real_path};
use crate::reload::ledger::{ExtraKind, SourcesEvent, State};
use crate::reload::{self, Ledger, Parsed, Severity, Stale};

#[derive(Default)]
pub(super) struct Tracker {
    pub ledger: Ledger,
    /// The texts of the plan that is being applied.
    pub at_hand: Vec<Arc<Parsed>>,
    pub is_applying: bool,
    /// By the path under which the session has loaded each.
    files: BTreeMap<PathBuf, File>,
    watch: Watch,
    /// Counts reports of changes.
    suspicions: u64,
}

struct File {
    real_path: PathBuf,
    /// The state on disk that has been compared with the session, and the last that was applied or held.
    checked: Option<Stamp>,
    handled: Option<Stamp>,
    /// Why its text on disk has not been applied.
    held: Option<String>,
}

/// `None` inside if the file is missing.
type Stamp = Option<(SystemTime, u64)>;

/// A file that was saved or has changed.
pub(super) struct Edit {
    pub path: PathBuf,
    /// Or why it cannot be applied.
    pub text: Result<Arc<Parsed>, String>,
    /// The session has another text.
    pub differs: bool,
    pub is_saved: bool,
    stamp: Stamp,
}

impl Edit {
    pub fn hold(&mut self, reason: &str) {
        self.text = self.text.clone().and(Err(reason.to_owned()));
    }
}

impl Tracker {
    /// Return the texts that are new. `on_change` is called, on another thread, with paths that may have changed.
    pub fn hear(
        &mut self,
        event: SourcesEvent,
        on_change: Option<impl Fn(Vec<PathBuf>) + Send + 'static>,
    ) -> Vec<Arc<Parsed>> {
        let is_known = |path: &Path, text: &Arc<str>| {
            self.ledger
                .of_path(path)
                .map(|loaded| &loaded.parsed)
                .chain(&self.at_hand)
                .any(|parsed| parsed.text == *text)
        };
        let arrivals: Vec<_> = event
            .sources
            .iter()
            .filter(|source| !self.files.contains_key(&source.path) || !is_known(&source.path, &source.text))
            .map(|source| (source.key(), source.from_buffer))
            .collect();
        let has_forgotten = !event.forgotten.is_empty();
        self.ledger.apply(event, &self.at_hand);
        if has_forgotten {
            self.files.retain(|path, _| self.ledger.of_path(path).next().is_some());
        }
        if let Some(on_change) = on_change.filter(|_| !arrivals.is_empty()) {
            self.watch.start(on_change);
        }
        for (key, from_buffer) in &arrivals {
            // What the editor has sent is newer than the file, until that changes.
            let checked = from_buffer.then(|| stamp(&key.path));
            let file = File { real_path: real_path(&key.path), checked, handled: None, held: None };
            file.real_path.parent().inspect(|folder| self.watch.add(folder));
            self.files.insert(key.path.clone(), file);
        }
        self.watch.renew();
        arrivals.iter().filter_map(|(key, _)| Some(self.ledger.sources.get(key)?.parsed.clone())).collect()
    }

    pub fn loaded_as(&self, path: &Path) -> Option<(PathBuf, Vec<String>)> {
        let by_real_path = || {
            let real = (!self.files.is_empty()).then(|| real_path(path))?;
            self.files.iter().find(|(_, file)| file.real_path == real).map(|(path, _)| path.as_path())
        };
        let path = self.files.contains_key(path).then_some(path).or_else(by_real_path)?;
        // A package's own use of a file counts before a script's.
        let shared = self.ledger.of_path(path).filter(|loaded| !reload::is_in_scratch(&loaded.source.module));
        let loaded = shared.min_by_key(|loaded| {
            (loaded.source.module.first().is_some_and(|first| first == "Main"), loaded.source.order)
        })?;
        Some((loaded.source.path.clone(), loaded.source.module.clone()))
    }

    pub fn has_failures(&self) -> bool {
        self.failed_files().next().is_some()
    }

    pub fn staleness(&self) -> Vec<Stale> {
        let held = self.files.iter().filter_map(|(path, file)| {
            let message = format!("The session has an older text of this file, because {}.", file.held.as_ref()?);
            let text = self.ledger.of_path(path).next()?.source.text.clone();
            Some(Stale {
                path: path.clone(),
                text,
                line: 0,
                severity: Severity::Hint,
                message,
                remedy: None,
                failed_unit: None,
            })
        });
        reload::staleness(&self.ledger).into_iter().chain(held).collect()
    }

    /// The watcher has reported these paths. Return a mark for [`Tracker::is_due`], unless they are of no concern.
    pub fn suspect(&mut self, paths: &[PathBuf]) -> Option<u64> {
        let folders = paths.iter().filter(|path| self.watch.doubt(path)).count();
        let is_concerned =
            paths.is_empty() || folders > 0 || self.files.values().any(|file| paths.contains(&file.real_path));
        self.suspicions += u64::from(is_concerned);
        is_concerned.then_some(self.suspicions)
    }

    /// Whether nothing has been reported since, and some file has really changed.
    pub fn is_due(&mut self, mark: u64) -> bool {
        mark == self.suspicions && !self.edits(None).is_empty()
    }

    pub fn forget_checks(&mut self) {
        self.files.values_mut().filter(|file| file.held.is_some()).for_each(|file| file.checked = None);
    }

    /// The files that have changed, and `saved` if saving it may have something to settle.
    pub fn edits(&mut self, saved: Option<&Path>) -> Vec<Edit> {
        self.watch.renew();
        let saved = saved.map(real_path);
        // It may be the file that a failed `include` wanted.
        let is_foreign = saved.as_ref().is_some_and(|saved| !self.files.values().any(|file| file.real_path == *saved));
        let retried: Vec<PathBuf> = self
            .failed_files()
            .filter(|(_, is_include)| is_foreign && *is_include)
            .map(|(path, _)| path.to_owned())
            .collect();
        let mut edits = Vec::new();
        for (path, file) in &mut self.files {
            let (stamp, sources) = (stamp(path), || self.ledger.of_path(path));
            let is_unsettled = || {
                sources().any(|loaded| {
                    loaded.source.from_buffer || loaded.source.extras.iter().any(|extra| extra.kind != ExtraKind::Stuck)
                })
            };
            let is_saved = saved.as_ref() == Some(&file.real_path);
            // Two writes can have one stamp, so a saved file is always read.
            if file.checked == Some(stamp) && !is_saved && !retried.contains(path) {
                continue;
            }
            let text = read_loadable(path, sources().next().map(|loaded| &loaded.parsed));
            let differs =
                sources().any(|loaded| text.as_ref().map_or(true, |parsed| parsed.text != loaded.source.text));
            let is_news = file.checked != Some(stamp) || text.is_ok();
            if differs && is_news
                || file.held.is_some() && !differs
                || retried.contains(path)
                || is_saved && (file.handled != Some(stamp) || is_unsettled())
            {
                edits.push(Edit { path: path.clone(), text, differs, is_saved, stamp });
            } else {
                file.checked = Some(stamp);
            }
        }
        edits
    }

    /// The edits have been applied, or held.
    pub fn commit(&mut self, edits: &[Edit]) {
        self.at_hand.clear();
        for edit in edits {
            if let Some(file) = self.files.get_mut(&edit.path) {
                (file.checked, file.handled) = (Some(edit.stamp), Some(edit.stamp));
                file.held = edit.text.as_ref().err().filter(|_| edit.differs).cloned();
            }
        }
    }

    /// Each failure's file, and whether it is that of an `include`.
    fn failed_files(&self) -> impl Iterator<Item = (&Path, bool)> {
        self.ledger.sources.values().flat_map(|loaded| {
            let failed = loaded.source.notes.iter().filter(|note| note.state == State::Failed);
            failed.map(|note| {
                (
                    loaded.source.path.as_path(),
                    loaded.parsed.units().get(note.unit).is_some_and(|unit| !unit.facts.includes.is_empty()),
                )
            })
        })
    }
}

/// A file's text, unless it has a syntax error that `previous` had not. Julia has accepted those.
pub(super) fn read_loadable(path: &Path, previous: Option<&Arc<Parsed>>) -> Result<Arc<Parsed>, String> {
    let text = read_source(path).map_err(|error| error.to_string())?;
    let parsed = match previous {
        Some(previous) if *previous.text == text => return Ok(previous.clone()),
        Some(previous) => previous.edited(&text),
        None => Parsed::new(text.into()),
    };
    let tree = parsed.outline().tree();
    if let Some(refusal) = tree.refusal().or(previous.and_then(|previous| previous.outline().tree().refusal())) {
        return Err(refusal.to_owned());
    }
    let is_accepted = |offset: usize| {
        let unit = parsed.units().iter().find(|unit| unit.span.start <= offset && offset <= unit.span.end);
        unit.zip(previous)
            .is_some_and(|(unit, previous)| previous.units().iter().any(|old| old.facts.code == unit.facts.code))
    };
    match tree.errors().into_iter().find(|error| !is_accepted(error.span.start)) {
        Some(error) => {
            let line = 1 + tree.text().as_bytes()[..error.span.start].iter().filter(|byte| **byte == b'\n').count();
            Err(format!("line {line} of {} has a syntax error", path.file_name().unwrap_or_default().display()))
        }
        None => Ok(parsed),
    }
}

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path).and_then(|found| Ok((found.modified()?, found.len()))).ok()
}
