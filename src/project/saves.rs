//! Brings the session in line with the files that it has loaded.
//!
//! Three things start that: the editor saves a file, the watcher reports a change from outside, or an evaluation is
//! about to run. Each waits for its turn in the project's queue and then calls [`Project::apply_saves`], which asks
//! `tracker` for the changed files, has `reload` make a plan, sends the plan to the agent, and reports the outcome.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::new_files::NewFiles;
use super::parsing::ask_for_verdicts;
use super::tracker::Edit;
use super::{Attach, Notice, Project};
use crate::document::Span;
use crate::error::{Error, Result};
use crate::reload::parts::SelectedParts;
use crate::reload::patch::{Applied, DefinedName, DefinedNames, Snippet, Step};
use crate::reload::record::{LoadingEvent, SourceKey};
use crate::reload::{self, Entry, EntryKind, Inputs, Parsed, Plan, Script, Stale};
use crate::session::{Observer, Session, Stream};
use crate::settings::OnSave;

/// How long files must be left alone before they are applied. A tool may be halfway through writing them.
const SETTLING_TIME: Duration = Duration::from_millis(100);
/// How long a question about saves waits for earlier work.
const SAVE_WAIT: Duration = Duration::from_secs(2);
/// The most plans for one save. A plan is made again after each round of questions, and when another client came first.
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

/// For example, `body.jl: 2 applied, 5 dependants, 1 removed (4 ms)`.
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
        let mut parts: Vec<String> = self.held.iter().map(|reason| format!("not applied: {reason}")).collect();
        for (count, what) in counts {
            if count > 0 {
                parts.push(format!("{count} {what}"));
            }
        }
        let outcome = if parts.is_empty() { "nothing to evaluate".to_owned() } else { parts.join(", ") };
        write!(formatter, "{subject}: {outcome} ({} ms)", self.elapsed.as_millis())
    }
}

impl Project {
    /// The editor has written a file. If the session has nothing of it, nothing happens.
    pub fn note_save(self: &Arc<Self>, path: &Path) {
        if !self.options.applies_saves {
            return;
        }
        let Some(session) = self.session() else { return };
        let is_busy = self.queue.has_work() || session.is_busy_for_others();
        let is_tracked = self.tracker.lock().is_tracked(path);
        let name = path.file_name().unwrap_or_default().display();
        let is_unfollowed = self.tracker.lock().unfollowed.remove(path);
        if is_unfollowed && !is_tracked {
            self.notify(Notice::Info(format!(
                "{name}: not applied: an older jlive started this REPL, so saves reach only files that were loaded whole. \
                 Evaluate what you have changed, or start the REPL again."
            )));
        }
        if is_busy && is_tracked && !session.is_idle() && !self.tracker.lock().is_applying {
            self.notify(Notice::Info(format!("{name}: the save waits for the running code.")));
        }
        // A file that is not loaded may still matter: work that is under way may yet load it, or it may be the file that a
        // failed `include` wanted.
        if is_busy || is_tracked || self.tracker.lock().has_failures() {
            self.enqueue_save(Some(path.to_owned()));
        }
    }

    /// What the agent must know to follow the code at `selection` in the buffer of a file, which belongs to `module`.
    /// `None` if the file is loaded whole.
    pub fn select_parts(
        &self,
        path: &Path,
        module: Vec<String>,
        buffer: &str,
        selection: &Span,
    ) -> Option<SelectedParts> {
        let follows_parts = self.session()?.info().follows_parts;
        let mut tracker = self.tracker.lock();
        if tracker.loaded_as(path).is_some() {
            return None;
        }
        if !follows_parts {
            tracker.unfollowed.insert(path.to_owned());
            return None;
        }
        let key = SourceKey { path: path.to_owned(), module };
        Some(SelectedParts::new(tracker.record.sources.get(&key), key.module, buffer, selection))
    }

