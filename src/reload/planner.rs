//! Walks the saved text in order, and decides what becomes of each unit.

use std::collections::BTreeMap;

use super::changes::{Change, Changes, Viewer};
use super::entries::EntryKind;
use super::ledger::{Extra, NOT_RUN, Note, State};
use super::matching::{Fate, Matching, Old};
use super::moves::{line_pairs, moves_of};
use super::namespaces::holds_scripts;
use super::patch::{Patch, Removal};
use super::plan::{Inputs, Plan};
use super::rivals::Rivals;
use super::world::{At, World};
use crate::mirror::Move;
use crate::reload::units::{Facts, Key, NameKind, Role};

pub fn plan(inputs: &Inputs) -> Plan {
    let world = World::new(inputs);
    let matching = Matching::new(&world);
    let moves = world.nodes.iter().enumerate().map(|(index, node)| moves_of(node, matching.fates(index))).collect();
    let mut planner = Planner {
        inputs,
        gone: matching.gone.clone(),
        world,
        matching,
        moves,
        changes: Changes::default(),
        rivals: Rivals::default(),
        notes: BTreeMap::new(),
        stuck: Vec::new(),
        new_modules: Vec::new(),
        patch: Patch::default(),
        plan: Plan::default(),
    };
    planner.retire_gone_units();
    for (node, units) in planner.world.order.clone() {
        if planner.may_change(node) {
            units.for_each(|unit| planner.consider(At { node, unit }));
        }
    }
    planner.consider_initializers();
    planner.note_what_is_stuck();
    planner.finish()
}

pub(super) struct Planner<'a> {
    pub inputs: &'a Inputs<'a>,
    pub world: World<'a>,
    pub matching: Matching,
    pub gone: Vec<Old>,
    /// By node.
    pub moves: Vec<Move>,
    pub changes: Changes,
    pub rivals: Rivals,
    pub notes: BTreeMap<At, Note>,
    /// Each with its node.
    pub stuck: Vec<(usize, Extra)>,
    pub new_modules: Vec<Vec<String>>,
    /// Its `source` fields count nodes until the end.
    pub patch: Patch,
    pub plan: Plan,
}

/// Why a unit is to be evaluated.
#[derive(Clone, Copy, PartialEq)]
enum Cause<'a> {
    /// The session lacks it.
    Missing,
    /// It uses this name.
    Uses(&'a str),
    /// Its line has moved, or another definition of the same thing was removed or evaluated.
    Disturbed,
}

