//! Brings the session in line with the files that it has loaded.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::tracker::{Edit, read_loadable};
use super::{Notice, Project};
use crate::error::{Error, Result};
use crate::reload::ledger::SourcesEvent;
use crate::reload::patch::{Applied, DefinedNames, Step};
use crate::reload::{self, Entry, EntryKind, Inputs, Parsed, Plan, Script, Stale};
use crate::session::{Observer, Session, Stream};
use crate::settings::OnSave;

/// A tool may be halfway through writing files that change outside the editor.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// How long a question about saves waits for earlier work.
const SAVE_WAIT: Duration = Duration::from_secs(2);
/// A plan is made again after each round of questions, and when another client came first.
const ATTEMPT_LIMIT: usize = 50;

/// What one save, or several that were merged, did.
#[derive(Clone, Debug, Default)]
pub struct SaveReport {
    pub files: Vec<PathBuf>,
    /// Each place that the report counts. The stale ones are all that there are afterwards, in any file.
    pub entries: Vec<Entry>,
    /// Why files were not applied at all.
    pub held: Vec<String>,
    pub worker_problems: Vec<String>,
    /// The globals that hold values of types that were replaced.
    pub outdated_globals: Vec<String>,
    pub elapsed: Duration,
}

impl SaveReport {
    /// Whether no file was held back, and nothing threw.
    pub fn is_complete(&self) -> bool {
        self.held.is_empty() && self.count(EntryKind::Failed) == 0
    }

    fn count(&self, kind: EntryKind) -> usize {
        self.entries.iter().filter(|entry| entry.kind == kind).count()
    }
}

impl std::fmt::Display for SaveReport {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let subject = match &self.files[..] {
            [file] => file.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            files => format!("{} files", files.len()),
        };
        let dependants = self.count(EntryKind::Dependant);
        let counts = [
            (self.count(EntryKind::Applied), "applied"),
            (dependants, if dependants == 1 { "dependant" } else { "dependants" }),
            (self.count(EntryKind::Removed), "removed"),
            (self.count(EntryKind::Failed), "failed"),
            (self.count(EntryKind::Stale), "stale"),
        ];
        let counted = counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}"));
        let parts: Vec<String> =
            self.held.iter().map(|reason| format!("not applied: {reason}")).chain(counted).collect();
        let outcome = if parts.is_empty() { "nothing to evaluate".to_owned() } else { parts.join(", ") };
        write!(formatter, "{subject}: {outcome} ({} ms)", self.elapsed.as_millis())
    }
}

impl Project {
    /// The editor has written a file. If the session has not loaded it, nothing happens.
    pub fn note_save(self: &Arc<Self>, path: &Path) {
        let Some(session) = self.session().filter(|_| self.options.applies_saves) else { return };
        let is_busy = self.queue.has_work() || session.is_busy_for_others();
        let is_tracked = self.loaded_as(path).is_some();
        if is_busy && is_tracked && !session.is_idle() && !self.tracker.lock().is_applying {
            self.notify(Notice::Info(format!(
                "{}: the save waits for the running code.",
                path.file_name().unwrap_or_default().display()
            )));
        }
        // Work that is under way may yet load the file.
        if is_busy || is_tracked || self.tracker.lock().has_failures() {
            self.check_files(Some(path.to_owned()));
        }
    }

    /// The path under which the session has loaded a file, and the module that it went into.
    pub fn loaded_as(&self, path: &Path) -> Option<(PathBuf, Vec<String>)> {
        self.tracker.lock().loaded_as(path)
    }

    /// The scripts that were loaded into Main, other than by another script, in the order of loading.
    pub fn scripts(&self) -> Vec<Script> {
        reload::scripts(&self.tracker.lock().ledger)
    }

    /// Where the session differs from the saved files.
    pub fn staleness(&self) -> Vec<Stale> {
        self.tracker.lock().staleness()
    }

    /// The same, with one entry for each place.
    pub fn stale_entries(&self) -> Vec<Entry> {
        self.staleness().iter().filter_map(Stale::entry).collect()
    }

