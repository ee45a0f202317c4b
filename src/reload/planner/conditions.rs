//! Removes the names whose definitions stand in a branch that may no longer be taken.
//!
//! After `f(x) = x` has become `if VERSION < v"1.0"; f(x) = x end`, the saved text still seems to define `f`. Only
//! evaluating the condition tells. So a type or a constant is removed before the steps, and comes back if its branch is
//! taken. A function is removed after them, if it is left without methods.

use super::Planner;
use super::bindings::Place;
use super::changes::{Change, Site};
use crate::reload::include_graph::{UnitRef, binds_name};
use crate::reload::names::is_script_module;
use crate::reload::patch::BindingKind;
use crate::reload::units::{Defined, NameKind};

impl Planner<'_> {
    /// Whether a definition is conditional, and its condition is new or reads something that has changed.
    pub(super) fn may_take_other_branch(&self, defined: &Defined, site: Site) -> bool {
        let Some(condition) = &defined.condition else { return false };
        let has = |change| self.changes.find(&self.graph, change, site, &condition.uses).is_some();
        let earlier = self.loaded_definitions(site.module, &defined.name);
        has(Change::Rebound) || has(Change::Behaviour) || earlier.iter().all(|old| old.condition != defined.condition)
    }

    pub(super) fn is_surely_defined(&self, module: &[String], name: &str) -> bool {
        self.graph.definitions_in(module, name).any(|defined| binds_name(defined.kind) && defined.condition.is_none())
    }

    /// For a name whose definition was edited or removed, and that the saved text still defines.
    pub(super) fn unbind_if_branch_may_differ(&mut self, module: &[String], name: &str, place: Place) {
        if self.is_surely_defined(module, name) {
            return;
        }
        let mut conditional: Vec<Defined> = self.graph.definitions_in(module, name).cloned().collect();
        conditional.retain(|defined| binds_name(defined.kind));
        let Some(first) = conditional.first() else { return };
        let site = Site::in_module(module);
        // Having no methods would not show that the branch of `function f end` was left out.
        if conditional.iter().any(|defined| defined.is_bare_function) {
            return;
        }
        if first.kind == NameKind::Function || conditional.iter().all(|new| self.may_take_other_branch(new, site)) {
            self.unbind_conditional(module, first, place);
        }
    }

    /// For an unchanged unit that is about to run again.
    pub(super) fn unbind_names_of_other_branch(&mut self, at: UnitRef, site: Site) {
        let unit = self.graph.unit(at);
        let (facts, place) = (unit.facts.clone(), Place { node: at.node, line: unit.line });
        for defined in facts.defines.iter().filter(|defined| binds_name(defined.kind)) {
            if !self.may_take_other_branch(defined, site) || self.is_surely_defined(site.module, &defined.name) {
                continue;
            }
            let is_only_definer = self.graph.definitions(&defined.name).all(|(other, other_defined)| {
                other == at || !binds_name(other_defined.kind) || self.graph.module(other) != site.module
            });
            if is_only_definer {
                self.unbind_conditional(site.module, defined, place);
            }
        }
    }

    fn unbind_conditional(&mut self, module: &[String], defined: &Defined, place: Place) {
        if self.patch.unbindings.iter().any(|known| known.name == defined.name && known.module == module) {
            return;
        }
        // What the user has evaluated from the buffer does not run again, so it could not bring a name back.
        let is_adopted =
            self.matching.extras.iter().any(|extra| {
                extra.module == module && extra.facts.defines.iter().any(|other| other.name == defined.name)
            });
        match defined.kind {
            _ if is_adopted => {}
            NameKind::Function => {
                let name = defined.name.clone();
                self.patch.unbindings.push(place.unbinding(module.to_vec(), name, BindingKind::Function, true));
            }
            NameKind::Variable if is_script_module(module) || !self.inputs.can_rebind => {}
            _ => self.unbind(module.to_vec(), defined, true, place),
        }
    }
}
