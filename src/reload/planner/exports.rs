//! Takes back each `export` and `public` that the saved text no longer has.
//!
//! Macros export names too, as `@deprecate` does, and two of them may export the same one. So the agent takes an export
//! back only after the steps, and only if no step and no unchanged macro call makes it again.

use super::Planner;
use super::bindings::Place;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::Match;
use crate::reload::patch::BindingKind;
use crate::reload::units::{Defined, Facts, NameKind};

impl Planner<'_> {
    pub(super) fn take_back_exports(&mut self) {
        if self.inputs.can_unexport {
            for old in self.gone.clone() {
                for defined in old.facts.defines.iter().filter(|defined| defined.kind == NameKind::Export) {
                    self.take_back_written_export(&old.module, defined, self.place_of(&old));
                }
            }
        }
        self.retry_lingering_exports();
        self.list_other_exporters();
    }

    fn take_back_written_export(&mut self, module: &[String], old: &Defined, place: Place) {
        // Julia refuses to export a name that is public, and the reverse, so that must be taken back before the steps.
        let changes_keyword = self.written_exports(module, &old.name).any(|new| new.shape != old.shape);
        if changes_keyword {
            self.patch.unexports.push(place.unbinding(module.to_vec(), old.name.clone(), BindingKind::Export, false));
            self.patch.touched.push(old.name.clone());
        } else {
            self.unexport(module.to_vec(), old.name.clone(), place);
        }
    }

    /// Take back an export, unless the saved text has it.
    pub(super) fn unexport(&mut self, module: Vec<String>, name: String, place: Place) {
        let is_listed = self.patch.unexports.iter().any(|known| known.name == name && known.module == module);
        if !is_listed && self.written_exports(&module, &name).next().is_none() {
            self.patch.touched.push(name.clone());
            self.patch.unexports.push(place.unbinding(module, name, BindingKind::Export, true));
        }
    }

    fn written_exports<'s>(&'s self, module: &'s [String], name: &'s str) -> impl Iterator<Item = &'s Defined> {
        self.graph.definitions_in(module, name).filter(|defined| defined.kind == NameKind::Export)
    }

    /// An export that this Julia could not take back has a hint, which must go if the user undoes the edit.
    fn retry_lingering_exports(&mut self) {
        for node in 0..self.graph.nodes.len() {
            let file = &self.graph.nodes[node];
            let Some(loaded) = file.before.filter(|_| file.is_edited && file.after.is_some()) else { continue };
            for old in loaded.source.lingering.iter().filter(|old| old.kind == BindingKind::Export) {
                let place = Place { node, line: self.moves[node].apply(old.line) };
                self.unexport(old.module.clone(), old.name.clone(), place);
            }
        }
    }

    fn list_other_exporters(&mut self) {
        if self.patch.unexports.is_empty() {
            return;
        }
        for (node, units) in self.graph.order.clone() {
            for at in units.map(|unit| UnitRef { node, unit }) {
                let facts = &self.graph.unit(at).facts;
                if !facts.is_opaque || self.evaluated.contains(&at) {
                    continue;
                }
                let module = self.graph.module(at);
                let mut unexports = self.patch.unexports.iter();
                if unexports.any(|old| old.module == module && may_export(facts, &old.name))
                    && let Match::Unchanged(index) = self.matching.of_unit(node, at.unit)
                    && let Some(loaded) = self.loaded_unit(node, index)
                {
                    self.patch.exporters.push(self.unchanged_snippet(&loaded));
                }
            }
        }
    }
}

/// Whether a unit with macros may export a name: it mentions it, computes names, or is like `@reexport using Other`.
fn may_export(facts: &Facts, name: &str) -> bool {
    let mut mentioned = facts.uses.eager.iter().chain(&facts.uses.quoted);
    let mut defined = facts.defines.iter();
    facts.generates
        || mentioned.any(|used| used == name)
        || defined.any(|defined| defined.name == name || defined.kind == NameKind::Using)
}