impl Planner<'_> {
    /// Whether a file's units need to be looked at. Most files of a large package do not.
    fn may_change(&self, node: usize) -> bool {
        let node = &self.world.nodes[node];
        let has_notes =
            node.before.is_some_and(|loaded| !loaded.source.notes.is_empty() || loaded.source.stopped_at.is_some());
        node.after.as_ref().is_some_and(|after| {
            node.settles || has_notes || after.is_concerned(self.changes.names(), self.rivals.hashes())
        })
    }

    fn consider(&mut self, at: At) {
        let (node, facts) = (&self.world.nodes[at.node], self.world.unit(at).facts.clone());
        let (before, fate) = (node.before, self.matching.fate(at.node, at.unit));
        let note = before
            .zip(if let Fate::Kept(old) = fate { Some(old) } else { None })
            .and_then(|(loaded, old)| loaded.note(old));
        let may_be_concerned = [&facts.uses.eager, &facts.uses.quoted, &facts.docstring_uses]
            .into_iter()
            .any(|names| self.changes.may_concern(names))
            || facts.keys.iter().any(|key| self.rivals.may_contest(key));
        if !node.settles && note.is_none() && !may_be_concerned {
            return;
        }
        let module = self.world.module(at);
        if matches!(facts.role, Role::Include(_)) || module.is_empty() {
            let problem = self.world.unreadable.get(&at).cloned();
            return problem.into_iter().for_each(|problem| self.note(at, State::Failed, problem));
        }
        let viewer =
            Viewer { module: &module, is_users: matches!(fate, Fate::Adopted { .. }) && !self.has_methods(&facts) };
        let is_loaded = !matches!(fate, Fate::New)
            && note.as_ref().is_none_or(|note| matches!(note.state, State::Outdated | State::Irreparable));
        let used = self.dependency(&facts, viewer);
        let is_retried =
            note.is_none() || self.world.nodes.iter().any(|other| other.settles && other.root == node.root);
        let cause = match used {
            Some(name) if is_loaded => Some(Cause::Uses(name)),
            _ if !is_loaded => (used.is_some() || is_retried).then_some(Cause::Missing),
            _ => self.is_disturbed(at, &fate, &module).then_some(Cause::Disturbed),
        };
        self.notes.extend(note.clone().map(|note| (at, Note { unit: at.unit, ..note })));
        match cause {
            Some(cause) => self.evaluate(at, &fate, cause, note.map(|note| note.state)),
            None if is_loaded => self.keep(at, &fate, viewer),
            None => {}
        }
    }

    /// A changed name for which a unit must be evaluated again.
    fn dependency<'f>(&self, facts: &'f Facts, viewer: Viewer) -> Option<&'f str> {
        if !self.changes.may_concern(&facts.uses.eager) && !self.changes.may_concern(&facts.uses.quoted) {
            return None;
        }
        let find = |change: Change, names: &'f [String], only_macros: bool| {
            let names = names.iter().filter(|name| !only_macros || name.trim_start_matches('.').starts_with('@'));
            self.changes.find(&self.world, change, viewer, names)
        };
        // What other units have computed is state, which only the user may throw away.
        let makes_code = self.has_methods(facts);
        let generates = facts.generates || self.calls_generator(facts);
        find(Change::Rebound, &facts.uses.eager, false)
            .or_else(|| find(Change::Behaviour, &facts.uses.calls, !makes_code))
            .or_else(|| find(Change::Quotes, &facts.uses.eager, !generates))
            .or_else(|| find(Change::Rebound, &facts.uses.quoted, false).filter(|_| generates))
    }

    fn is_disturbed(&self, at: At, fate: &Fate, module: &[String]) -> bool {
        let (node, unit) = (&self.world.nodes[at.node], self.world.unit(at));
        let has_moved = || match (fate, node.before) {
            (Fate::Kept(old), Some(loaded)) => {
                line_pairs(&loaded.parsed.units()[*old], unit).any(|(old, new)| old != new)
            }
            (Fate::Adopted { evaluated, .. }, _) => {
                evaluated.line != unit.line || evaluated.facts.line_starts != unit.facts.line_starts
            }
            _ => false,
        };
        let is_latest = matches!(fate, Fate::Adopted { is_latest: true, .. });
        let is_contested = |key: &Key| self.rivals.contest(node.root, module, key, is_latest);
        // A script assigns one variable many times.
        let keys = unit.facts.keys.iter().filter(|key| key.is_method || self.may_run(&unit.facts, module));
        unit.facts.bakes_line && has_moved() || keys.into_iter().any(is_contested)
    }

    fn evaluate(&mut self, at: At, fate: &Fate, cause: Cause, state: Option<State>) {
        let (facts, module) = (self.world.unit(at).facts.clone(), self.world.module(at));
        let viewer = Viewer { module: &module, is_users: false };
        if !self.may_run(&facts, &module) {
            return match cause {
                Cause::Missing if state == Some(State::Skipped) => {}
                Cause::Missing => self.postpone(at, State::Skipped, NOT_RUN.to_owned()),
                Cause::Uses(name) => self.postpone(at, State::Outdated, outdated(name)),
                Cause::Disturbed => {}
            };
        }
        let old = match (fate, self.world.nodes[at.node].before) {
            (Fate::Kept(old), Some(loaded)) if cause != Cause::Missing || state == Some(State::Failed) => {
                Some(Old::of_loaded(at.node, loaded, *old))
            }
            (Fate::Adopted { evaluated, .. }, _) => Some(evaluated.clone()),
            _ => None,
        };
        if let Some(name) = self.irreplaceable(&facts, viewer, old.as_ref().filter(|_| matches!(cause, Cause::Uses(_))))
        {
            let text = format!(
                "The session still has the old `{name}`, because Julia replaces types and constants only from version 1.12 on."
            );
            return self.note(at, if cause == Cause::Missing { State::Blocked } else { State::Irreparable }, text);
        }
        self.notes.remove(&at);
        let repeats = cause != Cause::Missing && self.has_lasting_effect(&facts, &module, old.as_ref());
        if repeats {
            self.note(
                at,
                State::Irreparable,
                "This ran again because something that it uses changed. What its first run did is not undone."
                    .to_owned(),
            );
        }
        old.inspect(|old| self.retire(old));
        self.reload_included(at);
        self.announce(at, viewer, true);
        let step = self.step(at, false);
        self.patch.steps.push(step);
        match cause {
            Cause::Missing => self.list_unit(EntryKind::Applied, at, None),
            Cause::Uses(name) => {
                let reason = format!("It uses `{}`.", name.trim_start_matches('.'));
                self.list_unit(EntryKind::Dependant, at, Some(reason));
            }
            Cause::Disturbed => self.list_unit(EntryKind::Dependant, at, None),
        }
        if let Role::Module(name) = &facts.role {
            self.new_modules.push([&module[..], std::slice::from_ref(name)].concat());
        }
    }

    /// The code stays as the session has it.
    fn keep(&mut self, at: At, fate: &Fate, viewer: Viewer) {
        let facts = self.world.unit(at).facts.clone();
        let old = match (fate, self.world.nodes[at.node].before) {
            (Fate::Adopted { evaluated, twin, .. }, _) => {
                let mut adoption = self.step(at, false);
                let first_line = |facts: &Facts| i64::from(facts.line_starts.first().map_or(0, |(_, line)| *line));
                adoption.shift = i64::from(adoption.piece.line) + first_line(&facts)
                    - i64::from(evaluated.line)
                    - first_line(&evaluated.facts);
                (adoption.piece.line, adoption.piece.code) = (evaluated.line, evaluated.code.clone());
                self.patch.adoptions.push(adoption);
                if twin.is_none() {
                    self.announce(at, Viewer { is_users: true, ..viewer }, false);
                    if self.may_run(&facts, viewer.module) {
                        self.list_unit(EntryKind::Applied, at, None);
                    }
                }
                // Removing the loaded text takes its docstring, which may be the same one.
                let loaded = twin
                    .zip(self.world.nodes[at.node].before)
                    .map(|(twin, loaded)| Old::of_loaded(at.node, loaded, twin));
                Some(loaded.filter(|loaded| loaded.facts.docstring.is_some()).unwrap_or(evaluated.clone()))
            }
            (Fate::Kept(old), Some(loaded)) if loaded.parsed.units()[*old].facts.docstring != facts.docstring => {
                Some(Old::of_loaded(at.node, loaded, *old))
            }
            _ => None,
        };
        let is_interpolated = [Change::Rebound, Change::Behaviour]
            .into_iter()
            .any(|change| self.changes.find(&self.world, change, viewer, &facts.docstring_uses).is_some());
        if let Some(old) = old.as_ref().filter(|old| old.facts.docstring.is_some()) {
            self.patch.removals.push(Removal { piece: self.piece(old), docstring_only: true });
        }
        if facts.docstring.is_some() && (old.is_some() || is_interpolated) {
            let step = self.step(at, true);
            self.patch.steps.push(step);
        }
        if old.is_some() && matches!(fate, Fate::Kept(_)) {
            self.list_unit(EntryKind::Applied, at, Some("Its docstring changed.".to_owned()));
        }
        let holds_state =
            holds_scripts(viewer.module) || !facts.defines.is_empty() || !facts.effects.is_empty() || facts.generates;
        let used = self.changes.find(&self.world, Change::Behaviour, viewer, &facts.uses.calls);
        let used = used.or_else(|| self.changes.find(&self.world, Change::Pending, viewer, &facts.uses.eager));
        if let Some(name) = used.filter(|_| holds_state && !self.notes.contains_key(&at)) {
            self.postpone(at, State::Outdated, outdated(name));
        }
    }

    /// Record what a unit that is evaluated, or that the user has evaluated, changes for others.
    fn announce(&mut self, at: At, origin: Viewer, is_evaluated: bool) {
        let facts = self.world.unit(at).facts.clone();
        for defined in &facts.defines {
            let name = defined.name.trim_start_matches('.');
            let is_callable = matches!(defined.kind, NameKind::Function | NameKind::Extension | NameKind::Type);
            if is_callable && self.world.owns(name) {
                self.changes.add(&self.world, Change::Behaviour, origin, name);
            }
            if defined.kind > NameKind::Function && !self.keeps_meaning(defined, origin) {
                self.patch.replaces_types |= defined.kind == NameKind::Type;
                self.changes.add(&self.world, Change::Rebound, origin, name);
            }
            self.patch.touched.push(name.to_owned());
        }
        self.rivals.add(self.world.nodes[at.node].root, origin.module, facts.keys.iter(), is_evaluated);
    }

    /// Julia runs `__init__` once, when the module is loaded.
    fn consider_initializers(&mut self) {
        let name = "__init__".to_owned();
        for at in self.world.definitions(&name).map(|(at, _)| at).collect::<Vec<_>>() {
            let module = self.world.module(at);
            let is_own = |origin: &[String]| origin == module;
            if self.new_modules.iter().any(|new| is_own(new)) {
                let mut call = self.step(at, false);
                (call.piece.code, call.piece.id) = ("__init__()".to_owned(), String::new());
                self.patch.steps.push(call);
            } else if !holds_scripts(&module)
                && !self.notes.contains_key(&at)
                && self
                    .changes
                    .find(&self.world, Change::Behaviour, Viewer { module: &module, is_users: false }, [&name])
                    .is_some()
            {
                self.note(
                    at,
                    State::Irreparable,
                    "`__init__` ran when the module was loaded. It, or something that it uses, has changed since."
                        .to_owned(),
                );
            }
        }
    }

    fn postpone(&mut self, at: At, state: State, message: String) {
        let (facts, module) = (self.world.unit(at).facts.clone(), self.world.module(at));
        let values =
            facts.defines.iter().filter(|defined| matches!(defined.kind, NameKind::Variable | NameKind::Constant));
        values.for_each(|defined| {
            self.changes.add(&self.world, Change::Pending, Viewer { module: &module, is_users: false }, &defined.name)
        });
        self.note(at, state, message);
    }

    fn note(&mut self, at: At, state: State, message: String) {
        self.notes.insert(at, Note { unit: at.unit, id: self.world.unit(at).id(), state, message, offset: 0 });
    }
}

fn outdated(name: &str) -> String {
    format!("This last ran before `{name}` changed.")
}
