//! Takes back each `export` and `public` that the saved text no longer has.
//!
//! Macros export names too, as `@deprecate` does, and two of them may export the same one. So the agent is given the
//! unchanged macro calls that may export a name, and leaves the name alone if one of them does.

use super::Planner;
use super::bindings::Place;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::Match;
use crate::reload::patch::{BindingKind, Unbinding};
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

    /// Julia refuses to export a name that is public, and the reverse, so this happens before the steps.
    fn take_back_written_export(&mut self, module: &[String], old: &Defined, place: Place) {
        if self.written_exports(module, &old.name).all(|new| new.shape != old.shape) {
            self.add_unexport(place.unbinding(module.to_vec(), old.name.clone(), BindingKind::Export, false));
        }
    }

    /// Take back an export that a macro has made. Most often the edited macro call makes it again, so this happens after
    /// the steps.
    pub(super) fn take_back_hidden_export(&mut self, module: Vec<String>, name: String, place: Place) {
        if self.written_exports(&module, &name).next().is_none() {
            self.add_unexport(place.unbinding(module, name, BindingKind::Export, true));
        }
    }

    fn add_unexport(&mut self, unexport: Unbinding) {
        let mut known = self.patch.unexports.iter();
        if !known.any(|known| known.name == unexport.name && known.module == unexport.module) {
            self.patch.touched.push(unexport.name.clone());
            self.patch.unexports.push(unexport);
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
                self.take_back_hidden_export(old.module.clone(), old.name.clone(), place);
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
