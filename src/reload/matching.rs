//! Pairs the units that the session has with those of the saved text.
//!
//! Two units match if they stand in the same module and have the same fingerprint, which ignores spacing, comments and
//! the docstring. So an edited method is no pair: its old text is *gone*, and its new text is *new*.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::include_graph::{IncludeGraph, Node};
use super::record::{ExtraKind, Loaded, UnitState};
use super::units::{Facts, Key, NameKind, Role, Unit};

pub struct Matching {
    /// By node and by unit of its saved text. The list is empty for a node that is not edited.
    matches: Vec<Vec<Match>>,
    /// What the session has, and the saved text has not.
    pub gone: Vec<OldUnit>,
    /// All that the session has beyond the loaded texts, whether the saved text has it or not.
    pub extras: Vec<OldUnit>,
}

/// What the session has of a unit of the saved text.
#[derive(Clone, Debug)]
pub enum Match {
    /// It is the unit of the loaded text with this index.
    Unchanged(usize),
    /// The session has it from elsewhere: it has moved here from another file, or it was removed without being undone and
    /// has come back.
    Present,
    /// The user has evaluated it from the buffer before saving. The save adopts that evaluation, and does not repeat it.
    Adopted {
        evaluated: OldUnit,
        /// The index of the same code in the loaded text, if the session has run that too.
        loaded_index: Option<usize>,
        /// The user has evaluated no other definition of the same method or name since.
        is_latest: bool,
    },
    New,
}

/// A unit that the session has, from a loaded text or from one of its extras.
#[derive(Clone, Debug)]
pub struct OldUnit {
    pub node: usize,
    pub module: Vec<String>,
    /// The line at which it was evaluated.
    pub line: u32,
    pub code: String,
    pub facts: Arc<Facts>,
    /// `None` for a unit of the loaded text.
    pub extra: Option<ExtraKind>,
    /// Evaluating it threw, so the session may have a part of it.
    pub has_failed: bool,
}

impl Matching {
    pub fn new(graph: &IncludeGraph) -> Matching {
        let mut matching = Matching { matches: Vec::new(), gone: Vec::new(), extras: Vec::new() };
        for (index, node) in graph.nodes.iter().enumerate() {
            let extras = node.before.map(|loaded| OldUnit::of_extras(index, loaded)).unwrap_or_default();
            matching.extras.extend(extras.iter().cloned());
            let matches = if node.is_edited { matching.match_file(index, node, extras) } else { Vec::new() };
            matching.matches.push(matches);
        }
        matching.match_across_files(graph);
        matching
    }

    pub fn of_unit(&self, node: usize, unit: usize) -> Match {
        // In a file that is not edited, each unit is itself.
        self.matches[node].get(unit).cloned().unwrap_or(Match::Unchanged(unit))
    }

    /// One match for each unit of an edited file, and none for another file.
    pub fn of_node(&self, node: usize) -> &[Match] {
        &self.matches[node]
    }

    /// Match each saved unit of one file, and add what is left of the session's units to `gone`.
    fn match_file(&mut self, node_index: usize, node: &Node, extras: Vec<OldUnit>) -> Vec<Match> {
        // A file may have the same code twice. Such units are paired in order.
        let loaded_units = node.before.map_or(&[][..], |loaded| loaded.parsed.units());
        let mut unmatched: FxHashMap<(u64, &[String]), VecDeque<usize>> = FxHashMap::default();
        for (index, unit) in loaded_units.iter().enumerate() {
            unmatched.entry((unit.facts.code, &unit.modules)).or_default().push_back(index);
        }

        let mut extras = UnmatchedExtras::new(extras);
        let mut matches = Vec::new();
        for unit in node.after.iter().flat_map(|parsed| parsed.units()) {
            let loaded_index = unmatched.get_mut(&(unit.facts.code, &unit.modules)).and_then(VecDeque::pop_front);
            matches.push(match_unit(node, unit, loaded_index, &mut extras));
        }

        if let Some(loaded) = node.before {
            let mut left: Vec<usize> = unmatched.into_values().flatten().collect();
            left.sort_unstable();
            for index in left {
                let old = OldUnit::of_loaded(node_index, loaded, index);
                // A unit that was skipped or blocked has left nothing to remove.
                if loaded.has_run(index) || old.has_failed {
                    self.gone.push(old);
                }
            }
        }
        self.gone.extend(extras.units.into_iter().flatten());
        matches
    }

    /// Pair a unit that is gone from one file with the same code that is new in another file of its module. Moving
    /// `const CACHE = Dict()` to another file then keeps the cache.
    fn match_across_files(&mut self, graph: &IncludeGraph) {
        // The values are indices in `gone`.
        let mut movable: FxHashMap<(u64, Vec<String>, usize), Vec<usize>> = FxHashMap::default();
        for (index, old) in self.gone.iter().enumerate() {
            if old.extra.is_none() && !old.has_failed && is_movable(&old.facts) {
                let key = (old.facts.code, old.module.clone(), graph.nodes[old.node].program);
                movable.entry(key).or_default().push(index);
            }
        }

        let mut moved = Vec::new();
        for at in graph.edited_units() {
            let Some(matched @ Match::New) = self.matches[at.node].get_mut(at.unit) else { continue };
            let facts = &graph.unit(at).facts;
            if !is_movable(facts) {
                continue;
            }
            let key = (facts.code, graph.module(at), graph.nodes[at.node].program);
            if let Some(index) = movable.get_mut(&key).and_then(Vec::pop) {
                *matched = Match::Present;
                moved.push(index);
            }
        }
        moved.sort_unstable();
        for index in moved.into_iter().rev() {
            self.gone.remove(index);
        }
    }
}

