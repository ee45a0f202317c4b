//! Pairs the units that the session has with those of the saved text.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parsed;
use super::ledger::{ExtraKind, Loaded, State};
use super::world::{Node, World};
use crate::reload::units::{Facts, NameKind, Role, Unit};

/// What the session has of a unit of the saved text.
#[derive(Clone, Debug)]
pub enum Fate {
    /// It is this unit of the loaded text.
    Kept(usize),
    /// The session has it from elsewhere: from another file, or from before it was removed.
    Present,
    /// The user has evaluated it from the buffer. `twin` is the same code in the loaded text.
    Adopted {
        evaluated: Old,
        twin: Option<usize>,
        is_latest: bool,
    },
    New,
}

/// A unit that the session has.
#[derive(Clone, Debug)]
pub struct Old {
    pub node: usize,
    pub module: Vec<String>,
    pub line: u32,
    pub code: String,
    pub facts: Arc<Facts>,
    /// `None` for a unit of the loaded text.
    pub extra: Option<ExtraKind>,
    pub has_failed: bool,
}

impl Old {
    pub fn of_loaded(node: usize, loaded: &Loaded, index: usize) -> Old {
        let unit = &loaded.parsed.units()[index];
        Old {
            node,
            module: [&loaded.source.module[..], &unit.modules].concat(),
            line: unit.line,
            code: loaded.parsed.outline().code(unit).into_owned(),
            facts: unit.facts.clone(),
            extra: None,
            has_failed: loaded.note(index).is_some_and(|note| note.state == State::Failed),
        }
    }
}

pub struct Matching {
    /// By node and unit. It is empty for a node that does not settle, whose units are all kept.
    fates: Vec<Vec<Fate>>,
    /// What the session has, and the saved text has not.
    pub gone: Vec<Old>,
    /// All that the session has beyond the loaded texts.
    pub extras: Vec<Old>,
}

impl Matching {
    pub fn new(world: &World) -> Matching {
        let mut matching = Matching { fates: Vec::new(), gone: Vec::new(), extras: Vec::new() };
        for (index, node) in world.nodes.iter().enumerate() {
            let extras = node.before.map(|loaded| extras_of(index, loaded)).unwrap_or_default();
            matching.extras.extend(extras.iter().cloned());
            let fates = if node.settles { matching.match_node(index, node, extras) } else { Vec::new() };
            matching.fates.push(fates);
        }
        matching.match_across_files(world);
        matching
    }

    pub fn fate(&self, node: usize, unit: usize) -> Fate {
        self.fates[node].get(unit).cloned().unwrap_or(Fate::Kept(unit))
    }

    pub fn fates(&self, node: usize) -> &[Fate] {
        &self.fates[node]
    }

    fn match_node(&mut self, index: usize, node: &Node, extras: Vec<Old>) -> Vec<Fate> {
        let old_units = node.before.map_or(&[][..], |loaded| loaded.parsed.units());
        let mut unmatched: FxHashMap<(u64, &[String]), VecDeque<usize>> = FxHashMap::default();
        for (number, unit) in old_units.iter().enumerate() {
            unmatched.entry((unit.facts.code, &unit.modules)).or_default().push_back(number);
        }
        let mut extras: Vec<Option<Old>> = extras.into_iter().map(Some).collect();
        let evaluated: Vec<Option<Arc<Facts>>> = extras
            .iter()
            .flatten()
            .map(|extra| (extra.extra != Some(ExtraKind::Stuck)).then(|| extra.facts.clone()))
            .collect();
        let is_latest = |place: usize, facts: &Facts| {
            !evaluated[place + 1..].iter().flatten().any(|later| later.keys.iter().any(|key| facts.keys.contains(key)))
        };
        let mut fates = Vec::new();
        for unit in node.after.iter().flat_map(|parsed| parsed.units()) {
            let twin = unmatched.get_mut(&(unit.facts.code, &unit.modules)).and_then(VecDeque::pop_front);
            let mut take = |kind: ExtraKind| {
                let is_same = |extra: &Old| {
                    extra.extra == Some(kind)
                        && extra.facts.code == unit.facts.code
                        && node.key.module.iter().chain(&*unit.modules).eq(&extra.module)
                };
                let place = extras.iter().rposition(|extra| extra.as_ref().is_some_and(is_same))?;
                Some((place, extras[place].take()?))
            };
            let is_loaded = twin.zip(node.before).is_some_and(|(twin, loaded)| loaded.has(twin));
            // An earlier load of the same code has been overwritten by this one.
            while twin.is_some() && take(ExtraKind::Superseded).is_some() {}
            fates.push(match take(ExtraKind::Evaluated) {
                Some((place, evaluated)) => Fate::Adopted {
                    is_latest: is_latest(place, &evaluated.facts),
                    evaluated,
                    twin: twin.filter(|_| is_loaded),
                },
                None if !is_loaded && take(ExtraKind::Stuck).is_some() => Fate::Present,
                None => twin.map_or(Fate::New, Fate::Kept),
            });
        }
        let mut left: Vec<usize> = unmatched.into_values().flatten().collect();
        left.sort_unstable();
        if let Some(loaded) = node.before {
            let gone = left.into_iter().map(|number| (loaded.has(number), Old::of_loaded(index, loaded, number)));
            self.gone.extend(gone.filter(|(is_loaded, old)| *is_loaded || old.has_failed).map(|(_, old)| old));
        }
        self.gone.extend(extras.into_iter().flatten());
        fates
    }