    /// Wait for the saves that have been noted, but not for running code, which may never end.
    pub async fn saves_settled(self: &Arc<Self>) {
        if self.queue.has_work() {
            let _ = tokio::time::timeout(SAVE_WAIT, self.enqueue().reach_front()).await;
        }
    }

    pub(super) fn hear_sources(self: &Arc<Self>, event: SourcesEvent) {
        let project = Arc::downgrade(self);
        let runtime = tokio::runtime::Handle::current();
        let on_change = move |paths: Vec<PathBuf>| {
            let project = project.clone();
            runtime.spawn(async move { project.upgrade().inspect(|project| project.hear_of_changes(&paths)) });
        };
        let unparsed = self.tracker.lock().hear(event, self.options.applies_saves.then_some(on_change));
        self.notify(Notice::Staleness);
        if !unparsed.is_empty() && self.options.applies_saves {
            // So that the first save is as quick as any.
            tokio::task::spawn_blocking(move || unparsed.iter().for_each(|parsed| parsed.prepare()));
            // A package's cache may be older than its files.
            self.hear_of_changes(&[]);
        }
    }

    /// Look at the files again, as the setting `onSave` now says.
    pub(super) fn review_files(self: &Arc<Self>) {
        // The end of a session is reported elsewhere.
        let _ = self.session().map(|session| self.subscribe(&session));
        self.tracker.lock().forget_checks();
        self.hear_of_changes(&[]);
    }

    /// Apply what has changed on disk. `saved` is a file that the editor has just written.
    pub(super) async fn apply_saves(self: &Arc<Self>, session: &Arc<Session>, saved: Option<&Path>) -> Result<()> {
        if !self.options.applies_saves {
            return Ok(());
        }
        let start = Instant::now();
        let mut edits = self.tracker.lock().edits(saved);
        if edits.iter().any(|edit| !edit.is_saved && edit.text.as_ref().is_ok_and(|parsed| parsed.text.is_empty())) {
            tokio::time::sleep(SETTLING_TIME).await;
            edits = self.tracker.lock().edits(saved);
        }
        if edits.is_empty() {
            return Ok(());
        }
        if self.settings().on_save == OnSave::Off {
            edits.iter_mut().for_each(|edit| edit.hold("the setting onSave is off"));
        }
        let applying = Applying::begin(self);
        let (mut report, steps) = match self.apply_edits(session, &edits).await {
            // Julia's parser has the last word.
            Err(Error::Invalid(problem)) => {
                edits.iter_mut().for_each(|edit| edit.hold(&problem));
                Default::default()
            }
            outcome => outcome?,
        };
        drop(applying);
        self.tracker.lock().commit(&edits);
        report.held =
            edits.iter().filter_map(|edit| edit.text.as_ref().err().filter(|_| edit.differs).cloned()).collect();
        report.held.dedup();
        report.entries.extend(file_entries(&edits));
        report.entries.extend(self.staleness().iter().filter_map(|stale| entry_after_save(stale, &steps)));
        report.files = edits.into_iter().map(|edit| edit.path).collect();
        report.elapsed = start.elapsed();
        self.notify(Notice::Staleness);
        self.notify(Notice::Saved(report));
        Ok(())
    }

