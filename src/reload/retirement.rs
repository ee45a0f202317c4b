//! Takes out of the session what the saved text no longer has, or notes why that cannot be done.

use std::collections::BTreeMap;

use super::changes::{Change, Viewer};
use super::ledger::{Extra, ExtraKind};
use super::matching::{Fate, Old, extras_of};
use super::namespaces::holds_scripts;
use super::patch::{Binding, DefinedKind, DefinedName, Removal, Unbinding};
use super::planner::Planner;
use super::world::At;
use crate::reload::units::{Defined, Facts, NameKind, Role};

impl Planner<'_> {
    pub(super) fn retire_gone_units(&mut self) {
        let mut names: BTreeMap<(Vec<String>, String), (usize, u32)> = BTreeMap::new();
        let mut arrivals = Vec::new();
        for at in self.world.settling_units() {
            if let Some(Fate::New | Fate::Adopted { twin: None, .. }) = self.matching.fates(at.node).get(at.unit) {
                let (unit, module) = (self.world.unit(at), self.world.module(at));
                names.extend(
                    unit.facts
                        .defines
                        .iter()
                        .map(|defined| ((module.clone(), defined.name.clone()), (at.node, unit.line))),
                );
                arrivals.push(at);
            }
        }
        let gone = self.gone.clone();
        let deleted = self.retire_all(&gone, names);
        self.list_removed(deleted, &arrivals);
    }

    /// A unit that includes files under a condition is evaluated as it stands, so Julia loads them afresh, or not at all.
    pub(super) fn reload_included(&mut self, at: At) {
        let mut gone = Vec::new();
        for index in at.node + 1..self.world.nodes.len() * usize::from(!self.world.unit(at).facts.includes.is_empty()) {
            let node = &self.world.nodes[index];
            let is_below =
                node.parent.is_some_and(|parent| parent == at || self.world.nodes[parent.node].after.is_none());
            if let Some(loaded) = node.before.filter(|_| is_below && node.after.is_some()) {
                let units = (0..loaded.parsed.units().len()).filter(|unit| loaded.has(*unit));
                gone.extend(units.map(|unit| Old::of_loaded(index, loaded, unit)).chain(extras_of(index, loaded)));
            }
            if is_below {
                self.world.nodes[index].after = None;
            }
        }
        self.retire_all(&gone, BTreeMap::new());
        self.gone.append(&mut gone);
    }

    /// `names` has those that new units define, each with a node and a line. Return the units that had anything to delete.
    fn retire_all<'o>(
        &mut self,
        gone: &'o [Old],
        mut names: BTreeMap<(Vec<String>, String), (usize, u32)>,
    ) -> Vec<&'o Old> {
        let mut deleted = Vec::new();
        for old in gone.iter().filter(|old| old.extra != Some(ExtraKind::Stuck) && !old.module.is_empty()) {
            if self.fixed_name(old).is_some() {
                continue;
            }
            self.retire(old);
            if may_define(&old.facts) {
                deleted.push(old);
            }
            let viewer = Viewer { module: &old.module, is_users: false };
            // A later load has already assigned these anew. And a script's variables are the user's data.
            let keys = old.facts.keys.iter().filter(|key| {
                key.is_method
                    || old.extra != Some(ExtraKind::Superseded) && !holds_scripts(&old.module)
                    || !old.facts.computes && old.extra != Some(ExtraKind::Superseded)
            });
            self.rivals.add(self.world.nodes[old.node].root, &old.module, keys, false);
            for Defined { name, kind, .. } in &old.facts.defines {
                if matches!(kind, NameKind::Function | NameKind::Extension)
                    && self.world.owns(name.trim_start_matches('.'))
                {
                    self.changes.add(
                        &self.world,
                        Change::Behaviour,
                        Viewer { is_users: self.is_replaced_by_user(old), ..viewer },
                        name,
                    );
                }
                if *kind != NameKind::Variable || old.extra.is_none() {
                    names
                        .entry((old.module.clone(), name.clone()))
                        .or_insert((self.world.home(old.node), self.line_now(old)));
                }
                self.patch.touched.push(name.trim_start_matches('.').to_owned());
            }
        }
        names.into_iter().for_each(|((module, name), (node, line))| self.settle_name(module, name, node, line));
        deleted
    }

    /// Delete the methods and the docstrings of a unit, and the names that its macros made.
    pub(super) fn retire(&mut self, old: &Old) {
        let facts = &old.facts;
        self.patch.documents |= facts.documents();
        if may_define(facts) {
            self.patch.removals.push(Removal { piece: self.piece(old), docstring_only: false });
        }
        for DefinedName { name, kind } in
            self.hidden_names(old).into_iter().filter(|made| made.kind != DefinedKind::Method)
        {
            let (change, binding) = if kind == DefinedKind::Function {
                (Change::Behaviour, Binding::Function)
            } else {
                (Change::Rebound, Binding::Other)
            };
            if kind == DefinedKind::Variable && holds_scripts(&old.module) {
                continue;
            }
            self.patch.replaces_types |= kind == DefinedKind::Type;
            self.changes.add(&self.world, change, Viewer { module: &old.module, is_users: false }, &name);
            self.patch.touched.push(name.clone());
            if self.world.kind_in(&old.module, &name).is_none() {
                let (source, line) = (self.world.home(old.node), self.line_now(old));
                self.patch.unbindings.push(Unbinding {
                    module: old.module.clone(),
                    name,
                    kind: binding,
                    late: true,
                    source,
                    line,
                });
            }
        }
    }

    /// Unbind a name that is gone, or that is to be another kind of thing.
    fn settle_name(&mut self, module: Vec<String>, name: String, source: usize, line: u32) {
        let earlier = self.loaded_definitions(&module, &name);
        let Some(before) = earlier.iter().max_by_key(|old| old.kind).filter(|old| old.kind >= NameKind::Function)
        else {
            return;
        };
        let after = self.world.kind_in(&module, &name);
        let is_same_import = || {
            self.world
                .definitions_in(&module, &name)
                .any(|new| new.kind == NameKind::Import && new.shape_uses == before.shape_uses)
        };
        let is_data = holds_scripts(&module)
            && (after == Some(NameKind::Variable) || after.is_none() && before.kind == NameKind::Variable);
        let is_fixed = !self.inputs.can_rebind && before.kind > NameKind::Variable;
        if after == Some(before.kind) && (before.kind != NameKind::Import || is_same_import()) || is_data || is_fixed {
            return;
        }
        let kind = match before.kind {
            NameKind::Function if after.is_none() => Binding::Function,
            NameKind::Import => Binding::Import,
            _ => Binding::Other,
        };
        self.patch.replaces_types |= before.kind == NameKind::Type;
        self.changes.add(&self.world, Change::Rebound, Viewer { module: &module, is_users: false }, &name);
        self.patch.unbindings.push(Unbinding { module, name, kind, late: false, source, line });
    }

    /// Keep a record of each unit that is gone and has left something behind. If it comes back, nothing need be done.
    pub(super) fn note_what_is_stuck(&mut self) {
        for old in self.gone.clone() {
            let is_of_file =
                old.extra.is_none_or(|kind| kind == ExtraKind::Stuck) && !old.has_failed && !old.module.is_empty();
            let remark = match self.fixed_name(&old) {
                // The new definition has a diagnostic of its own.
                Some(name)
                    if self
                        .world
                        .definitions_in(&old.module, &name)
                        .any(|new| matches!(new.kind, NameKind::Type | NameKind::Constant)) =>
                {
                    None
                }
                Some(name) => Some(format!(
                    "The session still has the old `{name}`, because Julia replaces or removes such a name only from version 1.12 on."
                )),
                None => match self.leftover(&old).filter(|_| is_of_file) {
                    None => continue,
                    remark => remark,
                },
            };
            let extra = Extra {
                kind: ExtraKind::Stuck,
                module: old.module.clone(),
                text: old.code.as_str().into(),
                line: self.line_now(&old),
                remark,
                by_revise: false,
            };
            self.stuck.push((self.world.home(old.node), extra));
        }
    }

    fn leftover(&mut self, old: &Old) -> Option<String> {
        for Defined { name, kind, .. } in &old.facts.defines {
            let remains = || self.world.definitions_in(&old.module, name).any(|new| new.kind == *kind);
            match kind {
                NameKind::Export if !remains() => {
                    return Some(format!("The session still exports `{name}`: Julia cannot take an export back."));
                }
                NameKind::Using if !remains() => {
                    return Some(format!(
                        "The session still has the names from `using {name}`: Julia cannot take that back."
                    ));
                }
                NameKind::Function if name == "__init__" && !remains() && !holds_scripts(&old.module) => {
                    return Some("The removed `__init__` has run in the session.".to_owned());
                }
                _ => {}
            }
        }
        let first_line: String = old.code.lines().next().unwrap_or_default().chars().take(60).collect();
        let has_effect = !holds_scripts(&old.module) && self.has_lasting_effect(&old.facts, &old.module, Some(old));
        has_effect.then(|| {
            format!("The session has run `{first_line}`, which is no longer here. What that did is not undone.")
        })
    }

    /// Whether the user has evaluated what takes the place of a definition.
    fn is_replaced_by_user(&self, old: &Old) -> bool {
        let replaces = |fate: &Fate| matches!(fate, Fate::Adopted { evaluated, .. } if evaluated.facts.keys.iter().any(|key| old.facts.keys.contains(key)));
        !self.matching.extras.is_empty() && self.matching.fates(old.node).iter().any(replaces)
    }

    /// The line of the saved text that is nearest to where a unit stood.
    pub(super) fn line_now(&self, old: &Old) -> u32 {
        if self.world.home(old.node) == old.node { self.moves[old.node].apply(old.line) } else { 1 }
    }
}

/// Whether a unit may have left methods or docstrings in the session.
fn may_define(facts: &Facts) -> bool {
    let has_definitions = !facts.keys.is_empty()
        || facts.is_opaque
        || !facts.defines.is_empty()
        || !facts.computes
        || facts.docstring.is_some();
    has_definitions && matches!(facts.role, Role::Code | Role::ModuleDocstring(_))
}
