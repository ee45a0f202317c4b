//! What a unit does when it is evaluated, and what the session has of it.

use super::changes::{Change, Viewer};
use super::ledger::ExtraKind;
use super::matching::Old;
use super::namespaces::holds_scripts;
use super::patch::{DefinedKind, DefinedName};
use super::planner::Planner;
use crate::reload::units::{Defined, Effect, Facts, NameKind};

impl Planner<'_> {
    /// In Main, a save evaluates nothing that may take long.
    pub(super) fn may_run(&self, facts: &Facts, module: &[String]) -> bool {
        let only_defines =
            |callee: &Option<String>| callee.as_ref().is_some_and(|callee| self.world.emits(callee) == Some(true));
        let is_definition = || {
            !facts.computes
                && !facts.includes_unknown
                && facts.effects.iter().all(|effect| only_defines(&effect.callee))
        };
        !holds_scripts(module) || self.inputs.runs_statements || is_definition()
    }

    pub(super) fn calls_generator(&self, facts: &Facts) -> bool {
        facts
            .effects
            .iter()
            .filter_map(|effect| effect.callee.as_ref())
            .any(|callee| self.world.emits(callee).is_some())
    }

    pub(super) fn has_methods(&self, facts: &Facts) -> bool {
        facts.keys.iter().any(|key| key.is_method) || facts.generates || self.calls_generator(facts)
    }

    /// Whether the session has this very definition of a name, and no other.
    pub(super) fn keeps_meaning(&self, defined: &Defined, viewer: Viewer) -> bool {
        let earlier: Vec<Defined> = self
            .loaded_definitions(viewer.module, &defined.name)
            .into_iter()
            .filter(|old| old.kind > NameKind::Function)
            .collect();
        let is_changed = defined.kind != NameKind::Import
            && self.changes.find(&self.world, Change::Rebound, viewer, &defined.shape_uses).is_some();
        let has_other = earlier.iter().any(|old| old.shape != defined.shape);
        defined.shape.is_some() && !earlier.is_empty() && !has_other && !is_changed
    }

    /// A name that evaluating these facts would have to bind anew, if this Julia cannot.
    pub(super) fn irreplaceable(&mut self, facts: &Facts, viewer: Viewer, old: Option<&Old>) -> Option<String> {
        if self.inputs.can_rebind {
            return None;
        }
        let is_fixed = |kind: NameKind| matches!(kind, NameKind::Type | NameKind::Constant);
        let is_taken = |name: &str| self.loaded_definitions(viewer.module, name).iter().any(|old| is_fixed(old.kind));
        let written = facts.defines.iter().find(|defined| {
            defined.kind > NameKind::Function && is_taken(&defined.name) && !self.keeps_meaning(defined, viewer)
        });
        let written = written.map(|defined| defined.name.clone());
        let made = old.map(|old| self.hidden_names(old)).unwrap_or_default();
        written.or(made
            .into_iter()
            .find(|made| matches!(made.kind, DefinedKind::Type | DefinedKind::Constant))
            .map(|made| made.name))
    }

    /// Whether a unit has done something that outlasts its definitions.
    pub(super) fn has_lasting_effect(&mut self, facts: &Facts, module: &[String], old: Option<&Old>) -> bool {
        let made_code = !facts.effects.is_empty() && old.is_some_and(|old| !self.hidden_names(old).is_empty());
        facts.effects.iter().any(|Effect { callee, target }| {
            let is_macro = callee.as_ref().is_some_and(|callee| callee.starts_with('@'));
            let defines =
                is_macro && made_code || callee.as_ref().is_some_and(|callee| self.world.emits(callee) == Some(true));
            let is_made_anew =
                self.changes.find(&self.world, Change::Rebound, Viewer { module, is_users: false }, target).is_some();
            let is_container = target.as_ref().is_some_and(|target| {
                self.world
                    .kind_in(module, target)
                    .is_none_or(|kind| matches!(kind, NameKind::Constant | NameKind::Variable))
            });
            !(defines || is_made_anew && is_container)
        })
    }

    /// A type, constant, module or import of a unit that is gone, if this Julia must keep it.
    pub(super) fn fixed_name(&mut self, old: &Old) -> Option<String> {
        if self.inputs.can_rebind || old.has_failed || old.module.is_empty() {
            return None;
        }
        let is_reloaded = old.extra == Some(ExtraKind::Superseded);
        let stays = |defined: &Defined| {
            self.world.definitions_in(&old.module, &defined.name).any(|new| {
                new.kind == defined.kind && (is_reloaded || new.shape.is_some() && new.shape == defined.shape)
            })
        };
        let written = old
            .facts
            .defines
            .iter()
            .find(|defined| defined.kind > NameKind::Variable && !stays(defined))
            .map(|defined| defined.name.clone());
        let is_fixed = |made: &DefinedName| matches!(made.kind, DefinedKind::Type | DefinedKind::Constant);
        written.or_else(|| self.hidden_names(old).into_iter().find(is_fixed).map(|made| made.name))
    }

    /// What a unit defined that its syntax does not show. If the session has not been asked yet, it will be.
    pub(super) fn hidden_names(&mut self, old: &Old) -> Vec<DefinedName> {
        if !old.facts.is_opaque && !self.calls_generator(&old.facts) {
            return Vec::new();
        }
        let piece = self.piece(old);
        let Some(made) = self.inputs.defined_names.get(&piece) else {
            self.plan.questions.extend((!self.plan.questions.contains(&piece)).then_some(piece));
            return Vec::new();
        };
        made.iter().filter(|made| !old.facts.defines.iter().any(|defined| defined.name == made.name)).cloned().collect()
    }

    /// The definitions of a name that the session has.
    pub(super) fn loaded_definitions(&self, module: &[String], name: &str) -> Vec<Defined> {
        let mut units: Vec<&Facts> =
            self.matching.extras.iter().filter(|extra| extra.module == module).map(|extra| &*extra.facts).collect();
        for loaded in self
            .world
            .nodes
            .iter()
            .filter_map(|node| node.before)
            .filter(|loaded| module.starts_with(&loaded.source.module))
        {
            let definers = loaded
                .parsed
                .definers(name)
                .filter(|index| loaded.has(*index))
                .map(|index| &loaded.parsed.units()[index]);
            units.extend(
                definers.filter(|unit| *unit.modules == module[loaded.source.module.len()..]).map(|unit| &*unit.facts),
            );
        }
        units.into_iter().flat_map(|facts| &facts.defines).filter(|defined| defined.name == name).cloned().collect()
    }
}