    /// A value or an effect that moves to another file of its module is not made again. Methods are, since they
    /// record their file.
    fn match_across_files(&mut self, world: &World) {
        let mut movable: FxHashMap<(u64, Vec<String>, usize), Vec<usize>> = FxHashMap::default();
        for (place, old) in self
            .gone
            .iter()
            .enumerate()
            .filter(|(_, old)| old.extra.is_none() && !old.has_failed && is_movable(&old.facts))
        {
            movable.entry((old.facts.code, old.module.clone(), world.nodes[old.node].root)).or_default().push(place);
        }
        let mut moved = Vec::new();
        for at in world.settling_units() {
            let Some(fate @ Fate::New) = self.fates[at.node].get_mut(at.unit) else { continue };
            let facts = &world.unit(at).facts;
            let twins = movable
                .get_mut(&(facts.code, world.module(at), world.nodes[at.node].root))
                .filter(|_| is_movable(facts));
            if let Some(place) = twins.and_then(Vec::pop) {
                *fate = Fate::Present;
                moved.push(place);
            }
        }
        moved.sort_unstable();
        moved.into_iter().rev().for_each(|place| drop(self.gone.remove(place)));
    }
}

/// Whether what a unit leaves in the session is the same wherever the unit stands.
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

/// Whether Revise has evaluated a unit of a later text, and that is to count. It leaves no word of the line at which it
/// did, nor of the files that it included, and it does not initialize a new module. Those units are evaluated again.
fn counts_as_revised(unit: &Unit, loaded: &Loaded) -> bool {
    let mut neighbours = loaded.parsed.units().iter().filter(|old| old.modules == unit.modules).peekable();
    unit.facts.role == Role::Code
        && is_movable(&unit.facts)
        && !unit.facts.includes_unknown
        && neighbours.peek().is_some()
        && neighbours.all(|old| old.facts.code != unit.facts.code)
}

pub fn extras_of(node: usize, loaded: &Loaded) -> Vec<Old> {
    let mut units = Vec::new();
    for extra in &loaded.source.extras {
        let parsed = Parsed::new(extra.text.clone());
        // Revise evaluates equal expressions once.
        let mut seen = FxHashSet::default();
        let counted = parsed.units().iter().filter(|unit| {
            !extra.by_revise || counts_as_revised(unit, loaded) && seen.insert((unit.facts.code, unit.modules.clone()))
        });
        units.extend(counted.map(|unit| Old {
            node,
            module: [&extra.module[..], &unit.modules].concat(),
            line: extra.line + unit.line - 1,
            code: parsed.outline().code(unit).into_owned(),
            facts: unit.facts.clone(),
            extra: Some(extra.kind),
            has_failed: false,
        }));
    }
    units
}