    /// The path under which the session has loaded a whole file, and the module that it went into.
    pub fn loaded_as(&self, path: &Path) -> Option<(PathBuf, Vec<String>)> {
        self.tracker.lock().loaded_as(path)
    }

    /// The scripts that were loaded into Main, other than by another script, in the order of loading.
    pub fn scripts(&self) -> Vec<Script> {
        reload::scripts(&self.tracker.lock().record)
    }

    /// Where the session differs from the saved files.
    pub fn staleness(&self) -> Vec<Stale> {
        let mut found = self.tracker.lock().staleness();
        found.extend(self.findings.lock().iter().cloned());
        found
    }

    /// The same, with one entry for each place.
    pub fn stale_entries(&self) -> Vec<Entry> {
        self.staleness().iter().filter_map(Stale::entry).collect()
    }

    /// Wait for the saves that have been noted, but not for running code, which may never end.
    pub async fn saves_settled(self: &Arc<Self>) {
        if self.queue.has_work_ahead() {
            let _ = tokio::time::timeout(SAVE_WAIT, self.enqueue().reach_front()).await;
        }
    }

    /// The agent's record of loaded files has changed.
    pub(super) fn hear_sources(self: &Arc<Self>, event: LoadingEvent) {
        self.doubt_findings_before(&event.whole);
        let on_change = self.watches_files().then(|| self.watcher_callback());
        let new_texts = self.tracker.lock().update_record(event, on_change);
        self.notify(Notice::Staleness);
        let Some(new_texts) = new_texts else { return };
        if !self.watches_files() {
            return;
        }
        // Parse them ahead of time, so that the first save is as quick as any.
        tokio::task::spawn_blocking(move || {
            for text in new_texts {
                text.prepare();
            }
        });
        // A package's cache may be older than its files.
        self.check_when_quiet(&[]);
    }

    /// Whether changes are applied as they come. A debugger leaves that to the editor beside it, which has the user's
    /// settings, and applies only what is still left when it runs code.
    pub(super) fn watches_files(&self) -> bool {
        self.options.applies_saves && self.options.attach != Attach::AsDebugger
    }

    /// What the watcher calls, on a thread of its own, with the paths that may have changed.
    fn watcher_callback(self: &Arc<Self>) -> impl Fn(Vec<PathBuf>) + Send + use<> {
        let project = Arc::downgrade(self);
        let runtime = tokio::runtime::Handle::current();
        move |paths| {
            let project = project.clone();
            runtime.spawn(async move {
                if let Some(project) = project.upgrade() {
                    project.check_when_quiet(&paths);
                }
            });
        }
    }

    /// The setting `onSave` has changed, so files that were held back may apply.
    pub(super) fn review_files(self: &Arc<Self>) {
        if let Some(session) = self.session() {
            // This fails only if the session has ended, which is reported elsewhere.
            let _ = self.subscribe(&session);
        }
        self.tracker.lock().recheck_held_files();
        self.check_when_quiet(&[]);
    }

    /// Apply what has changed on disk. `saved` is a file that the editor has just written.
    pub(super) async fn apply_saves(self: &Arc<Self>, session: &Arc<Session>, saved: Option<&Path>) -> Result<()> {
        if !self.options.applies_saves {
            return Ok(());
        }
        self.report_dependencies();
        let start = Instant::now();
        let mut edits = self.find_edits(saved).await;
        if edits.is_empty() {
            return Ok(());
        }
        self.doubt_findings_for(&edits);
        if self.settings().on_save == OnSave::Off {
            for edit in &mut edits {
                edit.withhold();
            }
        }

        let applying = Applying::begin(self);
        self.hold_unparsable(session, &mut edits).await?;
        let outcome = match self.apply_edits(session, &edits).await {
            // Julia's parser has rejected code that jlive's accepts. The agent has then changed nothing.
            Err(Error::Invalid(problem)) => {
                hold_all(&mut edits, &problem);
                Outcome::default()
            }
            outcome => outcome?,
        };
        drop(applying);
        self.tracker.lock().mark_handled(&mut edits);

        let report = self.report_save(edits, outcome, start);
        self.notify(Notice::Staleness);
        self.notify(Notice::Saved(report));
        // A wanted file may have come while the save ran, before its folder was watched.
        if self.watches_files() && self.tracker.lock().has_wanted_files() {
            self.check_when_quiet(&[]);
        }
        Ok(())
    }

