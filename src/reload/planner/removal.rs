//! Takes out of the session what the saved text no longer has: methods, docstrings and names.
//!
//! Julia itself never forgets a definition. Evaluating `f(x::Real) = 1` after the user has changed it from `f(x::Int) = 1`
//! would leave both methods, and calls would still reach the old one.

use std::collections::BTreeMap;

use super::Planner;
use super::bindings::Place;
use super::changes::{Change, Site};
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::names::{is_script_module, unqualified};
use crate::reload::patch::{BindingKind, DefinedKind, DefinedName, Removal};
use crate::reload::record::ExtraKind;
use crate::reload::units::{Facts, NameKind, Role};

/// Names that may have to be unbound, by module and name.
type NamesToCheck = BTreeMap<(Vec<String>, String), Place>;

impl Planner<'_> {
    /// Remove the units that the session has and the saved texts have not.
    pub(super) fn remove_gone_units(&mut self) {
        let is_new = |at: &UnitRef| {
            let matched = self.matching.of_node(at.node).get(at.unit);
            matches!(matched, Some(Match::New | Match::Adopted { loaded_index: None, .. }))
        };
        let new_units: Vec<UnitRef> = self.graph.edited_units().filter(is_new).collect();

        // A new unit may need a name that the session has as another kind of thing.
        let mut names = NamesToCheck::new();
        for &at in &new_units {
            let unit = self.graph.unit(at);
            for defined in &unit.facts.defines {
                names.insert((self.graph.module(at), defined.name.clone()), Place { node: at.node, line: unit.line });
            }
        }
        let gone = self.gone.clone();
        let deleted = self.remove_units(&gone, names);
        self.list_removed(deleted, &new_units);
    }

    /// Remove all that came from the files that a unit includes, because the unit is about to run again.
    ///
    /// Such a unit is not a plain `include`, but something like `if FAST; include("fast.jl") end`. It is evaluated as it
    /// stands, so Julia loads the files afresh, or not at all.
    pub(super) fn remove_files_included_by(&mut self, at: UnitRef) {
        if self.graph.unit(at).facts.includes.is_empty() {
            return;
        }
        let mut gone = Vec::new();
        // A file comes after the one that includes it, so one pass reaches the files that these include in turn.
        for index in at.node + 1..self.graph.nodes.len() {
            let Some(parent) = self.graph.nodes[index].parent else { continue };
            let is_parent_removed = self.graph.nodes[parent.node].after.is_none();
            if parent != at && !is_parent_removed {
                continue;
            }
            let node = &mut self.graph.nodes[index];
            let was_included = node.after.take().is_some();
            if was_included && let Some(loaded) = node.before {
                let units = (0..loaded.parsed.units().len()).filter(|unit| loaded.has_run(*unit));
                gone.extend(units.map(|unit| OldUnit::of_loaded(index, loaded, unit)));
                gone.extend(OldUnit::of_extras(index, loaded));
            }
        }
        self.remove_units(&gone, NamesToCheck::new());
        self.gone.append(&mut gone);
    }

    /// Remove these units, and then unbind those of their names and of `names` that are obsolete. Return the units that
    /// had anything to delete.
    fn remove_units<'o>(&mut self, gone: &'o [OldUnit], mut names: NamesToCheck) -> Vec<&'o OldUnit> {
        let mut deleted = Vec::new();
        for old in gone {
            if !self.can_remove(old) {
                continue;
            }
            self.remove_definitions(old);
            if may_have_definitions(&old.facts) {
                deleted.push(old);
            }
            self.uncover_other_definitions(old);
            self.record_removed_names(old, &mut names);
        }
        for ((module, name), place) in names {
            self.unbind_if_obsolete(module, name, place);
        }
        deleted
    }

    /// A struct that this Julia cannot remove keeps its constructors too, so that the session goes on working with it.
    fn can_remove(&mut self, old: &OldUnit) -> bool {
        let is_leftover = old.extra == Some(ExtraKind::Stuck);
        if is_leftover || old.module.is_empty() || self.is_gone_and_misread(old.node) {
            return false;
        }
        self.name_that_cannot_be_removed(old).is_none()
    }

    /// Make other definitions of what a removed unit defined run again, since it may have overwritten them.
    fn uncover_other_definitions(&mut self, old: &OldUnit) {
        // For a name, as opposed to a method, there are two exceptions. A later load of the file has already assigned
        // it anew, or it is a script's variable, which holds the user's data.
        let is_superseded = old.extra == Some(ExtraKind::Superseded);
        let is_script_statement = is_script_module(&old.module) && old.facts.computes;
        let program = self.graph.nodes[old.node].program;
        for key in &old.facts.keys {
            if key.is_method || (!is_superseded && !is_script_statement) {
                self.overwrites.add(program, &old.module, key, false);
            }
        }
    }

    /// Note that the functions of a removed unit behave differently, and add its names to those that may have to go.
    fn record_removed_names(&mut self, old: &OldUnit, names: &mut NamesToCheck) {
        for defined in &old.facts.defines {
            let name = unqualified(&defined.name);
            if matches!(defined.kind, NameKind::Function | NameKind::Extension) && self.graph.owns(name) {
                let site = Site { module: &old.module, is_by_user: self.is_replaced_by_user(old) };
                self.changes.add(&self.graph, Change::Behaviour, site, name);
            }
            // A variable that the user has assigned from the buffer stays, even if the file never has it.
            let is_users_variable = defined.kind == NameKind::Variable && old.extra.is_some();
            if !is_users_variable && !self.extends_foreign_type(old, defined) {
                names.entry((old.module.clone(), defined.name.clone())).or_insert(self.place_of(old));
            }
            self.patch.touched.push(name.to_owned());
        }
    }

    /// Whether the user has evaluated what takes the place of a definition.
    fn is_replaced_by_user(&self, old: &OldUnit) -> bool {
        if self.matching.extras.is_empty() {
            return false;
        }
        self.matching.of_node(old.node).iter().any(|matched| match matched {
            Match::Adopted { evaluated, .. } => evaluated.facts.keys.iter().any(|key| old.facts.keys.contains(key)),
            _ => false,
        })
    }

    /// Delete the methods and the docstrings of a unit, and the names that its macros made.
    pub(super) fn remove_definitions(&mut self, old: &OldUnit) {
        self.patch.documents |= old.facts.has_docstring();
        self.record_docstrings(&old.facts, &old.module);
        if may_have_definitions(&old.facts) {
            self.patch.removals.push(Removal { snippet: self.old_snippet(old), docstring_only: false });
        }
        for hidden in self.hidden_names(old) {
            self.remove_hidden_name(old, hidden);
        }
    }

    /// The macros of the saved text may make the name again, which only evaluating them shows. So the agent unbinds it
    /// late, after the steps.
    fn remove_hidden_name(&mut self, old: &OldUnit, DefinedName { name, kind }: DefinedName) {
        let (change, binding) = match kind {
            DefinedKind::Method | DefinedKind::Read | DefinedKind::Complete => return,
            DefinedKind::Export => return self.take_back_hidden_export(old.module.clone(), name, self.place_of(old)),
            DefinedKind::Variable if is_script_module(&old.module) => return,
            DefinedKind::Function => (Change::Behaviour, BindingKind::Function),
            DefinedKind::Variable | DefinedKind::Constant | DefinedKind::Type => (Change::Rebound, BindingKind::Other),
        };
        self.patch.replaces_types |= kind == DefinedKind::Type;
        self.changes.add(&self.graph, change, Site::in_module(&old.module), &name);
        self.patch.touched.push(name.clone());
        if self.graph.kind_in(&old.module, &name).is_none() {
            self.patch.unbindings.push(self.place_of(old).unbinding(old.module.clone(), name, binding, true));
        }
    }

    /// The line of the saved text that is nearest to where a unit stood. If its whole file is gone, that is the first
    /// line of the file that included it.
    pub(super) fn place_of(&self, old: &OldUnit) -> Place {
        let node = self.graph.nearest_remaining(old.node);
        let line = if node == old.node { self.moves[node].apply(old.line) } else { 1 };
        Place { node, line }
    }
}

/// Whether a unit may have left methods or docstrings in the session. A mere computation, such as `println(1)`, has not.
fn may_have_definitions(facts: &Facts) -> bool {
    let only_computes = facts.computes
        && facts.keys.is_empty()
        && facts.defines.is_empty()
        && !facts.is_opaque
        && facts.docstring.is_none();
    !only_computes && matches!(facts.role, Role::Code | Role::ModuleDocstring(_))
}
