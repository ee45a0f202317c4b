//! What a save does to names: which of them get a new meaning, and which must go.
//!
//! From version 1.12 on, Julia can bind any name anew and can remove it. Before that, a type, a constant, a module or an
//! import is fixed once it is defined, and a save can only say that the session still has the old one.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::include_graph::binds_name;
use crate::reload::matching::OldUnit;
use crate::reload::names::{is_macro, is_script_module};
use crate::reload::patch::{BindingKind, DefinedKind, Unbinding};
use crate::reload::record::ExtraKind;
use crate::reload::units::{Defined, Facts, NameKind};

/// A line of a node's saved text, at which the user is told of a name that this Julia cannot remove.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub node: usize,
    pub line: u32,
}

impl Place {
    pub fn unbinding(self, module: Vec<String>, name: String, kind: BindingKind, late: bool) -> Unbinding {
        Unbinding { module, name, kind, late, source: self.node, line: self.line }
    }
}

impl Planner<'_> {
    /// Whether evaluating a definition makes its name stand for another object. A method never does. Nor does a struct
    /// whose inner constructor was edited, since Julia keeps a type that is defined again with the same fields.
    pub(super) fn rebinds(&self, defined: &Defined, site: Site) -> bool {
        if !assigns_name(defined.kind) {
            return false;
        }
        if self.may_take_other_branch(defined, site) || self.may_replace_type(defined, site) {
            return true;
        }
        // A definition without a shape, such as `x = []`, makes a new object each time that it really runs.
        if defined.shape.is_none() {
            return self.kept_constant(defined, site).is_none_or(|kept| !kept.unless.is_empty());
        }
        let mut earlier = self.loaded_definitions(site.module, &defined.name);
        earlier.retain(|old| assigns_name(old.kind));
        if earlier.is_empty() || earlier.iter().any(|old| old.shape != defined.shape) {
            return true;
        }
        // The text is the same, but `struct Line; a::Point end` is another type once `Point` is.
        defined.kind != NameKind::Import
            && self.changes.find(&self.graph, Change::Rebound, site, &defined.shape_uses).is_some()
    }

    /// Whether a type with the same text may come out as a new one. An older Julia would keep it, or else throw.
    fn may_replace_type(&self, defined: &Defined, site: Site) -> bool {
        let macros = defined.shape_uses.iter().filter(|name| is_macro(name));
        self.inputs.can_rebind
            && defined.kind == NameKind::Type
            && (defined.is_recursive || self.changes.find(&self.graph, Change::Behaviour, site, macros).is_some())
    }

    /// A type or a constant that evaluating a unit would bind anew, if this Julia cannot do that. The names that the
    /// macros of `old`, an earlier run of the unit, have made count too.
    pub(super) fn name_that_cannot_be_rebound(
        &mut self,
        facts: &Facts,
        module: &[String],
        old: Option<&OldUnit>,
    ) -> Option<String> {
        if self.inputs.can_rebind {
            return None;
        }
        let hidden = old.and_then(|old| self.hidden_type_or_constant(old));
        let is_taken = |name: &str| {
            let earlier = self.loaded_definitions(module, name);
            earlier.iter().any(|old| old.kind.is_type_or_constant())
        };
        let written = facts.defines.iter().find(|defined| {
            assigns_name(defined.kind) && is_taken(&defined.name) && self.rebinds(defined, Site::in_module(module))
        });
        written.map(|defined| defined.name.clone()).or(hidden)
    }

    /// A type, constant, module or import of a unit that is gone, if this Julia cannot remove it.
    pub(super) fn name_that_cannot_be_removed(&mut self, old: &OldUnit) -> Option<String> {
        if self.inputs.can_rebind || old.has_failed || old.module.is_empty() {
            return None;
        }
        let written = old.facts.defines.iter().find(|defined| is_fixed(defined.kind) && !self.stays(old, defined));
        match written {
            Some(defined) => Some(defined.name.clone()),
            None => self.hidden_type_or_constant(old),
        }
    }

    /// Whether the saved text has a definition that means the same as one of a unit that is gone.
    fn stays(&self, old: &OldUnit, defined: &Defined) -> bool {
        // If the file was loaded again since, Julia has already accepted the later definition in place of this one.
        let is_superseded = old.extra == Some(ExtraKind::Superseded);
        self.graph.definitions_in(&old.module, &defined.name).any(|new| {
            let has_same_shape = new.shape.is_some() && new.shape == defined.shape;
            let has_same_value = new.initializer.is_some() && new.initializer == defined.initializer;
            new.kind == defined.kind && (is_superseded || has_same_shape || has_same_value)
        })
    }

    fn hidden_type_or_constant(&mut self, old: &OldUnit) -> Option<String> {
        let mut hidden = self.hidden_names(old).into_iter();
        hidden.find(|made| matches!(made.kind, DefinedKind::Type | DefinedKind::Constant)).map(|made| made.name)
    }

    /// Unbind a name that the saved text no longer defines, or defines as another kind of thing. Julia refuses
    /// `struct Point end` while `Point` is a function.
    pub(super) fn unbind_if_obsolete(&mut self, module: Vec<String>, name: String, place: Place) {
        let earlier = self.loaded_definitions(&module, &name);
        let Some(before) = earlier.iter().max_by_key(|old| old.kind) else { return };
        if !binds_name(before.kind) {
            return;
        }
        let after = self.graph.kind_in(&module, &name);
        if self.keeps_kind(&module, before, after) {
            self.unbind_if_branch_may_differ(&module, &name, place);
        } else if !is_users_data(&module, before.kind, after) {
            self.unbind(module, before, after.is_none(), place);
        }
    }

    /// Remove a name before the steps run, if this Julia can. Unless it `is_last` of its name, another kind of thing
    /// needs its place, so a function goes even if other code has given it methods.
    pub(super) fn unbind(&mut self, module: Vec<String>, defined: &Defined, is_last: bool, place: Place) {
        if !self.inputs.can_rebind && is_fixed(defined.kind) {
            return;
        }
        let kind = match defined.kind {
            NameKind::Function if is_last => BindingKind::Function,
            NameKind::Import => BindingKind::Import,
            _ => BindingKind::Other,
        };
        self.record_listed_name(defined, &module);
        self.patch.replaces_types |= defined.kind == NameKind::Type;
        self.changes.add(&self.graph, Change::Rebound, Site::in_module(&module), &defined.name);
        self.patch.unbindings.push(place.unbinding(module, defined.name.clone(), kind, false));
    }

    /// Whether a name stays the same kind of thing. An import must also keep its origin, since Julia ignores
    /// `import B: f` after `import A: f`.
    fn keeps_kind(&self, module: &[String], before: &Defined, after: Option<NameKind>) -> bool {
        if after != Some(before.kind) {
            return false;
        }
        if before.kind != NameKind::Import {
            return true;
        }
        let mut definitions = self.graph.definitions_in(module, &before.name);
        definitions.any(|new| new.kind == NameKind::Import && new.shape_uses == before.shape_uses)
    }

    /// The definitions of a name that the session has in a module.
    pub(super) fn loaded_definitions(&self, module: &[String], name: &str) -> Vec<Defined> {
        let extras = self.matching.extras.iter().filter(|extra| extra.module == module);
        let mut units: Vec<&Facts> = extras.map(|extra| &*extra.facts).collect();
        for loaded in self.graph.nodes.iter().filter_map(|node| node.before) {
            let Some(submodules) = module.strip_prefix(&loaded.source.module[..]) else { continue };
            for index in loaded.parsed.definers(name) {
                let unit = &loaded.parsed.units()[index];
                if *unit.modules == *submodules && loaded.has_run(index) {
                    units.push(&unit.facts);
                }
            }
        }
        units.into_iter().flat_map(|facts| &facts.defines).filter(|defined| defined.name == name).cloned().collect()
    }
}

/// Whether a definition of this kind gives its name a value, where a method only adds to a function.
fn assigns_name(kind: NameKind) -> bool {
    kind == NameKind::Variable || is_fixed(kind)
}

/// Whether a Julia before 1.12 can neither replace nor remove a name of this kind.
fn is_fixed(kind: NameKind) -> bool {
    matches!(kind, NameKind::Constant | NameKind::Type | NameKind::Module | NameKind::Import)
}

/// A script's variables hold the user's data, so a save never removes them.
fn is_users_data(module: &[String], before: NameKind, after: Option<NameKind>) -> bool {
    is_script_module(module) && after.unwrap_or(before) == NameKind::Variable
}