    /// A change to a file of `include_dependency` is reported like a save, although nothing can be applied.
    fn report_dependencies(self: &Arc<Self>) {
        let start = Instant::now();
        let files = self.tracker.lock().check_dependencies();
        if files.is_empty() {
            return;
        }
        let report = self.report_save(Vec::new(), Outcome::default(), start);
        self.notify(Notice::Staleness);
        self.notify(Notice::Saved(SaveReport { files, ..report }));
    }

    async fn find_edits(&self, saved: Option<&Path>) -> Vec<Edit> {
        let edits = self.tracker.lock().edits(saved);
        // Many tools empty a file before they write it. Applying that would remove all of its definitions.
        let may_be_half_written =
            |edit: &Edit| !edit.is_saved && edit.text.as_ref().is_ok_and(|new| new.text.is_empty());
        if !edits.iter().any(may_be_half_written) {
            return edits;
        }
        tokio::time::sleep(SETTLING_TIME).await;
        self.tracker.lock().edits(saved)
    }

    /// Make a plan for the edits that are not held back, and have the agent carry it out.
    async fn apply_edits(self: &Arc<Self>, session: &Arc<Session>, edits: &[Edit]) -> Result<Outcome> {
        let texts: BTreeMap<PathBuf, Arc<Parsed>> =
            edits.iter().filter_map(|edit| Some((edit.path.clone(), edit.text.clone().ok()?))).collect();
        if texts.is_empty() {
            return Ok(Outcome::default());
        }
        let observer = Arc::new(SaveOutput(self.clone()));
        let mut defined_names = FxHashMap::default();
        let new_files = NewFiles::default();
        for _ in 0..ATTEMPT_LIMIT {
            let Plan { apply, questions, entries, .. } = self.plan_save(session, &texts, &new_files, &defined_names);
            // The plan has left out each new file with a syntax error, and Julia may not share that error.
            if ask_for_verdicts(session, new_files.texts()).await? {
                continue;
            }
            if !questions.is_empty() {
                let request = DefinedNames { snippets: questions, details: true };
                let answers = session.request(&request, Some(observer.clone())).await?;
                defined_names.extend(request.snippets.into_iter().zip(answers));
                continue;
            }
            if apply.sources.is_empty() && apply.forget.is_empty() {
                return Ok(Outcome::default());
            }
            match session.request(&apply, Some(observer.clone())).await {
                Ok(Applied { worker_problems, outdated_globals, .. }) => {
                    return Ok(Outcome { entries, steps: apply.patch.steps, worker_problems, outdated_globals });
                }
                // Another client has changed the session meanwhile, so the answers may be out of date too.
                Err(Error::Conflict) => defined_names.clear(),
                Err(error) => return Err(error),
            }
        }
        Err(Error::Conflict)
    }

    fn plan_save(
        &self,
        session: &Session,
        texts: &BTreeMap<PathBuf, Arc<Parsed>>,
        new_files: &NewFiles,
        defined_names: &FxHashMap<Snippet, Vec<DefinedName>>,
    ) -> Plan {
        let mut tracker = self.tracker.lock();
        let plan = reload::parts::plan(&Inputs {
            record: &tracker.record,
            edits: texts,
            read: &|path| new_files.read(path),
            defined_names,
            can_rebind: session.info().can_rebind,
            can_unexport: session.info().can_unexport,
            runs_statements: self.settings().on_save == OnSave::All,
        });
        tracker.planned_texts.clone_from(&plan.texts);
        tracker.set_wanted(new_files.unloadable());
        plan
    }