/// `loaded_index` is the index of the same code in the loaded text, if it has any.
fn match_unit(node: &Node, unit: &Unit, loaded_index: Option<usize>, extras: &mut UnmatchedExtras) -> Match {
    if loaded_index.is_some() {
        // The loaded text has overwritten any earlier load of the same code, so those need no removal.
        while extras.take(ExtraKind::Superseded, node, unit).is_some() {}
    }
    let index_if_run = loaded_index.filter(|index| node.before.is_some_and(|loaded| loaded.has_run(*index)));
    if let Some((position, evaluated)) = extras.take(ExtraKind::Evaluated, node, unit) {
        let is_latest = !extras.is_redefined_after(position, &evaluated.facts.keys);
        return Match::Adopted { evaluated, loaded_index: index_if_run, is_latest };
    }
    if index_if_run.is_none() && extras.take(ExtraKind::Stuck, node, unit).is_some() {
        return Match::Present;
    }
    loaded_index.map_or(Match::New, Match::Unchanged)
}

/// The units of one file's extras, in the order in which they were evaluated.
struct UnmatchedExtras {
    /// `None` for those that have been matched.
    units: Vec<Option<OldUnit>>,
    /// The kind and the facts of each, also after it has been matched.
    history: Vec<(Option<ExtraKind>, Arc<Facts>)>,
}

impl UnmatchedExtras {
    fn new(units: Vec<OldUnit>) -> UnmatchedExtras {
        let history = units.iter().map(|old| (old.extra, old.facts.clone())).collect();
        UnmatchedExtras { units: units.into_iter().map(Some).collect(), history }
    }

    /// Take the latest one of this kind that matches a saved unit. Return it with its position.
    fn take(&mut self, kind: ExtraKind, node: &Node, unit: &Unit) -> Option<(usize, OldUnit)> {
        let is_match = |old: &OldUnit| {
            old.extra == Some(kind)
                && old.facts.code == unit.facts.code
                && node.key.module.iter().chain(&*unit.modules).eq(&old.module)
        };
        let position = self.units.iter().rposition(|old| old.as_ref().is_some_and(is_match))?;
        Some((position, self.units[position].take()?))
    }

    /// Whether a later evaluation has defined one of these methods or names again.
    fn is_redefined_after(&self, position: usize, keys: &[Key]) -> bool {
        self.history[position + 1..]
            .iter()
            .any(|(kind, facts)| *kind != Some(ExtraKind::Stuck) && facts.keys.iter().any(|key| keys.contains(key)))
    }
}

impl OldUnit {
    /// The unit of a loaded text with this index.
    pub fn of_loaded(node: usize, loaded: &Loaded, index: usize) -> OldUnit {
        let unit = &loaded.parsed.units()[index];
        OldUnit {
            node,
            module: loaded.source.module_of(unit),
            line: unit.line,
            code: loaded.parsed.outline().code(unit).into_owned(),
            facts: unit.facts.clone(),
            extra: None,
            has_failed: loaded.note(index).is_some_and(|note| note.state == UnitState::Failed),
        }
    }

    /// The units of all extras of a source, in the order in which they were evaluated.
    pub fn of_extras(node: usize, loaded: &Loaded) -> Vec<OldUnit> {
        let mut units = Vec::new();
        for (extra, parsed) in loaded.extras() {
            let mut seen = FxHashSet::default();
            for unit in parsed.units() {
                if extra.by_revise {
                    // Revise evaluates equal expressions only once.
                    let is_first = counts_as_revised(unit, loaded) && seen.insert((unit.facts.code, &unit.modules));
                    if !is_first {
                        continue;
                    }
                }
                units.push(OldUnit {
                    node,
                    module: [&extra.module[..], &unit.modules].concat(),
                    line: extra.line + unit.line - 1,
                    code: parsed.outline().code(unit).into_owned(),
                    facts: unit.facts.clone(),
                    extra: Some(extra.kind),
                    has_failed: false,
                });
            }
        }
        units
    }
}

/// Whether what a unit leaves in the session is the same wherever the unit stands. Methods, a type's constructors and
/// docstrings record their file and line, and the path of an `include` is relative to its file.
fn is_movable(facts: &Facts) -> bool {
    let has_methods = facts.keys.iter().any(|key| key.is_method)
        || facts.defines.iter().any(|defined| defined.kind == NameKind::Type);
    !has_methods
        && !facts.is_opaque
        && !facts.bakes_line
        && facts.includes.is_empty()
        && facts.docstring.is_none()
        && !matches!(facts.role, Role::Include(_))
}

/// Whether a save can rely on Revise having evaluated a unit of a text that is newer than the `loaded` one.
///
/// Revise evaluates the units that are new. But it does not say at which line it did so, or which files it included, and
/// it does not initialize a new module. Units for which any of that matters are evaluated again.
fn counts_as_revised(unit: &Unit, loaded: &Loaded) -> bool {
    if unit.facts.role != Role::Code || !is_movable(&unit.facts) || unit.facts.includes_unknown {
        return false;
    }
    let mut of_same_module = loaded.parsed.units().iter().filter(|old| old.modules == unit.modules).peekable();
    let is_module_loaded = of_same_module.peek().is_some();
    is_module_loaded && of_same_module.all(|old| old.facts.code != unit.facts.code)
}
