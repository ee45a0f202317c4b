//! The copy of the agent's record of which text of which file the session has loaded.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Parsed;
use super::patch::Unbinding;
use crate::files::included_path;

/// A file can be included into several modules, and is a source in each.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
pub struct SourceKey {
    pub path: PathBuf,
    /// Empty for the root file of a package.
    pub module: Vec<String>,
}

/// The session has all of `text`, except as `notes` and `stopped_at` say. It also has `extras` and `lingering`.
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
}

/// How the session differs from one unit of the text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Note {
    /// The unit's index and id.
    pub unit: usize,
    pub id: String,
    pub state: State,
    pub message: String,
    /// How many lines into the unit it threw.
    #[serde(default)]
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum State {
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
}

/// Text that the session has, beyond that of the source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Extra {
    pub kind: ExtraKind,
    pub module: Vec<String>,
    pub text: Arc<str>,
    pub line: u32,
    /// What to tell the user of it, at `line`.
    #[serde(default)]
    pub remark: Option<String>,
    /// The text is the whole file, of which Revise has evaluated what is new.
    #[serde(default)]
    pub by_revise: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum ExtraKind {
    /// The user evaluated it from the buffer. The next save settles whether it stays.
    Evaluated,
    /// The same, but later evaluations may have replaced parts of it.
    Superseded,
    /// It is gone from the file, and cannot be undone.
    Stuck,
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct SourcesEvent {
    pub revision: u64,
    pub sources: Vec<Source>,
    pub forgotten: Vec<SourceKey>,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub source: Source,
    pub parsed: Arc<Parsed>,
    includes: OnceLock<Vec<SourceKey>>,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub revision: u64,
    pub sources: BTreeMap<SourceKey, Loaded>,
}

impl Source {
    /// A file that has been loaded whole, and nothing more.
    pub fn new(path: PathBuf, module: Vec<String>, text: Arc<str>) -> Source {
        let (notes, extras, lingering) = Default::default();
        Source { path, module, order: 0, text, from_buffer: false, stopped_at: None, notes, extras, lingering }
    }

    pub fn key(&self) -> SourceKey {
        SourceKey { path: self.path.clone(), module: self.module.clone() }
    }
}

impl Loaded {
    /// The other sources that its text includes.
    pub(super) fn includes(&self) -> &[SourceKey] {
        self.includes.get_or_init(|| {
            let (own, mut keys) = (self.source.key(), Vec::new());
            for unit in self.parsed.includers().iter().map(|index| &self.parsed.units()[*index]) {
                let module = [&own.module[..], &unit.modules].concat();
                let paths = unit.facts.includes.iter().map(|argument| included_path(&own.path, argument));
                keys.extend(paths.map(|path| SourceKey { path, module: module.clone() }).filter(|key| *key != own));
            }
            keys
        })
    }

    pub(super) fn note(&self, unit: usize) -> Option<Note> {
        let found = &self.parsed.units()[unit];
        let is_unreached = self.source.stopped_at.is_some_and(|line| found.last_line() >= line);
        let unreached = || Note { unit, id: found.id(), state: State::Skipped, message: NOT_RUN.to_owned(), offset: 0 };
        self.source.notes.iter().find(|note| note.unit == unit).cloned().or_else(|| is_unreached.then(unreached))
    }

    /// Whether evaluating a unit has succeeded.
    pub(super) fn has(&self, unit: usize) -> bool {
        self.note(unit).is_none_or(|note| matches!(note.state, State::Outdated | State::Irreparable))
    }
}

pub(super) const NOT_RUN: &str =
    "This has not run in the session. A save evaluates a script's definitions, not its statements.";

impl Ledger {
    /// `at_hand` has texts that need no parsing again.
    pub fn apply(&mut self, event: SourcesEvent, at_hand: &[Arc<Parsed>]) {
        self.revision = event.revision;
        event.forgotten.iter().for_each(|key| drop(self.sources.remove(key)));
        for mut source in event.sources {
            let candidates = self.of_path(&source.path).map(|loaded| &loaded.parsed).chain(at_hand);
            let known = candidates.into_iter().find(|parsed| parsed.text == source.text).cloned();
            let parsed = known.unwrap_or_else(|| Parsed::new(source.text.clone()));
            source.text = parsed.text.clone();
            self.sources.insert(source.key(), Loaded { source, parsed, includes: OnceLock::new() });
        }
    }

    pub fn of_path<'a>(&'a self, path: &Path) -> impl Iterator<Item = &'a Loaded> + use<'a> {
        let first = SourceKey { path: path.to_owned(), module: Vec::new() };
        self.sources
            .range(first.clone()..)
            .map(|(_, loaded)| loaded)
            .take_while(move |loaded| loaded.source.path == first.path)
    }
}