    /// Return the start of the report, and the steps that were taken.
    async fn apply_edits(self: &Arc<Self>, session: &Arc<Session>, edits: &[Edit]) -> Result<(SaveReport, Vec<Step>)> {
        let edits: BTreeMap<PathBuf, Arc<Parsed>> =
            edits.iter().filter_map(|edit| Some((edit.path.clone(), edit.text.clone().ok()?))).collect();
        let (observer, mut defined_names) = (Arc::new(SaveOutput(self.clone())), FxHashMap::default());
        for _ in 0..ATTEMPT_LIMIT * usize::from(!edits.is_empty()) {
            let Plan { apply, questions, entries, .. } = {
                let mut tracker = self.tracker.lock();
                let (can_rebind, runs_statements) = (session.info().can_rebind, self.settings().on_save == OnSave::All);
                let inputs = Inputs {
                    ledger: &tracker.ledger,
                    edits: &edits,
                    read: &|path| read_loadable(path, None),
                    defined_names: &defined_names,
                    can_rebind,
                    runs_statements,
                };
                let plan = reload::plan(&inputs);
                tracker.at_hand.clone_from(&plan.texts);
                plan
            };
            if !questions.is_empty() {
                let asking = DefinedNames { pieces: questions };
                let answers = session.request(&asking, Some(observer.clone())).await?;
                defined_names.extend(asking.pieces.into_iter().zip(answers));
                continue;
            }
            if apply.sources.is_empty() && apply.forget.is_empty() {
                return Ok(Default::default());
            }
            match session.request(&apply, Some(observer.clone())).await {
                Err(Error::Conflict) => defined_names.clear(),
                outcome => {
                    let Applied { worker_problems, outdated_globals, .. } = outcome?;
                    let report = SaveReport { entries, worker_problems, outdated_globals, ..SaveReport::default() };
                    return Ok((report, apply.patch.steps));
                }
            }
        }
        if edits.is_empty() { Ok(Default::default()) } else { Err(Error::Conflict) }
    }

    fn hear_of_changes(self: &Arc<Self>, paths: &[PathBuf]) {
        let Some(mark) = self.tracker.lock().suspect(paths) else { return };
        let project = self.clone();
        tokio::spawn(async move {
            tokio::time::sleep(SETTLING_TIME).await;
            let is_due = project.tracker.lock().is_due(mark);
            if is_due {
                project.check_files(None);
            }
        });
    }

    fn check_files(self: &Arc<Self>, saved: Option<PathBuf>) {
        let (project, mut ticket) = (self.clone(), self.enqueue());
        tokio::spawn(async move {
            ticket.reach_front().await;
            let Some(session) = project.session() else { return };
            session.settle().await;
            match project.apply_saves(&session, saved.as_deref()).await {
                Ok(()) | Err(Error::Ended(_)) => {}
                Err(Error::Interrupted) => project.notify(Notice::Info(
                    "The save was interrupted. It is applied before the next evaluation.".to_owned(),
                )),
                Err(error) => project.notify(Notice::Failure(error)),
            }
        });
    }
}

/// The files that were held back, and the others if there are several, since the report then only counts them.
fn file_entries(edits: &[Edit]) -> Vec<Entry> {
    let entry = |edit: &Edit| match &edit.text {
        Err(reason) if edit.differs => Some(Entry::of_file(EntryKind::Held, edit.path.clone(), Some(reason.clone()))),
        _ if edits.len() > 1 => Some(Entry::of_file(EntryKind::Saved, edit.path.clone(), None)),
        _ => None,
    };
    edits.iter().filter_map(entry).collect()
}

/// How the report of a save that took these steps counts a stale place, if it does.
fn entry_after_save(stale: &Stale, steps: &[Step]) -> Option<Entry> {
    let entry = stale.entry()?;
    match stale.failed_unit {
        Some(unit) if steps.iter().any(|step| step.unit == unit && step.piece.file == stale.path) => Some(entry),
        // It failed in an earlier save.
        Some(_) => Some(Entry { kind: EntryKind::Stale, ..entry }),
        None if stale.remedy.is_some() => Some(entry),
        None => None,
    }
}

struct Applying<'a>(&'a Project);

impl Applying<'_> {
    fn begin(project: &Project) -> Applying<'_> {
        project.tracker.lock().is_applying = true;
        Applying(project)
    }
}

impl Drop for Applying<'_> {
    fn drop(&mut self) {
        self.0.tracker.lock().is_applying = false;
    }
}

struct SaveOutput(Arc<Project>);

impl Observer for SaveOutput {
    fn output(&self, stream: Stream, text: &str) {
        self.0.notify(Notice::Output(stream, text.to_owned()));
    }
}
