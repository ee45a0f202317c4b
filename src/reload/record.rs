//! The record of which text of which file the session has loaded.
//!
//! The agent keeps the original, because a session can outlive an editor and serve several. This is jlive's copy, which
//! each [`SourcesEvent`] brings up to date.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Draft, Parts, excerpt};
use super::patch::Unbinding;
use super::units::Unit;
use super::{Dependency, Parsed, Verdict};
use crate::files::included_path;

pub(super) const NOT_RUN: &str =
    "This has not run in the session. A save evaluates a script's definitions, not its statements.";

#[derive(Debug, Default)]
pub struct Record {
    /// Counts the changes to the agent's record.
    pub revision: u64,
    pub sources: BTreeMap<SourceKey, Loaded>,
}

/// Names a *source*: a file in a module. A file that is included into two modules is two sources.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
pub struct SourceKey {
    pub path: PathBuf,
    /// Empty for the root file of a package.
    pub module: Vec<String>,
}

/// A source together with its parsed text.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub source: Source,
    /// What the session has loaded. For a file that is run in parts, that is an excerpt of `file`.
    pub parsed: Arc<Parsed>,
    /// All of the source's text.
    pub file: Arc<Parsed>,
    includes: OnceLock<Vec<SourceKey>>,
    parsed_extras: OnceLock<Vec<Arc<Parsed>>>,
}

/// What the session has of a source. It has evaluated all of `text`, except as `parts`, `notes` and `stopped_at` say.
/// It may also have code and names that `text` lacks: those are in `extras` and `lingering`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Source {
    pub path: PathBuf,
    pub module: Vec<String>,
    /// Greater for a source that was first loaded later.
    pub order: u64,
    pub text: Arc<str>,
    /// The text came from the editor, so the file on disk may be the older one.
    pub from_buffer: bool,
    /// The line at which an error or an interrupt ended the loading.
    #[serde(default)]
    pub stopped_at: Option<u32>,
    pub notes: Vec<Note>,
    pub extras: Vec<Extra>,
    /// Names that should be gone, and that this Julia cannot remove.
    pub lingering: Vec<Unbinding>,
    /// It is there if the user has evaluated only parts of the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parts: Option<Parts>,
    /// What the user had evaluated in parts before the file was loaded whole. jlive's copy has that as an extra instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaced_parts: Option<Draft>,
}

/// How the session differs from one unit of the text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Note {
    /// The index of the unit in the text.
    pub unit: usize,
    /// The fingerprint of the unit's code. By it the agent drops the note when the user evaluates that code.
    pub id: String,
    pub state: UnitState,
    pub message: String,
    /// How many lines into the unit it threw.
    #[serde(default)]
    pub offset: u32,
    /// If the unit is in a package that the user has not edited: the file whose save caused the note, and which shows it.
    #[serde(default)]
    pub shown_in: Option<PathBuf>,
}