    fn report_save(&self, edits: Vec<Edit>, outcome: Outcome, start: Instant) -> SaveReport {
        let Outcome { mut entries, steps, worker_problems, outdated_globals } = outcome;
        entries.extend(file_entries(&edits));
        entries.extend(self.staleness().iter().filter_map(|stale| entry_after_save(stale, &steps)));
        let mut held: Vec<String> = edits.iter().filter_map(Edit::held_reason).map(str::to_owned).collect();
        held.dedup();
        let files = edits.into_iter().map(|edit| edit.path).collect();
        SaveReport { files, entries, held, worker_problems, outdated_globals, elapsed: start.elapsed() }
    }

    /// These paths may have changed, or any path if there are none. Apply the changes once no more are reported for a
    /// moment, so that a `git checkout` is one save.
    fn check_when_quiet(self: &Arc<Self>, paths: &[PathBuf]) {
        let Some(report_number) = self.tracker.lock().count_report(paths) else { return };
        let project = self.clone();
        tokio::spawn(async move {
            tokio::time::sleep(SETTLING_TIME).await;
            if !project.tracker.lock().is_latest(report_number) {
                return;
            }
            project.report_dependencies();
            let has_edits = !project.tracker.lock().edits(None).is_empty();
            if has_edits {
                project.enqueue_save(None);
            }
        });
    }

    /// Apply what has changed on disk, after the work that is already in the queue.
    fn enqueue_save(self: &Arc<Self>, saved: Option<PathBuf>) {
        let project = self.clone();
        let mut ticket = self.enqueue();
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

fn hold_all(edits: &mut [Edit], reason: &str) {
    for edit in edits {
        edit.hold(reason);
    }
}

/// The files that were held back. If there are several files, the others are listed too, since the report's line then
/// only counts them.
fn file_entries(edits: &[Edit]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for edit in edits {
        if let Some(reason) = edit.held_reason() {
            entries.push(Entry::of_file(EntryKind::Held, edit.path.clone(), Some(reason.to_owned())));
        } else if edits.len() > 1 {
            entries.push(Entry::of_file(EntryKind::Saved, edit.path.clone(), None));
        }
    }
    entries
}

/// How the report of a save that took these steps counts a stale place, if it does.
fn entry_after_save(stale: &Stale, steps: &[Step]) -> Option<Entry> {
    let entry = stale.entry()?;
    match stale.failed_unit {
        Some(unit) if steps.iter().any(|step| step.unit == unit && step.snippet.file == stale.path) => Some(entry),
        // It failed in an earlier save.
        Some(_) => Some(Entry { kind: EntryKind::Stale, ..entry }),
        None if stale.remedy.is_some() => Some(entry),
        // The place only informs, as the hint on a held file does.
        None => None,
    }
}

/// What carrying out a plan did. The default is that of a save with nothing to do.
#[derive(Default)]
struct Outcome {
    entries: Vec<Entry>,
    steps: Vec<Step>,
    worker_problems: Vec<String>,
    outdated_globals: Vec<String>,
}

/// Sets [`Tracker::is_applying`](super::tracker::Tracker::is_applying) while it lives, and so also resets it when a save
/// is cancelled.
struct Applying<'a>(&'a Project);

impl Applying<'_> {
    fn begin(project: &Project) -> Applying<'_> {
        project.tracker.lock().begin_save();
        Applying(project)
    }
}

impl Drop for Applying<'_> {
    fn drop(&mut self) {
        self.0.tracker.lock().is_applying = false;
    }
}

/// Passes on what the code of a save prints.
struct SaveOutput(Arc<Project>);

impl Observer for SaveOutput {
    fn output(&self, stream: Stream, text: &str) {
        self.0.notify(Notice::Output(stream, text.to_owned()));
    }
}