impl Note {
    pub(super) fn new(index: usize, unit: &Unit, state: UnitState, message: String) -> Note {
        Note { unit: index, id: unit.id(), state, message, offset: 0, shown_in: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum UnitState {
    /// Evaluating it threw.
    Failed,
    /// It has not been evaluated, because it is a script's statement.
    Skipped,
    /// It has not been evaluated, because this Julia cannot replace a type or a constant.
    Blocked,
    /// It was evaluated before something that it uses changed.
    Outdated,
    /// It was evaluated, and only a restart can bring the session in line with it.
    Irreparable,
    /// It was evaluated, and the session may differ from a fresh process. Only a restart makes sure.
    Doubtful,
}

/// Code that the session has evaluated for a source, and that is not part of the source's text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Extra {
    pub kind: ExtraKind,
    pub module: Vec<String>,
    pub text: Arc<str>,
    pub line: u32,
    /// The message of a diagnostic to show at `line`.
    #[serde(default)]
    pub remark: Option<String>,
    /// The text is the whole file, of which Revise has evaluated what is new.
    #[serde(default)]
    pub by_revise: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum ExtraKind {
    /// The user evaluated it from the buffer. The next save keeps it if the saved text has it, and removes it otherwise.
    Evaluated,
    /// It was evaluated too, but later evaluations may have replaced parts of it. The earlier text of a file that was
    /// loaded twice is of this kind.
    Superseded,
    /// It is gone from the file, and what it did cannot be undone, as with an `export`.
    Stuck,
}

/// The agent's news of what the session has loaded.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LoadingEvent {
    #[serde(flatten)]
    pub whole: SourcesEvent,
    /// The sources that are run in parts. An older jlive must not see them, since it would apply all of their text.
    #[serde(default)]
    pub partial_sources: Vec<Source>,
    /// All that there are so far.
    #[serde(default)]
    pub dependencies: Vec<Dependency>,
}

/// A change to the record.
#[derive(Debug, Deserialize, JsonSchema)]
pub struct SourcesEvent {
    pub revision: u64,
    /// The sources that are new or have changed.
    pub sources: Vec<Source>,
    pub forgotten: Vec<SourceKey>,
}

impl Record {
    /// Bring the copy up to date. A text that is in the record already, or in `already_parsed`, is not parsed again.
    pub fn apply(&mut self, event: SourcesEvent, already_parsed: &[Arc<Parsed>]) {
        self.revision = event.revision;
        for key in &event.forgotten {
            self.sources.remove(key);
        }
        for mut source in event.sources {
            let known = self.find_parsed(&source, already_parsed).cloned();
            let file = known.unwrap_or_else(|| Parsed::new(source.text.clone()));
            // The two texts are equal, so one copy in memory is enough.
            source.text = file.text.clone();
            source.supersede_replaced_parts();
            let parsed = match &source.parts {
                Some(parts) => {
                    let text = excerpt(&file, &parts.units);
                    let earlier = self.sources.get(&source.key()).map(|loaded| &loaded.parsed);
                    let known = earlier.into_iter().chain(already_parsed).find(|parsed| *parsed.text == text);
                    let parsed = known.cloned().unwrap_or_else(|| file.edited(&text));
                    source.renumber_notes(&parsed);
                    parsed
                }
                None => file.clone(),
            };
            let loaded = Loaded { source, parsed, file, includes: OnceLock::new(), parsed_extras: OnceLock::new() };
            self.sources.insert(loaded.source.key(), loaded);
        }
    }

    /// A copy in which a source that is run in parts counts as a whole file, whose text is the excerpt.
    pub(super) fn with_excerpt_as_file(&self, key: &SourceKey) -> Record {
        let mut sources = self.sources.clone();
        if let Some(loaded) = sources.get_mut(key) {
            loaded.source.parts = None;
            loaded.source.text = loaded.parsed.text.clone();
            loaded.file = loaded.parsed.clone();
        }
        Record { revision: self.revision, sources }
    }

    /// The parsed form of a source's text, if the record has it for the same file, or `others` has it.
    pub fn find_parsed<'a>(&'a self, source: &Source, others: &'a [Arc<Parsed>]) -> Option<&'a Arc<Parsed>> {
        let own = self.of_path(&source.path).map(|loaded| &loaded.file);
        own.chain(others).find(|parsed| parsed.text == source.text)
    }

    /// The sources of one file, one for each module that has loaded it.
    pub fn of_path<'a>(&'a self, path: &Path) -> impl Iterator<Item = &'a Loaded> + use<'a> {
        // Keys sort by path first, and the empty module sorts before all others.
        let first = SourceKey { path: path.to_owned(), module: Vec::new() };
        self.sources
            .range(first.clone()..)
            .map(|(_, loaded)| loaded)
            .take_while(move |loaded| loaded.source.path == first.path)
    }

    /// The sources that no loaded file is known to include: the root files of packages, scripts, and files whose
    /// `include` computes their path.
    pub(super) fn roots(&self) -> Vec<&Loaded> {
        let included: FxHashSet<&SourceKey> = self.sources.values().flat_map(Loaded::includes).collect();
        self.sources.iter().filter(|(key, _)| !included.contains(key)).map(|(_, loaded)| loaded).collect()
    }

    /// A loaded file that includes this one.
    pub fn includer_of(&self, path: &Path) -> Option<&Path> {
        let includes_it = |loaded: &&Loaded| loaded.includes().iter().any(|key| key.path == path);
        self.sources.values().find(includes_it).map(|loaded| loaded.source.path.as_path())
    }

    /// A source and all loaded sources that it includes, directly or not.
    pub(super) fn with_included(&self, loaded: &Loaded) -> BTreeSet<SourceKey> {
        let mut found = BTreeSet::new();
        let mut pending = vec![loaded.source.key()];
        while let Some(key) = pending.pop() {
            let Some(loaded) = self.sources.get(&key) else { continue };
            if found.insert(key) {
                pending.extend_from_slice(loaded.includes());
            }
        }
        found
    }
}

impl Source {
    /// The full name of the module in which a unit of this source stands.
    pub(super) fn module_of(&self, unit: &Unit) -> Vec<String> {
        [&self.module[..], &unit.modules].concat()
    }

    /// A file that has been loaded whole, and nothing more.
    pub fn new(path: PathBuf, module: Vec<String>, text: Arc<str>) -> Source {
        Source {
            path,
            module,
            order: 0,
            text,
            from_buffer: false,
            stopped_at: None,
            notes: Vec::new(),
            extras: Vec::new(),
            lingering: Vec::new(),
            parts: None,
            replaced_parts: None,
        }
    }

    pub fn key(&self) -> SourceKey {
        SourceKey { path: self.path.clone(), module: self.module.clone() }
    }

    /// Make an extra of the parts that were evaluated before the whole file, so that the next save clears them up.
    fn supersede_replaced_parts(&mut self) {
        let Some(Draft { text, units, .. }) = self.replaced_parts.take() else { return };
        if text == self.text {
            return;
        }
        let text = excerpt(&Parsed::new(text), &units).into();
        let module = self.module.clone();
        self.extras
            .insert(0, Extra { kind: ExtraKind::Superseded, module, text, line: 1, remark: None, by_revise: false });
    }

    /// Notes count the units of the excerpt, which gains one whenever the user evaluates a further part.
    fn renumber_notes(&mut self, excerpt: &Parsed) {
        let units = excerpt.units();
        self.notes.retain_mut(|note| {
            // An excerpt only grows between two saves, so a unit can only have moved down.
            let found = (note.unit..units.len()).find(|index| units[*index].id() == note.id);
            note.unit = found.unwrap_or(note.unit);
            found.is_some()
        });
    }
}

impl Loaded {
    /// The other sources that its text includes.
    pub(super) fn includes(&self) -> &[SourceKey] {
        self.includes.get_or_init(|| {
            let own_key = self.source.key();
            let mut keys = Vec::new();
            for &index in self.parsed.includers() {
                let unit = &self.parsed.units()[index];
                let module = self.source.module_of(unit);
                for argument in &unit.facts.includes {
                    let key = SourceKey { path: included_path(&own_key.path, argument), module: module.clone() };
                    if key != own_key {
                        keys.push(key);
                    }
                }
            }
            keys
        })
    }

    /// Each extra with its parsed text.
    pub(super) fn extras(&self) -> impl Iterator<Item = (&Extra, &Arc<Parsed>)> {
        let extras = &self.source.extras;
        let parse_all = || extras.iter().map(|extra| Parsed::new(extra.text.clone())).collect();
        extras.iter().zip(self.parsed_extras.get_or_init(parse_all))
    }

    /// The loaded text, and those that were loaded before it and have not been cleared up by a save.
    pub fn whole_texts(&self) -> impl Iterator<Item = &Arc<Parsed>> {
        let earlier = self.extras().filter(|(extra, _)| extra.kind == ExtraKind::Superseded);
        std::iter::once(&self.parsed).chain(earlier.map(|(_, parsed)| parsed))
    }

    /// The line at which loading ended. The verdict counts too, because the agent does not learn of a syntax error that
    /// the user's code has caught.
    fn stopped_at(&self) -> Option<u32> {
        match self.parsed.verdict() {
            Some(Verdict::Invalid { stopped_at: Some(line), .. }) => {
                Some(self.source.stopped_at.unwrap_or(line).min(line))
            }
            _ => self.source.stopped_at,
        }
    }

    /// How the session differs from the unit with this index. A unit that loading never reached counts as skipped.
    pub(super) fn note(&self, index: usize) -> Option<Note> {
        if let Some(note) = self.source.notes.iter().find(|note| note.unit == index) {
            return Some(note.clone());
        }
        let stopped_at = self.stopped_at()?;
        let unit = &self.parsed.units()[index];
        if unit.last_line() < stopped_at {
            return None;
        }
        Some(Note::new(index, unit, UnitState::Skipped, NOT_RUN.to_owned()))
    }

    /// Whether the session has evaluated the unit with this index, without an error.
    pub(super) fn has_run(&self, index: usize) -> bool {
        self.note(index).is_none_or(|note| note.state.has_run())
    }
}

impl UnitState {
    /// Whether a unit in this state was evaluated without an error. A unit that is up to date has no note, and so no state.
    pub(super) fn has_run(self) -> bool {
        matches!(self, UnitState::Outdated | UnitState::Irreparable | UnitState::Doubtful)
    }
}
